//! Failures as Python's ordinary exceptions.

use geoweight::Error;
use geoweight_io::Error as FileError;
use pyo3::exceptions::{PyFileNotFoundError, PyOSError, PyValueError};
use pyo3::prelude::*;

/// `ValueError` where the settings or the data are at fault, and `OSError` where a file is.
pub fn raise(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.to_string();
    match error {
        Error::File(FileError::File { path, .. }) if !path.exists() => PyFileNotFoundError::new_err(message),
        Error::File(FileError::File { .. }) | Error::System(_) => PyOSError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
