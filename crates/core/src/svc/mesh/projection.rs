//! From the places' coordinates to the unit square that the meshes cover.
//!
//! Longitude and latitude are projected stereographically. That keeps angles, so a field on the
//! sphere needs only the local scale, and no area is too large.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::Point;
use crate::linalg::ldl::dot;

const EARTH_RADIUS: f64 = 6371.0;
/// The square's side over that of the places' bounding box. The margin keeps the edge, where a
/// field's variance is too large, away from the data.
const MARGIN: f64 = 2.03;
/// Where the middle of the places lies in the square: a little aside, so that places on a regular
/// grid do not lie on the triangles' sides, where rounding would decide which triangle holds them.
/// Saved models rely on it.
const MIDDLE: Point = [0.503_1, 0.498_3];

type Direction = [f64; 3];

/// The position and scale of the square. Saved models have these keys.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Projection {
    /// On the sphere: east, north and up, at the point where the plane touches it.
    axes: Option<[Direction; 3]>,
    middle: [f64; 2],
    side: f64,
    /// The width of the map, in the unit of distances. Ranges are shares of this.
    pub extent: f64,
}

impl Projection {
    /// The projection for places, x or longitude first, of which at least two differ.
    pub fn new(places: &[[f64; 2]], sphere: bool) -> Self {
        let mut projection = Projection { axes: None, middle: [0.0; 2], side: 1.0, extent: 1.0 };
        if sphere {
            let directions: Vec<Direction> = places.iter().map(|&place| direction(place)).collect();
            let axes = axes_at(touching_point(&directions));
            let along = |axis: &Direction| width(directions.iter().map(|it| dot(it, axis)).collect());
            projection.extent = EARTH_RADIUS * axes.iter().map(along).fold(0.0, f64::max);
            projection.axes = Some(axes);
        } else {
            let along = |axis: usize| width(places.iter().map(|place| place[axis]).collect());
            projection.extent = along(0).max(along(1));
        }
        projection.cover(&projection.bounds(places));
        projection
    }

    /// The lowest and the highest corner of the places' box on the plane.
    pub fn bounds(&self, places: &[[f64; 2]]) -> [[f64; 2]; 2] {
        box_around(places.iter().map(|&place| self.flattened(place)))
    }

    /// Moves the square over some boxes, which are given by their `corners`.
    pub fn cover(&mut self, corners: &[[f64; 2]]) {
        let [least, most] = box_around(corners.iter().copied());
        self.middle = [0, 1].map(|axis| least[axis].midpoint(most[axis]));
        self.side = MARGIN * (most[0] - least[0]).max(most[1] - least[1]);
    }

    /// Whether the lengths are possible.
    pub fn is_sound(&self) -> bool {
        self.side > 0.0 && self.extent > 0.0
    }

    /// The nearest point of the square to a place, and the distance between them in extents.
    pub fn locate(&self, place: [f64; 2]) -> (Point, f64) {
        let flat = self.flattened(place);
        let point = [0, 1].map(|axis| MIDDLE[axis] + (flat[axis] - self.middle[axis]) / self.side);
        let inside = point.map(|coordinate| coordinate.clamp(0.0, 1.0));
        if inside == point {
            return (point, 0.0);
        }
        let gap = (point[0] - inside[0]).hypot(point[1] - inside[1]);
        (inside, gap * (self.scale(point) * self.scale(inside)).sqrt())
    }

    /// The length, in extents, that a unit of the square has at a point.
    pub fn scale(&self, point: Point) -> f64 {
        let [x, y] = [0, 1].map(|axis| self.middle[axis] + (point[axis] - MIDDLE[axis]) * self.side);
        let stretch = self.axes.map_or(1.0, |_| 1.0 + (x * x + y * y) / (2.0 * EARTH_RADIUS).powi(2));
        self.side / self.extent / stretch
    }

    fn flattened(&self, place: [f64; 2]) -> [f64; 2] {
        let Some(axes) = self.axes else { return place };
        let direction = direction(place);
        let [east, north, up] = axes.map(|axis| dot(&axis, &direction));
        // The opposite point has no image. Within metres of it, any point far away serves.
        if 1.0 + up < 1e-12 {
            return [3e6 * EARTH_RADIUS, 0.0];
        }
        [east, north].map(|part| 2.0 * EARTH_RADIUS * part / (1.0 + up))
    }
}

fn box_around(points: impl Iterator<Item = [f64; 2]>) -> [[f64; 2]; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[least, most], point| {
        [[0, 1].map(|axis| least[axis].min(point[axis])), [0, 1].map(|axis| most[axis].max(point[axis]))]
    })
}

/// The range of some values, but at most twice that of their middle 90%, so that a few stray places
/// do not set the map's scale.
fn width(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let without = |ends: usize| values[values.len() - 1 - ends] - values[ends];
    let middle = without(values.len() / 20);
    if middle > 0.0 { without(0).min(2.0 * middle) } else { without(0) }
}

fn direction([longitude, latitude]: [f64; 2]) -> Direction {
    let (sin, cos) = longitude.rem_euclid(360.0).to_radians().sin_cos();
    let (height, radius) = latitude.to_radians().sin_cos();
    [radius * cos, radius * sin, height]
}

fn axes_at(up: Direction) -> [Direction; 3] {
    let longitude = up[1].atan2(up[0]).to_degrees();
    let latitude = up[2].atan2(up[0].hypot(up[1])).to_degrees();
    [[longitude + 90.0, 0.0], [longitude, latitude + 90.0], [longitude, latitude]].map(direction)
}

/// The mean of the places, if they lie within a quarter turn of it; otherwise the point opposite
/// the widest gap among them.
fn touching_point(directions: &[Direction]) -> Direction {
    const CANDIDATES: usize = 200;
    let farthest = |from: &Direction| directions.iter().map(|it| dot(it, from)).fold(f64::INFINITY, f64::min);
    let sum = [0, 1, 2].map(|axis| directions.iter().map(|it| it[axis]).sum());
    if farthest(&sum) > 0.0 {
        return sum;
    }
    // Fibonacci's lattice spreads the candidates evenly over the sphere.
    let candidate = |index: usize| {
        let height = 1.0 - (2 * index + 1) as f64 / CANDIDATES as f64;
        let turn = index as f64 * PI * (3.0 - 5_f64.sqrt());
        let candidate = direction([turn.to_degrees(), height.asin().to_degrees()]);
        (farthest(&candidate), candidate)
    };
    (0..CANDIDATES).map(candidate).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(sum, |best| best.1)
}
