//! Results whose every value is known.

use geoweight_core::{Column, Output};
use serde_json::{Value, json};

pub const ROWS: usize = 100;

pub fn grid() -> Vec<[f64; 2]> {
    (0..ROWS).map(|row| [(row % 10) as f64, (row / 10) as f64]).collect()
}

pub fn column(name: &str, value: impl Fn(f64) -> f64) -> Column {
    Column::real(name, (0..ROWS).map(|row| value(row as f64)).collect())
}

pub fn output(columns: Vec<Column>, summary: Value) -> Output {
    Output::new(columns, summary.as_object().unwrap().clone())
}

/// A regression in which `term` runs from −4.95 to 4.95 and is significant beyond ±3, and `flat` is noise.
pub fn regression(term: &str) -> Output {
    let slope = |row: f64| (row - 49.5) / 10.0;
    let columns = vec![
        column(&format!("beta_{term}"), slope),
        column(&format!("se_{term}"), |_| 1.0),
        column(&format!("significant_{term}"), |row| f64::from(slope(row).abs() > 3.0)),
        column("beta_flat", f64::sin),
        column("se_flat", |_| 1.0),
        column("significant_flat", |_| 0.0),
        column("fitted", f64::sqrt),
        column("residual", f64::cos),
        column("std_residual", f64::cos),
    ];
    let summary = json!({
        "method": "gwr", "n": ROWS, "terms": [term, "flat"], "response": "y", "formula": format!("y ~ {term} + flat - 1"),
        "kernel": "bisquare", "metric": "euclidean", "bandwidth_type": "adaptive", "bandwidth": 30,
        "aicc": 200.0, "r2": 0.8, "warnings": [format!("look at `{term}`")],
        "global": {"aicc": 250.0, "r2": 0.5, "beta": {term: 0.0, "flat": 0.0}, "se": {term: 0.1, "flat": 0.1}},
        "search": {"criterion": "aicc", "interval": [25, 40], "curve": {"bandwidth": [20, 30, 100], "score": [210, 200, 240]}},
    });
    output(columns, summary)
}
