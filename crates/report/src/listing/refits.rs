//! The sections that compare several fits: a selection of terms, and a sweep of bandwidths.

use serde_json::Value;

use super::format::{bandwidth, criterion, decimals, significant, word};
use super::{Page, Results};

/// With more models than this, only the path is listed.
const MOST_MODELS: usize = 60;

pub(super) fn selection(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let Some(models) = summary["models"].as_array() else { return };
    let order = results.texts("order");
    let selected = results.texts("selected");
    let name = word(&summary["criterion"]);
    let score = |value: &Value| if name.ends_with("cv") { significant(value, 5) } else { decimals(value, 2) };
    let row = |model: &Value| {
        let step = model["step"].as_u64()? as usize;
        let term = model["terms"].as_array()?.last().and_then(Value::as_str);
        let is_best = term.is_none() || order.get(step - 1).copied() == term;
        let verdict = match term {
            Some(_) if is_best && step == selected.len() => "selected",
            Some(_) if is_best => "enters",
            _ if model["score"].is_null() => "no score",
            _ => "",
        };
        (is_best || models.len() <= MOST_MODELS).then(|| {
            vec![
                term.map_or("Intercept alone".to_owned(), |term| format!("+ {term}")),
                step.to_string(),
                bandwidth(&model["bandwidth"]),
                score(&model["score"]),
                if name == "aicc" { String::new() } else { decimals(&model["aicc"], 2) },
                verdict.to_owned(),
            ]
        })
    };
    page.heading("Models tried");
    page.table(
        &["", "Step", "Bandwidth", &criterion(&name), "AICc", ""],
        models.iter().filter_map(row).collect(),
    );
    let rest = if models.len() > MOST_MODELS { " The summary file lists every model tried." } else { "" };
    page.remark(&format!(
        "Each model has the terms that entered at earlier steps. Selected: {}. The results below are that \
         model's, and its tests take no account of the selection.{rest}",
        selected.join(", ")
    ));
}

pub(super) fn sweep(results: &Results, page: &mut Page) {
    let Some(fits) = results.summary["sweep"].as_array() else { return };
    let row = |(fit, position): (&Value, usize)| {
        vec![
            format!("sweep_{position}_"),
            bandwidth(&fit["bandwidth"]),
            decimals(&fit["aicc"], 2),
            significant(&fit["cv"], 5),
            decimals(&fit["r2"], 4),
            decimals(&fit["deviance_explained"], 4),
            significant(&fit["check_loss"], 6),
            decimals(&fit["trace_s"], 2),
        ]
    };
    page.heading("Sweep of bandwidths");
    page.table(
        &["Columns", "Bandwidth", "AICc", "CV", "R²", "Deviance explained", "Check loss", "Parameters"],
        fits.iter().zip(1..).map(row).collect(),
    );
}
