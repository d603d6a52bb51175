//! What the regression commands have in common.

use clap::Args;
use geoweight_core::{Criterion, Formula, Sigma};

use super::family::FamilyOptions;
use super::one_of;

#[derive(Debug, Args)]
#[command(next_help_heading = "Model")]
pub(crate) struct RegressionOptions {
    /// The model, as in 'log(price) ~ area + I(age^2) + C(storeys)'
    #[arg(short, long)]
    pub formula: Formula,

    /// Column of case weights: a row's variance is the error variance over its weight
    #[arg(long, value_name = "COLUMN")]
    pub weights: Option<String>,

    /// What the bandwidth search minimises
    #[arg(long, value_name = "C", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Criterion::ALL, Criterion::name))]
    pub criterion: Criterion,

    /// Scale the response and the predictors to mean 0 and standard deviation 1 (the default in mgwr)
    #[arg(long, overrides_with = "no_standardize")]
    standardize: bool,

    /// Keep the data's own units (the default in gwr)
    #[arg(long)]
    no_standardize: bool,

    /// Divisor of the error variance: n - 2 tr S + tr S'S (unbiased), or n - tr S (trace)
    #[arg(long, value_name = "S", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Sigma::ALL, Sigma::name))]
    pub sigma: Sigma,

    #[command(flatten)]
    pub family: FamilyOptions,
}

impl RegressionOptions {
    /// The columns that the model reads, unless it may read any.
    pub fn columns(&self) -> Option<Vec<&str>> {
        Some(
            self.formula
                .columns()?
                .into_iter()
                .chain(self.weights.as_deref())
                .chain(self.family.columns())
                .collect(),
        )
    }

    /// Whether to standardise, given what the method does by default.
    pub fn standardize(&self, default: bool) -> bool {
        self.standardize || (default && !self.no_standardize)
    }
}
