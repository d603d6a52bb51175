//! Collinearity where each term has a window of its own (Yang 2014, chapter 6).
//!
//! A term's column is its values times the roots of its own weights; for correlations, less its own
//! local mean. With equal windows these are the usual measures. Products of unlike kernels cannot be
//! grouped, so every row within reach is visited.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::collinearity::{Measures, correlate, decompose, widths};
use crate::data::Design;
use crate::engine::lanes::{splat, vectorized};
use crate::engine::{LANES, Lanes, Tile, Window};
use crate::error::Result;
use crate::local::least_squares::packed;

use crate::monitor::Monitor;

/// One term around a block of places.
struct Term {
    tile: Tile,
    /// For every row, the root of its kernel weight times its case weight; 0 outside the tile.
    roots: Vec<Lanes>,
    mean: Lanes,
}

pub(super) fn measure(design: &Design, windows: &[Window<'_>], monitor: &Monitor) -> Result<Measures> {
    let p = design.p();
    let first = usize::from(design.intercept);
    let [left, right] = widths(design);
    let window = &windows[0];
    let width = left + right;
    monitor.begin("measuring collinearity", window.targets.len());
    let columns: Vec<Vec<f64>> = (0..p).map(|term| design.column(term)).collect();
    let mut results = vec![f64::NAN; width * window.targets.len()];
    let term =
        |_| Term { tile: Tile::default(), roots: vec![Lanes::default(); design.n()], mean: Lanes::default() };
    let scratch = || ((0..p).map(term).collect::<Vec<_>>(), vec![[Lanes::default(); 2]; packed(p, 0)]);
    window.blocks(
        None,
        monitor,
        (&mut results, width * LANES),
        scratch,
        |(terms, sums), block, tile, out| {
            for (j, term) in terms.iter_mut().enumerate() {
                term.tile.sources().iter().for_each(|&row| term.roots[row as usize] = Lanes::default());
                match j {
                    0 => std::mem::swap(&mut term.tile, tile),
                    _ => windows[j].tile(block, None, &mut term.tile),
                }
                vectorized!(weigh(term, design, &columns[j]));
            }
            vectorized!(products(terms, &columns, sums));
            for (lane, out) in out.chunks_mut(width).enumerate() {
                let covariance = |a: usize, b: usize| {
                    let [raw, centred] = &sums[packed(a + first, b + first)];
                    if a == b && centred[lane] <= 1e-24 * raw[lane] { 0.0 } else { centred[lane] }
                };
                decompose(p, |a, b| sums[packed(a, b)][0][lane], &mut out[..left]);
                correlate(p - first, covariance, &mut out[left..]);
            }
        },
    )?;
    Ok([0..left, left..width]
        .map(|part| results.chunks(width).flat_map(|row| &row[part.clone()]).copied().collect()))
}

/// Fills a term's roots and mean from its tile.
#[simd]
fn weigh<S: Simd>(simd: S, term: &mut Term, design: &Design, x: &[f64]) {
    let mut total = splat(simd, 0.0);
    let mut sum = splat(simd, 0.0);
    for (&row, weights) in term.tile.sources().iter().zip(term.tile.weights()) {
        let weights = weights.get(simd) * design.weight(row as usize);
        term.roots[row as usize].set(weights.sqrt());
        total += weights;
        sum += weights * x[row as usize];
    }
    term.mean.set(sum / total.max(f64::MIN_POSITIVE));
}

/// The lower triangle of the cross-products, about 0 and about the local means.
#[simd]
fn products<S: Simd>(simd: S, terms: &[Term], columns: &[Vec<f64>], sums: &mut [[Lanes; 2]]) {
    for (a, one) in terms.iter().enumerate() {
        for (b, other) in terms[..=a].iter().enumerate() {
            let rows = std::cmp::min_by_key(one.tile.sources(), other.tile.sources(), |rows| rows.len());
            let mut raw = splat(simd, 0.0);
            let mut centred = splat(simd, 0.0);
            for &row in rows {
                let (row, x, y) = (row as usize, columns[a][row as usize], columns[b][row as usize]);
                let weight = one.roots[row].get(simd) * other.roots[row].get(simd);
                raw = weight.mul_add(x * y, raw);
                centred = weight.mul_add((one.mean.get(simd) - x) * (other.mean.get(simd) - y), centred);
            }
            sums[packed(a, b)][0].set(raw);
            sums[packed(a, b)][1].set(centred);
        }
    }
}
