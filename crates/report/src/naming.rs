//! Which columns of the input tell the places apart.

use std::collections::{HashMap, HashSet};

use geoweight_core::{Column, Values};

use crate::study::{self, Study};

/// A column is judged by this many of its first rows.
const SAMPLE: usize = 2000;

/// The columns by which the page calls the places, and finds them.
#[derive(Default)]
pub(crate) struct Naming<'a> {
    pub(crate) names: Option<&'a Column>,
    pub(crate) codes: Option<&'a Column>,
}

impl<'a> Naming<'a> {
    /// The first column of each kind. One that is called a name comes before other text.
    pub(crate) fn of(study: &Study<'a>) -> Self {
        let columns = || study.report.table.into_iter().flat_map(|table| table.columns());
        let identifies = |column: &&Column| tells_apart(column, study.report.coords);
        let texts =
            || columns().filter(|column| matches!(column.values, Values::Text(_)) && !is_code(column));
        let named = texts().filter(|column| column.name.to_lowercase().contains("name"));
        Naming {
            names: named.chain(texts()).find(identifies),
            codes: columns().filter(|column| is_code(column)).find(identifies),
        }
    }
}

fn is_code(column: &Column) -> bool {
    let name = column.name.to_lowercase();
    let has_fractions = match &column.values {
        Values::Real(cells) => cells.iter().take(SAMPLE).any(|cell| cell.fract().abs() > 0.0),
        _ => false,
    };
    ["id", "key", "fips", "code"].iter().any(|end| name.ends_with(end)) && !has_fractions
}

/// Whether most rows have a label of their own or, as in a panel, most places have one that all their rows share.
fn tells_apart(column: &Column, coords: &[[f64; 2]]) -> bool {
    let labels = Vec::from_iter((0..coords.len().min(SAMPLE)).map(|row| study::label(column, row)));
    let distinct = labels.iter().flatten().collect::<HashSet<_>>().len();
    let mut of_places = HashMap::new();
    let is_shared = labels
        .iter()
        .zip(coords)
        .all(|(label, at)| *of_places.entry(at.map(f64::to_bits)).or_insert(label) == label);
    2 * distinct > if is_shared { of_places.len() } else { labels.len() }
}
