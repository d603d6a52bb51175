//! The estimators that a regression with one bandwidth fits at each place.
//!
//! Each implements [`Estimator`], and declares what it can do. The checks of settings, the standard
//! errors and the diagnostics follow from that declaration.

mod estimator;
mod fits;
mod holding;
pub(crate) mod least_squares;
pub(crate) mod likelihood;
mod mixed;
#[cfg(test)]
mod tests;
pub(crate) mod variants;

pub use self::estimator::EstimatorKind;
pub(crate) use self::estimator::{Capabilities, Estimator, Tuning};
pub(crate) use self::fits::{LocalFit, LocalFits};
pub(crate) use self::holding::{Estimation, GlobalCoefficients, Holding};
pub(crate) use self::mixed::global_weights;
