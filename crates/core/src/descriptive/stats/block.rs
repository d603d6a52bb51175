//! All the statistics of eight places at once.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::layout::{Layout, SINGLE};
use super::order::{Order, Weighted};
use crate::descriptive::sums::is_remote;
use crate::descriptive::variables::{Rows, Variables};
use crate::engine::lanes::{splat, vectorized};
use crate::engine::{LANES, Lanes, Tile, Window};
use crate::local::least_squares::packed;

/// So many rows of a tile stay in the first-level cache while all products pass over them.
const STRETCH: usize = 48;

/// The variables, with each value's rank among the distinct values of its variable.
#[derive(Debug)]
pub(super) struct Ranked {
    pub values: Rows,
    ranks: Rows<u32>,
    /// For each variable: its highest rank, mean and standard deviation.
    global: Vec<(u32, f64, f64)>,
}

impl Ranked {
    pub fn new(data: &Variables) -> Self {
        let rank = |variable: usize| {
            // Integers that sort as the numbers do; adding 0 makes one value of 0 and -0.
            let key = |value: f64| (value + 0.0).to_bits() ^ if value < 0.0 { u64::MAX } else { 1 << 63 };
            let mut sorted: Vec<(u64, u32)> = data.rows.column(variable).map(key).zip(0..).collect();
            sorted.sort_unstable_by_key(|entry| entry.0);
            let mut ranks = vec![0; sorted.len()];
            let mut highest = 0;
            for (rank, equal) in (0..).zip(sorted.chunk_by(|a, b| a.0 == b.0)) {
                equal.iter().for_each(|entry| ranks[entry.1 as usize] = rank);
                highest = rank;
            }
            (ranks, (highest, data.means[variable], data.deviations[variable]))
        };
        let (columns, global): (Vec<Vec<u32>>, Vec<_>) =
            (0..data.rows.width).into_par_iter().map(rank).unzip();
        let ranks = Rows::from_fn(data.rows.len(), data.rows.width, |row, j| columns[j][row]);
        Ranked { values: data.rows.clone(), ranks, global }
    }

    /// The rows in another order.
    pub fn picked(&self, order: &[u32]) -> Self {
        Ranked {
            values: self.values.picked(order),
            ranks: self.ranks.picked(order),
            global: self.global.clone(),
        }
    }
}

/// What is summed for one variable.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    quartiles: [Lanes; 3],
    trimmed: Lanes,
    /// The mean distance from the median, and the mean of its cube. The mean lies within one standard
    /// deviation of the median, so moments about the median keep their digits, and are 0 for equal values.
    shift: Lanes,
    cube: Lanes,
}

/// The memory of one thread.
pub(super) struct Workspace<'a> {
    data: &'a Ranked,
    layout: &'a Layout,
    trim: f64,
    order: Order,
    /// The values and the global ranks of the tile's rows, by variable.
    values: Vec<f64>,
    ranks: Vec<u32>,
    /// The local ranks, by variable, so that those being written stay in the cache.
    local_ranks: Vec<Lanes>,
    /// The distances from the medians of a stretch of rows, and then their local ranks, by row.
    centred: Vec<Lanes>,
    sums: Vec<Sums>,
    /// The lower triangles of the products of those distances, and of the local ranks.
    products: Vec<Lanes>,
    rank_products: Vec<Lanes>,
}

impl<'a> Workspace<'a> {
    pub fn new(data: &'a Ranked, layout: &'a Layout, trim: f64) -> Self {
        let m = data.values.width;
        Workspace {
            data,
            layout,
            trim,
            order: Order::default(),
            values: Vec::new(),
            ranks: Vec::new(),
            local_ranks: Vec::new(),
            centred: vec![Lanes::default(); m * STRETCH],
            sums: vec![Sums::default(); m],
            products: vec![Lanes::default(); packed(m, 0)],
            rank_products: vec![Lanes::default(); packed(m, 0)],
        }
    }

    /// Writes the rows of results of a block's places.
    pub fn describe(&mut self, window: &Window<'_>, block: usize, tile: &mut Tile, out: &mut [f64]) {
        let [totals, squares] = vectorized!(normalise(tile.weights_mut()));
        self.describe_rows(tile.sources(), tile.weights(), [totals, squares], out);
        for (lane, out) in out.chunks_mut(self.layout.width()).enumerate() {
            if is_remote(window, totals[lane]) {
                let near = window.plain_neighborhood(block * LANES + lane);
                let mut weights: Vec<Lanes> =
                    near.weights.iter().map(|&weight| Lanes([weight; LANES])).collect();
                let sums = vectorized!(normalise(&mut weights));
                out.fill(f64::NAN);
                self.describe_rows(&near.rows, &weights, sums, out);
            }
        }
    }

    fn describe_rows(
        &mut self,
        rows: &[u32],
        weights: &[Lanes],
        [totals, squares]: [Lanes; 2],
        out: &mut [f64],
    ) {
        if rows.is_empty() {
            return;
        }
        self.gather(rows);
        self.rank(weights);
        vectorized!(moments(self, weights));
        let width = self.layout.width();
        for (lane, out) in out.chunks_mut(width).enumerate().filter(|(lane, _)| totals[*lane] > 0.0) {
            self.report(lane, squares[lane], out);
        }
        for pair in self.layout.pairs.iter().filter(|pair| pair.binary) {
            let [first, second] =
                [pair.first, pair.second].map(|j| &self.values[j * rows.len()..][..rows.len()]);
            let mut cells = [[0.0; LANES]; 4];
            for ((first, second), weight) in first.iter().zip(second).zip(weights) {
                let cell = &mut cells[(first + 2.0 * second) as usize];
                (0..LANES).for_each(|lane| cell[lane] += weight[lane]);
            }
            for (lane, out) in out.chunks_mut(width).enumerate() {
                let [a, b, c, d] = cells.map(|cell| cell[lane]);
                if a.min(b).min(c).min(d) > 0.0 {
                    let ratio = (a / b) * (d / c);
                    let variance = (1.0 / a + 1.0 / b + 1.0 / c + 1.0 / d) / totals[lane];
                    out[pair.slot + 3..][..2].copy_from_slice(&[ratio, ratio.ln() / variance.sqrt()]);
                }
            }
        }
    }

    fn gather(&mut self, rows: &[u32]) {
        let m = self.sums.len();
        let count = rows.len();
        if self.values.len() < m * count {
            self.values.resize(m * count, 0.0);
            self.ranks.resize(m * count, 0);
            self.local_ranks.resize(m * count, Lanes::default());
        }
        let values = &self.data.values.values;
        let ranks = &self.data.ranks.values;
        for j in 0..m {
            let cells = self.values[j * count..].iter_mut().zip(&mut self.ranks[j * count..]);
            for ((value, rank), &row) in cells.zip(rows) {
                *value = values[row as usize * m + j];
                *rank = ranks[row as usize * m + j];
            }
        }
    }

    fn rank(&mut self, weights: &[Lanes]) {
        let count = weights.len();
        for (j, sums) in self.sums.iter_mut().enumerate() {
            let data = Weighted { values: &self.values[j * count..][..count], weights };
            self.order.sort(&self.ranks[j * count..][..count], self.data.global[j].0);
            sums.trimmed = self.order.accumulate(data, self.trim, &mut self.local_ranks[j * count..]);
            sums.quartiles =
                [0.25, 0.5, 0.75].map(|share| Lanes::from_fn(|lane| self.order.quantile(data, lane, share)));
        }
    }

    /// `squares` is the sum of the squared weights.
    fn report(&self, lane: usize, squares: f64, out: &mut [f64]) {
        for (j, (sums, out)) in self.sums.iter().zip(out.chunks_mut(SINGLE.len())).enumerate() {
            let [lower, median, upper] = [0, 1, 2].map(|quartile| sums.quartiles[quartile][lane]);
            let shift = sums.shift[lane];
            let square = self.products[packed(j, j)][lane];
            let mean = median + shift;
            let variance = (square - shift * shift).max(0.0);
            let sd = variance.sqrt();
            let third = sums.cube[lane] - shift * (3.0 * square - 2.0 * shift * shift);
            let (_, global_mean, global_sd) = self.data.global[j];
            let varies = variance > 0.0;
            let iqr = upper - lower;
            out.copy_from_slice(&[
                mean,
                sd,
                variance,
                third / variance / sd,
                sd / mean,
                (mean - global_mean) / (global_sd * squares.sqrt()),
                median,
                iqr,
                ((median - lower) - (upper - median)) / iqr,
                if varies { sums.trimmed[lane] } else { median },
            ]);
        }
        for pair in &self.layout.pairs {
            let a = pair.first;
            let b = pair.second;
            let covariance =
                self.products[packed(b, a)][lane] - self.sums[a].shift[lane] * self.sums[b].shift[lane];
            let spread = out[a * SINGLE.len() + 1] * out[b * SINGLE.len() + 1];
            let rank = |a: usize, b: usize| self.rank_products[packed(a, b)][lane];
            let correlations = [covariance / spread, rank(b, a) / (rank(a, a) * rank(b, b)).sqrt()];
            let [pearson, spearman] =
                correlations.map(|r| if spread > 0.0 { r.clamp(-1.0, 1.0) } else { f64::NAN });
            out[pair.slot..][..3].copy_from_slice(&[covariance, pearson, spearman]);
        }
    }
}

/// Scales each place's weights to sum to 1. Gives what they summed to, and the sum of their squares now.
#[simd]
fn normalise<S: Simd>(simd: S, weights: &mut [Lanes]) -> [Lanes; 2] {
    let mut total = splat(simd, 0.0);
    let mut squares = splat(simd, 0.0);
    for weight in weights.iter() {
        total += weight.get(simd);
    }
    let inverse = splat(simd, 1.0) / total.max(f64::MIN_POSITIVE);
    for weight in weights {
        let share = weight.get(simd) * inverse;
        squares = share.mul_add(share, squares);
        weight.set(share);
    }
    let mut sums = [Lanes::default(); 2];
    sums[0].set(total);
    sums[1].set(squares);
    sums
}

#[simd]
fn moments<S: Simd>(simd: S, work: &mut Workspace<'_>, weights: &[Lanes]) {
    let m = work.sums.len();
    let count = weights.len();
    work.products.fill(Lanes::default());
    work.rank_products.fill(Lanes::default());
    for sums in &mut work.sums {
        (sums.shift, sums.cube) = Default::default();
    }
    for (stretch, weights) in weights.chunks(STRETCH).enumerate() {
        let start = stretch * STRETCH;
        for (j, sums) in work.sums.iter_mut().enumerate() {
            let median = sums.quartiles[1].get(simd);
            let mut shift = sums.shift.get(simd);
            let mut cube = sums.cube.get(simd);
            for (row, (&value, weight)) in work.values[j * count + start..].iter().zip(weights).enumerate() {
                let distance = splat(simd, value) - median;
                let weighted = distance * weight.get(simd);
                shift += weighted;
                cube = (weighted * distance).mul_add(distance, cube);
                work.centred[row * m + j].set(distance);
            }
            sums.shift.set(shift);
            sums.cube.set(cube);
        }
        add_products(simd, weights, &work.centred, m, &mut work.products);
        if m > 1 {
            for j in 0..m {
                let ranks = &work.local_ranks[j * count + start..][..weights.len()];
                (0..ranks.len()).for_each(|row| work.centred[row * m + j] = ranks[row]);
            }
            add_products(simd, weights, &work.centred, m, &mut work.rank_products);
        }
    }
}

/// Adds the weighted products of the `m` entries of each row to a lower triangle.
#[simd]
fn add_products<S: Simd>(simd: S, weights: &[Lanes], rows: &[Lanes], m: usize, triangle: &mut [Lanes]) {
    for a in 0..m {
        for (group, out) in triangle[packed(a, 0)..=packed(a, a)].chunks_mut(5).enumerate() {
            let factors = (m, a, 5 * group);
            match out.len() {
                5 => add_group::<S, 5>(simd, weights, rows, factors, out),
                4 => add_group::<S, 4>(simd, weights, rows, factors, out),
                3 => add_group::<S, 3>(simd, weights, rows, factors, out),
                2 => add_group::<S, 2>(simd, weights, rows, factors, out),
                _ => add_group::<S, 1>(simd, weights, rows, factors, out),
            }
        }
    }
}

/// The products of entry `a` with the `N` entries from `b` on, summed in registers.
#[inline(always)]
fn add_group<S: Simd, const N: usize>(
    simd: S,
    weights: &[Lanes],
    rows: &[Lanes],
    (m, a, b): (usize, usize, usize),
    out: &mut [Lanes],
) {
    let mut sums: [f64x8<S>; N] = [splat(simd, 0.0); N];
    for (row, weight) in weights.iter().enumerate() {
        let weighted = weight.get(simd) * rows[row * m + a].get(simd);
        let others = &rows[row * m + b..][..N];
        for other in 0..N {
            sums[other] = weighted.mul_add(others[other].get(simd), sums[other]);
        }
    }
    for other in 0..N {
        out[other].set(out[other].get(simd) + sums[other]);
    }
}
