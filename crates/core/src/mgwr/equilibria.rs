//! Looking beyond the first equilibrium of a search, at which no term can improve its own score.
//!
//! There may be a better one from another start, below the floors, or in another dip of some term's curve.
//! Equilibria are compared by the criterion of the whole model.

use rayon::prelude::*;

use super::backfit::Backfit;
use super::calibration::Calibration;
use super::inference::Moments;
use super::search::{MANY_ROWS, MOVING_TOLERANCE, Outset, SAME_SCALE, Search, is_alike, ratio};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::results::Alternative;
use crate::search::{Curve, Totals};
use crate::weights::BandwidthValue;

/// On the scale of an AIC, a model within this of the best has substantial support (Burnham and Anderson
/// 2002, section 2.6).
const NEARLY_AS_GOOD: f64 = 2.0;
/// Bandwidths that differ by this ratio tell of different scales.
pub(super) const DISTINCT: f64 = 2.0;
/// A dip is tried if it lies within this of its curve's lowest, and then if it costs the whole model less
/// than this before the other terms have moved. Those that won on real data lay within 4.5.
const PROMISING: f64 = 5.0;
/// Each try may cost half as much as the first search.
const MOST_TRIES: usize = 3;
/// On many rows, a dip is tried only if it changes its term's own trace by this much. Among King County's sales the
/// others took a fifth of the time, and gained 2 or 3 in AICc.
const NOTABLE_TRACE: f64 = 10.0;

/// The equilibria that were compared, each with the criterion of the whole model.
type Met = Vec<(Vec<BandwidthValue>, f64)>;

impl<'a> Search<'a, '_> {
    /// Searches, and moves on to the best equilibrium that it finds. Gives one at other scales that is nearly as
    /// good, if it met one.
    pub fn explore(&mut self, run: &mut Calibration<'a>, monitor: &Monitor) -> Result<Option<Alternative>> {
        let quiet = &monitor.quiet();
        self.scanners.iter().flatten().try_for_each(|term| term.scanner.prepare(quiet))?;
        let start_anew = |betas: &Vec<Vec<f64>>| {
            let mut trial = Calibration::start(self, betas.clone(), quiet)?;
            self.run(&mut trial, Outset::default(), quiet).map(|()| trial)
        };
        let others = || self.problem.other_starts.par_iter().map(start_anew).collect::<Result<Vec<_>>>();
        let (first, others) = rayon::join(|| self.run(run, Outset::default(), monitor), others);
        first?;
        if !run.settled {
            return Ok(None);
        }
        let mut met = Met::new();
        for trial in others? {
            if !trial.has_come_near(&run.bandwidths()) {
                self.keep_better(run, trial, &mut met, monitor)?;
            }
        }
        // The narrowest window also measures the local variance, which takes more rows than a slope does.
        let may_descend = !self.settings.heteroskedastic && self.settings.likelihood.is_gaussian();
        if may_descend && self.descend(run, monitor)? {
            met.clear();
        }
        self.try_other_dips(run, &mut met, monitor)?;

        let chosen = run.bandwidths();
        let lowest = met.iter().fold(f64::INFINITY, |lowest, other| lowest.min(other.1));
        let others = met.into_iter().filter(|other| !is_alike(&other.0, &chosen, DISTINCT));
        let others =
            others.map(|(bandwidths, score)| Alternative { bandwidths, gap: self.gap(score, lowest) });
        Ok(others.filter(|other| other.gap <= NEARLY_AS_GOOD).min_by(|a, b| a.gap.total_cmp(&b.gap)))
    }

    /// Searches again from the most promising other dips of the terms' curves.
    fn try_other_dips(&self, run: &mut Calibration<'a>, met: &mut Met, monitor: &Monitor) -> Result<()> {
        let quiet = &monitor.quiet();
        let mut untried = run.fit.order.clone();
        for _ in 0..MOST_TRIES {
            let bandwidths = run.bandwidths();
            let dip = |&term: &usize| Some((term, other_dip(run.curves[term].as_ref()?, bandwidths[term])?));
            let Some((term, dip)) = untried.iter().filter_map(dip).min_by(|a, b| a.1.gap.total_cmp(&b.1.gap))
            else {
                break;
            };
            untried.retain(|&other| other != term);
            let mut trial = run.clone();
            self.set(&mut trial.fit, term, dip.bandwidth, quiet)?;
            let change = trial.fit.smoothers[term].trace() - run.fit.smoothers[term].trace();
            if run.fit.y.len() > MANY_ROWS && change.abs() < NOTABLE_TRACE {
                continue;
            }
            self.solve(&mut trial, MOVING_TOLERANCE, quiet)?;
            if self.gap(self.rough_score(&trial.fit), self.rough_score(&run.fit)) < PROMISING {
                self.sweep(&mut trial, false, Some(term), quiet)?;
                self.solve(&mut trial, MOVING_TOLERANCE, quiet)?;
                self.run(&mut trial, Outset { resumed: true, known: Some(&bandwidths) }, monitor)?;
                self.keep_better(run, trial, met, monitor)?;
            }
        }
        Ok(())
    }

    /// Replaces the run by a trial that has settled elsewhere with a lower criterion.
    fn keep_better(
        &self,
        run: &mut Calibration<'a>,
        trial: Calibration<'a>,
        met: &mut Met,
        monitor: &Monitor,
    ) -> Result<()> {
        let known = run.bandwidths();
        if !trial.settled || !trial.cycling.is_empty() || is_alike(&trial.bandwidths(), &known, SAME_SCALE) {
            return Ok(());
        }
        let mut score = |run: &Calibration<'a>| -> Result<f64> {
            let bandwidths = run.bandwidths();
            if let Some(known) = met.iter().find(|known| known.0 == bandwidths) {
                return Ok(known.1);
            }
            let score = self.score(&run.fit, Moments::rough_trace(&run.fit, &monitor.quiet())?);
            met.push((bandwidths, score));
            Ok(score)
        };
        if score(&trial)? < score(run)? {
            *run = trial;
        }
        Ok(())
    }

    /// The criterion of the whole model, given its tr S.
    fn score(&self, fit: &Backfit<'a>, trace: f64) -> f64 {
        let rss = fit.residuals().iter().map(|residual| residual * residual).sum();
        let totals = Totals { rss, trace, press: left_out_squares(fit).iter().sum() };
        let (cases, log_weights) = self.problem.weighted.unwrap_or((fit.y.len(), 0.0));
        if self.settings.likelihood.fixes_variance() {
            // The squares of a working response are the deviance to second order, but for a constant.
            return self.settings.criterion.penalised(rss, totals, 0.0, cases);
        }
        self.settings.criterion.weighted_score(totals, cases, log_weights)
    }

    /// The same without inference, which tends to favour broad bandwidths.
    pub fn rough_score(&self, fit: &Backfit<'a>) -> f64 {
        self.score(fit, (0..fit.y.len()).map(|row| fit.rough_influence(row)).sum())
    }

    /// How far a score lies above another, on the scale of an AIC.
    pub fn gap(&self, score: f64, other: f64) -> f64 {
        let cases = self.problem.weighted.map_or(self.problem.y.len(), |weighted| weighted.0);
        self.settings.criterion.gap(score, other, cases)
    }
}

/// About the square of each row's leave-one-out residual.
pub(super) fn left_out_squares(fit: &Backfit<'_>) -> Vec<f64> {
    let square = |(row, residual): (usize, f64)| (residual / (1.0 - fit.rough_influence(row))).powi(2);
    fit.residuals().into_iter().enumerate().map(square).collect()
}

/// A dip of a curve, and how far it lies above the lowest score.
struct Dip {
    bandwidth: BandwidthValue,
    gap: f64,
}

/// The lowest promising dip at another scale than the `chosen` one.
fn other_dip(curve: &Curve, chosen: BandwidthValue) -> Option<Dip> {
    let lowest = curve.lowest();
    let gap = |(value, score)| (value, curve.criterion.gap(score, lowest, curve.range.rows));
    let points: Vec<(f64, f64)> = curve.points().map(gap).filter(|point| point.1 < PROMISING).collect();
    let is_dip = |&&(value, gap): &&(f64, f64)| {
        ratio(value, chosen.value()) >= DISTINCT
            && points.iter().all(|other| other.1 >= gap || ratio(other.0, value) > SAME_SCALE)
    };
    let &(value, gap) = points.iter().filter(is_dip).min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(Dip { bandwidth: curve.range.bandwidth(value), gap })
}
