//! A regression with one bandwidth in space and one in time, or with the levels of a panel's units.

use super::Gwr;
use crate::data::ModelFrame;
use crate::diagnostics::Diagnostic;
use crate::engine::Space;
use crate::error::{Error, Result};
use crate::local::least_squares::Regressors;
use crate::local::likelihood::Scoring;
use crate::local::variants::Variant;
use crate::local::{Estimator, EstimatorKind, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::{BandwidthSearch, Curve};
use crate::time::{self, Panel, Tunable};

impl Gwr {
    /// Whether any bandwidth is searched.
    pub(crate) fn searches(&self) -> bool {
        self.weighting.bandwidth.is_searched() || self.time.iter().any(|time| time.bandwidth.is_searched())
    }

    /// Refuses what does not go with a weight in time, or with absorbed units.
    pub(super) fn check_time(&self) -> Result<()> {
        time::check_errors(&self.uncertainty, self.time.is_some() || self.absorb.is_some())?;
        if self.absorb.is_some() {
            let obstacle = if self.variant.is_some_and(|variant| variant != Variant::LocalLinear) {
                Some(format!(
                    "taking out the means is exact for least squares, but not for a {} fit",
                    self.estimator_name()
                ))
            } else if self.autoregressive.is_some() {
                Some(
                    "the nearest other rows of the autoregressive lag would be those of the unit itself"
                        .into(),
                )
            } else {
                time::panel_obstacle(self.criterion, &self.diagnostics)
            };
            Panel::check(&self.likelihood, self.time.is_some(), self.learns_weights(), obstacle)?;
        }
        let Some(time) = &self.time else { return Ok(()) };
        let reason = if self.autoregressive.is_some() {
            "the autoregressive lag takes the nearest rows whatever their time; add a lag of your own as a column"
        } else if !self.sweep.is_empty() && time.bandwidth.is_searched() {
            "a sweep varies the bandwidth in space alone, so set the bandwidth in time"
        } else if self.diagnostics.has(Diagnostic::Variability) {
            time::NO_VARIABILITY
        } else {
            return time.check_single();
        };
        Err(Error::Setting(reason.into()))
    }

    /// As [`Estimator::tune`], after settling the bandwidth in time if there is one.
    pub(super) fn tune_in_time(
        &self,
        estimator: &mut dyn Estimator,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning> {
        let Some(time) = &self.time else { return estimator.tune(frame, search, notes, monitor) };
        let design = frame.design.clone();
        let mut model = Model { kind: estimator.kind(), frame };
        let (weighting, curve) = time::choose(&mut model, time, search, notes, monitor)?;
        frame.design = design;
        let mut tuning =
            estimator.tune(frame, BandwidthSearch { weighting: &weighting, ..search }, notes, monitor)?;
        tuning.choice.curve = tuning.choice.curve.or(curve);
        Ok(tuning)
    }
}

struct Model<'a> {
    kind: EstimatorKind,
    frame: &'a mut ModelFrame,
}

impl Tunable for Model<'_> {
    fn space(&mut self) -> &mut Space {
        &mut self.frame.space
    }

    /// The local terms, and for a family its first working response.
    fn guide(&self) -> (Regressors, bool) {
        let design = &self.frame.design;
        let mut local =
            design.subset(&Vec::from_iter((0..design.p()).filter(|&term| !self.kind.is_global(term))));
        design.outcome.iter().for_each(|outcome| Scoring::new(outcome).linearize(&mut local));

        (local.regressors(), self.kind == EstimatorKind::LeastSquares)
    }

    fn curve(
        &mut self,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Option<Curve>> {
        Ok(self.kind.estimator().tune(self.frame, search, notes, monitor)?.choice.curve)
    }
}
