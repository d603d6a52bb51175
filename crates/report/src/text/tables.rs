//! The tables of the page.

use serde::Serialize;
use serde_json::Value;

use super::regression::varies;
use crate::format::{count, decimals, number, percent, score};
use crate::study::{Study, list, show};

#[derive(Serialize)]
pub(crate) struct Sheet {
    title: &'static str,
    note: &'static str,
    /// Whether it starts closed.
    folded: bool,
    head: Vec<String>,
    /// Each row starts with its name.
    rows: Vec<Vec<String>>,
}

/// A table without the columns that are empty; none if no row is left.
fn sheet(title: &'static str, note: &'static str, head: &[&str], rows: Vec<Vec<String>>) -> Option<Sheet> {
    let used: Vec<usize> = (0..head.len()).filter(|&k| rows.iter().any(|row| !row[k].is_empty())).collect();
    let head = used.iter().map(|&k| head[k].to_owned()).collect();
    let rows = rows.iter().map(|row| used.iter().map(|&k| row[k].clone()).collect()).collect();
    (used.len() > 1).then_some(Sheet { title, note, folded: false, head, rows })
}

fn folded(sheet: Option<Sheet>) -> Option<Sheet> {
    sheet.map(|sheet| Sheet { folded: true, ..sheet })
}

pub(crate) fn tables(study: &Study) -> Vec<Sheet> {
    let is_regression = !study.atlas.all("beta_").is_empty();
    let tables = [
        coefficients(study),
        terms(study),
        comparison(study),
        tests(study),
        components(study),
        records("Forward selection", &study.summary["steps"]),
        records("Sweep of bandwidths", &study.summary["sweep"]),
        folded(records("Every model tried", &study.summary["models"])),
        columns(study).map(|sheet| Sheet { folded: is_regression || sheet.rows.len() > 40, ..sheet }),
        folded(summary(study)),
    ];
    tables.into_iter().flatten().collect()
}

const FIVE: [&str; 5] = ["Least", "Lower quartile", "Median", "Upper quartile", "Greatest"];

fn coefficients(study: &Study) -> Option<Sheet> {
    let rows = study.atlas.all("beta_").into_iter().map(|layer| {
        let share =
            |sign: f64| layer.significant.as_ref().map(|_| percent(layer.share(|beta| beta * sign > 0.0)));
        let mut row = vec![layer.item.clone()];
        row.extend(layer.spread.five.map(number));
        row.extend([share(1.0), share(-1.0)].map(Option::unwrap_or_default));
        row.push(varies(study, layer).map_or(String::new(), |varies| show(&varies.into())));
        row
    });
    let head = [&["Term"], &FIVE[..], &["Significant +", "Significant −", "Varies"]].concat();
    let note = if study.is_standardized() { "On the standardised scale." } else { "" };
    sheet("Local coefficients", note, &head, rows.collect())
}

fn terms(study: &Study) -> Option<Sheet> {
    let summary = &study.summary;
    let row = |term: &str| {
        let global = ["beta", "se", "t"].map(|key| match summary["global"]["t"][term].as_f64() {
            // What rounding leaves of the intercept of standardised data.
            Some(t) if t.abs() < 1e-9 && key != "se" => "0".into(),
            _ => show(&summary["global"][key][term]),
        });
        let ends = list(&summary["search"]["terms"][term]["interval"])
            .iter()
            .map(size)
            .collect::<Vec<_>>()
            .join("–");
        let local = [
            size(&summary["bandwidth"][term]),
            ends,
            show(&summary["enp"][term]),
            show(&summary["critical_t"][term]),
        ];
        let tests = [&summary["variability"], &summary["monte_carlo"], &summary["leung"]["f3"]]
            .map(|test| p(&test[term]["p"]));
        [&[term.to_owned()], &global[..], &[p(&summary["global"]["p"][term])], &local, &tests].concat()
    };
    let head = [
        "Term",
        "Global estimate",
        "Standard error",
        "t",
        "p",
        "Bandwidth",
        "Interval",
        "Effective parameters",
        "Critical t",
        "Variability p",
        "Monte Carlo p",
        "Leung's F3 p",
    ];
    let title = if study.is_multiscale() { "Global estimates and local scales" } else { "Global estimates" };
    sheet(title, "", &head, study.names("terms").into_iter().map(row).collect())
}

fn p(value: &Value) -> String {
    value.as_f64().map_or(String::new(), |p| if p < 1e-4 { "<0.0001".into() } else { format!("{p:.4}") })
}

/// The tests of the whole model.
fn tests(study: &Study) -> Option<Sheet> {
    let summary = &study.summary;
    let moran = if study.method() == "autocorrelation" { "Moran's I" } else { "Moran's I of the residuals" };
    let tests = [
        ("Analysis of variance, F", &summary["anova"]),
        ("Leung's F1", &summary["leung"]["f1"]),
        ("Leung's F2", &summary["leung"]["f2"]),
        (moran, &summary["moran"]),
        ("Moran's I of the global residuals", &summary["global"]["moran"]),
    ];
    let row = |(name, test): (&str, &Value)| {
        let statistic = number(test["f"].as_f64().or(test["i"].as_f64())?);
        Some(vec![name.to_owned(), statistic, show(&test["df1"]), show(&test["df2"]), p(&test["p"])])
    };
    sheet(
        "Tests",
        "",
        &["Test", "Statistic", "df 1", "df 2", "p"],
        tests.into_iter().filter_map(row).collect(),
    )
}

/// The components of all the rows together.
fn components(study: &Study) -> Option<Sheet> {
    let global = &study.summary["global"];
    let variables = study.names("variables");
    let row = |(k, loadings): (usize, &Value)| {
        let start = [format!("PC{}", k + 1), show(&global["eigenvalues"][k]), show(&global["share"][k])];
        let loading = |name: &&str| decimals(loadings[name].as_f64().unwrap_or(f64::NAN), 3);
        start.into_iter().chain(variables.iter().map(loading)).collect()
    };
    let head = [&["Component", "Eigenvalue", "Share, %"], &variables[..]].concat();
    let rows = list(&global["loadings"]).iter().enumerate().map(row).collect();
    sheet("Global components", "With the loading of each variable.", &head, rows)
}

fn size(bandwidth: &Value) -> String {
    bandwidth.as_f64().map_or_else(|| show(bandwidth), count)
}

/// The keys that measure a fit, and their names.
const MEASURES: [(&str, &str); 10] = [
    ("aicc", "AICc"),
    ("aic", "AIC"),
    ("bic", "BIC"),
    ("cv", "CV"),
    ("r2", "R²"),
    ("deviance", "Deviance"),
    ("deviance_explained", "Deviance explained"),
    ("rss", "RSS"),
    ("sigma2", "Error variance"),
    ("trace_s", "Effective parameters"),
];

fn measure(key: &str, value: &Value) -> String {
    match (key, value.as_f64()) {
        ("bandwidth", _) => size(value),
        ("aicc" | "aic" | "bic" | "score", Some(value)) => score(value),
        _ => show(value),
    }
}

fn comparison(study: &Study) -> Option<Sheet> {
    let row = |(name, fit): (&str, &Value)| {
        std::iter::once(name.to_owned()).chain(MEASURES.map(|(key, _)| measure(key, &fit[key]))).collect()
    };
    let head = [&["Model"], &MEASURES.map(|measure| measure.1)[..]].concat();
    let rows = [("Local", &study.summary), ("Global", &study.summary["global"])].map(row);
    study.summary["global"]["aicc"].as_f64().and(sheet("Local against global", "", &head, rows.into()))
}

/// A list of objects, with a column for each key of the first.
fn records(title: &'static str, records: &Value) -> Option<Sheet> {
    let keys: Vec<&str> = records[0].as_object()?.keys().map(String::as_str).collect();
    let name = |key: &&str| match MEASURES.iter().find(|measure| measure.0 == *key) {
        Some(measure) => measure.1.to_owned(),
        None => super::sentence(&key.replace('_', " ")).replace('.', ""),
    };
    let head: Vec<String> = keys.iter().map(name).collect();
    let row = |record: &Value| keys.iter().map(|key| measure(key, &record[key])).collect();
    sheet(
        title,
        "",
        &head.iter().map(String::as_str).collect::<Vec<_>>(),
        list(records).iter().map(row).collect(),
    )
}

fn columns(study: &Study) -> Option<Sheet> {
    let layers = study
        .atlas
        .layers
        .iter()
        .filter(|layer| !layer.has_classes() && study.report.output.column(&layer.name).is_some());
    let rows = layers.map(|layer| {
        [&[layer.name.clone(), count(layer.spread.count as f64)], &layer.spread.five.map(number)[..]].concat()
    });
    sheet("Result columns", "", &[&["Column", "Rows"], &FIVE[..]].concat(), rows.collect())
}

fn summary(study: &Study) -> Option<Sheet> {
    fn flatten(path: &str, value: &Value, rows: &mut Vec<Vec<String>>) {
        match value {
            Value::Object(entries) => {
                entries.iter().for_each(|(key, entry)| {
                    flatten(format!("{path}.{key}").trim_start_matches('.'), entry, rows)
                });
            }
            // Long lists and records are in the charts and the other tables.
            Value::Array(entries) if entries.len() > 12 || entries.iter().any(Value::is_object) => {}
            _ if ["warnings", "approximations"].contains(&path) || show(value).is_empty() => {}
            _ => rows.push(vec![path.to_owned(), measure(path.rsplit('.').next().unwrap_or(path), value)]),
        }
    }
    let mut rows = Vec::new();
    flatten("", &study.summary, &mut rows);
    sheet("Summary values", "", &["Key", "Value"], rows)
}
