//! The second step of a search in space and time: downhill from the best of the survey, in both bandwidths at once.

use std::collections::BTreeMap;

use super::plane::{GLOBAL, OCTAVE, Pair, Plane, Point};
use super::survey::{SMALL, Survey};
use crate::error::Result;
use crate::results::TimeSearch;
use crate::search::{Criterion, Curve};

/// The steps of a walk: half an octave, and then about 9%.
const STRIDE: i32 = OCTAVE / 2;
const STEP: i32 = OCTAVE / 8;

/// The 95% point of χ² with one degree of freedom. Where the criterion is a parabola, the scores within this of
/// the lowest hold 95% of the Akaike weight.
const LIKELY: f64 = 3.84;

/// Gives the score of each of some pairs.
pub(crate) type Score<'a> = &'a mut dyn FnMut(&[Pair]) -> Result<Vec<f64>>;

/// A walk among the pairs of one kind: a bandwidth that starts global stays so.
#[derive(Debug, Clone)]
pub(crate) struct Walk<'a> {
    plane: &'a Plane,
    criterion: Criterion,
    /// Every `stride`-th block of places is fitted for a score.
    pub stride: usize,
    pub point: Point,
    scores: BTreeMap<Point, f64>,
    /// On each axis, the distance from the best within which a parabola puts the likely scores.
    reaches: [Option<f64>; 2],
}

impl<'a> Walk<'a> {
    pub fn new(plane: &'a Plane, criterion: Criterion, start: Point, stride: usize) -> Self {
        Walk { plane, criterion, stride, point: start, scores: BTreeMap::new(), reaches: [None; 2] }
    }

    pub fn pair(&self) -> Pair {
        self.plane.pair(self.point)
    }

    /// The score of the present point; infinite if it cannot be used.
    pub fn lowest(&self) -> f64 {
        self.score_at(self.point)
    }

    fn score_at(&self, point: Point) -> f64 {
        self.scores.get(&point).copied().unwrap_or(f64::INFINITY)
    }

    /// How far a score lies above the walk's best, on the scale of an AIC.
    pub fn gap(&self, score: f64) -> f64 {
        self.criterion.gap(score, self.lowest(), self.plane.rows)
    }

    fn moved(&self, point: Point, steps: Point) -> Point {
        std::array::from_fn(|axis| self.plane.axes[axis].moved(point[axis], steps[axis]))
    }

    /// Scores the points that are new and allowed, and gives the lowest of all these, or the first if they tie.
    fn visit(&mut self, points: &[Point], score: Score<'_>) -> Result<Point> {
        let is_wanted = |point: &Point| !self.scores.contains_key(point) && self.plane.allows(*point);
        let mut new = Vec::from_iter(points.iter().copied().filter(is_wanted));
        new.sort_unstable();
        new.dedup();
        let scores = score(&Vec::from_iter(new.iter().map(|&point| self.plane.pair(point))))?;
        self.scores.extend(new.into_iter().zip(scores));
        // Tied distances and times give equal scores, among which rounding must not choose.
        let lower = |best: Point, &point: &Point| {
            let score = self.score_at(point);
            if score + 1e-11 * score.abs() < self.score_at(best) { point } else { best }
        };
        Ok(points.iter().fold(points[0], lower))
    }

    /// Moves near the bottom of the valley.
    pub fn approach(&mut self, score: Score<'_>) -> Result<()> {
        self.settle(STRIDE, score)?;
        if let Some((vertex, reaches)) = self.parabola(STRIDE) {
            self.reaches = reaches;
            self.point = self.visit(&[self.point, vertex], score)?;
        }
        Ok(())
    }

    /// Goes on to the bottom, as closely as the criterion can tell.
    pub fn close_in(&mut self, score: Score<'_>) -> Result<()> {
        self.settle(STEP, score)?;
        if self.plane.rows <= SMALL {
            // The criterion of few rows is jagged, and cheap.
            return self.settle(STEP / 4, score);
        }
        if let Some((vertex, _)) = self.parabola(STEP) {
            self.point = self.visit(&[self.point, vertex], score)?;
        }
        Ok(())
    }

    /// Steps to the lowest of the eight points around, until that is no lower. From windows that are too
    /// thin to be fitted, the way leads to broader ones.
    fn settle(&mut self, step: i32, score: Score<'_>) -> Result<()> {
        loop {
            let around = [0, -step, step].into_iter().flat_map(|a| [0, -step, step].map(|b| [a, b]));
            let around = Vec::from_iter(around.map(|steps| self.moved(self.point, steps)));
            let mut next = self.visit(&around, score)?;
            if !self.score_at(next).is_finite() {
                next = self.moved(self.point, [2 * step; 2]);
            }
            if next == std::mem::replace(&mut self.point, next) {
                return Ok(());
            }
        }
    }

    /// The vertex of the quadratic through the points around the best, and the reach of its likely scores on each
    /// axis. An axis on which the best has no usable neighbour on both sides is held.
    fn parabola(&self, step: i32) -> Option<(Point, [Option<f64>; 2])> {
        let at = |a: i32, b: i32| {
            let point = [self.point[0].checked_add(a * step)?, self.point[1].checked_add(b * step)?];
            Some(self.gap(*self.scores.get(&point)?)).filter(|gap| gap.is_finite())
        };
        let along = |low: Option<f64>, high: Option<f64>| Some((0.5 * (high? - low?), high? + low?));
        let sides =
            [along(at(-1, 0), at(1, 0)), along(at(0, -1), at(0, 1))].map(|it| it.filter(|it| it.1 > 0.0));
        let [(slope_a, bend_a), (slope_b, bend_b)] = sides.map(|side| side.unwrap_or((0.0, 1.0)));
        let twist = || Some(0.25 * (at(1, 1)? + at(-1, -1)? - at(1, -1)? - at(-1, 1)?));
        let twist = twist().filter(|_| sides.iter().all(Option::is_some)).unwrap_or(0.0);
        let determinant = Some(bend_a * bend_b - twist * twist).filter(|&it| it > 0.0)?;

        let shifts = [twist * slope_b - bend_b * slope_a, twist * slope_a - bend_a * slope_b];
        let shifts =
            shifts.map(|shift| (f64::from(step) * (shift / determinant).clamp(-1.0, 1.0)).round() as i32);
        let reach = |axis: usize| {
            let variance = 2.0 * [bend_b, bend_a][axis] / determinant;
            sides[axis].map(|_| f64::from(step) * (self.likely() * variance).sqrt())
        };
        Some((self.moved(self.point, shifts), [reach(0), reach(1)]))
    }

    /// The gap within which a score is likely. The scores of a sample tell as much less as it is smaller.
    fn likely(&self) -> f64 {
        LIKELY * self.stride as f64
    }

    /// The positions on one axis between which the best score over the other axis is likely.
    fn likely_stretch(&mut self, axis: usize, score: Score<'_>) -> Result<Option<[f64; 2]>> {
        let best = self.point;
        if best[axis] == GLOBAL || !self.plane.axes[axis].is_searched {
            return Ok(None);
        }
        let mut ends = [f64::from(best[axis]); 2];
        for (end, direction) in ends.iter_mut().zip([-1, 1]) {
            if let Some(reach) = self.reaches[axis].filter(|&reach| reach <= 1.5 * f64::from(STRIDE)) {
                *end += f64::from(direction) * reach;
                continue;
            }
            let mut inner = (best, 0.0);
            loop {
                let steps = |across: i32| {
                    std::array::from_fn(|it| if it == axis { direction * STRIDE } else { across })
                };
                let outer =
                    self.visit(&[0, -STRIDE, STRIDE].map(|it| self.moved(inner.0, steps(it))), score)?;
                let depth = self.gap(self.score_at(outer)).max(0.0).sqrt();
                if outer[axis] == inner.0[axis] || !depth.is_finite() {
                    break;
                }
                // The root of the gap grows about linearly away from the best.
                let share = if depth * depth <= self.likely() {
                    1.0
                } else {
                    (self.likely().sqrt() - inner.1) / (depth - inner.1)
                };
                *end += share * f64::from(outer[axis] - inner.0[axis]);
                if share < 1.0 {
                    break;
                }
                inner = (outer, depth);
            }
        }
        Ok(Some(ends))
    }

    /// What results say of the searches in space and in time. The `gain` is that of the best length in time over
    /// a global bandwidth. Intervals take further scores, and need a likelihood.
    pub fn conclude(
        &mut self,
        survey: &Survey,
        gain: Option<f64>,
        score: Option<Score<'_>>,
    ) -> Result<(Option<Curve>, Option<TimeSearch>)> {
        let plane = self.plane;
        let has_likelihood = score.is_some();
        let [in_space, in_time] = match score {
            Some(score) => [self.likely_stretch(0, score)?, self.likely_stretch(1, score)?],
            None => [None; 2],
        };
        let curve = plane.range.map(|range| {
            let mut curve = Curve::new(range, self.criterion);
            curve.has_likelihood = has_likelihood && in_space.is_some();
            curve.known_interval = in_space.map(|ends| ends.map(|end| plane.size(end)));
            for (point, &score) in self.scores.iter().filter(|it| it.0[0] != GLOBAL) {
                let size = plane.pair(*point).size;
                curve.insert(size, curve.get(size).map_or(score, |known| known.min(score)));
            }
            curve
        });
        let axis = plane.axes[1];
        let excludes_global = gain.is_none_or(|gain| gain > self.likely());
        let search = axis.is_searched.then(|| TimeSearch {
            criterion: self.criterion,
            bounds: [axis.min, axis.max],
            interval: in_time.map(|[low, high]| (axis.value(low), excludes_global.then(|| axis.value(high)))),
            gain,
            surface: survey.surface(plane),
        });
        Ok((curve, search))
    }

    /// Whether the floor keeps the bandwidth in time from being shorter.
    pub fn is_on_floor(&self) -> bool {
        let axis = self.plane.axes[1];
        match self.point[1] {
            _ if !axis.is_searched => false,
            GLOBAL => false,
            0 => !self.plane.ends_at_one_time,
            _ => !self.plane.allows(self.moved(self.point, [0, -STEP])),
        }
    }
}
