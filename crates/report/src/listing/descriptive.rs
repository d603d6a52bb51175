//! The sections of the methods that describe, rather than regress.

use rayon::prelude::*;
use serde_json::Value;

use super::format::{beside, decimals, p_value, percent, significant};
use super::{Page, Results, spread};

pub(super) fn sections(results: &Results, page: &mut Page) {
    match results.summary["method"].as_str() {
        Some("stats") => stats(results, page),
        Some("pca") => components(results, page),
        Some("discriminant") => classes(results, page),
        Some("autocorrelation") => autocorrelation(results, page),
        Some("density") => density(results, page),
        _ => {}
    }
}

/// How the columns whose names start in these ways vary, and where they are tested, how often p is below 0.05.
fn spreads(title: &str, starts: &[&str], results: &Results, page: &mut Page) {
    let names = results.output.columns.iter().map(|column| &column.name);
    let names: Vec<&String> =
        names.filter(|name| starts.iter().any(|start| name.starts_with(start))).collect();
    let row = |name: &&String| {
        let p_values = results.numbers(&format!("p_{name}")).unwrap_or_default();
        let count = |limit: f64| p_values.iter().filter(|&&p| p < limit).count() as f64;
        let numbers = spread::five_numbers(results.numbers(name).unwrap_or_default());
        [name.to_string()].into_iter().chain(numbers).chain([percent(count(0.05), count(2.0))]).collect()
    };
    if !names.is_empty() {
        page.heading(title);
        page.table(
            &[&[""], &spread::HEADER[..], &["p < 0.05"]].concat(),
            names.par_iter().map(row).collect(),
        );
    }
}

/// The cells of a column of text; none if there is no such column.
fn labels<'a>(results: &Results<'a>, column: &str) -> &'a [Option<String>] {
    match results.output.column(column).map(|column| &column.values) {
        Some(geoweight_core::Values::Text(cells)) => cells,
        _ => &[],
    }
}

/// The share of the cells with a label that have this one.
fn share(cells: &[Option<String>], label: &str) -> String {
    let present = cells.iter().flatten();
    percent(present.clone().filter(|cell| *cell == label).count() as f64, present.count() as f64)
}

fn stats(results: &Results, page: &mut Page) {
    spreads("Local statistics", &["mean_", "sd_", "skewness_", "median_"], results, page);
    spreads("Local association", &["pearson_", "odds_ratio_"], results, page);
    if let Some(count) = results.summary["permutations"].as_u64() {
        page.remark(&format!(
            "The last column is the share of places where {count} shuffles give p below 0.05. Chance alone \
             would give about 5%."
        ));
    }
}

fn components(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let global = &results.summary["global"];
    let count = summary["components"].as_u64().unwrap_or(0) as usize;
    let component = |k: usize| {
        vec![
            (k + 1).to_string(),
            significant(&global["eigenvalues"][k], 4),
            decimals(&global["share"][k], 1),
            significant(&summary["eigenvalue_sd"][k], 3),
            p_value(&summary["eigenvalue_p"][k]),
        ]
    };
    page.heading(if summary["robust"] == true { "Robust components" } else { "Components" });
    let header = ["", "Global eigenvalue", "Global share (%)", "Sd of the local ones", "p"];
    page.table(&header, (0..count).map(component).collect());
    if summary["eigenvalue_p"].is_array() {
        let caution = if summary["search"].is_object() { " After a search it is too small." } else { "" };
        page.remark(&format!("p tests whether the eigenvalue varies over the map.{caution}"));
    }
    spreads("Local shares of the variance (%)", &["cumulative_share", "share_"], results, page);

    let shown = 0..count.min(3);
    let titles: Vec<String> =
        shown.clone().flat_map(|k| [format!("Loading {}", k + 1), format!("Wins {}", k + 1)]).collect();
    let variable = |name: &str| {
        let cells = shown.clone().flat_map(|k| {
            [
                decimals(&global["loadings"][k][name], 3),
                share(labels(results, &format!("winner_{}", k + 1)), name),
            ]
        });
        [name.to_owned()].into_iter().chain(cells).collect()
    };
    page.heading("Variables");
    let header: Vec<&str> = [""].into_iter().chain(titles.iter().map(String::as_str)).collect();
    page.table(&header, results.texts("variables").into_iter().map(variable).collect());
    page.remark("The loadings are the global ones. A variable wins at the places where its local loading is the largest.");
    if let Some(flags) = results.numbers("outlier") {
        let count = flags.iter().filter(|&&flag| flag == 1.0).count();
        page.paragraph(&format!("Outliers, which lie far from their local components: {count}."));
    }
}

fn classes(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let classes = results.texts("classes");
    let row = |actual: &&str| {
        let counts = &summary["confusion"][actual];
        let count = |predicted: &&str| counts[predicted].as_f64().unwrap_or(0.0);
        let right = percent(count(actual), classes.iter().map(count).sum());
        let cells = classes.iter().map(|predicted| counts[predicted].to_string());
        [actual.to_string()].into_iter().chain(cells).chain([right]).collect()
    };
    page.heading("Each row classified by the others");
    page.table(
        &[&["Actual \\ predicted"], &classes[..], &["Right"]].concat(),
        classes.iter().map(row).collect(),
    );
    if let Some(accuracy) = summary["accuracy"].as_f64() {
        page.remark(&format!(
            "The {} rule with {} priors is right for {:.1}% of the rows. The mean square above is its \
             Brier score.",
            if summary["quadratic"] == true { "quadratic" } else { "linear" },
            summary["priors"].as_str().unwrap_or_default(),
            100.0 * accuracy
        ));
    }
    spreads("Local probabilities", &["probability_", "entropy"], results, page);
}

fn autocorrelation(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let moran = &results.summary["moran"];
    page.heading("Moran's I");
    let cells = [
        decimals(&moran["i"], 4),
        decimals(&moran["expected"], 4),
        decimals(&moran["z"], 2),
        p_value(&moran["p"]),
    ];
    let row = [results.texts("variables").concat()].into_iter().chain(cells).collect();
    page.table(&["", "I", "Expected", "z", "p"], vec![row]);
    let lag = match summary["lag"]["radius"].as_f64() {
        Some(radius) => format!("the other rows within {radius}"),
        None => format!("the {} nearest other rows", summary["lag"]["neighbors"]),
    };
    let test =
        summary["permutations"].as_u64().map_or("the normal law".into(), |count| format!("{count} shuffles"));
    page.remark(&format!("The lag is the mean of {lag}. The p-values are two-sided, from {test}."));

    if let Some(p_values) = results.numbers("p_moran") {
        let quadrant = |(code, words): (&str, &str)| {
            let cells = labels(results, "quadrant").iter().zip(&p_values);
            let members = cells.filter(|(cell, _)| cell.as_deref() == Some(code));
            let marked = members.clone().filter(|(_, p)| **p < 0.05).count();
            vec![format!("{code}: {words}"), members.count().to_string(), marked.to_string()]
        };
        let kinds = [
            ("HH", "high among high"),
            ("LL", "low among low"),
            ("HL", "high among low"),
            ("LH", "low among high"),
        ];
        page.heading("Local Moran's I");
        page.table(&["", "Places", "p < 0.05"], kinds.map(quadrant).into());
        page.remark("These p-values are not corrected for multiple tests.");
    }
    spreads("Local slope on the lag", &["rho"], results, page);
}

fn density(results: &Results, page: &mut Page) {
    let summary = &results.summary;
    let comparison = &results.summary["comparison"];
    let values: Vec<f64> =
        summary["values"].as_array().into_iter().flatten().filter_map(Value::as_f64).collect();
    let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    let label = |k: usize| beside(values[k], largest, 4);
    let local = |k: usize| {
        let name = format!("density_{}", k + 1);
        let numbers = spread::five_numbers(results.numbers(&name).unwrap_or_default());
        [name, label(k)].into_iter().chain(numbers).collect()
    };
    page.heading(&format!("Local densities of {}", results.texts("variables").concat()));
    page.table(
        &[&["", "Value"], &spread::HEADER[..]].concat(),
        (0..values.len()).into_par_iter().map(local).collect(),
    );
    let width = significant(&summary["value_bandwidth"], 4);
    page.remark(&format!("The kernel over the values has a standard deviation of {width}."));
    if comparison.is_null() {
        return;
    }
    let compared = |k: usize| {
        let [ratio, lower, upper] = ["log_ratio", "lower", "upper"].map(|key| &comparison[key][k]);
        let outside = ratio.as_f64() < lower.as_f64() || ratio.as_f64() > upper.as_f64();
        let densities = ["first", "second"].map(|key| significant(&comparison[key][k], 3));
        let cells = densities.into_iter().chain([ratio, lower, upper].map(|value| decimals(value, 2)));
        [label(k)].into_iter().chain(cells).chain(outside.then(|| "*".into())).collect()
    };
    page.heading("The two places compared");
    page.table(
        &["Value", "First", "Second", "Log ratio", "5%", "95%", ""],
        (0..values.len()).map(compared).collect(),
    );
    page.remark(&format!(
        "* marks a ratio outside the 5% and 95% points of {} shuffles. Chance alone would mark one value in ten.",
        summary["permutations"]
    ));
}
