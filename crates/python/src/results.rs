//! The typed results that a Python result keeps, without the cells of their columns.

use geoweight::front_end::{Kept, listing};
use geoweight_core::results::{self, CoefficientStatistic, Warning};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyType};

use crate::cells::{Packed, reals, unpack};
use crate::error::raise;
use crate::wording::worded;

/// Python holds the columns, as buffers that NumPy can wrap. This holds the rest, and their labels.
#[pyclass(frozen, module = "geoweight._native")]
pub struct Results(pub Kept);

impl From<results::Results> for Results {
    fn from(whole_map: results::Results) -> Self {
        Results(whole_map.into())
    }
}

impl Results {
    /// The results with their columns.
    pub fn join(&self, columns: Vec<Packed>) -> PyResult<results::Results> {
        Ok(self.0.join(columns.into_iter().map(unpack).collect::<PyResult<_>>()?))
    }
}

#[pymethods]
impl Results {
    /// From a pickle.
    #[new]
    fn new(contents: &[u8]) -> PyResult<Self> {
        let problem = || PyValueError::new_err("this result was pickled by another release of geoweight");
        Kept::from_bytes(contents).map(Results).ok_or_else(problem)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, (Vec<u8>,))> {
        let contents = self.0.to_bytes().map_err(raise)?;
        Ok((py.get_type::<Self>(), (contents,)))
    }

    /// As JSON.
    fn summary(&self) -> String {
        serde_json::Value::from(self.0.whole_map.summary()).to_string()
    }

    fn warnings(&self) -> Vec<String> {
        worded(&self.0.whole_map.notes.warnings.iter().map(Warning::message).collect::<Vec<_>>())
    }

    /// The listing without its tables of local results, as for a cluster.
    fn listing(&self) -> String {
        listing(&self.0.whole_map)
    }

    /// Each term with a statistic of its coefficients in the data's units. Only the `lower` and the `upper` end
    /// of an interval have a `level`.
    fn coefficients<'py>(
        &self,
        py: Python<'py>,
        columns: Vec<Packed>,
        statistic: &str,
        level: Option<f64>,
    ) -> PyResult<Vec<(String, Bound<'py, PyBytes>)>> {
        let statistic = match statistic {
            "estimate" => CoefficientStatistic::Estimate,
            "error" => CoefficientStatistic::StandardError,
            "t" => CoefficientStatistic::TValue,
            "p" => CoefficientStatistic::PValue,
            "lower" => CoefficientStatistic::Lower(level),
            "upper" => CoefficientStatistic::Upper(level),
            _ => return Err(PyValueError::new_err(format!("there is no statistic {statistic:?}"))),
        };
        let results = self.join(columns)?;
        let terms = results.coefficients_in_data_units(statistic).map_err(raise)?;
        terms.into_iter().map(|(term, cells)| Ok((term.to_owned(), reals(py, &cells)?))).collect()
    }

    /// In the data's units.
    fn fitted<'py>(&self, py: Python<'py>, columns: Vec<Packed>) -> PyResult<Bound<'py, PyBytes>> {
        reals(py, &self.join(columns)?.fitted_in_data_units().map_err(raise)?)
    }

    /// In the data's units.
    fn residuals<'py>(&self, py: Python<'py>, columns: Vec<Packed>) -> PyResult<Bound<'py, PyBytes>> {
        reals(py, &self.join(columns)?.residuals_in_data_units().map_err(raise)?)
    }

    /// The columns that placed the rows of the input, unless their geometry did.
    fn coordinates(&self) -> Option<[String; 2]> {
        self.0.whole_map.setup.coordinates.clone()
    }

    /// The same results, for rows that these columns placed.
    fn with_coordinates(&self, names: Option<[String; 2]>) -> Results {
        let mut kept = self.0.clone();
        kept.whole_map.setup.coordinates = names;
        Results(kept)
    }
}
