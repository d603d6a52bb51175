//! The methods paragraph of a comparison.

use geoweight_core::results::ModelComparison;
use geoweight_core::{Family, ModelKind};

use super::{alpha, errors, findings, folds, name, names, weights};
use crate::format::{count, criterion_name};
use crate::study::Study;
use crate::subjects::methods::observations;
use crate::subjects::regression::family;
use crate::subjects::{Methods, weighting, works};

pub(super) fn introduce(comparison: &ModelComparison, study: &Study, methods: &mut Methods) {
    let all = names(comparison.models.iter().map(|model| model.kind), comparison);
    methods.say(&format!(
        "We fitted the model {} to the same {} by {all}",
        comparison.model.formula,
        observations(study)
    ));
    for model in &comparison.models {
        let (meaning, cited) = match model.kind {
            ModelKind::Ols if comparison.likelihood.family == Family::Gaussian => {
                ("ordinary least squares, has one coefficient for each term", &[][..])
            }
            ModelKind::Ols => ("the generalised linear model, has one coefficient for each term", &[][..]),
            ModelKind::Gwr => (
                "geographically weighted regression, lets all coefficients vary at one bandwidth",
                &[works::GWR, works::BOOK][..],
            ),
            ModelKind::Mgwr => (
                "multiscale geographically weighted regression, gives each term its own bandwidth",
                &[works::MGWR, works::INFERENCE][..],
            ),
            _ => (
                "a model of spatially varying coefficients, takes each as a Matérn random field, fitted by \
                 restricted maximum likelihood",
                &[works::FIELDS, works::MESHES][..],
            ),
        };
        methods.cite(&format!("{}, {meaning}", name(model.kind, comparison)), cited);
    }
    for (kind, _) in &comparison.failures {
        methods.say(&format!("{} could not be fitted", name(*kind, comparison)));
    }
}

pub(super) fn describe_models(comparison: &ModelComparison, study: &Study, methods: &mut Methods) {
    family::describe_law(comparison.likelihood.family, None, methods);
    for (_, role, column) in family::columns(&comparison.likelihood) {
        methods.say(&format!("The {role} was {column}"));
    }
    if let Some(weights) = weights(comparison) {
        methods.say(&format!("In every model and fold the case weights were {weights}"));
    }
    let with_kernel = || comparison.models.iter().filter(|model| model.kind.has_kernel());
    if with_kernel().next().is_some() {
        let who = names(with_kernel().map(|model| model.kind), comparison);
        let clause = weighting::kernel_clause(study).replacen("Observations", "observations", 1);
        methods.say(&format!("In {who}, {clause}"));
    }
    if let Some(criterion) = with_kernel().find_map(|model| model.criterion) {
        methods.say(&format!("The search for bandwidths minimised {}", criterion_name(criterion)));
    }
    if comparison.of(ModelKind::Mgwr).is_some() && comparison.model.terms[0] == "Intercept" {
        methods.say("MGWR was fitted to standardised variables, and all its results were brought back to the data's units");
    }
}

pub(super) fn describe_inference(comparison: &ModelComparison, methods: &mut Methods) {
    if let Some(errors) = errors(comparison) {
        let but = if comparison.of(ModelKind::Svc).is_some() { ", except in SVC" } else { "" };
        methods.say(&format!("Standard errors were {errors}{but}"));
    }
    let alpha = alpha(comparison);
    if comparison.of(ModelKind::Svc).is_some() {
        methods.say(&format!(
            "The local coefficients of SVC were tested at {alpha} by a band that holds over the whole map"
        ));
    }
    let with_kernel = |is_checked: bool| {
        let models =
            comparison.models.iter().filter(|it| it.kind.has_kernel() && it.is_checked == is_checked);
        Some(names(models.map(|model| model.kind), comparison)).filter(|names| !names.is_empty())
    };
    if let Some(who) = with_kernel(true) {
        let clause = format!(
            "The tests of {who} leave out smoothing bias, so a place was marked only where a model of Gaussian random \
             fields, fitted to the same rows, found an effect of the same sign at {alpha} over the whole map"
        );
        methods.cite(&clause, &[works::FIELDS]);
    }
    if let Some(who) = with_kernel(false) {
        let clause = format!(
            "The local coefficients of {who} were tested at {alpha}, corrected for multiple dependent tests"
        );
        methods.cite(&clause, &[works::TESTS]);
    }
    if let Some(moran) = comparison.models.iter().find_map(|model| model.moran) {
        methods.say(&format!(
            "Moran's I of each model's residuals, over {} neighbours, was compared with that of {} fits to noise",
            moran.neighbors,
            count(moran.test.runs.into())
        ));
    }
    if let Some(dealt) = &comparison.folds {
        methods.say(&format!(
            "All models were cross-validated on the same {}, with every bandwidth and range estimated anew without the \
             held-out fold",
            folds(dealt)
        ));
    }
    if comparison.best.is_some() {
        methods.say(findings::rule(comparison).trim_end_matches('.'));
    }
}
