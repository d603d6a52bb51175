//! `geoweight._native`: the library, opened to Python.
//!
//! The package in `python/geoweight` is the public face, and `_native.pyi` there types this module.

mod cells;
mod compat;
mod error;
mod fields;
mod interface;
mod job;
mod layer;
mod model;
mod plan;
mod raster;
mod report;
mod results;
mod watch;
mod wording;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::compat::{compat, compat_search};
    #[pymodule_export]
    use crate::fields::Fields;
    #[pymodule_export]
    use crate::interface::{interface, refusal};
    #[pymodule_export]
    use crate::job::{Job, Outcome, georgia, simulate};
    #[pymodule_export]
    use crate::layer::{Distances, Layer};
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::plan::Plan;
    #[pymodule_export]
    use crate::raster::Raster;
    #[pymodule_export]
    use crate::report::{Figure, Report};
    #[pymodule_export]
    use crate::results::Results;
    #[pymodule_export]
    use crate::wording::labelled;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| geoweight_cli::main(arguments))
    }
}
