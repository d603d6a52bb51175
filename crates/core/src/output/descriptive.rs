//! The summary keys of the descriptive methods.

use serde_json::{Value, json};

use super::summary::{Keys, by_name};
use crate::results::{
    AutocorrelationResults, DensityComparison, DensityResults, DiscriminantResults, Moran, PcaResults,
    StatsResults,
};

fn add_permutations(keys: &mut Keys, permutations: usize) {
    keys.set_some("permutations", (permutations > 0).then_some(permutations));
}

pub(super) fn add_stats(keys: &mut Keys, stats: &StatsResults) {
    let by_variable = |values: &[f64]| by_name(&stats.variables, values.iter().copied());
    keys.extend(json!({"cv": stats.cv, "variables": stats.variables, "trim": stats.trim}));
    add_permutations(keys, stats.permutations);
    keys.set("global", json!({"mean": by_variable(&stats.means), "sd": by_variable(&stats.deviations)}));
}

pub(super) fn add_pca(keys: &mut Keys, pca: &PcaResults) {
    let global = pca.global.as_ref();
    let by_variable = |loadings: &Vec<f64>| by_name(&pca.variables, loadings.iter().copied());
    keys.extend(json!({
        "cv": pca.cv,
        "variables": pca.variables,
        "components": pca.components,
        "standardized": pca.standardized,
        "robust": pca.robust,
        "global": {
            "eigenvalues": global.map(|it| &it.eigenvalues),
            "share": global.map(|it| &it.shares),
            "loadings": global.map(|it| Value::from_iter(it.loadings.iter().map(by_variable))),
        },
        "eigenvalue_sd": pca.eigenvalue_sd,
    }));
    add_permutations(keys, pca.permutations);
    keys.set_some("eigenvalue_p", pca.eigenvalue_p.as_deref());
}

pub(super) fn add_discriminant(keys: &mut Keys, discriminant: &DiscriminantResults) {
    let classes = &discriminant.classes;
    let by_predicted = |counts: &Vec<usize>| by_name(classes, counts.iter().copied());
    keys.extend(json!({
        "cv": discriminant.cv,
        "formula": discriminant.formula,
        "response": discriminant.response,
        "terms": discriminant.terms,
        "classes": classes,
        "quadratic": discriminant.quadratic,
        "priors": discriminant.priors,
        "accuracy": discriminant.accuracy,
        "confusion": by_name(classes, discriminant.confusion.iter().map(by_predicted)),
    }));
}

pub(super) fn add_autocorrelation(keys: &mut Keys, results: &AutocorrelationResults) {
    let Moran { i, expected, variance, z, p } = results.moran;
    keys.extend(json!({
        "variables": [results.variable],
        "lag": results.adjacency,
        "moran": {"i": i, "expected": expected, "variance": variance, "z": z, "p": p},
    }));
    add_permutations(keys, results.permutations);
}

pub(super) fn add_density(keys: &mut Keys, density: &DensityResults) {
    keys.extend(json!({
        "cv": density.cv,
        "variables": [density.variable],
        "values": density.values,
        "value_bandwidth": density.value_bandwidth,
    }));
    if let Some(DensityComparison { places, permutations, first, second, log_ratio, lower, upper }) =
        &density.comparison
    {
        keys.extend(json!({
            "compare": places,
            "permutations": permutations,
            "comparison": {"first": first, "second": second, "log_ratio": log_ratio, "lower": lower, "upper": upper},
        }));
    }
}
