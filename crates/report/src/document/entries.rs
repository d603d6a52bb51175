//! Tables for CSV and for workbooks, in which numbers stay numbers with all their digits.

use geoweight_core::BandwidthValue;

use super::{Cell, Digits, SavedTable};

/// One cell of a spreadsheet.
#[derive(Debug, Clone, PartialEq)]
pub enum Entry {
    /// Nothing.
    Empty,
    /// Words.
    Text(String),
    /// A finite number. A share runs from 0 to 1.
    Number {
        /// The number.
        value: f64,
        /// How a spreadsheet is to show it, such as `0.00`.
        format: String,
    },
}

impl SavedTable {
    /// The titles of the columns, and the rows. The two ends of an interval get a column each.
    pub fn entries(&self) -> (Vec<String>, Vec<Vec<Entry>>) {
        let table = &self.table;
        let mut head = Vec::new();
        let mut rows = vec![Vec::new(); table.rows.len()];
        for column in table.used_columns() {
            let title = &table.head[column];
            let has_ends =
                table.rows.iter().any(|row| matches!(row[column], Cell::Range(..) | Cell::Interval(_)));
            match has_ends {
                true => {
                    // Several columns may be called "95% interval", each after the estimate that it belongs to.
                    let is_shared = table.head.iter().filter(|other| *other == title).count() > 1;
                    let title = if is_shared {
                        format!("{}, {title}", table.head[column - 1])
                    } else {
                        title.clone()
                    };
                    head.extend(["lower", "upper"].map(|end| format!("{title}, {end}")));
                }
                false => head.push(title.clone()),
            }
            for (entries, row) in rows.iter_mut().zip(&table.rows) {
                match &row[column] {
                    Cell::Range(ends, digits) => entries.extend(ends.map(|end| number(end, *digits))),
                    Cell::Interval(ends) => entries.extend(ends.map(bandwidth)),
                    cell => entries.extend([entry(cell)].into_iter().chain(has_ends.then_some(Entry::Empty))),
                }
            }
        }
        (head, rows)
    }
}

fn entry(cell: &Cell) -> Entry {
    let shown = |value: f64, format: &str| Entry::Number { value, format: format.into() };
    match cell {
        _ if cell.is_empty() => Entry::Empty,
        Cell::Text(text) | Cell::Ditto(text) => Entry::Text(text.clone()),
        Cell::Count(count) => shown(*count as f64, "0"),
        Cell::Number(value, digits) => number(*value, *digits),
        Cell::Percent(percent, _) => shown(percent / 100.0, "0.0%"),
        Cell::Share { part, whole } => shown(part / whole, "0%"),
        Cell::PValue(p) => shown(*p, if *p < 1e-4 { "0.0E+00" } else { "0.0000" }),
        Cell::Bandwidth(size) => bandwidth(*size),
        Cell::List(cells) => {
            let text = |cell: &Cell| match entry(cell) {
                Entry::Empty => String::new(),
                Entry::Text(text) => text,
                Entry::Number { value, .. } => value.to_string(),
            };
            Entry::Text(Vec::from_iter(cells.iter().map(text)).join(", "))
        }
        Cell::Empty | Cell::Range(..) | Cell::Interval(_) => Entry::Empty,
    }
}

fn number(value: f64, digits: Digits) -> Entry {
    let size = if value == 0.0 { 0 } else { value.abs().log10().floor() as i32 };
    let places = match digits {
        _ if !value.is_finite() => return Entry::Empty,
        Digits::Decimals(places) => places,
        Digits::Score => 1,
        _ if !(-4..12).contains(&size) => return Entry::Number { value, format: "0.000E+00".into() },
        Digits::Significant(digits) | Digits::Beside { digits, .. } => (digits - 1 - size).max(0) as usize,
    };
    Entry::Number { value, format: format!("{:.places$}", 0.0) }
}

fn bandwidth(bandwidth: BandwidthValue) -> Entry {
    match crate::format::size(bandwidth) {
        None => Entry::Text("global".into()),
        Some(size) if size.fract() == 0.0 => number(size, Digits::Decimals(0)),
        Some(size) => number(size, Digits::Significant(4)),
    }
}
