//! The choices among the variants, and which of them combine.

use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::search::{Criterion, Sigma};
use crate::words::words;

/// What is fitted at each place, in place of plain least squares.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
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
}

words! {
    /// How a robust fit treats outliers.
    pub enum Robust("robust method") {
        /// Leaves out the rows whose externally studentised residual is beyond 3, and refits once.
        Filter = "filter",
        /// Lowers the weights of large residuals, and refits until they settle.
        Iterate = "iterate",
    }
}

impl Variant {
    /// The value of the summary's key `variant`.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Variant::Ridge(_) => "ridge",
            Variant::MaxCondition(_) => "max-condition",
            Variant::Lasso(_) => "lasso",
            Variant::LocalLinear => "local-linear",
            Variant::Quantile(_) => "quantile",
        }
    }
}

/// Refuses the values and combinations that make no sense for any data.
pub(crate) fn check(gwr: &Gwr) -> Result<()> {
    let reweights = gwr.robust.is_some() || gwr.heteroskedastic;
    let name = gwr.variant.map_or("", Variant::name);
    let family = gwr.likelihood.family;
    let has_family = !gwr.likelihood.is_gaussian();
    let reason = match gwr.variant {
        Some(_) if has_family => {
            format!("a {name} fit is defined for a gaussian response only, but the family is {family}")
        }
        _ if has_family && reweights => format!(
            "robust and heteroskedastic weights rest on normal errors, but the {family} family ties the \
             variance to the mean"
        ),
        _ if has_family && gwr.autoregressive.is_some() => format!(
            "the autoregressive term is on the scale of the response, but the terms of a {family} model \
             act on that of its link; add a lag of your own as a column"
        ),
        _ if gwr.autoregressive == Some(0) => "the autoregressive lag needs at least 1 neighbour".into(),
        _ if gwr.robust.is_some() && gwr.heteroskedastic => {
            "a robust fit takes a large residual for an outlier, and a heteroskedastic fit for a sign of \
             high variance; choose one"
                .into()
        }
        Some(Variant::Ridge(ridge)) if !(0.0..1e100).contains(&ridge) => "the ridge must be 0 or more".into(),
        Some(Variant::MaxCondition(limit)) if !(limit > 1.0 && limit.is_finite()) => {
            "the greatest condition number must be above 1; 30 is usual".into()
        }
        Some(Variant::Lasso(Some(penalty))) if !(0.0..1e100).contains(&penalty) => {
            "the lasso's penalty must be 0 or more".into()
        }
        Some(Variant::Quantile(quantile)) if !(quantile > 0.0 && quantile < 1.0) => {
            "the quantile must lie between 0 and 1; the median is 0.5".into()
        }
        Some(_) if !gwr.global.is_empty() => {
            format!("global terms are defined for local least squares, so a {name} fit cannot have them")
        }
        Some(Variant::Lasso(_) | Variant::Quantile(_)) if reweights => {
            format!(
                "robust and heteroskedastic weights rest on a hat matrix, which a {name} fit does not have"
            )
        }
        Some(Variant::Lasso(_) | Variant::Quantile(_)) if gwr.sigma != Sigma::default() => {
            format!("a {name} fit has no error variance, so there is no divisor to choose")
        }
        Some(Variant::Quantile(_)) if ![Criterion::default(), Criterion::Cv].contains(&gwr.criterion) => {
            format!("a quantile fit has no {}; its search cross-validates the check loss", gwr.criterion)
        }
        _ => return Ok(()),
    };
    Err(Error::Setting(reason))
}
