//! The command `gwr`.

use std::path::Path;

use geoweight_core::{Gwr, GwrFit, Monitor, Size};

use crate::data::Data;
use crate::error::Result;
use crate::interface::{Command, options};
use crate::method::Method;
use crate::options::{
    AtOptions, Common, DiagnosticOptions, PanelOptions, PredictionOptions, RegressionOptions, TimeOptions,
    VariantOptions, WeightingOptions,
};
use crate::outcome::Outcome;

const ABOUT: &str = "Regression whose coefficients vary over the map, with one bandwidth";

const EXAMPLES: &str = "\
Examples:
  Find the best number of neighbours, and write the local coefficients:
    geoweight gwr houses.csv -f 'price ~ area + age' -o results.csv
  A Gaussian kernel of 5 km, on longitude and latitude:
    geoweight gwr houses.csv -f 'log(price) ~ area' --coords lon,lat -k gaussian -b fixed:5";

pub(super) fn command() -> Command {
    Command::new::<GwrRequest>("gwr", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct GwrRequest {
        regression: RegressionOptions,
        weighting: WeightingOptions,
time: TimeOptions,
panel: PanelOptions,
        variants: VariantOptions,
        diagnostics: DiagnosticOptions,

        /// Also refit at each of these bandwidths, of the type that --bandwidth has, as in 30,60,25%
        sweep: Vec<Size> = value("B1,B2,..."),

        common: Common,
        at: AtOptions,
        prediction: PredictionOptions,
    }
}

impl GwrRequest {
    /// The core's settings, after the `check` that suits the command.
    pub(super) fn model(&self, check: fn(&Gwr) -> geoweight_core::Result<()>) -> Result<Gwr> {
        let mut model = Gwr::new(self.regression.formula.clone());
        model.weighting = self.weighting.weighting()?;
        model.criterion = self.regression.criterion;
        model.standardize = self.regression.standardize.unwrap_or(model.standardize);
        model.sigma = self.regression.sigma;
        model.uncertainty = self.regression.uncertainty.uncertainty();
        model.diagnostics = self.diagnostics.diagnostics();
        model.sweep = self.sweep.clone();
        model.seed = self.common.run.seed;
        model.time = self.time.time();
        model.absorb = self.panel.absorb.clone();
        model.weights = self.regression.weights.clone();
        model.likelihood = self.regression.family.likelihood();
        self.variants.apply(&mut model);
        check(&model)?;
        if self.prediction.is_used() {
            model.check_predicts()?;
        }
        Ok(model)
    }

    /// The results of a fit, with the saved model and the held-out errors that were asked for.
    pub(super) fn outcome(
        &self,
        model: &Gwr,
        fit: GwrFit,
        data: &Data,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let saved = fit.save();
        let outcome = self.time.outcome(
            data,
            fit,
            GwrFit::results,
            GwrFit::into_results,
            GwrFit::results_at,
            monitor,
        )?;
        self.prediction.complete(outcome, saved, data, |folds| {
            model.cross_validation(&data.table, &data.places, folds, monitor)
        })
    }
}

impl Method for GwrRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.time.check(&self.at)?;
        self.prediction.check(&self.common.input)?;
        self.prediction.check_time(self.time.time.is_some())?;
        self.gwr().map(drop)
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

    fn gwr(&self) -> Result<Gwr> {
        self.model(Gwr::check)
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let model = self.gwr()?;
        let fit = model.fit(&data.table, &data.places, monitor)?;
        self.outcome(&model, fit, data, monitor)
    }
}
