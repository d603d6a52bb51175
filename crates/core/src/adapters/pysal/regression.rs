//! Fits and scores at one bandwidth.

use std::sync::OnceLock;

use super::Settings;
use super::map::{Map, gather, require_matrices, scatter};
use super::scoring::{Family, Local, inner};
use crate::engine::{Neighborhood, Window};
use crate::error::Result;
use crate::local::least_squares::{Regressors, fit, totals};
use crate::local::{LocalFit, LocalFits};
use crate::monitor::Monitor;
use crate::search::Criterion;
use crate::weights::BandwidthValue;

type Scorer<'a> = Box<dyn Fn(&Window<'_>) -> Result<f64> + 'a>;

/// The rows of a regression, in tree order.
pub(super) struct Regression<'a> {
    pub map: &'a Map,
    pub settings: &'a Settings,
    pub p: usize,
    x: Vec<f64>,
    pub y: Vec<f64>,
    pub offset: Vec<f64>,
    pub starts: Vec<[f64; 2]>,
    pub regressors: Regressors,
    held: OnceLock<Vec<f64>>,
}

/// The score of least squares under a window.
pub(super) fn score(
    regressors: &Regressors,
    window: &Window<'_>,
    criterion: Criterion,
    monitor: &Monitor,
) -> Result<f64> {
    if window.bandwidth == BandwidthValue::Global {
        let fits = fit(regressors, window, None, monitor)?;
        let row = |i: usize| {
            let z = regressors.row(i);
            [z[regressors.p] + regressors.level(z), fits.fitted(i), fits.influence(i)]
        };
        return Ok(regressors.score(criterion, Family::Gaussian.totals((0..fits.len()).map(row))));
    }
    let far_field = window.exact(false);
    let channels = regressors.channels(window.space, far_field.as_ref());
    let sums =
        totals(regressors, window, (&channels, far_field.as_ref()), criterion == Criterion::Cv, monitor)?;
    Ok(regressors.score(criterion, sums))
}

/// Rows of predictors and their response, ready for least squares. A first column of ones is the intercept.
pub(super) fn condition(x: &[f64], y: &[f64]) -> Regressors {
    let p = x.len() / y.len();
    Regressors::new(x, y, p, x.iter().step_by(p).all(|&value| value == 1.0))
}

impl<'a> Regression<'a> {
    pub fn new(map: &'a Map, settings: &'a Settings, x: &[f64], y: &[f64], offset: &[f64]) -> Self {
        let [x, y, offset] = [x, y, offset].map(|rows| gather(&map.space.points, rows));
        let p = x.len() / y.len();
        let regressors = condition(&x, &y);
        let starts = settings.family.starts(&y, &offset);
        Regression { map, settings, p, x, y, offset, starts, regressors, held: OnceLock::new() }
    }

    /// The global coefficients, at which a window holds the terms that it cannot estimate.
    pub fn held(&self) -> &[f64] {
        self.held.get_or_init(|| Local::global(self))
    }

    /// A place's coefficients, with the held value for each that it lacks.
    pub fn completed(&self, beta: &[f64]) -> Vec<f64> {
        (0..self.p).map(|term| if beta[term].is_nan() { self.held()[term] } else { beta[term] }).collect()
    }

    pub fn row(&self, place: usize) -> &[f64] {
        &self.x[place * self.p..][..self.p]
    }

    pub fn column(&self, term: usize) -> Vec<f64> {
        self.x[term..].iter().step_by(self.p).copied().collect()
    }

    /// The fitted value is the mean, and the leave-one-out residual gives way to the root of the
    /// row's own working weight. The coefficient of a held term is NaN.
    pub fn fit(&self, window: &Window<'_>, monitor: &Monitor) -> Result<LocalFits> {
        if self.settings.family != Family::Gaussian {
            return self.reweighted(window, true, monitor);
        }
        let mut fits = fit(&self.regressors, window, None, monitor)?;
        fits.iter_mut().for_each(|fit| *fit.left_out = 1.0);
        if fits.iter_mut().any(|fit| fit.beta.iter().any(|beta| beta.is_nan())) {
            // To hold a term is to leave it out of a fit to the global model's residuals.
            let held = self.held();
            let residuals: Vec<f64> =
                (0..self.y.len()).map(|i| self.y[i] - inner(self.row(i), held)).collect();
            let departures = fit(&condition(&self.x, &residuals), window, None, &monitor.quiet())?;
            for (target, fit) in fits.iter_mut().enumerate() {
                if fit.beta.iter().any(|beta| beta.is_nan()) {
                    (0..self.p).for_each(|term| fit.beta[term] = held[term] + departures.beta(target)[term]);
                }
            }
        }
        Ok(fits)
    }

    fn reweighted(&self, window: &Window<'_>, variances: bool, monitor: &Monitor) -> Result<LocalFits> {
        let p = self.p;
        let work = |solved: &mut Vec<f64>, target: usize, near: &mut Neighborhood, cells: &mut [f64]| {
            if !window.is_own() && near.rows.len() < p {
                return;
            }
            let Some(local) = Local::new(self, near) else { return };
            let fit = LocalFit::new(cells);
            fit.beta.copy_from_slice(&local.beta);
            let own = near.rows.iter().position(|&place| window.is_own() && place as usize == target);
            if let Some(own) = own {
                let x = self.row(target);
                let working = local.working[own];
                local.solve(x, solved);
                let mean = self.settings.family.mean(inner(x, &local.beta), self.offset[target]);
                *fit.fitted = mean;
                *fit.influence = working * inner(x, solved);
                *fit.fitted_variance = 0.0;
                *fit.left_out = working.sqrt();
            }
            if variances {
                fit.variance.fill(0.0);
                for ((place, weight), working) in near.iter().zip(&local.working) {
                    let share = weight * weight * working;
                    local.solve(self.row(place), solved);
                    (0..p).for_each(|term| fit.variance[term] += share * solved[term].powi(2));
                    if own.is_some() {
                        *fit.fitted_variance += share * inner(self.row(target), solved).powi(2);
                    }
                }
            }
            for &term in &local.held {
                fit.beta[term] = f64::NAN;
                fit.variance[term] = f64::NAN;
            }
        };
        LocalFits::from_pass(p, |width| window.each(width, monitor, || vec![0.0; p], work))
    }

    /// The function that scores a window at the rows' own places.
    pub fn scorer<'b>(&'b self, criterion: Criterion, monitor: &'b Monitor) -> Scorer<'b> {
        let family = self.settings.family;
        Box::new(move |window: &Window<'_>| {
            if family == Family::Gaussian {
                return score(&self.regressors, window, criterion, monitor);
            }
            let fits = self.reweighted(window, false, monitor)?;
            let n = self.y.len();
            let rows = (0..n).map(|i| [self.y[i], fits.fitted(i), fits.influence(i)]);
            Ok(family.score(criterion, family.totals(rows), n))
        })
    }

    /// For each place, `count` rows over all places: c'(X'WAX)⁻¹ X'W√A, with the c that `combination`
    /// gives for the place and the number of the row.
    pub fn projections(
        &self,
        window: &Window<'_>,
        count: usize,
        combination: impl Fn(usize, usize) -> Vec<f64> + Sync,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let n = self.y.len();
        let work = |solved: &mut Vec<f64>, target: usize, near: &mut Neighborhood, out: &mut [f64]| {
            out.fill(0.0);
            let Some(local) = Local::new(self, near) else { return };
            for (number, out) in out.chunks_mut(n).enumerate() {
                local.solve(&combination(target, number), solved);
                for ((place, weight), working) in near.iter().zip(&local.working) {
                    out[place] = weight * working.sqrt() * inner(self.row(place), solved);
                }
            }
        };
        window.each(count * n, monitor, || vec![0.0; self.p], work)
    }

    /// The matrix that mgwr calls S, in the caller's order.
    pub fn hat(&self, window: &Window<'_>, monitor: &Monitor) -> Result<Vec<f64>> {
        require_matrices(3, self.y.len(), "the hat matrix")?;
        Ok(self.reordered(&self.projections(window, 1, |target, _| self.row(target).to_vec(), monitor)?))
    }

    /// A matrix of n by n, from tree order to the caller's.
    pub fn reordered(&self, matrix: &[f64]) -> Vec<f64> {
        let points = &self.map.space.points;
        let rows: Vec<f64> = matrix.chunks(points.len()).flat_map(|row| scatter(points, row)).collect();
        scatter(points, &rows)
    }
}
