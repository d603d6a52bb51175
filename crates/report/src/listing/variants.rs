//! The lines of the variants of a regression.

use serde_json::Value;

use super::format::{percent, significant, word};
use super::{Page, Results, spread};

/// Continues the list of settings.
pub(super) fn settings(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let lag = summary["autoregressive"].as_u64();
    let facts = [
        ("Variant", variant(summary)),
        ("Global", results.texts("global_terms").join(", ")),
        (
            "Weights",
            summary["weights"].as_str().map_or_else(String::new, |name| format!("the column {name}")),
        ),
        ("Reweighted", reweighting(summary)),
        (
            "Lag",
            lag.map_or_else(String::new, |count| {
                format!("the mean response of the {count} nearest other rows")
            }),
        ),
    ];
    for (label, text) in facts.iter().filter(|(_, text)| !text.is_empty()) {
        page.fact(label, text);
    }
}

fn variant(summary: &Value) -> String {
    match summary["variant"].as_str().unwrap_or_default() {
        "ridge" => format!("ridge of {}; the standard errors ignore its bias", word(&summary["ridge"])),
        "max-condition" => format!(
            "a ridge wherever the condition number is above {}; the standard errors ignore its bias",
            summary["max_condition"].as_f64().unwrap_or(f64::NAN)
        ),
        "lasso" => format!(
            "lasso, at a penalty of {}; it has no standard errors",
            significant(&summary["penalty"], 3)
        ),
        "quantile" => format!("the {} quantile; it has no standard errors", word(&summary["quantile"])),
        other => other.to_owned(),
    }
}

fn reweighting(summary: &Value) -> String {
    let state = if summary["converged"] == true { "converged" } else { "NOT converged" };
    let outliers = word(&summary["outliers"]);
    let rounds = format!("rounds: {}, {state}", word(&summary["rounds"]));
    match summary["reweighting"].as_str() {
        Some("filter") => format!("robust, in one pass (outliers left out: {outliers})"),
        Some("iterate") => format!("robust (outliers left out: {outliers}; {rounds})"),
        Some(_) => format!("by the inverse of the local variance ({rounds})"),
        None => String::new(),
    }
}

/// What a penalty did at the places.
pub(super) fn shrinkage(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    if let Some(zeros) = summary["zeros"].as_object().filter(|zeros| !zeros.is_empty()) {
        let row = |(term, count): (&String, &Value)| {
            let share = count.as_f64().zip(summary["n"].as_f64()).map(|(count, rows)| percent(count, rows));
            vec![term.clone(), word(count), share.unwrap_or_default()]
        };
        page.heading("Coefficients set to 0");
        page.table(&["", "Places", "Of the rows"], zeros.iter().map(row).collect());
    }
    let (Some(conditions), Some(ridges)) = (results.numbers("condition_number"), results.numbers("ridge"))
    else {
        return;
    };
    let needed = ridges.iter().filter(|&&ridge| ridge > 0.0).count();
    let row =
        |label: &str, values| [label.to_owned()].into_iter().chain(spread::five_numbers(values)).collect();
    page.heading("Compensation");
    page.table(
        &[&[""], &spread::HEADER[..]].concat(),
        vec![row("Condition number before", conditions), row("Ridge", ridges)],
    );
    let advice = match needed > 0 && summary["standardized"] != true {
        true => " The intercept shrinks too, which costs fit; --standardize avoids most of that.",
        false => "",
    };
    page.remark(&format!("Places that need a ridge: {needed}.{advice}"));
}
