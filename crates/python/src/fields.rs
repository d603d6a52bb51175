//! Random fields in parts, for `geoweight.cluster.svc`.

use geoweight_core::Table;
use geoweight_core::adapters::cluster;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::cells::{Packed, numbers, unpack};
use crate::error::raise;
use crate::job::Job;
use crate::plan::{Plan, pack_all, places, task};
use crate::results::Results;
use crate::watch::watch_asking;

/// Each function is the core's of that name, for a `plan` and the `job` of an `svc`.
#[pyclass(frozen, module = "geoweight._native")]
pub struct Fields;

#[pymethods]
impl Fields {
    #[staticmethod]
    fn check(job: &Job) -> PyResult<()> {
        cluster::Plan::check_fields(&job.0.svc().map_err(raise)?).map_err(raise)
    }

    /// `ask` is called on this thread, with each question.
    #[staticmethod]
    fn fit<'py>(
        plan: &Plan,
        job: &Job,
        ask: &Bound<'py, PyAny>,
        progress: Option<Bound<PyAny>>,
    ) -> PyResult<(Results, Bound<'py, PyBytes>, Bound<'py, PyBytes>)> {
        let py = ask.py();
        let svc = job.0.svc().map_err(raise)?;
        let plan = plan.copy()?;
        let fit = watch_asking(py, progress.as_ref(), false, Some(ask), move |ask, monitor| {
            Ok(plan.fit_fields(&svc, ask, monitor)?)
        })?;
        Ok((fit.results.into(), PyBytes::new(py, &fit.surfaces), PyBytes::new(py, &fit.model)))
    }

    #[staticmethod]
    fn answer<'py>(plan: &Plan, cell: &Bound<'py, PyAny>, question: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
        let rows = numbers(cell)?;
        Ok(PyBytes::new(cell.py(), &task(cell.py(), || Ok(plan.plan.answer(&rows, question)?))?))
    }

    #[staticmethod]
    fn columns<'py>(
        plan: &Plan,
        job: &Job,
        cell: &Bound<'py, PyAny>,
        surfaces: &[u8],
    ) -> PyResult<Vec<Packed<'py>>> {
        let rows = numbers(cell)?;
        pack_all(cell.py(), task(cell.py(), || Ok(plan.plan.field_columns(&job.0.svc()?, &rows, surfaces)?))?)
    }

    #[staticmethod]
    fn predict<'py>(
        py: Python<'py>,
        model: &[u8],
        columns: Vec<Packed>,
        targets: (Bound<PyAny>, Bound<PyAny>),
        level: f64,
    ) -> PyResult<(Vec<Packed<'py>>, String)> {
        let table = Table::new(columns.into_iter().map(unpack).collect::<PyResult<_>>()?).map_err(raise)?;
        let targets = places(&targets)?;
        let (columns, message) =
            task(py, || Ok(cluster::Plan::predict_fields(model, (&table, &targets), level)?))?;
        Ok((pack_all(py, columns)?, message))
    }

    #[staticmethod]
    fn sum_up(plan: &Plan, messages: Vec<String>) -> PyResult<Results> {
        plan.plan.sum_up_fields(&messages).map(Results::from).map_err(raise)
    }
}
