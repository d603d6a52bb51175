//! `geoweight mgwr`

use std::path::Path;

use clap::Args;
use geoweight_core::{Inference, Mgwr, MgwrFit, Monitor, Start, Stop, Strategy};

use crate::error::Result;
use crate::method::Method;
use crate::options::{
    AtOptions, Common, Data, DiagnosticOptions, PredictionOptions, RegressionOptions, WeightingOptions,
    one_of,
};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  Find a bandwidth for each term:
    geoweight mgwr houses.csv -f 'price ~ area + age' -o results.csv
  Set the intercept's bandwidth, search for that of area, and hold age constant over the map:
    geoweight mgwr houses.csv -f 'price ~ area + age' -b adaptive:92,auto,global";

/// Multiscale regression: a bandwidth for each term
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct MgwrCommand {
    #[command(flatten)]
    regression: RegressionOptions,
    #[command(flatten)]
    weighting: WeightingOptions,
    #[command(flatten)]
    backfitting: BackfittingOptions,
    #[command(flatten)]
    diagnostics: DiagnosticOptions,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    at: AtOptions,
    #[command(flatten)]
    prediction: PredictionOptions,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Back-fitting")]
struct BackfittingOptions {
    /// How to choose the bandwidths; conditional, grouped and two-stage are conditional GWR
    #[arg(long, value_name = "S", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Strategy::ALL, Strategy::name))]
    strategy: Strategy,

    /// A group of terms for the two-stage strategy, or repeated for the grouped one [default: terms
    /// whose coefficients in a GWR correlate positively]
    #[arg(long, value_name = "A,B")]
    group: Vec<String>,

    /// How to get standard errors and effective parameters; auto is exact where that is affordable
    #[arg(long, value_name = "HOW", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Inference::ALL, Inference::name))]
    inference: Inference,

    /// The coefficients to start from
    #[arg(long, value_name = "FROM", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Start::ALL, Start::name))]
    start: Start,

    /// The measure of change that ends the sweeps
    #[arg(long, value_name = "SCORE", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Stop::ALL, Stop::name))]
    stop: Stop,

    /// Stop when that measure is below this [default: 1e-9, or the papers' own for their scores]
    #[arg(long, value_name = "T")]
    tolerance: Option<f64>,

    /// Stop, with a warning, after this many sweeps [default: 2000]
    #[arg(long, value_name = "N")]
    max_sweeps: Option<usize>,
}

impl MgwrCommand {
    fn model(&self) -> Result<Mgwr> {
        let mut model = Mgwr::new(self.regression.formula.clone());
        (model.weighting, model.kernels) = self.weighting.by_term()?;
        model.strategy = self.backfitting.strategy;
        let names = |group: &String| group.split(',').map(|name| name.trim().to_owned()).collect();
        model.groups = self.backfitting.group.iter().map(names).collect();
        model.criterion = self.regression.criterion;
        model.standardize = self.regression.standardize(model.standardize);
        model.sigma = self.regression.sigma;
        model.diagnostics = self.diagnostics.diagnostics();
        model.seed = self.common.run.seed;
        model.weights = self.regression.weights.clone();
        model.likelihood = self.regression.family.likelihood();
        model.inference = self.backfitting.inference;
        model.start = self.backfitting.start;
        model.stop = self.backfitting.stop;
        model.tolerance = self.backfitting.tolerance;
        model.max_sweeps = self.backfitting.max_sweeps;
        model.check()?;
        Ok(model)
    }
}

impl Method for MgwrCommand {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.prediction.check(&self.common.input)?;
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        self.regression.columns()
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn outputs(&self) -> Vec<&Path> {
        self.prediction.outputs()
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let model = self.model()?;
        let fit = model.fit(&data.table, &data.places, monitor)?;
        let saved = fit.save();
        let outcome = data.outcome(fit, MgwrFit::at, MgwrFit::into_output, monitor)?;
        self.prediction.complete(outcome, saved, data, |folds| {
            model.cross_validate(&data.table, &data.places, folds, monitor)
        })
    }
}
