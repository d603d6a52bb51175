//! A multiscale fit applied to other responses, which gives its standard errors and its tests.
//!
//! At set bandwidths the fit is linear: β_j = B_j y. On few rows the operators B_j are held as whole
//! matrices (`dense`). On many, blocks of responses are back-fitted together (`system`).

mod cost;
pub(super) mod dense;
mod elsewhere;
mod moments;
mod operator;
mod probes;
mod reading;
mod system;

pub(crate) use self::dense::operators;
pub(crate) use self::elsewhere::{KeptProbes, sandwich_moves};
pub(crate) use self::moments::{Moments, local_fits};
pub(crate) use self::operator::{MultiscaleOperator, refit};
pub(crate) use self::system::{Solved, System, write_signs};
use crate::words::words;

words! {
    /// How a multiscale fit finds its effective parameters and standard errors.
    pub enum Inference("inference") {
        /// Exact where the rows, the bandwidths and the sweeps so far show that to take seconds, and else estimated.
        Auto = "auto",
        /// Exact, in time that grows as n².
        Exact = "exact",
        /// From 1,024 random responses, in time that grows as n. 95% of the standard errors are
        /// within about 4% of the exact ones.
        Estimated = "estimated",
        /// Coefficients alone.
        None = "none",
    }
}

/// Beyond this many rows `auto` is never exact.
const EXACT_ROWS: usize = 5000;
/// The responses of estimated inference. Rows this far apart in tree order share one, which keeps them
/// far apart on the map.
const RESPONSES: usize = 1024;

impl Inference {
    /// What is done for `n` rows, if no more is known of the fit.
    pub(crate) fn settle(self, n: usize) -> Inference {
        match self {
            Inference::Auto if n > EXACT_ROWS => Inference::Estimated,
            Inference::Estimated if n > RESPONSES => self,
            Inference::None => self,
            _ => Inference::Exact,
        }
    }
}
