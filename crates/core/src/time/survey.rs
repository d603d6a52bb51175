//! The first step of a search in space and time: least squares on a coarse grid of both bandwidths.
//!
//! The criterion has long, curved valleys, so searching one bandwidth and then the other stops short.

use std::collections::BTreeMap;

use super::plane::{GLOBAL, Pair, Plane, Point};
use super::walk::Score;
use crate::engine::{Channels, Crossing, LANES, Points, Space, Tile, TimeWeight, Window};
use crate::error::Result;
use crate::local::least_squares::{Regressors, totals, totals_of_pairs};
use crate::monitor::Monitor;
use crate::results::{ScoreSurface, Varies};
use crate::search::{Criterion, STEEP, Totals};
use crate::weights::{BandwidthValue, Kernel};

/// A survey fits this many blocks of places, or on large data this share of them. It only has to find the valley.
const SURVEYED_BLOCKS: usize = 64;
const SURVEYED_SHARE: usize = 256;

/// Up to this many rows it fits all the places.
pub(super) const SMALL: usize = 1000;

/// A survey scores this many bandwidths in space from one walk of the tree, and then sees whether to go on.
const TOGETHER: usize = 3;

/// Scores pairs of bandwidths by least squares.
pub(crate) struct Scorer<'a> {
    space: &'a Space,
    regressors: &'a Regressors,
    channels: Channels,
    kernel: Kernel,
    weight: TimeWeight,
    criterion: Criterion,
    monitor: Monitor,
}

impl<'a> Scorer<'a> {
    pub fn new(
        space: &'a Space,
        regressors: &'a Regressors,
        (kernel, criterion): (Kernel, Criterion),
        weight: TimeWeight,
        monitor: &Monitor,
    ) -> Self {
        let channels = regressors.channels(space, None);
        Scorer { space, regressors, channels, kernel, weight, criterion, monitor: monitor.quiet() }
    }

    /// The least stride at which scoring a bandwidth in space visits no more pairs of rows than the `budget`.
    pub fn stride_within(&self, size: BandwidthValue, budget: f64) -> Result<usize> {
        let points = &self.space.points;
        if self.space.metric().is_none() || (points.len() as f64).powi(2) <= budget {
            return Ok(1);
        }
        let few = points.sample(points.blocks().div_ceil(LANES));
        let window = Window::at(self.space, &few, self.kernel, size, &self.monitor)?.timed(None);
        let mut tile = Tile::default();
        let mut rows = 0;
        for block in 0..few.blocks() {
            window.tile(block, None, &mut tile);
            rows += tile.sources().len();
        }
        let visits = points.len() as f64 * rows as f64 / few.blocks() as f64;
        Ok(((visits / budget).ceil() as usize).min(points.blocks() / SURVEYED_BLOCKS).max(1))
    }

    /// The exact score of one pair.
    pub fn score_at_all_places(&self, pair: Pair) -> Result<f64> {
        if pair.time.is_finite() || self.weight.past_only {
            return Ok(self.scores(&[pair], 1)?[0]);
        }
        let window = Window::new(self.space, self.kernel, pair.size, &self.monitor)?;
        let far_field = window.exact(false);
        let sums = (&self.regressors.channels(self.space, far_field.as_ref()), far_field.as_ref());
        let totals = totals(self.regressors, &window, sums, self.criterion == Criterion::Cv, &self.monitor)?;
        Ok(self.regressors.score(self.criterion, totals))
    }

    /// The score of each pair, from the fits at every `stride`-th block of places.
    pub fn scores(&self, pairs: &[Pair], stride: usize) -> Result<Vec<f64>> {
        let sample = (stride > 1).then(|| self.space.points.sample(stride));
        let targets = sample.as_ref().unwrap_or(&self.space.points);
        let factor = self.space.len() as f64 / targets.len() as f64;
        let score = |Totals { rss, trace, press }| {
            self.regressors.score(
                self.criterion,
                Totals { rss: factor * rss, trace: factor * trace, press: factor * press },
            )
        };
        Ok(self.totals(pairs, targets, stride)?.into_iter().map(score).collect())
    }

    /// The totals of each pair over some targets, which are every `stride`-th block of the rows from the first.
    pub fn totals(&self, pairs: &[Pair], targets: &Points, stride: usize) -> Result<Vec<Totals>> {
        let mut found = vec![Totals::default(); pairs.len()];
        // Equal weights measure no distance, so they cannot share a walk of the tree with the others.
        for is_global in [false, true] {
            let members = || pairs.iter().zip(0..).filter(|it| it.0.size.value().is_infinite() == is_global);
            let sizes = distinct(members().map(|it| it.0.size), |size| size.value());
            let lengths = distinct(members().map(|it| it.0.time), |time| *time);
            let position = |pair: &Pair| {
                let size = sizes.partition_point(|size| size.value() < pair.size.value());
                (size, lengths.partition_point(|&time| time < pair.time))
            };
            let mut crossed = Vec::from_iter(members().map(|it| position(it.0)));
            crossed.sort_unstable();
            crossed.dedup();
            if crossed.is_empty() {
                continue;
            }
            let window =
                |&size| Ok(Window::at(self.space, targets, self.kernel, size, &self.monitor)?.timed(None));
            let windows = sizes.iter().map(window).collect::<Result<Vec<_>>>()?;
            let times =
                Vec::from_iter(lengths.iter().map(|&bandwidth| TimeWeight { bandwidth, ..self.weight }));
            let crossing = Crossing { windows: &windows, times: &times, pairs: &crossed };
            let press = self.criterion == Criterion::Cv;
            let totals =
                totals_of_pairs((self.regressors, &self.channels), &crossing, stride, press, &self.monitor)?;
            for (pair, index) in members() {
                found[index] = totals[crossed.partition_point(|&other| other < position(pair))];
            }
        }
        Ok(found)
    }
}

/// Each value once, by rising key.
fn distinct<T>(values: impl Iterator<Item = T>, key: fn(&T) -> f64) -> Vec<T> {
    let mut values = Vec::from_iter(values);
    values.sort_by(|a, b| key(a).total_cmp(&key(b)));
    values.dedup_by_key(|value| key(value));
    values
}

/// The scores of a coarse grid.
#[derive(Debug, Clone)]
pub(crate) struct Survey {
    /// How far each usable score lies above the lowest, on the scale of an AIC.
    gaps: BTreeMap<Point, f64>,
    /// Every `stride`-th block of places was fitted.
    pub stride: usize,
}

impl Survey {
    /// Scores the grid at a sample of the places, if they are many.
    pub fn new(plane: &Plane, scorer: &Scorer<'_>) -> Result<Self> {
        let blocks = scorer.space.points.blocks();
        let is_sampled = plane.rows > SMALL && scorer.space.metric().is_some();
        let stride = if is_sampled { (blocks / SURVEYED_BLOCKS).clamp(1, SURVEYED_SHARE) } else { 1 };
        Survey::of_scores(plane, scorer.criterion, stride, &mut |pairs| scorer.scores(pairs, stride))
    }

    /// Goes from narrow to broad in space, and on many rows ends early where the scores have climbed steeply.
    pub fn of_scores(plane: &Plane, criterion: Criterion, stride: usize, score: Score<'_>) -> Result<Self> {
        let [sizes, times] = plane.axes.map(|axis| axis.ladder());
        let gap = |score: f64, lowest: f64| criterion.gap(score, lowest, plane.rows);

        let mut scores = BTreeMap::new();
        let mut lowest = f64::INFINITY;
        let mut has_climbed = false;
        // Equal weights are scored in any case, as what a term that varies must beat.
        let (finite, global) = sizes.split_at(sizes.partition_point(|&size| size != GLOBAL));
        for sizes in finite.chunks(TOGETHER).chain([global]) {
            if has_climbed && sizes != global {
                continue;
            }
            let points = sizes.iter().flat_map(|&size| times.iter().map(move |&time| [size, time]));
            let points = Vec::from_iter(points.filter(|&point| plane.allows(point)));
            let found = score(&Vec::from_iter(points.iter().map(|&point| plane.pair(point))))?;
            lowest = found.iter().copied().fold(lowest, f64::min);
            let broadest = points.iter().zip(&found).filter(|it| Some(&it.0[0]) == sizes.last());
            let last = broadest.map(|it| *it.1).fold(f64::INFINITY, f64::min);
            has_climbed = plane.rows > SMALL && last.is_finite() && gap(last, lowest) > STEEP * stride as f64;
            scores.extend(points.into_iter().zip(found).filter(|it| it.1.is_finite()));
        }
        Ok(Survey {
            gaps: scores.into_iter().map(|(point, score)| (point, gap(score, lowest))).collect(),
            stride,
        })
    }

    /// The best point of each kind that has a usable one, with how far it trails the best of all.
    pub fn starts(&self, plane: &Plane) -> Vec<(Point, f64)> {
        let best = |kind: Varies| {
            let alike = self.gaps.iter().filter(|it| plane.pair(*it.0).varies() == kind);
            alike.min_by(|a, b| a.1.total_cmp(b.1)).map(|(point, gap)| (*point, *gap))
        };
        [Varies::Global, Varies::Spatial, Varies::Temporal, Varies::Both]
            .into_iter()
            .filter_map(best)
            .collect()
    }

    /// The grid, as results report it.
    pub fn surface(&self, plane: &Plane) -> ScoreSurface {
        let [sizes, times] = plane.axes.map(|axis| axis.ladder());
        let row = |&size: &i32| times.iter().map(|&time| self.gaps.get(&[size, time]).copied()).collect();
        ScoreSurface {
            sizes: sizes.iter().map(|&size| plane.size(size.into())).collect(),
            times: times.iter().map(|&time| plane.pair([0, time]).length()).collect(),
            gaps: sizes.iter().map(row).collect(),
        }
    }
}
