//! A fitted regression, ready to predict.

use std::path::PathBuf;

use geoweight::front_end::write_file;
use geoweight_core::SavedModel;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::error::raise;

#[pyclass(frozen, module = "geoweight._native")]
pub struct Model(pub SavedModel);

#[pymethods]
impl Model {
    /// From the contents of a model file.
    #[new]
    fn new(py: Python, contents: &[u8]) -> PyResult<Self> {
        py.detach(|| SavedModel::from_bytes(contents)).map(Model).map_err(raise)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (Vec<u8>,)) {
        (py.get_type::<Self>(), (py.detach(|| self.0.to_bytes()),))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| write_file(&path, &self.0.to_bytes())).map_err(raise)
    }
}
