//! `geoweight stats`

use clap::Args;
use geoweight_core::{Monitor, Stats, StatsFit};

use crate::error::Result;
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, Data, WeightingOptions};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  Describe two variables, and their correlation, around each row:
    geoweight stats houses.csv --vars price,area -b adaptive:100 -o results.csv
  The same on a grid, with p-values:
    geoweight stats houses.csv --vars price,area --grid 500 --permutations 999 -o results.tif";

/// Local means, spreads, quantiles and correlations
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, next_help_heading = "Model")]
pub(super) struct StatsCommand {
    /// The columns to describe, singly and in pairs
    #[arg(long, value_name = "A,B", required = true, value_delimiter = ',')]
    vars: Vec<String>,

    /// The share of the weight that the trimmed mean cuts from each end
    #[arg(long, value_name = "SHARE", default_value_t = 0.025, allow_negative_numbers = true)]
    trim: f64,

    /// Test each statistic by shuffling the rows among the places this often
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

impl StatsCommand {
    fn model(&self) -> Result<Stats> {
        let mut model = Stats::new(&self.vars);
        model.trim = self.trim;
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.check()?;
        Ok(model)
    }
}

impl Method for StatsCommand {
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
        data.outcome(fit, StatsFit::at, StatsFit::into_output, monitor)
    }
}
