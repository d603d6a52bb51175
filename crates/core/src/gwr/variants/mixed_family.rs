//! Mixed models with a family, by local scoring (Fotheringham, Brunsdon and Charlton 2002, section 8.3).

use serde_json::json;

use super::mixed::Mixed;
use super::search::choose_by;
use crate::bandwidth::Span;
use crate::criterion::Criterion;
use crate::engine::{Grouping, Window};
use crate::error::Result;
use crate::family::Outcome;
use crate::gwr::{Estimator, Fitted, Job};
use crate::least_squares::LocalFits;
use crate::monitor::Monitor;
use crate::regression::likelihood::{Scoring, Skipped};
use crate::regression::{Design, Model};
use crate::search::Curve;

/// A search passes over a bandwidth that needs more rounds than this.
const TRIAL_ROUNDS: usize = 80;

/// Scores bandwidths, each from the last usable fit.
struct Trials<'a> {
    outcome: &'a Outcome,
    global: &'a [bool],
    design: Design,
    scoring: Scoring<'a>,
    skipped: Skipped,
}

/// Searches for the bandwidth, unless it is set, and leaves the working response in the job's design.
pub(super) fn fit(job: &mut Job<'_>, outcome: &Outcome) -> Result<Fitted> {
    let (global, monitor) = (job.global_terms()?, job.monitor);
    let (span, curve) = bandwidth(job, outcome, &global)?;
    monitor.begin("reweighting", 0);
    let Model { space, design, .. } = &mut job.model;
    let window = Window::new(space, job.settings.weighting.kernel, span, monitor)?;
    let (mut scoring, sums) = (Scoring::new(outcome), (&window, window.exact(false)));
    let converged = scoring.converge(design, 1e-8, |design, _| {
        Mixed::new(design, &global)?.smooth((sums.0, sums.1.as_ref()), monitor)
    })?;
    if !converged {
        job.notes.warnings.push(format!(
            "local scoring did not converge at the bandwidth {span}, so the results are those of its last \
             round; use a broader bandwidth, or fewer local terms"
        ));
    }
    let mut fitted = job.fit_linear(Estimator::Mixed { global }, (span, curve))?;
    fitted.summary.insert("converged".into(), json!(converged));
    if job.settings.criterion == Criterion::Cv {
        fitted.summary.insert("cv".into(), json!(scoring.score(Criterion::Cv)));
    }
    Ok(fitted)
}

fn bandwidth(job: &mut Job<'_>, outcome: &Outcome, global: &[bool]) -> Result<(Span, Option<Curve>)> {
    let (Model { space, design, .. }, criterion) = (&job.model, job.settings.criterion);
    let (scoring, skipped) = (Scoring::new(outcome), Skipped::default());
    let mut trials = Trials { outcome, global, design: design.clone(), scoring, skipped };
    let settings = (job.settings, global.iter().filter(|&&global| !global).count());
    loop {
        let chosen =
            choose_by(space, settings, &mut job.notes, job.monitor, &mut |window, grouping, monitor| {
                trials.score(criterion, (window, grouping), monitor)
            });
        if chosen.is_ok() || !trials.skipped.relent() {
            let (span, curve) = chosen?;
            curve.iter().for_each(|curve| trials.skipped.warn(curve, span, &mut job.notes));
            return Ok((span, curve));
        }
    }
}

impl Trials<'_> {
    fn score(
        &mut self,
        criterion: Criterion,
        (window, grouping): (&Window<'_>, Option<&Grouping<'_>>),
        monitor: &Monitor,
    ) -> Result<f64> {
        let (mut scoring, global) = (self.scoring.clone(), self.global);
        let mut rounds = 0..TRIAL_ROUNDS;
        let converged = scoring.converge(&mut self.design, 1e-3, |design, _| match rounds.next() {
            Some(_) => Mixed::new(design, global)?.smooth((window, grouping), monitor),
            None => Ok(None),
        })?;
        if !converged {
            return Ok(f64::INFINITY);
        }
        let local: Vec<usize> = (0..global.len()).filter(|&term| !global[term]).collect();
        if !self.skipped.is_lenient()
            && self.outcome.separated(&self.design, &local, window, monitor)?.contains(&true)
        {
            self.skipped.add(window.span);
            return Ok(f64::INFINITY);
        }
        self.scoring = scoring;
        Ok(self.scoring.score(criterion))
    }
}

/// Empties the estimates of a mixed model with a family where they are separated.
pub(super) fn mark_separated(
    (design, outcome): (&Design, &Outcome),
    global: &[bool],
    window: &Window<'_>,
    fits: &mut LocalFits,
    monitor: &Monitor,
) -> Result<()> {
    let (global, local): (Vec<usize>, Vec<usize>) = (0..global.len()).partition(|&term| global[term]);
    let everywhere = Window::at(window.space, window.targets, window.kernel, Span::Global, monitor)?;
    outcome.mark_separated((design, &local), window, fits, monitor)?;
    outcome.mark_separated((design, &global), &everywhere, fits, monitor)
}
