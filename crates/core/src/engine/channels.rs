//! The quantities whose local weighted sums are wanted.

use rayon::prelude::*;

use super::lanes::{LANES, Lanes};
use super::space::Space;
use super::sparse::Sparsity;
use super::tile::Tile;
use crate::engine::far_field::FarField;

/// Fewer rows than this are not worth a task of their own.
const STRETCH: usize = 8192;

/// Some numbers for each row, and for each proxy of a far-field approximation.
#[derive(Debug)]
pub(crate) struct Channels {
    pub(super) values: Vec<f64>,
    pub(super) width: usize,
    pub(super) sparsity: Option<Sparsity>,
}

impl Channels {
    /// `fill` writes the `width` numbers of one row. Tiles must be made with the same `far_field`.
    pub fn new(
        space: &Space,
        far_field: Option<&FarField<'_>>,
        width: usize,
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Self {
        Channels::of_stretches(space, far_field, width, &|first, rows| {
            (first..).zip(rows.chunks_mut(width)).for_each(|(row, out)| fill(row, out));
        })
    }

    /// `fill` writes the numbers of a stretch of rows, given the first. It is not generic, so that the
    /// parallel loops are compiled once.
    fn of_stretches(
        space: &Space,
        far_field: Option<&FarField<'_>>,
        width: usize,
        fill: &(dyn Fn(usize, &mut [f64]) + Sync),
    ) -> Self {
        let proxies = far_field.map(|far_field| far_field.proxies);
        let mut values = vec![0.0; width * proxies.map_or(space.len(), |proxies| proxies.points.len())];
        let stretches = values[..width * space.len()].par_chunks_mut(width * STRETCH);
        stretches.enumerate().for_each(|(stretch, rows)| fill(stretch * STRETCH, rows));
        for (proxies, (stage, range)) in
            proxies.iter().flat_map(|it| it.stages().enumerate().map(move |s| (it, s)))
        {
            let (done, rest) = values.split_at_mut(width * range.start);
            rest[..width * range.len()]
                .par_chunks_mut(width * LANES)
                .with_min_len(256)
                .enumerate()
                .for_each_init(
                    || (Tile::default(), vec![Lanes::default(); width]),
                    |(tile, sums), (block, out)| {
                        proxies.tile(stage, block, tile);
                        tile.multiply(done, width, sums);
                        transpose(sums, out);
                    },
                );
        }
        Channels { values, width, sparsity: None }
    }
}

/// Writes sums by channel as rows by place.
pub(super) fn transpose(sums: &[Lanes], out: &mut [f64]) {
    for (lane, row) in out.chunks_mut(sums.len()).enumerate() {
        row.iter_mut().zip(sums).for_each(|(value, sum)| *value = sum[lane]);
    }
}
