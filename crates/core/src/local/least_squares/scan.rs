//! The totals at every number of neighbours, from one walk outwards.
//!
//! A bounded kernel is (1 - s/h)^b, where s is a power of the distance. Running sums of the
//! cross-products times 1, s, .., s^b therefore give X'WX and X'Wy for any h.

use std::ops::RangeInclusive;
use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::regressors::Regressors;
use super::score::{ALIASED, Equations, total};
use crate::engine::lanes::{splat, vectorized};
use crate::engine::{LANES, Lanes, Ranking, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::search::Totals;

/// Rows are fetched this many at a time, ahead of their use.
const FETCH: usize = 32;
/// So many numbers of neighbours are solved side by side, which hides the wait for each division.
const STEPS: usize = 4;

/// A sweep over some numbers of neighbours.
#[derive(Debug)]
pub(crate) struct NeighborScan<'a> {
    /// The window of the last of them, under a bounded kernel.
    window: Window<'a>,
    pub neighbors: RangeInclusive<usize>,
    /// The ranking of each block, if they are kept for another sweep.
    rankings: Arc<[Ranking]>,
}

struct Scratch {
    equations: Equations<STEPS>,
    /// For each cross-product, its sums times 1, s, s² and s³.
    sums: Vec<[Lanes; 4]>,
    fetched: Vec<[Lanes; STEPS]>,
    scores: Vec<[Lanes; 3]>,
    /// The sums of the scores over blocks, by number of neighbours.
    totals: Vec<[Lanes; 3]>,
}

impl<'a> NeighborScan<'a> {
    pub fn new(window: Window<'a>, first: usize) -> Self {
        NeighborScan {
            neighbors: first..=window.bandwidth.value() as usize,
            window,
            rankings: Arc::default(),
        }
    }

    /// Ranks the neighbours once, for many sweeps.
    pub fn keep_rankings(&mut self, monitor: &Monitor) -> Result<()> {
        let length = *self.neighbors.end();
        let rank = || {
            let blocks = (0..self.window.targets.blocks()).into_par_iter();
            let rankings = blocks.map_init(Ranking::sorter, |sorter, block| {
                let mut ranking = Ranking::default();
                ranking.fill(&self.window, block, length, sorter);
                monitor.advance(0).map(|()| ranking)
            });
            rankings.collect::<Result<Vec<_>>>().map(Arc::from)
        };
        self.rankings =
            self.window.space.memo.as_ref().map_or_else(rank, |memo| memo.rankings(length, rank))?;
        Ok(())
    }

    /// The totals at each number of neighbours.
    pub fn run(&self, regressors: &Regressors, press: bool, monitor: &Monitor) -> Result<Vec<Totals>> {
        let points = self.window.targets;
        let count = self.neighbors.clone().count();
        // The stretches depend on n alone, so that the order of the sums does not depend on threads.
        let stretch = points.blocks().div_ceil(128).max(8);
        let starts = (0..points.blocks()).into_par_iter().step_by(stretch);
        let new_scratch = || {
            let scratch = Scratch {
                equations: Equations::new(regressors),
                sums: vec![Default::default(); regressors.products()],
                fetched: vec![Default::default(); FETCH / STEPS * (regressors.p + 1)],
                scores: Vec::new(),
                totals: vec![Default::default(); count],
            };
            (scratch, Ranking::default(), Ranking::sorter())
        };
        let stretches = starts.map_init(new_scratch, |(scratch, fresh, sorter), start| {
            scratch.totals.fill(Default::default());
            for block in start..points.blocks().min(start + stretch) {
                let ranking = self.rankings.get(block).unwrap_or_else(|| {
                    fresh.fill(&self.window, block, *self.neighbors.end(), sorter);
                    fresh
                });
                scratch.equations.move_to(regressors, points, block);
                vectorized!(walk(self, regressors, ranking, points.block(block).len(), press, scratch));
                monitor.advance(LANES)?;
            }
            Ok(scratch.totals.iter().map(|scores| total(scores, LANES)).collect())
        });
        let mut totals = vec![Totals::default(); count];
        for stretch in stretches.collect::<Result<Vec<Vec<Totals>>>>()? {
            totals.iter_mut().zip(stretch).for_each(|(total, part)| *total += part);
        }
        Ok(totals)
    }
}

#[simd]
fn walk<S: Simd>(
    simd: S,
    sweep: &NeighborScan<'_>,
    regressors: &Regressors,
    ranking: &Ranking,
    places: usize,
    press: bool,
    scratch: &mut Scratch,
) {
    let first = *sweep.neighbors.start();
    let (power, degree) = sweep.window.kernel.powers().unwrap_or((2, 0));
    // Constant sizes let the commonest cases be unrolled: a term of a multiscale fit, and the bisquare.
    match (regressors.p, degree) {
        (1, 2) => score_each(simd, regressors, ranking, (1, power, 2), first, press, scratch),
        (p, 2) => score_each(simd, regressors, ranking, (p, power, 2), first, press, scratch),
        (p, _) => score_each(simd, regressors, ranking, (p, power, degree), first, press, scratch),
    }
    // Where the rim has full weight, every row tied with the k-th counts, so k scores as the last tie.
    let distances = &ranking.squared_distances[first - 1..];
    let zero = splat(simd, 0.0);
    let real = Lanes::from_fn(|lane| lane as f64).get(simd).simd_lt(places as f64);
    let mut later = splat(simd, f64::NAN);
    let mut carried = [zero; 3];
    for (k, (scores, distance)) in scratch.scores.iter().zip(distances).enumerate().rev() {
        let distance = distance.get(simd);
        let tied = distance.simd_eq(later) & distance.simd_le(if degree == 0 { f64::INFINITY } else { 0.0 });
        later = distance;
        for part in 0..3 {
            carried[part] = tied.select(carried[part], scores[part].get(simd));
            if let Some(totals) = scratch.totals.get_mut(k) {
                totals[part].set(totals[part].get(simd) + real.select(carried[part], zero));
            }
        }
    }
}

#[inline(always)]
fn score_each<S: Simd>(
    simd: S,
    regressors: &Regressors,
    ranking: &Ranking,
    (p, power, degree): (usize, i32, usize),
    first: usize,
    press: bool,
    Scratch { equations, sums, fetched, scores, .. }: &mut Scratch,
) {
    let binomials =
        [[1.0, 0.0, 0.0, 0.0], [1.0, -1.0, 0.0, 0.0], [1.0, -2.0, 1.0, 0.0], [1.0, -3.0, 3.0, -1.0]][degree];
    let zero = splat(simd, 0.0);
    let one = splat(simd, 1.0);
    let last = ranking.rows.len() - 1;
    let unit = one / ranking.squared_distances[last].get(simd).max(1e-300);
    sums.fill(Default::default());
    scores.resize(ranking.rows.len() + 1 - first, Default::default());
    for step in (0..=last).step_by(STEPS) {
        if step % FETCH == 0 {
            fetch(regressors, &ranking.rows[step..], p + 1, fetched);
        }
        let z = &fetched[step % FETCH / STEPS * (p + 1)..][..p + 1];
        // For each of the steps: the powers of its s, and what the sums of those powers are multiplied by.
        let mut rising = [[one; 4]; STEPS];
        let mut falling = [[one; 4]; STEPS];
        let mut rim = [one; STEPS];
        for g in 0..STEPS {
            let square = ranking.squared_distances[last.min(step + g)].get(simd) * unit;
            let s = match power {
                1 => square.sqrt(),
                2 => square,
                _ => square * square.sqrt(),
            };
            let inverse = s.simd_gt(1e-90).select(one / s, zero);
            // The new row lies on the rim. Its weight of 0 is not left to cancellation, which a wild value
            // would turn into an error as large as the other rows' sums.
            rim[g] = if degree == 0 { one } else { s.simd_gt(1e-90).select(zero, one) };
            rising[g] = [one, s, s * s, s * s * s];
            falling[g] = [
                one,
                inverse * binomials[1],
                inverse * inverse * binomials[2],
                inverse * inverse * inverse * binomials[3],
            ];
        }
        let is_scored = step + STEPS >= first;
        let products = equations.products.as_chunks_mut::<STEPS>().0;
        let mut start = 0;
        for a in 0..p + 1 {
            let count = p.min(a + 1);
            let sums = &mut sums[start..][..count];
            let products = &mut products[start..][..count];
            start += count;
            if a < p {
                // The sums cancel, so a pivot is judged against the unweighted sum of squares.
                let mut size = sums[a][0].get(simd);
                for g in 0..STEPS {
                    let square = z[a][g].get(simd) * z[a][g].get(simd);
                    equations.floors[STEPS * a + g].set(square.mul_add(rim[g], size) * ALIASED);
                    size += square;
                }
            }
            for b in 0..count {
                let mut running = [zero; 4];
                for term in 0..degree + 1 {
                    running[term] = sums[b][term].get(simd);
                }
                for g in 0..STEPS {
                    let product = z[a][g].get(simd) * z[b][g].get(simd);
                    if is_scored {
                        let mut total = product.mul_add(rim[g], running[0]);
                        for term in 1..degree + 1 {
                            total = running[term].mul_add(falling[g][term], total);
                        }
                        products[b][g].set(total);
                    }
                    running[0] += product;
                    for term in 1..degree + 1 {
                        running[term] = product.mul_add(rising[g][term], running[term]);
                    }
                }
                for term in 0..degree + 1 {
                    sums[b][term].set(running[term]);
                }
            }
        }
        if is_scored {
            let solved = equations.solve(simd, p, press);
            for g in 0..STEPS {
                if let Some(score) = (step + g + 1).checked_sub(first).and_then(|k| scores.get_mut(k)) {
                    *score = solved[g];
                }
            }
        }
    }
}

/// Gathers the next rows of each place, `width` numbers each, with the steps of one group together. Beyond the
/// last row, stale numbers serve steps that are not kept.
#[inline(always)]
fn fetch(regressors: &Regressors, rows: &[[u32; LANES]], width: usize, fetched: &mut [[Lanes; STEPS]]) {
    for (step, rows) in rows.iter().take(FETCH).enumerate() {
        let z = &mut fetched[step / STEPS * width..][..width];
        let mut values = [&regressors.values[..width]; LANES];
        for lane in 0..LANES {
            values[lane] = &regressors.values[rows[lane] as usize * width..][..width];
        }
        for j in 0..width {
            for lane in 0..LANES {
                z[j][step % STEPS][lane] = values[lane][j];
            }
        }
    }
}
