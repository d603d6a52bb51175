use geoweight_core::Output;
use geoweight_report::Report;
use serde_json::json;

use crate::made_up::{ROWS, column, grid, regression};

#[track_caller]
fn says(output: &Output, phrases: &[&str]) {
    let page = Report::new(output, &grid()).html().unwrap();
    let text = page.split("<script").next().unwrap();
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase}");
    }
}

#[test]
fn the_findings_follow_the_numbers() {
    let phrases = [
        "The local model beats the global one",
        "50.0 lower (200.0 against 250.0)",
        "<h2>slope varies across the map",
        "30 neighbours, or 30% of the data",
        "slope is significantly positive at 20% of places and negative at 20%",
        "flat is significant nowhere",
        "Look at <code>slope</code>.",
    ];
    says(&regression("slope"), &phrases);
}

#[test]
fn a_local_model_that_does_not_pay_is_called_so() {
    let mut output = regression("slope");
    for (aicc, verdict) in
        [(248.0, "no clear gain"), (252.0, "no clear gain"), (254.0, "global model is the better")]
    {
        output.summary["aicc"] = json!(aicc);
        says(&output, &[verdict]);
    }
}

#[test]
fn a_test_of_variation_overrules_the_rule_of_thumb() {
    let mut output = regression("slope");
    output.summary.insert("monte_carlo".into(), json!({"slope": {"p": 0.4}, "flat": {"p": 0.01}}));
    says(&output, &["<h2>flat varies across the map", "Monte Carlo test"]);
    output.summary.insert("variability".into(), json!({"slope": {"p": 0.01}, "flat": {"p": 0.4}}));
    says(&output, &["<h2>slope varies across the map", "test of variability", "Variability p"]);
}

#[test]
fn collinearity_is_a_caution() {
    let mut output = regression("slope");
    output.columns.push(column("condition_number", |row| row / 2.0 + 0.25));
    says(&output, &["above 30 at 40% of places"]);
}

#[test]
fn rows_without_coordinates_still_get_findings_and_charts() {
    let output = regression("slope");
    let nowhere = [[f64::NAN; 2]; ROWS];
    let report = Report::new(&output, &nowhere);
    assert!(report.html().unwrap().contains("so there are no maps"));
    let figures = report.figures().unwrap();
    assert!(!figures.is_empty() && figures.iter().all(|figure| !figure.name().starts_with("map")));
}

#[test]
fn rows_that_do_not_match_are_refused() {
    let error = Report::new(&regression("slope"), &grid()[1..]).html().unwrap_err();
    assert_eq!(error.to_string(), "the results have 100 rows, but there are coordinates for 99");
}

#[test]
fn variation_in_the_tails_counts() {
    let mut output = regression("slope");
    output.columns[0] = column("beta_slope", |row| if row < 10.0 { 6.0 } else { 0.0 });
    says(&output, &["<h2>slope varies across the map"]);
}

#[test]
fn the_words_follow_the_settings() {
    let cases = [
        (json!({"correction": "none"}), "At 5%, with no correction"),
        (json!({"correction": "bh"}), "Benjamini, Y., &amp; Hochberg"),
        (json!({"family": "poisson", "exposure": "births"}), "The exposure was births."),
        (json!({"kernel": {"slope": "gaussian", "flat": "boxcar"}}), "(Gaussian for slope, boxcar for flat)"),
        (json!({"aicc": null, "cv": 2.0, "global": {"cv": 1.0}}), "The global model predicts better"),
        (
            json!({"held_out": {"folds": 5, "rmse": 1.0, "global": {"rmse": 2.0}}}),
            "the local model errs less",
        ),
    ];
    for (keys, phrase) in cases {
        let mut output = regression("slope");
        output.summary.extend(keys.as_object().unwrap().clone());
        says(&output, &[phrase]);
    }
}

#[test]
fn other_places_are_not_counted_as_observations() {
    let mut output = regression("slope");
    output.summary["n"] = json!(40);
    says(&output, &["<small>of 100</small>"]);
    let page = Report::new(&output, &grid()).elsewhere(true).html().unwrap();
    assert!(page.contains("at 100 other places") && !page.contains("<small>of 100</small>"));
}
