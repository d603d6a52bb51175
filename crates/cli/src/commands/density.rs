//! `geoweight density`

use clap::Args;
use geoweight_core::{Comparison, Density, DensityFit, Monitor};

use crate::error::Result;
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, Data, WeightingOptions, one_column};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  The density of prices around each row, at three values:
    geoweight density houses.csv --vars price --values 50000,100000,200000 -o results.csv
  Compare the surroundings of rows 12 and 57:
    geoweight density houses.csv --vars price -b adaptive:100 --compare 12,57";

/// The local density of a variable's values
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, next_help_heading = "Model")]
pub(super) struct DensityCommand {
    /// The column to describe
    #[arg(long, value_name = "A", value_parser = one_column)]
    vars: String,

    /// Where to give the density [default: 32 values that cover the data]
    #[arg(long, value_name = "V1,V2", value_delimiter = ',', allow_hyphen_values = true)]
    values: Option<Vec<f64>>,

    /// Standard deviation of the Gaussian kernel over the values [default: Silverman's rule]
    #[arg(long, value_name = "G", allow_negative_numbers = true)]
    value_bandwidth: Option<f64>,

    /// Compare two places: ROW1,ROW2, counted from 1, or X1,Y1,X2,Y2
    #[arg(long, value_name = "PLACES", value_parser = two_places, allow_hyphen_values = true)]
    compare: Option<Comparison>,

    /// Shuffles for the envelope of the comparison [default: 999]
    #[arg(long, value_name = "N", requires = "compare", value_parser = clap::value_parser!(u32).range(1..))]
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

fn two_places(text: &str) -> Result<Comparison, &'static str> {
    let parts: Vec<&str> = text.split(',').map(str::trim).collect();
    let point = |x: &str, y: &str| Some([x.parse().ok()?, y.parse().ok()?]);
    let places = match parts[..] {
        [first, second] => first.parse().ok().zip(second.parse().ok()).map(|(a, b)| Comparison::Rows([a, b])),
        [x1, y1, x2, y2] => point(x1, y1).zip(point(x2, y2)).map(|(a, b)| Comparison::Points([a, b])),
        _ => None,
    };
    places.ok_or("give two row numbers, as in `12,57`, or the four coordinates X1,Y1,X2,Y2")
}

impl DensityCommand {
    fn model(&self) -> Result<Density> {
        let mut model = Density::new(&self.vars);
        model.values = self.values.clone();
        model.value_bandwidth = self.value_bandwidth;
        model.compare = self.compare;
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.check()?;
        Ok(model)
    }
}

impl Method for DensityCommand {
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
        data.outcome(fit, DensityFit::at, DensityFit::into_output, monitor)
    }
}
