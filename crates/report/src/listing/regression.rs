//! The sections of a regression.

use serde_json::Value;

use super::format::{bandwidth, beside, decimals, p_value, percent, range, significant, word};
use super::{Page, Results, spread};

/// A label, a key of the summary, and the form of its value.
type Measure = (&'static str, &'static str, fn(&Value) -> String);

const MEASURES: &[Measure] = &[
    ("R²", "r2", |value| decimals(value, 4)),
    ("Deviance explained", "deviance_explained", |value| decimals(value, 4)),
    ("AICc", "aicc", |value| decimals(value, 2)),
    ("AIC", "aic", |value| decimals(value, 2)),
    ("BIC", "bic", |value| decimals(value, 2)),
    ("Residual sum of squares", "rss", |value| significant(value, 6)),
    ("Deviance", "deviance", |value| significant(value, 6)),
    ("Dispersion", "dispersion", |value| significant(value, 5)),
    ("Overdispersion", "overdispersion", |value| decimals(value, 2)),
    ("Theta", "theta", |value| significant(value, 4)),
    ("Check loss", "check_loss", |value| significant(value, 6)),
    ("Error variance", "sigma2", |value| significant(value, 5)),
    ("Leave-one-out mean square", "cv", |value| significant(value, 5)),
    ("Effective parameters", "trace_s", |value| decimals(value, 2)),
];

/// The local model beside the global one.
pub(super) fn fit(results: &Results, page: &mut Page) {
    let local = &results.summary;
    let global = &results.summary["global"];
    let known = MEASURES.iter().filter(|(_, key, _)| local[key].is_number());
    let rows: Vec<_> = known
        .map(|(label, key, show)| vec![label.to_string(), show(&global[key]), show(&local[key])])
        .collect();
    if rows.is_empty() {
        return;
    }
    page.heading("Fit");
    page.table(&["", "Global", "Local"], rows);
    if let (Some(local), Some(global)) = (local["aicc"].as_f64(), global["aicc"].as_f64()) {
        // Fotheringham, Brunsdon and Charlton (2002) take a difference under 3 for no evidence.
        page.remark(&match global - local {
            gain if gain >= 3.0 => format!("AICc favours the local model, by {gain:.1}."),
            gain if gain <= -3.0 => format!("AICc favours the global model, by {:.1}.", -gain),
            _ => "AICc differs by less than 3, so it gives no reason to prefer the local model.".to_owned(),
        });
    }
}

pub(super) fn global(results: &Results, page: &mut Page) {
    let global = &results.summary["global"];
    let Some(estimates) = global["beta"].as_object() else {
        return;
    };
    let row = |(term, estimate): (&String, &Value)| {
        let [estimate, error] =
            [estimate, &global["se"][term]].map(|value| value.as_f64().unwrap_or(f64::NAN));
        let [estimate, error] = [estimate, error].map(|value| beside(value, estimate.abs().max(error), 4));
        vec![term.clone(), estimate, error, decimals(&global["t"][term], 2), p_value(&global["p"][term])]
    };
    page.heading("Global coefficients");
    page.table(&["", "Estimate", "Std. error", "t", "p"], estimates.iter().map(row).collect());
}

/// The bandwidth and the effective parameters of each term, where they differ by term.
pub(super) fn scales(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let Some(bandwidths) = summary["bandwidth"].as_object() else {
        return;
    };
    let row = |(term, value): (&String, &Value)| {
        let interval = &summary["search"]["terms"][term]["interval"];
        let share =
            value.as_f64().zip(summary["n"].as_f64()).filter(|_| summary["bandwidth_type"] == "adaptive");
        vec![
            term.clone(),
            word(&summary["kernel"][term]),
            bandwidth(value),
            share.map_or_else(String::new, |(count, rows)| percent(count, rows)),
            range(&interval[0], &interval[1]),
            decimals(&summary["enp"][term], 2),
            decimals(&summary["critical_t"][term], 2),
        ]
    };
    page.heading("Scale of each term");
    page.table(
        &["", "Kernel", "Bandwidth", "Of the rows", "95% interval", "Parameters", "Critical t"],
        bandwidths.iter().map(row).collect(),
    );
}

pub(super) fn local(results: &Results, page: &mut Page) {
    let mut rows = Vec::new();
    let mut tested = false;
    for term in results.texts("terms") {
        let Some(estimates) = results.numbers(&format!("beta_{term}")) else {
            continue;
        };
        let flags = results.numbers(&format!("significant_{term}")).unwrap_or_default();
        let places = flags.iter().filter(|flag| !flag.is_nan()).count();
        let shares = [-1.0, 1.0].map(|sign| {
            let found =
                flags.iter().zip(&estimates).filter(|&(&flag, &beta)| flag == 1.0 && beta * sign > 0.0);
            percent(found.count() as f64, places as f64)
        });
        tested |= places > 0;
        rows.push(
            [term.to_owned()].into_iter().chain(spread::five_numbers(estimates)).chain(shares).collect(),
        );
    }
    if rows.is_empty() {
        return;
    }
    page.heading("Local coefficients");
    page.table(&[&[""], &spread::HEADER[..], &["Sig. < 0", "Sig. > 0"]].concat(), rows);
    if tested {
        let rule = match results.summary["critical_t"].as_f64() {
            Some(critical) => format!(" (|t| above {critical:.2})"),
            None => String::new(),
        };
        page.remark(&format!(
            "Sig. is the share of places where the coefficient is significant, after correcting for \
             multiple tests{rule}. Trust a small share less: a term that has no effect can take up \
             the variation of another."
        ));
    }
}
