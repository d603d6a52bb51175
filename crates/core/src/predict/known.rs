//! The errors of predictions for rows whose response is known, such as sales that were held out.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hasher};

use super::load::Loaded;
use crate::data::{ModelFrame, Table};
use crate::engine::Points;
use crate::error::{Error, Result};
use crate::family::Family;
use crate::notes::{Notes, PredictionWarning};
use crate::results::{KnownErrors, Locals};
use crate::validate::{Case, Cases};
use crate::words::listed;

/// The predicted rows so far that have a response.
#[derive(Debug)]
pub(super) struct Known {
    /// The column by which the errors are broken down.
    pub by: Option<String>,
    cases: Cases,
    /// The number of them that are among the model's own rows.
    fitted: usize,
    /// The number of predicted rows whose cells give no response, though they are not empty.
    unusable: usize,
    /// The fingerprints of the model's own rows, once they are needed.
    own_rows: Option<HashSet<u64>>,
}

/// Some rows, and their predictions.
pub(super) struct Piece<'a> {
    pub table: &'a Table,
    pub targets: &'a Points,
    /// A number for each term at each target.
    pub predictors: &'a [f64],
    pub locals: &'a Locals,
    /// The column of case weights.
    pub weights: Option<&'a str>,
}

impl Known {
    pub fn new(loaded: &Loaded) -> Self {
        let cases = Cases::new(loaded.scale, loaded.surfaces.variant());
        Known { by: None, cases, fitted: 0, unusable: 0, own_rows: None }
    }

    pub fn add(&mut self, frame: &ModelFrame, piece: Piece<'_>) -> Result<()> {
        let Piece { table, targets, predictors, locals, weights } = piece;
        let ModelFrame { formula, space, design, .. } = frame;
        // A binomial response may hold classes, and means nothing without its trials.
        let is_binomial = design.outcome.as_ref().is_some_and(|it| it.likelihood.family == Family::Binomial);
        let Some(responses) = formula.given_responses(table).filter(|_| !is_binomial) else {
            return match &self.by {
                None => Ok(()),
                Some(by) if is_binomial => Err(Error::Setting(format!(
                    "a binomial model's predictions are not compared with their rows, so there are no errors by \
                     `{by}`; cross-validate the fit"
                ))),
                Some(by) => Err(Error::Data(format!(
                    "errors by `{by}` need each row's response, so the places must have {}",
                    listed(formula.response_columns())
                ))),
            };
        };
        let weights = weights.and_then(|name| table.column(name).ok()?.numbers().ok());
        let [predictions, lower, upper] = Case::QUANTITIES.map(|quantity| locals.numbers(quantity));
        let at = |values: Option<&[f64]>, row: usize| values.map_or(f64::NAN, |values| values[row]);

        let own_rows = self.own_rows.get_or_insert_with(|| {
            let places = space.places(&space.points).into_iter().enumerate();
            places.map(|(i, place)| fingerprint(frame, place, design.row(i), design.y[i])).collect()
        });
        let places = space.places(targets);
        let mut rows = Vec::new();
        for (row, target) in targets.scatter(None, Some).into_iter().enumerate() {
            let Some(target) = target.filter(|_| !at(predictions, row).is_nan()) else { continue };
            self.unusable += usize::from(responses[row].is_none());
            let case = Case {
                observed: responses[row].unwrap_or(f64::NAN),
                prediction: at(predictions, row),
                lower: at(lower, row),
                upper: at(upper, row),
                weight: weights.as_ref().map_or(1.0, |weights| weights[row]),
            };
            if case.weight > 0.0 && !case.observed.is_nan() {
                let terms = &predictors[target * design.p()..][..design.p()];
                let print = fingerprint(frame, places[target], terms, design.as_fitted(case.observed));
                self.fitted += usize::from(own_rows.contains(&print));
                self.cases.push(case);
                rows.push(row);
            }
        }
        if let Some(by) = &self.by {
            self.cases.sort_latest(table.column(by)?, &rows);
        }
        Ok(())
    }

    /// `None` if no predicted row had a response.
    pub fn finish(self, response: &str, notes: &mut Notes) -> Option<KnownErrors> {
        notes.warn_of(self.unusable, |rows| PredictionWarning::UnusableResponses {
            rows,
            response: response.to_owned(),
        });
        let n = self.cases.len();
        if let Some(column) = self.by.filter(|_| n == 0) {
            notes.warn(PredictionWarning::NoResponses { column });
        }
        (n > 0).then(|| KnownErrors {
            n,
            fitted: self.fitted,
            errors: self.cases.errors(),
            strata: self.cases.strata(),
        })
    }
}

/// What tells a row from every other: its place, its terms and, where the model keeps that, its response.
fn fingerprint(ModelFrame { design, .. }: &ModelFrame, place: [f64; 2], terms: &[f64], response: f64) -> u64 {
    let response = (design.panel.is_none() && design.outcome.is_none()).then_some(response);
    let mut hasher = DefaultHasher::new();
    // Single precision lets the same row match after it has been through another format.
    place.iter().chain(terms).chain(&response).for_each(|&value| hasher.write_u32((value as f32).to_bits()));
    hasher.finish()
}
