//! The lines of a regression with a family.

use super::{Page, Results};

/// Continues the list of settings.
pub(super) fn settings(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let Some(family) = summary["family"].as_str() else {
        return;
    };
    let link = if family == "binomial" { "logit" } else { "log" };
    let penalty = if summary["firth"] == true { " and Firth's penalty" } else { "" };
    page.fact("Family", &format!("{family}, with the {link} link{penalty}"));
    for (label, key) in [("Exposure", "exposure"), ("Offset", "offset"), ("Trials", "trials")] {
        if let Some(name) = summary[key].as_str() {
            page.fact(label, &format!("the column {name}"));
        }
    }
    let separated = results.numbers("separated").unwrap_or_default();
    let rows: Vec<String> = separated
        .iter()
        .zip(1..)
        .filter(|row| *row.0 == 1.0)
        .map(|(_, row): (_, usize)| row.to_string())
        .collect();
    match rows.len() {
        0 => {}
        1 => page.fact("Separated", &format!("row {}", rows[0])),
        2..=10 => page.fact("Separated", &format!("rows {}", rows.join(", "))),
        count => page.fact("Separated", &format!("rows {} and {} more", rows[..8].join(", "), count - 8)),
    }
}
