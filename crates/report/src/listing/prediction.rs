//! Predictions, and their error on held-out rows.

use serde_json::Value;

use super::format::{beside, decimals, significant, word};
use super::{Page, Results};

pub(super) fn predictions(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    if summary["method"] != "predict" {
        return;
    }
    page.fact("Model", &format!("{}, {}", word(&summary["model"]), word(&summary["estimator"])));
    page.fact("Places", &format!("{} of {} have results", summary["estimated"], summary["places"]));
    let Some(largest) = summary["prediction"]["max"].as_f64() else { return };
    let largest = largest.abs().max(summary["prediction"]["min"].as_f64().unwrap_or(0.0).abs());
    let level = (1e8 * summary["level"].as_f64().unwrap_or(f64::NAN)).round() / 1e6;
    let labels = [
        ("prediction", "Prediction".to_owned()),
        ("prediction_se", "Standard error".into()),
        ("prediction_lower", format!("{level}% interval, from")),
        ("prediction_upper", format!("{level}% interval, to")),
    ];
    let row = |(key, label): (&str, String)| {
        let cell = |measure: &str| summary[key][measure].as_f64().map(|value| beside(value, largest, 5));
        Some(vec![label, cell("min")?, cell("mean")?, cell("max")?])
    };
    page.heading(&format!("Predictions of {}", word(&summary["response"])));
    page.table(&["", "Least", "Mean", "Greatest"], labels.into_iter().filter_map(row).collect());
}

pub(super) fn held_out(results: &Results, page: &mut Page) {
    let local = &results.summary["held_out"];
    if local.is_null() {
        return;
    }
    let share =
        |value: &Value| value.as_f64().map_or_else(String::new, |share| format!("{:.1}%", 100.0 * share));
    let row = |label: &str, key: &str, show: &dyn Fn(&Value) -> String| {
        let cells = [show(&local["global"][key]), show(&local[key])];
        (!cells[1].is_empty()).then(|| [label.to_owned()].into_iter().chain(cells).collect())
    };
    let four = |value: &Value| significant(value, 4);
    let rows = [
        row("Check loss", "check_loss", &four),
        row("Mean deviance", "deviance", &four),
        row("Root mean squared error", "rmse", &four),
        row("Mean absolute error", "mae", &four),
        row("R²", "r2", &|value| decimals(value, 4)),
        row("Inside the 95% interval", "coverage", &share),
    ];
    page.heading("Held-out error");
    page.table(&["", "Global", "Local"], rows.into_iter().flatten().collect());
    let folds = if local["fold_by"] == "blocks" { "blocks of the map" } else { "random folds" };
    page.remark(&format!(
        "Over {} rows in {} {folds}, each predicted by a fit to the others. Errors are in the data's units.",
        local["n"], local["folds"]
    ));
}
