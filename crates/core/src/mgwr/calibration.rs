//! Choosing each term's bandwidth while back-fitting (Fotheringham, Yang and Kang 2017).
//!
//! Every sweep searches each term's bandwidth against its partial residual. Bandwidths settle long
//! before coefficients do, so once they hold still the linear system is solved by fast sweeps, and
//! a search of the whole range checks that they are still the best.

use std::sync::Arc;

use super::Mgwr;
use super::backfit::Backfit;
use super::jacobi::{
    Group, {self},
};
use super::smoother::Smoother;
use super::stop::Stop;
use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::local::least_squares::{Regressors, Scanner};
use crate::monitor::Monitor;
use crate::notes::{Approximation, FitWarning, Notes, SearchWarning, Searched};
use crate::results::{self, Backfitting};
use crate::search::{Criterion, Curve, Range, Totals};
use crate::weights::{BandwidthValue, Kernel, Weighting};

/// Narrower terms than this predicted held-out house prices worse.
const FIRST_NEIGHBORS: usize = 40;
/// Plain sweeps give way to solving the system after this many, even if bandwidths still move.
const PLAIN_SWEEPS: usize = 6;
/// Bandwidths that have not settled after this many searches are frozen. Plain Jacobi sweeps, which
/// swing to and fro for long, get three times as many.
const MOST_SEARCHES: usize = 60;
const MOST_SWEEPS: usize = 2000;

/// A finished back-fitting.
#[derive(Debug)]
pub(crate) struct Calibration<'a> {
    pub fit: Backfit<'a>,
    pub converged: bool,
    /// The curve of the last whole search of each searched term.
    pub curves: Vec<Option<Curve>>,
    /// The score of change and the bandwidths of each sweep.
    history: Vec<(f64, Vec<BandwidthValue>)>,
    groups: Vec<Group>,
}

/// The data of a back-fitting.
#[derive(Clone)]
pub(crate) struct Problem<'a, 'b> {
    pub space: &'a Space,
    pub terms: &'b [String],
    pub columns: Vec<Arc<[f64]>>,
    pub y: Vec<f64>,
    /// As in [`Regressors`], where the columns and y are times the roots of case weights.
    pub weighted: Option<(usize, f64)>,
    /// Each term's coefficients at the start.
    pub start: Vec<Vec<f64>>,
    /// Each term's bandwidth; `None` is searched.
    pub given: Vec<Option<BandwidthValue>>,
    pub kernels: Vec<Kernel>,
    /// The terms that move at once, where a term in no group is held at its start; none for
    /// Gauss-Seidel sweeps.
    pub groups: Vec<Vec<usize>>,
}

impl Problem<'_, '_> {
    /// The terms whose bandwidths are to be searched.
    pub fn searched(&self) -> Vec<usize> {
        (0..self.given.len()).filter(|&term| self.given[term].is_none()).collect()
    }

    /// The bandwidths that a term may take.
    pub fn range(&self, weighting: &Weighting, monitor: &Monitor) -> Result<Range> {
        Range::new(self.space, weighting, FIRST_NEIGHBORS, self.terms.len(), monitor)
    }
}

impl<'a> Calibration<'a> {
    pub fn new(
        problem: Problem<'a, '_>,
        settings: &Mgwr,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Self> {
        let quiet = &monitor.quiet();
        monitor.begin("back-fitting", 0);
        let mut scanners: Vec<(Kernel, Scanner<'a>)> = Vec::new();
        for kernel in problem.searched().into_iter().map(|term| problem.kernels[term]) {
            if scanners.iter().all(|known| known.0 != kernel) {
                let range = problem.range(&settings.weighting, quiet)?;
                scanners.push((
                    kernel,
                    Scanner::new(problem.space, kernel, settings.criterion, range, true, quiet)?,
                ));
            }
        }
        let Problem { space, terms, columns, y, weighted, start, given, kernels, groups } = problem;
        let scanner =
            |term: usize| scanners.iter().find(|known| known.0 == kernels[term]).map(|known| &known.1);
        let rough: Vec<_> = (0..terms.len())
            .map(|term| scanner(term)?.rough.filter(|_| settings.stop == Stop::Residual))
            .collect();
        let smoother = |(term, x): (usize, Arc<[f64]>)| {
            let window =
                Window::new(space, kernels[term], given[term].unwrap_or(BandwidthValue::Global), quiet)?;
            Smoother::rough(x, window, rough[term], quiet)
        };
        let smoothers = columns.into_iter().enumerate().map(smoother).collect::<Result<_>>()?;
        let mut run = Calibration {
            fit: Backfit { y, smoothers, betas: start },
            converged: false,
            curves: vec![None; terms.len()],
            history: Vec::new(),
            groups: groups.into_iter().map(Group::new).collect(),
        };
        let tolerance = settings.tolerance.unwrap_or(settings.stop.default_tolerance());
        let limit = settings.max_sweeps.unwrap_or(MOST_SWEEPS);

        let mut settled = true;
        if !scanners.is_empty() {
            let scanners =
                (0..terms.len()).map(|term| scanner(term).filter(|_| given[term].is_none())).collect();
            let search = Search { scanners, kernels: &kernels, weighted, settings, tolerance, limit };
            settled = search.run(&mut run, terms, notes, monitor)?;
            notes.approximations.extend(search.approximation(&run, quiet)?);
        }
        drop(scanners);
        monitor.begin("back-fitting", 0);
        if settings.stop == Stop::Residual {
            for (term, smoother) in
                run.fit.smoothers.iter_mut().enumerate().filter(|it| rough[it.0].is_some())
            {
                let window = Window::new(space, kernels[term], smoother.window.bandwidth, quiet)?;
                *smoother = Smoother::exact(smoother.x.clone(), window, quiet)?;
            }
            run.solve(tolerance, limit, quiet)?;
        }
        while settings.stop != Stop::Residual && run.change() > tolerance && run.history.len() < limit {
            run.sweep(settings.stop, quiet, |_, _, _| Ok(()))?;
        }
        if run.fit.betas.iter().flatten().any(|beta| !beta.is_finite()) {
            return Err(Error::Data(
                "back-fitting diverged; standardise the data, or use broader bandwidths".into(),
            ));
        }
        run.converged = settled && run.change() <= tolerance;
        if !run.converged {
            notes.warn(FitWarning::BackfittingUnconverged {
                sweeps: run.history.len(),
                change: run.change(),
                tolerance,
            });
        }
        for ((name, bandwidth), curve) in terms.iter().zip(run.bandwidths()).zip(&run.curves) {
            curve.iter().for_each(|curve| curve.check_bounds(bandwidth, Searched::Term(name.clone()), notes));
            notes.check_reach(space, bandwidth);
        }
        Ok(run)
    }

    pub fn bandwidths(&self) -> Vec<BandwidthValue> {
        self.fit.smoothers.iter().map(|smoother| smoother.window.bandwidth).collect()
    }

    /// The terms that keep the coefficients they started with.
    pub fn held(&self) -> Vec<usize> {
        let moves =
            |term: &usize| self.groups.is_empty() || self.groups.iter().any(|it| it.terms.contains(term));
        (0..self.curves.len()).filter(|term| !moves(term)).collect()
    }

    /// The criterion of the whole model, with the sum of the terms' own traces for that of S.
    pub fn overall_score(&self, criterion: Criterion, weighted: Option<(usize, f64)>) -> f64 {
        let mut totals = Totals::default();
        for (row, residual) in self.fit.residuals().into_iter().enumerate() {
            let trace: f64 = self.fit.smoothers.iter().map(|smoother| smoother.influence(row)).sum();
            totals +=
                Totals { rss: residual.powi(2), trace, press: (residual / (1.0 - trace.min(0.99))).powi(2) };
        }
        let (cases, log_weights) = weighted.unwrap_or((self.fit.y.len(), 0.0));
        criterion.weighted_score(totals, cases, log_weights)
    }

    /// The least share of its move that a group of terms takes.
    fn step(&self) -> f64 {
        self.groups.iter().fold(1.0, |step, group| group.step.min(step))
    }

    fn change(&self) -> f64 {
        self.history.last().map_or(f64::INFINITY, |sweep| sweep.0)
    }

    fn sweep(
        &mut self,
        stop: Stop,
        monitor: &Monitor,
        prepare: impl FnMut(&mut Backfit<'a>, usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let before = self.fit.betas.clone();
        match self.groups.is_empty() {
            true => self.fit.sweep(monitor, prepare)?,
            false => jacobi::sweep(&mut self.groups, &mut self.fit, monitor, prepare)?,
        }
        // A shortened step must not pass for convergence.
        let step = if self.groups.len() == 1 { self.step() } else { 1.0 };
        self.history.push((stop.score(&before, &self.fit) / step, self.bandwidths()));
        Ok(())
    }

    /// Solves at the present bandwidths, within a `limit` on all sweeps so far.
    fn solve(&mut self, tolerance: f64, limit: usize, monitor: &Monitor) -> Result<()> {
        let held = self.held();
        let bandwidths = self.bandwidths();
        let limit = limit.saturating_sub(self.history.len());
        let changes = if held.is_empty() {
            self.fit.solve(tolerance, limit, monitor)?
        } else {
            let mut rest = self.fit.clone();
            for &term in held.iter().rev() {
                self.fit.add(term, -1.0, &mut rest.y);
                rest.smoothers.remove(term);
                rest.betas.remove(term);
            }
            let changes = rest.solve(tolerance, limit, monitor)?;
            let free = (0..bandwidths.len()).filter(|term| !held.contains(term));
            free.zip(rest.betas).for_each(|(term, beta)| self.fit.betas[term] = beta);
            changes
        };
        self.history.extend(changes.into_iter().map(|change| (change, bandwidths.clone())));
        Ok(())
    }

    /// The course of the sweeps, as results report it.
    pub fn backfitting(&self) -> Backfitting {
        Backfitting { sweeps: self.history.clone(), step: (!self.groups.is_empty()).then(|| self.step()) }
    }

    /// The last whole search of each term, if any was searched.
    pub fn search(&self) -> Option<results::Search> {
        Curve::search_by_term(&self.curves)
    }
}

struct Search<'a, 'b> {
    /// The scanner of each term whose bandwidth is searched.
    scanners: Vec<Option<&'b Scanner<'a>>>,
    kernels: &'b [Kernel],
    weighted: Option<(usize, f64)>,
    settings: &'b Mgwr,
    tolerance: f64,
    limit: usize,
}

impl<'a> Search<'a, '_> {
    /// Sweeps until the bandwidths settle or are frozen. Tells whether that happened within the limit.
    fn run(
        &self,
        run: &mut Calibration<'a>,
        terms: &[String],
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<bool> {
        let quiet = &monitor.quiet();
        let accelerated = self.settings.stop == Stop::Residual;
        // The bandwidths that were left behind, each with a score of the whole model.
        let mut visited: Vec<(Vec<BandwidthValue>, f64)> = Vec::new();
        let mut steady = false;
        let mut solved = false;
        let patience = if accelerated || run.groups.is_empty() { 1 } else { 3 };
        for searches in 0..patience * MOST_SEARCHES {
            if run.history.len() >= self.limit {
                return Ok(false);
            }
            monitor.begin(format!("choosing bandwidths, round {}", searches + 1), 0);
            let before = run.bandwidths();
            let whole = searches < 2 || steady;
            if solved || (!accelerated && searches >= 4 * patience * PLAIN_SWEEPS) {
                visited.push((before.clone(), run.overall_score(self.settings.criterion, self.weighted)));
            }
            self.sweep(run, whole, quiet)?;
            let bandwidths = run.bandwidths();
            steady = bandwidths == before;
            let finished = if accelerated { solved } else { run.change() <= self.tolerance };
            if steady && whole && finished {
                return Ok(true);
            }
            if let Some(start) = visited.iter().position(|visit| !steady && visit.0 == bandwidths) {
                visited.drain(..start);
                break;
            }
            solved = accelerated && (solved || steady || searches + 1 >= PLAIN_SWEEPS);
            if solved {
                let limit = self.limit.min(run.history.len() + 200);
                run.solve((if steady { 1e-5 } else { 3e-4_f64 }).max(self.tolerance), limit, quiet)?;
            }
        }
        // Plain sweeps with bandwidths that hold still have only the coefficients left to settle.
        let best = visited.iter().min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| !steady);
        if let Some((best, _)) = best {
            let moving =
                (0..terms.len()).filter(|&term| visited.iter().any(|visit| visit.0[term] != best[term]));
            notes.warn(SearchWarning::CyclingBandwidths {
                terms: moving.map(|term| terms[term].clone()).collect(),
            });
            run.sweep(self.settings.stop, quiet, |fit, term, _| self.set(fit, term, best[term], quiet))?;
        }
        Ok(true)
    }

    /// One sweep that searches the `whole` range, or else near the present bandwidths.
    fn sweep(&self, run: &mut Calibration<'a>, whole: bool, monitor: &Monitor) -> Result<()> {
        let mut curves = std::mem::take(&mut run.curves);
        run.sweep(self.settings.stop, monitor, |fit, term, partial| {
            let Some(scanner) = self.scanners[term] else {
                return Ok(());
            };
            let mut regressors = Regressors::new(&fit.smoothers[term].x, partial, 1, false);
            let present = fit.smoothers[term].window.bandwidth;
            regressors.weighted = self.weighted;
            regressors.unit_variance = self.settings.likelihood.fixes_variance();
            let curve = scanner.search(&regressors, (!whole).then_some(present), monitor)?;
            // On a grid, a gain too small to matter would keep the bandwidths moving.
            let slack = if curve.is_exhaustive() { 0.0 } else { 0.01 };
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

    fn set(
        &self,
        fit: &mut Backfit<'a>,
        term: usize,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<()> {
        let x = fit.smoothers[term].x.clone();
        let window = &fit.smoothers[term].window;
        fit.smoothers[term] = match (self.settings.stop, self.scanners[term]) {
            _ if window.bandwidth == bandwidth => return Ok(()),
            (Stop::Residual, Some(scanner)) => {
                let far_field = scanner.rough.filter(|_| scanner.is_rough(bandwidth));
                Smoother::rough(x, scanner.window(bandwidth, monitor)?, far_field, monitor)?
            }
            _ => Smoother::exact(
                x,
                Window::new(window.space, self.kernels[term], bandwidth, monitor)?,
                monitor,
            )?,
        };
        Ok(())
    }

    /// Names the approximation of the search, with its error for the narrowest term that it bears on.
    fn approximation(&self, run: &Calibration<'a>, monitor: &Monitor) -> Result<Option<Approximation>> {
        let bandwidths = run.bandwidths();
        let searched = (0..bandwidths.len())
            .filter_map(|term| Some((term, self.scanners[term]?, run.curves[term].as_ref()?)));
        let order = |&(term, scanner, _): &(usize, &Scanner<'_>, &Curve)| {
            (scanner.rough.is_none(), !scanner.is_rough(bandwidths[term]), bandwidths[term].value().to_bits())
        };
        let Some((term, scanner, curve)) = searched.min_by_key(order) else {
            return Ok(None);
        };
        let mut partial = run.fit.residuals();
        run.fit.add(term, 1.0, &mut partial);
        let mut regressors = Regressors::new(&run.fit.smoothers[term].x, &partial, 1, false);
        regressors.weighted = self.weighted;
        regressors.unit_variance = self.settings.likelihood.fixes_variance();
        scanner.approximation(&regressors, curve, monitor)
    }
}
