//! The test that a term varies: the restricted likelihood ratio against the model in which that term
//! is global, and every other parameter is estimated again.
//!
//! The null lies on a boundary, which for a known range would halve the tail of a χ² with one degree of
//! freedom (Self and Liang 1987). The free range adds to the ratio: in simulations the halved tail
//! rejected up to 10% of true nulls at the 5% level, so the whole tail is used.

use rayon::prelude::*;
use statrs::function::erf::erfc;

use super::calibrate::Calibrated;
use super::newton::minimise;
use super::reml::{Reml, field_of};
use super::sparse::Dissection;
use crate::error::Result;
use crate::monitor::Monitor;

/// The null distribution is an approximation, so no smaller p-value is given.
pub(crate) const LEAST_P: f64 = 1e-4;
/// The ratio that has the least p-value.
const DECISIVE: f64 = 15.2;
/// Tests run side by side only if a factor holds fewer numbers than this, since each has its own.
const SMALL_FACTOR: usize = 10_000_000;

/// Whether a fit tests that each term varies, which takes about as long as the fit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum VariationTests {
    Skip,
    Run,
    /// For a fit that is made again, with a model of the variance, if its residuals call for one.
    IfVarianceIsEqual,
}

/// The p-value of each field.
pub(super) fn test_variation(fit: &Calibrated<'_>, monitor: &Monitor) -> Result<Vec<f64>> {
    let fields = fit.model.elements.len();
    monitor.begin("testing which terms vary", fields);
    let together = if fit.model.dissection.factor_size() < SMALL_FACTOR { 1 } else { fields };
    let test = |field: usize| {
        let ratio = likelihood_ratio(fit, field, monitor)?;
        monitor.advance(1)?;
        Ok(erfc((0.5 * ratio.max(0.0)).sqrt()).max(LEAST_P))
    };
    let tests: Vec<Result<f64>> =
        (0..fields).into_par_iter().with_min_len(together.max(1)).map(test).collect();
    tests.into_iter().collect()
}

/// Twice the log of the ratio; or, once that is sure to be decisive, a value that is.
fn likelihood_ratio(fit: &Calibrated<'_>, field: usize, monitor: &Monitor) -> Result<f64> {
    let Reml { basis, penalty, .. } = fit.model;
    let start = &fit.optimum.at.parameters;
    let full = fit.optimum.at.score - penalty.on(field_of(start, field))[0].value;
    let dissection = Dissection::new(&basis.pattern, &basis.supports, basis.nodes_of(field));
    let null = Reml { dissection: &dissection, without: Some(field), ..fit.model };
    // Far from the optimum, the fall that is left was up to three times that promised.
    let is_enough = |score: f64, promise: f64| promise < 0.05 || score - 4.0 * promise - full > DECISIVE;
    let optimum = minimise(&null, start, &is_enough, monitor)?;
    Ok(optimum.at.score - optimum.promise - full)
}
