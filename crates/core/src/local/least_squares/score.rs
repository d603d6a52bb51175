//! The residual and influence of eight places at once, which is all that a search needs.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::regressors::{Regressors, packed};
use crate::engine::lanes::{splat, vectorized};
use crate::engine::{Channels, FarField, LANES, Lanes, Points, Tile, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::search::Totals;

/// A pivot below this share of its column's sum of squares marks an aliased term.
pub(super) const ALIASED: f64 = 1e-11;
/// Within this of an influence of 1, e / (1 - S_ii) is too close to 0/0, so the row is left out and
/// the place refitted.
pub(super) const SELF_FITTED: f64 = 1e-5;

/// The weights of grouped rows can be negative, so where a term hardly varies in a window they can spoil its pivot,
/// and the fit is wild. A large residual is suspect if a pivot is left out or lies below the first of these, or if
/// the influence lies above the second. One row at the place itself adds about 1 to a pivot.
const FRAIL_PIVOT: f64 = 0.05;
const FRAIL_INFLUENCE: f64 = 0.5;
/// A squared residual of this many times the response's mean square is suspect by itself.
const WILD: f64 = 25.0;
/// The suspect blocks are scored again without grouping, as far as this many sources for each block of the pass
/// go. That is about half of what grouped tiles have.
const RESCORED_SOURCES: usize = 200;

// The parts of a term's entry in the work of an elimination.
const MULTIPLIER: usize = 0;
const INVERSE: usize = 1;
const OWN: usize = 2;

/// The normal equations of a block of places under `G` bandwidths, and room to solve them. The `G` versions of
/// an entry lie together, and none waits for another.
pub(super) struct Equations<const G: usize = 1> {
    /// The weighted cross-products.
    pub products: Vec<Lanes>,
    /// The least pivot of each term.
    pub floors: Vec<Lanes>,
    /// The places' own rows.
    own: Vec<Lanes>,
    reduced: Vec<[Lanes; G]>,
    work: Vec<[[Lanes; G]; 3]>,
}

/// One number for each place, under each bandwidth.
type Numbers<S, const G: usize> = [f64x8<S>; G];

impl<const G: usize> Equations<G> {
    pub fn new(regressors: &Regressors) -> Self {
        let p = regressors.p;
        let lanes = |count| vec![Lanes::default(); count];
        Equations {
            products: lanes(G * regressors.products()),
            floors: lanes(G * p),
            own: lanes(p + 1),
            reduced: vec![[Lanes::default(); G]; regressors.products()],
            work: vec![[[Lanes::default(); G]; 3]; p],
        }
    }

    pub fn move_to(&mut self, regressors: &Regressors, points: &Points, block: usize) {
        for lane in 0..LANES {
            let row = regressors.row(points.lane(block, lane));
            (0..row.len()).for_each(|j| self.own[j][lane] = row[j]);
        }
    }

    /// The squared residual, the influence, and with `press` the squared leave-one-out residual.
    /// Finding the last of these overwrites the products.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, p: usize, press: bool) -> [[Lanes; 3]; G] {
        let response = self.own[p].get(simd);
        let mut scores = [[Lanes::default(); 3]; G];
        let mut self_fitted = [response.simd_lt(f64::NEG_INFINITY); G];
        let mut is_left_out = false;
        loop {
            let [fitted, influence, pivots] = self.eliminate(simd, p);
            for g in 0..G {
                let residual = response - fitted[g];
                let [square, trace, left_out] = &mut scores[g];
                if is_left_out {
                    let refitted = pivots[g].simd_eq(0.0).select(splat(simd, f64::NAN), residual * residual);
                    left_out.set(self_fitted[g].select(refitted, left_out.get(simd)));
                    continue;
                }
                let influence = influence[g].min(1.0);
                square.set(residual * residual);
                trace.set(influence);
                if press {
                    let shortcut = residual / (splat(simd, 1.0) - influence);
                    left_out.set(shortcut * shortcut);
                    self_fitted[g] = influence.simd_gt(1.0 - SELF_FITTED);
                }
            }
            let mut needs_refit = false;
            for places in self_fitted {
                needs_refit |= places.any_true();
            }
            if is_left_out || !needs_refit {
                return scores;
            }
            for a in 0..=p {
                for b in 0..p.min(a + 1) {
                    for product in &mut self.products[G * packed(a, b)..][..G] {
                        product.set(product.get(simd) - self.own[a].get(simd) * self.own[b].get(simd));
                    }
                }
            }
            is_left_out = true;
        }
    }

    /// An LDL' factorisation that carries the response and the place's own row along. Gives the
    /// fitted value, the influence, and a number that is 0 where every term is aliased.
    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, p: usize) -> [Numbers<S, G>; 3] {
        let zero = splat(simd, 0.0);
        let mut influence = [zero; G];
        let mut pivots = [zero; G];
        let mut explained = [zero; G];
        let work = &mut self.work[..p];
        let products = self.products.as_chunks::<G>().0;
        let floors = self.floors.as_chunks::<G>().0;
        let mut start = 0;
        for a in 0..p + 1 {
            let products = &products[start..];
            let (mut done, reduced) = self.reduced.split_at_mut(start);
            let mut pivot = [zero; G];
            explained = [zero; G];
            for b in 0..a {
                let (earlier, later) = done.split_at_mut(b + 1);
                done = later;
                let mut entry = [zero; G];
                for g in 0..G {
                    entry[g] = products[b][g].get(simd);
                }
                for c in 0..b {
                    for g in 0..G {
                        entry[g] =
                            (-earlier[c][g].get(simd)).mul_add(work[c][MULTIPLIER][g].get(simd), entry[g]);
                    }
                }
                for g in 0..G {
                    let multiplier = entry[g] * work[b][INVERSE][g].get(simd);
                    reduced[b][g].set(entry[g]);
                    work[b][MULTIPLIER][g].set(multiplier);
                    pivot[g] = (-multiplier).mul_add(entry[g], pivot[g]);
                    explained[g] = multiplier.mul_add(work[b][OWN][g].get(simd), explained[g]);
                }
            }
            if a < p {
                for g in 0..G {
                    let pivot = products[a][g].get(simd) + pivot[g];
                    let inverse =
                        pivot.simd_gt(floors[a][g].get(simd)).select(splat(simd, 1.0) / pivot, zero);
                    let own = self.own[a].get(simd) - explained[g];
                    work[a][INVERSE][g].set(inverse);
                    work[a][OWN][g].set(own);
                    influence[g] = (own * own).mul_add(inverse, influence[g]);
                    pivots[g] += inverse;
                }
            }
            start += a + 1;
        }
        [explained, influence, pivots]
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
    sums: (&Channels, Option<&FarField<'_>>),
    press: bool,
    monitor: &Monitor,
) -> Result<Totals> {
    Ok(Totals::sum(&block_totals(regressors, window, sums, press, monitor)?))
}

/// The parts of [`totals`], block by block.
pub(super) fn block_totals(
    regressors: &Regressors,
    window: &Window<'_>,
    (channels, far_field): (&Channels, Option<&FarField<'_>>),
    press: bool,
    monitor: &Monitor,
) -> Result<Vec<Totals>> {
    let score = |equations: &mut Equations, block: usize, tile: &Tile| {
        tile.sums(channels, &mut equations.products);
        equations.move_to(regressors, window.targets, block);
        let scores = vectorized!(solve(equations, press));
        let is_suspect = (0..LANES).any(|lane| {
            let size = scores[0][lane] / regressors.mean_square;
            let is_frail = |inverse: f64| inverse == 0.0 || inverse * FRAIL_PIVOT > 1.0;
            let has_frail_pivot = || equations.work.iter().any(|term| is_frail(term[INVERSE][0][lane]));
            size > WILD || size > 1.0 && (scores[1][lane] > FRAIL_INFLUENCE || has_frail_pivot())
        });
        (total(&scores, window.targets.block(block).len()), is_suspect)
    };
    let mut found = vec![None; window.targets.blocks()];
    let scratch = || Equations::new(regressors);
    window.blocks(far_field, monitor, (&mut found, 1), scratch, |equations, block, tile, out| {
        out[0] = Some(score(equations, block, tile));
    })?;
    let mut blocks = Vec::from_iter(found.iter().map(|found| found.map_or(Totals::default(), |it| it.0)));

    if far_field.is_some_and(|far_field| !far_field.is_exact()) {
        let mut suspects =
            Vec::from_iter((0..found.len()).filter(|&block| found[block].is_some_and(|it| it.1)));
        suspects.sort_by(|&a, &b| blocks[b].rss.total_cmp(&blocks[a].rss));
        let mut allowance = RESCORED_SOURCES * found.iter().flatten().count();
        let mut equations = scratch();
        let mut tile = Tile::default();
        for block in suspects {
            window.tile(block, None, &mut tile);
            blocks[block] = score(&mut equations, block, &tile).0;
            monitor.advance(0)?;
            let Some(left) = allowance.checked_sub(tile.sources().len()) else { break };
            allowance = left;
        }
    }
    Ok(blocks)
}

#[simd]
pub(super) fn solve<S: Simd>(simd: S, equations: &mut Equations, press: bool) -> [Lanes; 3] {
    let p = equations.floors.len();
    for a in 0..p {
        equations.floors[a].set(equations.products[packed(a, a)].get(simd).abs().mul_add(ALIASED, 1e-290));
    }
    equations.solve(simd, p, press)[0]
}
