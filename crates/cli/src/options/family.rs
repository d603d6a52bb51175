//! The distribution of a regression's response.

use clap::Args;
use geoweight_core::{Family, Likelihood};

use super::one_of;

#[derive(Debug, Args)]
#[command(next_help_heading = "Counts and proportions")]
pub(crate) struct FamilyOptions {
    /// The distribution of the response
    #[arg(long, value_name = "F", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Family::ALL, Family::name))]
    family: Family,

    /// Column of the population at risk, or the expected count; its log is an offset
    #[arg(long, value_name = "COLUMN")]
    exposure: Option<String>,

    /// Column that is added to the linear predictor
    #[arg(long, value_name = "COLUMN")]
    offset: Option<String>,

    /// Column of the numbers of trials, where a binomial response counts successes
    #[arg(long, value_name = "COLUMN")]
    trials: Option<String>,

    /// Firth's penalty, which gives finite estimates where the neighbours are all zeros or of one class
    #[arg(long)]
    firth: bool,
}

impl FamilyOptions {
    /// The columns that are named here.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        [&self.exposure, &self.offset, &self.trials].into_iter().flatten().map(String::as_str)
    }

    pub fn likelihood(&self) -> Likelihood {
        let mut likelihood = Likelihood::default();
        likelihood.family = self.family;
        likelihood.exposure = self.exposure.clone();
        likelihood.offset = self.offset.clone();
        likelihood.trials = self.trials.clone();
        likelihood.firth = self.firth;
        likelihood
    }
}
