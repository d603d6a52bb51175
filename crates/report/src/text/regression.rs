//! The findings of a regression.

use super::Finding;
use crate::atlas::Layer;
use crate::format::{count, decimals, join, number, p_value, percent, score, significant};
use crate::study::{Study, list};

/// A smaller difference in AICc is within its sampling error (Fotheringham et al. 2002).
const CLEAR_DIFFERENCE: f64 = 3.0;

pub(super) fn findings(study: &Study) -> Vec<Finding> {
    let fit = fit(study).or_else(|| left_out_error(study));
    let variation = variation(study).or_else(|| spread(study));
    [selection(study), fit, held_out(study), variation, significance(study)].into_iter().flatten().collect()
}

fn selection(study: &Study) -> Option<Finding> {
    let order = study.names("order");
    let selected = study.names("selected");
    let rest: Vec<&str> = order.iter().copied().filter(|term| !selected.contains(term)).collect();
    let mut sentences = Vec::new();
    if !selected.is_empty() {
        sentences.push(format!("In order of entry: {}.", join(&selected)));
    }
    if !rest.is_empty() {
        sentences.push(format!("Adding {} did not improve the {}.", join(&rest), study.criterion()));
    }
    sentences.push("The tests on this page take no account of the selection, so they are optimistic.".into());
    let headline = format!("Selection keeps {} of {} terms", selected.len(), order.len());
    (!list(&study.summary["steps"]).is_empty()).then_some(Finding::new(headline, sentences))
}

fn fit(study: &Study) -> Option<Finding> {
    let both = |key: &str| Some((study.summary[key].as_f64()?, study.summary["global"][key].as_f64()?));
    let (local, global) = both("aicc")?;
    let gain = global - local;
    let (headline, meaning) = match gain {
        _ if gain > CLEAR_DIFFERENCE => {
            ("The local model beats the global one", "more than 3 is a real gain")
        }
        _ if gain < -CLEAR_DIFFERENCE => {
            ("The global model is the better one", "the local detail does not earn its cost")
        }
        _ => ("The local model is no clear gain on the global one", "within 3, the simpler model will do"),
    };
    let side = if gain >= 0.0 { "lower" } else { "higher" };
    let gap = decimals(gain.abs(), 1);
    let local = score(local);
    let global = score(global);
    let mut sentences = vec![format!("Its AICc is {gap} {side} ({local} against {global}); {meaning}.")];
    if gain < -CLEAR_DIFFERENCE {
        sentences[0] = sentences[0].replacen("Its", "The local model's", 1);
    }
    let explained = both("deviance_explained")
        .map(|shares| (shares, "deviance"))
        .or(both("r2").map(|r2| (r2, "variation")));
    if let Some(((local, global), what)) = explained {
        let response = study.text("response").unwrap_or("the response");
        let local = percent(local);
        let global = percent(global);
        sentences.push(format!(
            "The local model explains {local} of the {what} in {response}, the global one {global}."
        ));
    }
    Some(Finding::new(headline, sentences))
}

/// The verdict on an estimator that has no AICc.
fn left_out_error(study: &Study) -> Option<Finding> {
    let local = study.summary["cv"].as_f64()?;
    let global = study.summary["global"]["cv"].as_f64()?;
    let headline =
        if local < global { "The local model predicts better" } else { "The global model predicts better" };
    let local = number(local);
    let global = number(global);
    let grounds = format!(
        "With each row left out of its own fit, the mean squared error is {local} for the local model and {global} for the global one."
    );
    Some(Finding::new(headline, vec![grounds]))
}

fn held_out(study: &Study) -> Option<Finding> {
    let scores = &study.summary["held_out"];
    let folds = study.folds()?;
    let local = scores["rmse"].as_f64()?;
    let global = scores["global"]["rmse"].as_f64()?;
    let headline =
        format!("On held-out data the {} model errs less", if local < global { "local" } else { "global" });
    let local = number(local);
    let global = number(global);
    let grounds = format!(
        "Over {folds}, the root mean squared error is {local} for the local model and {global} for the global one."
    );
    Some(Finding::new(headline, vec![grounds]))
}

/// How far the estimates range, where there are no standard errors to judge that by.
fn spread(study: &Study) -> Option<Finding> {
    let mut layers = study.atlas.all("beta_");
    layers.sort_by_key(|layer| layer.item == "Intercept");
    let range = |layer: &Layer| format!("{} runs {}", name(layer), super::range(layer));
    let headline = format!("The coefficient of {}", range(layers.first()?));
    let others = layers.iter().skip(1).take(3).map(|layer| format!("That of {}.", range(layer)));
    let note = "With no standard errors here, some of that range may be noise.";
    Some(Finding::new(headline, others.chain(scale(study)).collect()).noting(note))
}

/// The share of the data that a term's adaptive kernel takes in; 1 for a global term.
fn reach(study: &Study, term: &str) -> Option<f64> {
    match &study.summary["bandwidth"][term] {
        size if size.is_string() => Some(1.0),
        size => size
            .as_f64()
            .filter(|_| study.text("bandwidth_type") != Some("fixed"))
            .map(|size| size / study.n()),
    }
}

/// The p-value of a test that a term is the same everywhere, and the test's name.
fn test(study: &Study, term: &str) -> Option<(f64, &'static str)> {
    let tests = [
        (&study.summary["variability"], "the test of variability"),
        (&study.summary["leung"]["f3"], "Leung's F3 test"),
        (&study.summary["monte_carlo"], "the Monte Carlo test"),
    ];
    tests.into_iter().find_map(|(results, name)| Some((results[term]["p"].as_f64()?, name)))
}

/// Whether a term varies, by a test if there is one, else by a rule of thumb.
pub(super) fn varies(study: &Study, layer: &Layer) -> Option<bool> {
    if layer.spread.is_constant() {
        return Some(false);
    }
    // Noise alone gives a mean square of about 1. The book's rule, which looks at the global error,
    // finds variation in any large data set.
    let by_rule = || {
        let errors = study.atlas.get(&format!("se_{}", layer.item))?;
        let square = |(beta, error): (&f64, &f64)| ((beta - layer.spread.median()) / error).powi(2);
        let squares =
            layer.values.iter().zip(errors.values.iter()).map(square).filter(|square| square.is_finite());
        Some(squares.sum::<f64>() > 2.0 * errors.spread.count as f64)
    };
    test(study, &layer.item).map(|(p, _)| p <= 0.05).or_else(by_rule)
}

fn name<'a>(layer: &'a Layer) -> &'a str {
    if layer.item == "Intercept" { "the intercept" } else { &layer.item }
}

/// Gives the intercept a capital at the start of a sentence. The user's names keep their case.
fn opening(text: String) -> String {
    text.strip_prefix("the intercept").map_or(text.clone(), |rest| format!("The intercept{rest}"))
}

fn variation(study: &Study) -> Option<Finding> {
    let layers = study.atlas.all("beta_");
    let those = |verdict: bool| layers.iter().filter(move |layer| varies(study, layer) == Some(verdict));
    let varying: Vec<&str> = those(true).map(|layer| name(layer)).collect();
    let headline = match varying[..] {
        _ if layers.iter().all(|layer| layer.spread.is_constant() || varies(study, layer).is_none()) => {
            return None;
        }
        [] => "No single term clearly varies".into(),
        [only] => opening(format!("{only} varies across the map")),
        _ if varying.len() == layers.len() => "Every term varies across the map".into(),
        [_, _] | [_, _, _] => opening(format!("{} vary across the map", join(&varying))),
        _ => format!("{} of {} terms vary across the map", varying.len(), layers.len()),
    };
    let mut sentences = Vec::new();
    let gain = study.summary["global"]["aicc"]
        .as_f64()
        .zip(study.summary["aicc"].as_f64())
        .map(|(global, local)| global - local);
    if varying.is_empty() && gain.is_some_and(|gain| gain > CLEAR_DIFFERENCE) {
        sentences.push("The better fit shows variation, but it cannot be pinned on one term.".into());
    }
    if varying.len() > 3 && varying.len() < layers.len() {
        sentences.push(format!("They are {}.", join(&varying)));
    }
    if let held @ [_, ..] = &study.names("global_terms")[..] {
        sentences.push(format!("Held global: {}.", join(held)));
    }
    sentences.extend(if study.is_multiscale() {
        scales(study, &layers)
    } else {
        scale(study).into_iter().collect()
    });
    let note = match layers.iter().find_map(|layer| test(study, &layer.item)) {
        Some((_, test)) => format!("Judged by {test}, at 5%."),
        None => {
            "By a rule of thumb, not a test: a term varies if its estimates have over twice the variance that noise would give them."
                .into()
        }
    };
    Some(Finding::new(headline, sentences).noting(note))
}

fn scale(study: &Study) -> Option<String> {
    let bandwidth = study.bandwidth_text(&study.summary["bandwidth"])?;
    let (Some("adaptive"), Some(size)) = (study.text("bandwidth_type"), study.summary["bandwidth"].as_f64())
    else {
        return Some(format!("The bandwidth is {bandwidth}."));
    };
    let radius = study.atlas.get("radius").map(|radius| significant(radius.spread.median(), 3));
    let radius = radius
        .filter(|_| study.distance_unit() == "km")
        .map(|radius| format!(", typically within {radius} km"));
    Some(format!(
        "The scale is {bandwidth}, or {} of the data{}.",
        percent(size / study.n()),
        radius.unwrap_or_default()
    ))
}

/// The terms by the size of their bandwidths.
fn scales(study: &Study, layers: &[&Layer]) -> Vec<String> {
    let size = |layer: &Layer| study.summary["bandwidth"][&layer.item].as_f64();
    let mut sorted = layers.to_vec();
    sorted.sort_by(|a, b| size(a).unwrap_or(f64::MAX).total_cmp(&size(b).unwrap_or(f64::MAX)));
    let kind = |layer: &Layer| match reach(study, &layer.item) {
        None => "Bandwidths",
        Some(share) if share < 0.1 => "Local in scale",
        Some(share) if share < 0.8 => "Regional in scale",
        Some(_) => "Global, or nearly",
    };
    let describe = |group: &[&Layer]| {
        let term = |(k, layer): (usize, &&Layer)| match size(layer) {
            Some(size) if k == 0 => format!("{} ({} {})", name(layer), count(size), study.bandwidth_unit()),
            Some(size) => format!("{} ({})", name(layer), count(size)),
            None => name(layer).to_owned(),
        };
        format!("{}: {}.", kind(group[0]), join(&group.iter().enumerate().map(term).collect::<Vec<_>>()))
    };
    sorted.chunk_by(|a, b| kind(a) == kind(b)).map(describe).collect()
}

fn significance(study: &Study) -> Option<Finding> {
    let mut layers = study.atlas.all("beta_");
    layers.retain(|layer| layer.item != "Intercept" && layer.significant.is_some());
    let mut shares: Vec<_> = layers
        .iter()
        .map(|layer| (&layer.item, layer.share(|beta| beta > 0.0), layer.share(|beta| beta < 0.0)))
        .collect();
    shares.sort_by(|a, b| (b.1 + b.2).total_cmp(&(a.1 + a.2)));
    let extent = |share: f64| {
        if share == 1.0 { "everywhere".into() } else { format!("at {} of places", percent(share)) }
    };
    let &(leader, up, down) = shares.first()?;
    let everywhere: Vec<_> = shares.iter().filter(|term| term.1 + term.2 == 1.0).map(|term| term.0).collect();
    let headline = match everywhere.len() {
        _ if up + down == 0.0 => "No predictor is significant anywhere".into(),
        0 | 1 => format!("{leader} is significant {}", extent(up + down)),
        2 => format!("{} are significant everywhere", join(&everywhere)),
        many => format!("{many} predictors are significant everywhere"),
    };
    let (found, absent): (Vec<_>, Vec<_>) = shares.into_iter().partition(|term| term.1 + term.2 > 0.0);
    let describe = |&(term, up, down): &(&String, f64, f64)| match (up > 0.0, down > 0.0) {
        (true, true) => {
            format!("{term} is significantly positive {} and negative at {}.", extent(up), percent(down))
        }
        (true, false) => format!("{term} is significantly positive {}.", extent(up)),
        _ => format!("{term} is significantly negative {}.", extent(down)),
    };
    let mut sentences: Vec<String> = found.iter().take(4).map(describe).collect();
    if found.len() > 4 {
        sentences.push(format!("The table of coefficients has {} more.", found.len() - 4));
    }
    if !absent.is_empty() {
        let names: Vec<_> = absent.iter().map(|term| term.0).collect();
        sentences.push(format!(
            "{} {} significant nowhere.",
            join(&names),
            if names.len() == 1 { "is" } else { "are" }
        ));
    }
    let note = match study.text("correction") {
        Some("none") => "At 5%, with no correction for multiple tests.",
        Some("bh" | "by") => "At a false discovery rate of 5%.",
        _ => "At 5%, corrected for multiple tests.",
    };
    let doubt = "Trust a small patch less: a term that has no effect can take up the variation of another.";
    Some(Finding::new(headline, sentences).noting(format!("{note} {doubt}")))
}

/// Doubts that the diagnostics raise, each with a word by which a warning of the same is known.
pub(super) fn cautions(study: &Study) -> Vec<(&'static str, String)> {
    let mut cautions = Vec::new();
    if study.summary["converged"] == false {
        cautions.push(("converge", "The fit did not converge, so its estimates are not final.".into()));
    }
    let collinear =
        study.atlas.get("condition_number").map_or(0.0, |layer| layer.share(|number| number > 30.0));
    if collinear > 0.0 && study.atlas.get("ridge").is_none() {
        let share = percent(collinear);
        cautions.push(("condition number", format!("The condition number is above 30 at {share} of places, where the terms' effects are hard to tell apart.")));
    }
    let moran = &study.summary["moran"];
    if let (Some(i), Some(p), Some(_)) =
        (moran["i"].as_f64(), moran["p"].as_f64(), study.atlas.get("residual"))
        && p <= 0.05
    {
        let expected = moran["expected"].as_f64().map(|i| format!(" against {}", decimals(i, 3)));
        let i = decimals(i, 3) + &expected.unwrap_or_default();
        let p = p_value(p);
        cautions.push(("Moran", format!("Neighbouring residuals are more alike than the model expects (Moran's I {i}, {p}), so the standard errors may be too small.")));
    }
    cautions
}
