//! The page and the figures of results that Python holds.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geoweight::Outcome;
use geoweight_core::{Output, Places};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::cells::{Packed, numbers, unpack};
use crate::error::raise;
use crate::layer::Layer;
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
        summary: &str,
        places: (Bound<PyAny>, Bound<PyAny>, bool),
        rows: &Layer,
    ) -> PyResult<Self> {
        let columns = columns.into_iter().map(unpack).collect::<PyResult<_>>()?;
        let summary = serde_json::from_str(summary).map_err(|why| PyValueError::new_err(why.to_string()))?;
        let (x, y, geographic) = places;
        let places = Places::new(numbers(&x)?, numbers(&y)?).map_err(raise)?.geographic(geographic);
        Ok(Report(Arc::new((Outcome::from_parts(Output::new(columns, summary), places), rows.0.clone()))))
    }

    fn html(&self, py: Python, title: Option<String>, call: String) -> PyResult<String> {
        let parts = self.0.clone();
        watch(py, None, move |_| {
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

    fn figures(&self, py: Python) -> PyResult<Vec<Figure>> {
        let parts = self.0.clone();
        let figures = watch(py, None, move |_| parts.0.report(&parts.1, |report| report.figures()))?;
        Ok(figures.into_iter().map(Figure).collect())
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

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let figure = self.0.clone();
        watch(py, None, move |_| match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("svg") => write(&path, figure.svg().as_bytes()),
            #[cfg(feature = "png")]
            Some("png") => write(&path, &figure.png()?),
            #[cfg(not(feature = "png"))]
            Some("png") => Err(geoweight::Error::Usage("this build was made without PNG".into())),
            _ => Err(geoweight::Error::Usage(format!("{} must end in .svg or .png", path.display()))),
        })
    }
}
