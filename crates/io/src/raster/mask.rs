//! Polygons that choose the cells of a grid by their centres.

use std::ops::Range;

use geo_types::{Geometry, LineString, Polygon};

use super::Grid;
use super::grid::bounds;
use crate::crs::Crs;
use crate::error::{Result, refuse};
use crate::layer::Layer;
use crate::lines::divided;

type Ring = Vec<[f64; 2]>;

/// The ground that some polygons cover.
#[derive(Debug, Clone)]
pub struct Mask {
    /// The rings of each polygon, with its extent.
    polygons: Vec<(Vec<Ring>, [f64; 4])>,
}

fn collect(geometry: Geometry, polygons: &mut Vec<Polygon>) {
    match geometry {
        Geometry::Polygon(polygon) => polygons.push(polygon),
        Geometry::MultiPolygon(parts) => polygons.extend(parts),
        Geometry::GeometryCollection(parts) => parts.into_iter().for_each(|part| collect(part, polygons)),
        _ => {}
    }
}

impl Mask {
    /// The polygons of a layer, converted to a system where both are known.
    pub fn new(layer: &Layer, system: Option<&Crs>) -> Result<Mask> {
        let mut found = Vec::new();
        layer.geometries().into_iter().flatten().flatten().for_each(|geometry| collect(geometry, &mut found));
        let ring = |line: &LineString| line.coords().map(|at| [at.x, at.y]).collect::<Ring>();
        let rings = |it: &Polygon| [it.exterior()].into_iter().chain(it.interiors()).map(ring).collect();
        let mut polygons: Vec<Vec<Ring>> = found.iter().map(rings).collect();
        let vertices = || polygons.iter().flatten().flatten().copied();
        if vertices().next().is_none() || vertices().flatten().any(|value| !value.is_finite()) {
            refuse!("a mask needs polygons with finite coordinates, and this has none");
        }
        let extent = bounds(vertices());
        if let Some(conversion) = Crs::between(layer.crs(), system)? {
            for ring in polygons.iter_mut().flatten() {
                *ring = divided(ring, extent);
                conversion.apply(ring);
                if ring.iter().any(|vertex| vertex[0].is_nan()) {
                    refuse!("the mask reaches beyond what the grid's CRS can show; clip it first");
                }
            }
        }
        let with_extent = |rings: Vec<Ring>| {
            let extent = bounds(rings.iter().flatten().copied());
            (rings, extent)
        };
        Ok(Mask { polygons: polygons.into_iter().map(with_extent).collect() })
    }

    /// Every vertex.
    pub fn vertices(&self) -> Vec<[f64; 2]> {
        self.polygons.iter().flat_map(|polygon| polygon.0.iter().flatten()).copied().collect()
    }

    /// For each cell in some rows of a grid, whether its centre lies in a polygon.
    pub(super) fn covered(&self, grid: &Grid, rows: Range<usize>) -> Vec<bool> {
        let mut covered = vec![false; rows.len() * grid.columns];
        // The first column or row whose centre lies at or after a position.
        let next = |position: f64, within: &Range<usize>| {
            ((position - 0.5).ceil() as usize).clamp(within.start, within.end)
        };
        let columns = 0..grid.columns;
        for (rings, [west, south, east, north]) in &self.polygons {
            for turn in grid.turns() {
                let position = |[x, y]: [f64; 2]| grid.position([x + turn, y]);
                let corners = [[*west, *south], [*west, *north], [*east, *south], [*east, *north]];
                let [left, top, right, bottom] = bounds(corners.map(position));
                if next(top, &rows) == next(bottom, &rows) || next(left, &columns) == next(right, &columns) {
                    continue;
                }
                // Each row's line of centres enters the polygon at one crossing, and leaves at the next.
                let mut crossings: Vec<(usize, usize)> = Vec::new();
                for edge in rings.iter().flat_map(|ring| ring.windows(2)) {
                    let mut ends = [position(edge[0]), position(edge[1])];
                    // Two polygons then cross a shared border at one place, and leave no gap.
                    ends.sort_by(|a, b| a[1].total_cmp(&b[1]));
                    let [[u0, v0], [u1, v1]] = ends;
                    let crossing = |row: usize| u0 + (row as f64 + 0.5 - v0) / (v1 - v0) * (u1 - u0);
                    let crossed = next(v0, &rows)..next(v1, &rows);
                    crossings.extend(crossed.map(|row| (row, next(crossing(row), &columns))));
                }
                crossings.sort_unstable();
                for [(row, enters), (_, leaves)] in crossings.as_chunks().0 {
                    covered[(row - rows.start) * grid.columns..][*enters..*leaves].fill(true);
                }
            }
        }
        covered
    }
}
