//! The outlines and lines of a layer, in another coordinate system.

use geo_types::{Geometry, LineString};

use crate::crs::Crs;
use crate::error::{Result, refuse};
use crate::layer::Layer;
use crate::raster::bounds;

/// A straight edge curves in another system, so before a conversion none is left longer than this share
/// of the layer's longer side. Its sag is then about a millionth of that of a whole side.
const LONGEST_EDGE: f64 = 1e-3;

type Line = Vec<[f64; 2]>;

/// A line with vertices added, so that its edges are short beside these bounds.
pub(crate) fn divided(line: &Line, [west, south, east, north]: [f64; 4]) -> Line {
    let longest = LONGEST_EDGE * (east - west).max(north - south);
    let along = |edge: &[[f64; 2]]| {
        let [x, y] = edge[0];
        let [dx, dy] = [edge[1][0] - x, edge[1][1] - y];
        let steps = (dx.hypot(dy) / longest).ceil().max(1.0);
        (0..steps as usize).map(move |step| [x + dx * step as f64 / steps, y + dy * step as f64 / steps])
    };
    line.windows(2).flat_map(along).chain(line.last().copied()).collect()
}

fn strings(geometry: Geometry) -> Vec<LineString> {
    match geometry {
        Geometry::LineString(line) => vec![line],
        Geometry::MultiLineString(lines) => lines.0,
        Geometry::Polygon(polygon) => {
            let (shell, holes) = polygon.into_inner();
            [shell].into_iter().chain(holes).collect()
        }
        Geometry::MultiPolygon(parts) => parts.into_iter().flat_map(|part| strings(part.into())).collect(),
        Geometry::GeometryCollection(parts) => parts.into_iter().flat_map(strings).collect(),
        _ => Vec::new(),
    }
}

impl Layer {
    /// Every line, and every ring of a polygon, in short edges. They are converted to a system where both
    /// are known, and a vertex that it cannot show is NaN.
    pub fn lines(&self, system: Option<&Crs>) -> Result<Vec<Vec<[f64; 2]>>> {
        let found = self.geometries().into_iter().flatten().flatten().flat_map(strings);
        let vertices = |line: LineString| line.coords().map(|at| [at.x, at.y]).collect::<Line>();
        let mut lines = Vec::from_iter(found.map(vertices));
        lines.retain(|line| line.len() > 1 && line.iter().flatten().all(|value| value.is_finite()));
        if lines.is_empty() {
            refuse!("it has no polygons or lines");
        }
        let extent = bounds(lines.iter().flatten().copied());
        let conversion = Crs::between(self.crs(), system)?;
        for line in &mut lines {
            *line = divided(line, extent);
            conversion.iter().for_each(|conversion| conversion.apply(line));
        }
        Ok(lines)
    }
}
