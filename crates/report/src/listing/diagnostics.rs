//! The sections of a regression's diagnostics.

use serde_json::Value;

use super::format::{decimals, p_value, percent, significant, word};
use super::{Page, Results, spread};

/// The critical values of a correction other than the default.
pub(super) fn correction(results: &Results, page: &mut Page) {
    let rule = match results.summary["correction"].as_str() {
        None => return,
        Some("bonferroni") => {
            "Bonferroni's: for each term, noise alone has at most a 5% chance to give any finding."
        }
        Some("bh") => "Benjamini and Hochberg's: of a term's findings, at most 5% are expected to be false.",
        Some("by") => {
            "Benjamini and Yekutieli's: of a term's findings, at most 5% are expected to be false, under any dependence."
        }
        Some(_) => "none: each place is tested at 5%, so chance alone marks about 5% of them.",
    };
    let row = |term: &str| vec![term.to_owned(), decimals(&results.summary["critical_t"][term], 2)];
    page.heading("Correction for multiple tests");
    page.table(&["", "Critical t"], results.texts("terms").into_iter().map(row).collect());
    page.remark(&format!("The correction is {rule}"));
}

pub(super) fn collinearity(results: &Results, page: &mut Page) {
    let global = &results.summary["global"];
    let terms = results.texts("terms");
    if global.get("condition_number").is_none() {
        return;
    }
    let mut rows = Vec::new();
    let mut add = |label: String, column: String, limit: f64, global: &Value, always: bool| {
        let Some(values) = results.numbers(&column) else { return };
        let places = values.iter().filter(|value| !value.is_nan()).count() as f64;
        let beyond = values.iter().filter(|value| value.abs() > limit).count() as f64;
        if always || beyond > 0.0 {
            let cells = spread::quartiles(values).map(|value| decimals(&value.into(), 2));
            let [least, _, median, _, most] = cells;
            rows.push(vec![
                label,
                decimals(global, 2),
                least,
                median,
                most,
                limit.to_string(),
                percent(beyond, places),
            ]);
        }
    };
    add("Condition number".into(), "condition_number".into(), 30.0, &global["condition_number"], true);
    for term in &terms {
        add(format!("VIF of {term}"), format!("vif_{term}"), 10.0, &global["vif"][term], true);
    }
    for term in &terms {
        add(format!("VDP of {term}"), format!("vdp_{term}"), 0.5, &Value::Null, false);
    }
    for (a, b) in terms.iter().enumerate().flat_map(|(k, a)| terms[k + 1..].iter().map(move |b| (a, b))) {
        add(format!("r of {a}, {b}"), format!("pearson_{a}_{b}"), 0.8, &Value::Null, false);
    }
    page.heading("Collinearity");
    page.table(&["", "Global", "Minimum", "Median", "Maximum", "Limit", "Beyond it"], rows);
    page.remark(
        "VIF is the variance inflation factor, VDP the variance decomposition proportion and r the \
         correlation; the last two are listed where they pass their limit. Terms are confounded where \
         the condition number is high and two or more have a high VDP.",
    );
}

fn f_cells(test: &Value) -> [String; 4] {
    [decimals(&test["f"], 3), decimals(&test["df1"], 1), decimals(&test["df2"], 1), p_value(&test["p"])]
}

pub(super) fn variation(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let leung = &results.summary["leung"];
    if leung.is_object() {
        let tests =
            [("ANOVA", &summary["anova"]), ("Leung's F1", &leung["f1"]), ("Leung's F2", &leung["f2"])];
        let row = |(name, test): (&str, &Value)| [name.to_owned()].into_iter().chain(f_cells(test)).collect();
        page.heading("Local against global");
        page.table(&["", "F", "df1", "df2", "p"], tests.map(row).into());
        page.remark("A small p favours the local model. Go by F2: the ANOVA gives a small p too often, and F1 too seldom.");
    }
    let tests = |term: &str| (&leung["f3"][term], &summary["monte_carlo"][term]);
    let mut terms = results.texts("terms");
    terms.retain(|term| tests(term).0.is_object() || tests(term).1.is_object());
    let Some(runs) = terms.iter().map(|term| tests(term).1["runs"].as_u64()).max() else { return };
    let row = |&term: &&str| {
        let (f3, simulated) = tests(term);
        [term.to_owned()].into_iter().chain(f_cells(f3)).chain([p_value(&simulated["p"])]).collect()
    };
    page.heading("Variation of each coefficient");
    page.table(&["", "Leung's F3", "df1", "df2", "p", "Monte Carlo p"], terms.iter().map(row).collect());
    let runs = runs.map(|runs| format!(" The rows were shuffled among the places {runs} times."));
    page.remark(&format!(
        "A small p suggests that the coefficient varies over the map.{}",
        runs.unwrap_or_default()
    ));
}

pub(super) fn variability(results: &Results, page: &mut Page) {
    let Some(tests) = results.summary["variability"].as_object().filter(|tests| !tests.is_empty()) else {
        return;
    };
    let row = |(term, test): (&String, &Value)| vec![term.clone(), p_value(&test["p"]), word(&test["runs"])];
    page.heading("Test of variability");
    page.table(&["", "p", "Runs"], tests.iter().map(row).collect());
    page.remark(
        "A small p is evidence that the coefficient varies over the map, whether or not the others do. \
         The least possible p is 1/(runs + 1).",
    );
}

pub(super) fn residuals(results: &Results, page: &mut Page) {
    let local = &results.summary["moran"];
    let global = &results.summary["global"]["moran"];
    if !global.is_object() {
        return;
    }
    let row = |(name, test): (&str, &Value)| {
        vec![name.to_owned(), decimals(&test["i"], 4), decimals(&test["expected"], 4), p_value(&test["p"])]
    };
    page.heading("Autocorrelation of the residuals");
    page.table(&["", "Moran's I", "Expected", "p"], [("Global", global), ("Local", local)].map(row).into());
    page.remark(&format!(
        "Over the {} nearest other rows, against {} runs with independent errors. A small p means that \
         neighbouring residuals are more alike than the fit can explain.",
        word(&local["neighbors"]),
        word(&local["runs"])
    ));
}

pub(super) fn cv_shares(results: &Results, page: &mut Page) {
    let Some(shares) = results.numbers("cv_share") else { return };
    let mut shares: Vec<(usize, f64)> = (1..).zip(shares).filter(|(_, share)| !share.is_nan()).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut total = 0.0;
    let Some(half) = shares.iter().position(|(_, share)| {
        total += share;
        total >= 0.5
    }) else {
        return;
    };
    let row = |(row, share): &(usize, f64)| {
        vec![format!("Row {row}"), significant(&(100.0 * share).into(), 3) + "%"]
    };
    page.heading("Largest shares of the CV score");
    page.table(&["", "Share"], shares.iter().take(5).map(row).collect());
    page.remark(&format!("Half of the score comes from {} of the {} rows.", half + 1, shares.len()));
}
