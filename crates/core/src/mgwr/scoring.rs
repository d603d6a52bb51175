//! Multiscale fits with a family, by local scoring (Hastie and Tibshirani 1990, section 6.5).
//!
//! Bandwidths are chosen for the working response, which is then brought up to date under them, and
//! so on until the choice repeats. What remains is a weighted linear fit at known bandwidths. One search
//! compares equilibria. Those before it only glance at the scales, and those after it resume from the last.

use super::backfit::Backfit;
use super::calibration::{Course, Effort};
use super::search::{SAME_SCALE, is_alike};
use super::smoother::{EXACT_ROWS, Smoother};
use super::variation::global_coefficients;
use super::{Mgwr, Stop};
use crate::data::{Design, ModelFrame};
use crate::error::{Error, Result};
use crate::local::LocalFits;
use crate::local::likelihood::{Scoring, Smoothed};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes, SearchWarning};
use crate::results::Reweighting;
use crate::weights::{BandwidthValue, Size};

const MOST_SEARCHES: usize = 8;
/// The first working response is expanded about the data themselves. On the counties' counts it takes two rounds
/// until the weights are near enough to their last for equilibria to be compared.
const GLANCES: usize = 2;
/// Where the search is not exact, bandwidths that move by less than this share have settled.
const SETTLED: f64 = 0.03;
/// Coarse smoothers leave errors of about this size in η.
const COARSE_TOLERANCE: f64 = 1e-2;
/// The most sweeps for one working response.
const ROUND_SWEEPS: usize = 100;

/// What local scoring or reweighting leaves, beside the response and weights in the design.
pub(crate) struct Settled {
    /// The settings of the linear fit that remains.
    pub settings: Mgwr,
    pub converged: bool,
    /// The course of the last back-fitting, with its search unless the bandwidths were set.
    pub course: Course,
    pub reweighting: Option<Reweighting>,
}

impl Mgwr {
    /// Refuses what does not go with the family.
    pub(super) fn check_family(&self) -> Result<()> {
        if !self.likelihood.is_gaussian() && self.stop != Stop::Residual {
            return Err(Error::Setting(format!(
                "the stopping score {} reproduces papers on a gaussian response, but the family is {}",
                self.stop, self.likelihood.family
            )));
        }
        self.likelihood.check(self.criterion)
    }

    /// Runs local scoring, if the model has a family.
    pub(super) fn local_scoring(
        &self,
        frame: &mut ModelFrame,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Option<Settled>> {
        let Some(outcome) = frame.design.outcome.clone() else {
            return Ok(None);
        };
        let loose = Mgwr { tolerance: Some(1e-4), max_sweeps: None, ..self.clone() };
        let mut scoring = Scoring::new(&outcome);
        let mut seen = Vec::<Vec<BandwidthValue>>::new();
        let quiet = &monitor.quiet();
        let mut glances = 0;
        let mut effort = Effort::Glance;
        let mut runner_up = None;
        loop {
            scoring.linearize(&mut frame.design);
            let mut design = frame.design.clone();
            let mut said = Notes::default();
            let mut run = loose.calibrate_as((effort.clone(), false), frame, &mut said, monitor)?.0;
            let bandwidths = run.bandwidths();
            let mut course = run.course();
            if effort == Effort::Explore {
                runner_up = course.alternative.take().map(|it| (bandwidths.clone(), it));
            }
            let settled = course.search.is_none() || has_repeated(&seen, &bandwidths, design.n());
            let is_last = settled || seen.len() + 1 == MOST_SEARCHES;
            let tolerance =
                if is_last { self.tolerance.unwrap_or(Stop::Residual.default_tolerance()) } else { 1e-4 };
            monitor.begin("reweighting", 0);
            if is_last && course.search.is_some() && design.n() > EXACT_ROWS {
                // The coarse smoothers of the search go as far as they can, and exact ones do the rest.
                scoring.converge(&mut design, COARSE_TOLERANCE, |design, change| {
                    refit(&mut run.fit, design, 1e-3 * change.clamp(COARSE_TOLERANCE, 1.0), quiet).map(Some)
                })?;
                let betas = run.fit.betas;
                run = loose.held_at(&bandwidths).calibrate(frame, &mut Notes::default(), quiet)?.0;
                run.fit.betas = betas;
            }
            let converged = scoring.converge(&mut design, 100.0 * tolerance, |design, change| {
                refit(&mut run.fit, design, (1e-3 * change.min(1.0)).max(tolerance), quiet).map(Some)
            })?;
            if !is_last && effort == Effort::Glance {
                glances += 1;
                effort = if glances < GLANCES { Effort::Glance } else { Effort::Explore };
                continue;
            } else if !is_last {
                seen.push(bandwidths.clone());
                effort = Effort::Resume(bandwidths, run.fit.betas);
                continue;
            }
            course.alternative =
                runner_up.filter(|it| is_alike(&it.0, &bandwidths, SAME_SCALE)).map(|it| it.1);

            frame.design = design;
            notes.append(said);
            if !settled {
                notes.warn(SearchWarning::BandwidthsMovedWithWeights { rounds: MOST_SEARCHES });
            }
            if !converged {
                notes.warn(FitWarning::ScoringUnconverged { bandwidth: None });
            }
            return Ok(Some(Settled {
                settings: self.held_at(&bandwidths),
                converged,
                course,
                reweighting: None,
            }));
        }
    }

    /// These settings with the bandwidths set.
    pub(super) fn held_at(&self, bandwidths: &[BandwidthValue]) -> Mgwr {
        let size = |&bandwidth: &BandwidthValue| {
            if bandwidth.value().is_infinite() { Size::Global } else { Size::Value(bandwidth.value()) }
        };
        let mut settings = self.clone();
        settings.weighting.bandwidth.sizes = bandwidths.iter().map(size).collect();
        settings.weighting.min_bandwidth = None;
        settings.weighting.max_bandwidth = None;
        settings
    }
}

/// Whether some bandwidths for `n` rows are as good as ones that were `seen`.
pub(super) fn has_repeated(seen: &[Vec<BandwidthValue>], bandwidths: &[BandwidthValue], n: usize) -> bool {
    let is_near = |(a, b): (&BandwidthValue, &BandwidthValue)| {
        a == b || n > EXACT_ROWS && (a.value() / b.value()).ln().abs() < SETTLED
    };
    seen.iter().any(|old| old.iter().zip(bandwidths).all(is_near))
}

/// Back-fits a new response or new weights, from the coefficients of the last.
pub(super) fn refit(
    fit: &mut Backfit<'_>,
    design: &Design,
    tolerance: f64,
    monitor: &Monitor,
) -> Result<Smoothed> {
    fit.y = design.whitened(&design.y);
    let global = global_coefficients(design);
    for (term, smoother) in fit.smoothers.iter_mut().enumerate() {
        let x = design.whitened(&design.column(term)).into();
        *smoother = smoother.of_values(x, monitor)?.held_like(smoother);
        smoother.fallback = global[term];
    }
    fit.solve(tolerance, ROUND_SWEEPS, monitor)?;
    let influence = |row: usize| fit.smoothers.iter().map(|smoother| smoother.influence(row)).sum();
    Ok((0..design.n()).map(|row| [fit.fitted(design, row), influence(row)]).collect())
}

/// Empties each term's estimates where its window is separated, if the design has a family.
pub(crate) fn mark_separated(
    design: &Design,
    smoothers: &[Smoother<'_>],
    fits: &mut LocalFits,
    monitor: &Monitor,
) -> Result<()> {
    let Some(outcome) = &design.outcome else {
        return Ok(());
    };
    let mut terms = smoothers.iter().enumerate();
    terms.try_for_each(|(term, smoother)| {
        outcome.mark_separated((design, &[term]), &smoother.window, fits, monitor)
    })
}
