//! Sums under several windows in space crossed with several weights in time, from one walk of the tree.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::channels::Channels;
use super::lanes::{Lanes, splat, vectorized};
use super::tile::Tile;
use super::time::TimeWeight;
use super::window::Window;

/// The weights of so many sources, under all the bandwidths of a search, stay in the second-level cache.
const STRETCH: usize = 128;

/// A product of weights below this cannot move a score, and could lead to subnormal numbers, which are very slow.
const NEGLIGIBLE: f64 = 1e-30;

/// Some pairs of a window in space and a weight in time.
pub(crate) struct Crossing<'a> {
    /// Windows at the same targets and without a weight in time, the broadest last.
    pub windows: &'a [Window<'a>],
    pub times: &'a [TimeWeight],
    /// The position of each pair's window and of its weight in time, in rising order.
    pub pairs: &'a [(usize, usize)],
}

/// Memory that [`Crossing::sum`] reuses.
#[derive(Default)]
pub(crate) struct CrossingScratch {
    distances: Tile,
    in_time: Vec<Tile>,
    in_space: Tile,
    /// The position in the stretch of each source of `in_space`.
    positions: Vec<u32>,
    product: Tile,
    part: Vec<Lanes>,
}

impl Crossing<'_> {
    /// Writes the weighted sums of all the channels at a block of targets, pair after pair.
    pub fn sum(&self, block: usize, channels: &Channels, scratch: &mut CrossingScratch, out: &mut [Lanes]) {
        let CrossingScratch { distances, in_time, in_space, positions, product, part } = scratch;
        let Some(broadest) = self.windows.last() else { return };
        let width = out.len() / self.pairs.len();
        let targets = broadest.times_of(block);
        let inverses = Vec::from_iter(self.windows.iter().map(|window| window.inverse_radii(block)));
        broadest.distances(block, None, distances);
        in_time.resize_with(self.times.len(), Tile::default);
        part.resize(width, Lanes::default());
        out.fill(Lanes::default());

        for (sources, squares) in distances.sources().chunks(STRETCH).zip(distances.weights().chunks(STRETCH))
        {
            for (time, tile) in self.times.iter().zip(in_time.iter_mut()) {
                time.fill(&targets, &broadest.space.points.times, sources, tile);
            }
            let mut weighed = None;
            for (&(window, time), out) in self.pairs.iter().zip(out.chunks_mut(width)) {
                if weighed.replace(window) != Some(window) {
                    let kernel = self.windows[window].kernel;
                    let reach = kernel.reach(-NEGLIGIBLE.ln() / 3.0).powi(2);
                    vectorized!(within(sources, squares, &inverses[window], reach, in_space, positions));
                    in_space.weigh(kernel, &inverses[window]);
                }
                if !in_space.sources().is_empty() {
                    product.list(in_space.sources());
                    let factors = in_time[time].weights();
                    vectorized!(cross(in_space.weights(), positions, factors, product.weights_mut()));
                    product.sums(channels, part);
                    vectorized!(add(part, out));
                }
            }
        }
    }
}

/// Lists the sources whose squared distance from some target, in bandwidths, is at most `reach`.
#[simd]
fn within<S: Simd>(
    simd: S,
    sources: &[u32],
    squares: &[Lanes],
    inverse: &Lanes,
    reach: f64,
    out: &mut Tile,
    positions: &mut Vec<u32>,
) {
    positions.resize(sources.len(), 0);
    out.clear();
    let (kept_sources, kept_squares) = out.spare(sources.len());
    let mut kept = 0;
    for (position, (&source, square)) in sources.iter().zip(squares).enumerate() {
        kept_sources[kept] = source;
        kept_squares[kept] = *square;
        positions[kept] = position as u32;
        kept += usize::from((square.get(simd) * inverse.get(simd)).simd_le(reach).any_true());
    }
    out.grow(kept);
}

#[simd]
fn cross<S: Simd>(simd: S, in_space: &[Lanes], positions: &[u32], in_time: &[Lanes], out: &mut [Lanes]) {
    for ((weight, &position), out) in in_space.iter().zip(positions).zip(out) {
        let product = weight.get(simd) * in_time[position as usize].get(simd);
        out.set(product.simd_lt(NEGLIGIBLE).select(splat(simd, 0.0), product));
    }
}

#[simd]
fn add<S: Simd>(simd: S, parts: &[Lanes], totals: &mut [Lanes]) {
    for (part, total) in parts.iter().zip(totals) {
        total.set(total.get(simd) + part.get(simd));
    }
}
