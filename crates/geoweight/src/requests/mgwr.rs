//! The command `mgwr`.

use std::path::Path;

use geoweight_core::{Inference, Mgwr, MgwrFit, Monitor, Start, Stop, Strategy};

use crate::data::Data;
use crate::error::Result;
use crate::interface::{Command, Count, options};
use crate::method::Method;
use crate::options::{
    AtOptions, Common, DiagnosticOptions, PanelOptions, PredictionOptions, RegressionOptions,
    SharedVariantOptions, TimeOptions, WeightingOptions,
};
use crate::outcome::Outcome;

const ABOUT: &str = "Multiscale regression: a bandwidth for each term";

const EXAMPLES: &str = "\
Examples:
  Find a bandwidth for each term:
    geoweight mgwr houses.csv -f 'price ~ area + age' -o results.csv
  Set the intercept's bandwidth, search for that of area, and hold age constant over the map:
    geoweight mgwr houses.csv -f 'price ~ area + age' -b adaptive:Intercept=92,age=global";

pub(super) fn command() -> Command {
    Command::new::<MgwrRequest>("mgwr", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct MgwrRequest {
        regression: RegressionOptions,
        weighting: WeightingOptions,
time: TimeOptions,
panel: PanelOptions,
        variants: SharedVariantOptions,
        backfitting: BackfittingOptions,
        diagnostics: DiagnosticOptions,
        common: Common,
        at: AtOptions,
        prediction: PredictionOptions,
    }
}

options! {
    pub(super) struct BackfittingOptions under "Back-fitting" {
        /// How to choose the bandwidths; conditional, grouped and two-stage are conditional GWR
        strategy: Strategy = value("S"),

        /// A group of terms for the two-stage strategy, or repeated for the grouped one [default: terms
        /// whose coefficients in a GWR correlate positively]
        group: Vec<String> = value("A,B").count(Count::Repeated),

        /// How to get standard errors and effective parameters; auto is exact where that is affordable
        inference: Inference = value("HOW"),

        /// The coefficients to start from
        start: Start = value("FROM"),

        /// The measure of change that ends the sweeps
        stop: Stop = value("SCORE"),

        /// Stop when that measure is below this [default: 1e-9, or the papers' own for their scores]
        tolerance: Option<f64> = value("T"),

        /// Stop, with a warning, after this many sweeps [default: 2000]
        max_sweeps: Option<usize> = value("N"),
    }
}

impl MgwrRequest {
    fn model(&self) -> Result<Mgwr> {
        let mut model = Mgwr::new(self.regression.formula.clone());
        (model.weighting, model.kernels) = self.weighting.by_term()?;
        model.strategy = self.backfitting.strategy;
        let names = |group: &String| group.split(',').map(|name| name.trim().to_owned()).collect();
        model.groups = self.backfitting.group.iter().map(names).collect();
        model.criterion = self.regression.criterion;
        model.standardize = self.regression.standardize.unwrap_or(model.standardize);
        model.sigma = self.regression.sigma;
        model.uncertainty = self.regression.uncertainty.uncertainty();
        model.diagnostics = self.diagnostics.diagnostics();
        model.seed = self.common.run.seed;
        model.time = self.time.time();
        model.absorb = self.panel.absorb.clone();
        model.weights = self.regression.weights.clone();
        model.likelihood = self.regression.family.likelihood();
        model.inference = self.backfitting.inference;
        model.start = self.backfitting.start;
        model.stop = self.backfitting.stop;
        model.tolerance = self.backfitting.tolerance;
        model.max_sweeps = self.backfitting.max_sweeps;
        self.variants.apply(&mut model);
        model.check()?;
        Ok(model)
    }
}

impl Method for MgwrRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.time.check(&self.at)?;
        self.prediction.check(&self.common.input)?;
        self.prediction.check_time(self.time.time.is_some())?;
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        let keys = [self.time.time.as_deref(), self.panel.absorb.as_deref()];
        Some(
            self.regression
                .columns()?
                .into_iter()
                .chain(keys.into_iter().flatten())
                .chain(self.prediction.columns())
                .collect(),
        )
    }

    fn formula(&self) -> Option<&geoweight_core::Formula> {
        Some(&self.regression.formula)
    }

    fn classes(&self) -> Vec<&str> {
        self.regression.formula.class_columns()
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn reads_at(&self) -> bool {
        self.time.time.is_some()
    }

    fn outputs(&self) -> Vec<&Path> {
        self.prediction.outputs()
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let model = self.model()?;
        let fit = model.fit(&data.table, &data.places, monitor)?;
        let saved = fit.save();
        let outcome = self.time.outcome(
            data,
            fit,
            MgwrFit::results,
            MgwrFit::into_results,
            MgwrFit::results_at,
            monitor,
        )?;
        self.prediction.complete(outcome, saved, data, |folds| {
            model.cross_validation(&data.table, &data.places, folds, monitor)
        })
    }
}
