//! The variants of local least squares: penalties, planes and quantiles. None holds an n x n array.

mod lasso;
mod local_linear;
mod moments;
mod quantile;
mod ridge;
mod simplex;

use serde::{Deserialize, Serialize};

use self::lasso::Lasso;
use self::local_linear::LocalLinear;
pub(crate) use self::moments::{Basis, Pass};
use self::quantile::Quantile;
use self::ridge::Ridge;
use super::Estimator;
use crate::error::{Error, Result};

/// What is fitted at each place, in place of plain least squares.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Variant {
    /// Ridge regression, with this added to the diagonal of the local correlation matrix.
    Ridge(f64),
    /// A ridge that is just enough, at each place, to bring the condition number down to this.
    MaxCondition(f64),
    /// The lasso at this penalty, or at the one that cross-validation chooses.
    Lasso(Option<f64>),
    /// Each coefficient is a plane near each place.
    LocalLinear,
    /// Regression for this quantile of the response.
    Quantile(f64),
    /// The locally compensated ridge of Gollini and others (2015), for this condition number.
    Compensate(f64),
}

impl Variant {
    /// The word for this variant.
    #[doc(hidden)]
    pub fn name(self) -> &'static str {
        match self {
            Variant::Ridge(_) => "ridge",
            Variant::MaxCondition(_) => "max-condition",
            Variant::Lasso(_) => "lasso",
            Variant::LocalLinear => "local-linear",
            Variant::Quantile(_) => "quantile",
            Variant::Compensate(_) => "compensate",
        }
    }

    /// The word for the variant's number, and that number, if it has one.
    #[doc(hidden)]
    pub fn parameter(self) -> Option<(&'static str, f64)> {
        match self {
            Variant::Ridge(ridge) => Some(("ridge", ridge)),
            Variant::MaxCondition(limit) => Some(("max_condition", limit)),
            Variant::Lasso(penalty) => Some(("penalty", penalty?)),
            Variant::LocalLinear => None,
            Variant::Compensate(limit) => Some(("compensate", limit)),
            Variant::Quantile(quantile) => Some(("quantile", quantile)),
        }
    }

    pub(crate) fn estimator(self) -> Box<dyn Estimator> {
        match self {
            Variant::Ridge(ridge) => Box::new(Ridge::Fixed(ridge)),
            Variant::MaxCondition(limit) => Box::new(Ridge::MaxCondition(limit)),
            Variant::Lasso(penalty) => Box::new(Lasso { penalty }),
            Variant::Compensate(limit) => Box::new(Ridge::Compensate(limit)),
            Variant::LocalLinear => Box::new(LocalLinear),
            Variant::Quantile(quantile) => Box::new(Quantile(quantile)),
        }
    }
}

/// Refuses a penalty that is negative, or whose products would overflow.
fn check_penalty(name: &str, penalty: f64) -> Result<()> {
    match penalty {
        0.0..1e100 => Ok(()),
        1e100.. => Err(Error::Setting(format!(
            "{name} of {penalty:e} is too large to compute with; it must be below 1e100, and is usually below 1"
        ))),
        _ => Err(Error::Setting(format!("{name} must be 0 or more, not {penalty}"))),
    }
}
