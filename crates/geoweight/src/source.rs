//! Inputs that are either a file or a value in the front end's memory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geoweight_core::SavedModel;
use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_io::{Distances, Layer, ReadOptions};

use crate::error::Result;
use crate::interface::{Kind, Parsed, Setting, Spec, Value};

/// Other places, distances, a raster or a saved model.
#[derive(Debug)]
pub(crate) enum Source<T> {
    File(PathBuf),
    Memory(T),
}

impl<T> Source<T> {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Source::File(path) => Some(path),
            Source::Memory(_) => None,
        }
    }

    /// What a message calls it: the file's name, or else the `option` that it was given to.
    pub fn name(&self, option: &str) -> Message {
        self.path().map_or_else(|| Part::option(option).into(), |path| path.display().to_string().into())
    }
}

impl Source<Arc<Layer>> {
    pub fn read(&self, options: &ReadOptions) -> Result<Layer> {
        Ok(match self {
            Source::File(path) => geoweight_io::read(path, options)?,
            Source::Memory(layer) => Layer::clone(layer).with_options(options)?,
        })
    }

    /// The warnings of the layer that was read from it, saying where they arose.
    pub fn warnings(&self, option: &str, layer: &Layer) -> Vec<Message> {
        layer
            .warnings()
            .iter()
            .map(|warning| message!("in ", self.name(option), ", ", warning.clone()))
            .collect()
    }
}

macro_rules! sources {
    ($($kind:ident: $held:ty),+) => {$(
        impl Setting for Source<$held> {
            fn describe(spec: Spec) -> Spec {
                spec.kind(Kind::$kind)
            }

            fn parse(value: &Value, spec: &Spec) -> Parsed<Self> {
                match value {
                    Value::$kind(held) => Ok(Source::Memory(held.clone())),
                    other => PathBuf::parse(other, spec).map(Source::File),
                }
            }
        }
    )+};
}
sources!(Rows: Arc<Layer>, Distances: Arc<Distances>, Model: SavedModel);

/// The rows that a command analyses.
#[derive(Debug)]
pub(crate) enum Input {
    File(PathBuf),
    Memory(Arc<Layer>),
    /// Rows that the front end hands over later; see [`Value::Deferred`].
    Deferred,
    /// The counties of Georgia.
    Demo,
    /// No rows, since `predict` is to make a surface.
    Absent,
}

impl Input {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Input::File(path) => Some(path),
            Input::Memory(_) | Input::Deferred | Input::Demo | Input::Absent => None,
        }
    }
}

impl Setting for Input {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Rows)
    }

    fn parse(value: &Value, spec: &Spec) -> Parsed<Self> {
        match value {
            Value::Rows(layer) => Ok(Input::Memory(layer.clone())),
            Value::Deferred => Ok(Input::Deferred),
            Value::Demo => Ok(Input::Demo),
            other => PathBuf::parse(other, spec).map(Input::File),
        }
    }

    fn absent() -> Option<Self> {
        Some(Input::Absent)
    }
}
