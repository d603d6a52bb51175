//! Failures as Python's ordinary exceptions.

use geoweight::Error;
use geoweight_io::Error as FileError;
use pyo3::exceptions::{PyFileNotFoundError, PyOSError, PyValueError};
use pyo3::prelude::*;

use crate::wording::{Keywords, about_rows};

/// `ValueError` where the settings or the data are at fault, and `OSError` where a file is.
///
/// An error that names rows of the data keeps its message in `_about_rows`, for Python to label them.
pub fn raise(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.message();
    let text = message.render(&Keywords);
    match error {
        Error::File(FileError::File { path, .. }) if !path.exists() => PyFileNotFoundError::new_err(text),
        Error::File(FileError::File { .. }) | Error::System(_) => PyOSError::new_err(text),
        _ => {
            let raised = PyValueError::new_err(text);
            if let Some(message) = about_rows(&message) {
                // Without the attribute the error only lacks the rows' labels.
                _ = Python::attach(|py| raised.value(py).setattr("_about_rows", message));
            }
            raised
        }
    }
}
