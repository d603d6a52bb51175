//! The distribution of a regression's response.

use geoweight_core::{Family, Likelihood};

use crate::interface::{Kind, options};

options! {
    pub(crate) struct FamilyOptions under "Counts and proportions" {
        /// The distribution of the response
        family: Family = value("F"),

        /// Column of the population at risk, or the expected count; its log is an offset
        exposure: Option<String> = value("COLUMN").kind(Kind::Column),

        /// Column that is added to the linear predictor
        offset: Option<String> = value("COLUMN").kind(Kind::Column),

        /// Column of the numbers of trials, where a binomial response counts successes
        trials: Option<String> = value("COLUMN").kind(Kind::Column),

        /// Firth's penalty, which gives finite estimates where the neighbours are all zeros or of one class
        firth: bool = hidden_in(&["svc"]),
    }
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
