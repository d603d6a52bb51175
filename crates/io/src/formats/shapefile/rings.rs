//! A Shapefile lists a polygon's rings in any order: outer ones run clockwise, holes the other way.

use crate::centroid::signed_area;
use crate::shape::{Kind, Shape, Vertex};

/// Whether a point is inside a ring; none if it is on it.
fn surrounds(ring: &[Vertex], &[x, y, ..]: &Vertex) -> Option<bool> {
    let mut inside = false;
    for (a, b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
        let side = (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]);
        if side == 0.0 && (a[0] - x) * (b[0] - x) <= 0.0 && (a[1] - y) * (b[1] - y) <= 0.0 {
            return None;
        }
        inside ^= (a[1] > y) != (b[1] > y) && (side > 0.0) == (b[1] > a[1]);
    }
    Some(inside)
}

/// Gives each hole to the smallest outer ring round it. A hole in nothing was wound the wrong way.
pub(super) fn assemble(rings: Vec<Shape>) -> Shape {
    let areas: Vec<f64> = rings.iter().map(|ring| signed_area(&ring.vertices)).collect();
    let bounds: Vec<_> = rings.iter().map(Shape::bounds).collect();
    let holds = |outer: usize, inner: usize| {
        let a = &bounds[outer];
        let b = &bounds[inner];
        (0..2).all(|axis| a.min[axis] <= b.min[axis] && b.max[axis] <= a.max[axis])
            && rings[inner].vertices.iter().find_map(|v| surrounds(&rings[outer].vertices, v)).unwrap_or(true)
    };
    // Some programs wind every ring the other way, which the largest one gives away.
    let largest = areas.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    let is_hole = |ring: usize| areas[ring] * largest < 0.0;
    let mut outers: Vec<usize> = (0..rings.len()).filter(|&ring| !is_hole(ring)).collect();
    outers.sort_by(|&a, &b| areas[a].abs().total_cmp(&areas[b].abs()));
    let owner =
        |ring: usize| is_hole(ring).then(|| outers.iter().copied().find(|&outer| holds(outer, ring)))?;
    let owners: Vec<Option<usize>> = (0..rings.len()).map(owner).collect();

    let mut groups = vec![Vec::new(); rings.len()];
    for (index, (ring, owner)) in rings.into_iter().zip(owners).enumerate() {
        match owner {
            Some(outer) => groups[outer].push(ring),
            None => groups[index].insert(0, ring),
        }
    }
    groups.retain(|rings| !rings.is_empty());
    Shape::gathered(
        Kind::MultiPolygon,
        groups.into_iter().map(|rings| Shape::compound(Kind::Polygon, rings)).collect(),
    )
}

/// The vertices of each ring or line of a shape.
pub(super) fn flatten(shape: Shape, paths: &mut Vec<Vec<Vertex>>) {
    paths.extend(Some(shape.vertices).filter(|vertices| !vertices.is_empty()));
    shape.parts.into_iter().for_each(|part| flatten(part, paths));
}
