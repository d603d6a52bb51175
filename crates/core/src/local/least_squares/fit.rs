//! Coefficients and their variances at every target.

use rayon::prelude::*;

use super::block::{BlockFactors, Trust};
use super::factors::Factors;
use super::regressors::Regressors;
use super::score::SELF_FITTED;
use crate::engine::{LANES, Neighborhood, Tile, Window};
use crate::error::Result;
use crate::local::{LocalFit, LocalFits};
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// Fits at every target of a window. At other places than the rows' own, `predictors` may hold p
/// numbers for each target, to get fitted values; a place with fewer than p neighbours gets nothing.
pub(crate) fn fit(
    regressors: &Regressors,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
) -> Result<LocalFits> {
    fit_with(regressors, window, predictors, monitor, &|_, _, _| ())
}

/// Changes a target's estimates, given its factors and its number.
pub(crate) type Amend<'a> = &'a (dyn Fn(&mut Factors, usize, LocalFit<'_>) + Sync);

/// As [`fit`], for an estimator that wants more from each place's factors.
pub(crate) fn fit_with(
    regressors: &Regressors,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
    amend: Amend<'_>,
) -> Result<LocalFits> {
    Pass { regressors, window, predictors, estimates: true, amend }.run(monitor)
}

/// Hands each target's factors, which lack what variances need, to `write`. It finds the estimates empty.
pub(crate) fn with_factors(
    regressors: &Regressors,
    window: &Window<'_>,
    monitor: &Monitor,
    write: Amend<'_>,
) -> Result<LocalFits> {
    Pass { regressors, window, predictors: None, estimates: false, amend: write }.run(monitor)
}

struct Pass<'a> {
    regressors: &'a Regressors,
    window: &'a Window<'a>,
    predictors: Option<&'a [f64]>,
    /// Whether to write the estimates before they are amended.
    estimates: bool,
    amend: Amend<'a>,
}

impl Pass<'_> {
    fn run(&self, monitor: &Monitor) -> Result<LocalFits> {
        let Pass { regressors, window, .. } = *self;
        let p = regressors.p;
        let mut fits = LocalFits::new(p, window.targets.len());
        if window.bandwidth == BandwidthValue::Global {
            self.fit_globally(&mut fits);
            return Ok(fits);
        }
        let far_field = window.exact(self.estimates);
        let tails = !window.kernel.is_bounded();
        let channels = regressors.channels(window.space, far_field.as_ref());
        let scratch = || (BlockFactors::new(regressors, self.estimates), Factors::new(p), Tile::default());
        let (cells, width) = fits.cells_mut();
        let out = (cells, width * LANES);
        window.blocks(
            far_field.as_ref(),
            monitor,
            out,
            scratch,
            |(all, factors, rows), block, tile, out| {
                match self.estimates {
                    true => tile.sums_and_squares(&channels, &mut all.sums, &mut all.squared),
                    false => tile.sums(&channels, &mut all.sums),
                }
                let trust = all.factorise(regressors, tails);
                let mut listed = false;
                for (lane, out) in out.chunks_mut(width).enumerate() {
                    let target = block * LANES + lane;
                    let mut neighbors = || {
                        if tails {
                            return window.plain_neighborhood(target);
                        }
                        if far_field.is_some() && !std::mem::replace(&mut listed, true) {
                            window.tile(block, None, rows);
                        }
                        let mut near = Neighborhood::default();
                        near.take_lane(if far_field.is_some() { rows } else { tile }, lane);
                        near
                    };
                    all.copy_to(lane, factors);
                    let mut from_sums = true;
                    if trust[lane] != Trust::Full
                        || (!window.is_own() && (0..p).any(|term| factors.is_aliased(term)))
                    {
                        let near = neighbors();
                        if !window.is_own() && near.rows.len() < p {
                            continue;
                        }
                        from_sums = trust[lane] != Trust::None && factors.aliases_hold(regressors, &near);
                        if !from_sums {
                            factors.set_from_rows(regressors, &near);
                        }
                    }
                    let fit = LocalFit::new(out);
                    for term in (0..p).filter(|_| self.estimates) {
                        [fit.beta[term], fit.variance[term]] = if from_sums {
                            all.coefficient(lane, term)
                        } else {
                            factors.coefficient(regressors, term)
                        };
                    }
                    self.report(factors, target, &mut neighbors, fit);
                }
            },
        )?;
        Ok(fits)
    }

    /// The fits where all weights are 1, so that every target has the same coefficients.
    fn fit_globally(&self, fits: &mut LocalFits) {
        let regressors = self.regressors;
        let n = regressors.len();
        let everyone = Neighborhood::everyone(n);
        let mut factors = Factors::of_rows(regressors, &everyone);
        let terms = (0..regressors.p).filter(|_| self.estimates);
        let coefficients = Vec::from_iter(terms.map(|term| factors.coefficient(regressors, term)));
        fits.par_iter_mut().with_min_len(4096).enumerate().for_each_with(
            factors,
            |factors, (target, fit)| {
                for (term, &coefficient) in coefficients.iter().enumerate() {
                    [fit.beta[term], fit.variance[term]] = coefficient;
                }
                self.report(factors, target, &mut || everyone.clone(), fit);
            },
        );
    }

    /// Writes the rest of one target's estimates, after its coefficients.
    fn report(
        &self,
        factors: &mut Factors,
        target: usize,
        neighbors: &mut dyn FnMut() -> Neighborhood,
        fit: LocalFit<'_>,
    ) {
        let regressors = self.regressors;
        let p = self.regressors.p;
        if self.estimates && self.window.is_own() {
            let z = regressors.row(target);
            let [fitted, influence, variance] = factors.combine(|j| z[j]);
            let mut left_out = (z[p] - fitted) / (1.0 - influence);
            if influence > 1.0 - SELF_FITTED {
                let mut others = neighbors();
                others.remove(target);
                let refitted = Factors::of_rows(regressors, &others).combine(|j| z[j])[0];
                left_out = if others.rows.is_empty() { f64::NAN } else { z[p] - refitted };
            }
            *fit.fitted = fitted + regressors.level(z);
            *fit.influence = influence.min(1.0);
            *fit.fitted_variance = variance;
            *fit.left_out = left_out;
        }
        if let Some(predictors) = self.predictors {
            let mut z = vec![0.0; p];
            regressors.condition(&predictors[target * p..], &mut z);
            let [fitted, _, variance] = factors.combine(|j| z[j]);
            *fit.fitted = fitted + regressors.level(&z);
            *fit.fitted_variance = if fitted.is_nan() { fitted } else { variance };
        }
        (self.amend)(factors, target, fit);
    }
}
