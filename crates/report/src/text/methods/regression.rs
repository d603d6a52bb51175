//! What is particular to the methods of a regression.

use super::Methods;
use super::works::{self, Work};
use crate::format::{count, decimals, join_all};
use crate::study::{Study, list, show};

pub(super) fn model(study: &Study, text: &mut Methods) {
    family(study, text);
    if !list(&study.summary["steps"]).is_empty() {
        text.say(&format!("The terms were chosen by forward selection on {}", study.criterion()), &[]);
    }
    variant(study, text);
}

fn family(study: &Study, text: &mut Methods) {
    let (law, cited): (String, &[Work]) = match study.text("family") {
        Some("poisson") => ("Poisson, with a log link".into(), &[works::POISSON]),
        Some("binomial") => ("binomial, with a logit link".into(), &[]),
        Some("gamma") => ("gamma, with a log link".into(), &[]),
        Some("negative-binomial") => {
            (format!("negative binomial (θ = {}), with a log link", show(&study.summary["theta"])), &[])
        }
        _ => return,
    };
    text.say(&format!("The response was taken as {law}"), cited);
    for (key, role) in [("exposure", "exposure"), ("offset", "offset"), ("trials", "number of trials")] {
        study.text(key).inspect(|column| text.say(&format!("The {role} was {column}"), &[]));
    }
    if study.summary["firth"] == true {
        text.say("The likelihood had Firth's penalty", &[]);
    }
}

/// How the bandwidths of a multiscale fit were chosen.
pub(super) fn strategy(study: &Study, criterion: &str) -> String {
    let groups: Vec<String> =
        list(&study.summary["groups"]).iter().map(|group| format!("({})", show(group))).collect();
    let groups = join_all(&groups);
    let way = match study.text("strategy") {
        Some("conditional") => ", by conditional GWR, in which all terms are updated at once".into(),
        Some("grouped") => format!(", by conditional GWR within the groups {groups}, which took turns"),
        Some("two-stage") => {
            ", by conditional GWR of some terms, while the others kept the coefficients of a GWR".into()
        }
        Some("preset") => ", each slope's in a GWR on its term alone".into(),
        Some("marginal") => ", with one term at a time held at each of six values".into(),
        Some("grid") => ", among all combinations of six values for each term".into(),
        _ => String::new(),
    };
    format!("Bandwidths that were not set beforehand were chosen to minimise {criterion}{way}")
}

/// How the local fits depart from plain least squares.
fn variant(study: &Study, text: &mut Methods) {
    let value = |key: &str| show(&study.summary[key]);
    let typed = |key: &str| study.summary[key].as_f64().map_or(String::new(), |number| number.to_string());
    let estimator = match study.text("variant") {
        Some("ridge") => format!("Each local fit had a ridge penalty of {}", typed("ridge")),
        Some("max-condition") => {
            format!("A local ridge held the condition number to {}", typed("max_condition"))
        }
        Some("lasso") => format!("Each local fit had a lasso penalty of {}", value("penalty")),
        Some("local-linear") => "Each coefficient was fitted as a local plane, not a local constant".into(),
        Some("quantile") => format!("The local fits were of the {} quantile", typed("quantile")),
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
            format!("The coefficients of {} were held global", join_all(&study.names("global_terms"))),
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
        let (rule, cited): (&str, &[Work]) = match study.text("correction") {
            Some("none") => ("with no correction for multiple tests", &[]),
            Some("bonferroni") => ("with Bonferroni's correction", &[]),
            Some("bh") => ("as a false discovery rate", &[works::FALSE_DISCOVERY]),
            Some("by") => ("as a false discovery rate under any dependence", &[works::DEPENDENT_DISCOVERY]),
            _ if study.is_multiscale() => {
                ("corrected for multiple dependent tests", &[works::TESTS, works::INFERENCE])
            }
            _ => ("corrected for multiple dependent tests", &[works::TESTS]),
        };
        let clause = format!("Local coefficients were tested at 5%, {rule}{}", threshold.unwrap_or_default());
        text.say(&clause, cited);
    }
    if study.summary["variability"].is_object() {
        text.say(
            "Each coefficient was tested for constancy by resampling, with the others free to vary",
            &[],
        );
    }
    if study.summary["leung"].is_object() {
        text.say("Spatial variation was tested by approximate F tests", &[works::LEUNG]);
    }
    let runs =
        study.names("terms").iter().find_map(|term| study.summary["monte_carlo"][term]["runs"].as_f64());
    if let Some(runs) = runs.map(count) {
        let clause = format!(
            "The variation of each coefficient was tested by {runs} shuffles of the observations among the places, at the same bandwidth"
        );
        text.say(&clause, &[works::GWR]);
    }
    if let [Some(neighbors), Some(runs)] =
        ["neighbors", "runs"].map(|key| study.summary["moran"][key].as_f64().map(count))
    {
        let clause = format!(
            "Moran's I of the residuals, over {neighbors} neighbours, was compared with that of {runs} fits to noise"
        );
        text.say(&clause, &[]);
    }
    if let Some(folds) = study.folds() {
        text.say(&format!("Predictions were checked by holding out each of {folds} in turn"), &[]);
    }
    if let Some(level) =
        study.summary["level"].as_f64().filter(|_| study.atlas.get("prediction_lower").is_some())
    {
        text.say(&format!("Prediction intervals are at {}%", (1e4 * level).round() / 1e2), &[]);
    }
}
