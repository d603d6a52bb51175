//! Coefficients and their variances at every target.

use rayon::prelude::*;

use super::factors::Factors;
use super::regressors::{Regressors, packed};
use super::score::SELF_FITTED;
use crate::engine::{LANES, Lanes, Neighborhood, Tile, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// What a linear estimator gives at each target. Variances are over σ², and what is undefined is NaN.
#[derive(Debug, Clone)]
pub(crate) struct LocalFits {
    pub p: usize,
    /// For each target: the coefficients, their variances, and the four numbers below.
    pub values: Vec<f64>,
}

impl LocalFits {
    pub fn new(p: usize, targets: usize) -> Self {
        LocalFits { p, values: vec![f64::NAN; targets * LocalFits::width(p)] }
    }

    pub fn width(p: usize) -> usize {
        2 * p + 4
    }

    pub fn len(&self) -> usize {
        self.values.len() / LocalFits::width(self.p)
    }

    fn row(&self, target: usize) -> &[f64] {
        &self.values[target * LocalFits::width(self.p)..]
    }

    pub fn beta(&self, target: usize) -> &[f64] {
        &self.row(target)[..self.p]
    }

    pub fn variance(&self, target: usize) -> &[f64] {
        &self.row(target)[self.p..2 * self.p]
    }

    pub fn fitted(&self, target: usize) -> f64 {
        self.row(target)[2 * self.p]
    }

    /// S_ii.
    pub fn influence(&self, target: usize) -> f64 {
        self.row(target)[2 * self.p + 1]
    }

    /// The variance of the fitted value, which without case weights is the sum of squares of a row of S.
    pub fn fitted_variance(&self, target: usize) -> f64 {
        self.row(target)[2 * self.p + 2]
    }

    /// The residual when the row is left out of its own fit, times the root of its case weight.
    pub fn left_out(&self, target: usize) -> f64 {
        self.row(target)[2 * self.p + 3]
    }
}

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

/// Changes a target's row of [`LocalFits`], given its factors and its number.
pub(crate) type Amend<'a> = &'a (dyn Fn(&mut Factors, usize, &mut [f64]) + Sync);

/// As [`fit`], for an estimator that wants more from each place's factors.
pub(crate) fn fit_with(
    regressors: &Regressors,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
    amend: Amend<'_>,
) -> Result<LocalFits> {
    let p = regressors.p;
    let width = LocalFits::width(regressors.p);
    let mut fits = LocalFits::new(p, window.targets.len());
    let place = Place { regressors, window, predictors, amend };
    if window.bandwidth == BandwidthValue::Global {
        let n = regressors.len();
        let everyone = Neighborhood { rows: (0..n as u32).collect(), weights: vec![1.0; n] };
        let factors = Factors::of_rows(regressors, &everyone);
        fits.values.par_chunks_mut(width).with_min_len(4096).enumerate().for_each_with(
            factors,
            |factors, (target, out)| {
                place.report(factors, target, &mut || everyone.clone(), out);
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
    let out = (&mut fits.values[..], width * LANES);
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
                place.report(factors, target, &mut neighbors, out);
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
    /// Writes one target's row of [`LocalFits`].
    fn report(
        &self,
        factors: &mut Factors,
        target: usize,
        neighbors: &mut dyn FnMut() -> Neighborhood,
        out: &mut [f64],
    ) {
        let regressors = self.regressors;
        let p = self.regressors.p;
        for term in 0..p {
            [out[term], out[p + term]] = factors.coefficient(regressors, term);
        }
        if self.window.is_own() {
            let z = regressors.row(target);
            let [fitted, influence, spread] = factors.combine(|j| z[j]);
            let mut left_out = (z[p] - fitted) / (1.0 - influence);
            if influence > 1.0 - SELF_FITTED {
                let mut others = neighbors();
                others.remove(target);
                let refitted = Factors::of_rows(regressors, &others).combine(|j| z[j])[0];
                left_out = if others.rows.is_empty() { f64::NAN } else { z[p] - refitted };
            }
            out[2 * p..].copy_from_slice(&[
                fitted + regressors.level(z),
                influence.min(1.0),
                spread,
                left_out,
            ]);
        }
        if let Some(predictors) = self.predictors {
            let mut z = vec![0.0; p];
            regressors.condition(&predictors[target * p..], &mut z);
            let [fitted, _, spread] = factors.combine(|j| z[j]);
            out[2 * p] = fitted + regressors.level(&z);
            out[2 * p + 2] = if fitted.is_nan() { fitted } else { spread };
        }
        (self.amend)(factors, target, out);
    }
}
