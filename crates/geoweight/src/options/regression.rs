//! What the regression commands have in common.

use geoweight_core::{Criterion, Formula, Sigma};

use super::UncertaintyOptions;
use super::family::FamilyOptions;
use crate::interface::{Kind, options};

options! {
    pub(crate) struct RegressionOptions under "Model" {
        /// The model, as in 'log(price) ~ area + I(age^2) + C(storeys)'
        formula: Formula = short('f'),

        /// Column of case weights: a row's variance is the error variance over its weight
        weights: Option<String> = value("COLUMN").kind(Kind::Column),

        /// What the bandwidth search minimises
        criterion: Criterion = value("C"),

        /// Scale the response and the predictors to mean 0 and standard deviation 1 (the default in mgwr)
        standardize: Option<bool> = off("Keep the data's own units (the default in gwr)"),

        /// Divisor of the error variance: n - 2 tr S + tr S'S (unbiased), or n - tr S (trace)
        sigma: Sigma = value("S"),

        family: FamilyOptions,
        uncertainty: UncertaintyOptions,
    }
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
                .chain(self.uncertainty.column())
                .collect(),
        )
    }
}
