//! `geoweight gwr`

use std::path::Path;

use clap::Args;
use geoweight_core::{Gwr, GwrFit, Monitor, Size};

use crate::error::{Error, Result};
use crate::method::Method;
use crate::options::{
    AtOptions, Common, Data, DiagnosticOptions, PredictionOptions, RegressionOptions, VariantOptions,
    WeightingOptions,
};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  Find the best number of neighbours, and write the local coefficients:
    geoweight gwr houses.csv -f 'price ~ area + age' -o results.csv
  A Gaussian kernel of 5 km, on longitude and latitude:
    geoweight gwr houses.csv -f 'log(price) ~ area' --coords lon,lat -k gaussian -b fixed:5";

/// Regression whose coefficients vary over the map, with one bandwidth
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct GwrCommand {
    #[command(flatten)]
    regression: RegressionOptions,
    #[command(flatten)]
    weighting: WeightingOptions,
    #[command(flatten)]
    variants: VariantOptions,
    #[command(flatten)]
    diagnostics: DiagnosticOptions,
    /// Also refit at each of these bandwidths, of the type that --bandwidth has, as in 30,60,25%
    #[arg(long, value_name = "B1,B2,...", value_delimiter = ',', help_heading = "Diagnostics")]
    sweep: Vec<Size>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    at: AtOptions,
    #[command(flatten)]
    prediction: PredictionOptions,
    /// Whether the command is `select`.
    #[arg(skip)]
    pub selects: bool,
}

impl GwrCommand {
    fn model(&self) -> Result<Gwr> {
        let mut model = Gwr::new(self.regression.formula.clone());
        model.weighting = self.weighting.weighting()?;
        model.criterion = self.regression.criterion;
        model.standardize = self.regression.standardize(model.standardize);
        model.sigma = self.regression.sigma;
        model.diagnostics = self.diagnostics.diagnostics();
        model.sweep = self.sweep.clone();
        model.seed = self.common.run.seed;
        model.weights = self.regression.weights.clone();
        model.likelihood = self.regression.family.likelihood();
        self.variants.apply(&mut model);
        let check = if self.selects { Gwr::check_selection } else { Gwr::check };
        check(&model)?;
        if self.prediction.is_used() {
            model.check_predicts()?;
        }
        if self.selects && self.prediction.folds()?.is_some() {
            return Err(Error::Usage(
                "the selection sees every row, so none is held out from it; run `gwr --folds` on the chosen terms".into(),
            ));
        }
        Ok(model)
    }
}

impl Method for GwrCommand {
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

    fn gwr(&self) -> Result<Gwr> {
        self.model()
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let model = self.model()?;
        let fit = if self.selects { Gwr::select } else { Gwr::fit };
        let fit = fit(&model, &data.table, &data.places, monitor)?;
        let saved = fit.save();
        let outcome = data.outcome(fit, GwrFit::at, GwrFit::into_output, monitor)?;
        self.prediction.complete(outcome, saved, data, |folds| {
            model.cross_validate(&data.table, &data.places, folds, monitor)
        })
    }
}
