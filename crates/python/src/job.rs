//! One analysis, and what comes of it.

use std::ffi::OsString;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::cells::{Packed, numbers, pack, reals};
use crate::error::raise;
use crate::layer::Layer;
use crate::model::Model;
use crate::watch::watch;

#[pyclass(frozen, module = "geoweight._native")]
pub struct Job(pub Arc<geoweight::Job>);

#[pymethods]
impl Job {
    #[new]
    #[pyo3(signature = (arguments, model = None))]
    fn new(arguments: Vec<OsString>, model: Option<&Model>) -> PyResult<Self> {
        let mut job = geoweight::Job::parse(arguments).map_err(raise)?;
        if let Some(Model(model)) = model {
            job = job.with_model(model.clone()).map_err(raise)?;
        }
        Ok(Job(Arc::new(job)))
    }

    fn needs(&self, names: Vec<String>, has_geometry: bool) -> Vec<usize> {
        self.0.needs(&names.iter().map(String::as_str).collect::<Vec<_>>(), has_geometry)
    }

    fn read(&self, py: Python) -> PyResult<Layer> {
        let job = self.0.clone();
        watch(py, None, move |_| job.read()).map(Layer::from)
    }

    fn adopt(&self, layer: &Layer) -> PyResult<Layer> {
        self.0.adopt((*layer.0).clone()).map(Layer::from).map_err(raise)
    }

    fn supply_at(&self, layer: &Layer) -> PyResult<()> {
        self.0.supply_at((*layer.0).clone()).map_err(raise)
    }

    fn supply_distances(&self, rows: usize, matrix: &Bound<PyAny>) -> PyResult<()> {
        let job = self.0.clone();
        let cells = numbers(matrix)?;
        watch(matrix.py(), None, move |_| job.supply_distances(rows, &cells))
    }

    fn run(&self, py: Python, layer: &Layer, progress: Option<Bound<PyAny>>) -> PyResult<Outcome> {
        let job = self.0.clone();
        let layer = layer.0.clone();
        let outcome = watch(py, progress.as_ref(), move |monitor| job.run(&layer, monitor))?;
        Ok(Outcome(Arc::new(Mutex::new(outcome))))
    }

    fn write(&self, py: Python, layer: &Layer, outcome: &Outcome) -> PyResult<Vec<String>> {
        let job = self.0.clone();
        let layer = layer.0.clone();
        let outcome = Outcome(outcome.0.clone());
        watch(py, None, move |_| job.write(&mut (*layer).clone(), &mut outcome.open()))
    }
}

#[pyclass(frozen, module = "geoweight._native")]
pub struct Outcome(Arc<Mutex<geoweight::Outcome>>);

impl Outcome {
    fn open(&self) -> MutexGuard<'_, geoweight::Outcome> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Outcome {
    fn listing(&self, py: Python) -> PyResult<String> {
        let outcome = Outcome(self.0.clone());
        watch(py, None, move |_| Ok(geoweight::listing(&outcome.open().output)))
    }

    fn summary(&self) -> String {
        serde_json::Value::from(self.open().output.summary.clone()).to_string()
    }

    fn places<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>, bool)> {
        let places = self.open().places.clone();
        let (x, y) = places.coordinates();
        Ok((reals(py, x)?, reals(py, y)?, places.is_geographic()))
    }

    fn model(&self) -> PyResult<Model> {
        self.open().model().cloned().map(Model).map_err(raise)
    }

    /// Moves the local results out, freeing each column as it is copied.
    fn take_columns<'py>(&self, py: Python<'py>) -> PyResult<Vec<Packed<'py>>> {
        let columns = std::mem::take(&mut self.open().output.columns);
        columns.into_iter().map(|column| pack(py, column)).collect()
    }

    /// Moves out the rows that the results describe, where these are not the input's.
    fn take_rows(&self) -> Option<Layer> {
        self.open().layer.take().map(Layer::from)
    }
}

#[pyfunction]
pub fn simulate(py: Python, arguments: Vec<OsString>) -> PyResult<(Layer, Vec<String>)> {
    let (table, notes) = watch(py, None, move |_| geoweight::simulate(arguments))?;
    Ok((geoweight_io::Layer::from_table(table).into(), notes))
}
