//! Choosing each term's bandwidth while back-fitting (Fotheringham, Yang and Kang 2017).
//!
//! Every sweep searches each term's bandwidth against its partial residual. Bandwidths settle long
//! before coefficients do, so once they hold still the linear system is solved by fast sweeps, and
//! a search of the whole range checks that they are still the best.

use std::sync::Arc;

use serde_json::{Value, json};

use super::Mgwr;
use super::backfit::Backfit;
use super::smoother::Smoother;
use super::stop::Stop;
use crate::bandwidth::Span;
use crate::criterion::Totals;
use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::least_squares::{Regressors, Scanner};
use crate::monitor::Monitor;
use crate::sample::{Notes, by_name};
use crate::search::{Curve, Range};
use crate::words::{counted, listed, rounded};

/// Narrower terms than this predicted held-out house prices worse.
const FIRST_NEIGHBORS: usize = 40;
/// Plain sweeps give way to solving the system after this many, even if bandwidths still move.
const PLAIN_SWEEPS: usize = 6;
/// Bandwidths that have not settled after this many searches are frozen.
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
    history: Vec<(f64, Vec<Span>)>,
}

/// The data of a back-fitting.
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
    pub given: &'b [Option<Span>],
}

impl<'a> Calibration<'a> {
    pub fn new(
        problem: Problem<'a, '_>,
        settings: &Mgwr,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Self> {
        let Problem { space, terms, columns, y, weighted, start, given } = problem;
        let (kernel, quiet) = (settings.weighting.kernel, &monitor.quiet());
        monitor.begin("back-fitting", 0);
        let mut scanner = None;
        if given.contains(&None) {
            let range = Range::new(space, &settings.weighting, FIRST_NEIGHBORS, terms.len(), quiet)?;
            scanner = Some(Scanner::new(space, kernel, settings.criterion, range, true, quiet)?);
        }
        let rough =
            scanner.as_ref().and_then(|scanner| scanner.rough).filter(|_| settings.stop == Stop::Residual);
        let smoother = |(x, span): (Arc<[f64]>, &Option<Span>)| {
            Smoother::rough(x, Window::new(space, kernel, span.unwrap_or(Span::Global), quiet)?, rough, quiet)
        };
        let smoothers = columns.into_iter().zip(given).map(smoother).collect::<Result<_>>()?;
        let fit = Backfit { y, smoothers, betas: start };
        let mut run =
            Calibration { fit, converged: false, curves: vec![None; terms.len()], history: Vec::new() };
        let tolerance = settings.tolerance.unwrap_or(settings.stop.default_tolerance());
        let limit = settings.max_sweeps.unwrap_or(MOST_SWEEPS);

        let mut settled = true;
        if let Some(scanner) = &scanner {
            let search = Search { scanner, weighted, given, settings, tolerance, limit };
            settled = search.run(&mut run, terms, notes, monitor)?;
            notes.approximations.extend(search.approximation(&run, quiet)?);
        }
        drop(scanner);
        monitor.begin("back-fitting", 0);
        if settings.stop == Stop::Residual {
            for smoother in run.fit.smoothers.iter_mut().filter(|_| rough.is_some()) {
                let window = Window::new(space, kernel, smoother.window.span, quiet)?;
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
            notes.warnings.push(format!(
                "back-fitting did not converge in {}: the last change was {}, against a tolerance of {tolerance:e}; \
                 allow more sweeps, standardise, or leave out terms that are nearly collinear",
                counted(run.history.len(), "sweep"),
                rounded(run.change(), 2)
            ));
        }
        for ((name, span), curve) in terms.iter().zip(run.spans()).zip(&run.curves) {
            let subject = format!("the best bandwidth of `{name}`");
            notes.warnings.extend(curve.as_ref().and_then(|curve| curve.bound_warning(span, &subject)));
            notes.check_reach(space, span);
        }
        Ok(run)
    }

    pub fn spans(&self) -> Vec<Span> {
        self.fit.smoothers.iter().map(|smoother| smoother.window.span).collect()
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
        self.fit.sweep(monitor, prepare)?;
        self.history.push((stop.score(&before, &self.fit), self.spans()));
        Ok(())
    }

    /// Solves at the present bandwidths, within a `limit` on all sweeps so far.
    fn solve(&mut self, tolerance: f64, limit: usize, monitor: &Monitor) -> Result<()> {
        let (changes, spans) =
            (self.fit.solve(tolerance, limit.saturating_sub(self.history.len()), monitor)?, self.spans());
        self.history.extend(changes.into_iter().map(|change| (change, spans.clone())));
        Ok(())
    }

    /// The summary's `backfitting`.
    pub fn history_json(&self, terms: &[String]) -> Value {
        let changes: Vec<f64> = self.history.iter().map(|sweep| sweep.0).collect();
        let path = |term: usize| self.history.iter().map(|sweep| sweep.1[term].to_json()).collect::<Value>();
        json!({"sweeps": changes.len(), "change": changes, "bandwidths": by_name(terms, path)})
    }

    /// The summary's `search`, if there was one.
    pub fn search_json(&self, terms: &[String]) -> Option<Value> {
        let mut search = self.curves.iter().flatten().next()?.settings_json();
        let curves = terms
            .iter()
            .zip(&self.curves)
            .filter_map(|(name, curve)| Some((name.clone(), curve.as_ref()?.scores_json())));
        search["terms"] = curves.collect();
        Some(search)
    }
}

struct Search<'a, 'b> {
    scanner: &'b Scanner<'a>,
    weighted: Option<(usize, f64)>,
    given: &'b [Option<Span>],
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
        let (quiet, accelerated) = (&monitor.quiet(), self.settings.stop == Stop::Residual);
        // The bandwidths that were left behind, each with a score of the whole model.
        let mut visited: Vec<(Vec<Span>, f64)> = Vec::new();
        let (mut steady, mut solved) = (false, false);
        for searches in 0..MOST_SEARCHES {
            if run.history.len() >= self.limit {
                return Ok(false);
            }
            monitor.begin(format!("choosing bandwidths, round {}", searches + 1), 0);
            let (before, whole) = (run.spans(), searches < 2 || steady);
            if solved || (!accelerated && searches >= 4 * PLAIN_SWEEPS) {
                visited.push((before.clone(), self.overall_score(&run.fit)));
            }
            self.sweep(run, whole, quiet)?;
            let spans = run.spans();
            steady = spans == before;
            let finished = if accelerated { solved } else { run.change() <= self.tolerance };
            if steady && whole && finished {
                return Ok(true);
            }
            if let Some(start) = visited.iter().position(|visit| !steady && visit.0 == spans) {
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
            let moving: Vec<&String> = moving.map(|term| &terms[term]).collect();
            notes.warnings.push(format!(
                "the bandwidths of {} kept cycling, so they were frozen at the best combination seen",
                listed(&moving)
            ));
            run.sweep(self.settings.stop, quiet, |fit, term, _| self.set(fit, term, best[term], quiet))?;
        }
        Ok(true)
    }

    /// One sweep that searches the `whole` range, or else near the present bandwidths.
    fn sweep(&self, run: &mut Calibration<'a>, whole: bool, monitor: &Monitor) -> Result<()> {
        let mut curves = std::mem::take(&mut run.curves);
        run.sweep(self.settings.stop, monitor, |fit, term, partial| {
            if self.given[term].is_some() {
                return Ok(());
            }
            let (mut regressors, present) =
                (Regressors::new(&fit.smoothers[term].x, partial, 1, false), fit.smoothers[term].window.span);
            regressors.weighted = self.weighted;
            regressors.unit_variance = self.settings.likelihood.fixes_variance();
            let curve = self.scanner.search(&regressors, (!whole).then_some(present), monitor)?;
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

    fn set(&self, fit: &mut Backfit<'a>, term: usize, span: Span, monitor: &Monitor) -> Result<()> {
        let (x, window) = (fit.smoothers[term].x.clone(), &fit.smoothers[term].window);
        fit.smoothers[term] = match self.settings.stop {
            _ if window.span == span => return Ok(()),
            Stop::Residual => {
                let grouping = self.scanner.rough.filter(|_| self.scanner.is_rough(span));
                Smoother::rough(x, self.scanner.window(span, monitor)?, grouping, monitor)?
            }
            _ => Smoother::exact(
                x,
                Window::new(window.space, self.settings.weighting.kernel, span, monitor)?,
                monitor,
            )?,
        };
        Ok(())
    }

    /// The criterion of the whole model, with the sum of the terms' own traces for that of S.
    fn overall_score(&self, fit: &Backfit<'_>) -> f64 {
        let mut totals = Totals::default();
        for (row, residual) in fit.residuals().into_iter().enumerate() {
            let trace: f64 = fit.smoothers.iter().map(|smoother| smoother.influence(row)).sum();
            totals +=
                Totals { rss: residual.powi(2), trace, press: (residual / (1.0 - trace.min(0.99))).powi(2) };
        }
        self.settings.criterion.score(totals, self.weighted.map_or(fit.y.len(), |weighted| weighted.0))
    }

    /// Names the approximation of the search, with its error for the narrowest term that it bears on.
    fn approximation(&self, run: &Calibration<'a>, monitor: &Monitor) -> Result<Option<String>> {
        let spans = run.spans();
        let searched = (0..spans.len()).filter_map(|term| Some((term, run.curves[term].as_ref()?)));
        let order = |term: usize| (!self.scanner.is_rough(spans[term]), spans[term].value().to_bits());
        let Some((term, curve)) = searched.min_by_key(|&(term, _)| order(term)) else {
            return Ok(None);
        };
        let mut partial = run.fit.residuals();
        run.fit.add(term, 1.0, &mut partial);
        let mut regressors = Regressors::new(&run.fit.smoothers[term].x, &partial, 1, false);
        regressors.weighted = self.weighted;
        regressors.unit_variance = self.settings.likelihood.fixes_variance();
        self.scanner.approximation(&regressors, curve, monitor)
    }
}
