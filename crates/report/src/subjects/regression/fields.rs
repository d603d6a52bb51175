//! A random field for each term: its range, its spread, and the test that it varies.

use geoweight_core::Metric;
use geoweight_core::results::{Bounded, RandomFields, Regression, Setup, TermField};

use super::errors;
use super::significance::own_critical_t;
use super::variation::name;
use crate::document::{Cell, Digits, Fact, Section, row};
use crate::format::{self, join, join_all};
use crate::maps::atlas::Layer;
use crate::study::Study;
use crate::subjects::{Methods, works};

pub(crate) const METHOD: &str = "a regression in which each coefficient is a Gaussian random field";
const MEANING: &str = "Beyond its range, a coefficient's values are nearly unrelated; the spread is their standard \
    deviation. Both mean little unless the term varies. The intercept's are those of the response at the terms' means.";

/// A term's field, if the model has one for it.
pub(super) fn of<'a>(study: &Study<'a>, term: &str) -> Option<&'a TermField> {
    study.regression()?.random_fields()?.fields[study.position(term)?].as_ref()
}

/// A term's range with its unit.
fn range_text(study: &Study, term: &str) -> Option<String> {
    Some(format!("{} {}", format::significant(of(study, term)?.range.value, 3), study.distance_unit()))
}

pub(super) fn settings(fit: &RandomFields, regression: &Regression) -> Vec<Fact> {
    let outcome = if super::converged(regression) { "converged" } else { "NOT converged" };
    let mut facts = vec![Fact::new("Fields", format!("Matérn, by restricted maximum likelihood, {outcome}"))];
    facts.extend(
        fit.heteroskedastic.then(|| Fact::new("Variance", "changes over the map and with the terms")),
    );
    facts
}

/// A row for each term that has a field.
fn rows(regression: &Regression) -> Option<Vec<Vec<Cell>>> {
    let fit = regression.random_fields()?;
    let cells = |estimate: Bounded| {
        [Cell::significant(estimate.value, 3), Cell::Range(estimate.interval, Digits::Significant(2))]
    };
    let of_term = |(term, name): (usize, &String)| {
        let field = fit.fields[term]?;
        let scale = cells(field.range).into_iter().chain(cells(field.sd));
        Some(row(name, scale.chain([Cell::PValue(field.p_value)])))
    };
    Some(regression.model.terms.iter().enumerate().filter_map(of_term).collect())
}

pub(super) fn listing(regression: &Regression, setup: &Setup) -> Option<Section> {
    let rows = rows(regression)?;
    let unit = if setup.metric == Some(Metric::GreatCircle) { "km" } else { "map units" };
    let interval = format!("{} interval", errors::level(regression));
    let head = ["", "Range", &interval, "Spread", &interval, "p"];
    Some(Section::new("Variation of each term").table(&head, rows).paragraph(format!(
        "A small p is evidence that the coefficient varies. Ranges are in {unit}. {MEANING}"
    )))
}

/// The listing's account of what each term's surface costs, and of its threshold.
pub(super) fn thresholds(regression: &Regression) -> Option<Section> {
    let fit = regression.random_fields()?;
    let rows = regression.model.terms.iter().enumerate().map(|(term, name)| {
        let nodes = fit.fields[term].map_or(Cell::text("global"), |field| Cell::Count(field.nodes));
        let parameters = Cell::decimals(fit.effective_parameters[term], 2);
        row(name, [nodes, parameters, Cell::decimals(own_critical_t(regression, term), 2)])
    });
    Some(
        Section::new("Detail of each term").table(&["", "Nodes", "Parameters", "Critical t"], rows.collect()),
    )
}

pub(super) fn table(regression: &Regression, study: &Study) -> Option<Section> {
    let rows = rows(regression)?;
    let range = format!("Range ({})", study.distance_unit());
    let interval = format!("{} interval", errors::level(regression));
    let head = ["Term", &range, &interval, "Spread", &interval, "Variation p"];
    Some(Section::new("Variation of each term").table(&head, rows).note(MEANING))
}

/// The ranges of some terms that vary, from the shortest.
pub(super) fn range_sentence(study: &Study, layers: &[&Layer]) -> Option<String> {
    let mut varying: Vec<_> =
        layers.iter().filter_map(|&layer| Some((of(study, &layer.item)?, layer))).collect();
    varying.retain(|(field, _)| field.p_value <= study.alpha());
    varying.sort_by(|a, b| a.0.range.value.total_cmp(&b.0.range.value));
    let text =
        |(_, layer): &(_, &Layer)| Some(format!("{} for {}", range_text(study, &layer.item)?, name(layer)));
    let ranges: Vec<String> = varying.iter().filter_map(text).collect();
    (!ranges.is_empty()).then(|| format!("Values stay related over about {}.", join(&ranges)))
}

pub(super) fn describe(regression: &Regression, study: &Study, methods: &mut Methods) {
    let Some(fit) = regression.random_fields() else { return };
    methods.cite(
        "Each field had a Matérn correlation and was represented on a triangular mesh, and its range and standard \
         deviation were estimated by restricted maximum likelihood",
        &[works::MESHES],
    );
    let range = |term: &String| Some(format!("{} for {term}", range_text(study, term)?));
    methods.say(&format!(
        "The ranges were {}",
        join_all(&Vec::from_iter(study.terms().iter().filter_map(range)))
    ));
    if fit.heteroskedastic {
        methods.say("The logarithm of the error variance was modelled by a further field and the predictors");
    }
    methods.say("Each coefficient was tested for constancy by a restricted likelihood ratio, with the others free to vary");
}
