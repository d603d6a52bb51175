//! The summary keys of a comparison of regressions.

use serde_json::{Value, json};

use super::regression::{add_likelihood, moran};
use super::summary::{Keys, bandwidth, by_name};
use crate::results::{ComparedErrors, ComparedModel, ComparedTerm, Ground, ModelComparison, Setup, Shares};

pub(super) fn add(keys: &mut Keys, comparison: &ModelComparison, setup: &Setup) {
    keys.add_model(&comparison.model);
    add_likelihood(keys, &comparison.likelihood);
    keys.set_some("weights", comparison.weights.as_deref());
    keys.set_some("reweighting", comparison.has_learned_weights.then_some("heteroskedastic"));
    if comparison.models.iter().any(|model| model.kind.has_kernel()) {
        keys.set("kernel", setup.kernel.of(0).name());
        keys.set("bandwidth_type", setup.bandwidth_type.name());
    }
    keys.set("errors", comparison.uncertainty.errors.to_string());
    keys.set_some("clusters", comparison.groups);
    keys.set("level", comparison.uncertainty.level);
    if let Some(folds) = &comparison.folds {
        let mut held_out = Keys::default();
        held_out.extend(json!({"folds": folds.folds, "fold_by": folds.fold_by, "n": folds.n}));
        held_out.set_some("fold_column", folds.column.as_deref());
        keys.set("held_out", held_out.0);
    }
    keys.set("best", comparison.best.map(|choice| choice.model.name()));
    keys.set(
        "best_by",
        comparison.best.map(|it| if it.ground == Ground::HeldOut { "held_out" } else { "aicc" }),
    );
    keys.set("best_by_aicc", comparison.by_aicc.map(|choice| choice.model.name()));
    let models = comparison.models.iter().map(|it| (it.kind.to_string(), model(it, comparison)));
    keys.set("models", Value::from_iter(models));
    let failures = comparison.failures.iter().map(|(kind, reason)| (kind.to_string(), reason.as_str()));
    keys.set("not_fitted", Value::from_iter(failures));
}

fn model(model: &ComparedModel, comparison: &ModelComparison) -> Value {
    let [misfit, explained, adjusted] = match comparison.likelihood.is_gaussian() {
        true => ["rss", "r2", "adjusted_r2"],
        false => ["deviance", "deviance_explained", "adjusted_deviance_explained"],
    };
    let mut keys = Keys::default();
    keys.set(misfit, model.misfit);
    keys.set("trace_s", model.parameters);
    keys.set("aicc", model.aicc);
    keys.set(explained, model.explained);
    keys.set(adjusted, model.adjusted);
    keys.set_some("theta", model.theta);
    keys.set("converged", model.converged);
    keys.set_some("held_out", model.held_out.map(errors));
    keys.set_some("moran", model.moran.as_ref().map(moran));
    keys.set("terms", by_name(&comparison.model.terms, model.terms.iter().map(term)));
    keys.0.into()
}

fn errors(errors: ComparedErrors) -> Value {
    let mut keys = Keys::default();
    keys.extend(json!({"rmse": errors.rmse, "mae": errors.mae, "r2": errors.r2}));
    keys.set_some("deviance", errors.deviance);
    keys.extend(json!({"excess": errors.excess, "excess_se": errors.excess_error}));
    keys.0.into()
}

fn term(term: &ComparedTerm) -> Value {
    let shares = |Shares { positive, negative }| json!({"positive": positive, "negative": negative});
    let mut keys = Keys::default();
    keys.set("beta", term.estimate);
    keys.set_some("se", term.std_error);
    keys.set_some("p", term.p_value);
    if let Some([min, q1, _, q3, max]) = term.spread {
        keys.extend(json!({"min": min, "q1": q1, "q3": q3, "max": max}));
    }
    keys.set_some("bandwidth", term.bandwidth.as_ref().map(bandwidth));
    keys.set_some("range", term.range);
    keys.set_some("variability_p", term.variation_p);
    keys.set_some("significant", term.significant.map(shares));
    keys.set_some("confirmed", term.confirmed.map(shares));
    keys.0.into()
}
