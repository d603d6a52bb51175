//! What is particular to the methods that describe.

use super::Methods;
use crate::format::count;
use crate::study::{Study, show};

pub(super) fn model(study: &Study, text: &mut Methods) {
    let summary = &study.summary;
    let clause = match study.method() {
        "pca" => {
            let source = match summary["robust"] == true {
                true => "a reweighted minimum covariance determinant",
                false => "the weighted covariance matrix",
            };
            match summary["components"].as_u64() {
                Some(kept @ 2..) => format!("At each place we kept {kept} components of {source}"),
                _ => format!("At each place we kept the first component of {source}"),
            }
        }
        "discriminant" => {
            let rule = if summary["quadratic"] == true { "quadratic" } else { "linear" };
            let priors = match study.text("priors") {
                Some("equal") => "equal priors",
                Some("global") => "the classes' overall shares as priors",
                _ => "the classes' local shares as priors",
            };
            format!("The rule was {rule}, with {priors}")
        }
        "autocorrelation" => {
            let others = match summary["lag"]["radius"].as_f64() {
                Some(radius) => format!("all others within {} {}", count(radius), study.distance_unit()),
                None => format!("the {} nearest others", show(&summary["lag"]["neighbors"])),
            };
            format!("The neighbours of a place were {others}, weighted equally")
        }
        "density" => format!(
            "Values were smoothed by a Gaussian kernel with standard deviation {}",
            show(&summary["value_bandwidth"])
        ),
        _ => return,
    };
    text.say(&clause, &[]);
}

pub(super) fn inference(study: &Study, text: &mut Methods) {
    let runs = study.summary["permutations"].as_f64();
    let shuffles = runs.map(|runs| format!("{} shuffles of the observations among the places", count(runs)));
    let clause = match (study.method(), shuffles) {
        ("stats", Some(shuffles)) => {
            format!(
                "Each local statistic was compared with {shuffles}, with no correction for multiple tests"
            )
        }
        ("pca", Some(shuffles)) => format!("The variation of each eigenvalue was tested by {shuffles}"),
        ("density", Some(shuffles)) => {
            format!(
                "The ratio of the densities at two places was compared with a 90% envelope from {shuffles}"
            )
        }
        ("autocorrelation", shuffles) => format!(
            "The p-values are two-sided, from {}, with no correction for multiple tests",
            shuffles.as_deref().unwrap_or("the normal approximation")
        ),
        _ => return,
    };
    text.say(&clause, &[]);
}
