//! Coordinates as points in three dimensions, and squared distances between them.

use std::f64::consts::PI;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::lanes::splat;
use crate::weights::Metric;

/// The Earth's mean radius in kilometres.
pub(super) const EARTH: f64 = 6371.0;

/// A place on the plane, where the third number is 0, or on the sphere.
pub(super) type Point = [f64; 3];

/// A metric, and the frame in which it measures.
#[derive(Debug, Clone, Copy)]
pub(super) struct Geometry {
    pub metric: Metric,
    /// The middle of the data. Measuring from it keeps digits on the plane, and on the sphere keeps
    /// the data far from the poles and the seam of [`Geometry::chart`].
    centre: [f64; 2],
    /// Sine and cosine of the turn of the axes; on the sphere, of the centre's latitude.
    turn: (f64, f64),
}

impl Geometry {
    pub fn new(metric: Metric, rotation: f64, places: impl Iterator<Item = [f64; 2]>) -> Self {
        let sphere = metric == Metric::GreatCircle;
        let plain = Geometry { metric, centre: [0.0; 2], turn: (0.0, 1.0) };
        let mut bounds = Bounds::EMPTY;
        places.for_each(|place| bounds.include(&plain.point(place)));
        let [x, y, z] = std::array::from_fn(|axis| 0.5 * (bounds.low[axis] + bounds.high[axis]));
        if sphere {
            let turn = z.atan2(x.hypot(y)).sin_cos();
            Geometry { metric, centre: [y.atan2(x).to_degrees(), 0.0], turn }
        } else {
            Geometry { metric, centre: [x, y], turn: rotation.to_radians().sin_cos() }
        }
    }

    pub fn is_sphere(&self) -> bool {
        self.metric == Metric::GreatCircle
    }

    /// The point of a user's coordinates.
    pub fn point(&self, [x, y]: [f64; 2]) -> Point {
        let (sin, cos) = self.turn;
        if self.is_sphere() {
            // A place that can be written in two ways must become one point.
            let longitude = if y.abs() == 90.0 { 0.0 } else { x.rem_euclid(360.0) - self.centre[0] };
            let [a, b, c] = self.unchart([longitude.to_radians(), y.to_radians()]);
            [cos * a + sin * c, b, cos * c - sin * a]
        } else {
            let x = x - self.centre[0];
            let y = y - self.centre[1];
            [cos * x + sin * y, cos * y - sin * x, 0.0]
        }
    }

    /// A point of the plane; on the sphere, its degrees east of the centre and its latitude.
    pub fn coordinates(&self, &[x, y, z]: &Point) -> [f64; 2] {
        if !self.is_sphere() {
            return [x, y];
        }
        // Rounding keeps the places of one meridian or parallel on it.
        let (sin, cos) = self.turn;
        self.chart(&[cos * x - sin * z, y, sin * x + cos * z])
            .map(|angle| (angle.to_degrees() * 1e10).round() / 1e10)
    }

    /// Undoes [`Geometry::point`], but for rounding and whole turns of longitude.
    pub fn place(&self, point: &Point) -> [f64; 2] {
        let [x, y] = self.coordinates(point);
        let (sin, cos) = if self.is_sphere() { (0.0, 1.0) } else { self.turn };
        [self.centre[0] + cos * x - sin * y, self.centre[1] + sin * x + cos * y]
    }

    /// Two numbers in which distances are smooth: the point itself, or angles on the sphere.
    pub fn chart(&self, &[x, y, z]: &Point) -> [f64; 2] {
        if self.is_sphere() { [y.atan2(x), z.atan2(x.hypot(y))] } else { [x, y] }
    }

    pub fn unchart(&self, [u, v]: [f64; 2]) -> Point {
        if self.is_sphere() {
            [EARTH * v.cos() * u.cos(), EARTH * v.cos() * u.sin(), EARTH * v.sin()]
        } else {
            [u, v, 0.0]
        }
    }

    /// A number that rises with the distance across these gaps, none of them negative.
    #[inline(always)]
    pub fn key(&self, [x, y, z]: Point) -> f64 {
        match self.metric {
            Metric::Euclidean | Metric::GreatCircle => x * x + y * y + z * z,
            Metric::Manhattan => (x + y) * (x + y),
            Metric::Chebyshev => (x * x).max(y * y),
            Metric::Minkowski(power) => minkowski(x, y, power),
        }
    }

    /// Whether the metric is Euclidean.
    #[inline(always)]
    pub fn is_plane(&self) -> bool {
        self.metric == Metric::Euclidean
    }

    /// The squared distance across these gaps.
    pub fn measure(&self, gaps: Point) -> f64 {
        let key = self.key(gaps.map(f64::abs));
        if self.is_sphere() { arc(key) } else { key }
    }

    /// The squared distance between two points.
    pub fn between(&self, a: &Point, b: &Point) -> f64 {
        self.measure(std::array::from_fn(|axis| a[axis] - b[axis]))
    }

    /// [`Geometry::measure`] for a block of places.
    #[inline(always)]
    pub fn measure_lanes<S: Simd>(&self, simd: S, [x, y, z]: [f64x8<S>; 3]) -> f64x8<S> {
        match self.metric {
            Metric::Euclidean => x.mul_add(x, y * y),
            Metric::GreatCircle => arc_lanes(simd, x.mul_add(x, y.mul_add(y, z * z))),
            Metric::Manhattan => (x.abs() + y.abs()) * (x.abs() + y.abs()),
            Metric::Chebyshev => (x * x).max(y * y),
            Metric::Minkowski(power) => {
                f64x8::load_array(simd, minkowski_lanes(x.abs().to_array(), y.abs().to_array(), power))
            }
        }
    }

    /// The squared distance from each place of a block to one point.
    #[inline(always)]
    pub fn to_point<S: Simd>(self, simd: S, block: &[f64x8<S>; 3], point: &Point) -> f64x8<S> {
        self.measure_lanes(simd, [block[0] - point[0], block[1] - point[1], block[2] - point[2]])
    }

    /// The squared distance from each place of a block to the nearest point of a box.
    #[inline(always)]
    pub fn to_nearest<S: Simd>(self, simd: S, block: &[f64x8<S>; 3], bounds: &Bounds) -> f64x8<S> {
        let mut gaps = *block;
        for axis in 0..3 {
            gaps[axis] = block[axis] - block[axis].max(bounds.low[axis]).min(bounds.high[axis]);
        }
        self.measure_lanes(simd, gaps)
    }

    /// The squared distance from each place of a block to the farthest point of a box.
    #[inline(always)]
    pub fn to_farthest<S: Simd>(self, simd: S, block: &[f64x8<S>; 3], bounds: &Bounds) -> f64x8<S> {
        let mut gaps = *block;
        for axis in 0..3 {
            gaps[axis] = (block[axis] - bounds.low[axis]).abs().max((block[axis] - bounds.high[axis]).abs());
        }
        self.measure_lanes(simd, gaps)
    }

    /// The squared distance up to which distance is smooth; it has a crease at the antipode.
    pub fn smooth_reach(&self) -> f64 {
        if self.is_sphere() { (0.8 * PI * EARTH).powi(2) } else { f64::INFINITY }
    }
}

fn minkowski(x: f64, y: f64, power: f64) -> f64 {
    let long = x.max(y);
    let short = x.min(y);
    if long == 0.0 { 0.0 } else { long * long * (1.0 + (short / long).powf(power)).powf(2.0 / power) }
}

#[inline(never)]
fn minkowski_lanes(x: [f64; 8], y: [f64; 8], power: f64) -> [f64; 8] {
    std::array::from_fn(|lane| minkowski(x[lane], y[lane], power))
}

/// The squared arc over a squared chord.
fn arc(chord2: f64) -> f64 {
    (2.0 * EARTH * (chord2.sqrt() / (2.0 * EARTH)).min(1.0).asin()).powi(2)
}

#[inline(always)]
fn arc_lanes<S: Simd>(simd: S, chord2: f64x8<S>) -> f64x8<S> {
    let mut unit = chord2 * (1.0 / (EARTH * EARTH));
    // Eight terms reach rounding for chords up to 1,700 km, and twenty up to 5,300 km.
    if !unit.simd_gt(0.07).any_true() {
        return arc_series::<S, 8>(simd, unit) * chord2;
    } else if !unit.simd_gt(0.7).any_true() {
        return arc_series::<S, 20>(simd, unit) * chord2;
    }
    // Halving the arc twice brings any chord into that range.
    for _ in 0..2 {
        unit = unit / ((splat(simd, 4.0) - unit).max(0.0).sqrt() + 2.0);
    }
    arc_series::<S, 20>(simd, unit) * unit * (16.0 * EARTH * EARTH)
}

/// The squared arc over the squared chord c² of the unit sphere, from an even number of the terms of
/// (2 asin(c/2))² = Σ 2 c^(2m) / (m² C(2m, m)).
#[inline(always)]
fn arc_series<S: Simd, const TERMS: usize>(simd: S, chord2: f64x8<S>) -> f64x8<S> {
    let terms = const {
        let mut terms = [1.0; TERMS];
        let mut m = 1;
        while m < TERMS {
            terms[m] = terms[m - 1] * (m * m) as f64 / ((2 * m + 1) * (2 * m + 2)) as f64;
            m += 1;
        }
        terms
    };
    let square = chord2 * chord2;
    let mut even = splat(simd, terms[TERMS - 2]);
    let mut odd = splat(simd, terms[TERMS - 1]);
    for pair in (0..TERMS / 2 - 1).rev() {
        even = even.mul_add(square, terms[2 * pair]);
        odd = odd.mul_add(square, terms[2 * pair + 1]);
    }
    odd.mul_add(chord2, even)
}

/// A box with sides along the axes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub low: Point,
    pub high: Point,
}

impl Bounds {
    pub const EMPTY: Bounds = Bounds { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    pub fn around<'a>(points: impl IntoIterator<Item = &'a Point>) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        points.into_iter().for_each(|point| bounds.include(point));
        bounds
    }

    #[inline]
    pub fn include(&mut self, point: &Point) {
        for axis in 0..3 {
            self.low[axis] = self.low[axis].min(point[axis]);
            self.high[axis] = self.high[axis].max(point[axis]);
        }
    }

    pub fn union(boxes: &[Bounds]) -> Bounds {
        let full = boxes.iter().filter(|bounds| bounds.low[0] <= bounds.high[0]);
        Bounds::around(full.flat_map(|bounds| [&bounds.low, &bounds.high]))
    }

    pub fn sides(&self) -> Point {
        std::array::from_fn(|axis| self.high[axis] - self.low[axis])
    }

    /// The least and the greatest gaps, by axis, between a point of this box and one of `other`.
    #[inline(always)]
    pub fn gaps(&self, other: &Bounds) -> (Point, Point) {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let mut least = [0.0; 3];
        let mut greatest = [0.0; 3];
        for axis in 0..3 {
            let below = self.low[axis] - other.high[axis];
            let above = other.low[axis] - self.high[axis];
            least[axis] = larger(larger(below, above), 0.0);
            greatest[axis] = larger(-below, -above);
        }
        (least, greatest)
    }
}
