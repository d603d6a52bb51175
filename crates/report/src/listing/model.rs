//! The sections that every method has: what was fitted and how, and what was approximated.

use serde_json::Value;

use super::format::{bandwidth, criterion, percent, range, word};
use super::{Page, Results};

fn title(method: &str) -> &str {
    match method {
        "gwr" => "Geographically weighted regression",
        "mgwr" => "Multiscale geographically weighted regression",
        "select" => "Forward selection of terms",
        "predict" => "Prediction",
        "stats" => "Local summary statistics",
        "pca" => "Local principal components",
        "discriminant" => "Local discriminant analysis",
        "autocorrelation" => "Spatial autocorrelation",
        "density" => "Local density",
        other => other,
    }
}

pub(super) fn settings(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    page.heading(title(summary["method"].as_str().unwrap_or("Results")));
    let scale = match (summary["standardized"] == true, summary["family"].is_string()) {
        (true, true) => "predictors standardised to mean 0, standard deviation 1",
        (true, false) => "standardised to mean 0, standard deviation 1",
        _ => "",
    };
    let facts = [
        ("Formula", word(&summary["formula"])),
        ("Variables", results.texts("variables").join(", ")),
        ("Rows", rows(results)),
        ("Scale", scale.to_owned()),
        ("Distance", distance(results)),
        (
            "Kernel",
            if summary["kernel"].is_object() { "one for each term".into() } else { word(&summary["kernel"]) },
        ),
        ("Bandwidth", chosen(summary)),
        ("Search", search(summary)),
        ("Interval", interval(summary)),
        ("Strategy", strategy(summary)),
        ("Sweeps", sweeps(summary)),
        ("Inference", word(&summary["inference"])),
    ];
    for (label, text) in facts.iter().filter(|(_, text)| !text.is_empty()) {
        page.fact(label, text);
    }
}

fn rows(results: &Results) -> String {
    let used = word(&results.summary["n"]);
    // Only results at the data's own places have residuals, and so one entry for each input row.
    let given = results.output.column("residual").map(|column| column.values.len() as u64);
    match given.filter(|&given| results.summary["n"].as_u64().is_some_and(|used| used < given)) {
        Some(given) => format!("{used} of {given}"),
        None => used,
    }
}

fn distance(results: &Results) -> String {
    let mut metric = word(&results.summary["metric"]);
    if metric == "given" {
        return "as given".to_owned();
    }
    if let Some(degrees) = results.summary["rotation"].as_f64() {
        metric += &format!(", turned by {degrees} degrees");
    }
    match results.texts("coordinates")[..] {
        [x, y] if !metric.is_empty() => format!("{metric}, from the columns {x} and {y}"),
        _ => metric,
    }
}

fn unit(summary: &Value) -> &'static str {
    match summary["bandwidth_type"].as_str() {
        Some("adaptive") => "neighbours",
        Some("weight-sum") => "as the sum of the weights",
        _ if summary["metric"] == "great-circle" => "km",
        _ if summary["metric"] == "given" => "units",
        _ => "map units",
    }
}

fn chosen(summary: &Value) -> String {
    let value = &summary["bandwidth"];
    let kind = word(&summary["bandwidth_type"]);
    match (value, summary["n"].as_f64()) {
        (Value::Object(_), _) => format!("{kind}, for each term ({})", unit(summary)),
        (Value::Number(count), Some(rows)) if kind == "adaptive" => {
            let share = percent(count.as_f64().unwrap_or(f64::NAN), rows);
            format!("adaptive, {} neighbours ({share} of the rows)", bandwidth(value))
        }
        (Value::Number(_), _) => format!("{kind}, {} {}", bandwidth(value), unit(summary)),
        _ => word(value),
    }
}

fn search(summary: &Value) -> String {
    let search = &summary["search"];
    let Some(criterion) = search["criterion"].as_str().map(criterion) else {
        return String::new();
    };
    let how = if search["exhaustive"] == true { ", trying every one" } else { "" };
    format!("lowest {criterion} from {} {}{how}", range(&search["min"], &search["max"]), unit(summary))
}

fn interval(summary: &Value) -> String {
    match &summary["search"]["interval"] {
        Value::Null => String::new(),
        ends => format!("{} {} (95% of the Akaike weight)", range(&ends[0], &ends[1]), unit(summary)),
    }
}

fn strategy(summary: &Value) -> String {
    let mut text =
        if summary["strategy"] == "synchronous" { String::new() } else { word(&summary["strategy"]) };
    if let Some(groups) = summary["groups"].as_array() {
        let names =
            |group: &Value| group.as_array().into_iter().flatten().map(word).collect::<Vec<_>>().join(", ");
        text += &format!(": {}", groups.iter().map(names).collect::<Vec<_>>().join(" | "));
    }
    if let Some(trials) = summary["search"]["trials"].as_array() {
        text += &format!(", the best of {} fits", trials.len());
    }
    match summary["backfitting"]["step"].as_f64() {
        Some(step) if step < 1.0 => {
            format!("{text}; steps cut to {} to stop overshooting", percent(step, 1.0))
        }
        _ => text,
    }
}

fn sweeps(summary: &Value) -> String {
    match (summary["backfitting"]["sweeps"].as_u64(), summary["converged"] == false) {
        (None, _) => String::new(),
        (Some(sweeps), false) => format!("{sweeps}, converged"),
        (Some(sweeps), true) => format!("{sweeps}, NOT converged"),
    }
}

pub(super) fn approximations(results: &Results, page: &mut Page) {
    let texts = results.texts("approximations");
    if !texts.is_empty() {
        page.heading("Approximations");
        texts.into_iter().for_each(|text| page.item(text));
    }
}
