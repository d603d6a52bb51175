//! `geoweight discriminant`

use clap::Args;
use geoweight_core::{Discriminant, Error as CoreError, Formula, Monitor, Priors};

use crate::error::{Error, Result};
use crate::method::Method;
use crate::options::{AtOptions, Common, CrossValidation, Data, WeightingOptions, one_of};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  Find the bandwidth, and classify each row by the others:
    geoweight discriminant plots.csv -f 'cover ~ height + rain' -o results.csv
  Classify the rows of another file, which holds the predictors:
    geoweight discriminant plots.csv -f 'cover ~ height + rain' --at new.csv -o classes.csv";

/// Local discriminant analysis: the probability of each class
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, next_help_heading = "Model")]
pub(super) struct DiscriminantCommand {
    /// The classes and the predictors, as in 'cover ~ height + log(rain)'
    #[arg(short, long)]
    formula: Formula,

    /// Give each class a covariance of its own
    #[arg(long)]
    quadratic: bool,

    /// How likely each class is beforehand: its share nearby, its share of all rows, or the same
    #[arg(long, value_name = "P", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Priors::ALL, Priors::name))]
    priors: Priors,
    #[command(flatten)]
    criterion: CrossValidation,
    #[command(flatten)]
    weighting: WeightingOptions,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    at: AtOptions,
}

impl DiscriminantCommand {
    fn model(&self) -> Result<Discriminant> {
        if self.at.is_grid() {
            return Err(Error::Usage(
                "the cells of --grid have no predictors to be classified by; give --at a file that holds them".into(),
            ));
        }
        let mut model = Discriminant::new(self.formula.clone());
        model.weighting = self.weighting.weighting()?;
        model.quadratic = self.quadratic;
        model.priors = self.priors;
        Ok(model)
    }
}

impl Method for DiscriminantCommand {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        self.model().map(drop)
    }

    fn columns(&self) -> Option<Vec<&str>> {
        self.formula.columns()
    }

    fn at(&self) -> Option<&AtOptions> {
        Some(&self.at)
    }

    fn reads_at(&self) -> bool {
        true
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let fit = self.model()?.fit(&data.table, &data.places, monitor)?;
        let output = match &data.at {
            Some(places) => fit.predict(&data.at_table, places, monitor).map_err(|error| match error {
                CoreError::NoColumn { .. } | CoreError::Cell { .. } => {
                    CoreError::Data(format!("in the file of --at, {error}"))
                }
                other => other,
            })?,
            None => fit.into_output(),
        };
        Ok(Outcome::new(output, data))
    }
}
