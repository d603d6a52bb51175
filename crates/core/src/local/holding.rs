//! Holding the terms that a window cannot estimate at their global coefficients.
//!
//! An estimator leaves such a term j out, so the terms that it is a combination of take up its effect:
//! where x_j = Σ c_k x_k among the neighbours, each b_k holds c_k β_j too much. Taking that back, with
//! the global β_j, restores their meaning and changes no fitted value among the neighbours.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::least_squares::{Factors, Regressors, dot, with_factors};
use super::{EstimatorKind, LocalFit, LocalFits};
use crate::data::{Design, ModelFrame};
use crate::engine::{Neighborhood, Window};
use crate::error::Result;
use crate::monitor::Monitor;

/// A new row rests on a held term if it departs from the neighbours' dependency by this share of the
/// term's size. Rounding stays far below it.
const DEPARTURE: f64 = 1e-5;

/// The coefficients of the global model, and their covariance over σ².
#[derive(Debug, Clone)]
pub(crate) struct GlobalCoefficients {
    /// 0 where the global model has no finite estimate.
    beta: Vec<f64>,
    covariance: Vec<Vec<f64>>,
}

impl GlobalCoefficients {
    /// The covariance is that of weighted least squares, which for a family has the working weights.
    pub fn new(design: &Design, beta: &[f64]) -> Self {
        let beta: Vec<f64> = beta.iter().map(|&beta| if beta.is_finite() { beta } else { 0.0 }).collect();
        let working = design.outcome.as_ref().map(|outcome| {
            let distribution = outcome.distribution();
            let cases = outcome.cases.iter().enumerate();
            let weights = cases.map(|(i, case)| {
                case.prior * distribution.information(dot(&beta, design.row(i)) + case.offset)
            });
            Design { weights: Some(weights.collect()), ..design.clone() }
        });
        let regressors = working.as_ref().unwrap_or(design).regressors();
        let everyone = Neighborhood::everyone(design.n());
        let mut factors = Factors::of_rows(&regressors, &everyone);
        let units: Vec<Vec<f64>> =
            (0..design.p()).map(|term| conditioned(&regressors, &unit(term, design.p()))).collect();
        let mut solved = vec![0.0; design.p()];
        let row = |a: &Vec<f64>| {
            factors.solve(a, &mut solved);
            units.iter().map(|b| dot(b, &solved)).collect()
        };
        GlobalCoefficients { beta, covariance: units.iter().map(row).collect() }
    }

    /// What holding adds to the estimate of x'β and to its variance, where x has the `departures` d from
    /// what the estimated terms explain. The covariance of a local estimate with the global one follows
    /// from its being unbiased, which leaves 2 x'V d - d'V d.
    fn change(&self, x: &[f64], departures: &[(usize, f64)]) -> [f64; 2] {
        let own =
            |term: usize| departures.iter().map(|&(other, d)| d * self.covariance[term][other]).sum::<f64>();
        let estimate = departures.iter().map(|&(term, d)| d * self.beta[term]).sum();
        let variance =
            departures.iter().map(|&(term, d)| d * (2.0 * dot(x, &self.covariance[term]) - own(term))).sum();
        [estimate, variance]
    }
}

/// Holds terms for one model. The global model is fitted when a window first needs it.
#[derive(Debug, Default)]
pub(crate) struct Holding(OnceLock<GlobalCoefficients>);

impl From<GlobalCoefficients> for Holding {
    fn from(global: GlobalCoefficients) -> Self {
        Holding(global.into())
    }
}

/// Some estimates of a model, and what they were made from.
#[derive(Clone, Copy)]
pub(crate) struct Estimation<'a> {
    pub kind: &'a EstimatorKind,
    pub frame: &'a ModelFrame,
    /// The frame's design, or the same rows in another order.
    pub design: &'a Design,
    pub window: &'a Window<'a>,
    /// At other places than the rows' own: a number for each term at each target, for fitted values.
    pub predictors: Option<&'a [f64]>,
}

impl Holding {
    /// Takes these coefficients for the global ones, for a frame that holds only a part of the rows.
    pub fn fix(&self, global: GlobalCoefficients) {
        self.0.get_or_init(|| global);
    }

    /// The estimator's fits, with the terms that it left out held.
    pub fn estimate(&self, estimation: Estimation<'_>, monitor: &Monitor) -> Result<LocalFits> {
        let Estimation { kind, frame, design, window, predictors } = estimation;
        let mut fits = kind.estimator().estimate(design, window, predictors, monitor)?;
        let local: Vec<usize> = (0..design.p()).filter(|&term| !kind.is_global(term)).collect();
        if !(0..fits.len()).any(|target| local.iter().any(|&term| fits.is_held(target, term))) {
            return Ok(fits);
        }
        let quiet = &monitor.quiet();
        // Fitting runs on the thread pool, so it must not happen inside the lock.
        let global = match self.0.get() {
            Some(global) => global,
            None => {
                let found = GlobalCoefficients::new(
                    &frame.design,
                    &kind.estimator().global_fit(frame, quiet)?.coefficients,
                );
                self.0.get_or_init(|| found)
            }
        };
        hold(&mut fits, estimation, &local, global, quiet)?;
        Ok(fits)
    }
}

fn unit(term: usize, terms: usize) -> Vec<f64> {
    (0..terms).map(|other| f64::from(other == term)).collect()
}

fn conditioned(regressors: &Regressors, x: &[f64]) -> Vec<f64> {
    let mut z = vec![0.0; regressors.p];
    regressors.condition(x, &mut z);
    z
}

/// Finds each window's dependencies among the `local` terms, and moves the estimates to match.
fn hold(
    fits: &mut LocalFits,
    Estimation { design, window, predictors, .. }: Estimation<'_>,
    local: &[usize],
    global: &GlobalCoefficients,
    monitor: &Monitor,
) -> Result<()> {
    let p = design.p();
    let regressors = design.subset(local).regressors();
    let prepare = |x: &[f64]| conditioned(&regressors, &Vec::from_iter(local.iter().map(|&term| x[term])));
    let units: Vec<(Vec<f64>, Vec<f64>)> =
        local.iter().map(|&term| (unit(term, p), prepare(&unit(term, p)))).collect();
    let departs: Vec<AtomicBool> = (0..fits.len()).map(|_| false.into()).collect();
    let estimated = &*fits;
    let write_changes = |factors: &mut Factors, target: usize, change: LocalFit<'_>| {
        let held = Vec::from_iter(
            (0..local.len()).filter(|&j| factors.is_aliased(j) && estimated.is_held(target, local[j])),
        );
        if held.is_empty() {
            return;
        }
        let departures = |z: &[f64]| {
            let all = held.iter().map(|&j| (local[j], regressors.scales[j] * factors.departure(j, z)));
            Vec::from_iter(all.filter(|departure| departure.1 != 0.0))
        };
        for (k, (x, z)) in units.iter().enumerate() {
            [change.beta[k], change.variance[k]] = global.change(x, &departures(z));
        }
        if let Some(x) = predictors.map(|x| &x[target * p..][..p]) {
            let z = prepare(x);
            [*change.fitted, *change.fitted_variance] = global.change(x, &departures(&z));
            departs[target].store(held.iter().any(|&j| factors.departure(j, &z).abs() > DEPARTURE), Relaxed);
        }
    };
    let changes = with_factors(&regressors, window, monitor, &write_changes)?;
    let add = |total: &mut f64, change: f64| *total += if change.is_nan() { 0.0 } else { change };
    for (target, fit) in fits.iter_mut().enumerate() {
        for (k, &term) in local.iter().enumerate() {
            add(&mut fit.beta[term], changes.beta(target)[k]);
            add(&mut fit.variance[term], changes.variance(target)[k]);
        }
        add(fit.fitted, changes.fitted(target));
        add(fit.fitted_variance, changes.fitted_variance(target));
    }
    fits.set_held(global.beta.clone(), departs.into_iter().map(AtomicBool::into_inner).collect());
    Ok(())
}
