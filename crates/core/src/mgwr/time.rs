//! A multiscale regression in space and time: each term has a bandwidth in both.
//!
//! Every term starts global in both, and narrows as far as its partial residual asks (the top-down search of
//! Geniaux). What is left is a fit at set bandwidths, whose windows take their weights in time from the space.

use super::backfit::Backfit;
use super::prepare::sweep_order;
use super::ranges::{TermRange, check_bounds};
use super::smoother::Smoother;
use super::variation::{Variation, global_coefficients};
use super::{Mgwr, Start, Stop, Strategy};
use crate::data::ModelFrame;
use crate::diagnostics::Diagnostic;
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::local::least_squares::Regressors;
use crate::local::likelihood::Scoring;
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes, TimeWarning};
use crate::results::{PerTerm, Search, TimeSearch, TimeSetup};
use crate::search::Curve;
use crate::time::{self, Pair, Panel, Plane, Scorer, Survey, Walk};
use crate::weights::Kernel;

/// What a term must gain, on the scale of an AIC, to vary in space, and to vary in time. At 3 for time, the constant
/// of the simulated design `space-time` was called temporal in 23 replicates of 100.
const TIE_IN_SPACE: f64 = 3.0;
const TIE_IN_TIME: f64 = 6.0;

/// A kind of scale is looked at closely if it trails by less than this in the survey, for each place that one of
/// the survey's stands for.
const PROMISING: f64 = 12.0;

/// A walk visits no more pairs of rows than this for a score, in all or for each row.
const WALKED_PAIRS: f64 = 1e7;
const WALKED_NEIGHBORS: f64 = 200.0;

/// A term is searched again if its own bandwidths have moved by the first ratio, or another term's by the second.
const STEADY: f64 = 1.25;
const UPSETTING: f64 = 2.0;

/// The search ends after so many rounds even so.
const MOST_ROUNDS: usize = 8;

/// Between rounds the terms are solved this closely, in at most so many sweeps.
const TOLERANCE: f64 = 1e-3;
const MOST_SWEEPS: usize = 30;

/// The bandwidths are chosen this often for a family or a robust fit, each time under the weights of the last fit.
const WEIGHTED_SEARCHES: usize = 2;

/// The bandwidths of one term, and what their search saw.
struct Choice {
    pair: Pair,
    curve: Option<Curve>,
    search: Option<TimeSearch>,
    is_on_floor: bool,
    /// One place in so many was fitted: for the survey, and to close in.
    strides: [usize; 2],
}

impl Mgwr {
    /// Refuses what does not go with a weight in time, or with absorbed units.
    pub(super) fn check_time(&self) -> Result<()> {
        time::check_errors(&self.uncertainty, self.time.is_some() || self.absorb.is_some())?;
        let is_usual = self.strategy == Strategy::Synchronous && self.stop == Stop::Residual;
        const PAPERS: &str = "the other strategies and stopping scores reproduce papers that have neither times nor \
            panels; keep the defaults";
        if self.absorb.is_some() {
            let obstacle = time::panel_obstacle(self.criterion, &self.diagnostics);
            let obstacle = obstacle.or((!is_usual).then(|| PAPERS.into()));
            Panel::check(&self.likelihood, self.time.is_some(), self.learns_weights(), obstacle)?;
        }
        let Some(time) = &self.time else { return Ok(()) };
        let reason = if !is_usual {
            PAPERS
        } else if self.start != Start::default() {
            "a search in space and time starts with every term global, so there is no start to choose"
        } else if self.diagnostics.has(Diagnostic::Variability) {
            time::NO_VARIABILITY
        } else {
            return time.check();
        };
        Err(Error::Setting(reason.into()))
    }

    /// Settles the bandwidths in time, which it leaves in the frame's space. Gives the settings of the fit that
    /// remains, and the search in space if that was made here. The `global` terms are named.
    pub(super) fn settle_in_time(
        &self,
        frame: &mut ModelFrame,
        global: &[String],
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<(Mgwr, Option<Search>)> {
        let Some((time, setup)) = self.time.as_ref().zip(frame.space.time.clone()) else {
            return Ok((self.clone(), None));
        };
        let lengths = time.bandwidth.by_term(frame, &setup.axis, global)?;
        let set = lengths.iter().map(|length| length.filter(|length| length.is_finite()));
        let setup = TimeSetup { bandwidth: PerTerm::Each(set.collect()), ..setup };
        frame.space.time = Some(setup.clone());
        let is_plain = !time.past_only && lengths.iter().all(|&length| length == Some(f64::INFINITY));
        if is_plain || (!self.weighting.bandwidth.is_searched() && !lengths.contains(&None)) {
            return Ok((self.clone(), None));
        }

        let given = frame.design.clone();
        given.outcome.iter().for_each(|outcome| Scoring::new(outcome).linearize(&mut frame.design));
        let mut searches =
            if given.outcome.is_some() || self.robust.is_some() { WEIGHTED_SEARCHES } else { 1 };
        loop {
            let mut said = Notes::default();
            let choices = self.search_in_time(frame, &setup, &lengths, &mut said, monitor)?;
            let settings = self.held_at(&Vec::from_iter(choices.iter().map(|choice| choice.pair.size)));
            frame.design = given.clone();
            frame.space.time = Some(TimeSetup {
                bandwidth: PerTerm::Each(choices.iter().map(|choice| choice.pair.length()).collect()),
                search: PerTerm::Each(choices.iter().map(|choice| choice.search.clone()).collect()),
                ..setup.clone()
            });
            searches -= 1;
            if searches == 0 {
                notes.append(said);
                let curves = Vec::from_iter(choices.into_iter().map(|choice| choice.curve));
                return Ok((settings, Curve::search_by_term(&curves)));
            }
            if settings.local_scoring(frame, &mut said, monitor)?.is_none() {
                settings.learn_weights(frame, &mut said, monitor)?;
            }
        }
    }

    /// Searches each term's bandwidths against its partial residual, round after round, until they hold still.
    fn search_in_time(
        &self,
        frame: &ModelFrame,
        setup: &TimeSetup,
        lengths: &[Option<f64>],
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Vec<Choice>> {
        let ModelFrame { space, design, .. } = frame;
        let quiet = &monitor.quiet();
        let kernels = self.kernels_by_term(&design.terms)?;
        let variations = Variation::by_term(frame);
        let sizes = self.weighting.bandwidth.by_term(&design.terms, design.n())?;
        let wholly_set = Vec::from_iter(sizes.iter().zip(lengths).map(|(size, length)| length.and(*size)));
        let ranges = TermRange::by_term(space, &self.weighting, (&wholly_set, &kernels), &variations, quiet)?;
        let timeline = space.timeline();
        let plane = |term: usize| {
            let range = ranges[term].map(|bounds| bounds.range);
            let floor = range.filter(|_| self.weighting.min_bandwidth.is_none());
            let weight = setup.weight_under(term, f64::INFINITY);
            Plane::new(
                (&timeline, space.distinct_places()),
                weight,
                (sizes[term], range, lengths[term]),
                floor,
                true,
            )
        };
        let planes = Vec::from_iter((0..design.p()).map(plane));

        let global = global_coefficients(design);
        let smoother = |term: usize, pair: Pair| {
            let weight = Some(setup.weight_under(term, pair.time)).filter(|weight| weight.discriminates());
            let window = Window::new(space, kernels[term], pair.size, quiet)?.timed(weight);
            let mut smoother = Smoother::exact(design.whitened(&design.column(term)).into(), window, quiet)?;
            smoother.hold(variations[term].as_ref(), global[term], quiet).map(|()| smoother)
        };
        let unsearched =
            |pair| Choice { pair, curve: None, search: None, is_on_floor: false, strides: [1; 2] };
        let mut choices = Vec::from_iter(planes.iter().map(|plane| unsearched(plane.broadest())));
        let smoothers =
            (0..design.p()).map(|term| smoother(term, choices[term].pair)).collect::<Result<_>>()?;
        let betas = global.iter().map(|&beta| vec![beta; design.n()]).collect();
        let mut fit = Backfit::new(design.whitened(&design.y), smoothers, betas);
        fit.order = sweep_order(design);

        let mut is_due = Vec::from_iter(planes.iter().map(Plane::is_searched));
        for round in 0..MOST_ROUNDS {
            monitor.begin(format!("choosing bandwidths in space and time, round {}", round + 1), 0);

            fit.sweep(quiet, |fit, term, partial| {
                if !is_due[term] {
                    return Ok(());
                }
                let mut regressors = Regressors::new(&fit.smoothers[term].x, partial, 1, false);
                regressors.weighted = design.weights.as_ref().map(|_| (design.cases(), design.log_weights()));
                regressors.unit_variance = self.likelihood.fixes_variance();
                let present = (round > 0).then_some(choices[term].pair);
                let choice =
                    self.choose_for_term(frame, &regressors, (&planes[term], kernels[term]), present, quiet)?;
                if !is_alike(choice.pair, choices[term].pair, UPSETTING) {
                    is_due = planes.iter().map(Plane::is_searched).collect();
                }
                is_due[term] = round == 0 || !is_alike(choice.pair, choices[term].pair, STEADY);
                if choice.pair != choices[term].pair {
                    fit.smoothers[term] = smoother(term, choice.pair)?;
                }
                choices[term] = choice;
                Ok(())
            })?;
            if !is_due.contains(&true) {
                break;
            } else if round + 1 == MOST_ROUNDS {
                notes.warn(TimeWarning::Unsettled { rounds: MOST_ROUNDS });
            } else {
                fit.solve(TOLERANCE, MOST_SWEEPS, quiet)?;
            }
        }

        let searched =
            Vec::from_iter(ranges.iter().zip(&sizes).map(|(range, size)| range.filter(|_| size.is_none())));
        check_bounds(&design.terms, &searched, &Vec::from_iter(choices.iter().map(|it| it.pair.size)), notes);
        let on_floor = design.terms.iter().zip(&choices).filter(|it| it.1.is_on_floor);
        let terms = Vec::from_iter(on_floor.map(|it| it.0.clone()));
        notes.warn_of(terms.len(), |_| TimeWarning::OnFloor { terms });
        let strides = [0, 1].map(|step| choices.iter().map(|it| it.strides[step]).max().unwrap_or(1));
        notes.approximations.extend(
            (strides[0] > 1).then_some(Approximation::SearchInTime { strides, by_least_squares: false }),
        );
        Ok(choices)
    }

    /// The best bandwidths for one term's partial residual. A term that has no `present` ones only needs rough ones.
    fn choose_for_term(
        &self,
        frame: &ModelFrame,
        regressors: &Regressors,
        (plane, kernel): (&Plane, Kernel),
        present: Option<Pair>,
        monitor: &Monitor,
    ) -> Result<Choice> {
        let n = frame.design.n();
        let scorer = Scorer::new(&frame.space, regressors, (kernel, self.criterion), plane.weight, monitor);
        let survey = Survey::new(plane, &scorer)?;
        // The kind that a term has keeps it in a tie, or the rounds might never end.
        let price = |pair: Pair| {
            TIE_IN_SPACE * f64::from(pair.size.value().is_finite())
                + TIE_IN_TIME * f64::from(pair.time.is_finite())
                - 0.5 * f64::from(present.is_some_and(|present| present.varies() == pair.varies()))
        };
        let starts = survey.starts(plane);
        let mut walks: Vec<(Walk<'_>, f64)> = Vec::new();
        for &(start, gap) in &starts {
            let mut walk = Walk::new(plane, self.criterion, start, 1);
            if present.is_none() {
                let gap = gap + survey.stride as f64 * price(walk.pair());
                walks.push((walk, gap));
            } else if gap <= PROMISING * survey.stride as f64 {
                let stride =
                    scorer.stride_within(walk.pair().size, WALKED_PAIRS.max(WALKED_NEIGHBORS * n as f64))?;
                walk.stride = stride;
                walk.approach(&mut |pairs| scorer.scores(pairs, stride))?;
                let score =
                    if stride == 1 { walk.lowest() } else { scorer.score_at_all_places(walk.pair())? };
                walks.push((walk, score));
            }
        }
        if present.is_some() {
            let lowest = walks.iter().fold(f64::INFINITY, |lowest, walk| lowest.min(walk.1));
            walks.iter_mut().for_each(|(_, score)| *score = self.criterion.gap(*score, lowest, n));
        }

        // Of a kind that was not walked, the survey tells how far it trails.
        let trails = |is_temporal: bool| {
            let is_alike = |pair: Pair| pair.time.is_finite() == is_temporal;
            let walked = walks.iter().filter(|it| is_alike(it.0.pair())).map(|it| it.1).reduce(f64::min);
            walked.or_else(|| {
                starts.iter().filter(|it| is_alike(plane.pair(it.0))).map(|it| it.1).reduce(f64::min)
            })
        };
        let gain = trails(false).zip(trails(true)).map(|(global, temporal)| global - temporal);
        let cost = |(walk, gap): &(Walk<'_>, f64)| gap + present.map_or(0.0, |_| price(walk.pair()));
        let (mut walk, _) =
            walks.into_iter().min_by(|a, b| cost(a).total_cmp(&cost(b))).ok_or_else(|| {
                Error::Data(
                    "no bandwidths in space and time give a usable fit; use more rows or fewer terms".into(),
                )
            })?;

        let stride = walk.stride;
        let score = &mut |pairs: &[Pair]| scorer.scores(pairs, stride);
        let (curve, search) = match present {
            None => (None, None),
            Some(_) => walk.close_in(score).and_then(|()| walk.conclude(&survey, gain, Some(score)))?,
        };
        Ok(Choice {
            pair: walk.pair(),
            curve,
            search,
            is_on_floor: walk.is_on_floor(),
            strides: [survey.stride, stride],
        })
    }
}

/// Whether two pairs of bandwidths are of one kind, and differ by less than a ratio.
fn is_alike(this: Pair, that: Pair, ratio: f64) -> bool {
    let is_near = |a: f64, b: f64| a == b || a.max(b) < ratio * a.min(b);
    is_near(this.size.value(), that.size.value()) && is_near(this.time, that.time)
}
