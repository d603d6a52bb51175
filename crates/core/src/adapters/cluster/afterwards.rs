//! What follows a fit in parts: predictions, and the runs of the Monte Carlo test.

use std::ops::Range;

use serde_json::{Value, json};

use super::{Part, Plan, read_all, write};
use crate::data::sample::{Notes, extend};
use crate::data::{Column, Places, Table};
use crate::diagnostics::{Diagnostic, Findings, Method, Subject};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::gwr::Estimator;
use crate::inference::permutation;
use crate::monitor::Monitor;
use crate::output::{Output, Summary};
use crate::predict::{Prediction, Source, Tally};
use crate::weights::Metric;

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
        let model = self.model(Part { rows, own: 0 })?.0;
        let statistics = self.statistics().0;
        let mut summary = Summary::new();
        extend(&mut summary, json!({"n": statistics.n}));
        extend(&mut summary, statistics.summary());
        let output = Output::new(Vec::new(), summary);
        let fitted = (&Estimator::LeastSquares, self.bandwidth(), statistics.sigma2);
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
        let model = self.model(Part { rows, own: 0 })?.0;
        let monitor = &Monitor::new();
        let mut settings = self.gwr.clone();
        settings.diagnostics.skip_permutations = runs.start;
        settings.diagnostics.permutations = Some(runs.len());
        let window = &Window::new(&model.space, settings.weighting.kernel, self.bandwidth(), monitor)?;
        let fits = model.design.least_squares(window, None, monitor)?;
        let mut summary = Summary::new();
        let mut notes = Notes::default();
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
            tally.runs = count("runs");
            tally.at_least = count("as_large");
            test["runs"] = json!(tally.runs);
            test["as_large"] = json!(tally.at_least);
            test["p"] = json!(tally.upper_p());
        }
        summary.extend(tests.is_object().then(|| ("monte_carlo".into(), tests)));
        if let Some(Value::Array(warnings)) = summary.get_mut("warnings") {
            warnings.extend(cautions);
        }
        Ok(())
    }
}
