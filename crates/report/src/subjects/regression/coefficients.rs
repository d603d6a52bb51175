//! The tables of the global and the local coefficients.

use geoweight_core::results::{Checks, GlobalFit, Quantity, Regression, Results};

use super::multiscale::TermScale;
use super::significance;
use super::variation::{TermTests, varies};
use crate::document::{Cell, Digits, Section, row};
use crate::maps::atlas::Layer;
use crate::study::Study;
use crate::subjects::spread;
use crate::values::{count_where, drawable, numbers};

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
    Section::new(title).table(&head, rows.collect())
}

pub(crate) fn local_listing(results: &Results) -> Option<Section> {
    let mut rows = Vec::new();
    let mut is_tested = false;
    for term in &results.model()?.terms {
        let Some(estimates) = numbers(results, Quantity::Coefficient.of(term)) else { continue };
        let flags = numbers(results, Quantity::Significant.of(term)).unwrap_or_default();
        let tested = count_where(&flags, f64::is_finite);
        let shares = [-1.0, 1.0].map(|sign| {
            let pairs = flags.iter().zip(estimates.iter());
            Cell::share(pairs.filter(|&(&flag, &beta)| flag == 1.0 && beta * sign > 0.0).count(), tested)
        });
        is_tested |= tested > 0;
        rows.push(row(term, spread::cells_of(&estimates).into_iter().chain(shares)));
    }
    let head = [&[""], &spread::LISTING_HEAD[..], &["Sig. < 0", "Sig. > 0"]].concat();
    let remark = results.regression().filter(|_| is_tested).map(significance::remark);
    (!rows.is_empty()).then(|| Section::new("Local coefficients").table(&head, rows).paragraphs(remark))
}

pub(crate) fn local_table(study: &Study) -> Section {
    let term = |layer: &Layer| {
        let shares = [1.0, -1.0].map(|sign| match layer.significant {
            Some(_) => Cell::Share { part: layer.share(|beta| beta * sign > 0.0), whole: 1.0 },
            None => Cell::Empty,
        });
        let varies = varies(study, layer).map_or(Cell::Empty, Cell::flag);
        row(&layer.item, spread::cells(layer.spread.five).into_iter().chain(shares).chain([varies]))
    };
    let head = [&["Term"], &spread::PAGE_HEAD[..], &["Significant +", "Significant −", "Varies"]].concat();
    Section::new("Local coefficients")
        .table(&head, study.atlas.all(Quantity::Coefficient).into_iter().map(term).collect())
        .note(if study.outline.standardized { "On the standardised scale." } else { "" })
}
