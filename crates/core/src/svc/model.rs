//! A fitted model, and its estimates at any place.

use std::borrow::Cow;
use std::ops::Range;

use faer::Mat;

use super::posterior::Local;
use super::surfaces::Surfaces;
use super::variance::LocalVariance;
use crate::engine::{Points, Space};
use crate::error::Result;
use crate::linalg::ldl::dot;
use crate::local::LocalFits;
use crate::monitor::Monitor;

/// All that a fit leaves for later use. It holds none of the rows.
#[derive(Debug, Clone)]
pub(crate) struct FieldModel {
    pub surfaces: Surfaces,
    /// σ², or 1 where the variance follows from the mean.
    pub dispersion: f64,
    pub local_variance: Option<LocalVariance>,
    /// The mean, over the data, of the variance of x'β that the meshes do not show. The dispersion has
    /// taken it in, so a prediction adds only what exceeds it.
    pub absorbed: f64,
}

/// Estimates at some places, in the order and the units in which these were given.
#[derive(Debug, Clone)]
pub(crate) struct Estimates {
    /// A number for each term, place by place.
    pub beta: Vec<f64>,
    pub std_errors: Vec<f64>,
    /// x'β, without any offset, and its variance.
    pub linear: Vec<f64>,
    pub linear_variance: Vec<f64>,
    /// The dispersion of an observation of weight 1.
    pub dispersion: Vec<f64>,
}

impl FieldModel {
    /// The coefficients of some global `terms` other than the intercept, and their covariance.
    pub fn global_coefficients(&self, terms: Range<usize>) -> (Vec<f64>, Mat<f64>) {
        let Surfaces { basis, centring, estimate, covariance, .. } = &self.surfaces;
        let first = basis.means().start + terms.start;
        let scales = &centring.scales[terms];
        let entry = |a: usize, b: usize| {
            covariance[basis.pattern.position(first + a.max(b), first + a.min(b))] / (scales[a] * scales[b])
        };
        let beta = estimate[first..].iter().zip(scales).map(|(centred, scale)| centred / scale).collect();
        (beta, Mat::from_fn(scales.len(), scales.len(), entry))
    }

    /// The estimates at the `targets` of a space, with the dispersion at each. Without `predictors` there
    /// are no fitted values.
    pub fn estimate(
        &self,
        space: &Space,
        targets: &Points,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<(LocalFits, Vec<f64>)> {
        self.estimate_beyond(self.absorbed, (space, targets), predictors, monitor)
    }

    /// The same, where the variance of x'β leaves out so much of what the meshes do not show.
    pub(super) fn estimate_beyond(
        &self,
        absorbed: f64,
        (space, targets): (&Space, &Points),
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<(LocalFits, Vec<f64>)> {
        let terms = self.surfaces.basis.terms;
        let x = predictors.map_or_else(|| Cow::Owned(vec![f64::NAN; targets.len() * terms]), Cow::Borrowed);
        let estimates = self.at(absorbed, &space.places(targets), &x, monitor)?;
        let mut fits = LocalFits::new(terms, targets.len());
        for (target, fit) in fits.iter_mut().enumerate() {
            for term in 0..terms {
                fit.beta[term] = estimates.beta[target * terms + term];
                fit.variance[term] = estimates.std_errors[target * terms + term].powi(2) / self.dispersion;
            }
            *fit.fitted = estimates.linear[target];
            *fit.fitted_variance = estimates.linear_variance[target] / self.dispersion;
        }
        Ok((fits, estimates.dispersion))
    }

    /// The estimates at `places`, with a row of `x` for each. Where a row has a NaN, so has what depends on it.
    /// The variance of x'β leaves out what is `absorbed`.
    pub fn at(&self, absorbed: f64, places: &[[f64; 2]], x: &[f64], monitor: &Monitor) -> Result<Estimates> {
        let rows = self.surfaces.rows(places, x);
        let terms = rows.terms;
        let contrasts: Vec<_> = (0..terms).map(|term| self.surfaces.centring.contrast(term)).collect();
        let write = |row: usize, local: &Local, out: &mut [f64]| {
            for (term, parts) in contrasts.iter().enumerate() {
                let [beta, variance, unresolved] = local.contrast(parts);
                out[term] = beta;
                out[terms + term] = (variance + unresolved).sqrt();
            }
            let x = rows.row(row);
            let linear = dot(x, &local.beta);
            let variance = local.variance_of(x) + (local.unresolved_of(x) - absorbed).max(0.0);
            out[2 * terms] = linear;
            out[2 * terms + 1] = if linear.is_nan() { f64::NAN } else { variance };
        };
        let width = 2 * terms + 2;
        let results =
            rows.in_given_order(&self.surfaces.posterior().at(&rows, width, &write, monitor)?, width);
        let part = |first: usize, count: usize| {
            results.chunks(width).flat_map(|row| &row[first..first + count]).copied().collect()
        };
        let factors = match &self.local_variance {
            Some(variance) => rows.in_given_order(&variance.factors(&rows, &monitor.quiet())?, 1),
            None => vec![1.0; rows.len()],
        };
        Ok(Estimates {
            beta: part(0, terms),
            std_errors: part(terms, terms),
            linear: part(2 * terms, 1),
            linear_variance: part(2 * terms + 1, 1),
            dispersion: factors.iter().map(|factor| factor * self.dispersion).collect(),
        })
    }
}
