//! The transpose of a window's sums: each target hands its numbers out to the rows around it.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::lanes::{LANES, Lanes, vectorized};
use super::tile::Tile;
use super::window::Window;
use crate::engine::far_field::FarField;
use crate::error::Result;
use crate::monitor::Monitor;

impl Window<'_> {
    /// Σ_i w_ij v_i for each row j, where `fill` writes the `width` numbers v_i of target i.
    pub fn transposed_sums(
        &self,
        far_field: Option<&FarField<'_>>,
        width: usize,
        monitor: &Monitor,
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let proxies = far_field.map(|far_field| far_field.proxies);
        let vectors = width.div_ceil(LANES);
        let size = vectors * proxies.map_or(self.space.len(), |proxies| proxies.points.len());
        // The stretches depend on sizes alone, so that the order of the sums does not depend on threads.
        let blocks = self.targets.blocks();
        let stretch = blocks.div_ceil(((1 << 20) / size).clamp(2, 8));
        let parts = (0..blocks).into_par_iter().step_by(stretch).map(|start| {
            let mut totals = vec![Lanes::default(); size];
            let mut tile = Tile::default();
            let mut given = vec![Lanes::default(); LANES * vectors];
            let mut row = vec![0.0; LANES * vectors];
            for block in start..blocks.min(start + stretch) {
                given.fill(Lanes::default());
                for (target, given) in self.targets.block(block).zip(given.chunks_mut(vectors)) {
                    fill(target, &mut row[..width]);
                    given.iter_mut().zip(row.as_chunks().0).for_each(|(given, part)| given.0 = *part);
                }
                self.tile(block, far_field, &mut tile);
                vectorized!(hand_out(&tile, &given, &mut totals));
                monitor.advance(LANES)?;
            }
            Ok(totals)
        });
        let mut parts = parts.collect::<Result<Vec<_>>>()?.into_iter();
        let mut totals = parts.next().unwrap_or_else(|| vec![Lanes::default(); size]);
        for part in parts {
            for (total, part) in totals.iter_mut().zip(part) {
                *total = Lanes::from_fn(|lane| total[lane] + part[lane]);
            }
        }
        if let Some(proxies) = proxies {
            let (stages, mut tile): (Vec<_>, _) = (proxies.stages().collect(), Tile::default());
            for (stage, range) in stages.into_iter().enumerate().rev() {
                let (earlier, own) = totals[..vectors * range.end].split_at_mut(vectors * range.start);
                for (block, given) in own.chunks(LANES * vectors).enumerate() {
                    proxies.tile(stage, block, &mut tile);
                    vectorized!(hand_out(&tile, given, earlier));
                }
            }
        }
        let rows = totals.chunks(vectors).take(self.space.len());
        Ok(rows.flat_map(|row| row.iter().flat_map(|lanes| lanes.0).take(width)).collect())
    }
}

/// Adds to each source what the tile's eight places give it. Here the lanes hold channels.
#[simd]
fn hand_out<S: Simd>(simd: S, tile: &Tile, given: &[Lanes], totals: &mut [Lanes]) {
    let vectors = given.len() / LANES;
    for (&source, weights) in tile.sources().iter().zip(tile.weights()) {
        for (vector, total) in totals[source as usize * vectors..][..vectors].iter_mut().enumerate() {
            let mut sum = total.get(simd);
            for place in 0..LANES {
                sum = given[place * vectors + vector].get(simd).mul_add(weights[place], sum);
            }
            total.set(sum);
        }
    }
}
