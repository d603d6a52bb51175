//! The command `svc`.

use std::path::Path;

use geoweight_core::message::Part;
use geoweight_core::{
    Correction, Diagnostic, Formula, MOST_PERMUTATIONS, Metric, Monitor, Svc, SvcFit, message,
};

use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Command, Kind, options};
use crate::method::Method;
use crate::options::{AtOptions, Common, FamilyOptions, PredictionOptions, UncertaintyOptions};
use crate::outcome::Outcome;

const ABOUT: &str =
    "Regression whose coefficients are random fields, with intervals that allow for smoothing";
const EXAMPLES: &str = "\
Examples:
  Find where each effect is real, and whether it varies:
    geoweight svc houses.csv -f 'log(price) ~ area + age' -o results.csv
  Counts, with one coefficient for the whole map:
    geoweight svc areas.gpkg -f 'deaths ~ poverty + age' --family poisson --exposure people --global age";

pub(super) fn command() -> Command {
    Command::new::<SvcRequest>("svc", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct SvcRequest {
        model: FieldOptions,
        family: FamilyOptions,
        uncertainty: UncertaintyOptions,
        checks: CheckOptions,
        refused: KernelOptions,
        common: Common,
        at: AtOptions,
        prediction: PredictionOptions,
    }
}

options! {
    pub(super) struct FieldOptions under "Model" {
        /// The model, as in 'log(price) ~ area + I(age^2) + C(storeys)'
        formula: Formula = short('f'),
        /// Column of case weights: a row's variance is the error variance over its weight
        weights: Option<String> = value("COLUMN").kind(Kind::Column),
        /// Terms whose coefficients do not vary, as in Intercept,age
        global: Vec<String> = value("TERMS"),
        /// Terms whose coefficients vary, beside the intercept; all others are global [default: all but curves]
        local: Vec<String> = value("TERMS"),
        /// Let the errors' variance change over the map and with the terms
        heteroskedastic: bool,
        /// Report in standard deviations of the response and the predictors
        standardize: Option<bool> = off("Keep the data's own units (the default)"),
        /// euclidean or great-circle (in km) [default: great-circle for longitude and latitude, else
        /// euclidean]
        metric: Option<Metric> = value("M"),
        }
}

options! {
    pub(super) struct CheckOptions under "Diagnostics" {
        /// moran, for the autocorrelation of the residuals, and curvature; the variability is always tested
        diagnostics: Vec<Diagnostic> = value("LIST").explained(),
        /// Runs of the test of Moran's I [default: 99]
        permutations: Option<usize> = value("N").range(1, MOST_PERMUTATIONS),
        /// Nearest other rows that Moran's I takes as neighbours [default: 10]
        neighbors: Option<usize> = value("K"),
        /// How the local t tests allow for their number: bonferroni, bh, by or none [default: a band
        /// that holds over the whole map]
        correction: Option<Correction> = value("RULE").explained(),
    }
}

options! {
    /// What the other regressions take, and this one refuses with a reason.
    pub(super) struct KernelOptions under "Model" {
        /// Not for random fields
        bandwidth: Option<String> = short('b').hidden_in(&["svc"]),
        /// Not for random fields
        min_bandwidth: Option<String> = hidden_in(&["svc"]),
        /// Not for random fields
        max_bandwidth: Option<String> = hidden_in(&["svc"]),
        /// Not for random fields
        kernel: Option<String> = short('k').hidden_in(&["svc"]),
        /// Not for random fields
        rotation: Option<String> = dashed().hidden_in(&["svc"]),
        /// Not for random fields
        criterion: Option<String> = hidden_in(&["svc"]),
        /// Not for random fields
        sigma: Option<String> = hidden_in(&["svc"]),

    }
}

impl SvcRequest {
    fn model(&self) -> Result<Svc> {
        let mut model = Svc::new(self.model.formula.clone());
        model.metric = self.model.metric;
        model.global = self.model.global.clone();
        model.local = self.model.local.clone();
        model.heteroskedastic = self.model.heteroskedastic;
        model.standardize = self.model.standardize.unwrap_or(model.standardize);
        model.weights = self.model.weights.clone();
        model.likelihood = self.family.likelihood();
        model.diagnostics.list = self.checks.diagnostics.clone();
        model.diagnostics.permutations = self.checks.permutations;
        model.diagnostics.neighbors = self.checks.neighbors;
        model.diagnostics.correction = self.checks.correction.unwrap_or_default();
        model.uncertainty = self.uncertainty.uncertainty();
        model.seed = self.common.run.seed;
        model.check()?;
        Ok(model)
    }

    fn refuse_kernel_options(&self) -> Result<()> {
        const RANGES: &str = "has no kernel or bandwidth: it estimates a range for each term";
        const LIKELIHOOD: &str =
            "estimates its ranges and its error variance by restricted maximum likelihood";
        let given = &self.refused;
        let refusals = [
            ("bandwidth", given.bandwidth.is_some(), RANGES),
            ("min-bandwidth", given.min_bandwidth.is_some(), RANGES),
            ("max-bandwidth", given.max_bandwidth.is_some(), RANGES),
            ("kernel", given.kernel.is_some(), RANGES),
            ("rotation", given.rotation.is_some(), "has fields that are the same in every direction"),
            ("criterion", given.criterion.is_some(), LIKELIHOOD),
            ("sigma", given.sigma.is_some(), LIKELIHOOD),
            (
                "errors",
                self.uncertainty.errors.is_some(),
                "has standard errors that always allow for smoothing, and for unequal variance in a heteroskedastic fit",
            ),
            (
                "distances",
                self.common.input.has_distances(),
                "lays its fields on the map, so it needs coordinates",
            ),
            (
                "correction",
                self.checks.correction == Some(Correction::Effective),
                "tests by a band that holds over the whole map, and the correction by effective parameters is made for kernels",
            ),
        ];
        match refusals.into_iter().find(|refusal| refusal.1) {
            Some((name, _, reason)) => {
                Err(Error::Usage(message!(format!("`svc` {reason}; leave out "), Part::option(name))))
            }
            None => Ok(()),
        }
    }
}

impl Method for SvcRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.refuse_kernel_options()?;
        self.prediction.check(&self.common.input)?;
        self.prediction.check_time(false)?;
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        let of_formula = self.model.formula.columns()?.into_iter();
        Some(
            of_formula
                .chain(self.model.weights.as_deref())
                .chain(self.family.columns())
                .chain(self.prediction.columns())
                .collect(),
        )
    }

    fn formula(&self) -> Option<&geoweight_core::Formula> {
        Some(&self.model.formula)
    }

    fn classes(&self) -> Vec<&str> {
        self.model.formula.class_columns()
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn outputs(&self) -> Vec<&Path> {
        self.prediction.outputs()
    }

    fn svc(&self) -> Result<Svc> {
        self.model()
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let model = self.model()?;
        let fit = model.fit(&data.table, &data.places, monitor)?;
        let saved = fit.save();
        let outcome = data.outcome(fit, SvcFit::results_at, SvcFit::into_results, monitor)?;
        self.prediction.complete(outcome, saved, data, |folds| {
            model.cross_validation(&data.table, &data.places, folds, monitor)
        })
    }
}
