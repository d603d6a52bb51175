//! The command `stats`.

use geoweight_core::{MOST_PERMUTATIONS, Monitor, Stats, StatsFit};

use crate::data::Data;
use crate::error::Result;
use crate::interface::{Command, Kind, options};
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, TimeOptions, WeightingOptions};
use crate::outcome::Outcome;

const ABOUT: &str = "Local means, spreads, quantiles and correlations";

const EXAMPLES: &str = "\
Examples:
  Describe two variables, and their correlation, around each row:
    geoweight stats houses.csv --vars price,area -b adaptive:100 -o results.csv
  The same on a grid, with p-values:
    geoweight stats houses.csv --vars price,area --grid 500 --permutations 999 -o results.tif";

pub(super) fn command() -> Command {
    Command::new::<StatsRequest>("stats", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct StatsRequest under "Model" {
        /// The columns to describe, singly and in pairs
        vars: Vec<String> = value("A,B").required().kind(Kind::Column),

        /// The share of the weight that the trimmed mean cuts from each end
        trim: f64 = value("SHARE").default(0.025).dashed(),

        /// Test each statistic by shuffling the rows among the places this often
        permutations: Option<u32> = value("N").range(1, MOST_PERMUTATIONS),

        _criterion: CrossValidation,
        weighting: WeightingOptions,
time: TimeOptions,
        common: Common,
        at: AtOptions,
    }
}

impl StatsRequest {
    fn model(&self) -> Result<Stats> {
        let mut model = Stats::new(&self.vars);
        model.trim = self.trim;
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.time = self.time.time();
        model.check()?;
        Ok(model)
    }
}

impl Method for StatsRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.time.check(&self.at)?;
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        Some(self.vars.iter().chain(&self.time.time).map(String::as_str).collect())
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn reads_at(&self) -> bool {
        self.time.time.is_some()
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let fit = self.model()?.fit(&data.table, &data.places, monitor)?;
        self.time.outcome(data, fit, StatsFit::results, StatsFit::into_results, StatsFit::results_at, monitor)
    }
}
