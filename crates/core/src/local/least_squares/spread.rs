//! The variances of local least squares under errors that are unequal, or go together in groups.
//!
//! A coefficient is a'Σ w z y for some vector a, so its variance is a'M a, where M sums the products of
//! each group's Σ w z r.

use std::collections::BTreeMap;

use super::{LocalOperator, Regressors, dot, packed};
use crate::engine::{Channels, LANES, Lanes, Neighborhood, Tile};
use crate::error::Result;
use crate::inference::Residuals;
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// A variance below this share of the largest that M could give may be lost in rounding, or rest on
/// the tails that a tile cuts off. It is then summed from the rows.
const TRUSTED: f64 = 1e-6;

/// Room for the sums of one block's groups.
#[derive(Default)]
struct GroupSums {
    /// Where each group's sums are, if the block has met it.
    slots: Vec<Option<u32>>,
    met: Vec<usize>,
    sums: Vec<Lanes>,
}

impl LocalOperator<'_> {
    /// For each target: the variance of each coefficient, and then of their sum with the factors of `origin`.
    pub fn variances(&self, residuals: &Residuals, origin: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        let window = self.window();
        let regressors = self.regressors();
        let q = regressors.p;
        let width = self.terms() + 1;
        if window.bandwidth == BandwidthValue::Global {
            let near = window.plain_neighborhood(0);
            let sums = group_sums(regressors, residuals, &near);
            let middle = Vec::from_iter(
                (0..q)
                    .flat_map(|a| (0..=a).map(move |b| (a, b)))
                    .map(|(a, b)| sums.values().map(|sum| sum[a] * sum[b]).sum::<f64>()),
            );
            let maps = (0..window.targets.len()).flat_map(|target| self.maps_with(target, origin));
            return Ok(maps.map(|map| quadratic(&map, |entry| middle[entry]).max(0.0)).collect());
        }

        let far_field = window.exact(true).filter(|_| !residuals.is_grouped());
        let products = (!residuals.is_grouped()).then(|| {
            Channels::new(window.space, far_field.as_ref(), packed(q, 0), |row, out| {
                let z = regressors.row(row);
                let square = residuals.values[row].powi(2);
                (0..q).for_each(|a| (0..=a).for_each(|b| out[packed(a, b)] = square * z[a] * z[b]));
            })
        });
        let mut variances = vec![0.0; width * window.targets.len()];
        let scratch = || (vec![Lanes::default(); packed(q, 0)], GroupSums::default());
        let out = (&mut variances[..], width * LANES);
        window.blocks(far_field.as_ref(), monitor, out, scratch, |(middle, groups), block, tile, out| {
            match &products {
                Some(products) => {
                    tile.square();
                    tile.sums(products, middle);
                }
                None => groups.write_products(regressors, residuals, tile, middle),
            }
            for (lane, out) in out.chunks_mut(width).enumerate() {
                let target = block * LANES + lane;
                let maps = self.maps_with(target, origin);
                let size: f64 = (0..q).map(|a| middle[packed(a, a)][lane]).sum();
                out.iter_mut()
                    .zip(&maps)
                    .for_each(|(out, map)| *out = quadratic(map, |entry| middle[entry][lane]));
                if out.iter().zip(&maps).any(|(&variance, map)| variance < TRUSTED * size * dot(map, map)) {
                    let sums = group_sums(regressors, residuals, &self.neighbors(target));
                    for (out, map) in out.iter_mut().zip(&maps) {
                        *out = sums.values().map(|sum| dot(map, sum).powi(2)).sum();
                    }
                }
            }
        })?;
        Ok(variances)
    }

    /// A target's vector for each term, and then for their sum with some `factors`.
    fn maps_with(&self, target: usize, factors: &[f64]) -> Vec<Vec<f64>> {
        let q = self.regressors().p;
        let mut maps: Vec<Vec<f64>> = self.maps(target).chunks(q).map(<[f64]>::to_vec).collect();
        maps.push(
            (0..q).map(|a| maps.iter().zip(factors).map(|(map, factor)| factor * map[a]).sum()).collect(),
        );
        maps
    }

    /// All of a target's neighbours: from the tree, unless the kernel has tails.
    fn neighbors(&self, target: usize) -> Neighborhood {
        let window = self.window();
        if !window.kernel.is_bounded() {
            return window.plain_neighborhood(target);
        }
        let mut tile = Tile::default();
        window.tile(target / LANES, None, &mut tile);
        let mut near = Neighborhood::default();
        near.take_lane(&tile, target % LANES);
        near
    }
}

/// a'M a, given the entries of M's packed triangle.
fn quadratic(map: &[f64], entry: impl Fn(usize) -> f64) -> f64 {
    let row = |a: usize| {
        2.0 * (0..a).map(|b| map[b] * entry(packed(a, b))).sum::<f64>() + map[a] * entry(packed(a, a))
    };
    (0..map.len()).map(|a| map[a] * row(a)).sum()
}

/// Σ w z r for each group among some neighbours, the plain way.
fn group_sums(
    regressors: &Regressors,
    residuals: &Residuals,
    near: &Neighborhood,
) -> BTreeMap<usize, Vec<f64>> {
    let mut sums = BTreeMap::new();
    for (row, weight) in near.iter() {
        let sum = sums.entry(residuals.group(row)).or_insert_with(|| vec![0.0; regressors.p]);
        sum.iter_mut()
            .zip(regressors.row(row))
            .for_each(|(sum, z)| *sum += weight * residuals.values[row] * z);
    }
    sums
}

impl GroupSums {
    /// Writes M for the targets of a tile.
    fn write_products(
        &mut self,
        regressors: &Regressors,
        residuals: &Residuals,
        tile: &Tile,
        middle: &mut [Lanes],
    ) {
        let q = regressors.p;
        self.slots.resize(residuals.count, None);
        self.met.drain(..).for_each(|group| self.slots[group] = None);
        self.sums.clear();
        let rows = tile.sources().iter().map(|&source| source as usize).zip(tile.weights());
        for (row, weights) in rows.filter(|source| source.0 < residuals.values.len()) {
            let group = residuals.group(row);
            let slot = *self.slots[group].get_or_insert_with(|| {
                self.met.push(group);
                self.sums.resize(self.met.len() * q, Lanes::default());
                self.met.len() as u32 - 1
            });
            for (sum, z) in self.sums[slot as usize * q..][..q].iter_mut().zip(regressors.row(row)) {
                let score = z * residuals.values[row];
                *sum = Lanes::from_fn(|lane| sum[lane] + score * weights[lane]);
            }
        }
        middle.fill(Lanes::default());
        for sums in self.sums.chunks(q) {
            for (a, first) in sums.iter().enumerate() {
                for (entry, second) in middle[packed(a, 0)..].iter_mut().zip(&sums[..=a]) {
                    *entry = Lanes::from_fn(|lane| entry[lane] + first[lane] * second[lane]);
                }
            }
        }
    }
}
