//! The neighbours of a block of places, nearest first.

use super::lanes::{LANES, Lanes};
use super::tile::Tile;
use super::window::Window;
use crate::weights::TIE;

/// Entry k holds, for each place of a block, its (k + 1)-th nearest row. Tied distances are made
/// equal. A list that ends early is filled with row n, at its last distance.
#[derive(Debug, Clone, Default)]
pub(crate) struct Ranking {
    pub rows: Vec<[u32; LANES]>,
    pub squared_distances: Vec<Lanes>,
}

/// Memory that [`Ranking::fill`] reuses.
#[derive(Debug, Default)]
pub(crate) struct Sorter {
    tile: Tile,
    found: Vec<(f64, u32)>,
    sorted: Vec<(f64, u32)>,
    starts: Vec<u32>,
}

impl Ranking {
    /// Memory for [`Ranking::fill`].
    pub fn sorter() -> Sorter {
        Sorter::default()
    }

    /// Ranks the rows inside the bounded `window` at one block, with those tied on its rim, in at
    /// least `length` entries.
    pub fn fill(&mut self, window: &Window<'_>, block: usize, length: usize, sorter: &mut Sorter) {
        let inverse = window.distances(block, None, &mut sorter.tile);
        let nobody = window.space.len() as u32;
        self.rows.clear();
        self.squared_distances.clear();
        self.rows.resize(length, [nobody; LANES]);
        self.squared_distances.resize(length, Lanes::default());
        for lane in 0..LANES {
            sorter.sort(lane, inverse[lane]);
            if sorter.sorted.len() > self.rows.len() {
                let last = self.squared_distances[self.rows.len() - 1];
                self.rows.resize(sorter.sorted.len(), [nobody; LANES]);
                self.squared_distances.resize(sorter.sorted.len(), last);
            }
            let mut tied = 0.0;
            let entries = sorter.sorted.iter().copied().chain(std::iter::repeat((0.0, nobody)));
            for ((rows, distances), (d2, row)) in
                self.rows.iter_mut().zip(&mut self.squared_distances).zip(entries)
            {
                if d2 > tied * (1.0 + TIE) {
                    tied = d2;
                }
                rows[lane] = row;
                distances[lane] = tied;
            }
        }
    }
}

impl Sorter {
    /// Squared distances in a disc are nearly uniform, so that a counting sort nearly orders them.
    fn sort(&mut self, lane: usize, inverse: f64) {
        let Sorter { tile, found, sorted, starts } = self;
        found.resize(tile.sources().len(), (0.0, 0));
        let mut count = 0;
        for (&row, distances) in tile.sources().iter().zip(tile.weights()) {
            found[count] = (distances[lane], row);
            count += usize::from(distances[lane] * inverse <= 1.0 + TIE);
        }
        let buckets = 2 * count;
        let bucket = |d2: f64| (d2 * inverse * buckets as f64) as u32 as usize;
        starts.clear();
        starts.resize(buckets + 2, 0);
        found[..count].iter().for_each(|entry| starts[bucket(entry.0) + 1] += 1);
        let (mut total, mut crowding) = (0, 0);
        for start in starts.iter_mut() {
            crowding += u64::from(*start).pow(2);
            total += *start;
            *start = total;
        }
        sorted.resize(count, (0.0, 0));
        for &entry in &found[..count] {
            let start = &mut starts[bucket(entry.0)];
            sorted[*start as usize] = entry;
            *start += 1;
        }
        if crowding > 40 * count as u64 {
            return sorted.sort_by_key(|entry| entry.0.to_bits());
        }
        for next in 1..count {
            let entry = sorted[next];
            let mut place = next;
            while place > 0 && sorted[place - 1].0 > entry.0 {
                sorted[place] = sorted[place - 1];
                place -= 1;
            }
            sorted[place] = entry;
        }
    }
}
