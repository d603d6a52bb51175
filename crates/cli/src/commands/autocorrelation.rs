//! `geoweight autocorrelation`

use clap::Args;
use geoweight_core::{Adjacency, Autocorrelation, AutocorrelationFit, Criterion, Monitor};

use crate::error::Result;
use crate::method::Method;
use crate::options::{AtOptions, Common, Data, WeightingOptions, one_column, one_of};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  Moran's I, and the clusters of high and low values:
    geoweight autocorrelation houses.csv --vars price -o results.csv
  With all rows within 2000 map units as neighbours, and p-values from shuffles:
    geoweight autocorrelation houses.csv --vars price --radius 2000 --permutations 999

The kernel and the bandwidth serve the local slope, rho, alone.";

/// Global and local Moran's I, and the local slope on the spatial lag
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, next_help_heading = "Model")]
pub(super) struct AutocorrelationCommand {
    /// The column to describe
    #[arg(long, value_name = "A", value_parser = one_column)]
    vars: String,

    /// How many nearest other rows the lag averages
    #[arg(long, value_name = "K", default_value_t = 10)]
    neighbors: usize,

    /// Average the other rows within this distance instead
    #[arg(long, value_name = "D", conflicts_with = "neighbors", allow_negative_numbers = true)]
    radius: Option<f64>,

    /// What the search for the bandwidth of the local slope minimises
    #[arg(long, value_name = "C", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Criterion::ALL, Criterion::name))]
    criterion: Criterion,

    /// Take the p-values from this many shuffles, rather than from the normal law
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    permutations: Option<u32>,
    #[command(flatten)]
    weighting: WeightingOptions,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    at: AtOptions,
}

impl AutocorrelationCommand {
    fn model(&self) -> Result<Autocorrelation> {
        let mut model = Autocorrelation::new(&self.vars);
        model.adjacency = self.radius.map_or(Adjacency::Neighbors(self.neighbors), Adjacency::Radius);
        model.criterion = self.criterion;
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.adjacency.check()?;
        Ok(model)
    }
}

impl Method for AutocorrelationCommand {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        Some(vec![&self.vars])
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let fit = self.model()?.fit(&data.table, &data.places, monitor)?;
        data.outcome(fit, AutocorrelationFit::at, AutocorrelationFit::into_output, monitor)
    }
}
