//! Rows with their columns and geometry, and distances between them.

use std::sync::Arc;

use geoweight_core::Table;
use geoweight_io::Crs;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyList;

use crate::cells::{Packed, numbers, pack, unpack};
use crate::error::raise;
use crate::watch::watch;

#[pyclass(frozen, module = "geoweight._native")]
pub struct Layer(pub Arc<geoweight_io::Layer>);

impl From<geoweight_io::Layer> for Layer {
    fn from(layer: geoweight_io::Layer) -> Self {
        Layer(Arc::new(layer))
    }
}

/// A point in little-endian well-known binary.
fn point(&[x, y]: &[f64; 2]) -> Option<[u8; 21]> {
    let mut bytes = [0; 21];
    bytes[..2].fill(1);
    bytes[5..13].copy_from_slice(&x.to_le_bytes());
    bytes[13..].copy_from_slice(&y.to_le_bytes());
    (!x.is_nan() && !y.is_nan()).then_some(bytes)
}

#[pymethods]
impl Layer {
    /// The geometry is a list of well-known binary, or an array with x and y in each row. `orders` names
    /// the ordered categoricals, each with its categories.
    #[new]
    #[pyo3(signature = (columns, geometry, crs, orders = Vec::new()))]
    fn new(
        columns: Vec<Packed>,
        geometry: Option<Bound<PyAny>>,
        crs: Option<&str>,
        orders: Vec<(String, Vec<String>)>,
    ) -> PyResult<Self> {
        let table = Table::new(columns.into_iter().map(unpack).collect::<PyResult<_>>()?).map_err(raise)?;
        let layer = geoweight_io::Layer::from_table(table).with_orders(orders);
        let located = match geometry {
            Some(list) if list.is_instance_of::<PyList>() => {
                let shapes: Vec<Option<PyBackedBytes>> = list.extract()?;
                list.py().detach(|| layer.with_geometry(shapes.iter().map(Option::as_ref)))
            }
            Some(array) => {
                let coords: Vec<f64> = numbers(&array)?;
                array.py().detach(|| layer.with_geometry(coords.as_chunks().0.iter().map(point)))
            }
            None => Ok(layer),
        };
        let mut layer = located.map_err(raise)?;
        if let Some(text) = crs {
            layer.set_crs(&Crs::parse(text).map_err(raise)?);
        }
        Ok(layer.into())
    }

    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Vec<Packed<'py>>> {
        let layer = self.0.clone();
        watch(py, None, move |_| Ok(layer.columns()))?.into_iter().map(|column| pack(py, column)).collect()
    }

    fn geometry(&self) -> Option<Vec<Option<&[u8]>>> {
        self.0.wkb()
    }

    fn crs(&self) -> Option<&str> {
        self.0.crs().map(Crs::text)
    }
}

#[pyclass(frozen, module = "geoweight._native")]
pub struct Distances(pub Arc<geoweight_io::Distances>);

#[pymethods]
impl Distances {
    /// From a square matrix.
    #[new]
    fn new(rows: usize, matrix: &Bound<PyAny>) -> PyResult<Self> {
        let cells = numbers(matrix)?;
        let distances =
            watch(matrix.py(), None, move |_| Ok(geoweight_io::Distances::from_matrix(rows, &cells)?));
        distances.map(Arc::new).map(Distances)
    }
}
