//! One back-fitting from start to end: the search for the bandwidths, and the solution at them.

use std::sync::Arc;

use super::Mgwr;
use super::backfit::Backfit;
use super::jacobi::{self, Group};
use super::ranges::TermRange;
use super::search::{MOVING_TOLERANCE, Outset, SAME_SCALE, Search, is_alike};
use super::smoother::{COARSENESS, Smoother};
use super::stop::Stop;
use super::variation::Variation;
use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes, SearchWarning};
use crate::results::{self, Alternative, Backfitting};
use crate::search::{Criterion, Curve, Totals};
use crate::weights::{BandwidthValue, Kernel};

/// A back-fitting.
#[derive(Debug, Clone)]
pub(crate) struct Calibration<'a> {
    pub fit: Backfit<'a>,
    pub converged: bool,
    /// Whether the search ended before the sweeps ran out.
    pub settled: bool,
    /// How many sweeps the last solution took for each digit that it gained.
    pub pace: f64,
    /// The terms whose bandwidths cycled, and were frozen.
    pub cycling: Vec<usize>,
    /// The curve of the last whole search of each searched term.
    pub curves: Vec<Option<Curve>>,
    /// The bounds that each searched term ended with.
    ranges: Vec<Option<TermRange>>,
    alternative: Option<Alternative>,
    /// The score of change and the bandwidths of each sweep.
    history: Vec<(f64, Vec<BandwidthValue>)>,
    groups: Vec<Group>,
}

/// How a back-fitting went, as results report it.
pub(crate) struct Course {
    /// The last whole search of each term, if any was searched.
    pub search: Option<results::Search>,
    pub backfitting: Backfitting,
    pub raised_floors: Vec<(usize, BandwidthValue)>,
    pub alternative: Option<Alternative>,
}

/// How far the search of a back-fitting goes.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Effort {
    /// Two sweeps, which find about the scale of each term.
    Glance,
    /// To its first equilibrium.
    Settle,
    /// Beyond that, to the best equilibrium that it can find.
    Explore,
    /// From an equilibrium of nearly the same data, which had these bandwidths and coefficients.
    Resume(Vec<BandwidthValue>, Vec<Vec<f64>>),
}

/// The data of a back-fitting.
#[derive(Clone)]
pub(crate) struct Problem<'a, 'b> {
    pub space: &'a Space,
    pub terms: &'b [String],
    pub columns: Vec<Arc<[f64]>>,
    pub y: Vec<f64>,
    /// Where the columns and y are times the roots of case weights: how many of those are positive, and
    /// the sum of their logarithms.
    pub weighted: Option<(usize, f64)>,
    /// Each term's coefficients at the start.
    pub start: Vec<Vec<f64>>,
    /// Each term's bandwidth; `None` is searched.
    pub given: Vec<Option<BandwidthValue>>,
    /// The bounds of each term that is searched.
    pub ranges: Vec<Option<TermRange>>,
    pub kernels: Vec<Kernel>,
    /// What each term's windows must hold, if anything.
    pub variations: &'b [Option<Variation>],
    /// The coefficient that each term keeps where it cannot be estimated.
    pub global: Vec<f64>,
    /// The order of the terms in a Gauss-Seidel sweep.
    pub order: Vec<usize>,
    /// The terms that move at once, where a term in no group is held at its start; none for
    /// Gauss-Seidel sweeps.
    pub groups: Vec<Vec<usize>>,
    pub effort: Effort,
    /// The coefficients of the other starts of a search that explores.
    pub other_starts: Vec<Vec<Vec<f64>>>,
    /// Whether the smoothers of the search give way to exact ones at its end.
    pub exact: bool,
}

impl Problem<'_, '_> {
    /// The terms whose bandwidths are to be searched.
    pub fn searched(&self) -> Vec<usize> {
        (0..self.given.len()).filter(|&term| self.given[term].is_none()).collect()
    }

    /// Holds a term at its global coefficient wherever its smoother cannot estimate it.
    fn hold(&self, term: usize, smoother: &mut Smoother<'_>, monitor: &Monitor) -> Result<()> {
        // A term in no group keeps the coefficients of a GWR, which has its own gaps.
        let is_smoothed = self.groups.is_empty() || self.groups.iter().any(|group| group.contains(&term));
        if is_smoothed {
            smoother.hold(self.variations[term].as_ref(), self.global[term], monitor)
        } else {
            Ok(())
        }
    }
}

impl<'a> Calibration<'a> {
    pub fn new(
        problem: &Problem<'a, '_>,
        settings: &Mgwr,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Self> {
        let quiet = &monitor.quiet();
        monitor.begin("back-fitting", 0);
        let mut search = Search::new(problem, settings);
        let mut run = Calibration::start(&search, problem.start.clone(), quiet)?;
        if !problem.searched().is_empty() {
            match &problem.effort {
                Effort::Glance => (0..2).try_for_each(|_| search.sweep(&mut run, true, None, quiet))?,
                Effort::Settle => search.run(&mut run, Outset::default(), monitor)?,
                Effort::Explore => run.alternative = search.explore(&mut run, monitor)?,
                Effort::Resume(bandwidths, betas) => {
                    run.fit.betas.clone_from(betas);
                    for term in problem.searched() {
                        search.set(&mut run.fit, term, bandwidths[term], quiet)?;
                    }
                    search.solve(&mut run, MOVING_TOLERANCE, quiet)?;
                    search.run(&mut run, Outset { resumed: true, known: None }, monitor)?;
                }
            }
            run.ranges = search.scanners.iter().map(|it| Some(it.as_ref()?.bounds)).collect();
            notes.approximations.extend(search.approximation(&run, quiet)?);
        }
        let is_rough =
            (0..problem.terms.len()).map(|term| search.far_field(term).is_some()).collect::<Vec<_>>();
        drop(search);
        monitor.begin("back-fitting", 0);
        run.finish(problem, &is_rough, settings, quiet)?;
        run.warn(problem, settings, notes);
        Ok(run)
    }

    /// The terms at their first coefficients. Those that are searched have equal weights so far.
    pub fn start(search: &Search<'a, '_>, betas: Vec<Vec<f64>>, monitor: &Monitor) -> Result<Self> {
        let problem = search.problem;
        let p = problem.terms.len();
        let smoother = |term: usize| {
            let bandwidth = problem.given[term].unwrap_or(BandwidthValue::Global);
            let window =
                Window::new(problem.space, problem.kernels[term], bandwidth, monitor)?.for_term(term);
            let x = problem.columns[term].clone();
            let far_field = search.far_field(term);
            let coarse = far_field.map(|_| Smoother::coarse_in(&x, &window, COARSENESS, monitor));
            let mut smoother = match coarse.transpose()?.flatten() {
                Some(smoother) => smoother,
                None => Smoother::rough(x, window, far_field, monitor)?,
            };
            problem.hold(term, &mut smoother, monitor).map(|()| smoother)
        };
        Ok(Calibration {
            fit: Backfit {
                y: problem.y.clone(),
                smoothers: (0..p).map(smoother).collect::<Result<_>>()?,
                betas,
                order: problem.order.clone(),
            },
            converged: false,
            settled: true,
            pace: 1.0,
            cycling: Vec::new(),
            curves: vec![None; p],
            ranges: vec![None; p],
            alternative: None,
            history: Vec::new(),
            groups: problem.groups.iter().cloned().map(Group::new).collect(),
        })
    }

    /// Solves at the chosen bandwidths, with exact smoothers.
    fn finish(
        &mut self,
        problem: &Problem<'a, '_>,
        is_rough: &[bool],
        settings: &Mgwr,
        monitor: &Monitor,
    ) -> Result<()> {
        let tolerance = settings.stop_tolerance();
        let limit = settings.sweep_limit();
        let mut is_newly_held = false;
        for (term, smoother) in self.fit.smoothers.iter_mut().enumerate() {
            if is_rough[term] && !problem.exact {
                continue;
            } else if is_rough[term] {
                let window =
                    Window::new(problem.space, problem.kernels[term], smoother.window.bandwidth, monitor)?;
                *smoother = Smoother::exact(smoother.x.clone(), window, monitor)?;
            }
            if is_rough[term] || problem.given[term].is_none() {
                problem.hold(term, smoother, monitor)?;
                is_newly_held |= smoother.inverses.contains(&0.0);
            }
        }
        if settings.stop == Stop::Residual {
            let before = self.sweeps();
            self.solve(tolerance, limit, monitor)?;
            let digits = self.history.get(before).map_or(0.0, |first| (first.0 / self.change()).log10());
            self.pace = (self.sweeps() - before) as f64 / digits.max(1.0);
        }
        while settings.stop != Stop::Residual
            && (std::mem::take(&mut is_newly_held) || self.change() > tolerance)
            && self.sweeps() < limit
        {
            self.sweep(settings.stop, monitor, |_, _, _| Ok(()))?;
        }
        if self.fit.betas.iter().flatten().any(|beta| !beta.is_finite()) {
            return Err(Error::Data(
                "back-fitting diverged; standardise the data, or use broader bandwidths".into(),
            ));
        }
        self.converged = self.settled && self.change() <= tolerance;
        Ok(())
    }

    fn warn(&self, problem: &Problem<'a, '_>, settings: &Mgwr, notes: &mut Notes) {
        if !self.cycling.is_empty() {
            let terms = self.cycling.iter().map(|&term| problem.terms[term].clone()).collect();
            notes.warn(SearchWarning::CyclingBandwidths { terms });
        }
        if !self.converged {
            notes.warn(FitWarning::BackfittingUnconverged {
                sweeps: self.sweeps(),
                change: self.change(),
                tolerance: settings.stop_tolerance(),
            });
        }
        let bandwidths = self.bandwidths();
        super::ranges::check_bounds(problem.terms, &self.ranges, &bandwidths, notes);
        if let Some(&broadest) =
            bandwidths.iter().filter(|it| it.value().is_finite()).max_by_key(|it| it.value().to_bits())
        {
            notes.check_reach(problem.space, broadest);
        }
    }

    /// The number of sweeps so far.
    pub fn sweeps(&self) -> usize {
        self.history.len()
    }

    pub fn bandwidths(&self) -> Vec<BandwidthValue> {
        self.fit.smoothers.iter().map(|smoother| smoother.window.bandwidth).collect()
    }

    /// Whether the bandwidths of some sweep lay in the same dips as these.
    pub fn has_come_near(&self, bandwidths: &[BandwidthValue]) -> bool {
        self.history.iter().any(|sweep| is_alike(&sweep.1, bandwidths, SAME_SCALE))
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

    pub fn change(&self) -> f64 {
        self.history.last().map_or(f64::INFINITY, |sweep| sweep.0)
    }

    pub fn sweep(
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
    pub fn solve(&mut self, tolerance: f64, limit: usize, monitor: &Monitor) -> Result<()> {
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
            rest.order = (0..rest.betas.len()).collect();
            let changes = rest.solve(tolerance, limit, monitor)?;
            let free = (0..bandwidths.len()).filter(|term| !held.contains(term));
            free.zip(rest.betas).for_each(|(term, beta)| self.fit.betas[term] = beta);
            changes
        };
        self.history.extend(changes.into_iter().map(|change| (change, bandwidths.clone())));
        Ok(())
    }

    pub fn course(&self) -> Course {
        let step = (!self.groups.is_empty()).then(|| self.step());
        let mut search = Curve::search_by_term(&self.curves);
        let floors = self.ranges.iter().flatten().map(|it| it.range.bandwidth(it.range.min));
        if let Some((search, lowest)) = search.as_mut().zip(floors.min_by_key(|it| it.value().to_bits())) {
            search.min = lowest;
        }
        let raised = |(term, bounds): (usize, &Option<TermRange>)| {
            bounds.filter(|it| it.raised).map(|it| (term, it.range.bandwidth(it.range.min)))
        };
        Course {
            search,
            backfitting: Backfitting { sweeps: self.history.clone(), step },
            raised_floors: self.ranges.iter().enumerate().filter_map(raised).collect(),
            alternative: self.alternative.clone(),
        }
    }
}
