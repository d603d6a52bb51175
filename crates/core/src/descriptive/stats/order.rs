//! Quantiles, trimmed means and local ranks. The rows of a tile are sorted once for its eight
//! places, whose weights then add up side by side.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use crate::engine::Lanes;
use crate::engine::lanes::{splat, vectorized};

/// A cumulative weight this near to a quantile's share has reached it exactly.
const EXACTLY: f64 = 1e-12;
const DIGIT_BITS: u32 = 9;

/// One variable over the rows of a tile, in rising order.
#[derive(Debug, Default)]
pub(super) struct Order {
    /// A rank among all rows in the high half, and a position in the tile in the low half.
    keys: Vec<u64>,
    spare: Vec<u64>,
    /// For each key, the weight of the values up to its own, with all that are equal to it.
    cumulative: Vec<Lanes>,
}

/// A variable over the rows of a tile.
#[derive(Clone, Copy)]
pub(super) struct Weighted<'a> {
    pub values: &'a [f64],
    /// These sum to 1 at each place.
    pub weights: &'a [Lanes],
}

#[inline(always)]
fn position(key: u64) -> usize {
    key as u32 as usize
}

impl Order {
    /// Sorts by ranks, which are below `limit` and are equal for equal values.
    pub fn sort(&mut self, ranks: &[u32], limit: u32) {
        self.keys.clear();
        self.keys.extend(ranks.iter().zip(0..).map(|(&rank, position)| u64::from(rank) << 32 | position));
        if ranks.len() < 64 {
            return self.keys.sort_unstable();
        }
        let bits = u32::BITS - limit.max(1).leading_zeros();
        let step = bits.div_ceil(bits.div_ceil(DIGIT_BITS));
        self.spare.resize(ranks.len(), 0);
        for shift in (32..32 + bits).step_by(step as usize) {
            let digit = |key: u64| (key >> shift) as usize & ((1 << step) - 1) & ((1 << DIGIT_BITS) - 1);
            let mut starts = [0u32; 1 << DIGIT_BITS];
            self.keys.iter().for_each(|&key| starts[digit(key)] += 1);
            let mut total = 0;
            for start in &mut starts[..1 << step] {
                (*start, total) = (total, total + *start);
            }
            for &key in &self.keys {
                let start = &mut starts[digit(key)];
                self.spare[*start as usize] = key;
                *start += 1;
            }
            std::mem::swap(&mut self.keys, &mut self.spare);
        }
    }

    /// Adds up the weights in order, and gives the trimmed means. Each row's local rank, less a
    /// half, goes to `ranks`, at its position in the tile.
    pub fn accumulate(&mut self, data: Weighted<'_>, trim: f64, ranks: &mut [Lanes]) -> Lanes {
        if self.cumulative.len() < self.keys.len() {
            self.cumulative.resize(self.keys.len(), Lanes::default());
        }
        vectorized!(accumulate(self, data, trim, ranks))
    }

    /// The first value whose cumulative weight reaches `share`; where it does so exactly, the mean
    /// of that and the next value that has weight.
    pub fn quantile(&self, data: Weighted<'_>, lane: usize, share: f64) -> f64 {
        let first = self.cumulative[..self.keys.len()].partition_point(|sum| sum[lane] < share - EXACTLY);
        let Some(value) = self.keys.get(first).map(|&key| data.values[position(key)]) else {
            return f64::NAN;
        };
        if self.cumulative[first][lane] > share + EXACTLY {
            return value;
        }
        let mut later = self.keys[first..].iter().map(|&key| position(key));
        let next = later.find(|&row| data.values[row] > value && data.weights[row][lane] > 0.0);
        next.map_or(value, |row| 0.5 * (value + data.values[row]))
    }
}

#[simd]
fn accumulate<S: Simd>(
    simd: S,
    order: &mut Order,
    data: Weighted<'_>,
    trim: f64,
    ranks: &mut [Lanes],
) -> Lanes {
    let keys = &order.keys[..];
    let cumulative = &mut order.cumulative[..];
    let low = splat(simd, trim);
    let high = splat(simd, 1.0 - trim);
    let mut below = splat(simd, 0.0);
    let mut kept_below = low;
    let mut trimmed = splat(simd, 0.0);
    let mut start = 0;
    while start < keys.len() {
        let key = keys[start];
        let mut end = start + 1;
        let mut through = below + data.weights[position(key)].get(simd);
        while end < keys.len() && keys[end] >> 32 == key >> 32 {
            through += data.weights[position(keys[end])].get(simd);
            end += 1;
        }
        let rank = (below + through).mul_add(0.5, -0.5);
        for tied in start..end {
            cumulative[tied].set(through);
            ranks[position(keys[tied])].set(rank);
        }
        let kept = through.max(low).min(high);
        trimmed = (kept - kept_below).mul_add(data.values[position(key)], trimmed);
        below = through;
        kept_below = kept;
        start = end;
    }
    let mut means = Lanes::default();
    means.set(trimmed / (kept_below - low));
    means
}
