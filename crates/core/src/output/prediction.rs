//! The summary keys of predictions and of cross-validation.

use serde_json::{Value, json};

use super::Output;
use super::summary::Keys;
use crate::family::Family;
use crate::results::{
    CrossValidation, HeldOut, HeldOutErrors, Locals, PredictionResults, Setup, Strata, Stratum, ValueRange,
};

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
    keys.set_some("calibrated", prediction.calibrated.then_some(true));
    keys.set_some("smearing", prediction.smearing);
    keys.set_some("family", (prediction.family != Family::Gaussian).then(|| prediction.family.name()));
    keys.set("places", prediction.places);
    keys.set("estimated", prediction.estimated);
    for (quantity, ValueRange { min, mean, max }) in &prediction.ranges {
        keys.set(quantity.stem(), json!({"min": min, "mean": mean, "max": max}));
    }
    if let Some(known) = &prediction.known {
        let mut held_out = Keys::default();
        held_out.extend(json!({"n": known.n, "fitted": known.fitted}));
        held_out.extend(errors(&known.errors));
        add_strata(&mut held_out, &known.strata);
        keys.set("held_out", held_out.0);
    }
}

fn errors(errors: &HeldOutErrors) -> Value {
    let mut keys = Keys::default();
    keys.extend(
        json!({"rmse": errors.rmse, "mae": errors.mae, "r2": errors.r2, "coverage": errors.coverage}),
    );
    keys.set_some("check_loss", errors.check_loss);
    keys.set_some("deviance", errors.deviance);
    if let Some(it) = errors.ratios {
        keys.extend(json!({"median_ratio": it.median_ratio, "cod": it.cod, "prd": it.prd, "prb": it.prb}));
    }
    keys.0.into()
}

fn add_strata(keys: &mut Keys, Strata { tenths, column, groups }: &Strata) {
    let stratum = |stratum: &Stratum| {
        let mut keys = Keys::default();
        keys.extend(json!({"n": stratum.n, "predicted": stratum.predicted}));
        keys.extend(errors(&stratum.errors));
        Value::from(keys.0)
    };
    keys.set_some("tenths", (!tenths.is_empty()).then(|| Value::from_iter(tenths.iter().map(stratum))));
    if let Some(column) = column {
        keys.set("by_column", column.as_str());
        keys.set("by", Value::from_iter(groups.iter().map(|group| (group.name.clone(), stratum(group)))));
    }
}

pub(super) fn held_out(held_out: &HeldOut) -> Value {
    let mut keys = Keys::default();
    keys.extend(json!({"folds": held_out.folds, "fold_by": held_out.fold_by, "n": held_out.n}));
    keys.set_some("fold_column", held_out.column.as_deref());
    keys.extend(errors(&held_out.local));
    keys.set("global", errors(&held_out.global));
    add_strata(&mut keys, &held_out.strata);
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
