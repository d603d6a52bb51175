//! Weighted means that group the targets as well as the sources, so that a broader window costs less.
//!
//! The tree is cut into *cells*: nodes over which the mean is smooth. It is found at a cell's eight points, from
//! the points of the nodes around, and is interpolated to the cell's rows. Where a window is narrow, cells and
//! sources are the rows themselves. Every mean reproduces a constant, on which slow back-fitting depends.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::channels::Channels;
use super::far_field::FarField;
use super::grids::{Grids, Node};
use super::lanes::{LANES, Lanes, splat, vectorized};
use super::space::Space;
use super::tile::Tile;
use super::window::{ROUGH_TAIL, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel};

/// A node of more rows than this counts as wider by the root of the ratio. Its points cost next to nothing
/// beside its rows, so the broadest windows are also the most accurate.
const CHEAP_ROWS: f64 = 64.0;
/// A node is opened if it holds more than this share of a window's mass, as a city does among case weights.
const HEAVY: f64 = 0.6;
/// A cell is split if the mass of the windows differs by more than this factor between its points.
const UNEVEN: f64 = 2.0;
/// A search finds radii at this many numbers of neighbours for each doubling.
const RUNGS: usize = 4;
/// The highest level of a cell, and of the nodes that threads share out.
const TASK_LEVEL: usize = 9;

/// A kernel on a space, with the rule by which nodes are grouped.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Coarse<'a> {
    pub(super) space: &'a Space,
    pub(super) grids: &'a Grids,
    pub(super) kernel: Kernel,
    far_field: FarField<'a>,
}

/// The windows of a mean: a bandwidth, or that with the radii at the rows if those are known.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Extent<'w, 'a> {
    Bandwidth(BandwidthValue),
    Window(&'w Window<'a>),
}

impl Extent<'_, '_> {
    pub fn bandwidth(self) -> BandwidthValue {
        match self {
            Extent::Bandwidth(bandwidth) => bandwidth,
            Extent::Window(window) => window.bandwidth,
        }
    }
}

/// What is summed: a mass that is not negative, and perhaps a value that is 0 wherever the mass is.
#[derive(Debug)]
pub(crate) struct Summands {
    channels: Channels,
    /// The mass of each node.
    masses: Vec<f64>,
}

/// A node at whose points the mean is found.
pub(super) struct Cell {
    pub node: Node,
    /// The squared bandwidths.
    pub radii: Lanes,
    /// 1 over the weighted sum of the masses; 0 where there are none.
    pub inverses: Lanes,
    /// The weighted sum of the values.
    sums: Lanes,
}

/// Takes a cell, its weights and the results for its blocks.
type Visit<'v, T> = &'v (dyn Fn(&Cell, &mut Tile, &mut [T]) + Sync);

impl<'a> Coarse<'a> {
    /// As coarse as [`FarField::rough`]. `None` where there is no such approximation, or where the radii of
    /// this type of `bandwidth` depend on the weights.
    pub fn new(space: &'a Space, kernel: Kernel, bandwidth: BandwidthValue, coarseness: f64) -> Option<Self> {
        if !matches!(bandwidth, BandwidthValue::Neighbors(_) | BandwidthValue::Distance(_)) {
            return None;
        }
        let far_field = FarField::rough(space, kernel, coarseness)?;
        Some(Coarse { space, grids: space.grids.get_or_init(|| Grids::new(space)), kernel, far_field })
    }

    /// The mass x² of each row and, given a `response`, the value x times that.
    pub fn summands(&self, x: &[f64], response: Option<&[f64]>) -> Summands {
        let channels = match response {
            None => self.grids.channels(x.len(), 1, |row, out| out[0] = x[row] * x[row]),
            Some(response) => self.grids.channels(x.len(), 2, |row, out| {
                out.copy_from_slice(&[x[row] * x[row], x[row] * response[row]]);
            }),
        };
        let mut masses: Vec<f64> = x.chunks(LANES).map(|block| block.iter().map(|x| x * x).sum()).collect();
        for node in self.grids.upper_nodes() {
            masses.push(masses[self.grids.below(node, node.level - 1)].iter().sum());
        }
        Summands { channels, masses }
    }

    /// For each block: Σ w value / Σ w mass, and 1 / Σ w mass.
    pub fn means(
        &self,
        bandwidth: BandwidthValue,
        summands: &Summands,
        monitor: &Monitor,
    ) -> Result<Vec<[Lanes; 2]>> {
        self.cells(Extent::Bandwidth(bandwidth), summands, monitor, &|cell, _, out: &mut [[Lanes; 2]]| {
            let means = Lanes::from_fn(|lane| cell.sums[lane] * cell.inverses[lane]);
            self.grids.interpolate(cell.node, &means, |block, means| out[block][0] = means);
            self.grids.interpolate(cell.node, &cell.inverses, |block, inverses| out[block][1] = inverses);
        })
    }

    /// Cuts the tree into cells and visits each, in parallel. Gives what the visits wrote for each block.
    pub(super) fn cells<T: Send + Default>(
        &self,
        extent: Extent<'_, '_>,
        summands: &Summands,
        monitor: &Monitor,
        visit: Visit<'_, T>,
    ) -> Result<Vec<T>> {
        let rows = &self.space.points;
        let level = rows.top().saturating_sub(4).min(TASK_LEVEL);
        let mut results: Vec<T> = std::iter::repeat_with(T::default).take(rows.blocks()).collect();
        results.par_chunks_mut(1 << level).enumerate().try_for_each_init(
            Tile::default,
            |tile, (task, out)| {
                let mut nodes = vec![Node { level, index: task }];
                while let Some(node) = nodes.pop() {
                    if let Some(cell) = self.cell(node, extent, summands, tile, monitor)? {
                        let blocks = self.grids.below(node, 0);
                        visit(&cell, tile, &mut out[blocks.start - (task << level)..][..blocks.len()]);
                    } else {
                        let children = rows.children(node.level, node.index);
                        nodes.extend(children.map(|index| Node { level: node.level - 1, index }));
                    }
                }
                monitor.advance(0)
            },
        )?;
        Ok(results)
    }

    /// The node as a cell, with its weights in `tile`; `None` if it must be split.
    fn cell(
        &self,
        node: Node,
        extent: Extent<'_, '_>,
        summands: &Summands,
        tile: &mut Tile,
        monitor: &Monitor,
    ) -> Result<Option<Cell>> {
        let is_block = node.level == 0;
        let widest = self.far_field.widest() / widening(node);
        let radii = match (extent, extent.bandwidth()) {
            (Extent::Window(window), _) if is_block => {
                Lanes::from_fn(|lane| window.radii[window.targets.lane(node.index, lane)])
            }
            // Evenly spread rows would need twice this many neighbours, so the radii are not worth finding.
            (_, BandwidthValue::Neighbors(k))
                if !is_block && (k as f64) < 0.4 * (LANES << node.level) as f64 / widest.powi(2) =>
            {
                return Ok(None);
            }
            (Extent::Window(_), BandwidthValue::Neighbors(k)) => {
                self.grids.radii(self.space, node, k, monitor)?
            }
            (_, BandwidthValue::Neighbors(k)) => self.radii_between_rungs(node, k, monitor)?,
            (_, bandwidth) => Lanes([bandwidth.value().powi(2); LANES]),
        };
        if self.grids.get(node).size > widest * least(&radii).sqrt() {
            return Ok(None);
        }

        let inverse = Lanes::from_fn(|lane| radii[lane].recip().min(1e300));
        let mut sums = [Lanes::default(); 2];
        let mut allowed = f64::INFINITY;
        loop {
            let heaviest = vectorized!(measure(self, node, (&radii, &inverse), summands, allowed, tile));
            tile.weigh(self.kernel, &inverse);
            tile.sums(&summands.channels, &mut sums[..summands.channels.width]);
            let bearable = HEAVY * least(&sums[0]);
            if heaviest <= bearable.max(0.0) {
                break;
            }
            // A heavy node can spoil the sums by which it is judged, so it is opened by degrees.
            allowed = (0.9 * bearable).max(heaviest / 16.0);
        }
        let [masses, sums] = sums;
        if !is_block && masses.iter().any(|&mass| mass > UNEVEN * least(&masses)) {
            return Ok(None);
        }
        let inverses = Lanes::from_fn(|lane| if masses[lane] > 1e-280 { masses[lane].recip() } else { 0.0 });
        Ok(Some(Cell { node, radii, inverses, sums }))
    }

    /// Squared radii, interpolated between a few numbers of neighbours that all searches share.
    fn radii_between_rungs(&self, node: Node, k: usize, monitor: &Monitor) -> Result<Lanes> {
        let at = |k: usize| self.grids.radii(self.space, node, k, monitor);
        let step = ((1 << k.ilog2()) / RUNGS).max(1);
        let low = k - k % step;
        // Towards all the rows, a radius grows ever faster.
        if low == k || low + 2 * step > self.space.len() {
            return at(k);
        }
        let [below, above] = [at(low)?, at(low + step)?];
        let share = (k - low) as f64 / step as f64;
        Ok(Lanes::from_fn(|lane| below[lane] + share * (above[lane] - below[lane])))
    }
}

fn least(values: &Lanes) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

/// How much wider than its box a node counts as.
#[inline(always)]
fn widening(node: Node) -> f64 {
    ((LANES << node.level) as f64 / CHEAP_ROWS).max(1.0).sqrt()
}

/// Lists the sources of a cell, with their squared distances. No node whose weighted mass may exceed `allowed`
/// is grouped. Gives the greatest such mass among those that are.
#[simd]
fn measure<S: Simd>(
    simd: S,
    coarse: &Coarse<'_>,
    cell: Node,
    (radii, inverse): (&Lanes, &Lanes),
    summands: &Summands,
    allowed: f64,
    tile: &mut Tile,
) -> f64 {
    let Coarse { space, grids, kernel, far_field } = coarse;
    let geometry = space.geometry;
    let bounded = kernel.is_bounded();
    let own = &grids.get(cell).points;
    let axes = [0, 1, 2].map(|axis| Lanes::from_fn(|lane| own[lane][axis]));
    let targets = [axes[0].get(simd), axes[1].get(simd), axes[2].get(simd)];
    let limit = radii.get(simd) * kernel.reach(ROUGH_TAIL).powi(2);
    let inverse = inverse.get(simd);
    let mut heaviest = 0.0_f64;
    let mut stack = [Node { level: space.points.top(), index: 0 }; 40];
    let mut depth = 1;
    tile.clear();
    while depth > 0 {
        depth -= 1;
        let node = stack[depth];
        let number = grids.number(node);
        let grid = grids.get(node);
        let near = geometry.to_nearest(simd, &targets, &grid.bounds);
        let beyond = near.simd_gt(limit);
        let mut mass = summands.masses[number];
        if beyond.all_true() || mass == 0.0 {
            continue;
        }
        let mut limit = limit;
        let mut count = LANES;
        if node.level == 0 {
            count = space.points.block(node.index).len();
        } else {
            // A row's weight at its own place stays exact.
            let holds_targets = cell.level == 0 && cell.index >> node.level == node.index;
            let passes = far_field.passes(bounded, grid.size * widening(node), inverse, near, near);
            let is_smooth = (beyond | (passes & near.simd_le(geometry.smooth_reach()))).all_true();
            if is_smooth && !bounded {
                mass *= kernel.weight(least(&Lanes((near * inverse).to_array())), 1.0);
            }
            if holds_targets || !is_smooth || mass > allowed {
                for index in space.points.children(node.level, node.index).rev() {
                    stack[depth] = Node { level: node.level - 1, index };
                    depth += 1;
                }
                continue;
            }
            heaviest = heaviest.max(mass);
            if !bounded {
                // Cutting the tail inside a grid would put a step into the interpolant.
                limit = splat(simd, f64::INFINITY);
            }
        }
        let (sources, distances) = tile.spare(LANES);
        let mut kept = 0;
        for (lane, point) in grid.points[..count].iter().enumerate() {
            let d2 = geometry.to_point(simd, &targets, point);
            sources[kept] = (number * LANES + lane) as u32;
            distances[kept].set(d2);
            kept += usize::from(d2.simd_le(limit).any_true());
        }
        tile.grow(kept);
    }
    heaviest
}
