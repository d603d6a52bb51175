//! What follows from a fit: its statistics, standard errors and tests.
//!
//! Inference is a step after the fit. An estimator hands over its estimates with their variances over
//! σ². [`Testing`] keeps those or replaces them by another kind of error, and [`LocalTests`] judges
//! significance. Whatever needs more than that applies the fit to other responses, through [`LinearFit`].

mod correction;
mod curves;
mod data_units;
mod deviance;
mod errors;
mod gaps;
mod global;
mod intervals;
mod linear;
mod locals;
pub(crate) mod permutation;
mod residuals;
mod sandwich;
mod significance;
mod statistics;
mod student;
mod uncertainty;
pub(crate) mod weight_rules;

pub use self::correction::Correction;
pub(crate) use self::curves::{CurveInference, curve_locals};
pub use self::data_units::CoefficientStatistic;
pub(crate) use self::deviance::DevianceStatistics;
pub(crate) use self::errors::{Estimated, LocalErrors, Testing};
pub(crate) use self::gaps::{count_gaps, warn_of_gaps, warn_of_missing_estimates};
pub(crate) use self::global::{describe_global, global_fit};
pub(crate) use self::linear::{Coefficients, LinearFit, Ordinary, Refit, batch_for, noise, residuals};
pub(crate) use self::locals::{case_locals, coefficient_locals, local_fit_quality, radius_locals};
pub(crate) use self::residuals::Residuals;
pub(crate) use self::sandwich::LinearForm;
pub(crate) use self::significance::{LocalTests, equal_shares, strictest};
pub(crate) use self::statistics::FitStatistics;
pub(crate) use self::student::upper_t;
pub use self::uncertainty::{StandardErrors, Uncertainty};
