//! Robust and heteroskedastic multiscale fits. Case weights are learned from the residuals at the chosen
//! bandwidths, and a robust fit then searches again with them, until the choice repeats.

use super::backfit::Backfit;
use super::inference::{Inference, Moments, local_fits};
use super::scoring::{Settled, has_repeated, refit};
use super::{Mgwr, Stop, Strategy};
use crate::data::{Design, ModelFrame};
use crate::error::{Error, Result};
use crate::gwr::Robust;
use crate::inference::FitStatistics;
use crate::inference::weight_rules::{filter, inverse_variances, taper};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes, SearchWarning};
use crate::results::Reweighting;
use crate::search::Sigma;

const MOST_SEARCHES: usize = 8;
/// The rounds end when no weight moves by more than this: before another search, and at the last.
const LOOSE_TOLERANCE: f64 = 1e-2;
const TOLERANCE: f64 = 1e-6;
const MOST_ROUNDS: usize = 200;

/// The factors by which the given case weights are multiplied.
struct Learner<'a> {
    settings: &'a Mgwr,
    given: Vec<f64>,
    factors: Vec<f64>,
    rounds: usize,
    /// The most that a factor moved in the last round.
    change: f64,
}

impl Mgwr {
    pub(crate) fn learns_weights(&self) -> bool {
        self.robust.is_some() || self.heteroskedastic
    }

    /// Refuses what does not go with learned weights.
    pub(super) fn check_reweighting(&self) -> Result<()> {
        let reason = if !self.learns_weights() {
            return Ok(());
        } else if !self.likelihood.is_gaussian() {
            format!(
                "robust and heteroskedastic weights rest on normal errors, but the {} family ties the \
                 variance to the mean",
                self.likelihood.family
            )
        } else if self.robust.is_some() && self.heteroskedastic {
            "a robust fit takes a large residual for an outlier, and a heteroskedastic fit for a sign of high \
             variance; choose one"
                .into()
        } else if self.strategy != Strategy::Synchronous || self.stop != Stop::Residual {
            "the other strategies and stopping scores reproduce papers that have no robust or heteroskedastic \
             weights; keep the default strategy and stopping score"
                .into()
        } else {
            return Ok(());
        };
        Err(Error::Setting(reason))
    }

    /// Puts learned weights into the design, if the settings ask for them.
    pub(super) fn learn_weights(
        &self,
        frame: &mut ModelFrame,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Option<Settled>> {
        if !self.learns_weights() {
            return Ok(None);
        }
        let n = frame.design.n();
        let given = (0..n).map(|row| frame.design.weight(row)).collect();
        let mut learner = Learner { settings: self, given, factors: vec![1.0; n], rounds: 0, change: 0.0 };
        let mut seen = Vec::new();
        loop {
            let mut design = frame.design.clone();
            let mut said = Notes::default();
            let mut run = self.calibrate(frame, &mut said, monitor)?.0;
            let bandwidths = run.bandwidths();
            let course = run.course();
            let is_filtered = self.robust == Some(Robust::Filter) && learner.rounds > 0;
            let settled = course.search.is_none()
                || self.heteroskedastic
                || is_filtered
                || has_repeated(&seen, &bandwidths, n);
            let is_last = settled || seen.len() + 1 == MOST_SEARCHES;
            if !is_filtered {
                let tolerance = if is_last { TOLERANCE } else { LOOSE_TOLERANCE };
                learner.learn(&mut run.fit, &mut design, tolerance, monitor)?;
            }
            frame.design = design;
            if !is_last {
                seen.push(bandwidths);
                continue;
            }
            notes.append(said);
            if !settled {
                notes.warn(SearchWarning::BandwidthsMovedWithWeights { rounds: MOST_SEARCHES });
            }
            let reweighting = learner.finish(notes);
            return Ok(Some(Settled {
                settings: self.held_at(&bandwidths),
                converged: reweighting.converged,
                course,
                reweighting: Some(reweighting),
            }));
        }
    }
}

impl Learner<'_> {
    /// Reweights and refits at the present bandwidths until the weights settle; a filter does so once.
    fn learn(
        &mut self,
        fit: &mut Backfit<'_>,
        design: &mut Design,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<()> {
        let quiet = &monitor.quiet();
        for _ in 0..MOST_ROUNDS {
            self.rounds += 1;
            monitor.begin(format!("reweighting, round {}", self.rounds), 0);
            let new = self.next_factors(fit, design, quiet)?;
            self.change =
                new.iter().zip(&self.factors).map(|(new, old)| (new - old).abs()).fold(0.0, f64::max);
            self.factors = new;
            design.weights = Some(self.given.iter().zip(&self.factors).map(|(a, b)| a * b).collect());
            design.check_cases().map_err(|error| Error::Data(format!("without the outliers, {error}")))?;
            if self.change <= tolerance || self.settings.robust == Some(Robust::Filter) {
                break;
            }
            refit(fit, design, (1e-4 * self.change.min(1.0)).max(1e-10), quiet)?;
        }
        Ok(())
    }

    fn next_factors(&self, fit: &Backfit<'_>, design: &Design, monitor: &Monitor) -> Result<Vec<f64>> {
        // A row without a given weight has no residual.
        let square = |row: usize| match self.given[row] {
            0.0 => f64::NAN,
            given => given * (design.y[row] - fit.fitted(design, row)).powi(2),
        };
        let squares: Vec<f64> = (0..design.n()).map(square).collect();
        // The residuals of a perfect fit are what back-fitting left over, and tell nothing.
        if squares.iter().filter(|square| !square.is_nan()).sum::<f64>() <= (1e-7 * fit.scale()).powi(2) {
            return Ok(self.factors.clone());
        }
        match self.settings.robust {
            Some(Robust::Iterate) => Ok(taper(&squares)),
            Some(Robust::Filter) => {
                let inference = match self.settings.inference {
                    Inference::None => Inference::Auto.settle(design.n()),
                    asked => asked.settle(design.n()),
                };
                let moments =
                    Moments::of_fit(fit, inference, self.settings.seed, &mut Notes::default(), monitor)?;
                let moments = moments.ok_or_else(|| {
                    Error::Data(
                        "the terms are too nearly collinear for the studentised residuals that a filter needs; \
                         use the robust method `iterate`, or leave a term out"
                            .into(),
                    )
                })?;
                let fits = local_fits(design, fit, Some(&moments));
                Ok(filter(design, &fits, &FitStatistics::of(design, &fits, Sigma::Unbiased), &squares))
            }
            None => inverse_variances(&squares, &fit.smoothers[fit.narrowest()].window, monitor),
        }
    }

    fn finish(&self, notes: &mut Notes) -> Reweighting {
        let robust = self.settings.robust;
        let is_outlier = |(&given, &factor): (&f64, &f64)| given > 0.0 && factor == 0.0;
        let outliers = self.given.iter().zip(&self.factors).filter(|&row| is_outlier(row)).count();
        let converged = self.change <= TOLERANCE || robust == Some(Robust::Filter);
        if !converged {
            notes.warn(FitWarning::WeightsUnconverged { rounds: self.rounds, change: self.change });
        }
        Reweighting { robust, outliers, rounds: self.rounds, converged }
    }
}
