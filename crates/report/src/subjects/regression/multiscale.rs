//! A bandwidth for each term: how they were chosen, and what they came to.

use geoweight_core::results::{Multiscale, PerTerm, Regression, Results, Scores, Setup};
use geoweight_core::{BandwidthType, BandwidthValue, Strategy};

use super::significance::own_critical_t;
use super::variation::name;
use crate::document::{Cell, Fact, Section, row};
use crate::format::{count, join, join_all, plain, size};
use crate::maps::atlas::Layer;
use crate::study::Study;
use crate::values::{term_bandwidths, term_curve};

pub(super) fn settings(fit: &Multiscale, regression: &Regression, setup: &Setup) -> Vec<Fact> {
    let mut strategy = match fit.strategy {
        Strategy::Synchronous => String::new(),
        other => other.name().to_owned(),
    };
    if fit.groups.is_some() {
        strategy += &format!(": {}", groups(fit, &regression.model.terms).join(" | "));
    }
    if let Some(Scores::Trials(trials)) = setup.search.as_ref().map(|search| &search.scores) {
        strategy += &format!(", the best of {} fits", trials.len());
    }
    if let Some(step) = fit.backfitting.step.filter(|&step| step < 1.0) {
        strategy += &format!("; steps cut to {} to stop overshooting", plain::percent(step, 1.0));
    }
    let outcome = if super::converged(regression) { "converged" } else { "NOT converged" };
    let mut facts = Vec::from_iter((!strategy.is_empty()).then(|| Fact::new("Strategy", strategy)));
    facts.push(Fact::new("Sweeps", format!("{}, {outcome}", fit.backfitting.sweeps.len())));
    facts.push(Fact::new("Inference", fit.inference.name()));
    let terms = &regression.model.terms;
    let findings = [
        ("Broadest", broadest(terms, setup)),
        ("Own floor", raised_floors(fit, terms)),
        ("Runner-up", alternative(fit, terms, setup)),
    ];
    facts.extend(findings.into_iter().filter_map(|(label, text)| Some(Fact::new(label, text?))));
    facts
}

/// The terms whose searches ended at their upper bound.
fn broadest(terms: &[String], setup: &Setup) -> Option<String> {
    let search = setup.search.as_ref()?;
    let is_searched =
        |term: usize| matches!(search.scores, Scores::Trials(_)) || term_curve(setup, term).is_some();
    let found = (0..terms.len()).filter(|&term| is_searched(term) && *setup.bandwidth.of(term) == search.max);
    let names: Vec<&str> = found.map(|term| terms[term].as_str()).collect();
    (!names.is_empty()).then(|| format!("{}: no sign of variation at a finer scale", names.join(", ")))
}

fn raised_floors(fit: &Multiscale, terms: &[String]) -> Option<String> {
    let each =
        fit.raised_floors.iter().map(|&(term, floor)| format!("{} {}", terms[term], plain::bandwidth(floor)));
    let each: Vec<String> = each.collect();
    (!each.is_empty())
        .then(|| format!("{}: narrower windows hold too little of the term's variation", each.join(", ")))
}

/// The other equilibrium of the search, by the terms whose bandwidths differ there.
fn alternative(fit: &Multiscale, terms: &[String], setup: &Setup) -> Option<String> {
    let other = fit.alternative.as_ref()?;
    let differing = (0..terms.len()).filter(|&term| other.bandwidths[term] != *setup.bandwidth.of(term));
    let each = differing.map(|term| format!("{} {}", terms[term], plain::bandwidth(other.bandwidths[term])));
    Some(format!(
        "{} would fit nearly as well (worse by {} on the scale of an AIC)",
        Vec::from_iter(each).join(", "),
        plain::decimals(other.gap, 1)
    ))
}

/// Each group of terms, as "a, b".
fn groups(fit: &Multiscale, terms: &[String]) -> Vec<String> {
    let names =
        |group: &Vec<usize>| Vec::from_iter(group.iter().map(|&term| terms[term].as_str())).join(", ");
    fit.groups.iter().flatten().map(names).collect()
}

/// Ends the methods paragraph's sentence on the choice of bandwidths.
pub(crate) fn strategy_phrase(fit: &Multiscale, terms: &[String]) -> String {
    match fit.strategy {
        Strategy::Conditional => ", by conditional GWR, in which all terms are updated at once".into(),
        Strategy::Grouped => {
            let groups: Vec<String> = groups(fit, terms).iter().map(|group| format!("({group})")).collect();
            format!(", by conditional GWR within the groups {}, which took turns", join_all(&groups))
        }
        Strategy::TwoStage => {
            ", by conditional GWR of some terms, while the others kept the coefficients of a GWR".into()
        }
        Strategy::Preset => ", each slope's in a GWR on its term alone".into(),
        Strategy::Marginal => ", with one term at a time held at each of six values".into(),
        Strategy::Grid => ", among all combinations of six values for each term".into(),
        _ => String::new(),
    }
}

/// The entries of a table for one term's scale. What the terms share is left empty.
pub(super) struct TermScale {
    pub(super) bandwidth: Cell,
    pub(super) interval: Cell,
    pub(super) effective_parameters: Option<f64>,
    pub(super) critical_t: Option<f64>,
}

impl TermScale {
    pub(super) fn of(results: &Results, term: usize) -> Self {
        let setup = &results.setup;
        let regression = results.regression();
        let fit = regression.and_then(Regression::multiscale);
        let of_fields =
            regression.and_then(Regression::random_fields).map(|it| it.effective_parameters[term]);
        TermScale {
            bandwidth: term_bandwidths(setup).map_or(Cell::Empty, |each| Cell::Bandwidth(each[term])),
            interval: term_curve(setup, term)
                .and_then(|curve| curve.interval)
                .map_or(Cell::Empty, Cell::Interval),
            effective_parameters: fit
                .and_then(|fit| Some(fit.effective_parameters.as_ref()?[term]))
                .or(of_fields),
            critical_t: regression.and_then(|regression| own_critical_t(regression, term)),
        }
    }
}

pub(crate) fn listing(results: &Results) -> Option<Section> {
    let setup = &results.setup;
    let bandwidths = term_bandwidths(setup)?;
    let rows = results.model()?.terms.iter().enumerate().map(|(term, name)| {
        let kernel = match &setup.kernel {
            PerTerm::Shared(_) => Cell::Empty,
            PerTerm::Each(kernels) => Cell::text(kernels[term].name()),
        };
        let share = match bandwidths[term] {
            BandwidthValue::Neighbors(neighbors) => Cell::share(neighbors, setup.n),
            _ => Cell::Empty,
        };
        let scale = TermScale::of(results, term);
        let parameters = Cell::decimals(scale.effective_parameters, 2);
        row(
            name,
            [kernel, scale.bandwidth, share, scale.interval, parameters, Cell::decimals(scale.critical_t, 2)],
        )
    });
    let head = ["", "Kernel", "Bandwidth", "Of the rows", "95% interval", "Parameters", "Critical t"];
    Some(Section::new("Scale of each term").table(&head, rows.collect()))
}

/// The terms of these maps by the size of their bandwidths, in a sentence for each kind of scale.
pub(super) fn scale_sentences(study: &Study, layers: &[&Layer]) -> Vec<String> {
    let size = |layer: &Layer| study.bandwidth_of(&layer.item).and_then(size);
    let mut sorted = layers.to_vec();
    sorted.sort_by(|a, b| size(a).unwrap_or(f64::MAX).total_cmp(&size(b).unwrap_or(f64::MAX)));
    let kind = |layer: &Layer| match size(layer).map(|size| size / study.n()) {
        Some(_) if study.results.setup.bandwidth_type == BandwidthType::Fixed => "Bandwidths",
        Some(share) if share < 0.1 => "Local in scale",
        Some(share) if share < 0.8 => "Regional in scale",
        _ => "Global, or nearly",
    };
    let describe = |group: &[&Layer]| {
        let term = |(k, layer): (usize, &&Layer)| match size(layer) {
            Some(size) if k == 0 => format!("{} ({} {})", name(layer), count(size), study.bandwidth_unit()),
            Some(size) => format!("{} ({})", name(layer), count(size)),
            None => name(layer).to_owned(),
        };
        format!("{}: {}.", kind(group[0]), join(&group.iter().enumerate().map(term).collect::<Vec<_>>()))
    };
    let fit = study.regression().and_then(Regression::multiscale);
    let other = fit.and_then(|fit| alternative(fit, study.terms(), &study.results.setup));
    let other = other.map(|other| format!("The scales are uncertain: the bandwidths {other}."));
    sorted.chunk_by(|a, b| kind(a) == kind(b)).map(describe).chain(other).collect()
}
