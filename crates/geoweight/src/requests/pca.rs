//! The command `pca`.

use geoweight_core::{MOST_PERMUTATIONS, Monitor, Pca, PcaFit};

use crate::data::Data;
use crate::error::Result;
use crate::interface::{Command, Kind, options};
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, WeightingOptions};
use crate::outcome::Outcome;

const ABOUT: &str = "Local principal components";

const EXAMPLES: &str = "\
Examples:
  Find the bandwidth, and two components around each row:
    geoweight pca soil.csv --vars clay,silt,lime,iron -o results.csv
  Resist outliers, at a set bandwidth:
    geoweight pca soil.csv --vars clay,silt,lime,iron --robust -b adaptive:150";

pub(super) fn command() -> Command {
    Command::new::<PcaRequest>("pca", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct PcaRequest under "Model" {
        /// The columns to analyse
        vars: Vec<String> = value("A,B").required().kind(Kind::Column),

        /// How many components to keep
        components: usize = value("K").default(2),

        /// Resist outliers, by a minimum covariance determinant
        robust: bool,

        /// Scale the variables to mean 0 and standard deviation 1 (the default)
        standardize: Option<bool> = off("Keep the data's own units"),

        /// Test whether the eigenvalues vary, by shuffling the rows among the places this often
        permutations: Option<u32> = value("N").range(1, MOST_PERMUTATIONS),

        _criterion: CrossValidation,
        weighting: WeightingOptions,
        common: Common,
        at: AtOptions,
    }
}

impl PcaRequest {
    fn model(&self) -> Result<Pca> {
        let mut model = Pca::new(&self.vars);
        model.components = self.components;
        model.robust = self.robust;
        model.standardize = self.standardize.unwrap_or(true);
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.check()?;
        Ok(model)
    }
}

impl Method for PcaRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        Some(self.vars.iter().map(String::as_str).collect())
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let fit = self.model()?.fit(&data.table, &data.places, monitor)?;
        data.outcome(fit, PcaFit::results_at, PcaFit::into_results, monitor)
    }
}
