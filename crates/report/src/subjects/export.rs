//! The page's tables of what the result files hold, under the names that those files use.

use geoweight_core::BandwidthValue;
use geoweight_core::results::{Quantity, Results};
use serde_json::Value;

use super::spread;
use crate::document::{Cell, Digits, Section, row};
use crate::study::Study;

/// A longer table of columns starts folded.
const MOST_OPEN_ROWS: usize = 40;
/// A longer list of the summary is left to the charts and the other tables.
const LONGEST_LIST: usize = 12;

pub(super) fn columns(study: &Study) -> Section {
    let layers = study.atlas.layers.iter().filter(|layer| layer.label.is_some() && !layer.has_classes());
    let rows: Vec<_> = layers
        .map(|layer| {
            row(
                &layer.name,
                [Cell::Count(layer.spread.count)].into_iter().chain(spread::cells(layer.spread.five)),
            )
        })
        .collect();
    let has_coefficients = !study.atlas.all(Quantity::Coefficient).is_empty();
    let folded = has_coefficients || rows.len() > MOST_OPEN_ROWS;
    let head = [&["Column", "Rows"], &spread::PAGE_HEAD[..]].concat();
    Section::new("Result columns").table(&head, rows).folded(folded)
}

/// Every short value of the summary file, whatever its key.
pub(super) fn summary(results: &Results) -> Section {
    let mut rows = Vec::new();
    for (key, value) in &results.summary() {
        // The notes stand at the top of the page.
        if !["warnings", "approximations"].contains(&key.as_str()) {
            flatten(key, value, &mut rows);
        }
    }
    Section::new("Summary values").table(&["Key", "Value"], rows).folded(true)
}

fn flatten(path: &str, value: &Value, rows: &mut Vec<Vec<Cell>>) {
    let cell = match (value, path.rsplit('.').next(), value.as_f64()) {
        // The groups have a table of their own.
        _ if path == "held_out.by" => return,
        (Value::Object(entries), ..) => {
            return entries.iter().for_each(|(key, entry)| flatten(&format!("{path}.{key}"), entry, rows));
        }
        (Value::Array(entries), ..)
            if entries.len() > LONGEST_LIST || entries.iter().any(Value::is_object) =>
        {
            return;
        }
        (_, Some("bandwidth"), Some(size)) => Cell::Bandwidth(BandwidthValue::Distance(size)),
        (_, Some("aicc" | "aicc_original" | "aic" | "bic" | "score"), Some(score)) => {
            Cell::Number(score, Digits::Score)
        }
        _ => cell(value),
    };
    if !cell.is_empty() {
        rows.push(row(path, [cell]));
    }
}

fn cell(value: &Value) -> Cell {
    match value {
        Value::Null | Value::Object(_) => Cell::Empty,
        Value::Bool(flag) => Cell::flag(*flag),
        Value::String(text) => Cell::text(text),
        Value::Number(number) => {
            number.as_u64().map_or(Cell::significant(number.as_f64(), 4), |whole| Cell::Count(whole as usize))
        }
        Value::Array(entries) => Cell::List(entries.iter().map(cell).collect()),
    }
}
