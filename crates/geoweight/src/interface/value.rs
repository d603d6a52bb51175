//! What a front end gives to an option.

use std::path::PathBuf;
use std::sync::Arc;

use geoweight_core::SavedModel;
use geoweight_io::{Distances, Layer, Raster};

use super::Parsed;

/// The value of one option. Text is read as the command line reads it, so it suits every option
/// but a flag.
#[derive(Debug, Clone)]
pub enum Value {
    /// On or off.
    Flag(bool),
    /// A whole number.
    Integer(i64),
    /// Any number.
    Number(f64),
    /// A word, a name, a formula or the like.
    Text(String),
    /// A file or a folder.
    Path(PathBuf),
    /// The entries of a list, or the parts of one value, such as two column names.
    List(Vec<Value>),
    /// A table in memory.
    Rows(Arc<Layer>),
    /// Distances in memory.
    Distances(Arc<Distances>),
    /// A raster in memory.
    Raster(Box<Raster>),
    /// A fitted regression in memory.
    Model(SavedModel),
    /// Data in memory that go to `Job::adopt` later: when the front end knows which columns
    /// are needed, or a piece at a time.
    Deferred,
    /// The built-in counties of Georgia, as the data.
    Demo,
}

impl Value {
    /// The value as a user would write it, with commas between the entries of a list.
    pub(crate) fn text(&self) -> Parsed<String> {
        match self {
            Value::Integer(number) => Ok(number.to_string()),
            Value::Number(number) => Ok(format!("{number:?}")),
            Value::Text(text) => Ok(text.clone()),
            Value::Path(path) => path.to_str().map(str::to_owned).ok_or_else(|| "it is not UTF-8".into()),
            Value::List(entries) => {
                Ok(entries.iter().map(Value::text).collect::<Parsed<Vec<_>>>()?.join(","))
            }
            _ => Err("give a number or text".into()),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::Text(text.to_owned())
    }
}
