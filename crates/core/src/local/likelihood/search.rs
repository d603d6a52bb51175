//! The bandwidth search of a local likelihood.
//!
//! Every trial starts from the coefficients of a nearby one. A bandwidth that leaves a place
//! separated is skipped. On large data a trial first fits a sample of the places, and is given up if
//! those show that it cannot beat the best so far.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::newton::{CONVERGED, Newton};
use super::sums::Rows;
use crate::data::ModelFrame;
use crate::engine::{LANES, Lanes, Tile, Window};
use crate::error::Result;
use crate::family::{Distribution, Family, FamilyResponse};
use crate::local::Tuning;
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes, SearchWarning};
use crate::search::{BandwidthSearch, Choice, Criterion, Curve, Grid, Range, Totals};
use crate::weights::{BandwidthValue, Kernel};

/// Up to this many rows, every trial is fitted to the last digits that matter.
const SMALL: usize = 1200;
/// The fewest blocks in a sample, and the number of groups from whose spread its error is judged.
const SAMPLE: usize = 32;
const GROUPS: usize = 16;
/// A trial is given up if it trails by this much, on the scale of an AIC, plus so many standard errors.
const MARGIN: f64 = 10.0;
const ERRORS: f64 = 4.0;

/// The fits at the rows' own places under one bandwidth.
#[derive(Debug, Clone)]
struct Trial {
    bandwidth: BandwidthValue,
    distribution: Distribution,
    score: f64,
    /// For each block: the coefficients, then z'β, the influence, and z'β without the row.
    blocks: Vec<Lanes>,
}

struct Search<'a> {
    model: &'a ModelFrame,
    outcome: &'a FamilyResponse,
    rows: Rows,
    /// The number of rows that count.
    n: usize,
    kernel: Kernel,
    criterion: Criterion,
    /// Whether a sample of the places may rule a bandwidth out.
    samples: bool,
    monitor: Monitor,
    last: Trial,
    best: Option<Trial>,
    skipped: Skipped,
    /// The number of bandwidths that a sample ruled out.
    given_up: usize,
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
    let mut search = Search::new((frame, outcome), asked.weighting.kernel, asked.criterion, monitor);
    let choice =
        asked.choose(&frame.space, frame.design.p(), notes, monitor, &mut |range, criterion, notes| {
            match criterion == asked.criterion {
                true => search.minimise(range, notes, monitor),
                false => Search::new((frame, outcome), asked.weighting.kernel, criterion, monitor)
                    .minimise(range, notes, monitor),
            }
        })?;
    search.skipped.warn(&choice, notes);
    // Cross-validation takes a second fit at every place, so it is found only where it is the criterion.
    let cv = match &choice.curve {
        _ if asked.criterion != Criterion::Cv => None,
        Some(curve) => curve.get(choice.bandwidth),
        None => Some(search.score(choice.bandwidth)?),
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
        _ => Grid { ratio: 1.6, halvings: 5, dips: 2, polish: 0 },
    }
}

impl<'a> Search<'a> {
    fn new(
        (model, outcome): (&'a ModelFrame, &'a FamilyResponse),
        kernel: Kernel,
        criterion: Criterion,
        monitor: &Monitor,
    ) -> Self {
        let ModelFrame { space, design, .. } = model;
        let blocks = vec![Lanes([f64::NAN; LANES]); space.points.blocks() * (design.p() + 3)];
        Search {
            model,
            outcome,
            rows: Rows::new(space, design, outcome),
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
            skipped: Skipped::default(),
            given_up: 0,
        }
    }

    fn minimise(&mut self, range: Range, notes: &mut Notes, monitor: &Monitor) -> Result<Curve> {
        let grid = grid(range.rows);
        let criterion = self.criterion;
        let mut curve = grid.minimise(range, criterion, monitor, |bandwidth| self.score(bandwidth))?;
        if self.best.is_none() && self.skipped.relent() {
            // Separated places take every round that they are allowed, so this search is coarse.
            curve = Grid { ratio: 1.6, halvings: 3, dips: 1, polish: 0 }.minimise(
                range,
                criterion,
                monitor,
                |bandwidth| self.score(bandwidth),
            )?;
        }
        if self.given_up > 0 {
            notes.approximations.push(Approximation::SampledSearch {
                bandwidths: self.given_up,
                margin: MARGIN,
                errors: ERRORS,
            });
        }
        Ok(curve)
    }

    fn width(&self) -> usize {
        self.rows.regressors.p + 3
    }

    fn score(&mut self, bandwidth: BandwidthValue) -> Result<f64> {
        let window = Window::new(&self.model.space, self.kernel, bandwidth, &self.monitor)?;
        let distance = |trial: &Trial| (trial.bandwidth.value() / bandwidth.value()).ln().abs();
        let nearer = self.best.as_ref().filter(|best| distance(best) < distance(&self.last));
        let mut trial = Trial { bandwidth, ..nearer.unwrap_or(&self.last).clone() };
        // Newton's method squares the error, so the estimates are far closer than their last move.
        let (tolerance, theta_tolerance) = if self.samples { (5e-3, 0.05) } else { (1e-6, 1e-4) };

        let blocks = window.targets.blocks();
        let mut stride: usize = 1;
        while self.samples && self.best.is_some() && blocks >= 4 * stride * SAMPLE {
            stride *= 4;
        }
        let mut done: Option<usize> = None;
        let mut rounds = 0;
        while stride > 0 {
            let wanted = |block: usize| {
                block.is_multiple_of(stride) && done.is_none_or(|done| !block.is_multiple_of(done))
            };
            if !self.fit(&window, &mut trial, wanted, tolerance)? {
                self.skipped.add(bandwidth);
                return Ok(f64::INFINITY);
            }
            if stride > 1
                && let Some(estimate) = self.rules_out(&trial, stride)
            {
                self.last = trial;
                self.given_up += 1;
                return Ok(estimate);
            }
            done = Some(stride);
            stride /= 4;
            if stride == 0 && self.update_theta(&mut trial) > theta_tolerance && rounds < 30 {
                done = None;
                stride = 1;
                rounds += 1;
            }
        }
        let totals = self.totals(&trial, trial.distribution, 0..blocks);
        trial.score = trial.distribution.score(self.criterion, totals, &self.rows.cases, self.n);
        if trial.score < self.best.as_ref().map_or(f64::INFINITY, |best| best.score) {
            self.best = Some(trial.clone());
        }
        self.last = trial;
        Ok(self.last.score)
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
        let separated = AtomicBool::new(false);
        let scratch = || (Tile::default(), Newton::new(&self.rows, distribution));
        blocks.par_iter_mut().with_min_len(2).try_for_each_init(
            scratch,
            |(tile, newton), (block, out)| {
                if !separated.load(Relaxed) {
                    window.tile(*block, None, tile);
                    newton.fit(tile, Some(&out[..p]), tolerance);
                    separated.fetch_or(!self.skipped.lenient && newton.separated.contains(&true), Relaxed);
                    out[..p].copy_from_slice(&newton.estimates());
                    [out[p], out[p + 1]] = newton.own_fits(points, *block);
                    if self.criterion == Criterion::Cv {
                        out[p + 2] = newton.leave_out(points, *block, tile, tolerance);
                        separated
                            .fetch_or(!self.skipped.lenient && newton.separated.contains(&true), Relaxed);
                    }
                }
                self.monitor.advance(0)
            },
        )?;
        Ok(!separated.into_inner())
    }

    /// A row's z'β, influence, and z'β without the row.
    fn results(&self, trial: &Trial, row: usize) -> [f64; 3] {
        let end = (row / LANES + 1) * self.width();
        std::array::from_fn(|i| trial.blocks[end - 3 + i][row % LANES])
    }

    fn update_theta(&self, trial: &mut Trial) -> f64 {
        let cases = &self.rows.cases;
        let mut distribution = trial.distribution;
        let moved = distribution.update_theta(cases, |row| self.results(trial, row)[0] + cases[row].offset);
        trial.distribution = distribution;
        moved
    }

    fn totals(
        &self,
        trial: &Trial,
        distribution: Distribution,
        blocks: impl Iterator<Item = usize>,
    ) -> Totals {
        let mut totals = Totals::default();
        for row in blocks.flat_map(|block| self.model.space.points.block(block)) {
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

    /// The estimated score of a trial, if its fits at every `stride`-th block show that it cannot win.
    /// Each block is compared with itself in the best trial, which removes most of the noise.
    fn rules_out(&self, trial: &Trial, stride: usize) -> Option<f64> {
        let best = self.best.as_ref()?;
        let blocks = self.model.space.points.blocks();
        let whole = self.totals(best, best.distribution, 0..blocks);
        let score = |first: usize, step: usize| {
            let sample = (first..blocks).step_by(step);
            let [new, old] = [trial, best].map(|it| self.totals(it, best.distribution, sample.clone()));
            let factor = blocks as f64 / sample.len() as f64;
            let totals = Totals {
                rss: whole.rss + factor * (new.rss - old.rss),
                trace: whole.trace + factor * (new.trace - old.trace),
                press: whole.press + factor * (new.press - old.press),
            };
            best.distribution.score(self.criterion, totals, &self.rows.cases, self.n)
        };
        let gap = |score: f64| self.criterion.gap(score, best.score, self.n);
        let estimate = score(0, stride);
        let misses = (0..GROUPS).map(|group| gap(score(group * stride, GROUPS * stride)) - gap(estimate));
        let variance = misses.map(|miss| miss * miss).sum::<f64>() / (GROUPS * (GROUPS - 1)) as f64;
        // The sample is a share of all the places, so that much of the answer is known.
        let error = (variance * (1.0 - 1.0 / stride as f64)).sqrt();
        // θ is held at the best trial's, and a θ of the trial's own could win back about this much.
        let held = match best.distribution.family {
            Family::NegativeBinomial => (gap(estimate).abs() + 2.0 * whole.trace).powi(2) / self.n as f64,
            _ => 0.0,
        };
        (gap(estimate) > MARGIN + ERRORS * error + held.min(0.5 * gap(estimate))).then_some(estimate)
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
