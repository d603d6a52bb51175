//! The ways to choose the terms' bandwidths (Yang 2014, sections 4.4.2, 5.2 and 6.2; Leong 2011).

use super::calibration::{Calibration, Effort, Problem};
use super::prepare::sweep_order;
use super::ranges::{TermRange, check_bounds};
use super::smoother::Smoother;
use super::stop::Stop;
use super::variation::{Variation, global_coefficients};
use super::{Mgwr, conditional};
use crate::data::{Design, ModelFrame};
use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::local::least_squares::{Regressors, Scanner, choose_bandwidth, fit};
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes};
use crate::results::{Scores, Search, TrialFit};
use crate::search::{BandwidthSearch, Curve, FIRST_NEIGHBORS, Range};
use crate::weights::{BandwidthValue, Kernel, Weighting};
use crate::words::words;

words! {
    /// How a multiscale fit chooses its bandwidths.
    pub enum Strategy("strategy") {
        /// Each term's is searched anew in every sweep, as the terms take turns.
        Synchronous = "synchronous",
        /// Each is searched in every sweep, and all terms move at once: conditional GWR (Leong 2011).
        Conditional = "conditional",
        /// Conditional GWR within each group of terms, while the groups take turns.
        Grouped = "grouped",
        /// Conditional GWR of one group, while the other terms keep the coefficients of a GWR.
        TwoStage = "two-stage",
        /// Each slope's is that of a GWR on its term alone, and the intercept's that of the full GWR.
        Preset = "preset",
        /// One term at a time is held at each of six bandwidths while the others are searched.
        Marginal = "marginal",
        /// Every combination of six bandwidths for each term is fitted.
        Grid = "grid",
    }
}

const GRID_VALUES: usize = 6;
/// The grid of this many terms has 7,776 fits.
const MOST_GRID_TERMS: usize = 5;

impl Strategy {
    pub(super) fn is_conditional(self) -> bool {
        matches!(self, Strategy::Conditional | Strategy::Grouped | Strategy::TwoStage)
    }

    /// Names the shortcut by which whole fits are compared. The true `trace` is NaN without inference.
    pub(super) fn approximation(self, smoothers: &[Smoother<'_>], trace: f64) -> Option<Approximation> {
        matches!(self, Strategy::Marginal | Strategy::Grid).then(|| {
            let own = smoothers.iter().flat_map(|it| (0..it.x.len()).map(|row| it.influence(row)));
            Approximation::SummedTraces { sum: own.sum(), trace: Some(trace).filter(|trace| !trace.is_nan()) }
        })
    }
}

/// What a strategy settled before the back-fitting began.
#[derive(Debug, Default)]
pub(super) struct Arrangement {
    /// The search that set the bandwidths.
    pub search: Option<Search>,
    /// The terms that move at once, for a strategy that has groups.
    pub groups: Option<Vec<Vec<usize>>>,
    /// The correlations between the terms' surfaces in a GWR, where those decided the groups.
    pub surface_correlation: Option<Vec<Vec<f64>>>,
}

impl Mgwr {
    /// Chooses the bandwidths and back-fits.
    pub(super) fn calibrate<'a>(
        &self,
        frame: &'a ModelFrame,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<(Calibration<'a>, Arrangement)> {
        let explores = self.strategy == Strategy::Synchronous && self.stop == Stop::Residual;
        self.calibrate_as(
            (if explores { Effort::Explore } else { Effort::Settle }, true),
            frame,
            notes,
            monitor,
        )
    }

    /// As [`Mgwr::calibrate`]. Unless the fit must be `exact`, it keeps the smoothers of its search.
    pub(super) fn calibrate_as<'a>(
        &self,
        (effort, exact): (Effort, bool),
        frame: &'a ModelFrame,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<(Calibration<'a>, Arrangement)> {
        let ModelFrame { space, design, .. } = frame;
        let terms = &design.terms;

        let given = self.weighting.bandwidth.by_term(terms, design.n())?;
        let kernels = self.kernels_by_term(terms)?;
        let variations = &Variation::by_term(frame);
        let by_data = sweep_order(design);
        let start_kernel = kernels[by_data[0]];
        let mut problem = Problem {
            space,
            terms,
            columns: (0..design.p()).map(|term| design.whitened(&design.column(term)).into()).collect(),
            y: design.whitened(&design.y),
            // Each absorbed level takes one independent error with it.
            weighted: (design.weights.is_some() || design.panel.is_some())
                .then(|| (design.cases() - design.absorbed_levels(), design.log_weights())),
            start: vec![vec![0.0; design.n()]; design.p()],
            ranges: TermRange::by_term(
                space,
                &self.weighting,
                (&given, &kernels),
                variations,
                &monitor.quiet(),
            )?,
            given,
            kernels,
            variations,
            global: global_coefficients(design),
            // The papers' scores stop short of the solution, so their results rest on the formula's order.
            order: if self.stop == Stop::Residual { by_data } else { (0..design.p()).collect() },
            groups: Vec::new(),
            exact,
            effort,
            other_starts: Vec::new(),
        };
        self.set_starts(frame, start_kernel, &mut problem, monitor)?;
        let mut arrangement = Arrangement::default();
        let mut gaps = Vec::new();
        match self.strategy {
            Strategy::Synchronous => {}
            Strategy::Conditional => problem.groups = vec![(0..design.p()).collect()],
            Strategy::Grouped | Strategy::TwoStage => {
                gaps = conditional::arrange(self, frame, &mut problem, &mut arrangement, notes, monitor)?;
            }
            Strategy::Preset => {
                arrangement.search = self.preset(frame, &mut problem, notes, monitor)?;
            }
            Strategy::Marginal | Strategy::Grid => {
                arrangement.search = Some(self.compare(&mut problem, notes, monitor)?);
            }
        }
        let mut run = Calibration::new(&problem, self, notes, monitor)?;
        gaps.into_iter().for_each(|(term, row)| run.fit.smoothers[term].inverses[row] = 0.0);
        Ok((run, arrangement))
    }

    /// The search of a GWR with one bandwidth.
    pub(super) fn search_one(
        &self,
        frame: &ModelFrame,
        regressors: &Regressors,
        kernel: Kernel,
        monitor: &Monitor,
    ) -> Result<Curve> {
        let weighting = Weighting { kernel, ..self.weighting.clone() };
        let range = Range::new(&frame.space, &weighting, FIRST_NEIGHBORS, frame.design.p(), monitor)?;
        let scanner = Scanner::new(&frame.space, kernel, self.criterion, range, false, monitor)?;
        monitor.begin("fitting one bandwidth to start from", scanner.steps());
        scanner.search(regressors, None, monitor)
    }

    /// Sets each bandwidth that is not set by a GWR of its own.
    fn preset(
        &self,
        frame: &ModelFrame,
        problem: &mut Problem<'_, '_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Option<Search>> {
        let design = &frame.design;
        let mut curves = vec![None; design.p()];
        let mut ranges = vec![None; design.p()];
        let mut bandwidths = vec![BandwidthValue::Global; design.p()];
        for term in problem.searched() {
            let kept: Vec<usize> = match (design.intercept, term) {
                (true, 0) => (0..design.p()).collect(),
                (true, _) => vec![0, term],
                (false, _) => vec![term],
            };
            let alone = Design {
                terms: kept.iter().map(|&term| design.terms[term].clone()).collect(),
                x: design.x.chunks(design.p()).flat_map(|row| kept.iter().map(|&term| row[term])).collect(),
                ..design.clone()
            };
            let name = &design.terms[term];
            let mut weighting = self.weighting.clone();
            weighting.kernel = problem.kernels[term];
            weighting.bandwidth.sizes = Vec::new();
            let mut own = Notes::default();
            let search = BandwidthSearch { weighting: &weighting, criterion: self.criterion };
            let choice = choose_bandwidth(&frame.space, &alone.regressors(), search, &mut own, monitor)?;
            let for_term = |it: Approximation| Approximation::ForTerm(name.clone(), it.into());
            notes.approximations.extend(own.approximations.into_iter().map(for_term));
            // The term's own variation may ask for more than its GWR does.
            let least =
                problem.ranges[term].filter(|it| it.raised && it.range.min > choice.bandwidth.value());
            bandwidths[term] = least.map_or(choice.bandwidth, |it| it.range.bandwidth(it.range.min));
            ranges[term] = choice.curve.as_ref().map(|curve| TermRange { range: curve.range, raised: false });
            problem.given[term] = Some(bandwidths[term]);
            curves[term] = choice.curve;
        }
        check_bounds(&design.terms, &ranges, &bandwidths, notes);
        Ok(Curve::search_by_term(&curves))
    }

    /// Sets the bandwidths to the best of the marginal or the grid strategy's fits.
    fn compare(&self, problem: &mut Problem<'_, '_>, notes: &mut Notes, monitor: &Monitor) -> Result<Search> {
        let ranges = problem.ranges.iter().flatten().map(|bounds| bounds.range);
        let range = ranges.min_by(|a, b| a.min.total_cmp(&b.min)).ok_or_else(|| {
            Error::Setting(format!(
                "the bandwidths are set, so the {} strategy has nothing to choose",
                self.strategy
            ))
        })?;
        let trials = trials(self.strategy, problem)?;
        // A score needs far fewer digits than the final fit.
        let loose = self.tolerance.or((self.stop == Stop::Residual).then_some(1e-6));
        let settings = Mgwr { tolerance: loose, ..self.clone() };
        let quiet = &monitor.quiet();
        monitor.begin("comparing bandwidths", trials.len());
        let mut scored = Vec::new();
        let mut approximations = Vec::new();
        for given in trials {
            let mut own = Notes::default();
            match Calibration::new(&Problem { given, ..problem.clone() }, &settings, &mut own, quiet) {
                Ok(run) => {
                    let score = run.overall_score(self.criterion, problem.weighted);
                    scored.push((run.bandwidths(), if run.converged { score } else { f64::INFINITY }));
                    approximations.push(own.approximations);
                }
                // Narrow combinations may have no solution.
                Err(Error::Data(_)) => {}
                Err(error) => return Err(error),
            }
            monitor.advance(1)?;
        }
        let usable = (0..scored.len()).filter(|&trial| scored[trial].1.is_finite());
        let best = usable.min_by(|&a, &b| scored[a].1.total_cmp(&scored[b].1)).ok_or_else(|| {
            Error::Data("no combination of bandwidths gave a fit that converged; allow more sweeps".into())
        })?;
        notes.approximations.append(&mut approximations[best]);
        check_bounds(problem.terms, &problem.ranges, &scored[best].0, notes);
        problem.given = scored[best].0.iter().copied().map(Some).collect();
        let curve = Curve::new(range, self.criterion);
        let trials = scored.into_iter().map(|(bandwidths, score)| TrialFit { bandwidths, score });
        Ok(curve.search_with(Scores::Trials(trials.collect())))
    }
}

/// The bandwidths that each fit of the marginal or the grid strategy is given.
fn trials(strategy: Strategy, problem: &Problem<'_, '_>) -> Result<Vec<Vec<Option<BandwidthValue>>>> {
    let spread = |TermRange { range, .. }: TermRange| {
        let value =
            |step: usize| range.max * (range.min / range.max).powf(step as f64 / (GRID_VALUES - 1) as f64);
        let values = (0..GRID_VALUES - 1).map(value).chain([range.min]);
        let mut bandwidths: Vec<BandwidthValue> = values.map(|value| range.bandwidth(value)).collect();
        bandwidths.dedup();
        bandwidths
    };
    let vary = |given: &[Option<BandwidthValue>], term: usize| -> Vec<Vec<Option<BandwidthValue>>> {
        let bandwidths = problem.ranges[term].into_iter().flat_map(spread);
        bandwidths
            .map(|bandwidth| [&given[..term], &[Some(bandwidth)], &given[term + 1..]].concat())
            .collect()
    };
    let searched = problem.searched();
    if strategy == Strategy::Marginal {
        return Ok(searched.into_iter().flat_map(|term| vary(&problem.given, term)).collect());
    }
    if searched.len() > MOST_GRID_TERMS {
        return Err(Error::Setting(format!(
            "a grid over {} terms would take {GRID_VALUES}^{0} fits, and the most is {GRID_VALUES}^{MOST_GRID_TERMS}; \
             set some of the bandwidths, or use the marginal strategy",
            searched.len()
        )));
    }
    let widen = |trials: Vec<Vec<Option<BandwidthValue>>>, term| {
        trials.iter().flat_map(|given| vary(given, term)).collect()
    };
    Ok(searched.into_iter().fold(vec![problem.given.clone()], widen))
}

/// Each term's coefficients in a GWR; NaN where it is left out.
pub(super) fn surfaces(
    (space, design): (&Space, &Design),
    kernel: Kernel,
    bandwidth: BandwidthValue,
    monitor: &Monitor,
) -> Result<Vec<Vec<f64>>> {
    let fits = fit(&design.regressors(), &Window::new(space, kernel, bandwidth, monitor)?, None, monitor)?;
    Ok((0..design.p()).map(|term| (0..design.n()).map(|row| fits.beta(row)[term]).collect()).collect())
}

/// With 0 where a coefficient is left out.
pub(super) fn known(betas: Vec<f64>) -> Vec<f64> {
    betas.into_iter().map(|beta| if beta.is_nan() { 0.0 } else { beta }).collect()
}
