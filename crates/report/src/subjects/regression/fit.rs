//! How well the local model fits, against the global one.

use geoweight_core::results::Measure::{self, *};
use geoweight_core::results::{Measures, Regression};

use super::measures::{listing_cell, name, page_cell, title};
use crate::document::{Cell, Fact, Section, row};
use crate::format::{decimals, number, percent, score};

/// A smaller difference in AICc is within its sampling error (Fotheringham et al. 2002).
pub(super) const CLEAR_DIFFERENCE: f64 = 3.0;

/// The rows of the listing's table.
const LISTED: [Measure; 15] = [
    R2,
    DevianceExplained,
    Aicc,
    OriginalAicc,
    Aic,
    Bic,
    Rss,
    Deviance,
    Dispersion,
    Overdispersion,
    Theta,
    CheckLoss,
    Sigma2,
    Cv,
    TraceS,
];

/// The columns of the page's table.
const TABULATED: [Measure; 11] =
    [Aicc, OriginalAicc, Aic, Bic, Cv, R2, Deviance, DevianceExplained, Rss, Sigma2, TraceS];

/// A measure of the local model and of the global one, if both have it.
fn both(regression: &Regression, measure: Measure) -> Option<[f64; 2]> {
    Some([regression.measures.get(measure)?, regression.global.measures.get(measure)?])
}

/// Whether a fit has a measure. The AICc in the data's units counts only where that is another number.
fn has(fit: &Measures, measure: Measure) -> bool {
    fit.get(measure).is_some() && (measure != OriginalAicc || fit.get(measure) != fit.get(Aicc))
}

/// Which AICc compares with those of other fits, where there are two.
fn two_scales(regression: &Regression) -> Option<&'static str> {
    has(&regression.measures, OriginalAicc).then_some(
        "The response is standardised. To compare with a fit where it is not, use the AICc in the data's units.",
    )
}

/// How far the local model's AICc lies below the global one's.
pub(super) fn aicc_gain(regression: &Regression) -> Option<f64> {
    both(regression, Aicc).map(|[local, global]| global - local)
}

pub(super) fn listing(regression: &Regression) -> Option<Section> {
    let verdict = aicc_gain(regression).map(|gain| match gain {
        _ if gain >= CLEAR_DIFFERENCE => format!("AICc favours the local model, by {gain:.1}."),
        _ if gain <= -CLEAR_DIFFERENCE => format!("AICc favours the global model, by {:.1}.", -gain),
        _ => "AICc differs by less than 3, so it gives no reason to prefer the local model.".into(),
    });
    Some(
        measures_listing(&regression.measures, &regression.global.measures)?
            .paragraphs(verdict)
            .paragraphs(two_scales(regression).map(String::from)),
    )
}

/// The fit of a descriptive method, whose one measure is its leave-one-out error.
pub(crate) fn cv_listing(cv: f64) -> Option<Section> {
    measures_listing(&Measures::from_iter([(Cv, cv)]), &Measures::default())
}

fn measures_listing(local: &Measures, global: &Measures) -> Option<Section> {
    let known = LISTED.into_iter().filter(|&measure| has(local, measure));
    let rows: Vec<_> = known
        .map(|measure| row(name(measure), [global, local].map(|fit| listing_cell(fit, measure))))
        .collect();
    (!rows.is_empty()).then(|| Section::new("Fit").table(&["", "Global", "Local"], rows))
}

pub(super) fn table(regression: &Regression) -> Option<Section> {
    let global = &regression.global.measures;
    global.get(Aicc)?;
    let model = |name: &str, fit: &Measures| {
        row(
            name,
            TABULATED.map(|measure| if has(fit, measure) { page_cell(fit, measure) } else { Cell::Empty }),
        )
    };
    let rows = vec![model("Local", &regression.measures), model("Global", global)];
    let head = [&["Model"], &TABULATED.map(title)[..]].concat();
    Some(
        Section::new("Local against global")
            .table(&head, rows)
            .note(two_scales(regression).unwrap_or_default()),
    )
}

pub(super) fn key_figures(regression: &Regression) -> Vec<Fact> {
    let figure = |measure: Measure| {
        let show = |value: f64| {
            if matches!(measure, Aicc | OriginalAicc) { score(value) } else { decimals(value, 3) }
        };
        let global = regression.global.measures.get(measure).map(|value| format!("global {}", show(value)));
        Some(
            Fact::new(name(measure), show(regression.measures.get(measure)?))
                .note(global.unwrap_or_default()),
        )
    };
    let aicc = if has(&regression.measures, OriginalAicc) { OriginalAicc } else { Aicc };
    [R2, DevianceExplained, aicc].into_iter().filter_map(figure).collect()
}

pub(super) fn finding(regression: &Regression) -> Option<Section> {
    by_aicc(regression).or_else(|| by_leave_one_out_error(regression))
}

fn by_aicc(regression: &Regression) -> Option<Section> {
    let gain = aicc_gain(regression)?;
    let (headline, whose, meaning) = match gain {
        _ if gain > CLEAR_DIFFERENCE => {
            ("The local model beats the global one", "Its", "more than 3 is a real gain")
        }
        _ if gain < -CLEAR_DIFFERENCE => (
            "The global model is the better one",
            "The local model's",
            "the local detail does not earn its cost",
        ),
        _ => (
            "The local model is no clear gain on the global one",
            "Its",
            "within 3, the simpler model will do",
        ),
    };
    let side = if gain >= 0.0 { "lower" } else { "higher" };
    let gap = decimals(gain.abs(), 1);
    let [local, global] = both(regression, Aicc)?.map(score);
    let grounds = format!("{whose} AICc is {gap} {side} ({local} against {global}); {meaning}.");

    let explained = |measure: Measure, what: &str| {
        let [local, global] = both(regression, measure)?.map(percent);
        let response = &regression.model.response;
        Some(format!(
            "The local model explains {local} of the {what} in {response}, the global one {global}."
        ))
    };
    let explained = explained(DevianceExplained, "deviance").or_else(|| explained(R2, "variation"));
    Some(Section::new(headline).paragraph(grounds).paragraphs(explained))
}

/// The finding for an estimator that has no AICc.
fn by_leave_one_out_error(regression: &Regression) -> Option<Section> {
    let errors = both(regression, Cv)?;
    let better = if errors[0] < errors[1] { "local" } else { "global" };
    let [local, global] = errors.map(number);
    Some(Section::new(format!("The {better} model predicts better")).paragraph(format!(
        "With each row left out of its own fit, the mean squared error is {local} for the local model and \
         {global} for the global one."
    )))
}
