//! A regular grid of places over the data.

use geoweight_core::Column;

use crate::crs::Crs;
use crate::error::{Error, Result, refuse};
use crate::field::Field;
use crate::layer::{Grid, Layer};
use crate::limits;

/// The shortest run of longitudes that holds them all. Its end is past 180 if it crosses the date line.
fn longitude_span(longitudes: impl Iterator<Item = f64>) -> (f64, f64) {
    let mut sorted: Vec<f64> = longitudes.map(wrapped).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let direct = (sorted[0], sorted[sorted.len() - 1]);
    let across = sorted.windows(2).map(|pair| (pair[1], pair[0] + 360.0));
    across.fold(direct, |best, span| if span.1 - span.0 < best.1 - best.0 { span } else { best })
}

fn wrapped(longitude: f64) -> f64 {
    if longitude.abs() > 180.0 { (longitude + 180.0).rem_euclid(360.0) - 180.0 } else { longitude }
}

impl Layer {
    /// The centres of square cells that cover these coordinates, with columns `x` and `y`.
    ///
    /// The cell's side is in the coordinates' unit, and its edges lie on multiples of it. With
    /// `geographic`, the grid takes the short way round the globe and stops at the poles. Only
    /// such a layer can be written as GeoTIFF.
    pub fn grid(coords: &[[f64; 2]], cell: f64, geographic: bool, crs: Option<Crs>) -> Result<Layer> {
        if !(cell.is_finite() && cell > 0.0) {
            return Err(Error::usage("the side of a grid's cell must be a positive number"));
        }
        let axis =
            |axis: usize| coords.iter().filter(|xy| xy.iter().all(|v| v.is_finite())).map(move |xy| xy[axis]);
        let span = |i: usize| Some((axis(i).reduce(f64::min)?, axis(i).reduce(f64::max)?));
        let (Some(mut across), Some(up)) = (span(0), span(1)) else {
            refuse!("no row has a place to lay a grid over")
        };
        if geographic {
            across = longitude_span(axis(0));
        }
        let extent = (across.1 - across.0).max(up.1 - up.0);
        let unit = if geographic { "degrees" } else { "in the coordinates' unit" };
        if extent > 0.0 && cell > extent {
            refuse!("a cell of {cell} is wider than the data, which span {extent:.4} {unit}");
        }
        let steps = |(low, high): (f64, f64)| {
            let first = (low / cell).floor();
            (first, (high / cell).ceil().max(first + 1.0))
        };
        let (left, right) = steps(across);
        let (mut bottom, mut top) = steps(up);
        if geographic {
            // The last row whose centre is still on the globe.
            let pole = (90.0 / cell + 0.5).floor().max(1.0);
            bottom = bottom.clamp(-pole, pole - 1.0);
            top = top.clamp(1.0 - pole, pole);
        }
        let cells = (right - left) * (top - bottom);
        if !(1.0..=limits::GRID_CELLS as f64).contains(&cells) {
            refuse!(
                "cells of {cell} over data that span {extent:.4} {unit} would number {cells:.0}, and the limit is {}",
                limits::GRID_CELLS
            );
        }
        let columns = (right - left) as usize;
        let rows = (top - bottom) as usize;
        let centre = |index: usize| {
            let x = (left + (index % columns) as f64 + 0.5) * cell;
            [if geographic { wrapped(x) } else { x }, (top - (index / columns) as f64 - 0.5) * cell]
        };
        let centres: Vec<[f64; 2]> = (0..columns * rows).map(centre).collect();
        let field =
            |name, axis: usize| Field::from(Column::real(name, centres.iter().map(|xy| xy[axis]).collect()));
        let mut layer = Layer::new(centres.len(), vec![field("x", 0), field("y", 1)]);
        layer.locate(&centres);
        let grid = Grid { west: left * cell, north: top * cell, cell, columns, rows };
        Ok(Layer { crs, grid: Some(grid), ..layer })
    }
}
