//! Where the local coefficients are significant, and how the tests allow for their number.

use geoweight_core::results::{Quantity, Regression};
use geoweight_core::{Correction, StandardErrors};

use super::errors;
use crate::document::{Cell, Section, row};
use crate::format::{decimals, join, percent};
use crate::study::Study;
use crate::subjects::Methods;
use crate::subjects::works::{self, Work};
use crate::values::finite;

/// A finding describes at most this many terms.
const MOST_TERMS: usize = 4;

/// Under one bandwidth and the default correction, all terms have one critical value.
fn is_shared(regression: &Regression) -> bool {
    regression.correction == Correction::default() && regression.single_scale().is_some()
}

/// Whether the default rule is a band over the whole map.
fn has_band(regression: &Regression) -> bool {
    regression.random_fields().is_some() || regression.uncertainty.errors == StandardErrors::Total
}

fn shared_critical_t(regression: &Regression) -> Option<f64> {
    finite(regression.critical_t.as_ref().filter(|_| is_shared(regression))?[0])
}

/// A term's critical value, where the terms do not share one.
pub(super) fn own_critical_t(regression: &Regression, term: usize) -> Option<f64> {
    Some(regression.critical_t.as_ref().filter(|_| !is_shared(regression))?[term])
}

/// What the listing says under its shares of significant places.
pub(super) fn remark(regression: &Regression) -> String {
    let correction = match regression.correction {
        Correction::None => "with no correction",
        _ => "after correcting",
    };
    let rule = shared_critical_t(regression).map_or(String::new(), |t| format!(" (|t| above {t:.2})"));
    format!(
        "Sig. is the share of places where the coefficient is significant at {}, {correction} for multiple \
         tests{rule}.",
        errors::alpha(regression)
    )
}

/// The critical values of a correction other than the default.
pub(super) fn listing(regression: &Regression) -> Option<Section> {
    let alpha = errors::alpha(regression);
    let rule = match regression.correction {
        Correction::Bonferroni => {
            format!(
                "Bonferroni's: for each term, noise alone has at most a {alpha} chance to give any finding."
            )
        }
        Correction::BenjaminiHochberg => {
            format!(
                "Benjamini and Hochberg's: of a term's findings, at most {alpha} are expected to be false."
            )
        }
        Correction::BenjaminiYekutieli => format!(
            "Benjamini and Yekutieli's: of a term's findings, at most {alpha} are expected to be false, under any \
             dependence."
        ),
        Correction::None => {
            format!("none: each place is tested at {alpha}, so chance alone marks about {alpha} of them.")
        }
        _ => return None,
    };
    let terms = regression.model.terms.iter().enumerate();
    let rows = terms.map(|(term, name)| row(name, [Cell::decimals(own_critical_t(regression, term), 2)]));
    let section = Section::new("Correction for multiple tests").table(&["", "Critical t"], rows.collect());
    Some(section.paragraph(format!("The correction is {rule}")))
}

/// The shares of the places where a term is significant, by its sign.
struct Marked<'a> {
    term: &'a str,
    positive: f64,
    negative: f64,
    /// The share of the places where it has an estimate.
    estimated: f64,
}

impl Marked<'_> {
    fn share(&self) -> f64 {
        self.positive + self.negative
    }

    fn sentence(&self) -> String {
        let Marked { term, positive, negative, estimated } = *self;
        let mut sentence = match (positive > 0.0, negative > 0.0) {
            (true, true) => format!(
                "{term} is significantly positive {} and negative at {}.",
                extent(positive),
                percent(negative)
            ),
            (true, false) => format!("{term} is significantly positive {}.", extent(positive)),
            _ => format!("{term} is significantly negative {}.", extent(negative)),
        };
        if estimated < 1.0 {
            sentence += &format!(" It has an estimate {}.", extent(estimated));
        }
        sentence
    }
}

fn extent(share: f64) -> String {
    if share == 1.0 { "everywhere".into() } else { format!("at {} of places", percent(share)) }
}

pub(super) fn finding(regression: &Regression, study: &Study) -> Option<Section> {
    let layers = study.atlas.all(Quantity::Coefficient).into_iter();
    let mut terms: Vec<Marked> = layers
        .filter(|layer| layer.item != "Intercept" && layer.significant.is_some())
        .map(|layer| Marked {
            term: &layer.shown,
            positive: study.share(layer, |beta| beta > 0.0),
            negative: study.share(layer, |beta| beta < 0.0),
            estimated: layer.spread.count as f64 / study.places as f64,
        })
        .collect();
    terms.sort_by(|a, b| b.share().total_cmp(&a.share()));
    let marked_at =
        |share: f64| Vec::from_iter(terms.iter().filter(|it| it.share() == share).map(|it| it.term));
    let leader = terms.first()?;
    let everywhere = marked_at(1.0);
    let headline = match everywhere.len() {
        _ if leader.share() == 0.0 => "No predictor is significant anywhere".into(),
        0 | 1 => format!("{} is significant {}", leader.term, extent(leader.share())),
        2 => format!("{} are significant everywhere", join(&everywhere)),
        many => format!("{many} predictors are significant everywhere"),
    };

    let nowhere = marked_at(0.0);
    let found = &terms[..terms.len() - nowhere.len()];
    let mut sentences: Vec<String> = found.iter().take(MOST_TERMS).map(Marked::sentence).collect();
    if found.len() > MOST_TERMS {
        sentences.push(format!("The table of coefficients has {} more.", found.len() - MOST_TERMS));
    }
    if !nowhere.is_empty() {
        let verb = if nowhere.len() == 1 { "is" } else { "are" };
        sentences.push(format!("{} {verb} significant nowhere.", join(&nowhere)));
    }
    let alpha = errors::alpha(regression);
    let rule = match regression.correction {
        _ if study.confirms_marks() => format!("At {alpha}, over the whole map."),
        Correction::None => format!("At {alpha}, with no correction for multiple tests."),
        Correction::BenjaminiHochberg | Correction::BenjaminiYekutieli => {
            format!("At a false discovery rate of {alpha}.")
        }
        _ => format!("At {alpha}, corrected for multiple tests."),
    };
    Some(
        Section::new(headline)
            .paragraphs(sentences)
            .note(format!("{rule} {}", errors::basis(regression, study))),
    )
}

pub(super) fn describe(regression: &Regression, study: &Study, methods: &mut Methods) {
    if study.atlas.all(Quantity::Coefficient).iter().all(|layer| layer.significant.is_none()) {
        return;
    }
    let (rule, cited): (&str, &[Work]) = match regression.correction {
        Correction::None => ("with no correction for multiple tests", &[]),
        Correction::Bonferroni => ("with Bonferroni's correction", &[]),
        Correction::BenjaminiHochberg => ("as a false discovery rate", &[works::FALSE_DISCOVERY]),
        Correction::BenjaminiYekutieli => {
            ("as a false discovery rate under any dependence", &[works::DEPENDENT_DISCOVERY])
        }
        _ if has_band(regression) => {
            ("by a band that holds over the whole map, from draws of the posterior", &[])
        }
        _ if study.is_multiscale() => {
            ("corrected for multiple dependent tests", &[works::TESTS, works::INFERENCE])
        }
        _ => ("corrected for multiple dependent tests", &[works::TESTS]),
    };
    let threshold = shared_critical_t(regression)
        .map_or(String::new(), |t| format!(", which requires |t| > {}", decimals(t, 2)));
    methods.cite(
        &format!("Local coefficients were tested at {}, {rule}{threshold}", errors::alpha(regression)),
        cited,
    );
}
