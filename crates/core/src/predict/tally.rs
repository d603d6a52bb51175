//! What became of the rows of a prediction, over all its pieces.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::data::sample::{Notes, extend};
use crate::data::{Column, Values};
use crate::local::least_squares::LocalFits;
use crate::output::Summary;
use crate::words::{counted, listed};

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
    incomplete: usize,
    separated: usize,
    unseen: usize,
    levels: BTreeSet<String>,
    unreached: usize,
    estimated: usize,
    /// For each term, the places where it is left out.
    aliased: Vec<usize>,
    ranges: Vec<(String, Range)>,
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
        self.count = self.count + other.count;
        self.sum = self.sum + other.sum;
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

    pub fn count(&mut self, fits: &LocalFits) {
        for target in 0..fits.len() {
            let beta = fits.beta(target);
            if fits.variance(target).contains(&f64::INFINITY) {
                self.separated += 1;
                continue;
            }
            if beta.iter().all(|beta| beta.is_nan()) && fits.fitted(target).is_nan() {
                self.unreached += 1;
                continue;
            }
            self.estimated += 1;
            self.aliased.iter_mut().zip(beta).for_each(|(count, beta)| *count += usize::from(beta.is_nan()));
        }
    }

    /// Takes a result column into its least, mean and greatest value.
    pub fn measure(&mut self, column: &Column) {
        let Values::Real(values) = &column.values else { return };
        let range = self.range(&column.name);
        for &value in values.iter().filter(|value| !value.is_nan()) {
            range.join(Range { count: 1, sum: value, min: Some(value), max: Some(value) });
        }
    }

    fn range(&mut self, column: &str) -> &mut Range {
        let position = self.ranges.iter().position(|(name, _)| name == column).unwrap_or_else(|| {
            self.ranges.push((column.to_owned(), Range::default()));
            self.ranges.len() - 1
        });
        &mut self.ranges[position].1
    }

    /// Takes in the tally of other rows with the same columns.
    pub fn join(&mut self, other: Tally) {
        self.rows += other.rows;
        self.unplaced += other.unplaced;
        self.incomplete += other.incomplete;
        self.separated += other.separated;
        self.unseen += other.unseen;
        self.unreached += other.unreached;
        self.estimated += other.estimated;
        self.levels.extend(other.levels);
        self.aliased.iter_mut().zip(other.aliased).for_each(|(count, more)| *count += more);
        other.ranges.into_iter().for_each(|(name, range)| self.range(&name).join(range));
    }

    pub fn report(&self, terms: &[String], summary: &mut Summary, notes: &mut Notes) {
        extend(summary, json!({"places": self.rows, "estimated": self.estimated}));
        for (name, Range { count, sum, min, max }) in &self.ranges {
            summary.insert(name.clone(), json!({"min": min, "mean": sum / *count as f64, "max": max}));
        }
        let named: Vec<&String> = self.levels.iter().take(NAMED).collect();
        let levels = format!("{}{}", if self.levels.len() > NAMED { "such as " } else { "" }, listed(&named));
        let gaps = [
            (self.unplaced, "without coordinates".to_owned()),
            (self.incomplete, "with a missing value in a predictor".into()),
            (self.unseen, format!("with a factor level that the model has not seen ({levels})")),
            (self.unreached, "with too few neighbours within reach".into()),
        ];
        for (count, cause) in gaps.into_iter().filter(|gap| gap.0 > 0) {
            notes.warnings.push(format!("the results are empty for {} {cause}", counted(count, "place")));
        }
        if self.separated > 0 {
            notes.warnings.push(format!(
                "the neighbours of {} are separated (all zeros, of one class, or split perfectly by the terms), so \
                 there is no prediction there; fit with a broader bandwidth, or with Firth's penalty",
                counted(self.separated, "place")
            ));
        }
        for (name, &count) in terms.iter().zip(&self.aliased).filter(|term| *term.1 > 0) {
            notes.warnings.push(format!(
                "`{name}` is constant, or a combination of earlier terms, among the neighbours of {}; there its \
                 coefficient is empty, and a prediction takes no account of its value",
                counted(count, "place")
            ));
        }
        if !self.absent.is_empty() {
            notes.warnings.push(format!(
                "the places have no predictors, so they get coefficients alone; predictions need {}",
                listed(&self.absent)
            ));
        }
        if let Some(name) = &self.untried {
            notes
                .warnings
                .push(format!("the places have no column `{name}`, so each prediction is for one trial"));
        }
        if let Some(name) = &self.unweighted {
            notes.warnings.push(format!(
                "the places have no column `{name}`, so the errors and intervals are those of a row of weight 1"
            ));
        }
    }
}
