//! What follows a fit in parts: predictions, and the runs of the Monte Carlo test.

use std::ops::Range;

use super::{Part, Plan, read_all, write};
use crate::data::{Column, Places, Table};
use crate::diagnostics::Diagnostic;

use crate::error::{Error, Result};
use crate::local::{Estimation, EstimatorKind, Holding};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::predict::{Errors, Prediction, Saving, Source, Surfaces, Tally};
use crate::results::{MonteCarloTest, PerTerm, Results};
use crate::weights::Metric;

/// What some runs of the Monte Carlo test found, and its warnings.
type Runs = (Option<Vec<(String, MonteCarloTest)>>, Notes);

impl Plan {
    /// The columns that a prediction reads, if the places have them.
    pub fn reads(&self) -> Vec<String> {
        let time = self.gwr.time.iter().map(|time| time.column.clone());
        self.encoding.variables().into_iter().chain(self.gwr.weights.clone()).chain(time).collect()
    }

    /// Finds the cells that a prediction would refuse, while their rows can still be named.
    pub fn check_places(&self, table: &Table, places: &Places) -> Result<()> {
        places.check(self.frame.metric() == Some(Metric::GreatCircle))?;
        if let Some(axis) = &self.state.survey.axis {
            axis.read(table.column(&axis.column)?)?;
        }
        match self.encoding.predictors(table) {
            Err(error @ Error::Cell { .. }) => Err(error),
            _ => Ok(()),
        }
    }

    /// Predicts from the `rows` that surround some places. The message is for [`Plan::sum_up`].
    pub fn predict(
        &self,
        rows: &[f64],
        (table, places): (&Table, &Places),
        level: f64,
    ) -> Result<(Vec<Column>, String)> {
        let frame = self.model(Part { rows, own: 0 })?.0;
        let weighting = &self.gwr.weighting;
        let kind = EstimatorKind::LeastSquares;
        let saved = Source::new(&self.state.survey.places(self.places(rows))?, &frame).save(Saving {
            frame: &frame,
            surfaces: &Surfaces::Single {
                kind,
                kernel: weighting.kernel,
                bandwidth: self.bandwidth(),
                holding: Holding::default(),
            },
            rotation: weighting.rotation,
            bandwidth_type: weighting.bandwidth.kind,
            weights: self.gwr.weights.clone(),
            errors: Errors::of(&self.inference().1),
            residuals: None,
            smearing: None,
            calibration: None,
        })?;
        drop(frame);
        saved.hold_at(self.global_coefficients())?;
        let mut prediction = Prediction::new(&saved, level)?.without_errors();
        let columns = prediction.add(table, places, &Monitor::new())?;
        Ok((columns, write(&(prediction.into_tally(), level))))
    }

    /// The results for the whole map, from the predictions of all parts.
    pub fn sum_up(&self, messages: &[String]) -> Result<Results> {
        self.sum_up_for(Some(EstimatorKind::LeastSquares), messages)
    }

    pub(super) fn sum_up_for(
        &self,
        estimator: Option<EstimatorKind>,
        messages: &[String],
    ) -> Result<Results> {
        let mut parts = read_all::<(Tally, f64)>(messages)?.into_iter();
        let (mut tally, level) = parts.next().ok_or_else(|| Error::Data("there are no places".into()))?;
        parts.for_each(|part| tally.join(part.0));
        let (frame, mut setup) = self.whole_frame(None)?;
        // A prediction reports no search.
        setup.time.iter_mut().for_each(|time| time.search = PerTerm::Shared(None));
        Ok(tally.into_results(&frame, setup, estimator, level, Notes::default()))
    }

    /// The numbers of the runs of the Monte Carlo test; none if it is not asked for.
    pub fn runs(&self) -> Range<usize> {
        if self.gwr.diagnostics.has(Diagnostic::MonteCarlo) { self.gwr.diagnostics.runs() } else { 0..0 }
    }

    /// The message of some runs for [`Plan::add_runs`]. A run shuffles the rows over the whole map,
    /// so this takes all of them, in the order of the table.
    pub fn replicate(&self, rows: &[f64], runs: Range<usize>) -> Result<String> {
        let frame = self.model(Part { rows, own: 0 })?.0;
        let monitor = &Monitor::new();
        let mut settings = self.gwr.clone();
        settings.diagnostics.skip_permutations = runs.start;
        settings.diagnostics.permutations = Some(runs.len());
        let windows = PerTerm::Shared(self.window(&frame.space, &frame.space.points)?);
        let kind = &EstimatorKind::LeastSquares;
        let estimation = Estimation {
            kind,
            frame: &frame,
            design: &frame.design,
            window: windows.of(0),
            predictors: None,
        };
        let fits = Holding::default().estimate(estimation, monitor)?;
        let mut notes = Notes::default();
        let subject = settings.subject(&frame, &fits, &windows, kind);
        let found: Runs = (subject.diagnose(&mut Vec::new(), &mut notes, monitor)?.monte_carlo, notes);
        Ok(write(&found))
    }

    /// Adds up the runs of all messages, and puts the test into the results.
    pub fn add_runs(results: &mut Results, messages: &[String]) -> Result<()> {
        let mut stretches = read_all::<Runs>(messages)?.into_iter();
        let Some((mut tests, notes)) = stretches.next() else { return Ok(()) };
        for (more, _) in stretches {
            for ((_, total), (_, part)) in tests.iter_mut().flatten().zip(more.into_iter().flatten()) {
                total.test.runs += part.test.runs;
                total.test.as_large += part.test.as_large;
            }
        }
        if let Some(regression) = results.regression_mut() {
            regression.checks.monte_carlo = tests;
        }
        results.notes.append(notes);
        Ok(())
    }
}
