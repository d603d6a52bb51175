//! The page and the figures of results that Python holds.

use std::path::PathBuf;
use std::sync::Arc;

use geoweight::front_end::{Drawing, Outcome, save_figure};
use geoweight_core::Places;
use geoweight_report::{FigureFormat, Recipe};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::cells::{Packed, bytes, numbers, reals};
use crate::error::raise;
use crate::interface::values;
use crate::layer::Layer;
use crate::model::Model;
use crate::results::Results;
use crate::watch::watch;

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

    /// Writes the files of the options `report` and `figures`.
    fn write(&self, options: &Bound<PyDict>, call: String) -> PyResult<()> {
        let parts = self.0.clone();
        let drawing = Drawing::new(values(options)?).map_err(raise)?;
        watch(options.py(), None, move |monitor| {
            parts.0.field_check(monitor)?;
            drawing.write(&parts.0, &parts.1, &call)
        })
    }

    fn figure(&self, what: Option<String>, options: &Bound<PyDict>) -> PyResult<Figure> {
        self.draw(options, move |report| report.figure(what.as_deref())).map(Figure)
    }

    /// The maps of that figure, each as a dict.
    fn recipes<'py>(
        &self,
        what: Option<String>,
        options: &Bound<'py, PyDict>,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let py = options.py();
        let fields = |recipe: Recipe| {
            let fields = PyDict::new(py);
            fields.set_item("title", recipe.title)?;
            fields.set_item("subtitle", recipe.subtitle)?;
            fields.set_item("values", reals(py, &recipe.values)?)?;
            fields.set_item("is_muted", bytes(py, &recipe.is_muted, |&is_muted| [is_muted.into()])?)?;
            fields.set_item("muted_colour", recipe.muted_colour)?;
            fields.set_item("colours", recipe.colours)?;
            fields.set_item("range", recipe.range)?;
            fields.set_item("cuts", recipe.cuts)?;
            fields.set_item("classes", recipe.classes)?;
            Ok(fields)
        };
        self.draw(options, move |report| report.recipes(what.as_deref()))?.into_iter().map(fields).collect()
    }
}

impl Report {
    fn draw<T: Send + 'static>(
        &self,
        options: &Bound<PyDict>,
        make: impl FnOnce(geoweight_report::Report) -> geoweight_core::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let parts = self.0.clone();
        let drawing = Drawing::new(values(options)?).map_err(raise)?;
        watch(options.py(), None, move |monitor| {
            parts.0.field_check(monitor)?;
            drawing.report(&parts.0, &parts.1, make)
        })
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
        let draw = || watch(py, None, move |_| Ok(figure.file(FigureFormat::Png)?));
        FigureFormat::Png.is_built().then(draw).transpose()
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let figure = self.0.clone();
        watch(py, None, move |_| save_figure(&figure, &path))
    }
}
