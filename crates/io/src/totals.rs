//! A last row that sums the others, as spreadsheets often have.

use crate::error::excerpt;
use crate::field::{Cell, Field, Type};
use crate::layer::Layer;
use crate::number::{self, Decimal, trim};

const WORDS: [&str; 12] = [
    "total",
    "totals",
    "totale",
    "totaal",
    "totalt",
    "sum",
    "summe",
    "suma",
    "somme",
    "gesamt",
    "итого",
    "合計",
];
/// Sums are often of figures that were rounded afterwards.
const TOLERANCE: f64 = 1e-3;
/// With fewer rows above it, one can be their sum by chance.
const FEWEST_ROWS: usize = 5;

fn number(field: &Field, row: usize) -> Option<f64> {
    let mark = match field.kind {
        Type::Untyped(notation) | Type::Mixed(notation) => notation.mark(),
        _ => Decimal::Point,
    };
    match field.get(row) {
        Cell::Null => None,
        Cell::Real(value) => Some(value),
        Cell::Integer(value) => Some(value as f64),
        Cell::Text(text) => number::parse(text, mark),
    }
}

/// Whether a row is the sum of those above it, and is far from any one of them.
fn is_sum(field: &Field, last: usize) -> bool {
    let Some(total) = number(field, last).filter(|total| *total != 0.0) else { return false };
    let above = || (0..last).rev().filter_map(|row| number(field, row));
    // This ends the search within a few rows for nearly every column that has no total.
    above().all(|value| value.abs() < 0.9 * total.abs())
        && (above().sum::<f64>() - total).abs() <= TOLERANCE * total.abs()
}

/// Takes off a last row whose figures are the sums of their columns, and warns of one that only says so.
pub(crate) fn remove(layer: &mut Layer) {
    let Some(last) = layer.rows.checked_sub(1).filter(|last| *last >= FEWEST_ROWS) else { return };
    let is_total = |cell: Cell| {
        let Cell::Text(text) = cell else { return false };
        text.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| WORDS.contains(&word))
    };
    // Where other rows have the word too, it is a class.
    let labelled =
        layer.fields.iter().find(|it| is_total(it.get(last)) && !it.iter().take(last).any(is_total));
    let label = labelled.and_then(|field| field.get(last).text()).map(|text| excerpt(trim(&text)));
    let needed = if label.is_some() { 1 } else { 2 };
    if layer.fields.iter().filter(|field| is_sum(field, last)).take(needed).count() == needed {
        layer.warnings.push("skipped the last row, which holds the totals of the others".into());
        layer.fields = layer.fields.iter().map(|field| field.select((0..last).map(Some))).collect();
        layer.rows = last;
    } else if let Some(label) = label {
        let warning =
            format!("the last row says `{label}`, and was kept; remove it if it sums up the others");
        layer.warnings.push(warning.into());
    }
}
