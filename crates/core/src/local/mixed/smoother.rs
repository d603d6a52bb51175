//! The hat matrix S of local least squares, and its transpose, applied without being formed.

use faer::Mat;

use crate::engine::{FarField, Window};
use crate::error::Result;
use crate::linalg::ldl::{ALIASED, Ldl, dot};
use crate::local::LocalFit;
use crate::local::least_squares::{Factors, Regressors, fit_with, packed};
use crate::monitor::Monitor;

/// S_ij = w_ij t_i'z_j, with t_i = (Z'W_i Z)⁻¹ z_i.
pub(super) struct Smoother<'a> {
    regressors: &'a Regressors,
    window: &'a Window<'a>,
    far_field: Option<FarField<'a>>,
    /// Each place's t_i, at the start of its `stride` numbers.
    solved: Vec<f64>,
    stride: usize,
}

impl<'a> Smoother<'a> {
    /// From factors as accurate as those of a final fit.
    pub fn new(regressors: &'a Regressors, window: &'a Window<'a>, monitor: &Monitor) -> Result<Self> {
        let p = regressors.p;
        let solve = |factors: &mut Factors, place: usize, fit: LocalFit<'_>| {
            factors.solve(&regressors.row(place)[..p], fit.beta);
        };
        let fits = fit_with(regressors, window, None, monitor, &solve)?;
        let solved = (0..fits.len()).flat_map(|place| fits.beta(place)).copied().collect();
        Ok(Smoother { regressors, window, far_field: window.exact(false), solved, stride: p })
    }

    /// From the normal equations alone, which is enough to score a bandwidth.
    pub fn for_score(
        regressors: &'a Regressors,
        (window, far_field): (&'a Window<'a>, Option<&FarField<'a>>),
        monitor: &Monitor,
    ) -> Result<Self> {
        let p = regressors.p;
        let stride = packed(regressors.p, 0);
        let mut solved = window.sums(far_field, stride, monitor, |row, out| {
            let z = regressors.row(row);
            (0..p).for_each(|a| (0..=a).for_each(|b| out[packed(a, b)] = z[a] * z[b]));
        })?;
        let mut factors = Ldl::default();
        for (place, sums) in solved.chunks_mut(stride).enumerate() {
            factors.set(p, |a, b| sums[packed(a, b)], |a| ALIASED * sums[packed(a, a)].abs());
            sums[..p].copy_from_slice(&regressors.row(place)[..p]);
            factors.solve(&mut sums[..p]);
        }
        Ok(Smoother { regressors, window, far_field: far_field.copied(), solved, stride })
    }

    fn t(&self, place: usize) -> &[f64] {
        &self.solved[place * self.stride..][..self.regressors.p]
    }

    fn z(&self, row: usize) -> &[f64] {
        &self.regressors.row(row)[..self.regressors.p]
    }

    /// S_ii.
    pub fn influence(&self, place: usize) -> f64 {
        dot(self.t(place), self.z(place)).min(1.0)
    }

    /// (I - S) times some columns.
    pub fn residuals(&self, columns: &Mat<f64>, monitor: &Monitor) -> Result<Mat<f64>> {
        let fill = |row: usize, out: &mut [f64]| products(self.z(row), columns, row, out);
        let sums = self.window.sums(self.far_field.as_ref(), self.width(columns), monitor, fill)?;
        Ok(self.subtract(columns, &sums, Smoother::t))
    }

    /// (I - S)' times some columns.
    pub fn transposed_residuals(&self, columns: &Mat<f64>, monitor: &Monitor) -> Result<Mat<f64>> {
        let fill = |place: usize, out: &mut [f64]| products(self.t(place), columns, place, out);
        let sums =
            self.window.transposed_sums(self.far_field.as_ref(), self.width(columns), monitor, fill)?;
        Ok(self.subtract(columns, &sums, Smoother::z))
    }

    fn width(&self, columns: &Mat<f64>) -> usize {
        self.regressors.p * columns.ncols()
    }

    fn subtract(&self, columns: &Mat<f64>, sums: &[f64], factor: fn(&Self, usize) -> &[f64]) -> Mat<f64> {
        Mat::from_fn(columns.nrows(), columns.ncols(), |i, m| {
            columns[(i, m)] - dot(factor(self, i), &sums[i * self.width(columns) + m * self.regressors.p..])
        })
    }
}

/// Writes a vector times each of a row's values.
fn products(vector: &[f64], columns: &Mat<f64>, row: usize, out: &mut [f64]) {
    for (m, out) in out.chunks_mut(vector.len()).enumerate() {
        out.iter_mut().zip(vector).for_each(|(out, entry)| *out = entry * columns[(row, m)]);
    }
}
