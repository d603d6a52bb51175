//! What every analysis has to supply.

use std::fmt::Debug;
use std::path::Path;

use geoweight_core::results::Results;
use geoweight_core::{Monitor, Places, find_name};
use geoweight_io::{Layer, Staged};

use crate::data::Data;
use crate::error::{Error, Result};
use crate::options::{AtOptions, Common};
use crate::outcome::Outcome;
use crate::sampling::Sampling;
use crate::site::Site;

/// What a command that analyses a layer has to supply. `Job` does the rest.
pub(crate) trait Method: Debug + Send + Sync {
    /// The options that all such commands have.
    fn common(&self) -> &Common;

    /// Refuses what is wrong for any data, before a file is read.
    fn check(&self) -> Result<()>;

    /// The columns that the method uses, a response first; `None` for all of them.
    fn columns(&self) -> Option<Vec<&str>>;

    /// The formula, if the method fits a regression.
    fn formula(&self) -> Option<&geoweight_core::Formula> {
        None
    }

    /// `--at` and `--grid`, for a method that gives its results at [`Data::at`] where that is set.
    fn at(&self) -> Option<&AtOptions> {
        None
    }

    /// Whether it needs the columns of the other places too, in [`Data::at_table`].
    fn reads_at(&self) -> bool {
        false
    }

    /// Files beyond the common ones that it fills through [`Outcome::files`].
    fn outputs(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// The columns whose numbers stand for classes.
    fn classes(&self) -> Vec<&str> {
        Vec::new()
    }

    /// Reads the rows, with the columns of any rasters.
    fn read(&self) -> Result<Layer> {
        self.sampled(self.common().input.read()?)
    }

    /// Gives rows the columns of any rasters.
    fn sampled(&self, mut layer: Layer) -> Result<Layer> {
        let input = &self.common().input;
        let rasters = input.rasters.open(&self.classes())?;
        if !rasters.is_empty() {
            let names = layer.names();
            let response = self.columns().and_then(|columns| find_name(&names, columns.first()?).ok());
            let site =
                Site::require(&layer, input.coords.as_ref(), response.map(|position| names[position]))?;
            Sampling::new(&rasters, &input.reading.na).complete(&mut layer, &site)?;
        }
        Ok(layer)
    }

    /// The number of cells, if the rows are those of a grid and not of the input.
    fn cells(&self) -> Option<usize> {
        None
    }

    /// Takes what it needs out of a layer.
    fn data(&self, layer: &Layer) -> Result<Data> {
        self.common().input.data(layer, self.columns())
    }

    /// The settings, if the method is `gwr`.
    fn gwr(&self) -> Result<geoweight_core::Gwr> {
        Err(Error::usage("the method is not `gwr`"))
    }

    /// The settings, if the method is `svc`.
    fn svc(&self) -> Result<geoweight_core::Svc> {
        Err(Error::usage("the method is not `svc`"))
    }

    /// Computes the results.
    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome>;

    /// Reads, computes and stages its rows a piece at a time, if it can.
    fn stream(&self, _: &Monitor) -> Result<Option<Streamed>> {
        Ok(None)
    }
}

/// What is left of an analysis whose rows went straight to their file.
#[derive(Debug)]
pub struct Streamed {
    pub(crate) outcome: Outcome,
    pub(crate) staged: Vec<Staged>,
    /// The rows that were kept for a report, with their results.
    pub(crate) preview: Option<Outcome>,
}

impl Data {
    /// What a fit gives `at` the other places if there are any, or else at its `own` rows.
    pub(crate) fn outcome<Fit>(
        &self,
        fit: Fit,
        at: fn(&Fit, &Places, &Monitor) -> geoweight_core::Result<Results>,
        own: fn(Fit) -> Results,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let results = match &self.at {
            Some(places) => at(&fit, places, monitor)?,
            None => own(fit),
        };
        Ok(Outcome::new(results, self))
    }
}

impl Outcome {
    /// Results for the rows of the input.
    pub(crate) fn new(results: Results, data: &Data) -> Self {
        let places = data.site.as_ref().map_or(&data.places, |site| &site.places).clone();
        Outcome::from_parts(results, places)
    }
}
