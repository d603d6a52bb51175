//! Rows that are copies of each other, and places that hold many rows.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::data::Site;
use crate::notes::DataWarning;
use crate::results::{Regression, Setup};
use crate::weights::BandwidthValue;

/// The share of the rows that may be copies. Of the London sales 0.6% are, as flats in one block can be.
const COPIES: f64 = 0.02;
/// A place with this many rows is crowded. Repeat sales and short panels have fewer.
const CROWD: usize = 10;
/// The share of the rows that may lie at crowded places.
const CROWDED: f64 = 0.05;

/// Counts over some rows, among which are all those of each of their places.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Repeats {
    rows: usize,
    places: usize,
    /// The rows that repeat another's place, response and terms.
    copies: usize,
    /// The places that have several rows.
    shared: usize,
    /// Those of them whose rows are all alike.
    uniform: usize,
    /// The rows at crowded places.
    crowded: usize,
    /// The most rows at one place, and that place.
    largest: (usize, Option<Site>),
}

/// The response and the terms of the row at a position.
type Values<'a> = &'a dyn Fn(usize) -> (f64, &'a [f64]);

impl Repeats {
    pub fn of(sites: impl Iterator<Item = Site>, values: Values<'_>) -> Self {
        let mut rows: Vec<(Site, usize)> = sites.zip(0..).collect();
        rows.sort_unstable_by_key(|row| row.0);
        let mut repeats = Repeats { rows: rows.len(), ..Repeats::default() };
        for stack in rows.chunk_by_mut(|a, b| a.0 == b.0) {
            let size = stack.len();
            repeats.places += 1;
            if size == 1 {
                continue;
            }
            stack.sort_unstable_by(|a, b| values(a.1).partial_cmp(&values(b.1)).unwrap_or(Ordering::Equal));
            let distinct = stack.chunk_by(|a, b| values(a.1) == values(b.1)).count();
            repeats.copies += size - distinct;
            repeats.shared += 1;
            repeats.uniform += usize::from(distinct == 1);
            repeats.crowded += if size >= CROWD { size } else { 0 };
            repeats.largest = repeats.largest.max((size, Some(stack[0].0)));
        }
        repeats
    }

    /// Takes in the counts over the rows of other places.
    pub fn join(mut self, other: &Repeats) -> Self {
        self.rows += other.rows;
        self.places += other.places;
        self.copies += other.copies;
        self.shared += other.shared;
        self.uniform += other.uniform;
        self.crowded += other.crowded;
        self.largest = self.largest.max(other.largest);
        self
    }

    pub(super) fn warning(&self, regression: &Regression, setup: &Setup) -> Option<DataWarning> {
        let &Repeats { rows, places, copies, largest: (largest, site), .. } = self;
        // Counts and outcomes at one place often agree by chance, but not at nearly every place.
        let is_chance = regression.likelihood.fixes_variance() && 10 * self.uniform < 9 * self.shared;
        if copies > 2 && copies as f64 > COPIES * rows as f64 && !is_chance {
            return Some(DataWarning::RepeatedRows { copies, rows });
        }
        let fills_window = (0..regression.model.terms.len()).any(
            |term| matches!(*setup.bandwidth.of(term), BandwidthValue::Neighbors(count) if 2 * largest >= count),
        );
        let is_crowded = largest >= CROWD && (fills_window || self.crowded as f64 >= CROWDED * rows as f64);
        // A model with a time or with units expects many rows at a place.
        let is_expected = setup.time.is_some() || setup.absorbed.is_some();
        (is_crowded && setup.has_kernel && !is_expected).then(|| DataWarning::RepeatedPlaces {
            rows,
            places,
            largest,
            at: site.and_then(Site::coordinates),
        })
    }
}
