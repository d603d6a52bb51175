//! Predicting for a table, a piece at a time.

use std::borrow::Cow;

use rayon::prelude::*;

use super::calibration::Multiples;
use super::extrapolation::beyond_knots;
use super::known::{Known, Piece};
use super::load::{Evaluation, Loaded};
use super::parts::parts;
use super::tally::Tally;
use super::{SavedModel, Surfaces};
use crate::data::{Column, ModelFrame, Places, Table, Values};
use crate::engine::Points;
use crate::error::{Error, Result};
use crate::family::{Family, FamilyResponse, Likelihood, NewObservation};
use crate::inference::{coefficient_locals, curve_locals, upper_t};
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::notes::{Notes, PredictionWarning};
use crate::output::Summary;
use crate::results::{Analysis, Local, Locals, PerTerm, Quantity, Results, Setup};

/// Predictions from a [`SavedModel`] for a table that comes in pieces. Memory does not grow with
/// their number, but for the rows that have a response: the summary gives their errors, as `held_out`.
#[derive(Debug)]
pub struct Prediction<'a> {
    saved: &'a SavedModel,
    loaded: &'a Loaded,
    level: f64,
    /// What gives the intervals at that level, if they are calibrated.
    multiples: Option<Multiples>,
    with_parts: bool,
    tally: Tally,
    /// `None` where the errors of the predictions are not wanted.
    known: Option<Known>,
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
        Ok(Prediction {
            saved: model,
            loaded,
            level,
            multiples: loaded.calibration.as_ref().map(|it| it.multiples(level)).transpose()?,
            with_parts: false,
            tally: Tally::new(loaded.frame.design.p()),
            known: Some(Known::new(loaded)),
        })
    }

    /// Adds the column `part_T` for each term T of the formula: what the row gains by differing in T from the
    /// average row of the model's data. With `part_Intercept` they sum to the prediction, or under a link to the
    /// linear predictor.
    #[must_use]
    pub fn with_parts(self) -> Self {
        Prediction { with_parts: true, ..self }
    }

    /// Also gives the errors for each class of this column. Every piece must then have it, and the response.
    #[must_use]
    pub fn by(mut self, column: &str) -> Self {
        self.known.iter_mut().for_each(|known| known.by = Some(column.to_owned()));
        self
    }

    /// Leaves any response in the table unread.
    pub(crate) fn without_errors(self) -> Self {
        Prediction { known: None, ..self }
    }

    /// The results for the next rows. An error counts rows from the start of the first piece.
    pub fn add(&mut self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Vec<Column>> {
        Ok(self.add_locals(table, places, monitor)?.into_columns())
    }

    /// Predicts the next rows, as typed local results.
    #[doc(hidden)]
    pub fn add_locals(&mut self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Locals> {
        let mut locals = self.piece(table, places, monitor);
        if let Err(Error::Cell { row, .. }) = &mut locals {
            *row += self.tally.rows;
        }
        self.tally.rows += places.rows();
        locals
    }

    /// What has been counted, for another to report.
    pub(crate) fn into_tally(self) -> Tally {
        self.tally
    }

    /// The summary of all the pieces, with the warnings.
    pub fn finish(self) -> Summary {
        self.into_results().summary()
    }

    /// The typed results of all the pieces, without their local ones.
    #[doc(hidden)]
    pub fn into_results(self) -> Results {
        let Loaded { frame, weighting, surfaces, .. } = self.loaded;
        let windows = surfaces.windows();
        let bandwidth = match surfaces.kind() {
            Some(_) => PerTerm::Shared(windows[0].1),
            None => PerTerm::Each(windows.iter().map(|window| window.1).collect()),
        };
        let mut setup = match surfaces {
            Surfaces::Fields(_) => Setup::without_kernel(frame),
            _ => Setup::of_frame(frame, weighting, bandwidth, None),
        };
        if windows.iter().any(|window| window.0 != weighting.kernel && window.1.value().is_finite()) {
            setup.kernel = PerTerm::Each(windows.iter().map(|window| window.0).collect());
        }
        let mut notes = Notes::default();
        surfaces.explain_predictions(&mut notes);
        let smearing = self.saved.header().smearing.filter(|_| self.tally.absent.is_empty());
        if let Some(smearing) = smearing.filter(|it| it.rests_on_one_row()) {
            notes.warn(PredictionWarning::WildSmearing {
                factor: smearing.factor,
                without: smearing.without_largest,
            });
        }
        let mut results = self.tally.into_results(frame, setup, surfaces.kind().cloned(), self.level, notes);
        if let Analysis::Prediction(prediction) = &mut results.analysis {
            prediction.calibrated = self.multiples.is_some();
            prediction.smearing = smearing.map(|it| it.factor);
            prediction.known =
                self.known.and_then(|it| it.finish(&frame.design.response, &mut results.notes));
        }
        results
    }

    fn piece(&mut self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Locals> {
        let ModelFrame { space, design, .. } = &self.loaded.frame;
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
        let mut terms = self.terms(table)?;
        let panel = design.panel.as_ref().zip(terms.as_mut());
        let units = panel.map(|(panel, terms)| panel.centre(table, terms)).transpose()?;
        let outcome = design.outcome.as_ref().filter(|_| terms.is_some());
        let settings = outcome.map(|outcome| self.offsets_and_trials(outcome, table)).transpose()?;
        let mut places = self.timed(table, places)?;
        self.tally.unplaced += (0..rows).filter(|&row| !places.has(row)).count();
        if let Some(terms) = &terms {
            let unseen = self.loaded.frame.encoding.unseen_levels(table)?;
            for (row, unseen) in unseen.into_iter().enumerate() {
                let unseen = units.as_ref().and_then(|units| units[row].clone().err()?).or(unseen);
                if places.has(row)
                    && terms.iter().chain(settings.iter().flatten()).any(|values| values[row].is_nan())
                {
                    self.tally.leave_out(unseen);
                    places.to_mut().leave_out(row);
                } else if places.has(row) && unseen.is_some() {
                    self.tally.pool(1, unseen);
                }
            }
        }
        for row in 0..rows {
            if places.has(row)
                && space.time.is_some()
                && places.times.as_ref().is_some_and(|times| times[row].is_nan())
            {
                self.tally.leave_out(None);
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
        let Evaluation { mut fits, noise, extrapolated } = match targets.len() {
            0 => Evaluation { fits: LocalFits::new(design.p(), 0), noise: None, extrapolated: Vec::new() },
            _ => self.loaded.estimate(&targets, predictors.as_deref(), monitor)?,
        };
        if let Some((panel, units)) = design.panel.as_ref().zip(units) {
            panel
                .add_levels((0..targets.len()).filter_map(|i| units[targets.row(i)].clone().ok()), &mut fits);
        }
        self.tally.count(&fits);
        let mut locals = coefficient_locals(design, &targets, &fits, None);
        locals.retain(|local| !local.is_of_any(&design.terms[self.loaded.frame.encoding.curve_terms()]));
        let mut locals = Locals::from_iter(locals);
        let Some(predictors) = &predictors else { return Ok(locals) };
        locals.extend(curve_locals(&self.loaded.frame, table, &targets, &fits)?);
        let predictions = match outcome.zip(settings.as_ref()) {
            Some((outcome, settings)) => self.forecasts(table, &targets, &fits, outcome, settings)?,
            None => self.predictions(table, &targets, (predictors, &fits), noise, &monitor.quiet())?,
        };
        let undone = self.in_data_units(&predictions);
        predictions.iter().chain(&undone).for_each(|local| self.tally.measure(local));
        locals.extend(predictions);
        let beyond = beyond_knots(&self.loaded.frame, table)?;
        let flag = |i: usize| (!fits.fitted(i).is_nan()).then(|| extrapolated[i] || beyond[targets.row(i)]);
        self.tally.extrapolated += (0..targets.len()).filter(|&i| flag(i) == Some(true)).count();
        // A raster's bands are known by their numbers, so new columns come after the released ones.
        locals.extend([targets.flags(Quantity::Extrapolated, flag)].into_iter().chain(undone));
        if self.with_parts {
            let has_offset =
                outcome.is_some_and(|it| it.likelihood.offset.is_some() || it.likelihood.exposure.is_some());
            let offsets = settings.as_ref().filter(|_| has_offset).map(|[offsets, _]| &offsets[..]);
            locals.extend(parts(&self.loaded.frame, &targets, (predictors, &fits), offsets));
        }
        if let Some(known) = &mut self.known {
            let weights = self.saved.header().weights.as_deref();
            known.add(
                &self.loaded.frame,
                Piece { table, targets: &targets, predictors, locals: &locals, weights },
            )?;
        }
        Ok(locals)
    }

    /// For a response in logs: the median, the mean and the ends of the interval in the data's units.
    fn in_data_units(&mut self, predictions: &[Local]) -> Vec<Local> {
        let Some(logarithm) = self.loaded.scale.logarithm() else { return Vec::new() };
        let smearing = self.saved.header().smearing.map(|it| it.factor);
        self.tally.lacks_mean = smearing.is_none();
        let undo = |(undone, logs, factor): (Quantity, Quantity, Option<f64>)| {
            let factor = factor?;
            let logs = predictions.iter().find(|local| local.label.quantity == logs)?;
            let Values::Real(logs) = &logs.values else { return None };
            Some(Local::new(
                undone,
                Values::Real(logs.iter().map(|&log| logarithm.smeared(log, factor)).collect()),
            ))
        };
        let wanted = [
            (Quantity::PredictionMedian, Quantity::Prediction, Some(1.0)),
            (Quantity::PredictionMean, Quantity::Prediction, smearing),
            (Quantity::OriginalPredictionLower, Quantity::PredictionLower, Some(1.0)),
            (Quantity::OriginalPredictionUpper, Quantity::PredictionUpper, Some(1.0)),
        ];
        wanted.into_iter().filter_map(undo).collect()
    }

    /// The places with the times in the table, if the model needs times and they have none.
    fn timed<'p>(&self, table: &Table, places: &'p Places) -> Result<Cow<'p, Places>> {
        match self.loaded.frame.space.time.as_ref().filter(|_| places.times.is_none()) {
            Some(time) => {
                Ok(Cow::Owned(places.clone().with_times(time.axis.read(table.column(&time.axis.column)?)?)?))
            }
            None => Ok(Cow::Borrowed(places)),
        }
    }

    /// Each term in every row, on the scale of the fit; none if the table holds no predictor.
    fn terms(&mut self, table: &Table) -> Result<Option<Vec<Vec<f64>>>> {
        let header = self.saved.header();
        let ModelFrame { encoding, design, .. } = &self.loaded.frame;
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

    /// The offset and the number of trials of every row. A table without the column of trials has one in each.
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
    ) -> Result<Vec<Local>> {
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
        let quantities = [
            Quantity::Prediction,
            Quantity::PredictionError,
            Quantity::PredictionLower,
            Quantity::PredictionUpper,
        ];
        let count = if errors.is_some() { quantities.len() } else { 1 };
        Ok((0..count).map(|k| targets.local(quantities[k], |i| values[i][k])).collect())
    }

    /// The prediction of the response as written and, if the model has errors, those of a new observation.
    fn predictions(
        &mut self,
        table: &Table,
        targets: &Points,
        (predictors, fits): (&[f64], &LocalFits),
        noise: Option<Vec<f64>>,
        monitor: &Monitor,
    ) -> Result<Vec<Local>> {
        let ModelFrame { space, design, .. } = &self.loaded.frame;
        let mean = |i: usize| design.as_written(fits.fitted(i));
        let mut locals = vec![targets.local(Quantity::Prediction, mean)];
        let Some(errors) = self.loaded.errors else { return Ok(locals) };
        let weights = self.weights(table, targets)?;
        let (sizes, multiples) = match self.loaded.calibration.as_ref().zip(self.multiples) {
            Some((calibration, multiples)) => {
                (calibration.sizes_at((space, targets), (predictors, fits), &weights, monitor)?, multiples)
            }
            None => {
                let error = |i: usize| {
                    let own = noise.as_ref().map_or(errors.variance, |noise| noise[i]) / weights[i];
                    (own + errors.variance * fits.fitted_variance(i)).sqrt()
                };
                let reach = upper_t(errors.freedom, 0.5 - 0.5 * self.level);
                (
                    (0..targets.len()).map(error).collect(),
                    Multiples { error: 1.0, lower: -reach, upper: reach },
                )
            }
        };
        let size = |i: usize| design.response_unit() * sizes[i];
        locals.extend([
            targets.local(Quantity::PredictionError, |i| multiples.error * size(i)),
            targets.local(Quantity::PredictionLower, |i| mean(i) + multiples.lower * size(i)),
            targets.local(Quantity::PredictionUpper, |i| mean(i) + multiples.upper * size(i)),
        ]);
        Ok(locals)
    }
}
