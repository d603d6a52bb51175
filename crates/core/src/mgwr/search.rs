//! Choosing each term's bandwidth while back-fitting (Fotheringham, Yang and Kang 2017).
//!
//! Every sweep searches each term's bandwidth against its partial residual. Bandwidths settle long
//! before coefficients do, so once they hold still the linear system is solved by fast sweeps, and
//! a search of the whole range checks that they are still the best.

use super::Mgwr;
use super::backfit::Backfit;
use super::calibration::{Calibration, Problem};
use super::ranges::TermScanner;
use super::scorer::Scorer;
use super::smoother::Smoother;
use super::stop::Stop;
use crate::engine::{FarField, Window};
use crate::error::Result;
use crate::local::least_squares::Regressors;
use crate::monitor::Monitor;
use crate::notes::Approximation;
use crate::search::Curve;
use crate::weights::BandwidthValue;

/// Plain sweeps give way to solving the system after this many, even if bandwidths still move.
const PLAIN_SWEEPS: usize = 6;
/// Bandwidths that have not settled after this many searches are frozen. Plain Jacobi sweeps, which
/// swing to and fro for long, get three times as many.
const MOST_SEARCHES: usize = 60;
/// How closely the system is solved between searches: while bandwidths move, and once they hold still.
pub(super) const MOVING_TOLERANCE: f64 = 3e-4;
pub(super) const STEADY_TOLERANCE: f64 = 1e-5;

/// Bandwidths within this ratio lie in one dip of a curve.
pub(super) const SAME_SCALE: f64 = 1.3;

/// Rough scores can swing a bandwidth by this ratio, three steps of their grid, and that is no cycle.
const JITTER: f64 = 1.09;
/// On a grid, a term keeps its bandwidth unless another gains this much for each row, on the scale of an AIC. That is
/// a small part of the error of a rough score.
const SLACK_PER_ROW: f64 = 1e-5;
const MOST_SLACK: f64 = 0.5;
/// Beyond this many rows a search spares itself the steps that are dear and gain little.
pub(super) const MANY_ROWS: usize = 5000;

/// How a search sets out.
#[derive(Default)]
pub(super) struct Outset<'a> {
    /// Whether the fit has been solved near an equilibrium.
    pub resumed: bool,
    /// An equilibrium that was found before. A search that comes close to it gives up, unsettled.
    pub known: Option<&'a [BandwidthValue]>,
}

/// The larger of two numbers over the smaller.
pub(super) fn ratio(a: f64, b: f64) -> f64 {
    if a == b { 1.0 } else { a.max(b) / a.min(b) }
}

/// Whether each term's two bandwidths differ by less than a ratio.
pub(super) fn is_alike(these: &[BandwidthValue], those: &[BandwidthValue], limit: f64) -> bool {
    these.iter().zip(those).all(|(a, b)| ratio(a.value(), b.value()) < limit)
}

/// The searches of a back-fitting.
#[derive(Clone)]
pub(super) struct Search<'a, 'b> {
    /// The scanner of each term whose bandwidth is searched.
    pub scanners: Vec<Option<TermScanner<'a>>>,
    pub problem: &'b Problem<'a, 'b>,
    pub settings: &'b Mgwr,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(problem: &'b Problem<'a, 'b>, settings: &'b Mgwr) -> Self {
        let mut ranges: Vec<_> =
            problem.searched().into_iter().filter_map(|term| Some((term, problem.ranges[term]?))).collect();
        // The scanner of the lowest floor can serve the others.
        ranges.sort_by(|a, b| a.1.range.min.total_cmp(&b.1.range.min));
        let mut scanners = vec![None; problem.terms.len()];
        for (term, bounds) in ranges {
            let scoring = (problem.kernels[term], settings.criterion);
            scanners[term] =
                Some(TermScanner::new(problem.space, scoring, problem.weighted.is_some(), bounds, &scanners));
        }
        Search { scanners, problem, settings }
    }

    /// The far-field approximation that a term's smoothers may use during the search.
    pub fn far_field(&self, term: usize) -> Option<FarField<'a>> {
        let mut scanners = self.scanners.iter().flatten();
        let alike = scanners.find(|scanner| scanner.kernel == self.problem.kernels[term])?;
        alike.scanner.rough.filter(|_| self.settings.stop == Stop::Residual)
    }

    /// Sweeps until the bandwidths settle or are frozen, or the sweeps run out.
    pub fn run(
        &self,
        run: &mut Calibration<'a>,
        Outset { resumed, known }: Outset<'_>,
        monitor: &Monitor,
    ) -> Result<()> {
        let quiet = &monitor.quiet();
        let settings = self.settings;
        let accelerated = settings.stop == Stop::Residual;
        // The bandwidths that were left behind, each with a score of the whole model.
        let mut visited: Vec<(Vec<BandwidthValue>, f64)> = Vec::new();
        let mut steady = false;
        let mut solved = resumed;
        let patience = if accelerated || self.problem.groups.is_empty() { 1 } else { 3 };
        run.settled = true;
        run.cycling.clear();
        for searches in 0..patience * MOST_SEARCHES {
            let is_known = known.is_some_and(|known| is_alike(&run.bandwidths(), known, SAME_SCALE));
            if is_known || run.sweeps() >= settings.sweep_limit() {
                run.settled = false;
                return Ok(());
            }
            monitor.begin(format!("choosing bandwidths, round {}", searches + 1), 0);
            let before = run.bandwidths();
            let whole = searches < 2 && !resumed || steady;
            if solved || (!accelerated && searches >= 4 * patience * PLAIN_SWEEPS) {
                visited.push((before.clone(), run.overall_score(settings.criterion, self.problem.weighted)));
            }
            self.sweep(run, whole, None, quiet)?;
            let bandwidths = run.bandwidths();
            steady = bandwidths == before;
            let finished = if accelerated { solved } else { run.change() <= settings.stop_tolerance() };
            let jitters = |term: usize| self.is_jitter(term, before[term], bandwidths[term]);
            let is_nearly_steady =
                accelerated && run.fit.y.len() > MANY_ROWS && (0..before.len()).all(jitters);
            if (steady || is_nearly_steady) && whole && finished {
                return Ok(());
            }
            if let Some(start) = visited.iter().position(|visit| !steady && visit.0 == bandwidths) {
                visited.drain(..start);
                break;
            }
            solved = accelerated && (solved || steady || searches + 1 >= PLAIN_SWEEPS);
            if solved {
                self.solve(run, if steady { STEADY_TOLERANCE } else { MOVING_TOLERANCE }, quiet)?;
            }
        }
        // Plain sweeps with bandwidths that hold still have only the coefficients left to settle.
        let best = visited.iter().min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| !steady);
        if let Some((best, _)) = best {
            let moves =
                |&term: &usize| visited.iter().any(|visit| !self.is_jitter(term, best[term], visit.0[term]));
            run.cycling = (0..best.len()).filter(moves).collect();
            run.sweep(settings.stop, quiet, |fit, term, _| self.set(fit, term, best[term], quiet))?;
            if accelerated {
                self.solve(run, STEADY_TOLERANCE, quiet)?;
            }
        }
        Ok(())
    }

    /// Whether a term's bandwidth has moved `from` one `to` another by no more than rough scores can swing it.
    fn is_jitter(&self, term: usize, from: BandwidthValue, to: BandwidthValue) -> bool {
        let is_rough = self.scanners[term].as_ref().is_some_and(|it| it.scanner.is_rough(from));
        ratio(from.value(), to.value()) <= if is_rough { JITTER } else { 1.0 }
    }

    /// Solves at the present bandwidths, as far as a search needs it.
    pub fn solve(&self, run: &mut Calibration<'a>, tolerance: f64, monitor: &Monitor) -> Result<()> {
        let limit = self.settings.sweep_limit().min(run.sweeps() + 200);
        run.solve(tolerance.max(self.settings.stop_tolerance()), limit, monitor)
    }

    /// One sweep that searches the `whole` range, or else near the present bandwidths. A `pinned` term
    /// keeps its bandwidth.
    pub fn sweep(
        &self,
        run: &mut Calibration<'a>,
        whole: bool,
        pinned: Option<usize>,
        monitor: &Monitor,
    ) -> Result<()> {
        let mut curves = std::mem::take(&mut run.curves);
        run.sweep(self.settings.stop, monitor, |fit, term, partial| {
            let Some(scanner) = self.scanners[term].as_ref().filter(|_| pinned != Some(term)) else {
                return Ok(());
            };
            let present = fit.smoothers[term].window.bandwidth;
            let curve =
                scanner.search(&self.regressors(term, partial), (!whole).then_some(present), monitor)?;
            // On a grid, a gain too small to matter would keep the bandwidths moving.
            let slack = if curve.is_exhaustive() {
                0.0
            } else {
                (SLACK_PER_ROW * partial.len() as f64).clamp(0.01, MOST_SLACK)
            };
            if !curve.get(present).is_some_and(|score| curve.gap(score) <= slack) {
                self.set(fit, term, curve.best()?, monitor)?;
            }
            if whole {
                curves[term] = Some(curve);
            }
            Ok(())
        })?;
        run.curves = curves;
        Ok(())
    }

    /// One term and its partial residual, as a scanner takes them.
    pub fn regressors(&self, term: usize, partial: &[f64]) -> Regressors {
        let mut regressors = Regressors::new(&self.problem.columns[term], partial, 1, false);
        regressors.weighted = self.problem.weighted;
        regressors.unit_variance = self.settings.likelihood.fixes_variance();
        regressors
    }

    /// Gives a term the smoother of another bandwidth.
    pub fn set(
        &self,
        fit: &mut Backfit<'a>,
        term: usize,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<()> {
        let Smoother { x, window, .. } = &fit.smoothers[term];
        fit.smoothers[term] = match (self.settings.stop, &self.scanners[term]) {
            _ if window.bandwidth == bandwidth => return Ok(()),
            (Stop::Residual, Some(TermScanner { scanner, .. })) => {
                scanner.smoother(x.clone(), bandwidth, monitor)?
            }
            _ => {
                let window = Window::new(window.space, self.problem.kernels[term], bandwidth, monitor)?;
                Smoother::exact(x.clone(), window, monitor)?
            }
        };
        Ok(())
    }

    /// Names the approximation of the search, with its error for the narrowest term that it bears on.
    pub fn approximation(&self, run: &Calibration<'a>, monitor: &Monitor) -> Result<Option<Approximation>> {
        let bandwidths = run.bandwidths();
        let searched = run.fit.order.iter().filter_map(|&term| {
            Some((term, &*self.scanners[term].as_ref()?.scanner, run.curves[term].as_ref()?))
        });
        let order = |&(term, scanner, _): &(usize, &Scorer<'_>, &Curve)| {
            (scanner.rough.is_none(), !scanner.is_rough(bandwidths[term]), bandwidths[term].value().to_bits())
        };
        let Some((term, scanner, curve)) = searched.min_by_key(order) else {
            return Ok(None);
        };
        scanner.approximation(&self.regressors(term, &run.fit.partial(term)), curve, monitor)
    }
}
