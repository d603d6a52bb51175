//! What is said of a comparison of regressions, and in which order.

mod findings;
mod methods;
mod tables;

use geoweight_core::results::{ComparedFolds, ModelComparison, Results};
use geoweight_core::{Family, FoldBy, ModelKind, StandardErrors};

use self::tables::Medium;
use super::regression::family;
use super::{Doubt, Methods, Outline, Subject, present};
use crate::document::{Fact, Section};
use crate::format::{join_all, number, score};
use crate::study::Study;

const TITLE: &str = "Comparison of regressions";

/// A model's name in a table or over a map.
pub(crate) fn name(kind: ModelKind, comparison: &ModelComparison) -> String {
    match kind {
        ModelKind::Ols if comparison.likelihood.family != Family::Gaussian => "GLM".into(),
        _ => kind.name().to_uppercase(),
    }
}

/// The unit in which ranges are shown, and the length of that in the model's distances. Metres would give
/// them more digits than they deserve.
pub(crate) fn range_unit(study: &Study) -> (&'static str, f64) {
    match study.distance_unit() {
        "m" => ("km", 1000.0),
        unit => (unit, 1.0),
    }
}

/// The names of some models, as "GWR and MGWR".
fn names(kinds: impl Iterator<Item = ModelKind>, comparison: &ModelComparison) -> String {
    join_all(&Vec::from_iter(kinds.map(|kind| name(kind, comparison))))
}

/// The parts of the data that were held out, such as "5 spatial blocks".
fn folds(folds: &ComparedFolds) -> String {
    match (&folds.column, folds.fold_by) {
        (Some(column), _) => format!("{} folds of whole groups by {column}", folds.folds),
        (_, FoldBy::Blocks) => format!("{} spatial blocks", folds.folds),
        _ => format!("{} random folds", folds.folds),
    }
}

/// The chance of a false finding that the tests allow, such as "5%".
pub(crate) fn alpha(comparison: &ModelComparison) -> String {
    super::errors::share(comparison.uncertainty.alpha())
}

/// The kind of standard error, unless it is the classical one.
fn errors(comparison: &ModelComparison) -> Option<String> {
    match &comparison.uncertainty.errors {
        StandardErrors::Robust => Some("robust to unequal variance".into()),
        StandardErrors::Cluster(column) => {
            Some(format!("clustered by {column}, in {} groups", comparison.groups.unwrap_or(0)))
        }
        StandardErrors::Total => Some("total, with the bias of smoothing".into()),
        _ => None,
    }
}

/// The case weights, which all the models share.
fn weights(comparison: &ModelComparison) -> Option<String> {
    match (&comparison.weights, comparison.has_learned_weights) {
        (None, false) => None,
        (Some(column), false) => Some(column.clone()),
        (None, true) => Some("the inverse of the error variance that random fields estimate".into()),
        (Some(column), true) => {
            Some(format!("{column}, over the error variance that random fields estimate"))
        }
    }
}

impl Subject for ModelComparison {
    fn outline(&self) -> Outline<'_> {
        Outline {
            formula: Some(&self.model.formula),
            response: Some(&self.model.response),
            family: self.likelihood.family,
            ..Outline::titled(TITLE, TITLE)
        }
    }

    fn settings(&self, results: &Results) -> Vec<Fact> {
        let setup = &results.setup;
        let has_kernel = self.models.iter().any(|model| model.kind.has_kernel());
        let kernel = has_kernel.then(|| format!("{}, {}", setup.kernel.of(0), setup.bandwidth_type));
        let mut facts = Vec::from_iter(kernel.map(|kernel| Fact::new("Kernel", kernel)));
        facts.extend(family::settings(&self.likelihood, results));
        facts.extend(weights(self).map(|weights| Fact::new("Weights", weights)));
        facts.extend(errors(self).map(|errors| Fact::new("Errors", errors)));
        facts.extend(self.folds.as_ref().map(|it| Fact::new("Held out", folds(it))));
        facts
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        let medium = Medium::listing(self, results);
        let verdict =
            findings::verdict(self).map(|(headline, grounds)| format!("{headline}. {}", grounds.join(" ")));
        vec![tables::models(self, &medium).paragraphs(verdict), tables::terms(self, &medium)]
    }

    fn key_figures(&self) -> Vec<Fact> {
        let Some(best) = self.best.and_then(|choice| self.of(choice.model)) else { return Vec::new() };
        let beside = |text: Option<String>| {
            let text = text.filter(|_| best.kind != ModelKind::Ols);
            text.map(|text| format!("{} {text}", name(ModelKind::Ols, self))).unwrap_or_default()
        };
        let global = self.of(ModelKind::Ols);
        let mut facts = vec![Fact::new("Preferred", name(best.kind, self))];
        facts.extend(best.held_out.map(|errors| {
            let of_global = global.and_then(|global| Some(number(global.held_out?.rmse)));
            Fact::new("Held-out RMSE", number(errors.rmse)).note(beside(of_global))
        }));
        facts.push(Fact::new("AICc", score(best.aicc)).note(beside(global.map(|global| score(global.aicc)))));
        facts
    }

    fn findings(&self, study: &Study) -> Vec<Section> {
        let verdict = findings::verdict(self)
            .map(|(headline, grounds)| Section::new(headline).paragraphs(grounds).note(findings::rule(self)));
        present([verdict, findings::effects(self, study), findings::residuals(self)])
    }

    fn doubts(&self, _: &Study) -> Vec<Doubt> {
        let unsettled = self.models.iter().filter(|model| !model.converged).map(|model| Doubt {
            topic: "converge",
            text: format!("{} did not converge, so its estimates are not final.", name(model.kind, self)),
        });
        unsettled.collect()
    }

    fn tables(&self, study: &Study) -> Vec<Section> {
        let medium = Medium::page(self, study);
        vec![tables::models(self, &medium), tables::terms(self, &medium)]
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        methods::introduce(self, study, methods);
    }

    fn describe_model(&self, study: &Study, methods: &mut Methods) {
        methods::describe_models(self, study, methods);
    }

    fn describe_inference(&self, _: &Study, methods: &mut Methods) {
        methods::describe_inference(self, methods);
    }
}
