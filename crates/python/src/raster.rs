//! Rasters in memory, and the grid that results are on.

use geoweight_io::{Crs, Grid, Lattice};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::cells::{bytes, numbers};
use crate::error::raise;

#[pyclass(frozen, module = "geoweight._native")]
pub struct Raster(pub geoweight_io::Raster);

#[pymethods]
impl Raster {
    /// From a matrix with a `shape` of rows and columns, and GDAL's geotransform.
    #[new]
    fn new(
        values: &Bound<PyAny>,
        shape: [usize; 2],
        transform: [f64; 6],
        crs: Option<&str>,
    ) -> PyResult<Self> {
        let crs = crs.map(Crs::parse).transpose().map_err(raise)?;
        let grid = Grid::new(transform, shape[1], shape[0], crs).map_err(raise)?;
        geoweight_io::Raster::from_values(grid, numbers(values)?).map(Raster).map_err(raise)
    }
}

/// The fields of `geoweight._raster.Lattice`: the rows and columns, the geotransform, the CRS, and the
/// number of each result's cell.
pub type PackedLattice<'py> = ((usize, usize), [f64; 6], Option<String>, Bound<'py, PyBytes>);

/// `crs` stands in for that of a grid which names none.
pub fn pack<'py>(py: Python<'py>, lattice: &Lattice, crs: Option<&Crs>) -> PyResult<PackedLattice<'py>> {
    let Lattice { grid, numbers } = lattice;
    let [columns, rows] = grid.size();
    let crs = grid.crs().or(crs).map(|crs| crs.text().to_owned());
    Ok(((rows, columns), grid.transform(), crs, bytes(py, numbers, |&number| (number as i64).to_ne_bytes())?))
}
