//! Polygons, thinned for drawing.

use geo_types::{Geometry, Polygon};

use crate::maps::scale::extent;

/// The vertices of a ring, without the last, which repeats the first.
pub(crate) type Ring = Vec<[i32; 2]>;

/// The coordinates of every ring of a geometry, holes too: they are filled by the even-odd rule.
pub(crate) fn rings(geometry: &Geometry) -> Vec<Vec<[f64; 2]>> {
    let of_polygon = |polygon: &Polygon| -> Vec<Vec<[f64; 2]>> {
        let rings = std::iter::once(polygon.exterior()).chain(polygon.interiors());
        rings.map(|ring| ring.coords().map(|at| [at.x, at.y]).filter(is_located).collect()).collect()
    };
    match geometry {
        Geometry::Polygon(polygon) => of_polygon(polygon),
        Geometry::MultiPolygon(polygons) => polygons.iter().flat_map(of_polygon).collect(),
        Geometry::GeometryCollection(parts) => parts.iter().flat_map(rings).collect(),
        Geometry::Rect(rectangle) => of_polygon(&rectangle.to_polygon()),
        Geometry::Triangle(triangle) => of_polygon(&triangle.to_polygon()),
        _ => Vec::new(),
    }
}

/// Whether the polygons lie round their rows' coordinates, as they do not in another system.
pub(crate) fn surround(geometry: &[Option<Geometry>], coords: &[[f64; 2]]) -> bool {
    let is_near = |(geometry, at): (&Option<Geometry>, &[f64; 2])| {
        let vertices = rings(geometry.as_ref().filter(|_| is_located(at))?).concat();
        let within = |axis: usize| {
            let [low, high] = extent(vertices.iter().map(|vertex| vertex[axis]))?;
            Some((2.0 * low - high..=2.0 * high - low).contains(&at[axis]))
        };
        Some(within(0)? && within(1)?)
    };
    let verdicts: Vec<bool> = geometry.iter().zip(coords).filter_map(is_near).take(1000).collect();
    2 * verdicts.iter().filter(|is_near| **is_near).count() > verdicts.len()
}

/// Moves the vertices to a grid, counted in its steps, and drops the rings that collapse.
/// Neighbours round a shared border alike, so no gap opens, as it would by simplifying each.
pub(crate) fn snap(rings: &[Ring], step: f64) -> Vec<Ring> {
    let snap_ring = |ring: &Ring| {
        let mut snapped: Ring =
            ring.iter().map(|at| at.map(|v| (f64::from(v) / step).round() as i32)).collect();
        snapped.dedup();
        if snapped.first() == snapped.last() {
            snapped.pop();
        }
        (snapped.len() >= 3).then_some(snapped)
    };
    rings.iter().filter_map(snap_ring).collect()
}

pub(crate) fn is_located(at: &[f64; 2]) -> bool {
    at[0].is_finite() && at[1].is_finite()
}
