//! Errors of unequal variance. The logarithm of the variance is itself a model of this kind: a field,
//! plus constant effects of each term's value and of its size. It is fitted to the squared residuals
//! as a gamma regression, with an allowance for their leverage (Smyth 2002).

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::calibrate::{Calibrated, Specification};
use super::penalty::Penalty;
use super::posterior::Local;
use super::response::Response;
use super::rows::{Centring, Rows};
use super::surfaces::Surfaces;
use crate::error::Result;
use crate::family::{Case, Family};
use crate::linalg::ldl::dot;
use crate::monitor::Monitor;

/// The prior precision of a term's effect on the log variance: a standard deviation of 1/2, so that a
/// small sample does not get weights that are mostly noise.
const RIDGE: f64 = 4.0;
/// Terms are cut off at this many standard deviations, so that no row's weight rests on a far extrapolation.
const FARTHEST: f64 = 3.0;

/// How the variance of an error differs from row to row.
#[derive(Debug, Clone)]
pub(crate) struct LocalVariance {
    pub surfaces: Surfaces,
}

impl LocalVariance {
    /// The number of terms in the variance's model, for so many in that of the response.
    pub(super) fn terms(of_response: usize) -> usize {
        1 + 2 * of_response
    }

    /// Models the residuals from the `fitted` values, and divides the case weights by the variances.
    pub(super) fn reweight(
        model: &Specification<'_>,
        response: &mut Response,
        fitted: &[f64],
        leverage: &[f64],
        monitor: &Monitor,
    ) -> Result<Self> {
        let rows = regressors(model.rows);
        let case = |row: usize| {
            let (square, freedom) = squared_residual(response, fitted, leverage, row);
            // A residual of exactly 0 would pull its variance down without end.
            Case {
                y: (square / response.global_dispersion).max(1e-8),
                prior: freedom,
                offset: 0.0,
                trials: 1.0,
            }
        };
        let squares = Response::new(&rows, (0..rows.len()).map(case).collect(), Family::Gamma)?;
        let ridge = (0..rows.terms).map(|term| if term == 0 { 1e-6 } else { RIDGE }).collect();
        let specification = Specification {
            rows: &rows,
            varying: &[0],
            intercept: false,
            penalty: &Penalty { unit: 1.0, ridge },
            heteroskedastic: false,
            // Squared residuals tell little, so a coarse mesh shows all that can be learnt from them.
            budget: 0.2 * model.budget,
            // Weights that are a tenth off lose next to nothing.
            settled_move: 0.1,
            ..*model
        };
        let surfaces = specification.calibrate(squares, monitor, |fit| {
            Ok(Surfaces::new(model.projection, Centring::none(rows.terms), &fit))
        })?;

        // The variances are relative: the dispersion keeps the level.
        let mut variance = LocalVariance { surfaces };
        let factors = variance.factors(model.rows, monitor)?;
        let level = factors.iter().map(|factor| factor.ln()).sum::<f64>() / factors.len() as f64;
        let intercept = variance.surfaces.basis.means().start;
        variance.surfaces.estimate[intercept] -= level;
        for ((weight, case), factor) in response.weights.iter_mut().zip(&response.cases).zip(factors) {
            *weight = case.prior * level.exp() / factor;
        }
        Ok(variance)
    }

    /// What the dispersion is multiplied by at each row.
    pub(super) fn factors(&self, rows: &Rows, monitor: &Monitor) -> Result<Vec<f64>> {
        let rows = regressors(rows);
        let write =
            |row: usize, local: &Local, out: &mut [f64]| out[0] = dot(rows.row(row), &local.beta).exp();
        self.surfaces.posterior().at(&rows, 1, &write, monitor)
    }
}

/// A row's squared residual, scaled to estimate its dispersion, and the share of a degree of freedom that it has.
fn squared_residual(response: &Response, fitted: &[f64], leverage: &[f64], row: usize) -> (f64, f64) {
    let freedom = (1.0 - leverage[row]).max(1e-3);
    (response.cases[row].prior * (response.working[row] - fitted[row]).powi(2) / freedom, freedom)
}

/// The p-value of a test that Gaussian errors have one variance, against one that follows the terms or
/// a trend over the map. It is Koenker's (1981), on the residuals' sizes, which outliers sway less than
/// their squares.
pub(super) fn test_equal_variance(rows: &Rows, fit: &Calibrated<'_>) -> f64 {
    let mut rows = regressors(rows);
    let with_trend = |row: usize| {
        let [x, y] = rows.points[row].map(|coordinate| coordinate - 0.5);
        rows.row(row).iter().copied().chain([x, y, x * x, x * y, y * y])
    };
    rows.x = (0..rows.len()).flat_map(with_trend).collect();
    rows.terms += 5;
    let size = |row: usize| squared_residual(fit.response, &fit.fitted, &fit.leverage, row).0.sqrt();
    let sizes: Vec<f64> = (0..rows.len()).map(size).collect();
    let (coefficients, rank) = rows.least_squares(&vec![1.0; rows.len()], &sizes);
    let mean = sizes.iter().sum::<f64>() / rows.len() as f64;
    let explained: f64 = (0..rows.len()).map(|row| (dot(rows.row(row), &coefficients) - mean).powi(2)).sum();
    let total: f64 = sizes.iter().map(|size| (size - mean).powi(2)).sum();
    let statistic = rows.len() as f64 * explained / total;
    ChiSquared::new(rank as f64 - 1.0)
        .ok()
        .filter(|_| statistic.is_finite())
        .map_or(1.0, |null| null.sf(statistic))
}

/// The rows with the terms of the variance's model. Those of a constant term do no harm under the ridge.
fn regressors(rows: &Rows) -> Rows {
    let of_row = |row: usize| {
        let values = rows.row(row).iter().map(|x| x.clamp(-FARTHEST, FARTHEST));
        std::iter::once(1.0).chain(values.flat_map(|x| [x, (x * x).ln_1p()]))
    };
    Rows {
        terms: LocalVariance::terms(rows.terms),
        x: (0..rows.len()).flat_map(of_row).collect(),
        ..rows.clone()
    }
}
