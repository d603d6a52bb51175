//! What follows a fit in parts: predictions, and the runs of the Monte Carlo test.

use std::ops::Range;

use serde_json::{Value, json};

use super::{Part, Plan, read_all, write};
use crate::checks::Diagnostic;
use crate::diagnostics::{Findings, Method, Subject};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::gwr::Estimator;
use crate::metric::Metric;
use crate::monitor::Monitor;
use crate::output::{Output, Summary};
use crate::permutation;
use crate::places::Places;
use crate::prediction::{Prediction, Source, Tally};
use crate::sample::{Notes, extend};
use crate::table::{Column, Table};

impl Plan {
    /// The columns that a prediction reads, if the places have them.
    pub fn reads(&self) -> Vec<String> {
        self.encoding.variables().into_iter().chain(self.gwr.weights.clone()).collect()
    }

    /// Finds the cells that a prediction would refuse, while their rows can still be named.
    pub fn check_places(&self, table: &Table, places: &Places) -> Result<()> {
        places.check(self.frame.metric() == Some(Metric::GreatCircle))?;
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
        let (model, assessment) = (self.model(Part { rows, own: 0 })?.0, self.assessment().0);
        let mut summary = Summary::new();
        extend(&mut summary, json!({"n": assessment.n}));
        extend(&mut summary, assessment.summary());
        let (output, fitted) =
            (Output::new(Vec::new(), summary), (&Estimator::LeastSquares, self.span(), assessment.sigma2));
        let source = Source::new(&self.state.survey.places(self.places(rows))?, &model);
        let saved = source.save_single((&model, &output), &self.gwr, fitted)?;
        drop((model, source));
        let mut prediction = Prediction::new(&saved, level)?;
        let columns = prediction.add(table, places, &Monitor::new())?;
        Ok((columns, write(&prediction.hand_over())))
    }

    /// The summary of the predictions of all parts.
    pub fn sum_up(&self, messages: &[String]) -> Result<Summary> {
        let mut parts = read_all::<(Tally, Summary)>(messages)?.into_iter();
        let (mut tally, mut summary) =
            parts.next().ok_or_else(|| Error::Data("there are no places".into()))?;
        parts.for_each(|part| tally.join(part.0));
        let mut notes = Notes::default();
        extend(&mut summary, json!({"n": self.state.census.cases}));
        tally.report(self.encoding.terms(), &mut summary, &mut notes);
        Ok(notes.finish(summary))
    }

    /// The numbers of the runs of the Monte Carlo test; none if it is not asked for.
    pub fn runs(&self) -> Range<usize> {
        if self.gwr.diagnostics.has(Diagnostic::MonteCarlo) { self.gwr.diagnostics.runs() } else { 0..0 }
    }

    /// The message of some runs for [`Plan::add_runs`]. A run shuffles the rows over the whole map,
    /// so this takes all of them, in the order of the table.
    pub fn replicate(&self, rows: &[f64], runs: Range<usize>) -> Result<String> {
        let (model, monitor) = (self.model(Part { rows, own: 0 })?.0, &Monitor::new());
        let mut settings = self.gwr.clone();
        (settings.diagnostics.skip_permutations, settings.diagnostics.permutations) =
            (runs.start, Some(runs.len()));
        let window = &Window::new(&model.space, settings.weighting.kernel, self.span(), monitor)?;
        let fits = model.design.least_squares(window, None, monitor)?;
        let (mut summary, mut notes) = (Summary::new(), Notes::default());
        let findings = Findings {
            columns: &mut Vec::new(),
            summary: &mut summary,
            notes: &mut notes,
            critical_t: &mut Vec::new(),
        };
        let method = Method::Single { settings: &settings, estimator: &Estimator::LeastSquares, window };
        Subject { model: &model, fits: &fits, method }.diagnose(findings, monitor)?;
        Ok(write(&(summary.get("monte_carlo"), notes.warnings)))
    }

    /// Puts the test into the summary.
    pub fn add_runs(summary: &mut Summary, messages: &[String]) -> Result<()> {
        let stretches = read_all::<(Value, Vec<Value>)>(messages)?;
        let Some((mut tests, cautions)) = stretches.first().cloned() else { return Ok(()) };
        for (term, test) in tests.as_object_mut().into_iter().flatten() {
            let count =
                |key: &str| stretches.iter().filter_map(|it| it.0[term][key].as_u64()).sum::<u64>() as u32;
            let mut tally = permutation::Tally::default();
            (tally.runs, tally.at_least) = (count("runs"), count("as_large"));
            (test["runs"], test["as_large"], test["p"]) =
                (json!(tally.runs), json!(tally.at_least), json!(tally.upper_p()));
        }
        summary.extend(tests.is_object().then(|| ("monte_carlo".into(), tests)));
        if let Some(Value::Array(warnings)) = summary.get_mut("warnings") {
            warnings.extend(cautions);
        }
        Ok(())
    }
}
