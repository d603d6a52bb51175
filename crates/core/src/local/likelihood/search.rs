//! The bandwidth search of a local likelihood.
//!
//! Every trial starts from the coefficients of a nearby one. A bandwidth that leaves a place
//! separated is skipped. On large data a trial first fits a sample of the places, and is given up if
//! those show that it cannot beat the best so far. There the search goes from broad to narrow, and
//! interpolates under the broad bandwidths.

use rayon::prelude::*;

use super::anchors::{Interpolation, RESULTS, TOLERANCE};
use super::edge::Witness;
use super::newton::{CONVERGED, Newton};
use super::sums::Rows;
use crate::data::ModelFrame;
use crate::engine::{LANES, Lanes, Tile, Window};
use crate::error::Result;
use crate::family::{Distribution, Family, FamilyResponse};
use crate::local::Tuning;
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes, SearchWarning};
use crate::search::{
    BandwidthSearch, Choice, Criterion, Curve, DECISIVE, Grid, Race, Range, Screened, Shortcut, Totals,
};
use crate::weights::{BandwidthValue, Kernel};

/// Up to this many rows, every trial is fitted to the last digits that matter.
const SMALL: usize = 1200;
/// The fewest blocks in a sample that rules a bandwidth out.
const SAMPLE: usize = 32;

/// The fits at the rows' own places under one bandwidth.
#[derive(Debug, Clone)]
struct Trial {
    bandwidth: BandwidthValue,
    distribution: Distribution,
    score: f64,
    /// For each block: the coefficients, then z'β, the influence, and z'β without the row.
    blocks: Vec<Lanes>,
}

pub(super) struct Search<'a> {
    model: &'a ModelFrame,
    outcome: &'a FamilyResponse,
    rows: &'a Rows,
    interpolation: Option<Interpolation<'a>>,
    /// The bandwidths whose scores rest on it.
    interpolated: Vec<BandwidthValue>,
    /// The number of rows that count.
    n: usize,
    kernel: Kernel,
    criterion: Criterion,
    /// Whether the rows are many, so that trials are fitted loosely and a sample may rule them out.
    samples: bool,
    monitor: Monitor,
    last: Trial,
    best: Option<Trial>,
    /// The distribution under the leader of the present race.
    leading: Distribution,
    skipped: Skipped,
    /// Where the last trial was separated.
    pub witness: Witness,
}

/// The bandwidths that a search has passed over because they leave some place separated.
#[derive(Debug, Default)]
pub(crate) struct Skipped {
    broadest: f64,
    lenient: bool,
}

impl Skipped {
    pub fn add(&mut self, bandwidth: BandwidthValue) {
        self.broadest = self.broadest.max(bandwidth.value());
    }

    /// Whether such bandwidths are scored all the same.
    pub fn is_lenient(&self) -> bool {
        self.lenient
    }

    /// Turns lenient after a search that found nothing, and tells whether another could do better.
    pub fn relent(&mut self) -> bool {
        !std::mem::replace(&mut self.lenient, true) && self.broadest > 0.0
    }

    /// Tells the user if skipping bears on the bandwidth that a search chose.
    pub fn warn(&self, choice: &Choice, notes: &mut Notes) {
        let Some(curve) = &choice.curve else { return };
        if self.lenient {
            notes.warn(SearchWarning::SeparatedAtEveryBandwidth);
        } else if choice.bandwidth.value() <= 1.1 * self.broadest {
            let broadest = curve.range.bandwidth(self.broadest);
            notes.warn(SearchWarning::SkippedSeparated { broadest, chosen: choice.bandwidth });
        }
    }
}

/// The bandwidth that is set or the best one, and under it 1/θ of the negative binomial (0 for other families).
pub(super) fn tune(
    frame: &ModelFrame,
    outcome: &FamilyResponse,
    asked: BandwidthSearch<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<(Tuning, f64)> {
    let rows = &Rows::new(&frame.space, &frame.design, outcome);
    let mut search = Search::new((frame, outcome, rows), asked.weighting.kernel, asked.criterion, monitor);
    let choice =
        asked.choose(&frame.space, frame.design.p(), notes, monitor, &mut |range, criterion, notes| {
            match criterion == asked.criterion {
                true => search.minimise(range, notes, monitor),
                false => Search::new((frame, outcome, rows), asked.weighting.kernel, criterion, monitor)
                    .minimise(range, notes, monitor),
            }
        })?;
    search.skipped.warn(&choice, notes);
    // Cross-validation takes a second fit at every place, so it is found only where it is the criterion.
    let cv = match &choice.curve {
        _ if asked.criterion != Criterion::Cv => None,
        Some(curve) if !search.interpolated.contains(&choice.bandwidth) => curve.get(choice.bandwidth),
        _ => Some(search.exact_score(choice.bandwidth)?),
    };
    let alpha = search.settle_theta(choice.bandwidth, monitor)?;
    Ok((Tuning { choice, cv, converged: None }, alpha))
}

/// The bandwidths to try where each costs several passes over `rows`.
fn grid(rows: usize) -> Grid {
    match rows {
        0..=400 => Grid { polish: rows, ..Grid::for_rows(0) },
        401..=SMALL => Grid { ratio: 1.1, halvings: 7, dips: 3, polish: 4 },
        _ if rows <= 2500 => Grid { ratio: 1.25, halvings: 6, dips: 2, polish: 2 },
        _ if rows <= 10_000 => Grid { ratio: 1.6, halvings: 5, dips: 2, polish: 0 },
        _ => Grid { ratio: 2.4, halvings: 6, dips: 2, polish: 0 },
    }
}

impl<'a> Search<'a> {
    fn new(
        (model, outcome, rows): (&'a ModelFrame, &'a FamilyResponse, &'a Rows),
        kernel: Kernel,
        criterion: Criterion,
        monitor: &Monitor,
    ) -> Self {
        let ModelFrame { space, design, .. } = model;
        let blocks = vec![Lanes([f64::NAN; LANES]); space.points.blocks() * (design.p() + RESULTS)];
        Search {
            model,
            outcome,
            rows,
            interpolation: Interpolation::new(rows, space, kernel),
            interpolated: Vec::new(),
            n: design.cases(),
            kernel,
            criterion,
            samples: space.len() > SMALL,
            monitor: monitor.quiet(),
            last: Trial {
                bandwidth: BandwidthValue::Global,
                distribution: outcome.distribution(),
                score: f64::NAN,
                blocks,
            },
            best: None,
            leading: outcome.distribution(),
            skipped: Skipped::default(),
            witness: Witness::none(),
        }
    }

    fn minimise(&mut self, range: Range, notes: &mut Notes, monitor: &Monitor) -> Result<Curve> {
        let race = &mut self.race();
        let mut curve = self.explore(grid(range.rows), range, race, monitor)?;
        if self.best.is_none() && self.skipped.relent() {
            // Separated places take every round that they are allowed, so this search is coarse.
            curve =
                self.explore(Grid { ratio: 1.6, halvings: 3, dips: 1, polish: 0 }, range, race, monitor)?;
        }
        notes.approximations.extend(race.approximation());
        let rough = curve.points().filter(|point| self.interpolated.contains(&range.bandwidth(point.0)));
        match rough.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((_, score)) if score == curve.lowest() => curve.unmeasured = Some(Shortcut::Interpolation),
            Some((size, score)) => {
                let bandwidth = range.bandwidth(size);
                let error = self.criterion.gap(score, self.exact_score(bandwidth)?, self.n).abs();
                notes.approximations.push(Approximation::InterpolatedSearch { bandwidth, error });
            }
            None => {}
        }
        Ok(curve)
    }

    fn race(&self) -> Race {
        let blocks = self.blocks();
        Race::new(self.criterion, self.n, blocks, if self.samples { SAMPLE } else { blocks })
    }

    fn explore(&mut self, grid: Grid, range: Range, race: &mut Race, monitor: &Monitor) -> Result<Curve> {
        let mut curve = Curve::new(range, self.criterion);
        let first = if self.interpolation.is_some() { grid.posts(range) } else { Vec::new() };
        monitor.begin("searching bandwidths", grid.trials(range));
        let mut last = None;
        let mut is_falling = true;
        for bandwidth in first.into_iter().rev() {
            monitor.advance(1)?;
            let score = self.score(bandwidth, race)?;
            curve.insert(bandwidth, score);
            if let Some((usable, broader)) = last.replace((bandwidth, score)).filter(|_| is_falling) {
                let stretch = [bandwidth.value(), usable.value()];
                if score.is_infinite() && self.falls_to_edge(stretch, &mut curve, race)? {
                    return Ok(curve);
                }
                is_falling = self.criterion.gap(broader, score, self.n) > DECISIVE;
            }
        }
        let mut score = |bandwidth| monitor.advance(1).and_then(|()| self.score(bandwidth, race));
        grid.explore(range, &mut curve, &mut score)?;
        Ok(curve)
    }

    pub(super) fn blocks(&self) -> usize {
        self.model.space.points.blocks()
    }

    /// Whether a bandwidth leaves no place of the `wanted` blocks separated.
    pub(super) fn is_usable_at(&mut self, bandwidth: BandwidthValue, wanted: &[bool]) -> Result<bool> {
        self.witness = Witness::none();
        let is_usable = self.fit_blocks(&mut Trial { bandwidth, ..self.last.clone() }, wanted)?;
        if !is_usable {
            self.skipped.add(bandwidth);
        }
        Ok(is_usable)
    }

    fn width(&self) -> usize {
        self.rows.regressors.p + RESULTS
    }

    /// The score from a fit at every place, whether or not some are separated.
    fn exact_score(&mut self, bandwidth: BandwidthValue) -> Result<f64> {
        let interpolation = self.interpolation.take();
        let lenient = self.skipped.lenient;
        self.skipped.lenient |= interpolation.is_some();
        let score = self.score(bandwidth, &mut self.race());
        self.interpolation = interpolation;
        self.skipped.lenient = lenient;
        score
    }

    /// The score of a bandwidth, or an estimate of it if it cannot win the race.
    pub(super) fn score(&mut self, bandwidth: BandwidthValue, race: &mut Race) -> Result<f64> {
        let distance = |trial: &Trial| (trial.bandwidth.value() / bandwidth.value()).ln().abs();
        let nearer = self.best.as_ref().filter(|best| distance(best) < distance(&self.last));
        let mut trial = Trial { bandwidth, ..nearer.unwrap_or(&self.last).clone() };
        let theta_tolerance = if self.samples { 0.05 } else { 1e-4 };
        let blocks = self.blocks();
        self.witness = Witness::none();
        let mut is_interpolated = false;
        for round in 0..=30 {
            let mut rest = match &self.interpolation {
                Some(it) => it.fill(
                    (bandwidth, trial.distribution),
                    &mut trial.blocks,
                    (!self.skipped.lenient).then_some(&self.witness),
                    &self.monitor,
                )?,
                None => Some(vec![true; blocks]),
            };
            let unfitted = rest.iter().flatten().filter(|&&is_left| is_left).count();
            is_interpolated = unfitted < blocks;
            if let Some(left) = rest.as_mut().filter(|_| round == 0 && 4 * unfitted > blocks) {
                match self.screen(&mut trial, left, race)? {
                    Screened::Out(f64::INFINITY) => rest = None,
                    Screened::Out(estimate) => {
                        self.last = trial;
                        return Ok(estimate);
                    }
                    Screened::Open { .. } => {}
                }
            }
            if !rest.map_or(Ok(false), |rest| self.fit_blocks(&mut trial, &rest))? {
                self.skipped.add(bandwidth);
                return Ok(f64::INFINITY);
            }
            if self.update_theta(&mut trial) <= theta_tolerance {
                break;
            }
        }
        self.interpolated.extend(is_interpolated.then_some(bandwidth));
        let totals = Vec::from_par_iter(
            (0..blocks)
                .into_par_iter()
                .with_min_len(128)
                .map(|block| self.totals(&trial, trial.distribution, block)),
        );
        trial.score =
            trial.distribution.score(self.criterion, Totals::sum(&totals), &self.rows.cases, self.n);
        if race.enter(trial.score, totals) {
            self.leading = trial.distribution;
        }
        if trial.score < self.best.as_ref().map_or(f64::INFINITY, |best| best.score) {
            self.best = Some(trial.clone());
        }
        self.last = trial;
        Ok(self.last.score)
    }

    /// Fits a trial at the race's samples, of which only the blocks that are `left` need it. They are left no more.
    fn screen(&self, trial: &mut Trial, left: &mut [bool], race: &mut Race) -> Result<Screened> {
        let distribution = self.leading;
        let mut measure = |wanted: &[bool], totals: &mut [Totals]| {
            let fresh = Vec::from_iter(
                (0..left.len()).map(|block| wanted[block] && std::mem::take(&mut left[block])),
            );
            let is_usable = self.fit_blocks(trial, &fresh)?;
            for block in (0..wanted.len()).filter(|&block| is_usable && wanted[block]) {
                totals[block] = self.totals(trial, distribution, block);
            }
            Ok(is_usable)
        };
        // θ is held at the leader's, and a θ of the trial's own could win back about this much.
        let leeway = |gap: f64, leader: Totals| match distribution.family {
            Family::NegativeBinomial => {
                ((gap.abs() + 2.0 * leader.trace).powi(2) / self.n as f64).min(0.5 * gap)
            }
            _ => 0.0,
        };
        race.screen(
            &mut measure,
            &|totals| distribution.score(self.criterion, totals, &self.rows.cases, self.n),
            &leeway,
        )
    }

    /// As [`Search::fit`], to the precision that a score needs.
    fn fit_blocks(&self, trial: &mut Trial, wanted: &[bool]) -> Result<bool> {
        let window =
            Window::sampled((&self.model.space, wanted), self.kernel, trial.bandwidth, false, &self.monitor)?;
        // Newton's method squares the error, so the estimates are far closer than their last move.
        let tolerance = match self.interpolation {
            Some(_) => TOLERANCE,
            None if self.samples => 5e-3,
            None => 1e-6,
        };
        self.fit(&window, trial, |block| wanted[block], tolerance)
    }

    /// Fits the `wanted` blocks of a trial, and tells whether the bandwidth can be used.
    fn fit(
        &self,
        window: &Window<'_>,
        trial: &mut Trial,
        wanted: impl Fn(usize) -> bool,
        tolerance: f64,
    ) -> Result<bool> {
        let p = self.rows.regressors.p;
        let points = window.targets;
        let distribution = trial.distribution;
        let blocks = trial.blocks.chunks_mut(self.width()).enumerate();
        let mut blocks: Vec<_> = blocks.filter(|(block, _)| wanted(*block)).collect();
        let check = |block: usize, newton: &Newton<'_>| {
            if !self.skipped.lenient && newton.separated.contains(&true) {
                self.witness.note(block);
            }
        };
        let scratch = || (Tile::default(), Newton::new(self.rows, distribution));
        blocks.par_iter_mut().with_min_len(2).try_for_each_init(
            scratch,
            |(tile, newton), (block, out)| {
                if !self.witness.precedes(*block) {
                    window.tile(*block, None, tile);
                    newton.fit(tile, Some(&out[..p]), tolerance);
                    check(*block, newton);
                    out[..p].copy_from_slice(&newton.estimates());
                    [out[p], out[p + 1]] = newton.own_fits(points, *block);
                    if self.criterion == Criterion::Cv {
                        out[p + 2] = newton.leave_out(points, *block, tile, tolerance);
                        check(*block, newton);
                    }
                }
                self.monitor.advance(0)
            },
        )?;
        Ok(self.witness.block().is_none())
    }

    /// A row's z'β, influence, and z'β without the row.
    fn results(&self, trial: &Trial, row: usize) -> [f64; 3] {
        let end = (row / LANES + 1) * self.width();
        std::array::from_fn(|i| trial.blocks[end - RESULTS + i][row % LANES])
    }

    fn update_theta(&self, trial: &mut Trial) -> f64 {
        let cases = &self.rows.cases;
        let mut distribution = trial.distribution;
        let moved = distribution.update_theta(cases, |row| self.results(trial, row)[0] + cases[row].offset);
        trial.distribution = distribution;
        moved
    }

    fn totals(&self, trial: &Trial, distribution: Distribution, block: usize) -> Totals {
        let mut totals = Totals::default();
        for row in self.model.space.points.block(block) {
            let case = &self.rows.cases[row];
            let [fitted, trace, left_out] = self.results(trial, row);
            if case.prior > 0.0 {
                let press = match self.criterion {
                    Criterion::Cv => distribution.squared_error(case, left_out),
                    _ => 0.0,
                };
                totals += Totals { rss: distribution.deviance(case, fitted + case.offset), trace, press };
            }
        }
        totals
    }

    /// The 1/θ at which the fit under `bandwidth` and its likeliest θ agree; 0 for the other families.
    fn settle_theta(&mut self, bandwidth: BandwidthValue, monitor: &Monitor) -> Result<f64> {
        if self.outcome.likelihood.family != Family::NegativeBinomial {
            return Ok(self.outcome.alpha);
        }
        monitor.begin("estimating theta", 0);
        let window = Window::new(&self.model.space, self.kernel, bandwidth, monitor)?;
        let mut trial = self.best.take().unwrap_or_else(|| self.last.clone());
        self.skipped.lenient = true;
        self.witness = Witness::none();
        self.criterion = Criterion::Aicc;
        for _ in 0..100 {
            self.fit(&window, &mut trial, |_| true, CONVERGED.sqrt())?;
            if self.update_theta(&mut trial) < 10.0 * CONVERGED {
                break;
            }
        }
        Ok(trial.distribution.alpha)
    }
}
