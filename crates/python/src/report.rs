//! The page and the figures of results that Python holds.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geoweight::front_end::Outcome;
use geoweight_core::Places;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::cells::{Packed, numbers};
use crate::error::raise;
use crate::layer::Layer;
use crate::model::Model;
use crate::results::Results;
use crate::watch::watch;

/// Writes a whole file or none of it.
pub fn write(path: &Path, bytes: &[u8]) -> geoweight::Result<()> {
    Ok(geoweight_io::stage(path, bytes)?.commit()?)
}

#[pyclass(frozen, module = "geoweight._native")]
pub struct Report(Arc<(Outcome, Arc<geoweight_io::Layer>)>);

#[pymethods]
impl Report {
    #[new]
    fn new(
        columns: Vec<Packed>,
        results: &Results,
        places: (Bound<PyAny>, Bound<PyAny>, bool),
        rows: &Layer,
        elsewhere: bool,
        model: Option<&Model>,
        cell_steps: Option<[[f64; 2]; 2]>,
    ) -> PyResult<Self> {
        let (x, y, geographic) = places;
        let places = Places::new(numbers(&x)?, numbers(&y)?).map_err(raise)?.geographic(geographic);
        let mut outcome = Outcome::from_parts(results.join(columns)?, places);
        if let Some(model) = model {
            outcome = outcome.with_model(model.0.clone());
        }
        outcome.cell_steps = cell_steps;
        outcome.layer = elsewhere.then(|| (*rows.0).clone());
        Ok(Report(Arc::new((outcome, rows.0.clone()))))
    }

    fn html(&self, py: Python, title: Option<String>, call: String) -> PyResult<String> {
        let parts = self.0.clone();
        watch(py, None, move |monitor| {
            parts.0.field_check(monitor)?;
            parts.0.report(&parts.1, |report| match title {
                Some(title) => report.title(title).command(call).html(),
                None => report.command(call).html(),
            })
        })
    }

    #[staticmethod]
    fn write(py: Python, path: PathBuf, page: &str) -> PyResult<()> {
        py.detach(|| write(&path, page.as_bytes())).map_err(raise)
    }

    fn figure(&self, py: Python, what: Option<String>) -> PyResult<Figure> {
        let parts = self.0.clone();
        watch(py, None, move |monitor| {
            parts.0.field_check(monitor)?;
            parts.0.report(&parts.1, |report| report.figure(what.as_deref()))
        })
        .map(Figure)
    }
}

#[pyclass(frozen, module = "geoweight._native")]
pub struct Figure(geoweight_report::Figure);

#[pymethods]
impl Figure {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn svg(&self) -> &str {
        self.0.svg()
    }

    /// None in a build without PNG.
    fn png(&self, py: Python) -> PyResult<Option<Vec<u8>>> {
        let figure = self.0.clone();
        watch(py, None, move |_| png(&figure))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let contents = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("svg") => self.svg().into(),
            Some("png") => {
                self.png(py)?.ok_or_else(|| PyValueError::new_err("this build was made without PNG"))?
            }
            _ => return Err(PyValueError::new_err(format!("{} must end in .svg or .png", path.display()))),
        };
        py.detach(|| write(&path, &contents)).map_err(raise)
    }
}

#[cfg(feature = "png")]
fn png(figure: &geoweight_report::Figure) -> geoweight::Result<Option<Vec<u8>>> {
    Ok(Some(figure.png()?))
}

#[cfg(not(feature = "png"))]
fn png(_: &geoweight_report::Figure) -> geoweight::Result<Option<Vec<u8>>> {
    Ok(None)
}
