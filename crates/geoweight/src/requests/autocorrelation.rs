//! The command `autocorrelation`.

use geoweight_core::{Adjacency, Autocorrelation, AutocorrelationFit, Criterion, MOST_PERMUTATIONS, Monitor};

use crate::data::Data;
use crate::error::Result;
use crate::interface::{Command, options};
use crate::method::Method;
use crate::options::{AtOptions, Common, OneColumn, WeightingOptions};
use crate::outcome::Outcome;

const ABOUT: &str = "Global and local Moran's I, and the local slope on the spatial lag";

const EXAMPLES: &str = "\
Examples:
  Moran's I, and the clusters of high and low values:
    geoweight autocorrelation houses.csv --vars price -o results.csv
  With all rows within 2000 map units as neighbours, and p-values from shuffles:
    geoweight autocorrelation houses.csv --vars price --radius 2000 --permutations 999

The kernel and the bandwidth serve the local slope, rho, alone.";

pub(super) fn command() -> Command {
    Command::new::<AutocorrelationRequest>("autocorrelation", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct AutocorrelationRequest under "Model" {
        /// The column to describe
        vars: OneColumn = value("A"),

        /// How many nearest other rows the lag averages
        neighbors: usize = value("K").default(10),

        /// Average the other rows within this distance instead
        radius: Option<f64> = value("D").excludes(&["neighbors"]).dashed(),

        /// What the search for the bandwidth of the local slope minimises
        criterion: Criterion = value("C"),

        /// Take the p-values from this many shuffles, rather than from the normal law
        permutations: Option<u32> = value("N").range(1, MOST_PERMUTATIONS),

        weighting: WeightingOptions,
        common: Common,
        at: AtOptions,
    }
}

impl AutocorrelationRequest {
    fn model(&self) -> Result<Autocorrelation> {
        let mut model = Autocorrelation::new(&self.vars.0);
        model.adjacency = self.radius.map_or(Adjacency::Neighbors(self.neighbors), Adjacency::Radius);
        model.criterion = self.criterion;
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.adjacency.check()?;
        Ok(model)
    }
}

impl Method for AutocorrelationRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        Some(vec![&self.vars.0])
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let fit = self.model()?.fit(&data.table, &data.places, monitor)?;
        data.outcome(fit, AutocorrelationFit::results_at, AutocorrelationFit::into_results, monitor)
    }
}
