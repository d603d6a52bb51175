//! The command `discriminant`.

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::{Discriminant, Error as CoreError, Formula, Monitor, Priors};

use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Command, options};
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, WeightingOptions};
use crate::outcome::Outcome;

const ABOUT: &str = "Local discriminant analysis: the probability of each class";

const EXAMPLES: &str = "\
Examples:
  Find the bandwidth, and classify each row by the others:
    geoweight discriminant plots.csv -f 'cover ~ height + rain' -o results.csv
  Classify the rows of another file, which holds the predictors:
    geoweight discriminant plots.csv -f 'cover ~ height + rain' --at new.csv -o classes.csv";

pub(super) fn command() -> Command {
    Command::new::<DiscriminantRequest>("discriminant", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct DiscriminantRequest under "Model" {
        /// The classes and the predictors, as in 'cover ~ height + log(rain)'
        formula: Formula = short('f'),

        /// Give each class a covariance of its own
        quadratic: bool,

        /// How likely each class is beforehand: its share nearby, its share of all rows, or the same
        priors: Priors = value("P"),

        _criterion: CrossValidation,
        weighting: WeightingOptions,
        common: Common,
        at: AtOptions,
    }
}

impl DiscriminantRequest {
    fn model(&self) -> Result<Discriminant> {
        if self.at.is_grid() && self.common.input.rasters.names().is_empty() {
            return Err(Error::Usage(message!(
                "the cells of ",
                Part::option("grid"),
                " have no predictors to be classified by; give ",
                Part::option("at"),
                " a file that holds them, or take them from ",
                Part::option("raster")
            )));
        }
        let mut model = Discriminant::new(self.formula.clone());
        model.weighting = self.weighting.weighting()?;
        model.quadratic = self.quadratic;
        model.priors = self.priors;
        Ok(model)
    }
}

impl Method for DiscriminantRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        self.formula.columns()
    }

    fn classes(&self) -> Vec<&str> {
        // The first column is the response.
        self.formula.columns().into_iter().flatten().take(1).chain(self.formula.class_columns()).collect()
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn reads_at(&self) -> bool {
        true
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let fit = self.model()?.fit(&data.table, &data.places, monitor)?;
        let results = match &data.at {
            Some(places) => {
                fit.predict_results(&data.at_table, places, monitor).map_err(|error| match error {
                    CoreError::NoColumn { .. } | CoreError::Cell { .. } if self.at.is_grid() => {
                        Error::Data(message!("in the cells of ", Part::option("grid"), format!(", {error}")))
                    }
                    CoreError::NoColumn { .. } | CoreError::Cell { .. } => {
                        Error::Data(message!("in the file of ", Part::option("at"), format!(", {error}")))
                    }
                    other => other.into(),
                })?
            }
            None => fit.into_results(),
        };
        Ok(Outcome::new(results, data))
    }
}
