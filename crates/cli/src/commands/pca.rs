//! `geoweight pca`

use clap::Args;
use geoweight_core::{Monitor, Pca, PcaFit};

use crate::error::Result;
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, Data, WeightingOptions};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  Find the bandwidth, and two components around each row:
    geoweight pca soil.csv --vars clay,silt,lime,iron -o results.csv
  Resist outliers, at a set bandwidth:
    geoweight pca soil.csv --vars clay,silt,lime,iron --robust -b adaptive:150";

/// Local principal components
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, next_help_heading = "Model")]
pub(super) struct PcaCommand {
    /// The columns to analyse
    #[arg(long, value_name = "A,B", required = true, value_delimiter = ',')]
    vars: Vec<String>,

    /// How many components to keep
    #[arg(long, value_name = "K", default_value_t = 2)]
    components: usize,

    /// Resist outliers, by a minimum covariance determinant
    #[arg(long)]
    robust: bool,

    /// Scale the variables to mean 0 and standard deviation 1 (the default)
    #[arg(long, overrides_with = "no_standardize")]
    standardize: bool,

    /// Keep the data's own units
    #[arg(long)]
    no_standardize: bool,

    /// Test whether the eigenvalues vary, by shuffling the rows among the places this often
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    permutations: Option<u32>,
    #[command(flatten)]
    criterion: CrossValidation,
    #[command(flatten)]
    weighting: WeightingOptions,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    at: AtOptions,
}

impl PcaCommand {
    fn model(&self) -> Result<Pca> {
        let mut model = Pca::new(&self.vars);
        model.components = self.components;
        model.robust = self.robust;
        model.standardize = self.standardize || !self.no_standardize;
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.check()?;
        Ok(model)
    }
}

impl Method for PcaCommand {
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
        data.outcome(fit, PcaFit::at, PcaFit::into_output, monitor)
    }
}
