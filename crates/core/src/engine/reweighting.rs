//! For estimators that weigh the rows anew at each place, round after round.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::channels::Channels;
use super::lanes::{Lanes, splat, vectorized};
use super::tile::Tile;

impl Tile {
    /// Becomes a tile of these sources, whose weights the caller must then set.
    pub fn list(&mut self, sources: &[u32]) {
        self.clear();
        self.spare(sources.len()).0.copy_from_slice(sources);
        self.grow(sources.len());
    }
}

impl Channels {
    /// For each source, the sum of its first channels times each place's `factors`.
    pub fn combine(&self, sources: &[u32], factors: &[Lanes], out: &mut [Lanes]) {
        vectorized!(combine(&self.values, self.width, sources, factors, out));
    }
}

#[simd]
fn combine<S: Simd>(
    simd: S,
    values: &[f64],
    width: usize,
    sources: &[u32],
    factors: &[Lanes],
    out: &mut [Lanes],
) {
    let (fours, rest) = sources.as_chunks::<4>();
    let (out_fours, out_rest) = out.as_chunks_mut::<4>();
    for (sources, out) in fours.iter().zip(out_fours) {
        combine_some(simd, values, width, sources, factors, out);
    }
    for (&source, out) in rest.iter().zip(out_rest) {
        combine_some(simd, values, width, &[source], factors, std::array::from_mut(out));
    }
}

#[inline(always)]
fn combine_some<S: Simd, const N: usize>(
    simd: S,
    values: &[f64],
    width: usize,
    sources: &[u32; N],
    factors: &[Lanes],
    out: &mut [Lanes; N],
) {
    let mut rows = [&values[..factors.len()]; N];
    for i in 0..N {
        rows[i] = &values[sources[i] as usize * width..][..factors.len()];
    }
    let mut sums = [splat(simd, 0.0); N];
    for channel in 0..factors.len() {
        let factor = factors[channel].get(simd);
        for i in 0..N {
            sums[i] = factor.mul_add(rows[i][channel], sums[i]);
        }
    }
    for i in 0..N {
        out[i].set(sums[i]);
    }
}
