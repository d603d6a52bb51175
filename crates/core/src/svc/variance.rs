//! Errors of unequal variance. The logarithm of the variance is itself a model of this kind: a field,
//! plus constant effects of each term's value and of its size. It is fitted to the squared residuals
//! as a gamma regression, with an allowance for their leverage (Smyth 2002).

use super::calibrate::Specification;
use super::observations::AtHand;
use super::penalty::Penalty;
use super::posterior::Local;
use super::response::Response;
use super::review::FittedRows;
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

    /// Models the residuals of a `fit` to the `data`, and divides the case weights by the variances.
    pub(super) fn reweight(
        model: &Specification<'_>,
        data: &Rows,
        response: &mut Response,
        fit: &FittedRows,
        monitor: &Monitor,
    ) -> Result<Self> {
        let rows = regressors(data);
        let global_dispersion = response.baseline.dispersion.unwrap_or(1.0);
        let case = |row: usize| {
            let (square, freedom) =
                fit.squared_residual(row, response.working[row], response.cases[row].prior);
            // A residual of exactly 0 would pull its variance down without end.
            Case { y: (square / global_dispersion).max(1e-8), prior: freedom, offset: 0.0, trials: 1.0 }
        };
        let squares = Response::new(&rows, (0..rows.len()).map(case).collect(), Family::Gamma)?;
        let ridge = (0..rows.terms).map(|term| if term == 0 { 1e-6 } else { RIDGE }).collect();
        let specification = Specification {
            baseline: &squares.baseline.clone(),
            varying: &[0],
            intercept: false,
            penalty: &Penalty { unit: 1.0, ridge, curves: Vec::new() },
            // Squared residuals tell little, so a coarse mesh shows all that can be learnt from them.
            budget: 0.2 * model.budget,
            ..*model
        };
        // Weights that are a tenth off lose next to nothing.
        let mut squares = AtHand { settled_move: 0.1, ..AtHand::new(&rows, squares) };
        let surfaces = specification.calibrate(&mut squares, monitor, &mut |fit, _| {
            Ok(Surfaces::new(model.projection, Centring::none(rows.terms), &fit))
        })?;

        // The variances are relative: the dispersion keeps the level.
        let mut variance = LocalVariance { surfaces };
        let factors = variance.factors(data, monitor)?;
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

/// The terms of the variance's model, from a row's own. Those of a constant term do no harm under the ridge.
pub(super) fn regressors_of(terms: &[f64]) -> impl Iterator<Item = f64> {
    let values = terms.iter().map(|x| x.clamp(-FARTHEST, FARTHEST));
    std::iter::once(1.0).chain(values.flat_map(|x| [x, (x * x).ln_1p()]))
}

fn regressors(rows: &Rows) -> Rows {
    Rows {
        terms: LocalVariance::terms(rows.terms),
        x: (0..rows.len()).flat_map(|row| regressors_of(rows.row(row))).collect(),
        ..rows.clone()
    }
}
