//! The command `predict`.

use std::path::Path;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::results::Results;
use geoweight_core::{Error as CoreError, Monitor, Places, Prediction, SavedModel};
use geoweight_io::{ChunkWriter, Crs, Layer};

use super::{IntoRequest, Request};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Command, Kind, Parsed, Setting, Spec, Value, options};
use crate::method::{Method, Streamed};
use crate::options::Common;
use crate::outcome::Outcome;
use crate::site::{FAR_AWAY, Site};
use crate::source::Source;

const ABOUT: &str = "Coefficients and predictions at other places, from a model stored with --save";

const EXAMPLES: &str = "\
Examples:
  Fit and save a model, then predict for other houses:
    geoweight mgwr sold.csv -f 'price ~ area + age' --save prices.model
    geoweight predict prices.model unsold.csv -o predictions.csv

From CSV to CSV the places pass through in pieces, so there may be any number of them.";

/// Of the warnings about the pieces of a file, this many are shown.
const MOST_WARNINGS: usize = 20;

pub(super) fn command() -> Command {
    let mut command = Command::new::<PredictRequest>("predict", ABOUT, EXAMPLES);
    command.options.iter_mut().for_each(reword);
    command
}

options! {
    pub(super) struct PredictRequest {
        /// A file that `--save` wrote, in gwr, mgwr, svc or select
        model: Source<SavedModel> = value("MODEL").positional(),

        /// The chance that an interval holds a new observation
        level: Level = value("P").default(Prediction::LEVEL),

        common: Common,
    }
}

/// The chance that an interval holds a new observation.
#[derive(Debug)]
pub(crate) struct Level(f64);

impl Setting for Level {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Number)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let level = value.text()?.parse().ok().filter(|&level| level > 0.0 && level < 1.0);
        level.map(Level).ok_or_else(|| "give a number between 0 and 1, as in 0.95".into())
    }
}

/// Suits the help of the shared options to this command.
fn reword(option: &mut Spec) {
    match option.name.as_str() {
        "data" => {
            option.placeholder = "PLACES".into();
            option.help =
                "A table or GIS layer with the model's predictors, or with coordinates alone".into();
        }
        "coords" => {
            option.help =
                "Coordinate columns, x or longitude first [default: the model's, else the geometry, \
                           else columns with the usual names]"
                    .into();
        }
        _ => {}
    }
}

impl IntoRequest for PredictRequest {
    fn into_request(self) -> Result<Request> {
        let PredictRequest { model, level: Level(level), common } = self;
        if common.input.has_distances() {
            return Err(Error::Usage(message!(
                "a saved model measures its own distances; leave out ",
                Part::option("distances")
            )));
        }
        // No output may replace the model, and a wrong destination is refused before the model is read.
        let mut inputs = common.input.paths();
        inputs.extend(model.path());
        common.output.check(&inputs, &[])?;
        let model = match model {
            Source::File(path) => common.run.install(|| open(&path))?,
            Source::Memory(model) => model,
        };
        let crs = model.crs().map(Crs::parse).transpose()?;
        let home = Site { places: model.places()?, columns: model.coordinates().cloned(), crs };
        Predictor { model, home, level, common }.into_request()
    }
}

fn open(path: &Path) -> Result<SavedModel> {
    let at_path = |why: &dyn std::fmt::Display| CoreError::Data(format!("{}: {why}", path.display()));
    let bytes = std::fs::read(path).map_err(|why| match why.kind() {
        std::io::ErrorKind::NotFound => at_path(&"there is no such file"),
        _ => at_path(&why),
    })?;
    Ok(SavedModel::from_bytes(&bytes).map_err(|why| at_path(&why))?)
}

/// A request whose model has been read.
#[derive(Debug)]
struct Predictor {
    model: SavedModel,
    /// Where the model's own rows are.
    home: Site,
    level: f64,
    common: Common,
}

impl Method for Predictor {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn columns(&self) -> Option<Vec<&str>> {
        None
    }

    fn data(&self, layer: &Layer) -> Result<Data> {
        Data::to_predict(layer, self.common.input.coords.as_ref(), &self.model, &self.home)
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let mut prediction = Prediction::new(&self.model, self.level)?;
        let locals = prediction.add_locals(&data.table, data.targets(), monitor)?;
        let mut outcome = Outcome::new(Results { locals, ..prediction.into_results() }, data);
        outcome.crs = data.site.as_ref().and_then(|site| site.crs.clone()).or_else(|| self.home.crs.clone());
        Ok(outcome)
    }

    fn stream(&self, monitor: &Monitor) -> Result<Option<Streamed>> {
        let Common { input, output, .. } = &self.common;
        let mut writer = output.table().map(ChunkWriter::create).transpose()?;
        if matches!(writer, Some(None)) || output.report.is_wanted() {
            return Ok(None);
        }
        let Some(pieces) = input.pieces()? else { return Ok(None) };
        let mut prediction = Prediction::new(&self.model, self.level)?;
        let far_away = Message::from(FAR_AWAY);
        let mut warnings = Vec::new();
        let mut coordinates = None;
        let mut rows = 0;
        let mut all_far = true;
        for piece in pieces {
            let piece = piece?;
            let data = self.data(&piece).map_err(|error| after(rows, error))?;
            let columns = prediction.add(&data.table, data.targets(), monitor)?;
            if let Some(Some(writer)) = &mut writer {
                writer.push(&piece, &columns)?;
            }
            all_far &= piece.rows() == 0 || data.warnings.contains(&far_away);
            for text in data.warnings {
                if !warnings.contains(&text) && warnings.len() < MOST_WARNINGS {
                    warnings.push(text);
                }
            }
            coordinates = data.coordinates;
            rows += piece.rows();
        }
        warnings.retain(|text| all_far || *text != far_away);
        let nowhere = Places::new(Vec::new(), Vec::new())?;
        let mut outcome = Outcome::from_parts(prediction.into_results(), nowhere);
        outcome.describe_input(coordinates, warnings);
        let staged = writer.flatten().map(ChunkWriter::finish).transpose()?;
        Ok(Some(Streamed { outcome, staged: Vec::from_iter(staged) }))
    }
}

/// The error of a piece that follows so many rows, in terms of the whole file.
fn after(rows: usize, error: Error) -> Error {
    match error {
        Error::Core(CoreError::Cell { column, row, value, problem }) => {
            CoreError::Cell { column, row: rows + row, value, problem }.into()
        }
        Error::File(why) if rows > 0 => {
            Error::Data(message!(why.message(), format!(" (counting after row {rows})")))
        }
        other => other,
    }
}
