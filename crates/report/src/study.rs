//! A result as the page sees it: with its places, its input and its maps.

use std::borrow::Cow;

use geoweight_core::results::{Analysis, Confirmation, Label, Regression, Results};
use geoweight_core::{
    BandwidthType, BandwidthValue, Column, Criterion, Family, Metric, StandardErrors, Values,
};

use crate::Report;
use crate::format::{count, criterion_name, size};
use crate::maps::atlas::{Atlas, Layer};
use crate::periods::Periods;
use crate::subjects::{self, Outline};
use crate::values::{drawable, places, term_bandwidths};

pub(crate) struct Study<'a> {
    pub(crate) report: &'a Report<'a>,
    pub(crate) results: &'a Results,
    pub(crate) outline: Outline<'a>,
    pub(crate) atlas: Atlas<'a>,
    /// The number of rows that have results.
    pub(crate) places: usize,
    /// The periods of the rows, if the results are for several times.
    pub(crate) periods: Option<Periods>,
}

impl<'a> Study<'a> {
    pub(crate) fn new(report: &'a Report<'a>) -> Self {
        let results = report.results;
        let outline = subjects::of(results).outline();
        let mut study = Study {
            report,
            results,
            outline,
            atlas: Atlas::default(),
            places: places(results),
            periods: Periods::new(report),
        };
        study.atlas = Atlas::new(&study);
        study
    }

    pub(crate) fn regression(&self) -> Option<&'a Regression> {
        self.results.regression()
    }

    /// What random fields found in the rows of a fit with kernels, if they were fitted.
    pub(crate) fn confirmation(&self) -> Option<&'a Confirmation> {
        self.report.check?.0.as_ref().ok()
    }

    /// Whether the page puts the marks of those fields in place of the fit's own. Total errors have them already.
    pub(crate) fn confirms_marks(&self) -> bool {
        let is_total = self.regression().is_some_and(|it| it.uncertainty.errors == StandardErrors::Total);
        self.confirmation().is_some() && !is_total
    }

    /// The p-value up to which a regression's test finds something.
    pub(crate) fn alpha(&self) -> f64 {
        self.regression().map(|it| it.uncertainty.clone()).unwrap_or_default().alpha()
    }

    /// The terms of a regression, or of the model behind predictions.
    pub(crate) fn terms(&self) -> &'a [String] {
        self.results.model().map_or(&[], |model| &model.terms)
    }

    /// What the reader is told that a term or a variable is.
    pub(crate) fn label(&self, name: &str) -> String {
        self.report.look.labels.of(name)
    }

    /// The same for every term.
    pub(crate) fn term_labels(&self) -> Vec<String> {
        self.terms().iter().map(|term| self.label(term)).collect()
    }

    /// A term's position in the lists by term.
    pub(crate) fn position(&self, term: &str) -> Option<usize> {
        self.terms().iter().position(|name| name == term)
    }

    pub(crate) fn is_geographic(&self) -> bool {
        self.report.geographic || self.results.setup.metric == Some(Metric::GreatCircle)
    }

    pub(crate) fn is_multiscale(&self) -> bool {
        term_bandwidths(&self.results.setup).is_some()
    }

    pub(crate) fn is_gaussian(&self) -> bool {
        self.outline.family == Family::Gaussian
    }

    /// Whether the results are for other places than the observations.
    pub(crate) fn is_elsewhere(&self) -> bool {
        self.results.elsewhere || matches!(self.results.analysis, Analysis::Prediction(_))
    }

    /// The number of observations that were used.
    pub(crate) fn n(&self) -> f64 {
        self.results.setup.n as f64
    }

    /// The share of all the places at which a map's value passes a test and is significant, if it is tested.
    pub(crate) fn share(&self, layer: &Layer, test: impl Fn(f64) -> bool) -> f64 {
        layer.count(test) as f64 / self.places as f64
    }

    /// The number of rows of the results, without those that a condition passed over.
    pub(crate) fn rows(&self) -> f64 {
        let rows = self.report.coords.len();
        let subset = self.results.subset.as_ref().filter(|subset| subset.kept.len() == rows);
        subset.map_or(rows, |subset| subset.count()) as f64
    }

    /// A term's own bandwidth, in a multiscale model.
    pub(crate) fn bandwidth_of(&self, term: &str) -> Option<BandwidthValue> {
        Some(term_bandwidths(&self.results.setup)?[self.position(term)?])
    }

    /// The bandwidth of each refit of a sweep.
    pub(crate) fn sweep(&self) -> Vec<BandwidthValue> {
        let single = self.regression().and_then(Regression::single_scale);
        single.iter().flat_map(|single| &single.sweep).map(|refit| refit.bandwidth).collect()
    }

    /// The values at which local densities are given; none for another method.
    pub(crate) fn density_values(&self) -> &'a [f64] {
        match &self.results.analysis {
            Analysis::Density(density) => &density.values,
            _ => &[],
        }
    }

    /// Whether a term has one coefficient for the whole map, and for all times.
    pub(crate) fn is_global(&self, term: &str) -> bool {
        (self.bandwidth_of(term) == Some(BandwidthValue::Global) && !self.varies_in_time(term))
            || self.is_held_global(term)
    }

    fn is_held_global(&self, term: &str) -> bool {
        self.regression().is_some_and(|regression| regression.global_terms().contains(&term))
    }

    /// Whether a term, or a variable, has a weight in time.
    pub(crate) fn varies_in_time(&self, term: &str) -> bool {
        let position = self.position(term).unwrap_or(0);
        let has_weight = self
            .results
            .setup
            .time
            .iter()
            .any(|time| time.past_only || time.bandwidth.of(position).is_some());
        has_weight && !self.is_held_global(term)
    }

    /// A local result as numbers that can be drawn.
    pub(crate) fn numbers(&self, label: impl Into<Label>) -> Option<Cow<'a, [f64]>> {
        numbers(self.results.locals.get(label)?)
    }

    pub(crate) fn input(&self, name: &str) -> Option<&'a Column> {
        self.report.table?.column(name).ok()
    }

    /// What a bandwidth counts.
    pub(crate) fn bandwidth_unit(&self) -> &'static str {
        match self.results.setup.bandwidth_type {
            BandwidthType::Fixed => self.distance_unit(),
            BandwidthType::WeightSum => "in total weight",
            _ => "neighbours",
        }
    }

    /// The unit of the model's distances.
    pub(crate) fn distance_unit(&self) -> &'static str {
        match self.results.setup.metric {
            Some(Metric::GreatCircle) => "km",
            None => "given units",
            _ if self.report.geographic => "degrees",
            _ => match self.report.metres {
                Some(1.0) => "m",
                Some(1000.0) => "km",
                Some(0.3047..0.3049) => "ft",
                _ => "map units",
            },
        }
    }

    /// A bandwidth with its unit, or "global".
    pub(crate) fn bandwidth_text(&self, bandwidth: BandwidthValue) -> String {
        size(bandwidth).map_or("global".into(), |size| format!("{} {}", count(size), self.bandwidth_unit()))
    }

    /// The name of the criterion by which the bandwidths, or else the terms, were chosen.
    pub(crate) fn criterion(&self) -> String {
        let of_search = self.results.setup.search.as_ref().map(|search| search.criterion);
        let of_selection = || Some(self.regression()?.single_scale()?.selection.as_ref()?.criterion);
        criterion_name(of_search.or_else(of_selection).unwrap_or(Criterion::Aicc))
    }
}

/// A column's numbers, with NaN for whatever cannot be drawn; none for a column of labels.
pub(crate) fn numbers(column: &Column) -> Option<Cow<'_, [f64]>> {
    match &column.values {
        Values::Real(cells) if cells.iter().any(|cell| cell.is_infinite()) => {
            Some(cells.iter().copied().map(drawable).collect())
        }
        _ => column.numbers().ok(),
    }
}

/// One cell as a label.
pub(crate) fn label(column: &Column, row: usize) -> Option<Cow<'_, str>> {
    match &column.values {
        Values::Text(cells) => cells[row].as_deref().map(Cow::from),
        Values::Integer(cells) => cells[row].map(|cell| cell.to_string().into()),
        Values::Real(cells) => (!cells[row].is_nan()).then(|| cells[row].to_string().into()),
    }
}
