//! Starts that are right to the last digits, where the coefficients hardly vary.
//!
//! Near a reference β, a place's gradient is g - H δ - T δ δ / 2, where g, H and T are kernel-weighted sums of
//! numbers that belong to the rows alone. Distant rows can be grouped in those as they are for least squares. The root
//! is off by about δ³, so one pass over the neighbours ends the fit.

use rayon::prelude::*;

use super::anchors::RESULTS;
use super::sums::Rows;
use super::triangle::Triangle;
use crate::engine::{Channels, FarField, LANES, Lanes, Tile, Window};
use crate::error::Result;
use crate::family::Distribution;
use crate::linalg::ldl::dot;
use crate::local::least_squares::packed;
use crate::monitor::Monitor;

/// The most that a place's coefficients may lie from the reference, as a typical move of η.
const REACH: f64 = 0.015;
/// With fewer neighbours than this, or more terms, a second pass is cheaper than the expansion.
const FEWEST_NEIGHBORS: f64 = 6000.0;
const MOST_TERMS: usize = 8;
/// The map is cut into about this many parts, each with its own reference.
const PARTS: usize = 8;

/// Improves interpolated `starts` wherever they lie close together, and tells for which blocks.
pub(super) fn improve(
    (rows, distribution): (&Rows, Distribution),
    window: &Window<'_>,
    starts: &mut [Lanes],
    monitor: &Monitor,
) -> Result<Vec<bool>> {
    let p = rows.regressors.p;
    let width = p + RESULTS;
    let mut improved = vec![false; starts.len() / width];
    let is_broad = window.pairs() >= FEWEST_NEIGHBORS * window.targets.len() as f64;
    let serves = is_broad && p <= MOST_TERMS && distribution.is_canonical() && !distribution.firth;
    let Some(far_field) = window.exact(false).filter(|_| serves && !starts.is_empty()) else {
        return Ok(improved);
    };
    let blocks = improved.len().next_power_of_two() / PARTS;
    let parts = starts.par_chunks_mut(blocks * width).zip(improved.par_chunks_mut(blocks)).enumerate();
    parts.try_for_each(|(part, (starts, improved))| {
        let mean = |term: usize| {
            starts.chunks(width).map(|start| start[term][0]).sum::<f64>() / improved.len() as f64
        };
        let reference = Vec::from_iter((0..p).map(mean));
        let is_near = |start: &[Lanes]| {
            (0..p).map(|term| (start[term][0] - reference[term]).powi(2)).sum::<f64>() < REACH * REACH
        };
        if 2 * starts.chunks(width).filter(|start| is_near(start)).count() < improved.len() {
            return Ok(());
        }
        let channels = derivatives((rows, distribution), &reference, window, &far_field);
        let mut tile = Tile::default();
        let mut sums = vec![Lanes::default(); count(p)];
        for (block, start) in starts.chunks_mut(width).enumerate().filter(|(_, start)| is_near(start)) {
            window.tile(part * blocks + block, Some(&far_field), &mut tile);
            tile.sums(&channels, &mut sums);
            improved[block] = solve(&sums, &reference, &mut start[..p]);
            monitor.advance(0)?;
        }
        Ok(())
    })?;
    Ok(improved)
}

/// The number of entries of g, H and T.
fn count(p: usize) -> usize {
    p + packed(p, 0) + p * (p + 1) * (p + 2) / 6
}

/// Each row's part of g, of H, and of T, whose entries (a, b, c) have a ≥ b ≥ c.
fn derivatives(
    (rows, distribution): (&Rows, Distribution),
    reference: &[f64],
    window: &Window<'_>,
    far_field: &FarField<'_>,
) -> Channels {
    let p = reference.len();
    Channels::new(window.space, Some(far_field), count(p), |row, out| {
        let case = &rows.cases[row];
        let z = rows.regressors.row(row);
        let eta = dot(reference, z) + case.offset;
        let slope = case.prior * (case.y - distribution.mean(eta));
        let curvature = case.prior * distribution.slope(eta);
        let bend = 2.0 * curvature * distribution.penalty_slope(eta);
        let mut entry = p + packed(p, 0);
        for a in 0..p {
            out[a] = slope * z[a];
            for b in 0..a + 1 {
                out[p + packed(a, b)] = curvature * z[a] * z[b];
                for c in 0..b + 1 {
                    out[entry] = bend * z[a] * z[b] * z[c];
                    entry += 1;
                }
            }
        }
    })
}

/// Moves `beta` to the root of the expanded gradient, unless H is nearly singular.
fn solve(sums: &[Lanes], reference: &[f64], beta: &mut [Lanes]) -> bool {
    let p = beta.len();
    let (gradient, higher) = sums.split_at(p);
    let (curvature, bends) = higher.split_at(packed(p, 0));
    let mut triangle = Triangle::new(p);
    if triangle.factor(curvature, &vec![[false; LANES]; p], 0.0).iter().any(|&share| share < 1e-5) {
        return false;
    }
    let mut delta =
        Vec::from_iter((0..p).map(|term| Lanes::from_fn(|lane| beta[term][lane] - reference[term])));
    // Each round gains a factor of δ.
    for _ in 0..2 {
        let mut next = gradient.to_vec();
        let triples = (0..p).flat_map(|a| (0..=a).flat_map(move |b| (0..=b).map(move |c| [a, b, c])));
        for (bend, [a, b, c]) in bends.iter().zip(triples) {
            // Half of T δ δ is the gradient of T δ δ δ / 6, in which an entry stands for all its orders.
            let share = [1.0, 0.5, 1.0 / 6.0][usize::from(a == b) + usize::from(b == c)];
            for [own, first, second] in [[a, b, c], [b, a, c], [c, a, b]] {
                for lane in 0..LANES {
                    next[own][lane] -= share * bend[lane] * delta[first][lane] * delta[second][lane];
                }
            }
        }
        triangle.solve(&mut next);
        delta = next;
    }
    (0..p).for_each(|term| beta[term] = Lanes::from_fn(|lane| reference[term] + delta[term][lane]));
    true
}
