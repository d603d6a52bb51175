//! Predicting for a table, a piece at a time.

use std::borrow::Cow;

use rayon::prelude::*;
use serde_json::json;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::SavedModel;
use super::load::{Fit, Loaded};
use super::tally::Tally;
use crate::data::sample::{Notes, by_name, extend};
use crate::data::{Column, ModelFrame, Places, Table};
use crate::engine::Points;
use crate::error::{Error, Result};
use crate::family::{Family, FamilyResponse, Likelihood, NewObservation};
use crate::inference::coefficient_columns;
use crate::local::least_squares::LocalFits;
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::weights::BandwidthValue;

/// Predictions from a [`SavedModel`] for a table that comes in pieces. Memory does not grow with
/// their number.
#[derive(Debug)]
pub struct Prediction<'a> {
    saved: &'a SavedModel,
    loaded: &'a Loaded,
    level: f64,
    tally: Tally,
}

impl<'a> Prediction<'a> {
    /// The usual level of the intervals.
    pub const LEVEL: f64 = 0.95;

    /// Starts on intervals that hold a new observation with the probability `level`.
    pub fn new(model: &'a SavedModel, level: f64) -> Result<Self> {
        if !(level > 0.0 && level < 1.0) {
            return Err(Error::Setting(format!("the level lies between 0 and 1, such as 0.95, not {level}")));
        }
        let loaded = model.loaded()?;
        Ok(Prediction { saved: model, loaded, level, tally: Tally::new(loaded.model.design.p()) })
    }

    /// The results for the next rows. An error counts rows from the start of the first piece.
    pub fn add(&mut self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Vec<Column>> {
        let mut columns = self.piece(table, places, monitor);
        if let Err(Error::Cell { row, .. }) = &mut columns {
            *row += self.tally.rows;
        }
        self.tally.rows += places.rows();
        columns
    }

    /// What has been counted, for another to report; and the rest of the summary.
    pub(crate) fn hand_over(mut self) -> (Tally, Summary) {
        let fresh = Tally::new(self.loaded.model.design.p());
        (std::mem::replace(&mut self.tally, fresh), self.finish())
    }

    /// The summary of all the pieces, with the warnings.
    pub fn finish(self) -> Summary {
        let Loaded { model, weighting, windows, fit, .. } = self.loaded;
        let terms = &model.design.terms;
        let mut notes = Notes::default();
        let (name, bandwidth) = match fit {
            Fit::Single(_) => ("gwr", windows[0].1.to_json()),
            Fit::Multiscale { responses, .. } => {
                responses.get().into_iter().for_each(|responses| responses.explain(&mut notes));
                ("mgwr", by_name(terms, |term| windows[term].1.to_json()))
            }
        };
        let mut summary = model.describe("predict", weighting, bandwidth);
        if windows.iter().any(|window| window.0 != weighting.kernel && window.1 != BandwidthValue::Global) {
            summary["kernel"] = by_name(terms, |term| windows[term].0.name());
        }
        let estimator = &json!(self.saved.header().estimator)["name"];
        extend(&mut summary, json!({"model": name, "estimator": estimator, "level": self.level}));
        summary
            .extend(model.design.outcome.as_ref().map(|it| ("family".into(), json!(it.likelihood.family))));
        self.tally.report(terms, &mut summary, &mut notes);
        notes.finish(summary)
    }

    fn piece(&mut self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Vec<Column>> {
        let ModelFrame { space, design, .. } = &self.loaded.model;
        let rows = places.rows();
        let table = match table.columns() {
            // A model without predictors still has to be told the number of rows.
            [] => &Table::new(vec![Column::real("", vec![0.0; rows])])?,
            _ if table.rows() == rows => table,
            _ => {
                return Err(Error::Data(format!(
                    "the table has {} rows, but there are {rows} places",
                    table.rows()
                )));
            }
        };
        let terms = self.terms(table)?;
        let outcome = design.outcome.as_ref().filter(|_| terms.is_some());
        let settings = outcome.map(|outcome| self.offsets_and_trials(outcome, table)).transpose()?;
        let mut places = Cow::Borrowed(places);
        self.tally.unplaced += (0..rows).filter(|&row| !places.has(row)).count();
        if let Some(terms) = &terms {
            let unseen = self.loaded.model.encoding.unseen_levels(table)?;
            for (row, unseen) in unseen.into_iter().enumerate() {
                if places.has(row)
                    && terms.iter().chain(settings.iter().flatten()).any(|values| values[row].is_nan())
                {
                    self.tally.leave_out(unseen);
                    places.to_mut().x[row] = f64::NAN;
                }
            }
        }
        let targets = space.targets(&places)?;
        let predictors: Option<Vec<f64>> = terms.map(|terms| {
            (0..targets.len())
                .flat_map(|i| terms.iter().map(move |term| (term, i)))
                .map(|(term, i)| term[targets.row(i)])
                .collect()
        });
        monitor.begin(format!("predicting from row {}", self.tally.rows + 1), targets.len());
        let (fits, noise) = match targets.len() {
            0 => (LocalFits::new(design.p(), 0), None),
            _ => self.loaded.estimate(&targets, predictors.as_deref(), monitor)?,
        };
        self.tally.count(&fits);
        let mut columns = coefficient_columns(design, &targets, &fits, None);
        if predictors.is_some() {
            let predictions = match outcome.zip(settings) {
                Some((outcome, settings)) => self.forecasts(table, &targets, &fits, outcome, &settings)?,
                None => self.predictions(table, &targets, &fits, noise)?,
            };
            predictions.iter().for_each(|column| self.tally.measure(column));
            columns.extend(predictions);
        }
        Ok(columns)
    }

    /// Each term in every row, on the scale of the fit; none if the table holds no predictor.
    fn terms(&mut self, table: &Table) -> Result<Option<Vec<Vec<f64>>>> {
        let header = self.saved.header();
        let ModelFrame { encoding, design, .. } = &self.loaded.model;
        let is_absent = |name: &&String| matches!(table.column(name), Err(Error::NoColumn { .. }));
        let is_coordinate = |name: &&String| header.coordinates.iter().flatten().any(|axis| axis == *name);
        let mut others = header.needs().filter(|name| !is_coordinate(name));
        if header.needs().any(|name| is_absent(&name)) && others.all(|name| is_absent(&name)) {
            self.tally.absent = header.needs().filter(is_absent).cloned().collect();
            return Ok(None);
        }
        let mut terms = encoding.predictors(table)?;
        for (j, (term, name)) in terms.iter_mut().zip(&design.terms).enumerate() {
            if let Some(row) = term.iter().position(|value| value.abs() > 1e100) {
                return Err(Error::cell(
                    name,
                    row,
                    format!("{:e}", term[row]),
                    "that is too large to compute with",
                ));
            }
            if let Some(scaling) = &design.scaling {
                term.iter_mut()
                    .for_each(|value| *value = (*value - scaling.means[j]) / scaling.deviations[j]);
            }
        }
        Ok(Some(terms))
    }

    /// Those of every row. A table without the column of trials has one in each.
    fn offsets_and_trials(&mut self, outcome: &FamilyResponse, table: &Table) -> Result<[Vec<f64>; 2]> {
        let mut likelihood: Likelihood = outcome.likelihood.clone();
        self.tally.untried =
            likelihood.trials.take_if(|name| matches!(table.column(name), Err(Error::NoColumn { .. })));
        likelihood.offsets_and_trials(table)
    }

    /// The case weight of the new observation at each target.
    fn weights(&mut self, table: &Table, targets: &Points) -> Result<Vec<f64>> {
        let name = self.saved.header().weights.as_ref();
        let column = match name.map(|name| table.column(name)) {
            None | Some(Err(Error::NoColumn { .. })) => {
                self.tally.unweighted = name.cloned();
                return Ok(vec![1.0; targets.len()]);
            }
            Some(column) => column?,
        };
        let values = column.numbers()?;
        match values.iter().position(|&value| value < 0.0) {
            Some(row) => Err(Error::cell(&column.name, row, values[row], "a case weight cannot be negative")),
            None => Ok(targets.gather(&values)),
        }
    }

    /// As [`Prediction::predictions`], for a family.
    fn forecasts(
        &mut self,
        table: &Table,
        targets: &Points,
        fits: &LocalFits,
        outcome: &FamilyResponse,
        [offsets, trials]: &[Vec<f64>; 2],
    ) -> Result<Vec<Column>> {
        let errors = self.loaded.errors;
        let tail = 0.5 - 0.5 * self.level;
        let scale = errors.map_or(f64::NAN, |errors| errors.variance);
        // The variance of one count follows from its mean, whatever weight its row has in a fit.
        let weights = match outcome.likelihood.family {
            Family::Gamma if errors.is_some() => self.weights(table, targets)?,
            _ => vec![1.0; targets.len()],
        };
        let forecast = |i: usize| {
            let eta = fits.fitted(i) + offsets[targets.row(i)];
            let trials = trials[targets.row(i)];
            outcome.forecast(
                NewObservation {
                    eta,
                    eta_variance: scale * fits.fitted_variance(i),
                    trials,
                    dispersion: scale / weights[i],
                },
                tail,
            )
        };
        let values: Vec<[f64; 4]> = (0..targets.len()).into_par_iter().map(forecast).collect();
        let names = ["prediction", "prediction_se", "prediction_lower", "prediction_upper"];
        let count = if errors.is_some() { names.len() } else { 1 };
        Ok((0..count).map(|k| targets.column(names[k], |i| values[i][k])).collect())
    }

    /// The prediction in the data's units and, if the model has errors, those of a new observation.
    fn predictions(
        &mut self,
        table: &Table,
        targets: &Points,
        fits: &LocalFits,
        noise: Option<Vec<f64>>,
    ) -> Result<Vec<Column>> {
        let design = &self.loaded.model.design;
        let (origin, unit) = design
            .scaling
            .as_ref()
            .map_or((0.0, 1.0), |it| (it.means[design.p()], it.deviations[design.p()]));
        let mean = |i: usize| origin + unit * fits.fitted(i);
        let mut columns = vec![targets.column("prediction", mean)];
        if let Some(errors) = self.loaded.errors {
            let weights = self.weights(table, targets)?;
            let error = |i: usize| {
                let own = noise.as_ref().map_or(errors.variance, |noise| noise[i]) / weights[i];
                unit * (own + errors.variance * fits.fitted_variance(i)).sqrt()
            };
            let student = StudentsT::new(0.0, 1.0, errors.freedom);
            let reach = student.map_or(f64::NAN, |student| student.inverse_cdf(0.5 + 0.5 * self.level));
            columns.extend([
                targets.column("prediction_se", error),
                targets.column("prediction_lower", |i| mean(i) - reach * error(i)),
                targets.column("prediction_upper", |i| mean(i) + reach * error(i)),
            ]);
        }
        Ok(columns)
    }
}
