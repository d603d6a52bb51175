//! What is particular to the methods of a regression.

use super::{Methods, works};
use crate::format::{decimals, join};
use crate::study::{Study, list, show};

pub(super) fn model(study: &Study, text: &mut Methods) {
    match study.text("family") {
        Some("poisson") => text.say("The response was taken as Poisson, with a log link", &[works::POISSON]),
        Some("binomial") => text.say("The response was taken as binomial, with a logit link", &[]),
        Some("gamma") => text.say("The response was taken as gamma, with a log link", &[]),
        _ => {}
    }
    if !list(&study.summary["steps"]).is_empty() {
        text.say(&format!("Its terms were chosen by forward selection on {}", study.criterion()), &[]);
    }
    variant(study, text);
}

/// How the local fits depart from plain least squares.
fn variant(study: &Study, text: &mut Methods) {
    let value = |key: &str| show(&study.summary[key]);
    let estimator = match study.text("variant") {
        Some("ridge") => format!("Each local fit had a ridge penalty of {}", value("ridge")),
        Some("max-condition") => {
            format!("A local ridge held the condition number to {}", value("max_condition"))
        }
        Some("lasso") => format!("Each local fit had a lasso penalty of {}", value("penalty")),
        Some("local-linear") => "Each coefficient was fitted as a local plane, not a local constant".into(),
        Some("quantile") => format!("The local fits were of the {} quantile", value("quantile")),
        Some(other) => format!("The estimator was the {other} variant"),
        None => String::new(),
    };
    let reweighting = match study.text("reweighting") {
        Some("heteroskedastic") => {
            "Observations were reweighted by the inverse of the local error variance".into()
        }
        Some(_) => format!("Outliers were down-weighted, and {} got no weight", value("outliers")),
        None => String::new(),
    };
    let given = |key: &str, clause: String| if value(key).is_empty() { String::new() } else { clause };
    let clauses = [
        estimator,
        given(
            "global_terms",
            format!("The coefficients of {} were held global", join(&study.names("global_terms"))),
        ),
        given(
            "autoregressive",
            format!("The mean response of the {} nearest others was a term", value("autoregressive")),
        ),
        given("weights", format!("Observations had the case weights in {}", value("weights"))),
        reweighting,
    ];
    clauses.iter().filter(|clause| !clause.is_empty()).for_each(|clause| text.say(clause, &[]));
}

pub(super) fn inference(study: &Study, text: &mut Methods) {
    if study.atlas.all("beta_").iter().any(|layer| layer.significant.is_some()) {
        let threshold = study.summary["critical_t"]
            .as_f64()
            .map(|t| format!(", which requires |t| > {}", decimals(t, 2)));
        let cited: &[works::Work] =
            if study.is_multiscale() { &[works::TESTS, works::INFERENCE] } else { &[works::TESTS] };
        let clause = format!(
            "Local coefficients were tested at 5%, corrected for multiple dependent tests{}",
            threshold.unwrap_or_default()
        );
        text.say(&clause, cited);
    }
    if study.summary["leung"].is_object() {
        text.say("Spatial variation was tested by approximate F tests", &[works::LEUNG]);
    }
    if study.summary["monte_carlo"].is_object() {
        text.say(
            "The variation of each coefficient was tested by shuffling the observations among the places",
            &[works::GWR],
        );
    }
}
