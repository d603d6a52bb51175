//! What a method hands to the writers.

use std::path::PathBuf;

use geoweight_core::{Output, Places, SavedModel};
use geoweight_io::{Crs, Layer};

use crate::error::Result;

/// The results of a [`Job`](crate::Job), not yet written anywhere.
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
    /// The fitted regression, or why there is none.
    pub(crate) model: geoweight_core::Result<SavedModel>,
    /// Further files and their contents, written together with the results.
    pub(crate) files: Vec<(PathBuf, Vec<u8>)>,
}

impl Outcome {
    /// Results that were taken apart, put together again for [`Outcome::report`].
    pub fn from_parts(output: Output, places: Places) -> Self {
        let model = Err(geoweight_core::Error::Setting("only a regression has a model to save".into()));
        Outcome { output, places, layer: None, crs: None, model, files: Vec::new() }
    }

    /// The fitted regression with its CRS, as `--save` would store it; see [`Job::with_model`](crate::Job::with_model).
    pub fn model(&self) -> Result<&SavedModel> {
        self.model.as_ref().map_err(|why| why.clone().into())
    }
}
