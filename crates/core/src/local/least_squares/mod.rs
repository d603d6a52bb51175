//! Local weighted least squares: the fit at one bandwidth, and the search for the best.
//!
//! At place i the coefficients are C_i y, with C_i = (X'W_i X)⁻¹ X'W_i (Fotheringham, Brunsdon and
//! Charlton 2002, equations 2.11 to 2.14). A term that is a combination of earlier ones among the
//! neighbours is *aliased*, and is left out at that place; `holding` then restores the meaning of the rest.

mod block;
mod estimator;
mod factors;
mod fit;
mod operator;
mod pairs;
mod regressors;
mod scan;
mod scanner;
mod score;
mod spread;
#[cfg(test)]
mod tests;

pub(crate) use estimator::{LeastSquares, choose_bandwidth};
pub(crate) use factors::{Factors, dot};
pub(crate) use fit::{Amend, fit, fit_with, with_factors};
pub(crate) use operator::LocalOperator;
pub(crate) use pairs::totals_of_pairs;
pub(crate) use regressors::{Regressors, packed};
pub(crate) use scan::NeighborScan;
pub(crate) use scanner::Scanner;
pub(crate) use score::totals;
