//! A one-term smoother, Σ w x r / Σ w x², with its weights stored in single precision.
//!
//! It works in three steps. The stages share x r among the points that stand for nodes of the tree. Each cell
//! then sums the sources around it, which gives its eight *coefficients*. Those are spread to the cell's rows;
//! where every cell is a block, they are the rows' own. A broad smoother has few coefficients, and so is cheap
//! to keep and to mix. They are scaled so that their sum of squares is about that of the rows' values.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::coarse::{Cell, Coarse, Extent};
use super::grids::Node;
use super::lanes::{LANES, Lanes, prefetch, vectorized};
use super::stored::{PROBES, ProbeRow, StoredTile};
use super::tile::Tile;
use super::window::Window;
use crate::engine::far_field::FarField;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// A node up to this level takes its shares straight from its rows, unless smaller nodes are needed too.
const DIRECT_LEVEL: usize = 5;
/// The products for each place that make a task worth a thread: for many vectors, and for one.
const TASK: usize = 1 << 15;
const TASK_FOR_ONE: usize = 1 << 13;

/// Spreading fetches the weights and coefficients of the block that is this many further on.
const AHEAD: usize = 4;

/// For each of a cell's coefficients, its weight at each row of a block.
type Interpolation = [[f32; LANES]; LANES];

/// How a block gets its values.
#[derive(Debug, Clone, Default)]
struct Spread {
    cell: usize,
    /// None where the block is the cell.
    weights: Option<Box<Interpolation>>,
}

/// The smoother of one term at the rows' own places.
#[derive(Debug)]
pub(crate) struct Operator {
    rows: usize,
    /// The tiles that fill the points of nodes, which are numbered after the rows in this order.
    stages: Vec<Vec<StoredTile>>,
    cells: Vec<StoredTile>,
    blocks: Vec<Spread>,
}

/// What a cell leaves for one of its blocks.
#[derive(Default)]
struct Part {
    /// The cell's tile, in its first block.
    tile: Option<StoredTile>,
    weights: Option<Box<Interpolation>>,
    inverses: Lanes,
    radii: Lanes,
}

impl Operator {
    /// The weights of a window, where `inverses` holds 1 / Σ w x² for each row.
    pub fn new(
        window: &Window<'_>,
        far_field: Option<&FarField<'_>>,
        (x, inverses): (&[f64], &[f64]),
        monitor: &Monitor,
    ) -> Result<Self> {
        let rows = x.len();
        if window.bandwidth == BandwidthValue::Global {
            return Ok(Operator::global(x));
        }
        let x = &padded(x);
        let mut cells = vec![StoredTile::default(); window.targets.blocks()];
        let store = |(): &mut (), block: usize, tile: &mut Tile, out: &mut [StoredTile]| {
            out[0] =
                StoredTile::new(tile, x, &Lanes::from_fn(|lane| inverses[window.targets.lane(block, lane)]));
        };
        window.blocks(far_field, monitor, (&mut cells, 1), || (), store)?;

        let mut stages = Vec::new();
        if let Some(FarField { proxies, .. }) = far_field {
            let last = cells.iter().flat_map(StoredTile::sources).max().unwrap_or(0);
            for (stage, range) in proxies.stages().take_while(|range| range.start <= last).enumerate() {
                let tiles =
                    (0..range.len() / LANES).into_par_iter().map_init(Tile::default, |tile, block| {
                        proxies.tile(stage, block, tile);
                        StoredTile::new(tile, x, &Lanes([1.0; LANES]))
                    });
                stages.push(tiles.collect());
            }
        }
        let blocks = (0..cells.len()).map(|cell| Spread { cell, weights: None }).collect();
        Ok(Operator { rows, stages, cells, blocks })
    }

    /// Where all weights are 1, one coefficient serves all rows.
    fn global(x: &[f64]) -> Self {
        let rows = x.len();
        let total = |sources: &mut dyn Iterator<Item = usize>, x: &[f64], scale: f64| {
            let mut tile = Tile::default();
            for source in sources {
                let (sources, weights) = tile.spare(1);
                sources[0] = source as u32;
                weights[0] = Lanes::from_fn(|lane| f64::from(lane == 0));
                tile.grow(1);
            }
            StoredTile::new(&tile, x, &Lanes([scale; LANES]))
        };
        let stretch = LANES << DIRECT_LEVEL;
        let stretches =
            (0..rows).step_by(stretch).map(|first| total(&mut (first..rows.min(first + stretch)), x, 1.0));
        let stage: Vec<StoredTile> = stretches.collect();
        let root = (rows as f64).sqrt();
        let squares: f64 = x.iter().map(|x| x * x).sum();
        let mut totals = (0..stage.len()).map(|stretch| rows.next_multiple_of(LANES) + stretch * LANES);
        let cell = total(&mut totals, &[], if squares > 0.0 { root / squares } else { 0.0 });
        let weights =
            std::array::from_fn(|point| [if point == 0 { root.recip() as f32 } else { 0.0 }; LANES]);
        let blocks = vec![Spread { cell: 0, weights: Some(Box::new(weights)) }; rows.div_ceil(LANES)];
        Operator { rows, stages: vec![stage], cells: vec![cell], blocks }
    }

    /// A smoother that groups targets and sources, with about its window and each row's 1 / Σ w x².
    pub fn coarse<'a>(
        coarse: &Coarse<'a>,
        extent: Extent<'_, 'a>,
        x: &[f64],
        monitor: &Monitor,
    ) -> Result<(Self, Window<'a>, Vec<f64>)> {
        let rows = x.len();
        let grids = coarse.grids;
        let summands = coarse.summands(x, None);
        let x = &padded(x);
        let visit = |cell: &Cell, tile: &mut Tile, parts: &mut [Part]| {
            let scale = (parts.len() as f64).sqrt();
            parts[0].tile =
                Some(StoredTile::new(tile, x, &Lanes::from_fn(|lane| scale * cell.inverses[lane])));
            grids.interpolate(cell.node, &cell.inverses, |block, values| parts[block].inverses = values);
            grids.interpolate(cell.node, &cell.radii, |block, values| parts[block].radii = values);
            if cell.node.level > 0 {
                grids.tile(cell.node, 0, tile);
                let unit = scale.recip();
                for (part, block) in parts.iter_mut().zip(tile.weights().as_chunks::<LANES>().0) {
                    let of_point =
                        |point: usize| std::array::from_fn(|row| (unit * block[row][point]) as f32);
                    part.weights = Some(Box::new(std::array::from_fn(of_point)));
                }
            }
        };
        let parts = coarse.cells(extent, &summands, monitor, &visit)?;

        let by_row = |values: fn(&Part) -> &Lanes| -> Vec<f64> {
            (0..rows).map(|row| values(&parts[row / LANES])[row % LANES].max(0.0)).collect()
        };
        let inverses = by_row(|part| &part.inverses);
        let window = match extent {
            Extent::Window(window) => window.clone(),
            Extent::Bandwidth(bandwidth) => {
                Window::with_radii(coarse.space, coarse.kernel, bandwidth, by_row(|part| &part.radii))
            }
        };
        let mut operator = Operator { rows, stages: Vec::new(), cells: Vec::new(), blocks: Vec::new() };
        for Part { tile, weights, .. } in parts {
            operator.cells.extend(tile);
            operator.blocks.push(Spread { cell: operator.cells.len() - 1, weights });
        }
        operator.add_stages(coarse, x);
        Ok((operator, window, inverses))
    }

    /// Makes the stages that fill the nodes which the cells take as sources, and numbers those anew.
    fn add_stages(&mut self, Coarse { grids, .. }: &Coarse<'_>, x: &[f64]) {
        let blocks = self.blocks.len();
        let mut is_needed = vec![false; grids.len()];
        self.cells.iter().flat_map(StoredTile::sources).for_each(|source| is_needed[source / LANES] = true);
        let children = |node: Node| grids.below(node, node.level - 1);
        let mut is_split = vec![false; grids.len()];
        for node in grids.upper_nodes().filter(|node| node.level > 1) {
            is_split[grids.number(node)] =
                node.level > DIRECT_LEVEL || children(node).any(|child| is_needed[child] || is_split[child]);
        }
        for node in grids.upper_nodes().rev() {
            if is_needed[grids.number(node)] && is_split[grids.number(node)] {
                is_needed[children(node)].fill(true);
            }
        }

        let nodes: Vec<Node> = grids.upper_nodes().filter(|&node| is_needed[grids.number(node)]).collect();
        let mut positions: Vec<usize> = (0..grids.len()).collect();
        (blocks..).zip(&nodes).for_each(|(position, &node)| positions[grids.number(node)] = position);
        let renumber =
            |tile: &mut StoredTile| tile.renumber(|old| positions[old / LANES] * LANES + old % LANES);
        self.cells.par_iter_mut().with_min_len(256).for_each(renumber);
        for nodes in nodes.chunk_by(|a, b| a.level == b.level) {
            let tiles = nodes.par_iter().with_min_len(128).map_init(Tile::default, |tile, &node| {
                grids.tile(node, if is_split[grids.number(node)] { node.level - 1 } else { 0 }, tile);
                let mut stored = StoredTile::new(tile, x, &Lanes([1.0; LANES]));
                renumber(&mut stored);
                stored
            });
            self.stages.push(tiles.collect());
        }
    }

    /// The number of coefficients.
    pub fn len(&self) -> usize {
        LANES * self.cells.len()
    }

    /// The length of the `values` that [`Operator::apply`] takes: the rows, and room for the points of nodes.
    pub fn room(&self) -> usize {
        LANES * (self.blocks.len() + self.stages.iter().map(Vec::len).sum::<usize>())
    }

    /// The products that smoothing one vector takes.
    pub fn cost(&self) -> usize {
        LANES * self.stages.iter().flatten().chain(&self.cells).map(StoredTile::cost).sum::<usize>()
    }

    /// Writes the coefficients of the responses with which `values` begins.
    pub fn apply(&self, values: &mut [ProbeRow], coefficients: &mut [[f32; PROBES]]) {
        let mut start = LANES * self.blocks.len();
        for stage in &self.stages {
            let (done, rest) = values.split_at_mut(start);
            share_out(stage, rest, TASK, &|tiles, out| vectorized!(fill_points(tiles, done, out)));
            start += LANES * stage.len();
        }
        share_out(&self.cells, coefficients, TASK, &|tiles, out| vectorized!(fill_cells(tiles, values, out)));
    }

    /// Adds `sign` times `factors` times the smooth to whole blocks of `rows`, the first of which is row `start`.
    pub fn spread(
        &self,
        coefficients: &[[f32; PROBES]],
        (sign, factors): (f32, &[f32]),
        start: usize,
        rows: &mut [ProbeRow],
    ) {
        vectorized!(spread(&self.blocks[start / LANES..], coefficients, sign, &factors[start..], rows));
    }

    /// The smooth of one response, in double precision.
    pub fn smooth(&self, response: &[f64]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.room());
        values.extend_from_slice(response);
        values.resize(self.room(), 0.0);
        let mut start = LANES * self.blocks.len();
        for stage in &self.stages {
            let (done, rest) = values.split_at_mut(start);
            share_out(stage, rest, TASK_FOR_ONE, &|tiles, out| vectorized!(fill_one(tiles, done, out)));
            start += LANES * stage.len();
        }
        let mut coefficients = vec![0.0; self.len()];
        share_out(&self.cells, &mut coefficients, TASK_FOR_ONE, &|tiles, out| {
            vectorized!(fill_one(tiles, &values, out));
        });
        let tasks = values.par_chunks_mut(LANES << 10).zip(self.blocks.par_chunks(1 << 10));
        tasks.for_each(|(rows, blocks)| vectorized!(spread_one(blocks, &coefficients, rows)));
        values.truncate(self.rows);
        values
    }
}

/// With zeros up to a whole number of blocks.
fn padded(x: &[f64]) -> Vec<f64> {
    let mut padded = x.to_vec();
    padded.resize(x.len().next_multiple_of(LANES), 0.0);
    padded
}

/// Runs `work` on stretches of the tiles that cost about as much as a `task`, each with its part of `out`.
fn share_out<T: Send>(
    tiles: &[StoredTile],
    out: &mut [T],
    task: usize,
    work: &(dyn Fn(&[StoredTile], &mut [T]) + Sync),
) {
    let count = (task / tiles[tiles.len() / 2].cost().max(16)).max(1);
    if tiles.len() <= count {
        return work(tiles, out);
    }
    tiles.par_chunks(count).zip(out.par_chunks_mut(LANES * count)).for_each(|(tiles, out)| work(tiles, out));
}

/// Each tile with the one after it; the last with itself.
#[inline(always)]
fn with_next(tiles: &[StoredTile]) -> impl Iterator<Item = (&StoredTile, &StoredTile)> {
    tiles.iter().enumerate().map(|(index, tile)| (tile, tiles.get(index + 1).unwrap_or(tile)))
}

#[simd]
fn fill_points<S: Simd>(simd: S, tiles: &[StoredTile], values: &[ProbeRow], out: &mut [ProbeRow]) {
    for ((tile, next), out) in with_next(tiles).zip(out.as_chunks_mut::<LANES>().0) {
        tile.apply(
            simd,
            next,
            values,
            #[inline(always)]
            |place, start, sums| sums.store_slice(&mut out[place][start..][..S::f32s::LEN]),
        );
    }
}

#[simd]
fn fill_cells<S: Simd>(simd: S, tiles: &[StoredTile], values: &[ProbeRow], out: &mut [[f32; PROBES]]) {
    for ((tile, next), out) in with_next(tiles).zip(out.as_chunks_mut::<LANES>().0) {
        // Adding and taking away a small number clears values that would turn subnormal.
        tile.apply(
            simd,
            next,
            values,
            #[inline(always)]
            |place, start, sums| {
                ((sums + 1e-12) - 1e-12).store_slice(&mut out[place][start..][..S::f32s::LEN])
            },
        );
    }
}

#[simd]
fn fill_one<S: Simd>(simd: S, tiles: &[StoredTile], values: &[f64], out: &mut [f64]) {
    for ((tile, next), out) in with_next(tiles).zip(out.as_chunks_mut().0) {
        tile.apply_one(simd, next, values, out);
    }
}

#[simd]
fn spread<S: Simd>(
    simd: S,
    blocks: &[Spread],
    coefficients: &[[f32; PROBES]],
    sign: f32,
    factors: &[f32],
    rows: &mut [ProbeRow],
) {
    let width = S::f32s::LEN;
    let cells = coefficients.as_chunks::<LANES>().0;
    let parts = rows.as_chunks_mut::<LANES>().0.iter_mut().zip(factors.as_chunks::<LANES>().0);
    for (index, ((rows, factors), block)) in parts.zip(blocks).enumerate() {
        if let Some([before, later]) = blocks.get(index + AHEAD - 1..=index + AHEAD) {
            if let Some(weights) = &later.weights {
                prefetch_whole(simd, &**weights);
            }
            if later.cell != before.cell {
                prefetch_whole(simd, &cells[later.cell]);
            }
        }
        let cell = &cells[block.cell];
        // Four rows of two vectors fit in the registers of any processor.
        for start in (0..PROBES).step_by(2 * width) {
            for first in [0, 4] {
                let mut smooth = [[S::f32s::splat(simd, 0.0); 2]; 4];
                if let Some(weights) = &block.weights {
                    for point in 0..LANES {
                        for part in 0..2 {
                            let value =
                                S::f32s::from_slice(simd, &cell[point][start + part * width..][..width]);
                            for row in 0..4 {
                                smooth[row][part] =
                                    value.mul_add(weights[point][first + row], smooth[row][part]);
                            }
                        }
                    }
                } else {
                    for row in 0..4 {
                        for part in 0..2 {
                            let values = &cell[first + row][start + part * width..][..width];
                            smooth[row][part] = S::f32s::from_slice(simd, values);
                        }
                    }
                }
                for row in 0..4 {
                    let factor = sign * factors[first + row];
                    for part in 0..2 {
                        let out = &mut rows[first + row][start + part * width..][..width];
                        smooth[row][part].mul_add(factor, S::f32s::from_slice(simd, out)).store_slice(out);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn prefetch_whole<S: Simd, T>(simd: S, value: &T) {
    for line in 0..size_of::<T>().div_ceil(64) {
        prefetch(simd, std::ptr::from_ref(value).cast::<[u8; 64]>().wrapping_add(line));
    }
}

#[simd]
fn spread_one<S: Simd>(_simd: S, blocks: &[Spread], coefficients: &[f64], rows: &mut [f64]) {
    let cells = coefficients.as_chunks::<LANES>().0;
    for (rows, block) in rows.as_chunks_mut::<LANES>().0.iter_mut().zip(blocks) {
        let cell = &cells[block.cell];
        let Some(weights) = &block.weights else {
            *rows = *cell;
            continue;
        };
        let mut smooth = [0.0; LANES];
        for point in 0..LANES {
            for row in 0..LANES {
                smooth[row] += f64::from(weights[point][row]) * cell[point];
            }
        }
        *rows = smooth;
    }
}
