//! The fitted surfaces: all that is needed to give coefficients and their errors at any place.

use faer::Mat;

use super::basis::Basis;
use super::calibrate::Calibrated;
use super::matern::Matern;
use super::mesh::Projection;
use super::posterior::Posterior;
use super::rows::{Centring, Rows};
use crate::linalg::ldl::dot;

/// The estimate of the unknowns, and their covariance. Its size follows the meshes, not the rows.
#[derive(Debug, Clone)]
pub(crate) struct Surfaces {
    pub projection: Projection,
    pub centring: Centring,
    pub basis: Basis,
    pub fields: Vec<Matern>,
    pub estimate: Vec<f64>,
    /// On the basis's pattern.
    pub covariance: Vec<f64>,
}

impl Surfaces {
    /// The surfaces as they would be if the ranges and spreads were known.
    pub(super) fn new(projection: &Projection, centring: Centring, fit: &Calibrated<'_>) -> Self {
        let basis = fit.model.basis.clone();
        let mut estimate = fit.optimum.at.estimate.clone();
        basis.means().zip(&fit.baseline.coefficients).for_each(|(mean, baseline)| estimate[mean] += baseline);
        let covariance = fit.optimum.derivatives.covariance.clone();
        let fields = fit.optimum.fields();
        Surfaces { projection: projection.clone(), centring, basis, fields, estimate, covariance }
    }

    /// The same, with an allowance for the errors in the rows of `moves`.
    pub(super) fn widened(mut self, moves: &Mat<f64>) -> Self {
        for row in 0..self.basis.size() {
            for (position, column) in self.basis.pattern.row(row) {
                self.covariance[position] += dot(moves.col_as_slice(row), moves.col_as_slice(column));
            }
        }
        self
    }

    /// Some places, with a row of terms for each, as [`Posterior::at`] takes them.
    pub(super) fn rows(&self, places: &[[f64; 2]], x: &[f64]) -> Rows {
        Rows::new(&self.projection, &self.centring, places, x)
    }

    pub(super) fn posterior(&self) -> Posterior<'_> {
        self.posterior_with(&self.covariance)
    }

    /// The same under another covariance.
    pub fn posterior_with<'a>(&'a self, covariance: &'a [f64]) -> Posterior<'a> {
        let Surfaces { basis, fields, estimate, .. } = self;
        Posterior { basis, fields, estimate, covariance }
    }
}

impl Calibrated<'_> {
    /// Independent errors of the estimate, one in each row, that follow from the errors of the
    /// parameters, to first order (Kass and Steffey 1989).
    pub fn parameter_moves(&self) -> Mat<f64> {
        let mut covariance = self.optimum.parameter_covariance(self.model.bounds);
        let count = covariance.nrows();
        // Each parameter's error in turn, with the part of the later ones that goes with it.
        let mut root = Mat::zeros(count, count);
        for index in 0..count {
            let variance = covariance[(index, index)];
            if variance > 0.0 {
                (index..count)
                    .for_each(|later| root[(index, later)] = covariance[(index, later)] / variance.sqrt());
                let taken = |a: usize, b: usize| covariance[(a, b)] - root[(index, a)] * root[(index, b)];
                covariance = Mat::from_fn(count, count, taken);
            }
        }
        root * &self.optimum.derivatives.estimate_slopes
    }
}
