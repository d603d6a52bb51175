//! The estimates of a mixed model.
//!
//! Let S be the hat matrix of the local terms, and Q R = (I - S) Xa for the global ones. With
//! F = (I - S)'Q, the global coefficients are G y, where G = R⁻¹F'. The local ones are
//! C_i (I - Xa G) y, and the hat matrix is S + Q F'. Q and F have one column for each global term.

use faer::Mat;

use super::smoother::Smoother;
use crate::data::Design;
use crate::engine::{FarField, Window};
use crate::error::{Error, Result};

use crate::local::LocalFits;
use crate::local::least_squares::Regressors;
use crate::local::likelihood::Smoothed;
use crate::memory;
use crate::monitor::Monitor;
use crate::search::Totals;

/// A design, parted into its local and global terms.
pub(super) struct Partition<'a> {
    design: &'a Design,
    /// The positions of the global terms and of the local ones.
    global: Vec<usize>,
    local: Vec<usize>,
    local_design: Design,
    regressors: Regressors,
    /// Xa and then y, times the roots of the case weights.
    columns: Mat<f64>,
}

/// The global part at one bandwidth. Rows are times the roots of their case weights.
struct Solution {
    coefficients: Vec<f64>,
    /// G'.
    rows: Mat<f64>,
    residuals: Vec<f64>,
    /// What the global terms add to each S_ii.
    influence: Vec<f64>,
}

/// Some columns of rows that have `p` numbers each.
fn pick(x: &[f64], p: usize, terms: &[usize]) -> Vec<f64> {
    x.chunks(p).flat_map(|row| terms.iter().map(|&term| row[term])).collect()
}

impl<'a> Partition<'a> {
    pub fn new(design: &'a Design, is_global: &[bool]) -> Result<Self> {
        let (global, local): (Vec<usize>, Vec<usize>) =
            (0..design.p()).partition(|&term| is_global.get(term) == Some(&true));
        if global.is_empty() || local.is_empty() {
            return Err(Error::Data("a mixed model needs both global and local terms".into()));
        }
        let bytes = |rows: f64| 8.0 * rows * ((global.len() + 1) * (6 * local.len() + 8)) as f64;
        memory::require("a mixed regression", design.n(), bytes, "use fewer terms")?;
        let local_design = design.subset(&local);
        let columns = Mat::from_fn(design.n(), global.len() + 1, |i, m| {
            design.weight(i).sqrt() * global.get(m).map_or(design.y[i], |&term| design.row(i)[term])
        });
        Ok(Partition { design, global, local, regressors: local_design.regressors(), local_design, columns })
    }

    /// Solves for the global terms, or gives the first of them that the others absorb.
    fn solve(&self, smoother: &Smoother<'_>, monitor: &Monitor) -> Result<Result<Solution, usize>> {
        let residuals = smoother.residuals(&self.columns, monitor)?;
        let count = self.global.len();
        let factors = residuals.subcols(0, count).qr();
        let response = residuals.col(count);
        let q = factors.compute_thin_Q();
        let r = factors.thin_R();
        let is_free = |m: usize| {
            r[(m, m)].abs() > (1e-7 * residuals.col(m).norm_l2()).max(1e-11 * self.columns.col(m).norm_l2())
        };
        if let Some(m) = (0..count).find(|&m| !is_free(m)) {
            return Ok(Err(self.global[m]));
        }
        let mut coefficients = q.transpose() * response;
        let mut rows = smoother.transposed_residuals(&q, monitor)?;
        let residuals = (response - &q * &coefficients).iter().copied().collect();
        let influence = (0..q.nrows()).map(|i| (0..count).map(|m| q[(i, m)] * rows[(i, m)]).sum()).collect();
        r.solve_upper_triangular_in_place(coefficients.as_mat_mut());
        r.solve_upper_triangular_in_place(rows.as_mut().transpose_mut());
        Ok(Ok(Solution { coefficients: coefficients.iter().copied().collect(), rows, residuals, influence }))
    }

    /// The totals that score a bandwidth.
    pub fn totals(
        &self,
        window: &Window<'_>,
        far_field: Option<&FarField<'_>>,
        monitor: &Monitor,
    ) -> Result<Totals> {
        let smoother = Smoother::for_score(&self.regressors, (window, far_field), monitor)?;
        let Ok(solution) = self.solve(&smoother, monitor)? else {
            return Ok(Totals { trace: f64::INFINITY, ..Totals::default() });
        };
        let mut totals = Totals::default();
        for (i, residual) in solution.residuals.iter().enumerate() {
            let trace = smoother.influence(i) + solution.influence[i];
            totals += Totals { rss: residual * residual, trace, press: left_out(*residual, trace).powi(2) };
        }
        Ok(totals)
    }

    /// Each row's fitted value and influence, unless a global term is absorbed.
    pub fn smooth(
        &self,
        sums: (&Window<'_>, Option<&FarField<'_>>),
        monitor: &Monitor,
    ) -> Result<Option<Smoothed>> {
        let design = self.design;
        let smoother = Smoother::for_score(&self.regressors, sums, monitor)?;
        let row = |i: usize, solution: &Solution| {
            [
                design.y[i] - solution.residuals[i] / design.weight(i).sqrt(),
                smoother.influence(i) + solution.influence[i],
            ]
        };
        Ok(self
            .solve(&smoother, monitor)?
            .ok()
            .map(|solution| (0..design.n()).map(|i| row(i, &solution)).collect()))
    }

    /// The global part of the fit that gives the estimates at a window's targets.
    fn solve_for(&self, window: &Window<'_>, monitor: &Monitor) -> Result<Solution> {
        let own = if window.is_own() {
            window
        } else {
            &Window::new(window.space, window.kernel, window.bandwidth, monitor)?
        };
        self.solve(&Smoother::new(&self.regressors, own, monitor)?, monitor)?.map_err(|term| {
            Error::Data(format!(
                "at the bandwidth {}, the other terms absorb the global term `{}`; use a broader bandwidth, \
                 or leave the term out",
                window.bandwidth, self.design.terms[term]
            ))
        })
    }

    /// G', which has a column for each global term.
    pub fn global_weights(&self, window: &Window<'_>, monitor: &Monitor) -> Result<Mat<f64>> {
        Ok(self.solve_for(window, monitor)?.rows)
    }

    pub fn estimate(
        mut self,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let design = self.design;
        let p = self.design.p();
        let count = self.global.len();
        let quiet = &monitor.quiet();
        let solution = self.solve_for(window, quiet)?;
        let covariance = solution.rows.transpose() * &solution.rows;
        let predictors = if window.is_own() { Some(&design.x[..]) } else { predictors };
        let local_predictors = predictors.map(|x| pick(x, p, &self.local));
        // The global terms of a row times a vector.
        let times = |x: &[f64], vector: &dyn Fn(usize) -> f64| -> f64 {
            self.global.iter().enumerate().map(|(m, &term)| x[term] * vector(m)).sum()
        };
        let mut smooth = |response: &dyn Fn(usize) -> f64, monitor: &Monitor| {
            self.local_design.y = (0..design.n()).map(response).collect();
            self.local_design.least_squares(window, local_predictors.as_deref(), monitor)
        };
        let explained = |x: &[f64]| times(x, &|m| solution.coefficients[m]);
        let local = smooth(&|i| design.y[i] - explained(design.row(i)), monitor)?;

        let mut fits = LocalFits::new(p, window.targets.len());
        let at = |target: usize| predictors.map(|x| &x[target * p..]);
        for (target, fit) in fits.iter_mut().enumerate() {
            if local.is_empty_at(target) {
                continue;
            }
            for (k, &term) in self.local.iter().enumerate() {
                fit.beta[term] = local.beta(target)[k];
                fit.variance[term] = local.variance(target)[k];
            }
            for (m, &term) in self.global.iter().enumerate() {
                fit.beta[term] = solution.coefficients[m];
                fit.variance[term] = covariance[(m, m)];
            }
            if let Some(x) = at(target) {
                *fit.fitted = local.fitted(target) + explained(x);
                *fit.fitted_variance = local.fitted_variance(target);
            }
            if window.is_own() {
                let influence = local.influence(target) + solution.influence[target];
                *fit.influence = influence;
                *fit.left_out = left_out(solution.residuals[target], influence);
            }
        }
        // With V = G G', the variance of C_i (I - Xa G) y adds (C_i Xa)(C_i H)' to C_i C_i', where
        // H = Xa V - 2 G'. That is two local fits for each global term.
        for m in 0..count {
            let moved = |x: &[f64]| times(x, &|l| covariance[(l, m)]);
            let unwhitened =
                |i: usize| solution.rows[(i, m)] / design.weight(i).sqrt().max(f64::MIN_POSITIVE);
            let of_x = smooth(&|i| design.row(i)[self.global[m]], quiet)?;
            let of_h = smooth(&|i| moved(design.row(i)) - 2.0 * unwhitened(i), quiet)?;
            for (target, fit) in fits.iter_mut().enumerate() {
                for (k, &term) in self.local.iter().enumerate() {
                    fit.variance[term] += of_x.beta(target)[k] * of_h.beta(target)[k];
                }
                if let Some(x) = at(target) {
                    *fit.fitted_variance +=
                        (x[self.global[m]] - of_x.fitted(target)) * (moved(x) - of_h.fitted(target));
                }
            }
        }
        Ok(fits)
    }
}

/// The usual shortcut to a leave-one-out residual. A row that fits itself has none.
fn left_out(residual: f64, influence: f64) -> f64 {
    if (1.0 - influence).abs() > 1e-8 { residual / (1.0 - influence) } else { f64::NAN }
}
