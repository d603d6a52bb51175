//! Rows with their columns and geometry, and distances between them.

use std::sync::Arc;

use geoweight_core::{Table, Values};
use geoweight_io::{Crs, Meaning};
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

/// A [`Meaning`]: the kind, whether the column is aside, and the text of its CRS.
type PackedMeaning = (String, bool, Option<String>);

#[pymethods]
impl Layer {
    /// The geometry is a list of well-known binary, or an array with x and y in each row. `orders` names
    /// the ordered categoricals, each with its categories. `meanings` has an entry for each column, or none.
    #[new]
    #[pyo3(signature = (columns, geometry, crs, orders = Vec::new(), meanings = Vec::new()))]
    fn new(
        columns: Vec<Packed>,
        geometry: Option<Bound<PyAny>>,
        crs: Option<&str>,
        orders: Vec<(String, Vec<String>)>,
        meanings: Vec<PackedMeaning>,
    ) -> PyResult<Self> {
        let table = Table::new(columns.into_iter().map(unpack).collect::<PyResult<_>>()?).map_err(raise)?;
        let meaning = |(kind, is_aside, crs): PackedMeaning| Meaning {
            kind,
            is_aside,
            crs: crs.and_then(|text| Crs::parse(&text).ok()),
        };
        let layer = geoweight_io::Layer::from_columns(table, meanings.into_iter().map(meaning).collect())
            .with_orders(orders);
        let located = match geometry {
            Some(list) if list.is_instance_of::<PyList>() => {
                let shapes: Vec<Option<PyBackedBytes>> = list.extract()?;
                list.py().detach(|| layer.with_geometry(shapes.iter().map(Option::as_ref)))
            }
            Some(array) => {
                let coords: Vec<f64> = numbers(&array)?;
                array.py().detach(|| layer.with_points(coords.as_chunks().0))
            }
            None => Ok(layer),
        };
        let mut layer = located.map_err(raise)?;
        if let Some(text) = crs {
            layer.set_crs(&Crs::parse(text).map_err(raise)?);
        }
        Ok(layer.into())
    }

    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Packed<'py>, PackedMeaning)>> {
        let layer = self.0.clone();
        let packed = |(column, Meaning { kind, is_aside, crs })| {
            Ok((pack(py, column)?, (kind, is_aside, crs.map(|crs| crs.text().to_owned()))))
        };
        watch(py, None, move |_| Ok(layer.columns()))?.into_iter().map(packed).collect()
    }

    /// The names of the columns that a model would be given as text, not as numbers.
    fn labels(&self) -> PyResult<Vec<String>> {
        let columns = self.0.table(|_| true).map_err(raise)?.into_columns().into_iter();
        Ok(columns
            .filter(|column| matches!(column.values, Values::Text(_)))
            .map(|column| column.name)
            .collect())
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
