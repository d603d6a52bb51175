//! Rasters: their grids, their values at any places, and results on a grid.

mod cells;
#[cfg(feature = "geotiff")]
pub(crate) mod geotiff;
mod grid;
mod mask;
mod sample;

use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;

pub use self::cells::{GridCells, Lattice};
pub use self::grid::Grid;
pub(crate) use self::grid::bounds;
pub use self::mask::Mask;
pub use self::sample::{Resampling, Sampler};
use crate::error::{Result, refuse};
use crate::staged::Staged;

/// The column and the row of a cell, from 0.
type Position = [usize; 2];

/// Where the values of a band are kept.
trait Store: Debug + Send + Sync {
    /// The value of each cell; NaN where it has none, or where none is asked for.
    fn read(&self, cells: &[Option<Position>]) -> Result<Vec<f64>>;
}

/// One band of values on a grid. A file is read a block at a time, as values are asked for.
#[derive(Debug, Clone)]
pub struct Raster {
    grid: Grid,
    store: Arc<dyn Store>,
    /// Whether the type of its values is an integer one.
    is_whole: bool,
    /// The names of the classes 0, 1, 2 and so on, if the file has any.
    classes: Vec<String>,
}

/// Which band of a file to read.
#[derive(Debug, Clone, Copy)]
pub enum BandChoice<'a> {
    /// The band with this number, from 1, or with this description.
    Given(&'a str),
    /// The only band, or else the one that is described by the name of this predictor.
    For(&'a str),
}

impl Raster {
    /// Opens a band of a GeoTIFF, and refuses a file that is cut off.
    pub fn open(path: &Path, band: BandChoice) -> Result<Raster> {
        geotiff::open(path, band).map_err(|error| error.at(path))
    }

    /// A raster of values in memory, row after row. NaN is no value.
    pub fn from_values(grid: Grid, values: Vec<f64>) -> Result<Raster> {
        if values.len() != grid.len() {
            refuse!("there are {} values for {} cells", values.len(), grid.len());
        }
        let store = Arc::new(InMemory { columns: grid.columns, values });
        Ok(Raster { grid, store, is_whole: false, classes: Vec::new() })
    }

    /// Where its cells are.
    pub fn grid(&self) -> &Grid {
        &self.grid
    }
}

impl Grid {
    /// The grid of a GeoTIFF, whose values are not read.
    pub fn of_file(path: &Path) -> Result<Grid> {
        geotiff::grid_of(path).map_err(|error| error.at(path))
    }
}

/// The results for the cells of each of [`Grid::strips`] in turn.
pub type Strips<'a> = &'a mut dyn Iterator<Item = (Vec<usize>, Vec<geoweight_core::Column>)>;

/// Stages a GeoTIFF with a band for each result, holding one strip at a time. Each strip has the numbers
/// of those of its cells that have results, and the same columns. If the strips end early, so that the
/// caller has an error of its own, there is no file.
pub fn write_strips(path: &Path, grid: &Grid, strips: Strips) -> Result<Option<Staged>> {
    geotiff::write_strips(path, grid, strips).map_err(|error| error.at(path))
}

#[derive(Debug)]
struct InMemory {
    columns: usize,
    values: Vec<f64>,
}

impl Store for InMemory {
    fn read(&self, cells: &[Option<Position>]) -> Result<Vec<f64>> {
        let value = |[column, row]: Position| self.values[row * self.columns + column];
        Ok(cells.iter().map(|cell| cell.map_or(f64::NAN, value)).collect())
    }
}

/// What stands in for the format in a build without it.
#[cfg(not(feature = "geotiff"))]
mod geotiff {
    use super::{BandChoice, Grid, Path, Raster, Result, Staged, Strips};
    use crate::error::Error;

    pub(super) fn open(_: &Path, _: BandChoice) -> Result<Raster> {
        Err(Error::left_out())
    }

    pub(super) fn grid_of(_: &Path) -> Result<Grid> {
        Err(Error::left_out())
    }

    pub(super) fn write_strips(_: &Path, _: &Grid, _: Strips) -> Result<Option<Staged>> {
        Err(Error::left_out())
    }
}
