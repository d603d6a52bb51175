//! Forward selection of terms.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Gwr, GwrFit};
use crate::data::{Design, ModelFrame, Places, Table};
use crate::diagnostics::Diagnostics;
use crate::engine::Memo;
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::notes::{Notes, SearchWarning};
use crate::results::{Measure, SelectedModel, Selection};

/// On up to this many rows the models of a step are fitted side by side, and share their neighbours. Those take
/// 5 kB for each row.
const SHARED_ROWS: usize = 30_000;

/// One model that was tried.
struct Trial {
    /// The positions of its terms in the formula, in order of entry, with the intercept first.
    terms: Vec<usize>,
    model: SelectedModel,
    /// Why the data could not carry it, if they could not.
    failure: Option<Error>,
}

impl Gwr {
    /// Starts from the intercept, and adds the term of the formula that gives the least criterion
    /// until all are in. Gives the fit of the best model on that path.
    ///
    /// All models use the same rows. Unless the bandwidth is set, each gets a search of its own, so
    /// m terms take m (m + 1)/2 searches.
    pub fn select(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<GwrFit> {
        self.check_selection()?;
        let criterion = self.criterion;
        let ModelFrame { encoding, design: Design { y, .. }, .. } =
            self.prepare(table, places, None, monitor)?.frame;
        let memo = (y.len() <= SHARED_ROWS).then(Arc::<Memo>::default);
        let names: Vec<String> = encoding.groups().into_iter().map(|group| group.0).collect();
        if !encoding.has_intercept() || names.len() < 2 {
            return Err(Error::Setting(
                "selection starts from the intercept, so the formula needs that and at least one term".into(),
            ));
        }
        monitor.begin("trying models", 1 + names.len() * (names.len() - 1) / 2);
        let attempt =
            |terms: Vec<usize>| self.try_terms((table, places), terms, &names, memo.clone(), monitor);

        let mut trials = vec![attempt(vec![0])?];
        let mut steps = Vec::new();
        loop {
            let start = trials.len();
            let entered = trials[steps.last().copied().unwrap_or(0)].terms.clone();
            let candidates = (1..names.len()).filter(|&term| encoding.may_enter(term, &entered));
            let models = Vec::from_iter(candidates.map(|term| [&entered[..], &[term]].concat()));
            trials.extend(match memo {
                Some(_) => models.into_par_iter().map(attempt).collect::<Result<Vec<_>>>()?,
                None => models.into_iter().map(attempt).collect::<Result<_>>()?,
            });
            match best_of(&trials, start..trials.len()) {
                Some(best) => steps.push(best),
                None => break,
            }
        }
        let Some(selected) = best_of(&trials, steps.iter().copied()) else {
            let unscored = Error::Data(format!("no model with one term has a finite {criterion}"));
            return Err(trials.into_iter().find_map(|trial| trial.failure).unwrap_or(unscored));
        };

        let mut fit = self.fit_terms(table, places, Some(&trials[selected].terms), memo, monitor)?;
        let results = &mut fit.fitted.exportable.results;
        warn(&trials, selected, &mut results.notes);
        if let Some(single) = results.regression_mut().and_then(|it| it.single_scale_mut()) {
            let models = trials.into_iter().map(|trial| trial.model).collect();
            single.selection = Some(Selection { criterion, models, steps, selected });
        }
        Ok(fit)
    }

    /// Fits the terms in some positions, without diagnostics. `names` are those of all the formula's terms.
    fn try_terms(
        &self,
        (table, places): (&Table, &Places),
        terms: Vec<usize>,
        names: &[String],
        memo: Option<Arc<Memo>>,
        monitor: &Monitor,
    ) -> Result<Trial> {
        let mut plain = Gwr { sweep: Vec::new(), diagnostics: Diagnostics::default(), ..self.clone() };
        // The groups of clustered errors decide which rows are used, and so they stay.
        if self.uncertainty.errors.column().is_none() {
            plain.uncertainty = self.uncertainty.classical();
        }
        let quiet = &monitor.quiet();
        let fitted = plain.prepare(table, places, Some(&terms), quiet).and_then(|mut prepared| {
            prepared.frame.space.memo = memo;
            plain.fit_frame(prepared, (table, places), quiet)
        });
        let results = match fitted {
            Ok(fitted) => Ok(fitted.exportable.results),
            Err(error @ Error::Data(_)) => Err(error),
            Err(error) => return Err(error),
        };
        monitor.advance(1)?;
        let measure = |measure: Measure| results.as_ref().ok()?.regression()?.measures.get(measure);
        let model = SelectedModel {
            terms: terms[1..].iter().map(|&term| names[term].clone()).collect(),
            score: measure(self.criterion.into()).unwrap_or(f64::INFINITY),
            aicc: measure(Measure::Aicc),
            bandwidth: results.as_ref().ok().map(|results| *results.setup.bandwidth.of(0)),
        };
        Ok(Trial { terms, model, failure: results.err() })
    }
}

/// The first of some trials with the lowest score, if any has a score.
fn best_of(trials: &[Trial], among: impl Iterator<Item = usize>) -> Option<usize> {
    let score = |trial: usize| trials[trial].model.score;
    among.filter(|&trial| score(trial).is_finite()).min_by(|&a, &b| score(a).total_cmp(&score(b)))
}

fn warn(trials: &[Trial], selected: usize, notes: &mut Notes) {
    let unscored = trials.iter().filter(|trial| trial.model.score.is_infinite()).count();
    let cause = trials.iter().find_map(|trial| trial.failure.as_ref()).map(Error::to_string);
    notes.warn_of(unscored, |count| SearchWarning::UnscoredModels { count, tried: trials.len(), cause });
    if trials[0].model.score <= trials[selected].model.score {
        notes.warn(SearchWarning::InterceptAloneIsBest);
    }
}
