//! What a method hands to the writers.

use std::path::PathBuf;

use geoweight_core::message::Message;
use geoweight_core::{Output, Places, SavedModel};
use geoweight_io::{Crs, Layer};
use serde_json::Value;

use crate::error::Result;

/// The results of an analysis, not yet written anywhere.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The local results and the summary.
    pub output: Output,
    /// The place of each row of the results.
    pub places: Places,
    /// The rows that the results describe, where these are not the rows of the input.
    pub layer: Option<Layer>,
    /// The system of `places`, where the input may name none.
    pub crs: Option<Crs>,
    /// The columns that placed the rows of the input, unless their geometry did.
    pub coordinates: Option<[String; 2]>,
    /// Everything that the user should know before trusting the results.
    pub warnings: Vec<Message>,
    /// The fitted regression, or why there is none.
    pub(crate) model: geoweight_core::Result<SavedModel>,
    /// Further files and their contents, written together with the results.
    pub(crate) files: Vec<(PathBuf, Vec<u8>)>,
}

impl Outcome {
    /// Results that were taken apart, put together again for [`Outcome::report`].
    pub fn from_parts(output: Output, places: Places) -> Self {
        let model = Err(geoweight_core::Error::Setting("only a regression has a model to save".into()));
        Outcome {
            output,
            places,
            layer: None,
            crs: None,
            coordinates: None,
            warnings: Vec::new(),
            model,
            files: Vec::new(),
        }
    }

    /// Results whose rows are elsewhere, in a file or on a cluster.
    pub fn without_rows(output: Output) -> Result<Self> {
        Ok(Outcome::from_parts(output, Places::new(Vec::new(), Vec::new())?))
    }

    /// Adds what reading the data found.
    pub(crate) fn describe_input(&mut self, coordinates: Option<[String; 2]>, found: Vec<Message>) {
        self.warnings = found.into_iter().chain(self.output.warnings().map(Message::from)).collect();
        if let Some(names) = &coordinates {
            self.output.summary.insert("coordinates".into(), names.as_slice().into());
        }
        self.output.summary.insert("warnings".into(), self.warnings.iter().map(Message::to_string).collect());
        self.coordinates = coordinates;
    }

    /// The whole-model results, as `--summary` writes them.
    pub fn summary(&self) -> Value {
        self.output.summary.clone().into()
    }

    /// The fitted regression with its CRS, as `--save` would store it.
    pub fn model(&self) -> Result<&SavedModel> {
        self.model.as_ref().map_err(|why| why.clone().into())
    }
}
