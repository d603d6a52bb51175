//! What is said of a regression, and in which order.

pub(super) mod coefficients;
mod collinearity;
pub(crate) mod curves;
pub(crate) mod errors;
mod estimators;
pub(super) mod family;
pub(super) mod fields;
pub(super) mod fit;
pub(super) mod held_out;
mod measures;
pub(super) mod multiscale;
mod residuals;
mod selection;
mod significance;
mod sweep;
pub(super) mod variation;

use geoweight_core::results::{Regression, RegressionMethod, Results, SingleScale};

use super::methods::fitted_by;
use super::{Doubt, Methods, Outline, Subject, prediction, present, valuation, works};
use crate::document::{Fact, Section};
use crate::study::Study;

/// The titles of the columns in the page's table of tests.
const TESTS_HEAD: [&str; 5] = ["Test", "Statistic", "df 1", "df 2", "p"];

impl Subject for Regression {
    fn outline(&self) -> Outline<'_> {
        const GWR: &str = "Geographically weighted regression";
        const MGWR: &str = "Multiscale geographically weighted regression";
        const SVC: &str = "Spatially varying coefficients, as random fields";
        let titles = match &self.method {
            RegressionMethod::Gwr(SingleScale { selection: Some(_), .. }) => Outline::titled(
                "Forward selection of terms",
                "Forward selection for geographically weighted regression",
            ),
            RegressionMethod::Gwr(_) => Outline::titled(GWR, GWR),
            RegressionMethod::Mgwr(_) => Outline::titled(MGWR, MGWR),
            RegressionMethod::Svc(_) => Outline::titled(SVC, SVC),
        };
        Outline {
            formula: Some(&self.model.formula),
            response: Some(&self.model.response),
            family: self.likelihood.family,
            standardized: self.model.standardized,
            ..titles
        }
    }

    fn settings(&self, results: &Results) -> Vec<Fact> {
        let mut facts = match &self.method {
            RegressionMethod::Gwr(_) => Vec::new(),
            RegressionMethod::Mgwr(fit) => multiscale::settings(fit, self, &results.setup),
            RegressionMethod::Svc(fit) => fields::settings(fit, self),
        };
        facts.extend(family::settings(&self.likelihood, results));
        facts.extend(estimators::settings(self));
        facts.extend(errors::settings(self));
        facts.extend(self.uncertainty.calibrate.then(valuation::calibrated));
        facts
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        present([
            selection::listing(self),
            fit::listing(self),
            self.held_out.as_ref().map(|it| held_out::listing(it, self)),
            valuation::ratios(results),
            valuation::tenths(results),
            valuation::groups(results),
            Some(coefficients::global_listing(self)),
            multiscale::listing(results),
            fields::listing(self, &results.setup),
            fields::thresholds(self),
            coefficients::local_listing(results),
            curves::table(self),
            significance::listing(self),
            estimators::zeros(self, results),
            estimators::compensation(self, results),
            variation::model_tests(&self.checks),
            variation::term_tests(self),
            variation::variability(&self.checks),
            curves::curvature(self),
            collinearity::listing(self, results),
            residuals::autocorrelation(&self.checks),
            residuals::cv_shares(results),
            sweep::listing(self),
        ])
    }

    fn key_figures(&self) -> Vec<Fact> {
        fit::key_figures(self)
    }

    fn findings(&self, study: &Study) -> Vec<Section> {
        present([
            prediction::finding(study),
            selection::finding(self, study),
            fit::finding(self),
            self.held_out.as_ref().and_then(|it| held_out::finding(it, &self.model.response)),
            variation::finding(study),
            curves::finding(self, study),
            significance::finding(self, study),
        ])
    }

    fn doubts(&self, study: &Study) -> Vec<Doubt> {
        let unconverged = (!converged(self)).then(|| Doubt {
            topic: "converge",
            text: "The fit did not converge, so its estimates are not final.".into(),
        });
        [unconverged, collinearity::doubt(study), residuals::doubt(&self.checks, study)]
            .into_iter()
            .flatten()
            .collect()
    }

    fn tables(&self, study: &Study) -> Vec<Section> {
        let tests = [variation::test_rows(&self.checks), residuals::test_rows(&self.checks)].concat();
        present([
            Some(coefficients::local_table(study)),
            Some(coefficients::original_table(study)),
            fields::table(self, study),
            curves::table(self),
            curves::curvature(self),
            Some(coefficients::term_table(study)),
            fit::table(self),
            valuation::ratios(study.results),
            valuation::tenths(study.results),
            valuation::groups(study.results),
            Some(Section::new("Tests").table(&TESTS_HEAD, tests)),
            selection::step_table(self),
            sweep::table(self),
            selection::model_table(self),
        ])
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        let (method, cited) = match &self.method {
            RegressionMethod::Gwr(_) => {
                ("geographically weighted regression", &[works::GWR, works::BOOK][..])
            }
            RegressionMethod::Mgwr(_) => (
                "multiscale geographically weighted regression, which gives each term its own bandwidth",
                &[works::MGWR][..],
            ),
            RegressionMethod::Svc(_) => (fields::METHOD, &[works::FIELDS][..]),
        };
        methods.cite(&fitted_by(method, &self.model.formula, study), cited);
    }

    fn describe_model(&self, study: &Study, methods: &mut Methods) {
        family::describe(self, methods);
        selection::describe(self, study, methods);
        estimators::describe(self, methods);
        fields::describe(self, study, methods);
        curves::describe(self, methods);
    }

    fn describe_inference(&self, study: &Study, methods: &mut Methods) {
        errors::describe(self, methods);
        significance::describe(self, study, methods);
        errors::describe_check(self, study, methods);
        variation::describe(&self.checks, methods);
        residuals::describe(&self.checks, methods);
        if let Some(held_out) = &self.held_out {
            held_out::describe(held_out, methods);
        }
        valuation::describe(study.results, methods);
    }
}

/// Whether the fit's outermost iteration settled, or there was none.
pub(crate) fn converged(regression: &Regression) -> bool {
    let reweighting = regression.single_scale().and_then(|single| single.reweighting);
    reweighting.map(|it| it.converged).or(regression.converged).unwrap_or(true)
}
