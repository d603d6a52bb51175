//! Generalised linear models whose coefficients vary.
//!
//! With one bandwidth, each place maximises its own kernel-weighted likelihood (Nakaya, Fotheringham,
//! Brunsdon and Charlton 2005). Mixed and multiscale models have no such likelihood, and use local
//! scoring (Hastie and Tibshirani 1990, section 6.5): least squares on a working response, repeated.
//!
//! Here the fitted value of a `LocalFits` is x'β, on the scale of the link and without the offset.

pub(crate) mod local;
mod newton;
mod scoring;
mod search;
mod separation;
mod sums;
#[cfg(test)]
mod tests;
mod triangle;

pub(crate) use local::estimate;
pub(crate) use scoring::{Scoring, Smoothed};
pub(crate) use search::{Choice, Skipped, choose};
pub(crate) use separation::{separated_column, warn_of_separation};
