//! The summary keys of predictions and of cross-validation.

use serde_json::{Value, json};

use super::Output;
use super::summary::Keys;
use crate::family::Family;
use crate::results::{CrossValidation, HeldOut, HeldOutErrors, Locals, PredictionResults, Setup, ValueRange};

pub(super) fn add(keys: &mut Keys, prediction: &PredictionResults, setup: &Setup) {
    let (model, estimator) = match &prediction.estimator {
        Some(estimator) => ("gwr", estimator.name()),
        None if setup.has_kernel => ("mgwr", "multiscale"),
        None => ("svc", "random-fields"),
    };
    keys.add_model(&prediction.model);
    keys.set("model", model);
    keys.set("estimator", estimator);
    keys.set("level", prediction.level);
    keys.set_some("family", (prediction.family != Family::Gaussian).then(|| prediction.family.name()));
    keys.set("places", prediction.places);
    keys.set("estimated", prediction.estimated);
    for (quantity, ValueRange { min, mean, max }) in &prediction.ranges {
        keys.set(quantity.stem(), json!({"min": min, "mean": mean, "max": max}));
    }
}

pub(super) fn held_out(held_out: &HeldOut) -> Value {
    let errors = |errors: &HeldOutErrors| {
        let mut keys = Keys::default();
        keys.extend(
            json!({"rmse": errors.rmse, "mae": errors.mae, "r2": errors.r2, "coverage": errors.coverage}),
        );
        keys.set_some("check_loss", errors.check_loss);
        keys.set_some("deviance", errors.deviance);
        Value::from(keys.0)
    };
    let mut keys = Keys::default();
    keys.extend(json!({"folds": held_out.folds, "fold_by": held_out.fold_by, "n": held_out.n}));
    keys.set_some("fold_column", held_out.column.as_deref());
    keys.extend(errors(&held_out.local));
    keys.set("global", errors(&held_out.global));
    keys.0.into()
}

impl CrossValidation {
    /// The cross-validation by itself, in the export format.
    pub(crate) fn into_output(self) -> Output {
        let mut keys = Keys::default();
        keys.set("held_out", held_out(&self.held_out));
        keys.add_notes(&self.notes);
        Output::new(Locals::from_iter(self.locals).into_columns(), keys.0)
    }
}
