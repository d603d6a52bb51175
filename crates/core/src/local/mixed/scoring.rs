//! Mixed models with a family, by local scoring (Fotheringham, Brunsdon and Charlton 2002, section 8.3).

use super::Mixed;
use super::solve::Partition;
use crate::data::{Design, ModelFrame};
use crate::engine::{FarField, Window};
use crate::error::Result;
use crate::family::FamilyResponse;
use crate::local::likelihood::{Scoring, Skipped};
use crate::local::{Estimator, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes};
use crate::search::{BandwidthSearch, Choice, Criterion};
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

/// Searches for the bandwidth, unless it is set, and leaves the working response in the design.
pub(super) fn tune(
    mixed: &Mixed,
    frame: &mut ModelFrame,
    outcome: &FamilyResponse,
    search: BandwidthSearch<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Tuning> {
    let choice = choose(mixed, frame, outcome, search, notes, monitor)?;
    monitor.begin("reweighting", 0);
    let window = Window::new(&frame.space, search.weighting.kernel, choice.bandwidth, monitor)?;
    let far_field = window.exact(false);
    let mut scoring = Scoring::new(outcome);
    let converged = scoring.converge(&mut frame.design, 1e-8, |design, _| {
        Partition::new(design, &mixed.global)?.smooth((&window, far_field.as_ref()), monitor)
    })?;
    if !converged {
        notes.warn(FitWarning::ScoringUnconverged { bandwidth: Some(choice.bandwidth) });
    }
    let cv = (search.criterion == Criterion::Cv).then(|| scoring.score(Criterion::Cv));
    Ok(Tuning { choice, cv, converged: Some(converged) })
}

fn choose(
    mixed: &Mixed,
    ModelFrame { space, design, .. }: &ModelFrame,
    outcome: &FamilyResponse,
    search: BandwidthSearch<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Choice> {
    let mut trials = Trials {
        outcome,
        global: &mixed.global,
        design: design.clone(),
        scoring: Scoring::new(outcome),
        skipped: Skipped::default(),
    };
    loop {
        let choice = search.by_fits(
            space,
            mixed.local_terms(design),
            notes,
            monitor,
            &mut |criterion, window, far_field, monitor| {
                trials.score(criterion, (window, far_field), monitor)
            },
        );
        if choice.is_ok() || !trials.skipped.relent() {
            return choice.inspect(|choice| trials.skipped.warn(choice, notes));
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
            Some(_) => Partition::new(design, global)?.smooth((window, far_field), monitor),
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
