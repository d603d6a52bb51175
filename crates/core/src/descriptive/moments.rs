//! Weighted means and covariances, and distances measured by them.

use super::variables::Rows;
use crate::linalg::ldl::Ldl;
use crate::local::least_squares::packed;

/// A covariance is singular if a variable keeps less than this share of its variance after a
/// regression on the earlier ones.
const SINGULAR: f64 = 1e-12;

/// The weighted mean and covariance of some rows. With no weight, both are 0.
#[derive(Debug, Clone)]
pub(super) struct Moments {
    pub weight: f64,
    pub mean: Vec<f64>,
    /// The lower triangle, by rows; see [`packed`].
    pub covariance: Vec<f64>,
}

impl Moments {
    pub fn new(variables: usize) -> Self {
        Moments { weight: 0.0, mean: vec![0.0; variables], covariance: vec![0.0; packed(variables, 0)] }
    }

    /// The number of sums that [`Moments::set_from_sums`] needs.
    pub fn channels(variables: usize) -> usize {
        1 + variables + packed(variables, 0)
    }

    /// What a row adds to those sums: 1, its values, and their products.
    pub fn fill(row: &[f64], out: &mut [f64]) {
        out[0] = 1.0;
        out[1..=row.len()].copy_from_slice(row);
        for (a, value) in row.iter().enumerate() {
            let products = &mut out[1 + row.len() + packed(a, 0)..];
            products.iter_mut().zip(&row[..=a]).for_each(|(product, other)| *product = value * other);
        }
    }

    pub fn clear(&mut self) {
        self.weight = 0.0;
        self.mean.fill(0.0);
        self.covariance.fill(0.0);
    }

    /// Fast, but a variance that is small beside the square of its mean loses digits.
    pub fn set_from_sums(&mut self, sums: &[f64]) {
        let m = self.mean.len();
        let inverse = sums[0].recip();
        if sums[0] <= 0.0 {
            return self.clear();
        }
        self.weight = sums[0];
        for a in 0..m {
            self.mean[a] = sums[1 + a] * inverse;
            for b in 0..=a {
                let entry = packed(a, b);
                self.covariance[entry] = sums[1 + m + entry] * inverse - self.mean[a] * self.mean[b];
            }
        }
    }

    /// Accurate: a variable that is constant gets a variance of exactly 0.
    pub fn set_from_rows(&mut self, rows: &Rows, weighted: impl Iterator<Item = (usize, f64)> + Clone) {
        self.clear();
        let Some((heaviest, _)) = weighted.clone().reduce(|a, b| if b.1 > a.1 { b } else { a }) else {
            return;
        };
        let origin = rows.row(heaviest);
        for (row, weight) in weighted.clone() {
            self.weight += weight;
            for ((mean, value), origin) in self.mean.iter_mut().zip(rows.row(row)).zip(origin) {
                *mean += weight * (value - origin);
            }
        }
        let inverse = self.weight.recip();
        self.mean.iter_mut().zip(origin).for_each(|(mean, origin)| *mean = origin + *mean * inverse);
        for (row, weight) in weighted {
            let row = rows.row(row);
            let share = weight * inverse;
            for a in 0..row.len() {
                let part = share * (row[a] - self.mean[a]);
                let entries = &mut self.covariance[packed(a, 0)..=packed(a, a)];
                for ((entry, value), mean) in entries.iter_mut().zip(row).zip(&self.mean) {
                    *entry += part * (value - mean);
                }
            }
        }
    }

    pub fn variance(&self, variable: usize) -> f64 {
        self.covariance[packed(variable, variable)]
    }

    /// The mean of a variable's square, to which the rounding of sums is proportional.
    pub fn square(&self, variable: usize) -> f64 {
        self.variance(variable) + self.mean[variable].powi(2)
    }
}

/// A covariance as L D L', which gives Mahalanobis distances and the determinant.
#[derive(Debug, Clone)]
pub(super) struct Ellipsoid {
    factors: Ldl,
    work: Vec<f64>,
}

impl Ellipsoid {
    pub fn new(variables: usize) -> Self {
        Ellipsoid { factors: Ldl::default(), work: vec![0.0; variables] }
    }

    /// Takes on a covariance, or fails if it is singular.
    pub fn set(&mut self, covariance: &[f64]) -> bool {
        self.set_above(covariance, |a| SINGULAR * covariance[packed(a, a)]).is_ok()
    }

    /// Takes on a covariance, or gives the first variable whose own variance is not above its `floor`.
    pub fn set_above(&mut self, covariance: &[f64], floor: impl Fn(usize) -> f64) -> Result<(), usize> {
        let size = self.work.len();
        self.factors.factorise(size, |a, b| covariance[packed(a, b)], |a| floor(a).max(1e-290));
        (0..size).find(|&a| self.factors.is_aliased(a)).map_or(Ok(()), Err)
    }

    pub fn log_determinant(&self) -> f64 {
        self.factors.log_determinant()
    }

    /// The squared Mahalanobis distance between two points.
    pub fn distance(&mut self, from: &[f64], to: &[f64]) -> f64 {
        self.factors.inverse_form(|a| to[a] - from[a], &mut self.work)
    }
}
