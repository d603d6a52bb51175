//! Whether the coefficients vary over the map: the tests of that, and the finding.

use geoweight_core::results::{Checks, FTest, Quantity, Regression, SimulatedTest};
use geoweight_core::{BandwidthType, BandwidthValue};

use super::fit::{CLEAR_DIFFERENCE, aicc_gain};
use super::{errors, fields, multiscale};
use crate::document::{Cell, Section, row};
use crate::format::{count, join, percent, significant, size};
use crate::maps::atlas::Layer;
use crate::study::Study;
use crate::subjects::spread::range;
use crate::subjects::{Methods, works};
use crate::values::{finite, of_term, shared_bandwidth};

/// The tests that one term is the same everywhere, as far as they were run.
pub(super) struct TermTests {
    pub(super) variability: Option<SimulatedTest>,
    pub(super) leung: Option<FTest>,
    pub(super) monte_carlo: Option<SimulatedTest>,
}

impl TermTests {
    pub(super) fn of(checks: &Checks, term: &str) -> Self {
        TermTests {
            variability: checks.variability.as_ref().and_then(|tests| of_term(tests, term)).copied(),
            leung: checks.leung.as_ref().and_then(|tests| of_term(&tests.f3, term)).copied(),
            monte_carlo: checks.monte_carlo.as_ref().and_then(|tests| Some(of_term(tests, term)?.test)),
        }
    }

    /// The p-value of the most trustworthy test that has one, and the test's name. One more test may come
    /// from the page's own fit of random fields.
    fn best(&self, of_fields: Option<f64>) -> Option<(f64, &'static str)> {
        let tests = [
            (self.variability.map(SimulatedTest::p), "the test of variability"),
            (of_fields, "a likelihood ratio test in a fit of random fields"),
            (self.leung.map(|test| test.p), "Leung's F3 test"),
            (self.monte_carlo.map(SimulatedTest::p), "the Monte Carlo test"),
        ];
        tests.into_iter().find_map(|(p, name)| Some((finite(p?)?, name)))
    }
}

fn f_cells(FTest { f, df1, df2, p }: FTest) -> [Cell; 4] {
    [Cell::decimals(f, 3), Cell::decimals(df1, 1), Cell::decimals(df2, 1), Cell::PValue(p)]
}

/// The listing's tests of the local model as a whole.
pub(super) fn model_tests(checks: &Checks) -> Option<Section> {
    let leung = checks.leung.as_ref()?;
    let tests = [("ANOVA", leung.anova), ("Leung's F1", leung.f1), ("Leung's F2", leung.f2)];
    let rows = tests.map(|(name, test)| row(name, f_cells(test)));
    Some(Section::new("Local against global").table(&["", "F", "df1", "df2", "p"], rows.into()).paragraph(
        "A small p favours the local model. Go by F2: the ANOVA gives a small p too often, and F1 too seldom.",
    ))
}

/// The tests of the local model as a whole, as rows of the page's table of tests.
pub(super) fn test_rows(checks: &Checks) -> Vec<Vec<Cell>> {
    let Some(leung) = &checks.leung else { return Vec::new() };
    let tests =
        [("Analysis of variance, F", leung.anova), ("Leung's F1", leung.f1), ("Leung's F2", leung.f2)];
    let cells = |FTest { f, df1, df2, p }| {
        [Cell::significant(f, 4), Cell::significant(df1, 4), Cell::significant(df2, 4), Cell::PValue(p)]
    };
    tests
        .into_iter()
        .filter(|(_, test)| test.f.is_finite())
        .map(|(name, test)| row(name, cells(test)))
        .collect()
}

/// The listing's F3 and Monte Carlo tests of each term.
pub(super) fn term_tests(regression: &Regression) -> Option<Section> {
    let mut rows = Vec::new();
    let mut runs = None;
    for term in &regression.model.terms {
        let TermTests { leung, monte_carlo, .. } = TermTests::of(&regression.checks, term);
        if leung.is_some() || monte_carlo.is_some() {
            let simulated = Cell::p_value(monte_carlo.map(SimulatedTest::p));
            rows.push(row(term, leung.map(f_cells).unwrap_or_default().into_iter().chain([simulated])));
            runs = runs.max(monte_carlo.map(|test| test.runs));
        }
    }
    let runs =
        runs.map_or(String::new(), |runs| format!(" The rows were shuffled among the places {runs} times."));
    (!rows.is_empty()).then(|| {
        Section::new("Variation of each coefficient")
            .table(&["", "Leung's F3", "df1", "df2", "p", "Monte Carlo p"], rows)
            .paragraph(format!("A small p suggests that the coefficient varies over the map.{runs}"))
    })
}

/// The listing's test of variability.
pub(super) fn variability(checks: &Checks) -> Option<Section> {
    let tests = checks.variability.as_ref().filter(|tests| !tests.is_empty())?;
    let rows =
        tests.iter().map(|(term, test)| row(term, [Cell::PValue(test.p()), Cell::Count(test.runs as usize)]));
    Some(Section::new("Test of variability").table(&["", "p", "Runs"], rows.collect()).paragraph(
        "A small p is evidence that the coefficient varies over the map, whether or not the others do. \
         The least possible p is 1/(runs + 1).",
    ))
}

pub(super) fn describe(checks: &Checks, methods: &mut Methods) {
    if checks.variability.is_some() {
        methods.say("Each coefficient was tested for constancy by resampling, with the others free to vary");
    }
    if checks.leung.is_some() {
        methods.cite("Spatial variation was tested by approximate F tests", &[works::LEUNG]);
    }
    if let Some((_, first)) = checks.monte_carlo.iter().flatten().next() {
        let clause = format!(
            "The variation of each coefficient was tested by {} shuffles of the observations among the places, \
             at the same bandwidth",
            count(first.test.runs.into())
        );
        methods.cite(&clause, &[works::GWR]);
    }
}

fn best_test(study: &Study, layer: &Layer) -> Option<(f64, &'static str)> {
    let of_field = fields::of(study, &layer.item).map(|field| (field.p_value, "a likelihood ratio test"));
    let of_check = || Some(study.confirmation()?.fields[study.position(&layer.item)?]?.p_value);
    let best = TermTests::of(&study.regression()?.checks, &layer.item).best(of_check());
    // Under a weight in time, the tests do not tell variation over the map from variation in time.
    of_field.or(best.filter(|_| !study.varies_in_time(&layer.item)))
}

/// Whether a term varies, by a test if there is one, else by a rule of thumb.
pub(super) fn varies(study: &Study, layer: &Layer) -> Option<bool> {
    let setup = &study.results.setup;
    let is_level = setup.has_kernel
        && study
            .position(&layer.item)
            .is_some_and(|term| *setup.bandwidth.of(term) == BandwidthValue::Global);
    if layer.spread.is_constant() || is_level {
        return Some(false);
    }
    // What changes from one period to the next is no variation over the map.
    let periods = study.periods.as_ref().filter(|_| study.varies_in_time(&layer.item));
    // Noise alone gives a mean square of about 1. The rule of Fotheringham et al. (2002), which looks
    // at the global error, finds variation in any large data set.
    let by_rule = || {
        let errors = study.atlas.get(Quantity::StandardError.of(&layer.item))?;
        let about_median = || layer.values.iter().map(|beta| beta - layer.spread.median()).collect();
        let deviations = periods.map_or_else(about_median, |periods| periods.deviations(&layer.values));
        let square = |(deviation, error): (&f64, &f64)| (deviation / error).powi(2);
        let squares = deviations.iter().zip(errors.values.iter()).map(square).filter_map(finite);
        Some(squares.sum::<f64>() > 2.0 * errors.spread.count as f64)
    };
    best_test(study, layer).map(|(p, _)| p <= study.alpha()).or_else(by_rule)
}

/// A term as a sentence names it.
pub(crate) fn name<'a>(layer: &'a Layer) -> &'a str {
    if layer.shown == "Intercept" { "the intercept" } else { &layer.shown }
}

/// Gives the intercept a capital at the start of a sentence. The user's names keep their case.
pub(crate) fn opening(text: String) -> String {
    text.strip_prefix("the intercept").map_or(text.clone(), |rest| format!("The intercept{rest}"))
}

pub(crate) fn finding(study: &Study) -> Option<Section> {
    which_terms_vary(study).or_else(|| ranges(study))
}

fn which_terms_vary(study: &Study) -> Option<Section> {
    let layers = study.atlas.all(Quantity::Coefficient);
    if layers.iter().all(|layer| layer.spread.is_constant() || varies(study, layer).is_none()) {
        return None;
    }
    let varying: Vec<&str> =
        layers.iter().filter(|layer| varies(study, layer) == Some(true)).map(|layer| name(layer)).collect();
    let headline = match varying[..] {
        [] => "No single term clearly varies".into(),
        [only] => opening(format!("{only} varies across the map")),
        _ if varying.len() == layers.len() => "Every term varies across the map".into(),
        [_, _] | [_, _, _] => opening(format!("{} vary across the map", join(&varying))),
        _ => format!("{} of {} terms vary across the map", varying.len(), layers.len()),
    };
    let mut sentences = Vec::new();
    let gain = study.regression().and_then(aicc_gain);
    if varying.is_empty() && gain.is_some_and(|gain| gain > CLEAR_DIFFERENCE) {
        sentences.push("The better fit shows variation, but it cannot be pinned on one term.".into());
    }
    if varying.len() > 3 && varying.len() < layers.len() {
        sentences.push(format!("They are {}.", join(&varying)));
    }
    if let Some(held) = study.regression().map(Regression::global_terms).filter(|held| !held.is_empty()) {
        sentences.push(format!("Held global: {}.", join(&held)));
    }
    sentences.extend(shared_scale(study));
    sentences.extend(fields::range_sentence(study, &layers));
    if study.is_multiscale() {
        sentences.extend(multiscale::scale_sentences(study, &layers));
    }
    let note = match layers.iter().find_map(|layer| best_test(study, layer)) {
        Some((_, test)) => {
            format!("Judged by {test}, at {}.", study.regression().map(errors::alpha).unwrap_or_default())
        }
        None => {
            "By a rule of thumb, not a test: a term varies if its estimates have over twice the variance \
                 that noise would give them."
                .into()
        }
    };
    Some(Section::new(headline).paragraphs(sentences).note(note))
}

/// How far the estimates range, where there are no standard errors to judge that by.
fn ranges(study: &Study) -> Option<Section> {
    let mut layers = study.atlas.all(Quantity::Coefficient);
    layers.sort_by_key(|layer| layer.item == "Intercept");
    let runs = |layer: &Layer| format!("{} runs {}", name(layer), range(layer));
    let finding = Section::new(format!("The coefficient of {}", runs(layers.first()?)))
        .paragraphs(layers.iter().skip(1).take(3).map(|layer| format!("That of {}.", runs(layer))))
        .paragraphs(study.outline.standardized.then(|| "These are on the standardised scale.".into()))
        .paragraphs(shared_scale(study))
        .note("With no standard errors here, some of that range may be noise.");
    Some(finding)
}

/// A sentence on the bandwidth, where all terms share one.
fn shared_scale(study: &Study) -> Option<String> {
    let setup = &study.results.setup;
    let bandwidth = shared_bandwidth(setup)?;
    let text = study.bandwidth_text(bandwidth);
    let (BandwidthType::Adaptive, Some(neighbors)) = (setup.bandwidth_type, size(bandwidth)) else {
        return Some(format!("The bandwidth is {text}."));
    };
    let radius = study.atlas.get(Quantity::Radius).filter(|_| study.distance_unit() == "km");
    let radius = radius.map_or(String::new(), |radius| {
        format!(", typically within {} km", significant(radius.spread.median(), 3))
    });
    Some(format!("The scale is {text}, or {} of the data{radius}.", percent(neighbors / study.n())))
}
