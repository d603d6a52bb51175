//! The words and tables of the page. All of it is plain text, which the template escapes.

mod descriptive;
mod methods;
mod regression;
mod tables;

use serde::Serialize;

pub(crate) use methods::methods;
pub(crate) use tables::tables;

use crate::atlas::Layer;
use crate::format::{count, decimals, percent, score, significant};
use crate::places::Places;
use crate::scale::extent;
use crate::shapes::is_located;
use crate::study::Study;

/// A conclusion and its grounds.
#[derive(Serialize)]
pub(crate) struct Finding {
    headline: String,
    sentences: Vec<String>,
    /// The small print.
    note: String,
}

impl Finding {
    fn new(headline: impl Into<String>, sentences: Vec<String>) -> Self {
        Finding { headline: headline.into(), sentences, note: String::new() }
    }

    fn noting(self, note: impl Into<String>) -> Self {
        Finding { note: note.into(), ..self }
    }
}

/// One of the figures under the title.
#[derive(Serialize)]
pub(crate) struct Fact {
    label: String,
    value: String,
    note: String,
}

pub(crate) fn method_name(study: &Study) -> &'static str {
    match study.method() {
        "gwr" => "Geographically weighted regression",
        "mgwr" => "Multiscale geographically weighted regression",
        "select" => "Forward selection for geographically weighted regression",
        "predict" => "Geographically weighted prediction",
        "stats" => "Geographically weighted summary statistics",
        "pca" => "Geographically weighted principal components",
        "discriminant" => "Geographically weighted discriminant analysis",
        "autocorrelation" => "Local spatial autocorrelation",
        "density" => "Geographically weighted density",
        _ => "Local results",
    }
}

pub(crate) fn findings(study: &Study) -> Vec<Finding> {
    let mut findings = descriptive::findings(study);
    findings.extend(regression::findings(study));
    findings
}

/// The warnings, and what the diagnostics say against the result.
pub(crate) fn cautions(study: &Study) -> Vec<String> {
    let mut cautions: Vec<String> = study.report.output.warnings().map(sentence).collect();
    if !study.report.coords.iter().any(is_located) {
        cautions.push("The rows have no coordinates, so there are no maps.".into());
    }
    for (topic, caution) in regression::cautions(study) {
        if !cautions.iter().any(|stated| stated.contains(topic)) {
            cautions.push(caution);
        }
    }
    cautions
}

pub(crate) fn approximations(study: &Study) -> Vec<String> {
    study.names("approximations").into_iter().map(sentence).collect()
}

/// "from 1.2 to 3.4".
fn range(layer: &Layer) -> String {
    let [low, high] = layer.spread.range().map(|end| significant(end, 3));
    format!("from {low} to {high}")
}

/// A message with a capital and a full stop. A name at its start is quoted, so it keeps its case.
fn sentence(message: &str) -> String {
    let mut letters = message.trim().chars();
    let text: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    if text.ends_with(['.', '?', '!']) { text } else { text + "." }
}

pub(crate) fn facts(study: &Study) -> Vec<Fact> {
    let fact =
        |label: &str, value: String, note: &str| Fact { label: label.into(), value, note: note.into() };
    let summary = &study.summary;
    let rows = study.rows();
    let left_out =
        if study.n() < rows && !study.is_elsewhere() { format!("of {}", count(rows)) } else { String::new() };
    let mut facts = vec![fact("Observations", count(study.n()), &left_out)];
    facts.extend(study.is_elsewhere().then(|| fact("Other places", count(rows), "mapped")));
    let sizes = summary["bandwidth"]
        .as_object()
        .and_then(|terms| extent(terms.values().filter_map(|size| size.as_f64())));
    if let Some([low, high]) = sizes.or(summary["bandwidth"].as_f64().map(|size| [size; 2])) {
        let value = if low == high { count(low) } else { format!("{}–{}", count(low), count(high)) };
        facts.push(fact(
            if study.is_multiscale() { "Bandwidths" } else { "Bandwidth" },
            value,
            study.bandwidth_unit(),
        ));
    }
    let share: fn(f64) -> String = |value| decimals(value, 3);
    let keys = [
        ("r2", "R²", share),
        ("deviance_explained", "Deviance explained", share),
        ("aicc", "AICc", score),
        ("accuracy", "Accuracy", percent),
    ];
    for (key, label, show) in keys {
        let global = summary["global"][key].as_f64().map(|value| format!("global {}", show(value)));
        facts
            .extend(summary[key].as_f64().map(|value| fact(label, show(value), &global.unwrap_or_default())));
    }
    facts
}

/// What the reader must know of a map that shows cells rather than rows.
pub(crate) fn aggregation(places: &Places) -> Option<String> {
    Some(format!(
        "These maps are aggregated: {} rows are gathered into {} square cells, {} wide. A cell shows the mean of \
         its rows, or their commonest class, and is muted if most are not significant. The findings, charts and \
         tables use every row.",
        count(places.rows.len() as f64),
        count(places.len() as f64),
        places.length_text(places.cell? * places.ground_unit()),
    ))
}
