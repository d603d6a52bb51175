//! The different places of the rows, from which the meshes are drawn. Where there are very many, a
//! sample stands for them. It is chosen by the places alone, so any parts of the rows agree on it.

use rayon::prelude::*;

use super::mesh::{Key, Point};
use super::rows::Rows;

/// The most places in a sample. A mesh of the usual sizes has ten or more in each triangle.
pub(crate) const MOST_PLACES: usize = 1 << 18;

/// The last step of SplitMix64, which spreads any numbers evenly.
fn scrambled(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// A number that is as good as random, between 0 and 1.
fn lot(bits: u64) -> f64 {
    scrambled(bits) as f64 / u64::MAX as f64
}

fn lot_of_place([x, y]: [f64; 2]) -> f64 {
    lot(scrambled(x.to_bits()).wrapping_add(y.to_bits()))
}

/// The different places or, if there are more, the `most` that draw the lowest lots; and the share of
/// all that these make up. The sample of several samples is that of all their places.
pub(crate) fn sample_places(places: &[[f64; 2]], most: usize) -> (Vec<[f64; 2]>, f64) {
    let mut drawn: Vec<(f64, [f64; 2])> = places.par_iter().map(|&it| (lot_of_place(it), it)).collect();
    drawn.par_sort_by(|a, b| a.0.total_cmp(&b.0));
    drawn.dedup();
    let share = drawn.get(most - 1).map_or(1.0, |last| last.0);
    (drawn.into_iter().take(most).map(|it| it.1).collect(), share)
}

/// Different places, in the order of their keys, with what their rows tell of each term.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sites {
    pub keys: Vec<Key>,
    pub points: Vec<Point>,
    /// For each site and term, the sum of its rows' weights times the term's square.
    pub information: Vec<f64>,
}

impl Sites {
    /// About this `share` of the rows' places.
    pub fn of(rows: &Rows, weights: &[f64], share: f64) -> Self {
        let mut sites = Sites::default();
        for row in (0..rows.len()).filter(|&row| lot(rows.keys[row]) <= share) {
            let information = rows.row(row).iter().map(|x| weights[row] * x * x / share);
            sites.push(rows.keys[row], rows.points[row], information);
        }
        sites
    }

    /// The sites of several parts of the rows, each with so many `terms`.
    #[cfg(feature = "adapters")]
    pub fn joined(parts: &[Sites], terms: usize) -> Self {
        let mut all: Vec<(&Sites, usize)> =
            parts.iter().flat_map(|part| (0..part.keys.len()).map(move |site| (part, site))).collect();
        all.sort_by_key(|(part, site)| part.keys[*site]);
        let mut sites = Sites::default();
        for (part, site) in all {
            let information = part.information[site * terms..][..terms].iter().copied();
            sites.push(part.keys[site], part.points[site], information);
        }
        sites
    }

    /// Takes in a row, whose key is no lower than any before it.
    fn push(&mut self, key: Key, point: Point, information: impl ExactSizeIterator<Item = f64>) {
        if self.keys.last() == Some(&key) {
            let start = self.information.len() - information.len();
            self.information[start..].iter_mut().zip(information).for_each(|(sum, part)| *sum += part);
        } else {
            self.keys.push(key);
            self.points.push(point);
            self.information.extend(information);
        }
    }
}
