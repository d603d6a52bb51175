//! Stored weights in single precision, for smoothing many vectors with one window.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::lanes::{LANES, vectorized};
use super::tile::Tile;
use super::window::Window;
use crate::engine::far_field::FarField;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// The number of vectors that are smoothed together.
pub(crate) const PROBES: usize = 32;

/// One row's value in each of the vectors.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct ProbeRow(pub [f32; PROBES]);

/// The places that share a list of sources. Half a block has fewer sources than a whole one, and its
/// sums for two vectors fit in the registers of any processor.
const HALF: usize = LANES / 2;

/// A source, with its weight at each of the places.
type Entry = (u32, [f32; HALF]);

#[derive(Debug, Clone, Default)]
struct StoredTile([Box<[Entry]>; 2]);

impl StoredTile {
    fn new(tile: &Tile) -> Self {
        // Tiny weights would become subnormal numbers, which are very slow.
        let narrow = |weight: f64| if weight.abs() < 1e-12 { 0.0 } else { weight as f32 };
        StoredTile([0, HALF].map(|first| {
            let weights = tile.weights().iter().map(|all| std::array::from_fn(|i| narrow(all[first + i])));
            let entries = tile.sources().iter().copied().zip(weights);
            entries.filter(|(_, weights)| *weights != [0.0; HALF]).collect()
        }))
    }

    fn apply(&self, values: &[ProbeRow], out: &mut [ProbeRow; LANES]) {
        vectorized!(apply(self, values, out));
    }
}

/// The weights of a window at the rows' own places.
#[derive(Debug)]
pub(crate) struct Operator {
    rows: usize,
    /// The tiles that fill the proxies, stage by stage.
    stages: Vec<Vec<StoredTile>>,
    /// The tile of each block; none where all weights are 1.
    tiles: Vec<StoredTile>,
}

impl Operator {
    pub fn new(window: &Window<'_>, far_field: Option<&FarField<'_>>, monitor: &Monitor) -> Result<Self> {
        let rows = window.space.len();
        let blocks = window.targets.blocks();
        let mut operator = Operator { rows, stages: Vec::new(), tiles: Vec::new() };
        if window.bandwidth == BandwidthValue::Global {
            return Ok(operator);
        }
        operator.tiles.resize(blocks, StoredTile::default());
        window.blocks(
            far_field,
            monitor,
            (&mut operator.tiles, 1),
            || (),
            |_, _, tile, out| {
                out[0] = StoredTile::new(tile);
            },
        )?;
        let last = operator
            .tiles
            .iter()
            .flat_map(|tile| tile.0.iter().flatten())
            .map(|entry| entry.0)
            .max()
            .unwrap_or(0) as usize;
        if let Some(FarField { proxies, .. }) = far_field {
            for (stage, range) in proxies.stages().take_while(|range| range.start <= last).enumerate() {
                let tiles =
                    (0..range.len() / LANES).into_par_iter().map_init(Tile::default, |tile, block| {
                        proxies.tile(stage, block, tile);
                        StoredTile::new(tile)
                    });
                operator.stages.push(tiles.collect());
            }
        }
        Ok(operator)
    }

    /// The length of the `values` that [`Operator::apply`] takes: the rows, and room for proxies.
    pub fn room(&self) -> usize {
        LANES * (self.rows.div_ceil(LANES) + self.stages.iter().map(Vec::len).sum::<usize>())
    }

    /// Sums `values` around every block, and hands the block's number, its sums and its entry of
    /// `outputs` to `take`.
    pub fn apply<T: Send>(
        &self,
        values: &mut [ProbeRow],
        outputs: impl IndexedParallelIterator<Item = T>,
        take: impl Fn(usize, &[ProbeRow; LANES], T) + Sync,
    ) {
        let outputs = outputs.with_min_len(512).enumerate();
        if self.tiles.is_empty() {
            let mut totals = [0.0; PROBES];
            for row in &values[..self.rows] {
                totals.iter_mut().zip(row.0).for_each(|(total, value)| *total += f64::from(value));
            }
            let sums = [ProbeRow(totals.map(|total| total as f32)); LANES];
            return outputs.for_each(|(block, output)| take(block, &sums, output));
        }
        let mut start = self.rows.next_multiple_of(LANES);
        for stage in &self.stages {
            let (done, rest) = values.split_at_mut(start);
            let blocks = rest.as_chunks_mut().0.par_iter_mut().zip(stage).with_min_len(1024);
            blocks.for_each(|(out, tile)| tile.apply(done, out));
            start += LANES * stage.len();
        }
        let values = &*values;
        outputs.for_each_init(<[ProbeRow; LANES]>::default, |sums, (block, output)| {
            self.tiles[block].apply(values, sums);
            take(block, sums, output);
        });
    }
}

#[simd]
fn apply<S: Simd>(simd: S, tile: &StoredTile, values: &[ProbeRow], out: &mut [ProbeRow; LANES]) {
    let width = S::f32s::LEN;
    for (entries, out) in tile.0.iter().zip(out.as_chunks_mut::<HALF>().0) {
        for start in (0..PROBES).step_by(2 * width) {
            let mut sums = [[S::f32s::splat(simd, 0.0); 2]; HALF];
            for (source, weights) in entries {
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
                    sums[place][part].store_slice(&mut out[place].0[start + part * width..][..width]);
                }
            }
        }
    }
}
