//! A tile's weights in single precision, and their product with one vector or with many.

use std::ops::{Deref, DerefMut};

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::lanes::{LANES, Lanes, prefetch, vectorized};
use super::tile::Tile;

/// The number of vectors that are smoothed together.
pub(crate) const PROBES: usize = 32;

/// One row's value in each of the vectors, on whole cache lines.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct ProbeRow(pub [f32; PROBES]);

impl Deref for ProbeRow {
    type Target = [f32; PROBES];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for ProbeRow {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// The places that share a list of sources. Half a block has fewer sources than a whole one, and its
/// sums for two vectors fit in the registers of any processor.
const HALF: usize = LANES / 2;

/// A source, with its weight at each of the places.
type Entry = (u32, [f32; HALF]);

#[derive(Debug, Clone, Default)]
pub(super) struct StoredTile {
    entries: Box<[Entry]>,
    /// Where those of the second half start.
    middle: usize,
}

impl StoredTile {
    /// The weights times the `scales` of their places and, where the source is a row, times its `x`.
    pub fn new(tile: &Tile, x: &[f64], scales: &Lanes) -> Self {
        vectorized!(store(tile, x, scales))
    }

    /// The number of products for each place.
    pub fn cost(&self) -> usize {
        self.entries.len() / 2
    }

    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|entry| entry.0 as usize)
    }

    pub fn renumber(&mut self, number: impl Fn(usize) -> usize) {
        self.entries.iter_mut().for_each(|entry| entry.0 = number(entry.0 as usize) as u32);
    }

    /// Hands `put` each place with the position of some of the vectors and their sums there. The weights of many rows
    /// outgrow the caches, so those of the `next` tile are fetched meanwhile.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &self,
        simd: S,
        next: &StoredTile,
        values: &[ProbeRow],
        mut put: impl FnMut(usize, usize, S::f32s),
    ) {
        let width = S::f32s::LEN;
        let (first, second) = self.entries.split_at(self.middle);
        for (half, entries) in [first, second].into_iter().enumerate() {
            for start in (0..PROBES).step_by(2 * width) {
                let mut sums = [[S::f32s::splat(simd, 0.0); 2]; HALF];
                let mut ahead = next.entries.as_ptr().wrapping_add(half * self.middle);
                for (source, weights) in entries {
                    prefetch(simd, ahead);
                    ahead = ahead.wrapping_add(1);
                    let row = &values[*source as usize].0[start..start + 2 * width];
                    for part in 0..2 {
                        let value = S::f32s::from_slice(simd, &row[part * width..][..width]);
                        for place in 0..HALF {
                            sums[place][part] = value.mul_add(weights[place], sums[place][part]);
                        }
                    }
                }
                for place in 0..HALF {
                    for part in 0..2 {
                        put(half * HALF + place, start + part * width, sums[place][part]);
                    }
                }
            }
        }
    }

    /// The sums of one vector, in double precision.
    #[inline(always)]
    pub fn apply_one<S: Simd>(&self, simd: S, next: &StoredTile, values: &[f64], out: &mut [f64; LANES]) {
        let mut ahead = next.entries.as_ptr();
        let (first, second) = self.entries.split_at(self.middle);
        for (entries, out) in [first, second].into_iter().zip(out.as_chunks_mut::<HALF>().0) {
            // Several sums, so that none waits for its last step.
            let mut sums = [[0.0; HALF]; 4];
            let (fours, rest) = entries.as_chunks::<4>();
            for four in fours {
                prefetch(simd, ahead);
                prefetch(simd, ahead.wrapping_add(2));
                ahead = ahead.wrapping_add(4);
                for turn in 0..4 {
                    add_entry(&mut sums[turn], &four[turn], values);
                }
            }
            for entry in rest {
                add_entry(&mut sums[0], entry, values);
            }
            for place in 0..HALF {
                out[place] = (sums[0][place] + sums[1][place]) + (sums[2][place] + sums[3][place]);
            }
        }
    }
}

#[inline(always)]
fn add_entry(sums: &mut [f64; HALF], (source, weights): &Entry, values: &[f64]) {
    let value = values[*source as usize];
    for place in 0..HALF {
        sums[place] += f64::from(weights[place]) * value;
    }
}

#[simd]
fn store<S: Simd>(simd: S, tile: &Tile, x: &[f64], scales: &Lanes) -> StoredTile {
    let count = tile.sources().len();
    let scales = scales.get(simd);
    let mut halves = vec![(0, [0.0; HALF]); 2 * count];
    let mut ends = [0, count];
    for (&source, weights) in tile.sources().iter().zip(tile.weights()) {
        let weights = weights.get(simd) * scales * x.get(source as usize).copied().unwrap_or(1.0);
        // Tiny weights would become subnormal numbers, which are very slow.
        let weights = weights.abs().simd_lt(1e-16).select(weights * 0.0, weights).to_array();
        for half in 0..2 {
            let weights: [f32; HALF] = std::array::from_fn(|place| weights[half * HALF + place] as f32);
            halves[ends[half]] = (source, weights);
            ends[half] += usize::from(weights.iter().fold(false, |any, &weight| any | (weight != 0.0)));
        }
    }
    StoredTile { entries: [&halves[..ends[0]], &halves[count..ends[1]]].concat().into(), middle: ends[0] }
}
