//! A part of the map by itself: its own rows, and the margin of others that their kernels reach.

use super::geometry::{Bounds, Geometry};
use super::points::Points;
use super::space::Space;
use super::window::Window;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel, Metric};

/// The most boxes that outline a part's surroundings.
const BOXES: usize = 2048;
/// Rows this much beyond a squared radius still count as within it, so that no tie is lost.
const SLACK: f64 = 1.0 + 1e-6;

/// The box around some rows, in the frame of a space, and their number.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Patch {
    corners: [[f64; 3]; 2],
    pub rows: usize,
}

impl Patch {
    fn bounds(&self) -> Bounds {
        Bounds { low: self.corners[0], high: self.corners[1] }
    }
}

/// All that the windows of some targets can reach: a tree of boxes, each with a squared radius.
#[derive(Debug)]
pub(crate) struct Surroundings {
    geometry: Geometry,
    levels: Vec<Vec<(Bounds, f64)>>,
}

impl Space {
    /// The few places that are outermost, which give a space the same frame as all of them would.
    pub fn outline(metric: Metric, places: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let plain = Geometry::new(metric, 0.0, [[0.0; 2]].into_iter());
        let points = Vec::from_iter(places.iter().map(|&place| plain.point(place)));
        let bounds = Bounds::around(&points);
        let ends = (0..3).flat_map(|axis| [(axis, bounds.low[axis]), (axis, bounds.high[axis])]);
        let reaching = |(axis, end): (usize, f64)| points.iter().position(|point| point[axis] == end);
        ends.filter_map(reaching).map(|position| places[position]).collect()
    }

    /// The space of other rows in this frame, and as targets the first `own` of them. These come
    /// first in tree order too.
    pub fn part(&self, places: impl Iterator<Item = [f64; 2]>, own: usize) -> (Space, Points) {
        let entries = places.map(|place| self.geometry.point(place)).zip(0..).collect();
        let (points, targets) = Points::led_by(entries, own);
        (self.with_points(points), targets)
    }

    pub fn patch(&self, places: impl Iterator<Item = [f64; 2]>) -> Patch {
        let points = Vec::from_iter(places.map(|place| self.geometry.point(place)));
        let Bounds { low, high } = Bounds::around(&points);
        Patch { corners: [low, high], rows: points.len() }
    }

    /// The [`Space::extent`] of the rows of all the patches.
    pub fn extent_of(&self, patches: &[Patch]) -> f64 {
        let boxes = Vec::from_iter(patches.iter().map(Patch::bounds));
        self.geometry.measure(Bounds::union(&boxes).sides()).sqrt()
    }

    /// The numbers for [`Surroundings::new`], where this space holds some of the rows of the `patches`.
    /// More rows can only draw a window in, so its radius among these is a bound.
    pub fn surround(
        &self,
        targets: &Points,
        (kernel, bandwidth): (Kernel, BandwidthValue),
        patches: &[Patch],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let is_enough =
            matches!(bandwidth, BandwidthValue::Distance(_)) || bandwidth.value() < self.len() as f64;
        let window = (kernel.is_bounded() && is_enough && targets.len() > 0)
            .then(|| Window::at(self, targets, kernel, bandwidth, monitor))
            .transpose()?;
        let level = (0..targets.top()).find(|&level| targets.bounds[level].len() <= BOXES);
        let level = level.unwrap_or(targets.top());
        let describe = |(node, bounds): (usize, &Bounds)| {
            let radius = match (&window, bandwidth) {
                (Some(window), _) => {
                    targets.node(level, node).map(|target| window.radius(target).powi(2)).fold(0.0, f64::max)
                }
                (None, BandwidthValue::Neighbors(count)) if kernel.is_bounded() => {
                    self.enclose(bounds, count, patches)
                }
                _ => f64::INFINITY,
            };
            bounds.low.into_iter().chain(bounds.high).chain([SLACK * radius])
        };
        Ok(targets.bounds[level].iter().enumerate().flat_map(describe).collect())
    }

    /// A squared radius that holds whole patches of `count` rows from anywhere in a box.
    fn enclose(&self, bounds: &Bounds, count: usize, patches: &[Patch]) -> f64 {
        let farthest = |patch: &Patch| (self.geometry.measure(bounds.gaps(&patch.bounds()).1), patch.rows);
        let mut list = Vec::from_iter(patches.iter().map(farthest));
        let mut held = 0;
        list.sort_by(|a, b| a.0.total_cmp(&b.0));
        let last = list.into_iter().find(|&(_, rows)| {
            held += rows;
            held >= count
        });
        last.map_or(f64::INFINITY, |(radius, _)| radius)
    }
}

impl Surroundings {
    /// From what [`Space::surround`] gave in the same frame.
    pub fn new(frame: &Space, numbers: &[f64]) -> Self {
        let leaf =
            |&[a, b, c, d, e, f, radius]: &[f64; 7]| (Bounds { low: [a, b, c], high: [d, e, f] }, radius);
        let mut levels = vec![Vec::from_iter(numbers.as_chunks().0.iter().map(leaf))];
        while let Some(level) = levels.last().filter(|level| level.len() > 1) {
            let join = |pair: &[(Bounds, f64)]| {
                let first = pair[0];
                let last = pair[pair.len() - 1];
                (Bounds::union(&[first.0, last.0]), first.1.max(last.1))
            };
            levels.push(level.chunks(2).map(join).collect());
        }
        Surroundings { geometry: frame.geometry, levels }
    }

    pub fn hold(&self, place: [f64; 2]) -> bool {
        let point = self.geometry.point(place);
        self.reach(&Bounds { low: point, high: point }, self.levels.len() - 1, 0)
    }

    pub fn meet(&self, patch: &Patch) -> bool {
        self.reach(&patch.bounds(), self.levels.len() - 1, 0)
    }

    fn reach(&self, other: &Bounds, level: usize, node: usize) -> bool {
        self.levels[level].get(node).is_some_and(|(bounds, radius)| {
            self.geometry.measure(bounds.gaps(other).0) <= *radius
                && (level == 0 || (2 * node..2 * node + 2).any(|child| self.reach(other, level - 1, child)))
        })
    }
}
