//! Mixed models with a family, by local scoring (Fotheringham, Brunsdon and Charlton 2002, section 8.3).

use serde_json::json;

use super::mixed::Mixed;
use super::search::choose_by;
use crate::data::{Design, ModelFrame};
use crate::engine::{FarField, Window};
use crate::error::Result;
use crate::family::FamilyResponse;
use crate::gwr::{Estimator, Fitted, Job};
use crate::local::least_squares::LocalFits;
use crate::local::likelihood::{Scoring, Skipped};
use crate::monitor::Monitor;
use crate::search::{Criterion, Curve};
use crate::weights::BandwidthValue;

/// A search passes over a bandwidth that needs more rounds than this.
const TRIAL_ROUNDS: usize = 80;

/// Scores bandwidths, each from the last usable fit.
struct Trials<'a> {
    outcome: &'a FamilyResponse,
    global: &'a [bool],
    design: Design,
    scoring: Scoring<'a>,
    skipped: Skipped,
}

/// Searches for the bandwidth, unless it is set, and leaves the working response in the job's design.
pub(super) fn fit(job: &mut Job<'_>, outcome: &FamilyResponse) -> Result<Fitted> {
    let global = job.global_terms()?;
    let monitor = job.monitor;
    let (bandwidth, curve) = bandwidth(job, outcome, &global)?;
    monitor.begin("reweighting", 0);
    let ModelFrame { space, design, .. } = &mut job.model;
    let window = Window::new(space, job.settings.weighting.kernel, bandwidth, monitor)?;
    let mut scoring = Scoring::new(outcome);
    let sums = (&window, window.exact(false));
    let converged = scoring.converge(design, 1e-8, |design, _| {
        Mixed::new(design, &global)?.smooth((sums.0, sums.1.as_ref()), monitor)
    })?;
    if !converged {
        job.notes.warnings.push(format!(
            "local scoring did not converge at the bandwidth {bandwidth}, so the results are those of its last \
             round; use a broader bandwidth, or fewer local terms"
        ));
    }
    let mut fitted = job.fit_linear(Estimator::Mixed { global }, (bandwidth, curve))?;
    fitted.summary.insert("converged".into(), json!(converged));
    if job.settings.criterion == Criterion::Cv {
        fitted.summary.insert("cv".into(), json!(scoring.score(Criterion::Cv)));
    }
    Ok(fitted)
}

fn bandwidth(
    job: &mut Job<'_>,
    outcome: &FamilyResponse,
    global: &[bool],
) -> Result<(BandwidthValue, Option<Curve>)> {
    let ModelFrame { space, design, .. } = &job.model;
    let criterion = job.settings.criterion;
    let scoring = Scoring::new(outcome);
    let skipped = Skipped::default();
    let mut trials = Trials { outcome, global, design: design.clone(), scoring, skipped };
    let settings = (job.settings, global.iter().filter(|&&global| !global).count());
    loop {
        let chosen =
            choose_by(space, settings, &mut job.notes, job.monitor, &mut |window, far_field, monitor| {
                trials.score(criterion, (window, far_field), monitor)
            });
        if chosen.is_ok() || !trials.skipped.relent() {
            let (bandwidth, curve) = chosen?;
            curve.iter().for_each(|curve| trials.skipped.warn(curve, bandwidth, &mut job.notes));
            return Ok((bandwidth, curve));
        }
    }
}

impl Trials<'_> {
    fn score(
        &mut self,
        criterion: Criterion,
        (window, far_field): (&Window<'_>, Option<&FarField<'_>>),
        monitor: &Monitor,
    ) -> Result<f64> {
        let mut scoring = self.scoring.clone();
        let global = self.global;
        let mut rounds = 0..TRIAL_ROUNDS;
        let converged = scoring.converge(&mut self.design, 1e-3, |design, _| match rounds.next() {
            Some(_) => Mixed::new(design, global)?.smooth((window, far_field), monitor),
            None => Ok(None),
        })?;
        if !converged {
            return Ok(f64::INFINITY);
        }
        let local: Vec<usize> = (0..global.len()).filter(|&term| !global[term]).collect();
        if !self.skipped.is_lenient()
            && self.outcome.separated(&self.design, &local, window, monitor)?.contains(&true)
        {
            self.skipped.add(window.bandwidth);
            return Ok(f64::INFINITY);
        }
        self.scoring = scoring;
        Ok(self.scoring.score(criterion))
    }
}

/// Empties the estimates of a mixed model with a family where they are separated.
pub(super) fn mark_separated(
    (design, outcome): (&Design, &FamilyResponse),
    global: &[bool],
    window: &Window<'_>,
    fits: &mut LocalFits,
    monitor: &Monitor,
) -> Result<()> {
    let (global, local): (Vec<usize>, Vec<usize>) = (0..global.len()).partition(|&term| global[term]);
    let everywhere =
        Window::at(window.space, window.targets, window.kernel, BandwidthValue::Global, monitor)?;
    outcome.mark_separated((design, &local), window, fits, monitor)?;
    outcome.mark_separated((design, &global), &everywhere, fits, monitor)
}
