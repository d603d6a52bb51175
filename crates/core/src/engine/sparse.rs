//! Runs of channels that are 0 in most rows, as the products of a dummy are. A sum skips them there.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::channels::Channels;
use super::lanes::{Lanes, vectorized};

/// A run is sparse if at most this share of the rows have it. Adding to sums in memory takes about twice as long as
/// adding to them in registers.
const SHARE: f64 = 0.4;

/// The channels, parted into two kinds of run.
#[derive(Debug)]
pub(super) struct Sparsity {
    pub dense: Vec<Range<usize>>,
    sparse: Vec<Range<usize>>,
    /// For each row and proxy, a bit for each sparse run that it has.
    present: Vec<u64>,
}

impl Channels {
    /// Lets sums skip those of some rising `runs` that are 0 in most of the first `rows`.
    pub fn skipping_zeros(mut self, rows: usize, runs: impl Iterator<Item = Range<usize>>) -> Self {
        let has = |values: &[f64], run: &Range<usize>| values[run.clone()].iter().any(|&value| value != 0.0);
        let sample = || self.values.chunks(self.width).take(rows).step_by(rows.div_ceil(256));
        let is_sparse = |run: &Range<usize>| {
            sample().filter(|values| has(values, run)).count() as f64 <= SHARE * sample().count() as f64
        };
        let sparse = Vec::from_iter(runs.filter(is_sparse).take(u64::BITS as usize));
        // Parting the channels slows the sums of the dense ones, so a few sparse runs are not worth it.
        if 2 * sparse.iter().map(Range::len).sum::<usize>() < self.width {
            return self;
        }
        let starts = [0].into_iter().chain(sparse.iter().map(|run| run.end));
        let ends = sparse.iter().map(|run| run.start).chain([self.width]);
        let dense = starts.zip(ends).map(|(start, end)| start..end).filter(|run| !run.is_empty()).collect();
        let bits =
            |values: &[f64]| (0..sparse.len()).map(|bit| u64::from(has(values, &sparse[bit])) << bit).sum();
        let present = self.values.par_chunks(self.width).with_min_len(1024).map(bits).collect();
        self.sparsity = Some(Sparsity { dense, sparse, present });
        self
    }
}

impl Sparsity {
    /// Adds the weighted sums of the sparse runs that lie within `out`.
    pub fn add_sums(&self, channels: &Channels, sources: &[u32], weights: &[Lanes], out: &mut [Lanes]) {
        vectorized!(add_sums(self, channels, sources, weights, out));
    }
}

#[simd]
fn add_sums<S: Simd>(
    simd: S,
    sparsity: &Sparsity,
    channels: &Channels,
    sources: &[u32],
    weights: &[Lanes],
    out: &mut [Lanes],
) {
    for (i, &source) in sources.iter().enumerate() {
        let weight = weights[i].get(simd);
        let row = &channels.values[source as usize * channels.width..][..out.len()];
        let mut bits = sparsity.present[source as usize];
        while bits != 0 {
            let run = &sparsity.sparse[bits.trailing_zeros() as usize];
            bits &= bits - 1;
            for channel in run.start..run.end.min(row.len()) {
                let sum = weight.mul_add(row[channel], out[channel].get(simd));
                out[channel].set(sum);
            }
        }
    }
}
