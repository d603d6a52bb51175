//! The command `density`.

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::{Comparison, Density, DensityFit, MOST_PERMUTATIONS, Monitor};

use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Command, Kind, Parsed, Setting, Spec, Value, options};
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, OneColumn, WeightingOptions};
use crate::outcome::Outcome;

const ABOUT: &str = "The local density of a variable's values";

const EXAMPLES: &str = "\
Examples:
  The density of prices around each row, at three values:
    geoweight density houses.csv --vars price --values 50000,100000,200000 -o results.csv
  Compare the surroundings of rows 12 and 57:
    geoweight density houses.csv --vars price -b adaptive:100 --compare 12,57";

pub(super) fn command() -> Command {
    Command::new::<DensityRequest>("density", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct DensityRequest under "Model" {
        /// The column to describe
        vars: OneColumn = value("A"),

        /// Where to give the density [default: 32 values that cover the data]
        values: Vec<f64> = value("V1,V2").dashed(),

        /// Standard deviation of the Gaussian kernel over the values [default: Silverman's rule]
        value_bandwidth: Option<f64> = value("G").dashed(),

        /// Compare two places: ROW1,ROW2, counted from 1, or X1,Y1,X2,Y2
        compare: Option<Comparison> = value("PLACES").dashed(),

        /// Shuffles for the envelope of the comparison [default: 999]
        permutations: Option<u32> = value("N").range(1, MOST_PERMUTATIONS).needs("compare"),

        _criterion: CrossValidation,
        weighting: WeightingOptions,
        common: Common,
        at: AtOptions,
    }
}

impl Setting for Comparison {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Numbers)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let text = value.text()?;
        let parts: Vec<&str> = text.split(',').map(str::trim).collect();
        let point = |x: &str, y: &str| Some([x.parse().ok()?, y.parse().ok()?]);
        let places = match parts[..] {
            [first, second] => {
                first.parse().ok().zip(second.parse().ok()).map(|(a, b)| Comparison::Rows([a, b]))
            }
            [x1, y1, x2, y2] => point(x1, y1).zip(point(x2, y2)).map(|(a, b)| Comparison::Points([a, b])),
            _ => None,
        };
        places
            .ok_or_else(|| "give two row numbers, as in `12,57`, or the four coordinates X1,Y1,X2,Y2".into())
    }
}

impl DensityRequest {
    fn model(&self) -> Result<Density> {
        let mut model = Density::new(&self.vars.0);
        model.values = Some(self.values.clone()).filter(|values| !values.is_empty());
        model.value_bandwidth = self.value_bandwidth;
        model.compare = self.compare;
        model.weighting = self.weighting.weighting()?;
        model.permutations = self.permutations.map_or(model.permutations, |count| count as usize);
        model.seed = self.common.run.seed;
        model.check()?;
        Ok(model)
    }
}

impl Method for DensityRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        if matches!(self.compare, Some(Comparison::Rows(_))) && self.common.input.where_.is_some() {
            return Err(Error::Usage(message!(
                "row numbers change under ",
                Part::option("where"),
                "; name the two places by their coordinates, as in ",
                Part::option_with("compare", "X1,Y1,X2,Y2")
            )));
        }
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
        data.outcome(fit, DensityFit::results_at, DensityFit::into_results, monitor)
    }
}
