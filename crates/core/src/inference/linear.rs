//! A fit as a linear function of its response, applied to many responses at once.
//!
//! Rows are times the roots of their case weights, so that the errors have one variance.

use faer::{Mat, MatRef};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::permutation::stream;
use crate::data::Design;
use crate::engine::Window;
use crate::error::Result;
use crate::local::Estimator;
use crate::monitor::Monitor;

/// For each term, its coefficient by place and response; 0 where the term is left out.
pub(crate) type Coefficients = Vec<Mat<f64>>;

/// A fit that can be applied to other responses, at its own bandwidths and case weights.
pub(crate) trait LinearFit {
    /// The coefficients of each column of `responses`, which should be of about size 1. Each response
    /// is one step of progress.
    fn coefficients(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Coefficients>;

    /// How many responses are best taken together.
    fn batch(&self, design: &Design) -> usize {
        batch_for(design.x.len())
    }

    /// Whether every response so far was solved to its tolerance.
    fn has_converged(&self) -> bool {
        true
    }
}

/// Up to 32 responses, and fewer where a design has so many `cells` that memory matters.
pub(crate) fn batch_for(cells: usize) -> usize {
    ((1 << 24) / cells).clamp(8, 32)
}

/// What some coefficients leave of the responses.
pub(crate) fn residuals(design: &Design, responses: MatRef<'_, f64>, coefficients: &[Mat<f64>]) -> Mat<f64> {
    let mut residuals = responses.to_owned();
    for (term, betas) in coefficients.iter().enumerate() {
        let x = design.whitened(&design.column(term));
        for m in 0..residuals.ncols() {
            let parts = x.iter().zip(betas.col_as_slice(m)).map(|(x, beta)| x * beta);
            residuals.col_as_slice_mut(m).iter_mut().zip(parts).for_each(|(rest, part)| *rest -= part);
        }
    }
    residuals
}

/// A linear estimator that has no quicker way than a whole fit for each response.
pub(crate) struct Refit<'a> {
    pub design: &'a Design,
    pub estimator: Box<dyn Estimator>,
    pub window: &'a Window<'a>,
}

impl LinearFit for Refit<'_> {
    fn coefficients(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Coefficients> {
        let mut design = self.design.clone();
        let n = design.n();
        let mut coefficients = vec![Mat::zeros(n, responses.ncols()); design.p()];
        for m in 0..responses.ncols() {
            let unwhitened = |i: usize| responses[(i, m)] / design.weight(i).sqrt().max(f64::MIN_POSITIVE);
            design.y = (0..n).map(unwhitened).collect();
            let fits = self.estimator.estimate(&design, self.window, None, &monitor.quiet())?;
            for (term, betas) in coefficients.iter_mut().enumerate() {
                (0..n)
                    .filter(|&i| !fits.beta(i)[term].is_nan())
                    .for_each(|i| betas[(i, m)] = fits.beta(i)[term]);
            }
            monitor.advance(1)?;
        }
        Ok(coefficients)
    }
}

/// Ordinary least squares, as an orthonormal basis of the terms.
pub(crate) struct Ordinary(Mat<f64>);

impl Ordinary {
    pub fn new(design: &Design) -> Self {
        let regressors = design.regressors();
        Ordinary(Mat::from_fn(design.n(), design.p(), |i, j| regressors.row(i)[j]).qr().compute_thin_Q())
    }

    pub fn residuals(&self, responses: MatRef<'_, f64>) -> Mat<f64> {
        responses - &self.0 * (self.0.transpose() * responses)
    }

    /// The residuals of the design's own response.
    pub fn own_residuals(&self, design: &Design) -> Vec<f64> {
        let regressors = design.regressors();
        let y = Mat::from_fn(design.n(), 1, |i, _| regressors.row(i)[design.p()]);
        self.residuals(y.as_ref()).col_as_slice(0).to_vec()
    }
}

/// A column of standard normal errors for each run; 0 in the rows of weight 0.
pub(crate) fn noise(design: &Design, seed: u64, runs: std::ops::Range<usize>) -> Mat<f64> {
    let mut noise = Mat::zeros(design.n(), runs.len());
    for (m, run) in runs.enumerate() {
        let draws = stream(seed, run).sample_iter::<f64, _>(StandardNormal);
        for (row, (value, draw)) in noise.col_as_slice_mut(m).iter_mut().zip(draws).enumerate() {
            *value = if design.weight(row) > 0.0 { draw } else { 0.0 };
        }
    }
    noise
}
