//! The library's table of options for Python to read, and Python's values for the library.

use geoweight::front_end::{self, Command, Count, Kind, Spec, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList};
use serde_json::json;

use crate::layer::{Distances, Layer};
use crate::model::Model;
use crate::raster::Raster;
use crate::wording::{Keywords, keyword};

/// The options of every command, as JSON with the fields of `geoweight._interface.Option`.
#[pyfunction]
pub fn interface() -> String {
    let options = |command: &Command| command.options.iter().map(describe).collect::<serde_json::Value>();
    let commands = front_end::commands().iter().map(|command| (command.name, options(command)));
    commands.collect::<serde_json::Value>().to_string()
}

fn describe(option: &Spec) -> serde_json::Value {
    let (kind, choices) = match &option.kind {
        Kind::Choice { name, words } => (name.to_string(), words.clone()),
        other => (format!("{other:?}"), Vec::new()),
    };
    json!({
        "name": option.name,
        "keyword": keyword(&option.name),
        "help": option.help_message().render(&Keywords),
        "kind": kind,
        "choices": choices,
        "default": option.default,
        "is_list": option.count != Count::One,
        "is_required": option.is_required,
        "is_positional": option.is_positional,
        "is_hidden": option.is_hidden,
    })
}

/// Why a command lacks a keyword that another command has; `None` for any other keyword.
#[pyfunction]
pub fn refusal(name: &str, word: &str) -> PyResult<Option<String>> {
    let option = word.trim_end_matches('_').replace('_', "-");
    Ok(command(name)?.refusal(&option).map(|message| message.render(&Keywords)))
}

pub fn command(name: &str) -> PyResult<&'static Command> {
    front_end::command(name).ok_or_else(|| PyValueError::new_err(format!("there is no command `{name}`")))
}

/// The entries of a dict whose values `geoweight._interface.plain` has made. None is no entry.
pub fn values(options: &Bound<PyDict>) -> PyResult<Vec<(String, Value)>> {
    options
        .iter()
        .filter(|entry| !entry.1.is_none())
        .map(|(name, given)| Ok((name.extract()?, value(&given)?)))
        .collect()
}

fn value(given: &Bound<PyAny>) -> PyResult<Value> {
    Ok(if given.is_instance_of::<PyBool>() {
        Value::Flag(given.extract()?)
    } else if given.is_instance_of::<PyInt>() {
        // A seed may need all 64 bits.
        given.extract().map_or_else(|_| Value::Text(given.to_string()), Value::Integer)
    } else if given.is_instance_of::<PyFloat>() {
        Value::Number(given.extract()?)
    } else if let Ok(list) = given.cast::<PyList>() {
        Value::List(list.iter().map(|entry| value(&entry)).collect::<PyResult<_>>()?)
    } else if let Ok(layer) = given.cast::<Layer>() {
        Value::Rows(layer.get().0.clone())
    } else if let Ok(distances) = given.cast::<Distances>() {
        Value::Distances(distances.get().0.clone())
    } else if let Ok(raster) = given.cast::<Raster>() {
        Value::Raster(raster.get().0.clone().into())
    } else if let Ok(model) = given.cast::<Model>() {
        Value::Model(model.get().0.clone())
    } else if let Ok(text) = given.extract() {
        Value::Text(text)
    } else {
        // The name of a file need not be UTF-8.
        Value::Path(given.extract()?)
    })
}
