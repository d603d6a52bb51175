//! The conclusions of a comparison: which model to prefer, what all agree on, and what each leaves unexplained.

use geoweight_core::ModelKind;
use geoweight_core::results::{Choice, ComparedModel, Ground, ModelComparison, Shares};

use super::{alpha, folds, name, names};
use crate::document::Section;
use crate::format::{decimals, join, join_all, number, percent, score};
use crate::study::Study;

/// A finding describes at most this many terms.
const MOST_TERMS: usize = 5;

/// The model to prefer, and the grounds.
pub(super) fn verdict(comparison: &ModelComparison) -> Option<(String, Vec<String>)> {
    let Choice { model, leader, ground } = comparison.best?;
    let [chosen, ahead] = [model, leader].map(|kind| name(kind, comparison));
    let headline = match ground {
        Ground::HeldOut if model == leader => format!("{chosen} predicts best"),
        Ground::HeldOut => format!("{chosen} predicts about as well as {ahead}, with fewer parameters"),
        Ground::Aicc if model == leader => format!("{chosen} has the lowest AICc"),
        Ground::Aicc => format!("{chosen} fits about as well as {ahead}, with fewer parameters"),
    };
    let each = |value: &dyn Fn(&ComparedModel) -> Option<String>| {
        let of_model =
            |model: &ComparedModel| Some(format!("{} for {}", value(model)?, name(model.kind, comparison)));
        join_all(&Vec::from_iter(comparison.models.iter().filter_map(of_model)))
    };
    let Some(dealt) = comparison.folds.as_ref().filter(|_| ground == Ground::HeldOut) else {
        let scores = each(&|model| model.aicc.is_finite().then(|| score(model.aicc)));
        return Some((headline, vec![format!("The AICc is {scores}.")]));
    };
    let has_deviance = comparison.of(model)?.held_out?.deviance.is_some();
    let loss = if has_deviance { "mean deviance" } else { "root mean squared error" };
    let losses = each(&|model| model.held_out.map(|errors| number(errors.deviance.unwrap_or(errors.rmse))));
    let mut grounds = vec![format!("Over {}, the {loss} is {losses}.", folds(dealt))];
    grounds.extend(comparison.by_aicc.map(|choice| match choice.model == model {
        true => "AICc agrees.".to_owned(),
        false => format!("AICc favours {}.", name(choice.model, comparison)),
    }));
    Some((headline, grounds))
}

/// How the model to prefer was chosen.
pub(super) fn rule(comparison: &ModelComparison) -> &'static str {
    match comparison.best.map(|choice| choice.ground) {
        Some(Ground::HeldOut) => {
            "The preferred model has the fewest effective parameters of those whose held-out loss is within one \
             standard error of the least."
        }
        _ => {
            "The preferred model has the fewest effective parameters of those whose AICc is within 3 of the least."
        }
    }
}

/// The predictors that the local models find, and over how much of the map.
pub(super) fn effects(comparison: &ModelComparison, study: &Study) -> Option<Section> {
    let marks = |term: usize| -> Vec<Shares> {
        comparison.models.iter().filter_map(|model| model.terms[term].marks()).collect()
    };
    let least = |marks: &[Shares]| marks.iter().map(|it| it.total()).fold(f64::INFINITY, f64::min);
    let terms = comparison.model.terms.iter().enumerate().filter(|(_, name)| *name != "Intercept");
    let mut terms: Vec<(String, Vec<Shares>)> =
        terms.map(|(term, name)| (study.label(name), marks(term))).collect();
    terms.sort_by(|a, b| least(&b.1).total_cmp(&least(&a.1)));
    let models = terms.first().map(|term| term.1.len()).filter(|&models| models > 0)?;
    let (nowhere, found): (Vec<_>, Vec<_>) =
        terms.iter().partition(|term| term.1.iter().all(|it| it.total() == 0.0));
    let agreed = Vec::from_iter(found.iter().filter(|term| least(&term.1) > 0.0).map(|term| &term.0));
    let who = if models > 1 { "Every local model" } else { "The local model" };
    let headline = match agreed.len() {
        _ if found.is_empty() => "No predictor is significant anywhere".to_owned(),
        0 => "The local models agree on no predictor".into(),
        1..=3 => format!("{who} finds an effect of {}", join(&agreed)),
        many => format!("{who} finds effects of {many} predictors"),
    };
    let sentence = |(term, marks): &&(String, Vec<Shares>)| {
        let extent = |sign: &str, share: fn(&Shares) -> f64| {
            let [low, high] = [f64::min, f64::max].map(|pick| marks.iter().map(share).fold(f64::NAN, pick));
            let span = if percent(low) == percent(high) {
                percent(low)
            } else {
                format!("{} to {}", percent(low), percent(high))
            };
            (high > 0.0).then(|| format!("{sign} at {span}"))
        };
        let signs = [extent("positive", |it| it.positive), extent("negative", |it| it.negative)];
        format!(
            "{term} is significantly {} of places.",
            Vec::from_iter(signs.into_iter().flatten()).join(" and ")
        )
    };
    let mut sentences = Vec::from_iter(found.iter().take(MOST_TERMS).map(sentence));
    if found.len() > MOST_TERMS {
        sentences.push(format!("The table of coefficients has {} more.", found.len() - MOST_TERMS));
    }
    if !nowhere.is_empty() && !found.is_empty() {
        let verb = if nowhere.len() == 1 { "is" } else { "are" };
        let names = Vec::from_iter(nowhere.iter().map(|term| &term.0));
        sentences.push(format!("{} {verb} significant nowhere.", join(&names)));
    }
    let mut note = format!("At {}, over the whole map.", alpha(comparison));
    if comparison.models.iter().any(|model| model.is_checked) {
        note += " The marks of a model with a kernel are those that random fields confirm, so the models' agreement \
                 is not independent evidence.";
    }
    Some(Section::new(headline).paragraphs(sentences).note(note))
}

/// The models whose neighbouring residuals are more alike than independent errors would leave them.
pub(super) fn residuals(comparison: &ModelComparison) -> Option<Section> {
    let tested = || comparison.models.iter().filter_map(|model| Some((model.kind, model.moran?)));
    let patterned: Vec<ModelKind> = tested()
        .filter(|(_, moran)| moran.test.p() <= comparison.uncertainty.alpha())
        .map(|it| it.0)
        .collect();
    let who = names(patterned.iter().copied(), comparison);
    let headline = match patterned.len() {
        0 => "No model leaves autocorrelated residuals".to_owned(),
        all if all == tested().count() => "Every model leaves autocorrelated residuals".into(),
        1 => format!("Only {who} leaves autocorrelated residuals"),
        _ => format!("{who} leave autocorrelated residuals"),
    };
    let each = tested().map(|(kind, moran)| {
        let [i, expected] = [moran.i, moran.expected].map(|value| decimals(value, 3));
        format!("{i} for {} (expected {expected})", name(kind, comparison))
    });
    let each = Some(Vec::from_iter(each)).filter(|each| !each.is_empty())?;
    Some(Section::new(headline).paragraph(format!("Moran's I is {}.", join_all(&each))).note(format!(
        "At {}. A local fit makes neighbouring residuals unlike, so each I is set against its own expected value.",
        alpha(comparison)
    )))
}
