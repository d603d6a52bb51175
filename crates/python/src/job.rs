//! One analysis, and what comes of it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use geoweight::front_end::{self, Kept, Kind, Request};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::cells::{Packed, pack, reals};
use crate::error::raise;
use crate::interface::{command, values};
use crate::layer::Layer;
use crate::model::Model;
use crate::raster::{self, PackedLattice};
use crate::results::Results;
use crate::watch::{watch, watch_with_notice};
use crate::wording::worded;

#[pyclass(frozen, module = "geoweight._native")]
pub struct Job(pub Arc<front_end::Job>);

#[pymethods]
impl Job {
    /// Takes values by the long names of their options. Without `data`, the rows go to `adopt`; with
    /// None for it, there are no rows.
    #[new]
    fn new(name: &str, options: &Bound<PyDict>) -> PyResult<Self> {
        let command = command(name)?;
        let mut values = values(options)?;
        if !options.contains("data")? {
            values.push(("data".into(), front_end::Value::Deferred));
        }
        let reads_model = command.options.iter().any(|option| option.kind == Kind::Model);
        let request = match reads_model {
            true => watch(options.py(), None, move |_| command.request(values))?,
            false => command.request(values).map_err(raise)?,
        };
        match request {
            Request::Job(job) => Ok(Job(Arc::new(job))),
            Request::Simulation(_) => Err(PyValueError::new_err(format!("`{name}` analyses no data"))),
        }
    }

    fn needs(&self, names: Vec<String>, has_geometry: bool) -> Vec<usize> {
        self.0.needs(&names.iter().map(String::as_str).collect::<Vec<_>>(), has_geometry)
    }

    fn read(&self, py: Python) -> PyResult<Layer> {
        let job = self.0.clone();
        watch(py, None, move |_| job.read()).map(Layer::from)
    }

    fn adopt(&self, py: Python, layer: &Layer) -> PyResult<Layer> {
        let job = self.0.clone();
        let layer = layer.0.clone();
        watch(py, None, move |_| job.adopt((*layer).clone())).map(Layer::from)
    }

    fn cells(&self) -> Option<usize> {
        self.0.cells()
    }

    /// Takes the place of `read`, `run` and `write` where the rows can go straight to their file.
    fn stream(
        &self,
        py: Python,
        progress: Option<Bound<PyAny>>,
        call: String,
    ) -> PyResult<Option<(Outcome, Vec<String>)>> {
        let job = self.0.clone();
        let finished = watch(py, progress.as_ref(), move |monitor| {
            let Some(streamed) = job.stream(monitor)? else { return Ok(None) };
            let (outcome, notes) = job.finish(streamed, &call);
            Ok(Some((outcome, notes?)))
        })?;
        Ok(finished.map(|(outcome, notes)| (Outcome(Arc::new(Mutex::new(outcome))), worded(&notes))))
    }

    fn run(&self, py: Python, layer: &Layer, progress: Option<Bound<PyAny>>) -> PyResult<Outcome> {
        let job = self.0.clone();
        let layer = layer.0.clone();
        let tells = !job.is_quiet();
        let outcome =
            watch_with_notice(py, progress.as_ref(), tells, move |monitor| job.run(&layer, monitor))?;
        Ok(Outcome(Arc::new(Mutex::new(outcome))))
    }

    fn write(&self, py: Python, layer: &Layer, outcome: &Outcome, call: String) -> PyResult<Vec<String>> {
        let job = self.0.clone();
        let layer = layer.0.clone();
        let outcome = Outcome(outcome.0.clone());
        watch(py, None, move |_| job.write(&mut (*layer).clone(), &mut outcome.open(), &call))
            .map(|notes| worded(&notes))
    }
}

#[pyclass(frozen, module = "geoweight._native")]
pub struct Outcome(Arc<Mutex<front_end::Outcome>>);

impl Outcome {
    fn open(&self) -> MutexGuard<'_, front_end::Outcome> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Outcome {
    fn listing(&self, py: Python) -> PyResult<String> {
        let outcome = Outcome(self.0.clone());
        watch(py, None, move |_| Ok(front_end::listing(&outcome.open().results)))
    }

    /// The columns that placed the rows of the input, unless their geometry did.
    fn coordinates(&self) -> Option<[String; 2]> {
        self.open().results.setup.coordinates.clone()
    }

    fn places<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyBytes>, Bound<'py, PyBytes>, bool)> {
        let places = self.open().places.clone();
        let (x, y) = places.coordinates();
        Ok((reals(py, x)?, reals(py, y)?, places.is_geographic()))
    }

    /// The grid whose cells the results are for, if there is one. The job ran on `input`.
    fn lattice<'py>(&self, py: Python<'py>, input: &Layer) -> PyResult<Option<PackedLattice<'py>>> {
        let outcome = self.open();
        let rows = outcome.layer.as_ref().unwrap_or(&input.0);
        rows.lattice()
            .map(|lattice| raster::pack(py, lattice, rows.crs().or(outcome.crs.as_ref())))
            .transpose()
    }

    fn model(&self) -> PyResult<Model> {
        self.open().model().cloned().map(Model).map_err(raise)
    }

    /// Moves the results out, freeing each column as it is copied.
    fn take_results<'py>(&self, py: Python<'py>) -> PyResult<(Results, Vec<Packed<'py>>)> {
        let (kept, columns) = Kept::split(&mut self.open().results);
        Ok((Results(kept), columns.into_iter().map(|column| pack(py, column)).collect::<PyResult<_>>()?))
    }

    /// Moves out the rows that the results describe, where these are not the input's.
    fn take_rows(&self) -> Option<Layer> {
        self.open().layer.take().map(Layer::from)
    }
}

/// Synthetic data, with the notes on any file that `output` asks for.
#[pyfunction]
pub fn simulate(options: &Bound<PyDict>) -> PyResult<(Layer, Vec<String>)> {
    let Request::Simulation(request) = command("simulate")?.request(values(options)?).map_err(raise)? else {
        unreachable!("`simulate` makes a simulation")
    };
    let (table, notes) = watch(options.py(), None, move |_| {
        let table = request.run()?;
        let notes = if request.has_file() { request.write(table.clone())? } else { Vec::new() };
        Ok((table, notes))
    })?;
    Ok((geoweight_io::Layer::from_table(table).into(), worded(&notes)))
}

#[pyfunction]
pub fn georgia(py: Python, names: bool) -> PyResult<Layer> {
    watch(py, None, move |_| if names { front_end::named_georgia() } else { front_end::georgia() })
        .map(Layer::from)
}
