//! Finding the lowest point of a criterion, for any method.
//!
//! A criterion often has several dips, so a golden section is not enough. The search scores a
//! geometric grid over the whole [`Range`], and then closes in on each dip that could be the lowest.

mod criterion;
mod curve;
mod grid;
mod range;

pub(crate) use criterion::Totals;
pub use criterion::{Criterion, Sigma};
pub(crate) use curve::Curve;
pub(crate) use grid::{Grid, STEEP};
pub(crate) use range::{FIRST_NEIGHBORS, Range};
