//! What became of the rows of a prediction, over all its pieces.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::data::{ModelFrame, Values};
use crate::local::{EstimatorKind, LocalFits};
use crate::notes::{FitWarning, Notes, PredictionWarning};
use crate::results::{Analysis, Local, PredictionResults, Quantity, Results, Setup, ValueRange};

/// A warning names at most this many unseen levels.
const NAMED: usize = 5;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub rows: usize,
    pub unplaced: usize,
    /// The predictors, where the table has none of them.
    pub absent: Vec<String>,
    /// The column of case weights, where the table lacks it.
    pub unweighted: Option<String>,
    /// The column of trials, where the table lacks it.
    pub untried: Option<String>,
    pub extrapolated: usize,
    /// Whether the predictions of a response in logs lack their mean in the data's units.
    pub lacks_mean: bool,
    /// The places where any term is held.
    holding: usize,
    incomplete: usize,
    separated: usize,
    unseen: usize,
    levels: BTreeSet<String>,
    /// The rows whose unseen level joined a pool, and the first such level in sorted order.
    pooled: (usize, Option<String>),
    unreached: usize,
    estimated: usize,
    /// For each term, the places where it is held.
    aliased: Vec<usize>,
    ranges: Vec<(Quantity, Range)>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
struct Range {
    count: usize,
    sum: f64,
    min: Option<f64>,
    max: Option<f64>,
}

impl Range {
    fn join(&mut self, other: Range) {
        self.count += other.count;
        self.sum += other.sum;
        self.min = self.min.into_iter().chain(other.min).reduce(f64::min);
        self.max = self.max.into_iter().chain(other.max).reduce(f64::max);
    }
}

impl Tally {
    pub fn new(terms: usize) -> Self {
        Tally { aliased: vec![0; terms], ..Tally::default() }
    }

    /// Counts a row that lacks a term, because of an `unseen` level or else of a missing value.
    pub fn leave_out(&mut self, unseen: Option<String>) {
        *(if unseen.is_some() { &mut self.unseen } else { &mut self.incomplete }) += 1;
        if self.levels.len() <= NAMED {
            self.levels.extend(unseen);
        }
    }

    /// Counts rows with an unseen `level`, for which a factor's pool stands in.
    pub fn pool(&mut self, rows: usize, level: Option<String>) {
        self.pooled = (self.pooled.0 + rows, self.pooled.1.take().into_iter().chain(level).min());
    }

    pub fn count(&mut self, fits: &LocalFits) {
        for target in 0..fits.len() {
            let beta = fits.beta(target);
            if fits.is_separated_at(target) {
                self.separated += 1;
                continue;
            }
            if fits.is_empty_at(target) {
                self.unreached += 1;
                continue;
            }
            self.estimated += 1;
            self.holding += usize::from(beta.iter().any(|beta| beta.is_nan()));
            self.aliased.iter_mut().zip(beta).for_each(|(count, beta)| *count += usize::from(beta.is_nan()));
        }
    }

    /// Takes a local result into its least, mean and greatest value.
    pub fn measure(&mut self, local: &Local) {
        let Values::Real(values) = &local.values else { return };
        let range = self.range(local.label.quantity);
        for &value in values.iter().filter(|value| !value.is_nan()) {
            range.join(Range { count: 1, sum: value, min: Some(value), max: Some(value) });
        }
    }

    fn range(&mut self, quantity: Quantity) -> &mut Range {
        let position = self.ranges.iter().position(|range| range.0 == quantity).unwrap_or_else(|| {
            self.ranges.push((quantity, Range::default()));
            self.ranges.len() - 1
        });
        &mut self.ranges[position].1
    }

    /// Takes in the tally of other rows with the same columns.
    pub fn join(&mut self, other: Tally) {
        self.rows += other.rows;
        self.extrapolated += other.extrapolated;
        self.holding += other.holding;
        self.lacks_mean |= other.lacks_mean;
        self.unplaced += other.unplaced;
        self.incomplete += other.incomplete;
        self.separated += other.separated;
        self.unseen += other.unseen;
        self.unreached += other.unreached;
        self.estimated += other.estimated;
        self.levels.extend(other.levels);
        self.pool(other.pooled.0, other.pooled.1);
        self.aliased.iter_mut().zip(other.aliased).for_each(|(count, more)| *count += more);
        other.ranges.into_iter().for_each(|(quantity, range)| self.range(quantity).join(range));
    }

    /// The results of all the counted rows, without local ones.
    pub fn into_results(
        self,
        frame: &ModelFrame,
        setup: Setup,
        estimator: Option<EstimatorKind>,
        level: f64,
        mut notes: Notes,
    ) -> Results {
        self.warn(&frame.design.terms, &mut notes);
        let range = |&Range { count, sum, min, max }: &Range| ValueRange {
            min: min.unwrap_or(f64::NAN),
            mean: sum / count as f64,
            max: max.unwrap_or(f64::NAN),
        };
        let prediction = PredictionResults {
            model: frame.model(),
            estimator,
            family: frame.design.outcome.as_ref().map(|it| it.likelihood.family).unwrap_or_default(),
            level,
            calibrated: false,
            smearing: None,
            known: None,
            places: self.rows,
            estimated: self.estimated,
            ranges: self.ranges.iter().map(|(quantity, values)| (*quantity, range(values))).collect(),
        };
        let mut results = Results::new(setup, Analysis::Prediction(prediction), Vec::new(), notes);
        results.leave_out_curve_terms(&frame.design.terms, frame.encoding.curve_terms());
        Results { elsewhere: true, ..results }
    }

    fn warn(&self, terms: &[String], notes: &mut Notes) {
        notes.warn_of(self.unplaced, |places| PredictionWarning::Unplaced { places });
        notes.warn_of(self.incomplete, |places| PredictionWarning::MissingPredictor { places });
        notes.warn_of(self.unseen, |places| PredictionWarning::UnseenLevels {
            places,
            levels: self.levels.iter().take(NAMED).cloned().collect(),
            more: self.levels.len() > NAMED,
        });
        if let (places, Some(example)) = self.pooled.clone() {
            notes.warn(PredictionWarning::PooledLevels { places, example });
        }
        notes.warn_of(self.unreached, |places| PredictionWarning::TooFewNeighbors { places });
        notes.warn_of(self.separated, |places| PredictionWarning::Separated { places });
        notes.warn_of(self.holding, |places| FitWarning::held(places, terms, &self.aliased, Vec::new()));
        notes.warn_of(self.extrapolated, |places| PredictionWarning::Extrapolated { places });
        if self.lacks_mean {
            notes.warn(PredictionWarning::NoMean);
        }
        if !self.absent.is_empty() {
            notes.warn(PredictionWarning::NoPredictors { columns: self.absent.clone() });
        }
        if let Some(column) = self.untried.clone() {
            notes.warn(PredictionWarning::NoTrials { column });
        }
        if let Some(column) = self.unweighted.clone() {
            notes.warn(PredictionWarning::NoWeights { column });
        }
    }
}
