//! A regression in parts, for `geoweight.cluster`. Numbers come in as arrays and go out as `bytes`.

use std::sync::Arc;

use geoweight::front_end;
use geoweight_core::adapters::cluster::{self, Part};
use geoweight_core::{Column, Places, Table};
use geoweight_io::Crs;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::cells::{Packed, bytes, numbers, pack, reals, unpack};
use crate::error::raise;
use crate::job::Job;
use crate::layer::Layer;
use crate::results::Results;

type Bytes<'py> = Bound<'py, PyBytes>;

/// Works without the GIL and on one thread, as a scheduler expects of a task.
pub fn task<T: Send>(py: Python, work: impl FnOnce() -> geoweight::Result<T> + Send) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let pool = pool.map_err(|why| PyOSError::new_err(why.to_string()))?;
    py.detach(|| pool.install(work)).map_err(raise)
}

pub fn places((x, y): &(Bound<PyAny>, Bound<PyAny>)) -> PyResult<Places> {
    Places::new(numbers(x)?, numbers(y)?).map_err(raise)
}

pub fn pack_all(py: Python<'_>, columns: Vec<Column>) -> PyResult<Vec<Packed<'_>>> {
    columns.into_iter().map(|column| pack(py, column)).collect()
}

/// A method without a comment is the core's of that name.
#[pyclass(module = "geoweight._native")]
pub struct Plan {
    job: Arc<front_end::Job>,
    pub plan: cluster::Plan,
}

impl Plan {
    /// The core's plan, for another thread to own.
    pub fn copy(&self) -> PyResult<cluster::Plan> {
        cluster::Plan::resume(self.job.gwr().map_err(raise)?, &self.plan.message()).map_err(raise)
    }
}

#[pymethods]
impl Plan {
    #[new]
    fn new(job: &Job, message: &str) -> PyResult<Self> {
        let plan = cluster::Plan::resume(job.0.gwr().map_err(raise)?, message).map_err(raise)?;
        Ok(Plan { job: job.0.clone(), plan })
    }

    #[staticmethod]
    fn check(job: &Job) -> PyResult<()> {
        cluster::Plan::check(&job.0.gwr().map_err(raise)?).map_err(raise)
    }

    #[staticmethod]
    fn survey(py: Python, job: &Job, layer: &Layer) -> PyResult<String> {
        task(py, || {
            let (table, places) = job.0.rows(&layer.0, false)?;
            Ok(cluster::Plan::survey(&job.0.gwr()?, &table, &places)?)
        })
    }

    #[staticmethod]
    fn start(job: &Job, surveys: Vec<String>) -> PyResult<Self> {
        let plan = cluster::Plan::new(job.0.gwr().map_err(raise)?, &surveys).map_err(raise)?;
        Ok(Plan { job: job.0.clone(), plan })
    }

    /// Whether two definitions are of one coordinate system.
    #[staticmethod]
    fn agree(first: &str, second: &str) -> PyResult<bool> {
        Ok(Crs::parse(first).map_err(raise)?.agrees(&Crs::parse(second).map_err(raise)?))
    }

    fn message(&self) -> String {
        self.plan.message()
    }

    fn width(&self) -> usize {
        self.plan.width()
    }

    fn margin(&self) -> String {
        self.plan.margin()
    }

    fn encode<'py>(&self, py: Python<'py>, layer: &Layer) -> PyResult<Bytes<'py>> {
        let rows = task(py, || {
            let (table, places) = self.job.rows(&layer.0, false)?;
            Ok(self.plan.encode(&table, &places)?)
        });
        reals(py, &rows?)
    }

    fn sum_cell(&self, cell: &Bound<PyAny>) -> PyResult<String> {
        let rows = numbers(cell)?;
        task(cell.py(), || Ok(self.plan.sum_cell(&rows)))
    }

    fn settle(&mut self, cell_sums: Vec<String>, gaps: Vec<bool>) -> PyResult<()> {
        self.plan.settle(&cell_sums, &gaps).map_err(raise)
    }

    fn surround<'py>(
        &self,
        cell: &Bound<'py, PyAny>,
        targets: Option<(Bound<PyAny>, Bound<PyAny>)>,
    ) -> PyResult<(Bytes<'py>, Vec<usize>)> {
        let py = cell.py();
        let rows = numbers(cell)?;
        let targets = targets.as_ref().map(places).transpose()?;
        let (surroundings, cells) = task(py, || Ok(self.plan.surround(&rows, targets.as_ref())?))?;
        Ok((reals(py, &surroundings)?, cells))
    }

    fn select<'py>(&self, cell: &Bound<'py, PyAny>, surroundings: &Bound<PyAny>) -> PyResult<Bytes<'py>> {
        let py = cell.py();
        let rows = numbers(cell)?;
        let surroundings = numbers(surroundings)?;
        bytes(py, &task(py, || Ok(self.plan.select(&rows, &surroundings)))?, |&row| {
            (row as i64).to_ne_bytes()
        })
    }

    fn is_searching(&self) -> bool {
        self.plan.is_searching()
    }

    fn score(&self, part: &Bound<PyAny>, own: usize) -> PyResult<Vec<f64>> {
        let rows = numbers(part)?;
        task(part.py(), || Ok(self.plan.score(Part { rows: &rows, own })?))
    }

    fn advance(&mut self, shares: Vec<Vec<f64>>) -> PyResult<()> {
        self.plan.advance(&shares).map_err(raise)
    }

    fn fit<'py>(&self, part: &Bound<'py, PyAny>, own: usize) -> PyResult<(Bytes<'py>, Vec<f64>)> {
        let rows = numbers(part)?;
        let (fits, sums) = task(part.py(), || Ok(self.plan.fit(Part { rows: &rows, own })?))?;
        Ok((reals(part.py(), &fits)?, sums))
    }

    fn conclude(&mut self, sums: Vec<Vec<f64>>) -> PyResult<Results> {
        self.plan.conclude(&sums).map(Results::from).map_err(raise)
    }

    fn columns<'py>(
        &self,
        part: &Bound<'py, PyAny>,
        own: usize,
        fits: &Bound<PyAny>,
    ) -> PyResult<Vec<Packed<'py>>> {
        let py = part.py();
        let rows = numbers(part)?;
        let fits = numbers(fits)?;
        pack_all(py, task(py, || Ok(self.plan.columns(Part { rows: &rows, own }, &fits)?))?)
    }

    fn reads(&self) -> Vec<String> {
        self.plan.reads()
    }

    /// The coordinates of places to predict at, as `job` finds them.
    fn locate<'py>(&self, py: Python<'py>, job: &Job, layer: &Layer) -> PyResult<(Bytes<'py>, Bytes<'py>)> {
        let places = task(py, || {
            let (table, places) = job.0.rows(&layer.0, true)?;
            Ok(self.plan.check_places(&table, &places).map(|()| places)?)
        })?;
        let (x, y) = places.coordinates();
        Ok((reals(py, x)?, reals(py, y)?))
    }

    fn predict<'py>(
        &self,
        part: &Bound<'py, PyAny>,
        columns: Vec<Packed>,
        targets: (Bound<PyAny>, Bound<PyAny>),
        level: f64,
    ) -> PyResult<(Vec<Packed<'py>>, String)> {
        let table = Table::new(columns.into_iter().map(unpack).collect::<PyResult<_>>()?).map_err(raise)?;
        let py = part.py();
        let rows = numbers(part)?;
        let targets = places(&targets)?;
        let (columns, message) = task(py, || Ok(self.plan.predict(&rows, (&table, &targets), level)?))?;
        Ok((pack_all(py, columns)?, message))
    }

    fn sum_up(&self, messages: Vec<String>) -> PyResult<Results> {
        self.plan.sum_up(&messages).map(Results::from).map_err(raise)
    }

    fn runs(&self) -> (usize, usize) {
        (self.plan.runs().start, self.plan.runs().end)
    }

    fn replicate(&self, whole: &Bound<PyAny>, first: usize, end: usize) -> PyResult<String> {
        let rows = numbers(whole)?;
        task(whole.py(), || Ok(self.plan.replicate(&rows, first..end)?))
    }

    #[staticmethod]
    fn add_flat_places(results: &Results, places: usize) -> Results {
        let mut results = results.0.whole_map.clone();
        cluster::Plan::add_flat_places(&mut results, places);
        results.into()
    }

    #[staticmethod]
    fn add_runs(results: &Results, messages: Vec<String>) -> PyResult<Results> {
        let mut results = results.0.whole_map.clone();
        cluster::Plan::add_runs(&mut results, &messages).map_err(raise)?;
        Ok(results.into())
    }
}
