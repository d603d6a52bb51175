//! Where the cells of a raster are.

use std::fmt;
use std::ops::Range;

use geoweight_core::message;
use geoweight_core::message::Part;

use crate::crs::Crs;
use crate::error::{Error, Result, excerpt, refuse};
use crate::limits;

/// Edges this close, in cells, are one. Files round their corners and cell sizes, and over the many
/// cells of a side that adds up.
const SLACK: f64 = 0.01;
/// A strip has about this many cells: enough to keep the threads busy, in a few tens of megabytes.
const STRIP_CELLS: usize = 1 << 16;

/// Rows of equal cells. They are numbered from 0, along each row in turn.
#[derive(Debug, Clone)]
pub struct Grid {
    pub(super) transform: [f64; 6],
    inverse: [f64; 6],
    pub(super) columns: usize,
    pub(super) rows: usize,
    pub(super) crs: Option<Crs>,
}

fn apply(transform: &[f64; 6], [u, v]: [f64; 2]) -> [f64; 2] {
    [transform[0] + u * transform[1] + v * transform[2], transform[3] + u * transform[4] + v * transform[5]]
}

/// Rounds as GDAL does, so that a place on the edge between two cells falls in the same one.
fn invert([x, a, b, y, c, d]: [f64; 6]) -> [f64; 6] {
    if b == 0.0 && c == 0.0 {
        return [-x / a, 1.0 / a, 0.0, -y / d, 0.0, 1.0 / d];
    }
    let scale = 1.0 / (a * d - b * c);
    [b * y - x * d, d, -b, x * c - a * y, -c, a].map(|entry| entry * scale)
}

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

/// The least and the greatest of each coordinate: west, south, east and north.
pub(crate) fn bounds(places: impl IntoIterator<Item = [f64; 2]>) -> [f64; 4] {
    let widen = |[west, south, east, north]: [f64; 4], [x, y]: [f64; 2]| {
        [west.min(x), south.min(y), east.max(x), north.max(y)]
    };
    places.into_iter().fold([f64::NAN; 4], widen)
}

/// A coordinate for a message, without the digits that only rounding made.
fn short(value: f64) -> f64 {
    format!("{value:.9e}").parse().unwrap_or(value)
}

/// An extent for a message.
pub(super) fn spanned(extent: [f64; 4]) -> String {
    let [west, south, east, north] = extent.map(short);
    format!("x from {west} to {east} and y from {south} to {north}")
}

/// The number of cells that it takes to cover a length, which is measured in cells.
fn cover(length: f64) -> f64 {
    (length - SLACK).ceil().max(1.0)
}

impl Grid {
    /// A grid from GDAL's geotransform t: the corner of the cell in column i and row j is at
    /// x = t₀ + i t₁ + j t₂ and y = t₃ + i t₄ + j t₅.
    pub fn new(transform: [f64; 6], columns: usize, rows: usize, crs: Option<Crs>) -> Result<Grid> {
        let inverse = invert(transform);
        if !transform.iter().chain(&inverse).all(|entry| entry.is_finite() && entry.abs() < 1e100) {
            refuse!("its cells have no size or no place (the geotransform is {transform:?})");
        }
        if columns.checked_mul(rows).is_none_or(|cells| cells == 0) {
            refuse!("a grid cannot have {columns} by {rows} cells");
        }
        Ok(Grid { transform, inverse, columns, rows, crs })
    }

    /// As [`Grid::new`], for numbers of cells that were computed and may be of any size.
    fn counted(transform: [f64; 6], [columns, rows]: [f64; 2], crs: Option<Crs>) -> Result<Grid> {
        check_size(columns, rows)?;
        Grid::new(transform, columns as usize, rows as usize, crs)
    }

    /// Square cells that cover these coordinates, with their edges on multiples of their side.
    ///
    /// In longitude and latitude the grid takes the short way round the globe, and stops at the poles.
    pub fn covering(coords: &[[f64; 2]], cell: f64, crs: Option<Crs>) -> Result<Grid> {
        let geographic = crs.as_ref().is_some_and(Crs::is_geographic);
        let placed = || coords.iter().copied().filter(|place| place.iter().all(|value| value.is_finite()));
        let [mut west, south, mut east, north] = bounds(placed());
        if west.is_nan() {
            refuse!("no row has a place to lay a grid over")
        }
        if geographic {
            (west, east) = longitude_span(placed().map(|place| place[0]));
        }
        let extent = (east - west).max(north - south);
        if extent > 0.0 && cell > extent {
            let unit = if geographic { "degrees" } else { "in the coordinates' unit" };
            refuse!("a cell of {cell} is wider than the data, which span {extent:.4} {unit}");
        }
        let steps = |low: f64, high: f64| {
            let first = (low / cell).floor();
            (first, (high / cell).ceil().max(first + 1.0))
        };
        let (left, right) = steps(west, east);
        let (mut bottom, mut top) = steps(south, north);
        if geographic {
            // The last row whose centre is still on the globe.
            let pole = (90.0 / cell + 0.5).floor().max(1.0);
            bottom = bottom.clamp(-pole, pole - 1.0);
            top = top.clamp(1.0 - pole, pole);
        }
        Grid::counted([left * cell, cell, 0.0, top * cell, 0.0, -cell], [right - left, top - bottom], crs)
    }

    /// Square cells that cover an extent, from its north-west corner.
    pub fn over(extent: [f64; 4], cell: f64, crs: Option<Crs>) -> Result<Grid> {
        let [west, south, east, north] = checked(extent, crs.as_ref())?;
        let size = [east - west, north - south].map(|side| cover(side / cell));
        Grid::counted([west, cell, 0.0, north, 0.0, -cell], size, crs)
    }

    /// Those of these cells that an extent reaches, with more like them where it goes further.
    pub fn window(&self, extent: [f64; 4]) -> Result<Grid> {
        let [west, south, east, north] = checked(extent, self.crs.as_ref())?;
        let middle = self.place([self.columns as f64 / 2.0, self.rows as f64 / 2.0])[0];
        let turns = ((middle - west.midpoint(east)) / 360.0).round();
        let shift = if self.is_geographic() { 360.0 * turns } else { 0.0 };
        let corners = [[west, south], [west, north], [east, south], [east, north]];
        let [left, top, right, bottom] = bounds(corners.map(|[x, y]| self.position([x + shift, y])));
        let first = [left, top].map(|edge| (edge + SLACK).floor());
        let mut transform = self.transform;
        [transform[0], transform[3]] = self.place(first);
        Grid::counted(transform, [cover(right - first[0]), cover(bottom - first[1])], self.crs.clone())
    }

    /// The same grid, in this system if it names none.
    #[must_use]
    pub fn or_crs(self, crs: Option<&Crs>) -> Grid {
        Grid { crs: self.crs.or_else(|| crs.cloned()), ..self }
    }

    /// Refuses more cells than results can be given for.
    pub fn check_size(&self) -> Result<()> {
        check_size(self.columns as f64, self.rows as f64)
    }

    /// The geotransform, as [`Grid::new`] takes it.
    pub fn transform(&self) -> [f64; 6] {
        self.transform
    }

    /// The steps in x and y from a cell to the next in its row, and to the next in its column.
    pub fn steps(&self) -> [[f64; 2]; 2] {
        let [_, a, b, _, c, d] = self.transform;
        [[a, c], [b, d]]
    }

    /// The numbers of columns and of rows.
    pub fn size(&self) -> [usize; 2] {
        [self.columns, self.rows]
    }

    pub(super) fn len(&self) -> usize {
        self.columns * self.rows
    }

    /// The system of its coordinates.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    pub(super) fn is_geographic(&self) -> bool {
        self.crs.as_ref().is_some_and(Crs::is_geographic)
    }

    /// The multiples of a turn that may be added to a longitude to find it in the grid.
    pub(super) fn turns(&self) -> &'static [f64] {
        if self.is_geographic() { &[0.0, 360.0, -360.0] } else { &[0.0] }
    }

    /// The rows in runs that are small enough to be worked on at once. All but the last are equal.
    pub fn strips(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let rows = self.rows;
        let step = self.strip_rows();
        (0..rows).step_by(step).map(move |first| first..rows.min(first + step))
    }

    pub(super) fn strip_rows(&self) -> usize {
        (STRIP_CELLS / self.columns).clamp(1, self.rows)
    }

    fn place(&self, position: [f64; 2]) -> [f64; 2] {
        apply(&self.transform, position)
    }

    /// How many columns and rows a place lies from the first corner.
    pub(super) fn position(&self, place: [f64; 2]) -> [f64; 2] {
        apply(&self.inverse, place)
    }

    /// The position of a place that lies in some cell.
    pub(super) fn locate(&self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        let is_inside =
            |[u, v]: &[f64; 2]| (0.0..self.columns as f64).contains(u) && (0.0..self.rows as f64).contains(v);
        self.turns().iter().map(|turn| self.position([x + turn, y])).find(is_inside)
    }

    /// The centre of a cell, unless it lies beyond a pole.
    pub(super) fn centre(&self, column: usize, row: usize) -> Option<[f64; 2]> {
        let [x, y] = self.place([column as f64 + 0.5, row as f64 + 0.5]);
        if !self.is_geographic() {
            return Some([x, y]);
        }
        (y.abs() < 90.0 + 1e-6).then(|| [wrapped(x), y.clamp(-90.0, 90.0)])
    }

    pub(super) fn extent(&self) -> [f64; 4] {
        bounds(self.corners().map(|corner| self.place(corner)))
    }

    fn corners(&self) -> [[f64; 2]; 4] {
        let [right, bottom] = self.size().map(|count| count as f64);
        [[0.0, 0.0], [right, 0.0], [0.0, bottom], [right, bottom]]
    }

    /// Whether each of these cells is a cell of the other grid, or would be if that went far enough.
    pub fn aligns_with(&self, other: &Grid) -> bool {
        if self.crs.as_ref().zip(other.crs.as_ref()).is_some_and(|(ours, theirs)| !ours.agrees(theirs)) {
            return false;
        }
        let theirs = self.corners().map(|corner| other.position(self.place(corner)));
        let first = theirs[0].map(f64::round);
        // Rows may run from the south in one grid, and from the north in the other.
        let is_same = |(ours, theirs): (&[f64; 2], &[f64; 2])| {
            (0..2).all(|axis| ((theirs[axis] - first[axis]).abs() - ours[axis]).abs() < SLACK)
        };
        self.corners().iter().zip(&theirs).all(is_same)
    }
}

fn check_size(columns: f64, rows: f64) -> Result<()> {
    if columns * rows <= limits::SURFACE_CELLS as f64 && columns <= limits::SURFACE_COLUMNS as f64 {
        return Ok(());
    }
    Err(Error::data(message!(
        format!(
            "the grid would have {columns} by {rows} cells, and the limit is {} in all and {} in a row; \
             choose larger cells with ",
            limits::SURFACE_CELLS,
            limits::SURFACE_COLUMNS
        ),
        Part::option("grid"),
        ", or a part with ",
        Part::option("extent")
    )))
}

/// An extent whose east lies beyond its west, also across the date line.
fn checked([west, south, east, north]: [f64; 4], crs: Option<&Crs>) -> Result<[f64; 4]> {
    let geographic = crs.is_some_and(Crs::is_geographic);
    let east = if geographic && east < west { east + 360.0 } else { east };
    let problem = if west >= east || south >= north {
        " runs from the west to the east, and from the south to the north"
    } else if geographic && (east - west > 360.0 || west.abs() > 360.0 || south < -90.0 || north > 90.0) {
        " is in the unit of the grid, which is degrees of longitude and latitude"
    } else {
        return Ok([west, south, east, north]);
    };
    Err(Error::usage(message!(Part::option("extent"), problem)))
}

impl fmt::Display for Grid {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [_, a, b, _, c, d] = self.transform;
        let [width, height] = [a.hypot(c), b.hypot(d)].map(short);
        let turned = if b == 0.0 && c == 0.0 { "" } else { "rotated " };
        let system = self.crs.as_ref().map_or("no CRS".into(), |crs| excerpt(crs.name()));
        let extent = spanned(self.extent());
        write!(
            out,
            "{} by {} {turned}cells of {width} by {height}, {extent}, in {system}",
            self.columns, self.rows
        )
    }
}
