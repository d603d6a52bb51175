//! How a local result is spread over the places, as cells and as words.

use geoweight_core::results::{Label, Quantity, Results};
use rayon::prelude::*;

use crate::document::{Cell, Digits, Section, row};
use crate::format::significant;
use crate::maps::atlas::Layer;
use crate::values::{count_where, five_numbers, numbers, places};

/// The titles of a five-number summary in the listing.
pub(super) const LISTING_HEAD: [&str; 5] = ["Minimum", "25%", "Median", "75%", "Maximum"];
/// The titles of a five-number summary on the page.
pub(super) const PAGE_HEAD: [&str; 5] = ["Least", "Lower quartile", "Median", "Upper quartile", "Greatest"];

/// A five-number summary as cells. The quartiles set the precision, unless an end dwarfs them.
pub(super) fn cells(five: [f64; 5]) -> [Cell; 5] {
    let [least, lower, _, upper, greatest] = five.map(f64::abs);
    let largest = lower.max(upper).max(least.max(greatest) / 100.0);
    five.map(|number| Cell::Number(number, Digits::Beside { largest, digits: 4 }))
}

/// The five-number summary of some values, as cells.
pub(super) fn cells_of(values: &[f64]) -> [Cell; 5] {
    cells(five_numbers(values))
}

/// The spread of every result of these quantities and, where it is tested, how often p is below 0.05.
pub(super) fn listing(title: &str, quantities: &[Quantity], results: &Results) -> Option<Section> {
    let labels = results.locals.iter().map(|local| local.0);
    let labels: Vec<&Label> =
        labels.filter(|label| quantities.contains(&label.quantity) && !label.p_value).collect();
    let places = places(results);
    let spread = |&label: &&Label| {
        let values = numbers(results, label.clone()).unwrap_or_default();
        let p_values = numbers(results, Label { p_value: true, ..label.clone() }).unwrap_or_default();
        let marked = match p_values.iter().any(|p| p.is_finite()) {
            true => Cell::share(count_where(&p_values, |p| p < 0.05), places),
            false => Cell::Empty,
        };
        row(&label.column_name(), cells_of(&values).into_iter().chain([marked]))
    };
    let head = [&[""], &LISTING_HEAD[..], &["p < 0.05"]].concat();
    (!labels.is_empty()).then(|| Section::new(title).table(&head, labels.par_iter().map(spread).collect()))
}

/// A map's range, as "from 1.2 to 3.4".
pub(super) fn range(layer: &Layer) -> String {
    let [low, high] = layer.spread.range().map(|end| significant(end, 3));
    format!("from {low} to {high}")
}
