//! A result as the report reads it: any key or column may be absent.

use std::borrow::Cow;

use geoweight_core::{Column, Values};
use serde_json::Value;

use crate::Report;
use crate::atlas::{Atlas, Layer};
use crate::format::{count, number};

pub(crate) struct Study<'a> {
    pub(crate) report: &'a Report<'a>,
    /// Indexing a [`Value`] gives null for whatever is not there.
    pub(crate) summary: Value,
    pub(crate) atlas: Atlas<'a>,
}

impl<'a> Study<'a> {
    pub(crate) fn new(report: &'a Report<'a>) -> Self {
        let summary = Value::Object(report.output.summary.clone());
        let mut study = Study { report, summary, atlas: Atlas::default() };
        study.atlas = Atlas::new(&study);
        study
    }

    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        self.summary[key].as_str()
    }

    pub(crate) fn method(&self) -> &str {
        self.text("method").unwrap_or_default()
    }

    pub(crate) fn names(&self, key: &str) -> Vec<&str> {
        list(&self.summary[key]).iter().filter_map(Value::as_str).collect()
    }

    pub(crate) fn is_geographic(&self) -> bool {
        self.report.geographic || self.text("metric") == Some("great-circle")
    }

    pub(crate) fn is_multiscale(&self) -> bool {
        self.summary["bandwidth"].is_object()
    }

    /// Whether the coefficients, fits and residuals of a regression are in standard deviations.
    pub(crate) fn is_standardized(&self) -> bool {
        self.summary["standardized"] == true
    }

    pub(crate) fn is_gaussian(&self) -> bool {
        matches!(self.text("family"), None | Some("gaussian"))
    }

    /// Whether the results are for other places than the observations.
    pub(crate) fn is_elsewhere(&self) -> bool {
        self.report.elsewhere || self.method() == "predict"
    }

    /// The number of observations that were used.
    pub(crate) fn n(&self) -> f64 {
        self.summary["n"].as_f64().unwrap_or(self.rows())
    }

    /// The number of rows of the results.
    pub(crate) fn rows(&self) -> f64 {
        self.report.coords.len() as f64
    }

    /// Whether a term has one coefficient for the whole map.
    pub(crate) fn is_global(&self, term: &str) -> bool {
        self.summary["bandwidth"][term] == "global" || self.names("global_terms").contains(&term)
    }

    /// A result column of numbers.
    pub(crate) fn numbers(&self, name: &str) -> Option<Cow<'a, [f64]>> {
        numbers(self.report.output.column(name)?)
    }

    pub(crate) fn input(&self, name: &str) -> Option<&'a Column> {
        self.report.table?.column(name).ok()
    }

    /// How to read a map.
    pub(crate) fn note(&self, layer: &Layer) -> &'static str {
        match (layer.entry.key, self.text("family")) {
            ("beta_", Some("binomial")) => {
                "The local coefficient: the change in the log odds for one unit of the term, near each place."
            }
            ("beta_", _) if !self.is_gaussian() => {
                "The local coefficient: the change in the log of the mean for one unit of the term, near each place."
            }
            _ => layer.entry.note,
        }
    }

    /// What a bandwidth counts.
    pub(crate) fn bandwidth_unit(&self) -> &'static str {
        match self.text("bandwidth_type") {
            Some("fixed") => self.distance_unit(),
            Some("weight-sum") => "in total weight",
            _ => "neighbours",
        }
    }

    /// The unit of the model's distances.
    pub(crate) fn distance_unit(&self) -> &'static str {
        match self.text("metric") {
            Some("great-circle") => "km",
            Some("given") => "given units",
            _ if self.report.geographic => "degrees",
            _ => match self.report.metres {
                Some(1.0) => "m",
                Some(1000.0) => "km",
                Some(0.3047..0.3049) => "ft",
                _ => "map units",
            },
        }
    }

    /// A bandwidth with its unit, or "global".
    pub(crate) fn bandwidth_text(&self, bandwidth: &Value) -> Option<String> {
        match bandwidth {
            Value::String(text) => Some(text.clone()),
            _ => bandwidth.as_f64().map(|size| format!("{} {}", count(size), self.bandwidth_unit())),
        }
    }

    /// The parts of the data that were held out, such as "5 spatial blocks".
    pub(crate) fn folds(&self) -> Option<String> {
        let held_out = &self.summary["held_out"];
        let kind = if held_out["fold_by"] == "blocks" { "spatial blocks" } else { "random folds" };
        Some(format!("{} {kind}", held_out["folds"].as_u64()?))
    }

    /// The two places whose densities are compared.
    pub(crate) fn compared(&self) -> Option<[String; 2]> {
        let places = &self.summary["compare"];
        let name = |k: usize| {
            let point = interval(&places["points"][k]).map(|[x, y]| format!("({x}, {y})"));
            point.or(places["rows"][k].as_u64().map(|row| format!("row {row}")))
        };
        Some([name(0)?, name(1)?])
    }

    /// The search's criterion, as it is printed.
    pub(crate) fn criterion(&self) -> String {
        match self.summary["search"]["criterion"].as_str().or(self.text("criterion")) {
            None | Some("aicc") => "AICc".into(),
            Some(short) if short.len() <= 3 => short.to_uppercase(),
            Some(other) => other.replace(['_', '-'], " "),
        }
    }
}

pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A list of numbers, with NaN for anything else.
pub(crate) fn series(value: &Value) -> Vec<f64> {
    list(value).iter().map(|entry| entry.as_f64().unwrap_or(f64::NAN)).collect()
}

pub(crate) fn interval(value: &Value) -> Option<[f64; 2]> {
    Some([value[0].as_f64()?, value[1].as_f64()?])
}

/// A column's numbers, with NaN for whatever cannot be drawn; none for a column of labels.
pub(crate) fn numbers(column: &Column) -> Option<Cow<'_, [f64]>> {
    match &column.values {
        Values::Real(cells) if cells.iter().any(|cell| cell.is_infinite()) => {
            Some(cells.iter().map(|&cell| if cell.is_finite() { cell } else { f64::NAN }).collect())
        }
        _ => column.numbers().ok(),
    }
}

/// One cell as a label.
pub(crate) fn label(column: &Column, row: usize) -> Option<Cow<'_, str>> {
    match &column.values {
        Values::Text(cells) => cells[row].as_deref().map(Cow::from),
        Values::Integer(cells) => cells[row].map(|cell| cell.to_string().into()),
        Values::Real(cells) => (!cells[row].is_nan()).then(|| cells[row].to_string().into()),
    }
}

/// A summary value as it is shown in a table.
pub(crate) fn show(value: &Value) -> String {
    match value {
        Value::Null | Value::Object(_) => String::new(),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::String(text) => text.clone(),
        Value::Number(whole) if !whole.is_f64() => count(whole.as_f64().unwrap_or(f64::NAN)),
        Value::Number(real) => number(real.as_f64().unwrap_or(f64::NAN)),
        Value::Array(entries) => entries.iter().map(show).collect::<Vec<_>>().join(", "),
    }
}
