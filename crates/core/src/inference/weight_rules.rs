//! The rules by which squared residuals become case weights (Fotheringham, Brunsdon and Charlton 2002,
//! sections 3.4 and 3.5). The square of a row without a residual is NaN.

use super::FitStatistics;
use crate::data::Design;
use crate::engine::Window;
use crate::error::Result;
use crate::local::LocalFits;
use crate::monitor::Monitor;

/// 0 for the rows whose externally studentised residual is beyond 3, and otherwise 1.
pub(crate) fn filter(
    design: &Design,
    fits: &LocalFits,
    statistics: &FitStatistics,
    squares: &[f64],
) -> Vec<f64> {
    let freedom = statistics.totals.rss / statistics.sigma2;
    let is_outlier = |i: usize| {
        let room = 1.0 - 2.0 * fits.influence(i) + design.weight(i) * fits.fitted_variance(i);
        let internal = squares[i] / (statistics.sigma2 * room);
        room > 1e-10 && (internal >= freedom || internal * (freedom - 1.0) / (freedom - internal) > 9.0)
    };
    (0..squares.len()).map(|i| f64::from(!is_outlier(i))).collect()
}

fn mean(values: &[f64]) -> f64 {
    let known = || values.iter().filter(|value| !value.is_nan());
    known().sum::<f64>() / known().count() as f64
}

/// 1 up to 2 standard deviations, and falling to 0 at 3.
pub(crate) fn taper(squares: &[f64]) -> Vec<f64> {
    let variance = mean(squares);
    let weight = |square: &f64| match (square / variance).sqrt() {
        size if size <= 2.0 => 1.0,
        size if size < 3.0 => (1.0 - (size - 2.0).powi(2)).powi(2),
        _ => 0.0,
    };
    squares.iter().map(weight).collect()
}

/// The inverse of each local mean of the squares, scaled to mean 1.
pub(crate) fn inverse_variances(squares: &[f64], window: &Window<'_>, monitor: &Monitor) -> Result<Vec<f64>> {
    let sums = window.sums(window.exact(false).as_ref(), 2, &monitor.quiet(), |row, out| {
        out.copy_from_slice(&if squares[row].is_nan() { [0.0; 2] } else { [1.0, squares[row]] });
    })?;
    let floor = 1e-8 * mean(squares);
    let inverse = |i: usize| {
        if squares[i].is_nan() { f64::NAN } else { (sums[2 * i + 1] / sums[2 * i]).max(floor).recip() }
    };
    let inverses: Vec<f64> = (0..squares.len()).map(inverse).collect();
    let scale = mean(&inverses);
    Ok(inverses.iter().map(|inverse| if inverse.is_nan() { 0.0 } else { inverse / scale }).collect())
}
