//! The way from `geoweight.compat.mgwr` to the core.

use std::collections::BTreeMap;

use geoweight_core::adapters::pysal::{Arrays, Walk, run};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::cells::{numbers, reals};
use crate::watch::watch;

type Reply<'py> = PyResult<BTreeMap<String, Bound<'py, PyBytes>>>;

fn reply(py: Python<'_>, arrays: Arrays) -> Reply<'_> {
    arrays.into_iter().map(|(name, values)| reals(py, &values).map(|bytes| (name, bytes))).collect()
}

#[pyfunction]
pub fn compat<'py>(
    py: Python<'py>,
    task: String,
    settings: String,
    arrays: Vec<(String, Bound<'py, PyAny>)>,
    progress: Option<Bound<'py, PyAny>>,
) -> Reply<'py> {
    let copied = arrays.into_iter().map(|(name, array)| numbers::<f64>(&array).map(|values| (name, values)));
    let arrays = copied.collect::<PyResult<Arrays>>()?;
    let work = move |monitor: &geoweight_core::Monitor| {
        run(&task, &settings, &arrays, monitor).map_err(geoweight::Error::from)
    };
    reply(py, watch(py, progress.as_ref(), work)?)
}

/// One of the searches, over a function of Python's.
#[pyfunction]
pub fn compat_search<'py>(method: String, bounds: Vec<f64>, score: Bound<'py, PyAny>) -> Reply<'py> {
    let method: Walk = serde_json::from_str(&method).map_err(|why| PyValueError::new_err(why.to_string()))?;
    let path = method.run(&bounds, |size| -> PyResult<f64> { score.call1((size,))?.extract::<f64>() })?;
    reply(score.py(), path.into_arrays(""))
}
