//! The residual and influence of eight places at once, which is all that a search needs.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::regressors::{Regressors, packed};
use crate::engine::lanes::{splat, vectorized};
use crate::engine::{Channels, FarField, LANES, Lanes, Points, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::search::Totals;

/// A pivot below this share of its column's sum of squares marks an aliased term.
pub(super) const ALIASED: f64 = 1e-11;
/// Within this of an influence of 1, e / (1 - S_ii) is too close to 0/0, so the row is left out and
/// the place refitted.
pub(super) const SELF_FITTED: f64 = 1e-5;

/// The normal equations of a block of places, and room to solve them.
pub(super) struct Equations {
    /// The weighted cross-products.
    pub products: Vec<Lanes>,
    /// The least pivot of each term.
    pub floors: Vec<Lanes>,
    /// The places' own rows.
    own: Vec<Lanes>,
    reduced: Vec<Lanes>,
    work: Vec<[Lanes; 3]>,
}

impl Equations {
    pub fn new(regressors: &Regressors) -> Self {
        let p = regressors.p;
        let lanes = |count| vec![Lanes::default(); count];
        let products = lanes(regressors.products());
        let reduced = lanes(regressors.products());
        Equations {
            products,
            floors: lanes(p),
            own: lanes(p + 1),
            reduced,
            work: vec![Default::default(); p],
        }
    }

    pub fn move_to(&mut self, regressors: &Regressors, points: &Points, block: usize) {
        for (j, own) in self.own.iter_mut().enumerate() {
            *own = Lanes::from_fn(|lane| regressors.row(points.lane(block, lane))[j]);
        }
    }

    /// The squared residual, the influence, and with `press` the squared leave-one-out residual.
    /// Finding the last of these overwrites the products.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, p: usize, press: bool) -> [f64x8<S>; 3] {
        let (fitted, influence, _) = self.eliminate(simd, p);
        let response = self.own[p].get(simd);
        let zero = splat(simd, 0.0);
        let residual = response - fitted;
        let influence = influence.min(1.0);
        if !press {
            return [residual * residual, influence, zero];
        }
        let mut left_out = residual / (splat(simd, 1.0) - influence);
        let self_fitted = influence.simd_gt(1.0 - SELF_FITTED);
        if self_fitted.any_true() {
            for a in 0..=p {
                for b in 0..p.min(a + 1) {
                    let product = &mut self.products[packed(a, b)];
                    product.set(product.get(simd) - self.own[a].get(simd) * self.own[b].get(simd));
                }
            }
            let (fitted, _, pivots) = self.eliminate(simd, p);
            let alone = pivots.simd_eq(0.0);
            left_out = self_fitted.select(alone.select(splat(simd, f64::NAN), response - fitted), left_out);
        }
        [residual * residual, influence, left_out * left_out]
    }

    /// An LDL' factorisation that carries the response and the place's own row along. Gives the
    /// fitted value, the influence, and a number that is 0 where every term is aliased.
    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, p: usize) -> (f64x8<S>, f64x8<S>, f64x8<S>) {
        const MULTIPLIER: usize = 0;
        const INVERSE: usize = 1;
        const OWN: usize = 2;
        let zero = splat(simd, 0.0);
        let mut influence = zero;
        let mut pivots = zero;
        let mut explained = zero;
        let work = &mut self.work[..p];
        for a in 0..=p {
            let products = &self.products[packed(a, 0)..];
            let (done, reduced) = self.reduced.split_at_mut(packed(a, 0));
            let mut pivot = if a < p { products[a].get(simd) } else { zero };
            explained = zero;
            for b in 0..a {
                let mut entry = products[b].get(simd);
                for (earlier, work) in done[packed(b, 0)..packed(b, b)].iter().zip(work.iter()) {
                    entry = (-earlier.get(simd)).mul_add(work[MULTIPLIER].get(simd), entry);
                }
                let multiplier = entry * work[b][INVERSE].get(simd);
                reduced[b].set(entry);
                work[b][MULTIPLIER].set(multiplier);
                pivot = (-multiplier).mul_add(entry, pivot);
                explained = multiplier.mul_add(work[b][OWN].get(simd), explained);
            }
            if a < p {
                let inverse = pivot.simd_gt(self.floors[a].get(simd)).select(splat(simd, 1.0) / pivot, zero);
                let own = self.own[a].get(simd) - explained;
                work[a][INVERSE].set(inverse);
                work[a][OWN].set(own);
                influence = (own * own).mul_add(inverse, influence);
                pivots += inverse;
            }
        }
        (explained, influence, pivots)
    }
}

/// Adds up the first `places` lanes of what [`Equations::solve`] gives.
pub(super) fn total(scores: &[Lanes; 3], places: usize) -> Totals {
    let [rss, trace, press] = scores.map(|lanes| lanes[..places.min(LANES)].iter().sum());
    Totals { rss, trace, press }
}

/// The totals of the fit under a window at the rows' own places. `channels` are the regressors'
/// under `far_field`.
pub(crate) fn totals(
    regressors: &Regressors,
    window: &Window<'_>,
    (channels, far_field): (&Channels, Option<&FarField<'_>>),
    press: bool,
    monitor: &Monitor,
) -> Result<Totals> {
    let mut blocks = vec![Totals::default(); window.targets.blocks()];
    let scratch = || Equations::new(regressors);
    window.blocks(far_field, monitor, (&mut blocks, 1), scratch, |equations, block, tile, out| {
        tile.sums(channels, &mut equations.products);
        equations.move_to(regressors, window.targets, block);
        out[0] = total(&vectorized!(solve(equations, press)), window.targets.block(block).len());
    })?;
    let mut sum = Totals::default();
    blocks.into_iter().for_each(|block| sum += block);
    Ok(sum)
}

#[simd]
pub(super) fn solve<S: Simd>(simd: S, equations: &mut Equations, press: bool) -> [Lanes; 3] {
    let p = equations.floors.len();
    for a in 0..p {
        equations.floors[a].set(equations.products[packed(a, a)].get(simd).abs().mul_add(ALIASED, 1e-290));
    }
    let [rss, trace, press] = equations.solve(simd, p, press);
    [Lanes(rss.to_array()), Lanes(trace.to_array()), Lanes(press.to_array())]
}
