//! What the listing and the page say, by subject.
//!
//! A subject's file holds its part of both, side by side. The listing's sections need only the
//! [`Results`]; the page's take a [`Study`], which also knows the places and the maps. Each kind of
//! analysis implements [`Subject`], which puts its parts in order.

pub(crate) mod comparison;
mod descriptive;
mod export;
mod methods;
mod notes;
mod prediction;
mod regression;
mod spread;
pub(crate) mod time;
pub(crate) mod valuation;
mod weighting;
#[rustfmt::skip]
mod works;

use geoweight_core::results::{Analysis, Quantity, Results};
use geoweight_core::{Family, Subset};

pub(crate) use self::descriptive::compared_places;
pub(crate) use self::methods::{Methods, methods};
use self::notes::Doubt;
pub(crate) use self::notes::{aggregation, approximations, cautions};
pub(crate) use self::regression::{converged, curves, errors};
use crate::document::{Fact, Section};
use crate::format::count;
use crate::study::Study;

/// What a kind of analysis has to say.
pub(crate) trait Subject {
    fn outline(&self) -> Outline<'_>;

    /// The settings that the listing gives after those that every analysis has.
    fn settings(&self, _results: &Results) -> Vec<Fact> {
        Vec::new()
    }

    /// The listing's sections between the settings and the approximations.
    fn listing(&self, results: &Results) -> Vec<Section>;

    /// The figures under the page's title that follow the number of rows and the bandwidth.
    fn key_figures(&self) -> Vec<Fact> {
        Vec::new()
    }

    /// The conclusions that open the page, each a headline and its grounds.
    fn findings(&self, study: &Study) -> Vec<Section>;

    /// What the results say against themselves.
    fn doubts(&self, _study: &Study) -> Vec<Doubt> {
        Vec::new()
    }

    /// The page's tables. One that has no values is left out.
    fn tables(&self, _study: &Study) -> Vec<Section> {
        Vec::new()
    }

    /// Opens the methods paragraph with what was computed from which data.
    fn introduce(&self, study: &Study, methods: &mut Methods);

    /// Adds the details of the model to the methods paragraph, before the weights.
    fn describe_model(&self, _study: &Study, _methods: &mut Methods) {}

    /// Adds the tests to the methods paragraph, after the weights.
    fn describe_inference(&self, _study: &Study, _methods: &mut Methods) {}
}

/// The name of an analysis, and what it was made of.
pub(crate) struct Outline<'a> {
    pub(crate) listing_title: &'static str,
    pub(crate) page_title: &'static str,
    pub(crate) formula: Option<&'a str>,
    pub(crate) response: Option<&'a str>,
    /// The columns that a method without a formula describes.
    pub(crate) variables: &'a [String],
    /// The classes of a response that has them.
    pub(crate) classes: &'a [String],
    pub(crate) family: Family,
    /// Whether the results are in standard deviations.
    pub(crate) standardized: bool,
}

impl Outline<'_> {
    fn titled(listing_title: &'static str, page_title: &'static str) -> Self {
        Outline {
            listing_title,
            page_title,
            formula: None,
            response: None,
            variables: &[],
            classes: &[],
            family: Family::Gaussian,
            standardized: false,
        }
    }
}

pub(crate) fn of(results: &Results) -> &dyn Subject {
    match &results.analysis {
        Analysis::Regression(regression) => regression.as_ref(),
        Analysis::Prediction(prediction) => prediction,
        Analysis::Stats(stats) => stats,
        Analysis::Pca(pca) => pca,
        Analysis::Discriminant(discriminant) => discriminant,
        Analysis::Autocorrelation(autocorrelation) => autocorrelation,
        Analysis::Density(density) => density,
        Analysis::Comparison(comparison) => comparison.as_ref(),
    }
}

/// The whole listing.
pub(crate) fn listing(results: &Results) -> Vec<Section> {
    let subject = of(results);
    let outline = subject.outline();
    let mut facts = data_settings(results, &outline);
    facts.extend(weighting::settings(&results.setup));
    facts.extend(time::settings(&results.setup));
    facts.extend(subject.settings(results));
    let mut sections = vec![Section::new(outline.listing_title).facts(facts)];
    sections.extend(subject.listing(results));
    sections.extend(time::listing(results));
    sections.extend(notes::listed_approximations(results));
    sections
}

fn data_settings(results: &Results, outline: &Outline) -> Vec<Fact> {
    let mut facts = Vec::from_iter(outline.formula.map(|formula| Fact::new("Formula", formula)));
    if !outline.variables.is_empty() {
        facts.push(Fact::new("Variables", outline.variables.join(", ")));
    }
    let used = results.setup.n;
    // Only results at the data's own places have residuals, and so one entry for each input row.
    let given = results.locals.get(Quantity::Residual).map_or(used, |column| column.values.len());
    let given = results.subset.as_ref().map_or(given, Subset::count);
    facts.extend(results.subset.as_ref().map(|subset| Fact::new("Where", &subset.condition)));
    facts.push(Fact::new("Rows", if used < given { format!("{used} of {given}") } else { used.to_string() }));
    if outline.standardized {
        let what = if outline.family == Family::Gaussian { "" } else { "predictors " };
        facts.push(Fact::new("Scale", format!("{what}standardised to mean 0, standard deviation 1")));
    }
    facts
}

/// The page's title, and the figures under it.
pub(crate) fn header(study: &Study) -> Section {
    let mut observations = Fact::new("Observations", count(study.n()));
    if study.n() < study.rows() && !study.is_elsewhere() {
        observations = observations.note(format!("of {}", count(study.rows())));
    }
    let mut facts = vec![observations];
    facts.extend(study.results.subset.as_ref().map(|subset| Fact::new("Where", &subset.condition)));
    if study.is_elsewhere() {
        facts.push(Fact::new("Other places", count(study.rows())).note("mapped"));
    }
    facts.extend(weighting::key_figure(study));
    facts.extend(time::key_figure(study));
    facts.extend(of(study.results).key_figures());
    Section::new(study.report.title.as_deref().unwrap_or(study.outline.page_title)).facts(facts)
}

/// The conclusions that open the page.
pub(crate) fn findings(study: &Study) -> Vec<Section> {
    let mut findings = of(study.results).findings(study);
    if let Some(finding) = time::finding(study) {
        findings.insert(findings.len().min(2), finding);
    }
    findings
}

/// All the tables of the page.
pub(crate) fn tables(study: &Study) -> Vec<Section> {
    let mut tables = of(study.results).tables(study);
    tables.extend(time::table(study));
    let mut tables = Vec::from_iter(tables.into_iter().map(|it| it.labelled(&study.report.look.labels)));
    tables.extend([export::columns(study), export::summary(study.results)]);
    tables.retain(Section::has_values);
    tables
}

/// The sections that apply, in order.
fn present<const N: usize>(sections: [Option<Section>; N]) -> Vec<Section> {
    sections.into_iter().flatten().collect()
}
