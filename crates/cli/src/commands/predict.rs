//! `geoweight predict`

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::{Arg, Args};
use geoweight_core::{Error as CoreError, Monitor, Output, Prediction, SavedModel, Table, find_name};
use geoweight_io::{ChunkWriter, Crs, Layer};

use crate::error::{Error, Result};
use crate::method::{Method, Streamed, describe_input};
use crate::options::{Common, Data, FAR_AWAY, Site};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  Fit and save a model, then predict for other houses:
    geoweight mgwr sold.csv -f 'price ~ area + age' --save prices.model
    geoweight predict prices.model unsold.csv -o predictions.csv

From CSV to CSV the places pass through in pieces, so there may be any number of them.";

/// Of the warnings about the pieces of a file, this many are shown.
const MOST_WARNINGS: usize = 20;

/// Coefficients and predictions at other places, from a model stored with --save
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, mut_args = reword)]
pub(super) struct PredictCommand {
    /// A file that `gwr --save` or `mgwr --save` wrote
    #[arg(value_name = "MODEL")]
    model: PathBuf,

    /// The chance that an interval holds a new observation
    #[arg(long, value_name = "P", default_value_t = Prediction::LEVEL, value_parser = level)]
    level: f64,

    #[command(flatten)]
    common: Common,

    #[arg(skip)]
    opened: OnceLock<Opened>,
}

fn level(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&level| level > 0.0 && level < 1.0)
        .ok_or("give a number between 0 and 1, as in 0.95")
}

/// Suits the help of the shared options to this command.
fn reword(argument: Arg) -> Arg {
    match argument.get_id().as_str() {
        "data" => argument
            .value_name("PLACES")
            .help("A table or GIS layer with the model's predictors, or with coordinates alone"),
        "coords" => argument.help(
            "Coordinate columns, x or longitude first [default: the model's, else the geometry, else columns \
             with the usual names]",
        ),
        "distances" | "id" | "seed" => argument.hide(true),
        _ => argument,
    }
}

/// A model, and where its rows are.
#[derive(Debug)]
struct Opened {
    model: SavedModel,
    home: Site,
}

impl Opened {
    fn new(model: SavedModel) -> Result<Self> {
        let crs = model.crs().map(Crs::parse).transpose()?;
        Ok(Opened {
            home: Site { places: model.places()?, columns: model.coordinates().cloned(), crs },
            model,
        })
    }
}

impl PredictCommand {
    fn open(&self) -> Result<&Opened> {
        if let Some(opened) = self.opened.get() {
            return Ok(opened);
        }
        let at_path =
            |why: &dyn std::fmt::Display| CoreError::Data(format!("{}: {why}", self.model.display()));
        let bytes = std::fs::read(&self.model).map_err(|why| match why.kind() {
            std::io::ErrorKind::NotFound => at_path(&"there is no such file"),
            _ => at_path(&why),
        })?;
        let opened = Opened::new(SavedModel::from_bytes(&bytes).map_err(|why| at_path(&why))?)?;
        Ok(self.opened.get_or_init(|| opened))
    }
}

impl Method for PredictCommand {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        match self.common.input.has_distances() {
            true => {
                Err(Error::Usage("a saved model measures its own distances; leave out --distances".into()))
            }
            false => Ok(()),
        }
    }

    fn columns(&self) -> Option<Vec<&str>> {
        None
    }

    fn inputs(&self) -> Vec<&Path> {
        vec![&self.model]
    }

    fn use_model(&mut self, model: SavedModel) -> Result<()> {
        self.opened = Opened::new(model)?.into();
        Ok(())
    }

    fn data(&self, layer: &Layer) -> Result<Data> {
        let Opened { model, home } = self.open()?;
        let names = layer.names();
        let find = |name: &str| find_name(&names, name);
        let own = home.columns.as_ref().filter(|columns| columns.iter().all(|name| find(name).is_ok()));
        let response = find(model.response()).ok().map(|position| names[position]);
        let site = Site::require(layer, self.common.input.coords().or(own), response)?;
        let mut wanted = Vec::new();
        for name in model.columns() {
            match find(name) {
                Err(CoreError::NoColumn { .. }) => {}
                found => wanted.push(names[found?]),
            }
        }
        let mut warnings = layer.warnings().to_vec();
        let at = Some(site.in_system_of(home, &mut warnings)?);
        let table = layer.table(|name| wanted.contains(&name))?;
        let places = site.places.clone();
        Ok(Data {
            table,
            places,
            coordinates: site.columns.clone(),
            site: Some(site),
            at,
            at_table: Table::default(),
            warnings,
        })
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let Opened { model, home } = self.open()?;
        let mut prediction = Prediction::new(model, self.level)?;
        let columns = prediction.add(&data.table, data.at.as_ref().unwrap_or(&data.places), monitor)?;
        let mut outcome = Outcome::new(Output::new(columns, prediction.finish()), data);
        outcome.crs = data.site.as_ref().and_then(|site| site.crs.clone()).or_else(|| home.crs.clone());
        Ok(outcome)
    }

    fn stream(&self, monitor: &Monitor) -> Result<Option<Streamed>> {
        let Common { input, output, .. } = &self.common;
        let model = &self.open()?.model;
        let mut writer = output.table().map(ChunkWriter::create).transpose()?;
        if matches!(writer, Some(None)) || output.report.is_wanted() {
            return Ok(None);
        }
        let Some(pieces) = input.pieces()? else { return Ok(None) };
        let mut prediction = Prediction::new(model, self.level)?;
        let mut warnings = Vec::new();
        let mut coordinates = None;
        let mut rows = 0;
        let mut all_far = true;
        for piece in pieces {
            let piece = piece?;
            let data = self.data(&piece).map_err(|error| after(rows, error))?;
            let columns = prediction.add(&data.table, data.at.as_ref().unwrap_or(&data.places), monitor)?;
            if let Some(Some(writer)) = &mut writer {
                writer.push(&piece, &columns)?;
            }
            all_far &= piece.rows() == 0 || data.warnings.iter().any(|text| text == FAR_AWAY);
            for text in data.warnings {
                if !warnings.contains(&text) && warnings.len() < MOST_WARNINGS {
                    warnings.push(text);
                }
            }
            coordinates = data.coordinates;
            rows = rows + piece.rows();
        }
        warnings.retain(|text| all_far || text != FAR_AWAY);
        let mut summary = prediction.finish();
        describe_input(&mut summary, coordinates.as_ref(), &warnings);
        let staged = writer.flatten().map(ChunkWriter::finish).transpose()?;
        Ok(Some(Streamed { output: Output::new(Vec::new(), summary), staged: Vec::from_iter(staged) }))
    }
}

/// The error of a piece that follows so many rows, in terms of the whole file.
fn after(rows: usize, error: Error) -> Error {
    match error {
        Error::Core(CoreError::Cell { column, row, value, problem }) => {
            CoreError::Cell { column, row: rows + row, value, problem }.into()
        }
        Error::File(why) if rows > 0 => CoreError::Data(format!("{why} (counting after row {rows})")).into(),
        other => other,
    }
}
