//! The weights that a block of places gives to the rows around it.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::channels::Channels;
use super::lanes::{LANES, Lanes, exp, prefetch, splat, vectorized};
use super::points::Points;
use super::space::Space;
use crate::engine::far_field::FarField;
use crate::weights::{Kernel, TIE};

/// So many sources stay in the first-level cache while all channels pass over them.
const STRETCH: usize = 64;

/// So many channels are summed at once under both the weights and their squares, where the registers hold them.
const PAIRED: usize = 12;

/// Rows or proxies, each with a weight at each of eight places. A source that matters to one place
/// of the block is listed for all, with weight 0 where it is out of reach.
#[derive(Debug, Default)]
pub(crate) struct Tile {
    sources: Vec<u32>,
    weights: Vec<Lanes>,
    len: usize,
    /// Room for the weights in time.
    pub(super) factors: Option<Box<Tile>>,
}

/// The places that a tile is for, and how far they look.
pub(super) struct Reach<'a> {
    pub targets: &'a Points,
    pub block: usize,
    /// Whether the targets are the rows themselves.
    pub own: bool,
    pub bounded: bool,
    /// The inverse of the squared bandwidth.
    pub inverse: Lanes,
    /// The squared distance beyond which rows are left out.
    pub limit: Lanes,
}

impl Tile {
    pub fn sources(&self) -> &[u32] {
        &self.sources[..self.len]
    }

    pub fn weights(&self) -> &[Lanes] {
        &self.weights[..self.len]
    }

    pub fn weights_mut(&mut self) -> &mut [Lanes] {
        &mut self.weights[..self.len]
    }

    /// The weighted sums of the first `out.len()` channels.
    pub fn sums(&self, channels: &Channels, out: &mut [Lanes]) {
        out.fill(Lanes::default());
        channels.add_sums(self.sources(), self.weights(), out);
    }

    /// As [`Tile::sums`], and in `squared` the sums under the squares of the weights. Each stretch of the channels
    /// is read once for both.
    pub fn sums_and_squares(&self, channels: &Channels, out: &mut [Lanes], squared: &mut [Lanes]) {
        let mut squares = [Lanes::default(); STRETCH];
        out.fill(Lanes::default());
        squared.fill(Lanes::default());
        for (sources, weights) in self.sources().chunks(STRETCH).zip(self.weights().chunks(STRETCH)) {
            let squares = &mut squares[..weights.len()];
            squares.copy_from_slice(weights);
            vectorized!(square(squares));
            if channels.sparsity.is_none() && squared.len() >= 2 * PAIRED {
                vectorized!(multiply_twice(sources, [weights, squares], channels, out, squared));
            } else {
                channels.add_sums(sources, weights, out);
                channels.add_sums(sources, squares, squared);
            }
        }
    }

    /// Squares the weights.
    pub fn square(&mut self) {
        vectorized!(square(self.weights_mut()));
    }

    pub(super) fn multiply(&self, values: &[f64], width: usize, out: &mut [Lanes]) {
        out.fill(Lanes::default());
        vectorized!(multiply(self.sources(), self.weights(), values, width, out));
    }

    /// Drops the sources whose weights fail a test.
    pub(super) fn retain(&mut self, keeps: impl Fn(&Lanes) -> bool) {
        let mut kept = 0;
        for entry in 0..self.len {
            self.sources[kept] = self.sources[entry];
            self.weights[kept] = self.weights[entry];
            kept += usize::from(keeps(&self.weights[kept]));
        }
        self.len = kept;
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Room for `count` more sources, which [`Tile::grow`] then takes in.
    #[inline(always)]
    pub(super) fn spare(&mut self, count: usize) -> (&mut [u32], &mut [Lanes]) {
        let end = self.len + count;
        if end > self.sources.len() {
            self.sources.resize(2 * end, 0);
            self.weights.resize(2 * end, Lanes::default());
        }
        (&mut self.sources[self.len..end], &mut self.weights[self.len..end])
    }

    #[inline(always)]
    pub(super) fn grow(&mut self, count: usize) {
        self.len += count;
    }

    /// Lists the sources within reach, with their squared distances in place of weights.
    pub(super) fn measure(&mut self, space: &Space, reach: &Reach<'_>, far_field: Option<&FarField<'_>>) {
        vectorized!(measure(self, space, reach, far_field));
    }

    /// Turns squared distances into weights.
    pub(super) fn weigh(&mut self, kernel: Kernel, inverse: &Lanes) {
        vectorized!(weigh(self.weights_mut(), kernel, inverse));
    }
}

impl Channels {
    /// Adds the weighted sums of the first `out.len()` channels over some sources.
    pub fn add_sums(&self, sources: &[u32], weights: &[Lanes], out: &mut [Lanes]) {
        let Some(sparsity) = &self.sparsity else {
            return vectorized!(multiply(sources, weights, &self.values, self.width, out));
        };
        let count = out.len();
        for run in sparsity.dense.iter().filter(|run| run.start < count) {
            let out = &mut out[run.start..run.end.min(count)];
            vectorized!(multiply(sources, weights, &self.values[run.start..], self.width, out));
        }
        sparsity.add_sums(self, sources, weights, out);
    }
}

#[simd]
fn measure<S: Simd>(
    simd: S,
    tile: &mut Tile,
    space: &Space,
    reach: &Reach<'_>,
    far_field: Option<&FarField<'_>>,
) {
    let rows = &space.points;
    let geometry = space.geometry;
    let points = far_field.map_or(&rows.points, |far_field| &far_field.proxies.points);
    let block = reach.targets.load(simd, reach.block);
    let limit = reach.limit.get(simd);
    let inverse = reach.inverse.get(simd);
    let mut stack = [(0, 0); 40];
    stack[0] = (rows.top(), 0);
    let mut depth = 1;
    tile.clear();
    while depth > 0 {
        depth -= 1;
        let (level, node) = stack[depth];
        let grouped = far_field.and_then(|far_field| Some((far_field, far_field.proxies.node(level, node)?)));
        let bounds = grouped.map_or(&rows.bounds[level][node], |(_, group)| &group.bounds);
        let near = geometry.to_nearest(simd, &block, bounds);
        let beyond = near.simd_gt(limit);
        if beyond.all_true() {
            continue;
        }
        let mut run: Option<Range<usize>> = (level <= 1).then(|| rows.node(level, node));
        let mut limit = limit;
        if let Some((far_field, group)) = grouped
            && group.size.is_finite()
            && (far_field.exact || !reach.own || reach.block >> level != node)
        {
            let far = geometry.to_farthest(simd, &block, bounds);
            let passes = far_field.passes(reach.bounded, group.size, inverse, near, far);
            if (beyond | (passes & far.simd_le(geometry.smooth_reach()))).all_true() {
                run = Some(far_field.proxies.grid(level, node));
                if !reach.bounded {
                    // Cutting the tail inside a grid would put a step into the interpolant.
                    limit = splat(simd, f64::INFINITY);
                }
            }
        }
        let Some(run) = run else {
            for child in rows.children(level, node).rev() {
                stack[depth] = (level - 1, child);
                depth += 1;
            }
            continue;
        };
        let (sources, distances) = tile.spare(run.len());
        let mut kept = 0;
        for (point, index) in points[run.clone()].iter().zip(run) {
            let d2 = geometry.to_point(simd, &block, point);
            sources[kept] = index as u32;
            distances[kept].set(d2);
            kept += usize::from(d2.simd_le(limit).any_true());
        }
        tile.grow(kept);
    }
}

#[simd]
fn weigh<S: Simd>(simd: S, weights: &mut [Lanes], kernel: Kernel, inverse: &Lanes) {
    let inverse = inverse.get(simd);
    let zero = splat(simd, 0.0);
    let one = splat(simd, 1.0);
    macro_rules! each {
        ($z2:ident => $weight:expr) => {
            for weight in weights {
                let $z2 = weight.get(simd) * inverse;
                weight.set($weight);
            }
        };
        ($z2:ident => $base:expr, $t:ident => $weight:expr) => {
            each!($z2 => {
                let $t = $z2.simd_lt(1.0 - TIE).select(one - $base, zero);
                $weight
            })
        };
    }
    match kernel {
        Kernel::Bisquare => each!(z2 => z2, t => t * t),
        Kernel::Tricube => each!(z2 => z2 * z2.sqrt(), t => t * t * t),
        Kernel::Epanechnikov => each!(z2 => z2, t => t),
        Kernel::Triweight => each!(z2 => z2, t => t * t * t),
        Kernel::Triangular => each!(z2 => z2.sqrt(), t => t),
        Kernel::Boxcar => each!(z2 => z2.simd_le(1.0 + TIE).select(one, zero)),
        Kernel::Gaussian => each!(z2 => exp(simd, z2 * -0.5)),
        Kernel::Exponential | Kernel::Rank => each!(z2 => exp(simd, -z2.sqrt())),
    }
}

#[simd]
fn square<S: Simd>(simd: S, weights: &mut [Lanes]) {
    for weight in weights {
        weight.set(weight.get(simd) * weight.get(simd));
    }
}

#[simd]
fn multiply<S: Simd>(
    simd: S,
    sources: &[u32],
    weights: &[Lanes],
    values: &[f64],
    width: usize,
    out: &mut [Lanes],
) {
    // Only where a register holds a whole block is there room for more than five sums.
    let is_roomy = S::f64s::LEN == LANES;
    for first in (0..sources.len()).step_by(STRETCH) {
        let end = sources.len().min(first + STRETCH);
        let sources = &sources[first..end];
        let weights = &weights[first..end];
        let mut done = 0;
        while done < out.len() {
            let values = &values[done..];
            let out = &mut out[done..];
            done += match out.len() {
                15.. if is_roomy => accumulate::<S, 15>(simd, sources, weights, values, width, out),
                9.. if is_roomy => accumulate::<S, 9>(simd, sources, weights, values, width, out),
                5.. => accumulate::<S, 5>(simd, sources, weights, values, width, out),
                4 => accumulate::<S, 4>(simd, sources, weights, values, width, out),
                3 => accumulate::<S, 3>(simd, sources, weights, values, width, out),
                2 => accumulate::<S, 2>(simd, sources, weights, values, width, out),
                _ => accumulate::<S, 1>(simd, sources, weights, values, width, out),
            };
        }
    }
}

/// Adds the sums of one stretch under the weights to `out`, and those under their squares to `squared`, which is
/// no longer.
#[simd]
fn multiply_twice<S: Simd>(
    simd: S,
    sources: &[u32],
    [weights, squares]: [&[Lanes]; 2],
    Channels { values, width, .. }: &Channels,
    out: &mut [Lanes],
    squared: &mut [Lanes],
) {
    let paired = if S::f64s::LEN == LANES { squared.len() - squared.len() % PAIRED } else { 0 };
    for first in (0..paired).step_by(PAIRED) {
        let mut sums = [[splat(simd, 0.0); 2]; PAIRED];
        for i in 0..sources.len() {
            let both = [weights[i].get(simd), squares[i].get(simd)];
            let row = &values[(sources[i] as usize).wrapping_mul(*width).wrapping_add(first)..][..PAIRED];
            prefetch(simd, row.as_ptr().wrapping_add(2 * PAIRED));
            prefetch(simd, row.as_ptr().wrapping_add(2 * PAIRED + LANES));
            for channel in 0..PAIRED {
                for part in 0..2 {
                    sums[channel][part] = both[part].mul_add(row[channel], sums[channel][part]);
                }
            }
        }
        for channel in 0..PAIRED {
            let [plain, square] = [&mut out[first + channel], &mut squared[first + channel]];
            plain.set(plain.get(simd) + sums[channel][0]);
            square.set(square.get(simd) + sums[channel][1]);
        }
    }
    multiply(simd, sources, weights, &values[paired..], *width, &mut out[paired..]);
    multiply(simd, sources, squares, &values[paired..], *width, &mut squared[paired..]);
}

/// Adds the sums of `N` channels, and gives that number.
#[inline(always)]
fn accumulate<S: Simd, const N: usize>(
    simd: S,
    sources: &[u32],
    weights: &[Lanes],
    values: &[f64],
    width: usize,
    out: &mut [Lanes],
) -> usize {
    let mut sums: [f64x8<S>; N] = [splat(simd, 0.0); N];
    let weights = &weights[..sources.len()];
    for i in 0..sources.len() {
        let weight = weights[i].get(simd);
        let row = &values[(sources[i] as usize).wrapping_mul(width)..][..N];
        for channel in 0..N {
            sums[channel] = weight.mul_add(row[channel], sums[channel]);
        }
    }
    for channel in 0..N {
        out[channel].set(out[channel].get(simd) + sums[channel]);
    }
    N
}
