//! What every analysis offers to a job.

use std::fmt::Debug;
use std::path::Path;

use geoweight_core::{Monitor, Output, Places, SavedModel, Summary};
use geoweight_io::{Layer, Staged};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::options::{AtOptions, Common, Data};
use crate::outcome::Outcome;

/// What a command that analyses a layer has to supply. A job does the rest.
pub(crate) trait Method: Debug + Send + Sync {
    /// The options that all such commands have.
    fn common(&self) -> &Common;

    /// Refuses what is wrong for any data, before a file is read.
    fn check(&self) -> Result<()>;

    /// The columns that the method uses, a response first; `None` for all of them.
    fn columns(&self) -> Option<Vec<&str>>;

    /// `--at` and `--grid`, for a method that gives its results at [`Data::at`] where that is set.
    fn at(&self) -> Option<&AtOptions> {
        None
    }

    /// Whether it needs the columns of the other places too, in [`Data::at_table`].
    fn reads_at(&self) -> bool {
        false
    }

    /// Files beyond the common ones that it reads, and that no output may replace.
    fn inputs(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// Files beyond the common ones that it fills through [`Outcome::files`].
    fn outputs(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// Takes what it needs out of a layer.
    fn data(&self, layer: &Layer) -> Result<Data> {
        self.common().input.data(layer, self.columns())
    }

    /// Takes a model in place of the file that the arguments name.
    fn use_model(&mut self, _: SavedModel) -> Result<()> {
        Err(Error::Usage("only `predict` takes a saved model".into()))
    }

    /// The settings, if the method is `gwr`.
    fn gwr(&self) -> Result<geoweight_core::Gwr> {
        Err(Error::Usage("only `gwr` runs on a cluster".into()))
    }

    /// Computes the results.
    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome>;

    /// Reads, computes and stages its rows a piece at a time, if it can.
    fn stream(&self, _: &Monitor) -> Result<Option<Streamed>> {
        Ok(None)
    }
}

/// What is left of a job whose rows went straight to their file.
pub(crate) struct Streamed {
    /// The summary alone.
    pub output: Output,
    pub staged: Vec<Staged>,
}

/// Adds to a summary what reading the data found.
pub(crate) fn describe_input(summary: &mut Summary, coordinates: Option<&[String; 2]>, found: &[String]) {
    if let Some(names) = coordinates {
        summary.insert("coordinates".into(), names.as_slice().into());
    }
    if let Value::Array(warnings) = summary.entry("warnings").or_insert(Value::Array(Vec::new())) {
        warnings.splice(0..0, found.iter().map(|text| text.as_str().into()));
    }
}

impl Data {
    /// What a fit gives `at` the other places if there are any, or else at its `own` rows.
    pub(crate) fn outcome<Fit>(
        &self,
        fit: Fit,
        at: fn(&Fit, &Places, &Monitor) -> geoweight_core::Result<Output>,
        own: fn(Fit) -> Output,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let output = match &self.at {
            Some(places) => at(&fit, places, monitor)?,
            None => own(fit),
        };
        Ok(Outcome::new(output, self))
    }
}

impl Outcome {
    /// Results for the rows of the input.
    pub(crate) fn new(output: Output, data: &Data) -> Self {
        let places = data.site.as_ref().map_or(&data.places, |site| &site.places).clone();
        Outcome::from_parts(output, places)
    }
}
