//! The one place that stands for a shape.

use crate::shape::{Kind, Shape, Vertex};

/// The centre of area; failing any area, of length; failing that, of the points. NaN if empty.
///
/// Longitude and latitude are treated as a plane, as GIS programs do, unless the shape spans more
/// than half the globe's longitudes. It then crosses the date line or rings a pole, and is
/// measured on an equal-area map centred on itself.
pub(crate) fn centroid(shape: &Shape, geographic: bool) -> [f64; 2] {
    let bounds = shape.bounds();
    if geographic && bounds.max[0] - bounds.min[0] > 180.0 {
        let mut sum = [0.0; 3];
        shape.each_vertex(&mut |vertex| sum.iter_mut().zip(unit_vector(vertex)).for_each(|(s, u)| *s += u));
        // The mean of the vertices leans towards the detailed side, so the map is centred anew.
        return (0..3).fold(degrees(sum), |centre, _| {
            let map = Azimuthal::about(centre);
            map.inverse(planar(shape, &|vertex| map.forward(vertex)))
        });
    }
    // Measuring from a corner keeps the precision of small shapes far from the origin.
    let [west, south, ..] = bounds.min;
    let [x, y] = planar(shape, &|vertex| [vertex[0] - west, vertex[1] - south]);
    [x + west, y + south]
}

/// A weight and its first moments.
type Moments = [f64; 3];

fn add(total: &mut Moments, weight: f64, [x, y]: [f64; 2]) {
    *total = [total[0] + weight, total[1] + weight * x, total[2] + weight * y];
}

fn planar(shape: &Shape, place: &dyn Fn(&Vertex) -> [f64; 2]) -> [f64; 2] {
    let mut by_dimension = [[0.0; 3]; 3];
    accumulate(shape, place, &mut by_dimension);
    let [points, length, area] = by_dimension;
    // The area of a polygon collapsed to a line is rounding error.
    let [weight, x, y] = match () {
        _ if area[0] > 1e-14 * length[0] * length[0] => area,
        _ if length[0] > 0.0 => length,
        _ => points,
    };
    [x / weight, y / weight]
}

fn accumulate(shape: &Shape, place: &dyn Fn(&Vertex) -> [f64; 2], totals: &mut [Moments; 3]) {
    shape.vertices.iter().for_each(|vertex| add(&mut totals[0], 1.0, place(vertex)));
    for pair in shape.vertices.windows(2) {
        let a = place(&pair[0]);
        let b = place(&pair[1]);
        add(&mut totals[1], (b[0] - a[0]).hypot(b[1] - a[1]), [(a[0] + b[0]) / 2.0, (a[1] + b[1]) / 2.0]);
    }
    for (index, part) in shape.parts.iter().enumerate() {
        accumulate(part, place, totals);
        if shape.kind == Kind::Polygon {
            let [area, x, y] = ring_moments(&part.vertices, place);
            if area != 0.0 {
                add(&mut totals[2], if index == 0 { area.abs() } else { -area.abs() }, [x / area, y / area]);
            }
        }
    }
}

/// The area of a ring, positive if it runs anticlockwise.
pub(crate) fn signed_area(ring: &[Vertex]) -> f64 {
    ring_moments(ring, &|vertex| [vertex[0] - ring[0][0], vertex[1] - ring[0][1]])[0]
}

/// The signed area of a ring, and its moments.
fn ring_moments(ring: &[Vertex], place: &dyn Fn(&Vertex) -> [f64; 2]) -> Moments {
    let mut total = [0.0; 3];
    for (a, b) in ring.iter().map(place).zip(ring.iter().cycle().skip(1).map(place)) {
        add(&mut total, (a[0] * b[1] - b[0] * a[1]) / 2.0, [(a[0] + b[0]) / 3.0, (a[1] + b[1]) / 3.0]);
    }
    total
}

/// Lambert's azimuthal equal-area map of the unit sphere.
struct Azimuthal {
    /// East, north and up at the map's centre.
    axes: [[f64; 3]; 3],
}

fn unit_vector(vertex: &Vertex) -> [f64; 3] {
    let lon = vertex[0].to_radians();
    let lat = vertex[1].to_radians();
    [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
}

fn degrees([x, y, z]: [f64; 3]) -> [f64; 2] {
    [y.atan2(x).to_degrees(), z.atan2(x.hypot(y)).to_degrees()]
}

impl Azimuthal {
    fn about([lon, lat]: [f64; 2]) -> Self {
        let (sin_lon, cos_lon) = lon.to_radians().sin_cos();
        let (sin_lat, cos_lat) = lat.to_radians().sin_cos();
        let north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat];
        Azimuthal { axes: [[-sin_lon, cos_lon, 0.0], north, [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]] }
    }

    fn forward(&self, vertex: &Vertex) -> [f64; 2] {
        let u = unit_vector(vertex);
        let [east, north, up] = self.axes.map(|axis| axis[0] * u[0] + axis[1] * u[1] + axis[2] * u[2]);
        let scale = (2.0 / (1.0 + up).max(1e-12)).sqrt();
        [scale * east, scale * north]
    }

    fn inverse(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let square = x * x + y * y;
        let scale = (1.0 - square / 4.0).max(0.0).sqrt();
        let [east, north, up] = self.axes;
        let u = [0, 1, 2].map(|i| scale * (x * east[i] + y * north[i]) + (1.0 - square / 2.0) * up[i]);
        degrees(u)
    }
}
