//! Coefficients and their variances at every target.

use rayon::prelude::*;

use super::factors::Factors;
use super::regressors::{Regressors, packed};
use super::score::SELF_FITTED;
use crate::engine::{LANES, Lanes, Neighborhood, Tile, Window};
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
    let p = regressors.p;

    let mut fits = LocalFits::new(p, window.targets.len());
    let place = Place { regressors, window, predictors, amend };
    if window.bandwidth == BandwidthValue::Global {
        let n = regressors.len();
        let everyone = Neighborhood { rows: (0..n as u32).collect(), weights: vec![1.0; n] };
        let factors = Factors::of_rows(regressors, &everyone);
        fits.par_iter_mut().with_min_len(4096).enumerate().for_each_with(
            factors,
            |factors, (target, fit)| {
                place.report(factors, target, &mut || everyone.clone(), fit);
            },
        );
        return Ok(fits);
    }
    let far_field = window.exact(true);
    let tails = !window.kernel.is_bounded();
    let channels = regressors.channels(window.space, far_field.as_ref());
    let count = regressors.products();
    let squares = packed(p, 0);
    let scratch = || {
        (
            vec![Lanes::default(); count + squares],
            vec![0.0; count + squares],
            Factors::new(p),
            Tile::default(),
        )
    };
    let (cells, width) = fits.cells_mut();
    let out = (cells, width * LANES);
    window.blocks(
        far_field.as_ref(),
        monitor,
        out,
        scratch,
        |(sums, own, factors, rows), block, tile, out| {
            tile.sums(&channels, &mut sums[..count]);
            tile.square();
            tile.sums(&channels, &mut sums[count..]);
            let mut listed = false;
            for (lane, out) in out.chunks_mut(width).enumerate() {
                let target = block * LANES + lane;
                let mut neighbors = || {
                    if tails {
                        return window.plain_neighborhood(target);
                    }
                    if !std::mem::replace(&mut listed, true) {
                        window.tile(block, None, rows);
                    }
                    let mut near = Neighborhood::default();
                    near.take_lane(rows, lane);
                    near
                };
                own.iter_mut().zip(sums.iter()).for_each(|(own, sum)| *own = sum[lane]);
                let trusted = factors.set_from_sums(&own[..count], &own[count..], tails);
                if !trusted || (!window.is_own() && (0..p).any(|term| factors.is_aliased(term))) {
                    let near = neighbors();
                    if !window.is_own() && near.rows.len() < p {
                        continue;
                    }
                    factors.set_from_rows(regressors, &near);
                }
                place.report(factors, target, &mut neighbors, LocalFit::new(out));
            }
        },
    )?;
    Ok(fits)
}

struct Place<'a> {
    regressors: &'a Regressors,
    window: &'a Window<'a>,
    predictors: Option<&'a [f64]>,
    amend: Amend<'a>,
}

impl Place<'_> {
    /// Writes one target's estimates.
    fn report(
        &self,
        factors: &mut Factors,
        target: usize,
        neighbors: &mut dyn FnMut() -> Neighborhood,
        fit: LocalFit<'_>,
    ) {
        let regressors = self.regressors;
        let p = self.regressors.p;
        for term in 0..p {
            [fit.beta[term], fit.variance[term]] = factors.coefficient(regressors, term);
        }
        if self.window.is_own() {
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
