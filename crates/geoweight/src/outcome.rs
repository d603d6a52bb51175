//! What a method hands to the writers.

use std::path::PathBuf;
use std::sync::OnceLock;

use geoweight_core::message::Message;
use geoweight_core::results::{FieldCheck, Results, Warning};
use geoweight_core::{Column, Places, SavedModel};
use geoweight_io::{Crs, Layer};

use crate::error::Result;

/// The results of an analysis, not yet written anywhere.
#[derive(Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// All that the method found, with what reading the data found.
    pub results: Results,
    /// The place of each row of the results.
    pub places: Places,
    /// The rows that the results describe, where these are not the rows of the input.
    pub layer: Option<Layer>,
    /// The system of `places`, where the input may name none.
    pub crs: Option<Crs>,
    /// Where the rows are cells of a grid: the steps in x and y to the next in a row, and in a column.
    pub cell_steps: Option<[[f64; 2]; 2]>,
    /// The fitted regression, or why there is none.
    pub(crate) model: geoweight_core::Result<SavedModel>,
    /// What random fields make of the results, once that has been asked for.
    pub(crate) check: OnceLock<Option<FieldCheck>>,
    /// Further files and their contents, written together with the results.
    pub(crate) files: Vec<(PathBuf, Vec<u8>)>,
    /// The marks of significance that a GIS needs for its styles, written after the results.
    pub(crate) marks: Vec<Column>,
}

impl Outcome {
    /// Results that a front end has kept, put together again for [`Outcome::report`].
    pub fn from_parts(results: Results, places: Places) -> Self {
        let model = Err(geoweight_core::Error::Setting("only a regression has a model to save".into()));
        Outcome {
            results,
            places,
            layer: None,
            crs: None,
            cell_steps: None,
            model,
            check: OnceLock::new(),
            files: Vec::new(),
            marks: Vec::new(),
        }
    }

    /// Gives those results their fitted regression again, so that a report can check their findings.
    #[must_use]
    pub fn with_model(self, model: SavedModel) -> Self {
        Outcome { model: Ok(model), check: OnceLock::new(), ..self }
    }

    /// Adds what reading the data found.
    pub(crate) fn describe_input(&mut self, coordinates: Option<[String; 2]>, found: Vec<Message>) {
        self.results.setup.coordinates = coordinates;
        self.results.notes.warnings.splice(0..0, found.into_iter().map(Warning::Input));
    }

    /// The fitted regression with its CRS, as `--save` would store it.
    pub fn model(&self) -> Result<&SavedModel> {
        self.model.as_ref().map_err(|why| why.clone().into())
    }
}
