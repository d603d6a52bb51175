//! A kernel on every target, and the drivers that run over them. Threads, progress and cancelling
//! live here.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::channels::{Channels, transpose};
use super::lanes::{LANES, Lanes};
use super::points::Points;
use super::radii;
use super::space::Space;
use super::tile::{Reach, Tile};
use super::time::TimeWeight;
use crate::engine::far_field::FarField;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::results::{Label, Local};
use crate::weights::{BandwidthValue, Kernel, TIE};

/// Tails are cut where weights fall below e^-25, about 1e-11; for rough sums, below e^-11.
const TAIL: f64 = 25.0;
pub(super) const ROUGH_TAIL: f64 = 11.0;
/// Up to this many rows, tails are cheap enough to keep whole.
const WHOLE_TAILS: usize = 1500;

/// Works on one block, given its number, its tile and its results, with scratch memory of its own.
type Worker<'a, T> = Box<dyn FnMut(usize, &mut Tile, &mut [T]) + 'a>;

/// A kernel and its bandwidth at each of some targets.
#[derive(Debug, Clone)]
pub(crate) struct Window<'a> {
    pub space: &'a Space,
    pub targets: &'a Points,
    pub kernel: Kernel,
    pub bandwidth: BandwidthValue,
    /// The weight in time, which multiplies that in space. Under a global bandwidth there is none.
    pub time: Option<TimeWeight>,
    /// The squared bandwidth at each target; NaN at the blocks that a sample leaves out.
    pub(super) radii: Arc<[f64]>,
    /// About how many rows a window holds.
    typical: OnceLock<usize>,
}

/// The rows of positive weight around one place, in no particular order.
#[derive(Debug, Clone, Default)]
pub(crate) struct Neighborhood {
    pub rows: Vec<u32>,
    pub weights: Vec<f64>,
}

impl Neighborhood {
    /// All of so many `rows` at weight 1, as in a global fit.
    pub fn everyone(rows: usize) -> Self {
        Neighborhood { rows: (0..rows as u32).collect(), weights: vec![1.0; rows] }
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.rows.iter().zip(&self.weights).map(|(&row, &weight)| (row as usize, weight))
    }

    /// Leaves a row out, as cross-validation does.
    pub fn remove(&mut self, row: usize) {
        if let Some(position) = self.rows.iter().position(|&other| other as usize == row) {
            self.rows.remove(position);
            self.weights.remove(position);
        }
    }

    /// Becomes one lane of a tile that was made without far-field approximation.
    pub fn take_lane(&mut self, tile: &Tile, lane: usize) {
        self.rows.resize(tile.sources().len(), 0);
        self.weights.resize(tile.sources().len(), 0.0);
        let mut kept = 0;
        for (&source, weights) in tile.sources().iter().zip(tile.weights()) {
            self.rows[kept] = source;
            self.weights[kept] = weights[lane];
            kept += usize::from(weights[lane] > 0.0);
        }
        self.rows.truncate(kept);
        self.weights.truncate(kept);
    }
}

impl<'a> Window<'a> {
    /// Windows at the rows' own places.
    pub fn new(
        space: &'a Space,
        kernel: Kernel,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<Self> {
        Window::at(space, &space.points, kernel, bandwidth, monitor)
    }

    /// Windows at any targets.
    pub fn at(
        space: &'a Space,
        targets: &'a Points,
        kernel: Kernel,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<Self> {
        Window::build(space, (targets, None), kernel, bandwidth, false, monitor)
    }

    /// Windows at the rows' own places whose radii may be off by a few tenths of a percent.
    pub fn rough(
        space: &'a Space,
        kernel: Kernel,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<Self> {
        Window::build(space, (&space.points, None), kernel, bandwidth, true, monitor)
    }

    /// As [`Window::rough`], at any targets.
    pub fn rough_at(
        (space, targets): (&'a Space, &'a Points),
        kernel: Kernel,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<Self> {
        Window::build(space, (targets, None), kernel, bandwidth, true, monitor)
    }

    /// Windows at the `wanted` blocks of the rows' own places, exact or `rough`. The drivers pass over the
    /// other blocks, whose results stay as they were.
    pub fn sampled(
        (space, wanted): (&'a Space, &[bool]),
        kernel: Kernel,
        bandwidth: BandwidthValue,
        rough: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let wanted = wanted.contains(&false).then_some(wanted);
        Window::build(space, (&space.points, wanted), kernel, bandwidth, rough, monitor)
    }

    /// Windows at the rows' own places, whose squared `radii` were found in another way.
    pub fn with_radii(space: &'a Space, kernel: Kernel, bandwidth: BandwidthValue, radii: Vec<f64>) -> Self {
        Window {
            space,
            targets: &space.points,
            kernel,
            bandwidth,
            time: None,
            radii: radii.into(),
            typical: OnceLock::new(),
        }
    }

    fn build(
        space: &'a Space,
        (targets, wanted): (&'a Points, Option<&[bool]>),
        kernel: Kernel,
        bandwidth: BandwidthValue,
        rough: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let same = |radius: f64| vec![radius * radius; targets.len()];
        let kernel = if bandwidth.value().is_infinite() { Kernel::Boxcar } else { kernel };
        let mut radii = match bandwidth {
            BandwidthValue::Neighbors(k) if kernel != Kernel::Rank => {
                let find = || radii::kth(space, (targets, wanted), k, rough, monitor);
                match space.memo.as_ref().filter(|_| wanted.is_none() && std::ptr::eq(targets, &space.points))
                {
                    Some(memo) => memo.radii((k, rough), find)?,
                    None => find()?,
                }
            }
            BandwidthValue::WeightSum(sum) => {
                let start = BandwidthValue::Neighbors((2.0 * sum).min(space.len() as f64) as usize);
                let start = Window::build(space, (targets, wanted), kernel, start, rough, monitor)?;
                Window { bandwidth, time: None, ..start }.solve_weight_sum(sum, rough, &monitor.quiet())?
            }
            _ => same(bandwidth.value()),
        };
        for (radii, _) in radii.chunks_mut(LANES).zip(wanted.unwrap_or_default()).filter(|block| !block.1) {
            radii.fill(f64::NAN);
        }
        let time = space.time_weight().filter(|_| bandwidth != BandwidthValue::Global);
        Ok(Window { space, targets, kernel, bandwidth, time, radii: radii.into(), typical: OnceLock::new() })
    }

    /// The radii at which the weights sum to `goal`, by a bracketed secant on logarithms.
    fn solve_weight_sum(mut self, goal: f64, rough: bool, monitor: &Monitor) -> Result<Vec<f64>> {
        let scale = self.space.extent().powi(2).max(f64::MIN_POSITIVE).ln();
        let least = scale - 70.0;
        let most = scale + 70.0;
        // For each target: the bracket, and the last trial with its miss.
        let mut states = vec![(least, most, f64::NAN, f64::NAN); self.targets.len()];
        self.radii = self.radii.iter().map(|radius| radius.clamp((scale - 20.0).exp(), f64::MAX)).collect();
        for round in 0..100 {
            let far_field =
                if rough { FarField::rough(self.space, self.kernel, 1.0) } else { self.exact(false) };
            let sums = self.sums(far_field.as_ref(), 1, monitor, |_, out| out[0] = 1.0)?;
            let tolerance = if rough { 1e-3 } else { 1e-10 };
            let mut radii = self.radii.to_vec();
            let mut moved = false;
            for ((radius, sum), (low, high, last, last_miss)) in radii.iter_mut().zip(sums).zip(&mut states) {
                let trial = radius.ln();
                let miss = (sum.max(1e-300) / goal).ln();
                if miss.abs() <= tolerance || *high - *low <= tolerance || *radius == 0.0 || radius.is_nan() {
                    continue;
                }
                *(if miss > 0.0 { &mut *high } else { &mut *low }) = trial;
                let slope = if round == 0 { 1.0 } else { (miss - *last_miss) / (trial - *last) };
                let step = (-miss / slope.max(1e-9)).clamp(-5.0, 5.0);
                let secant = *low < trial + step && trial + step < *high && (round < 10 || round % 3 > 0);
                // Where the rows at the place itself outweigh the goal, they alone count.
                *radius = match secant {
                    _ if *high < least + 6.0 => 0.0,
                    true => (trial + step).exp(),
                    false => (0.5 * (*low + *high)).clamp(trial - 5.0, trial + 5.0).exp(),
                };
                *last = trial;
                *last_miss = miss;
                moved = true;
            }
            self.radii = radii.into();
            if !moved {
                break;
            }
        }
        Ok(self.radii.to_vec())
    }

    /// The same windows with radii `factor` times as long.
    pub fn widened(self, factor: f64) -> Self {
        Window { radii: self.radii.iter().map(|radius| radius * factor * factor).collect(), ..self }
    }

    /// The radius at every target, as a local result.
    pub fn radii(&self, label: impl Into<Label>) -> Local {
        self.targets.local(label, |target| self.radius(target))
    }

    /// Whether the targets are the rows themselves, so that target `i` is row `i`.
    pub fn is_own(&self) -> bool {
        self.targets.leads || std::ptr::eq(self.targets, &self.space.points)
    }

    /// The bandwidth at a target, as a distance; NaN for the rank kernel, which has none.
    pub fn radius(&self, target: usize) -> f64 {
        if self.kernel == Kernel::Rank { f64::NAN } else { self.radii[target].sqrt() }
    }

    /// The far-field approximation that keeps sums exact, if it saves time here. With `squares` it also serves
    /// the squared weights.
    pub fn exact(&self, squares: bool) -> Option<FarField<'a>> {
        if self.time.is_some() {
            return None;
        }
        FarField::exact(self.space, self.kernel, squares, self.typical())
    }

    /// About how many pairs of a target and a row the windows hold, where those are many.
    pub fn pairs(&self) -> f64 {
        self.typical() as f64 * self.targets.len() as f64
    }

    fn typical(&self) -> usize {
        *self.typical.get_or_init(|| {
            let mut tile = Tile::default();
            let step = self.targets.blocks().div_ceil(8).max(1);
            let sizes = (step / 2..self.targets.blocks()).step_by(step).map(|block| {
                self.tile(block, None, &mut tile);
                tile.sources().len()
            });
            if self.space.len() < 640 || self.kernel == Kernel::Rank { 0 } else { sizes.sum::<usize>() / 8 }
        })
    }

    /// The weights of one block of targets.
    pub fn tile(&self, block: usize, far_field: Option<&FarField<'_>>, tile: &mut Tile) {
        // Proxies have no time.
        let inverse = self.distances(block, far_field.filter(|_| self.time.is_none()), tile);
        tile.weigh(self.kernel, &inverse);
        self.weigh_in_time(block, tile);
    }

    /// The inverse squared radii of a block. At a radius of 0 any distance but 0 is out of reach, and no NaN arises.
    pub(super) fn inverse_radii(&self, block: usize) -> Lanes {
        Lanes::from_fn(|lane| self.radii[self.targets.lane(block, lane)].recip().min(1e300))
    }

    /// As [`Window::tile`], with squared distances for weights. Gives the inverse squared radii.
    pub(super) fn distances(&self, block: usize, far_field: Option<&FarField<'_>>, tile: &mut Tile) -> Lanes {
        let depth = match far_field {
            Some(far_field) if !far_field.exact => ROUGH_TAIL,
            _ if self.space.len() <= WHOLE_TAILS => 700.0,
            _ => TAIL,
        };
        let radii = Lanes::from_fn(|lane| self.radii[self.targets.lane(block, lane)]);
        let inverse = self.inverse_radii(block);
        let reach = self.kernel.reach(depth).powi(2);
        let limit = Lanes::from_fn(|lane| radii[lane] * reach);
        if self.space.lists.is_some() {
            self.listed_distances(block, &limit, tile);
        } else if self.kernel == Kernel::Rank {
            tile.measure_ranks(self.space, (self.targets, block), limit[0]);
        } else {
            let targets = self.targets;
            let own = self.is_own();
            let bounded = self.kernel.is_bounded();
            tile.measure(self.space, &Reach { targets, block, own, bounded, inverse, limit }, far_field);
        }
        inverse
    }

    /// Merges the lists of a block's places, where the tree cannot serve.
    fn listed_distances(&self, block: usize, limit: &Lanes, tile: &mut Tile) {
        let mut entries: Vec<(u32, usize, f64)> = Vec::new();
        for lane in 0..LANES {
            let list = self.list(self.targets.lane(block, lane), limit[lane]);
            entries.extend(list.into_iter().map(|(d2, row)| (row, lane, d2)));
        }
        entries.sort_unstable_by_key(|entry| entry.0);
        tile.clear();
        for run in entries.chunk_by(|a, b| a.0 == b.0) {
            let (sources, distances) = tile.spare(1);
            sources[0] = run[0].0;
            distances[0] = Lanes([f64::MAX; LANES]);
            run.iter().for_each(|&(_, lane, d2)| distances[0][lane] = d2);
            tile.grow(1);
        }
    }

    /// The squared distances, or squared ranks, up to `limit` from one target.
    fn list(&self, target: usize, limit: f64) -> Vec<(f64, u32)> {
        if self.bandwidth.value().is_infinite() {
            return (0..self.space.len() as u32).map(|row| (0.0, row)).collect();
        }
        let mut list = self.space.all_distances(self.targets, target);
        if self.kernel == Kernel::Rank {
            let last = (limit.sqrt() as usize).min(list.len() - 1);
            let edge = list.select_nth_unstable_by(last, |a, b| a.0.total_cmp(&b.0)).1.0 * (1.0 + TIE);
            list.retain(|entry| entry.0 <= edge);
            list.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut rank = 0;
            let mut tied = 0.0;
            for (nearer, entry) in list.iter_mut().enumerate() {
                if entry.0 > tied {
                    rank = nearer;
                    tied = entry.0 * (1.0 + TIE);
                }
                entry.0 = (rank as f64).powi(2);
            }
        }
        list.retain(|entry| entry.0 <= limit);
        list
    }

    /// One target's neighbours straight from the definition: no index, and no tail cut.
    pub fn plain_neighborhood(&self, target: usize) -> Neighborhood {
        let weigh = |(d2, row)| {
            (row, self.kernel.weight(d2, self.radii[target]) * self.plain_time_weight(target, row))
        };
        let all = self.list(target, f64::INFINITY).into_iter().map(weigh);
        let (rows, weights) = all.filter(|&(_, weight)| weight > 0.0).unzip();
        Neighborhood { rows, weights }
    }

    /// Runs `work` on the tile of every block, in parallel. It gets scratch memory of its thread,
    /// the block's number, the tile, and the block's `per_block` entries of `out` (fewer in the last
    /// block if `out` ends early).
    pub fn blocks<T: Send, M>(
        &self,
        far_field: Option<&FarField<'_>>,
        monitor: &Monitor,
        (out, per_block): (&mut [T], usize),
        scratch: impl Fn() -> M + Sync,
        work: impl Fn(&mut M, usize, &mut Tile, &mut [T]) + Sync,
    ) -> Result<()> {
        let work = &work;
        self.run_workers(far_field, monitor, (out, per_block), &|| {
            let mut scratch = scratch();
            Box::new(move |block: usize, tile: &mut Tile, out: &mut [T]| work(&mut scratch, block, tile, out))
        })
    }

    /// The loop of [`Window::blocks`]. Its workers hide their types, so that it is compiled once and not
    /// for every caller.
    fn run_workers<'w, T: Send>(
        &self,
        far_field: Option<&FarField<'_>>,
        monitor: &Monitor,
        (out, per_block): (&mut [T], usize),
        new_worker: &(dyn Fn() -> Worker<'w, T> + Sync),
    ) -> Result<()> {
        out.par_chunks_mut(per_block).with_min_len(4).enumerate().try_for_each_init(
            || (Tile::default(), new_worker()),
            |(tile, worker), (block, out)| {
                if self.radii[block * LANES].is_nan() {
                    return Ok(());
                }
                self.tile(block, far_field, tile);
                worker(block, tile, out);
                monitor.advance(LANES)
            },
        )
    }

    /// Runs `work` on the neighbourhood of every target, in parallel, and gives its `width` results
    /// for each, which start as NaN. It gets scratch memory of its thread and the target's number.
    pub fn each<M>(
        &self,
        width: usize,
        monitor: &Monitor,
        scratch: impl Fn() -> M + Sync,
        work: impl Fn(&mut M, usize, &mut Neighborhood, &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let mut results = vec![f64::NAN; width * self.targets.len()];
        let scratch = || (Neighborhood::default(), scratch());
        self.blocks(
            None,
            monitor,
            (&mut results, width * LANES),
            scratch,
            |(near, scratch), block, tile, out| {
                for (lane, out) in
                    out.chunks_mut(width).enumerate().take_while(|_| monitor.advance(0).is_ok())
                {
                    near.take_lane(tile, lane);
                    work(scratch, block * LANES + lane, near, out);
                }
            },
        )?;
        Ok(results)
    }

    /// The weighted sums, `width` for each target, of the numbers that `fill` writes for each row.
    pub fn sums(
        &self,
        far_field: Option<&FarField<'_>>,
        width: usize,
        monitor: &Monitor,
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        if self.bandwidth == BandwidthValue::Global {
            let mut totals = vec![0.0; width];
            let mut row = vec![0.0; width];
            for place in 0..self.space.len() {
                fill(place, &mut row);
                totals.iter_mut().zip(&row).for_each(|(total, value)| *total += value);
            }
            return Ok(totals.repeat(self.targets.len()));
        }
        self.sum_channels(&Channels::new(self.space, far_field, width, fill), far_field, monitor)
    }

    fn sum_channels(
        &self,
        channels: &Channels,
        far_field: Option<&FarField<'_>>,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let width = channels.width;
        let mut results = vec![0.0; width * self.targets.len()];
        let scratch = || vec![Lanes::default(); width];
        self.blocks(far_field, monitor, (&mut results, width * LANES), scratch, |sums, _, tile, out| {
            tile.sums(channels, sums);
            transpose(sums, out);
        })?;
        Ok(results)
    }
}
