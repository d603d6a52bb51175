//! The tables of the global and the local coefficients.

use geoweight_core::results::{Checks, GlobalFit, Quantity, Regression, Results};

use super::multiscale::TermScale;
use super::variation::{TermTests, varies};
use super::{errors, significance};
use crate::document::{Cell, Digits, Section, row};
use crate::format::{join, plain};
use crate::maps::atlas::Layer;
use crate::study::Study;
use crate::subjects::spread;
use crate::values::{count_where, drawable, numbers, places};

/// The estimate, standard error, t value and p-value of a global coefficient; NaN for those it lacks.
fn global_test(global: &GlobalFit, term: usize) -> [f64; 4] {
    let estimate = global.coefficients[term];
    let values = match &global.tests {
        Some(tests) => [estimate, tests.std_errors[term], tests.t_values[term], tests.p_values[term]],
        None => [estimate, f64::NAN, f64::NAN, f64::NAN],
    };
    values.map(drawable)
}

pub(super) fn global_listing(regression: &Regression) -> Section {
    let rows = regression.model.terms.iter().enumerate().map(|(term, name)| {
        let [estimate, error, t, p] = global_test(&regression.global, term);
        let digits = Digits::Beside { largest: estimate.abs().max(error), digits: 4 };
        row(
            name,
            [
                Cell::Number(estimate, digits),
                Cell::Number(error, digits),
                Cell::decimals(t, 2),
                Cell::PValue(p),
            ],
        )
    });
    Section::new("Global coefficients").table(&["", "Estimate", "Std. error", "t", "p"], rows.collect())
}

/// The page's table of all that holds for a term over the whole map.
pub(crate) fn term_table(study: &Study) -> Section {
    let no_checks = Checks::default();
    let checks = study.regression().map_or(&no_checks, |regression| &regression.checks);
    let rows = study.terms().iter().enumerate().map(|(term, name)| {
        let global = study.regression().map_or([f64::NAN; 4], |it| global_test(&it.global, term));
        let [estimate, error, t, p] = global;
        // The intercept of standardised data is 0, but for rounding error.
        let rounded = |value: f64| if t.abs() < 1e-9 { 0.0 } else { value };
        let scale = TermScale::of(study.results, term);
        let tests = TermTests::of(checks, name);
        let cells = [
            Cell::significant(rounded(estimate), 4),
            Cell::significant(error, 4),
            Cell::significant(rounded(t), 4),
            Cell::PValue(p),
            scale.bandwidth,
            scale.interval,
            Cell::significant(scale.effective_parameters, 4),
            Cell::significant(scale.critical_t, 4),
            Cell::p_value(tests.variability.map(|test| test.p())),
            Cell::p_value(tests.monte_carlo.map(|test| test.p())),
            Cell::p_value(tests.leung.map(|test| test.p)),
        ];
        row(name, cells)
    });
    let head = [
        "Term",
        "Global estimate",
        "Standard error",
        "t",
        "p",
        "Bandwidth",
        "Interval",
        "Effective parameters",
        "Critical t",
        "Variability p",
        "Monte Carlo p",
        "Leung's F3 p",
    ];
    let title = if study.is_multiscale() { "Global estimates and local scales" } else { "Global estimates" };
    Section::new(title).table(&head, rows.collect()).note(scale_note(study))
}

fn scale_note(study: &Study) -> &'static str {
    if study.outline.standardized { "On the standardised scale." } else { "" }
}

pub(crate) fn local_listing(results: &Results) -> Option<Section> {
    let mut rows = Vec::new();
    let mut is_tested = false;
    let mut gaps = Vec::new();
    let places = places(results);
    for term in &results.model()?.terms {
        let Some(estimates) = numbers(results, Quantity::Coefficient.of(term)) else { continue };
        let flags = numbers(results, Quantity::Significant.of(term)).unwrap_or_default();
        let has_tests = flags.iter().any(|flag| flag.is_finite());
        let shares = [-1.0, 1.0].map(|sign| {
            let pairs = flags.iter().zip(estimates.iter());
            let marked = pairs.filter(|&(&flag, &beta)| flag == 1.0 && beta * sign > 0.0).count();
            if has_tests { Cell::share(marked, places) } else { Cell::Empty }
        });
        is_tested |= has_tests;
        let estimated = count_where(&estimates, f64::is_finite);
        if estimated < places {
            gaps.push(format!("{term} at {}", plain::percent(estimated as f64, places as f64)));
        }
        rows.push(row(term, spread::cells_of(&estimates).into_iter().chain(shares)));
    }
    let head = [&[""], &spread::LISTING_HEAD[..], &["Sig. < 0", "Sig. > 0"]].concat();
    let tested = results.regression().filter(|_| is_tested).into_iter();
    let remark = tested.flat_map(|regression| {
        [significance::remark(regression), errors::scope(regression, &results.setup).into()]
    });
    let gaps = (!gaps.is_empty()).then(|| {
        format!("Some terms have an estimate, and so a spread, at only some of the places: {}.", join(&gaps))
    });
    let section = Section::new("Local coefficients");
    (!rows.is_empty()).then(|| section.table(&head, rows).paragraphs(gaps).paragraphs(remark))
}

pub(crate) fn local_table(study: &Study) -> Section {
    spread_table(study, "Local coefficients", Quantity::Coefficient).note(scale_note(study))
}

/// The same with the standardising undone; it has no values for a fit in the data's units.
pub(crate) fn original_table(study: &Study) -> Section {
    spread_table(study, "Local coefficients, in the data's units", Quantity::OriginalCoefficient).folded(true)
}

fn spread_table(study: &Study, title: &str, quantity: Quantity) -> Section {
    let layers = study.atlas.all(quantity);
    let has_gaps = layers.iter().any(|layer| layer.spread.count < study.places);
    let term = |layer: &Layer| {
        let estimated = if has_gaps { Cell::share(layer.spread.count, study.places) } else { Cell::Empty };
        let shares = [1.0, -1.0].map(|sign| match layer.significant {
            Some(_) => Cell::share(layer.count(|beta| beta * sign > 0.0), study.places),
            None => Cell::Empty,
        });
        let own = layer.own_marks.as_ref().map(|marks| count_where(marks, |flag| flag == 1.0));
        let own = own.map_or(Cell::Empty, |marked| Cell::share(marked, study.places));
        // The tests of variation are of the coefficients as they were fitted.
        let varies = (quantity == Quantity::Coefficient).then(|| varies(study, layer)).flatten();
        let varies = varies.map_or(Cell::Empty, Cell::flag);
        row(
            &layer.item,
            spread::cells(layer.spread.five)
                .into_iter()
                .chain([estimated])
                .chain(shares)
                .chain([own, varies]),
        )
    };
    let varies = if study.results.setup.time.is_some() { "Varies in space" } else { "Varies" };
    let own = format!("By {} tests", study.regression().map_or("", errors::own_marks));
    let head =
        [&["Term"], &spread::PAGE_HEAD[..], &["Estimated", "Significant +", "Significant −", &own, varies]]
            .concat();
    Section::new(title).table(&head, layers.into_iter().map(term).collect())
}
