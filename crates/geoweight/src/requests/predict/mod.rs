//! The command `predict`.

mod surface;

use std::path::Path;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::results::Results;
use geoweight_core::{Error as CoreError, Monitor, Places, Prediction, SavedModel, find_name};
use geoweight_io::{ChunkWriter, Crs, Layer};

use self::surface::{Surface, in_cells};
use super::{IntoRequest, Request};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Command, Kind, Parsed, Setting, Spec, Value, options};
use crate::method::{Method, Streamed};
use crate::options::{Common, GridOptions, timed_places};
use crate::outcome::Outcome;
use crate::sampling::{RasterColumn, Sampling};
use crate::site::{FAR_AWAY, Site};
use crate::source::{Input, Source};

const ABOUT: &str = "Coefficients and predictions at other places, from a model stored with --save";

const EXAMPLES: &str = "\
Examples:
  Fit and save a model, then predict for other houses:
    geoweight mgwr sold.csv -f 'price ~ area + age' --save prices.model
    geoweight predict prices.model unsold.csv -o predictions.csv

From CSV to CSV the places pass through in pieces, so there may be any number of them.

  Predict a surface from a raster of each predictor:
    geoweight predict rain.model --raster elev=elevation.tif -o rain.tif";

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

        /// Predict for this one time at all places, such as a valuation date [default: each row's own]
        at_time: Option<String> = value("T").kind(Kind::Time).dashed(),
        /// Split each prediction into a part for each term, measured from the average row of the model's data
        parts: bool,
        /// Where the places have the response, also give the errors and ratio statistics for each class of this
        /// column
        by: Option<String> = value("COLUMN").kind(Kind::Column),

        common: Common,
        cells: GridOptions,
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
            option.is_required = false;
            option.help = "A table or GIS layer with the model's predictors, or with coordinates alone \
                           [default: the cells of --grid, else of the first --raster]"
                .into();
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
        let PredictRequest { model, level: Level(level), at_time, parts, by, common, cells } = self;
        if common.input.has_distances() {
            return Err(Error::Usage(message!(
                "a saved model measures its own distances; leave out ",
                Part::option("distances")
            )));
        }
        check_places(&common, &cells)?;
        if by.is_some() && matches!(common.input.data, Input::Absent) {
            return Err(Error::Usage(message!(
                Part::option("by"),
                " is for a table of places with their response, and a surface has none"
            )));
        }
        // No output may replace the model, and a wrong destination is refused before the model is read.
        let mut inputs = common.input.paths();
        inputs.extend(model.path().into_iter().chain(cells.paths()));
        common.output.check(&inputs, &[])?;
        let model = match model {
            Source::File(path) => common.run.install(|| open(&path))?,
            Source::Memory(model) => model,
        };
        let crs = model.crs().map(Crs::parse).transpose()?;
        let home = Site { places: model.places()?, columns: model.coordinates().cloned(), crs };
        check_time(&model, at_time.as_deref())?;
        let mut rasters = open_rasters(&common, &model)?;
        let surface = match common.input.data {
            Input::Absent => {
                common.run.install(|| Surface::new(&cells, &common.input, &home, &mut rasters))?
            }
            _ => None,
        };
        Predictor { model, home, level, at_time, parts, by, common, rasters, surface }.into_request()
    }
}

/// Refuses a request that has both rows and a grid to predict at, or neither.
fn check_places(common: &Common, cells: &GridOptions) -> Result<()> {
    let input = &common.input;
    input.check()?;
    let problem = match (&input.data, cells.first_given(), input.about_rows()) {
        (Input::Absent, ..) if cells.grid.is_none() && input.rasters.names().is_empty() => message!(
            "`predict` needs places: give it a table or layer, or for a surface ",
            Part::option_with("raster", "NAME=FILE"),
            " or ",
            Part::option_with("grid", "CELL")
        ),
        (Input::Absent, _, Some(option)) => {
            message!(Part::option(option), " is for a table or layer of places, and a surface has none")
        }
        (Input::Absent, ..) | (_, None, _) => return Ok(()),
        (_, Some(option), _) => {
            message!(Part::option(option), " is for a surface; leave out either it or the table of places")
        }
    };
    Err(Error::Usage(problem))
}

/// Refuses one time for all places if the model cannot read it.
fn check_time(model: &SavedModel, at_time: Option<&str>) -> Result<()> {
    match (model.time_axis()?, at_time) {
        (Some(axis), Some(text)) => Ok(axis.parse(text).map(drop)?),
        (None, Some(_)) => Err(Error::Usage(message!(
            "the model does not vary in time; leave out ",
            Part::option("at-time"),
            ", or fit again with ",
            Part::option("time")
        ))),
        (_, None) => Ok(()),
    }
}

/// The rasters, each of which must give a column that the model reads.
fn open_rasters(common: &Common, model: &SavedModel) -> Result<Vec<RasterColumn>> {
    let options = &common.input.rasters;
    let used = model.columns();
    if let Some(name) = options.names().into_iter().find(|name| find_name(&used, name).is_err()) {
        let reads = if used.is_empty() { "none".to_owned() } else { format!("`{}`", used.join("`, `")) };
        return Err(Error::Usage(message!(
            Part::option("raster"),
            format!(" names `{name}`, but the model has no such predictor; it has {reads}")
        )));
    }
    let (names, levels): (Vec<&str>, Vec<Vec<String>>) = model.classes()?.into_iter().unzip();
    let mut rasters = options.open(&names)?;
    for raster in &mut rasters {
        raster.levels =
            find_name(&names, &raster.name).map_or(Vec::new(), |position| levels[position].clone());
    }
    Ok(rasters)
}

/// Runs the command on rasters alone, and returns its warnings.
pub(crate) fn predict_surface(
    model: SavedModel,
    rasters: &[(&str, &Path)],
    output: &Path,
) -> Result<Vec<String>> {
    let pair = |&(name, path): &(&str, &Path)| Value::List(vec![name.into(), Value::Path(path.into())]);
    let values = [
        ("model", Value::Model(model)),
        ("raster", Value::List(rasters.iter().map(pair).collect())),
        ("output", Value::Path(output.into())),
    ];
    let Request::Job(job) = command().request(values)? else { unreachable!("`predict` makes a job") };
    let monitor = &Monitor::new();
    let (outcome, notes) = match job.stream(monitor)? {
        Some(streamed) => job.finish(streamed, ""),
        None => {
            let mut layer = job.read()?;
            let mut outcome = job.run(&layer, monitor)?;
            let notes = job.write(&mut layer, &mut outcome, "");
            (outcome, notes)
        }
    };
    let warnings = outcome.results.notes.warnings.iter().map(ToString::to_string);
    Ok(warnings.chain(notes?.iter().map(ToString::to_string)).collect())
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
    /// The one time of all the places.
    at_time: Option<String>,
    parts: bool,
    /// The column by which the errors are broken down.
    by: Option<String>,
    common: Common,
    rasters: Vec<RasterColumn>,
    /// The cells to predict on, in place of the rows of the input.
    surface: Option<Surface>,
}

impl Predictor {
    /// Gives the places their times, if the model has any.
    fn timed(&self, mut data: Data) -> Result<Data> {
        if let Some(axis) = self.model.time_axis()? {
            data.at = Some(timed_places(data.targets(), &data.table, axis, self.at_time.as_deref())?.0);
        }
        Ok(data)
    }

    fn start(&self) -> Result<Prediction<'_>> {
        let mut prediction = Prediction::new(&self.model, self.level)?;
        if self.parts {
            prediction = prediction.with_parts();
        }
        Ok(match &self.by {
            Some(column) => prediction.by(column),
            None => prediction,
        })
    }

    fn results(&self, prediction: Prediction<'_>) -> Result<Results> {
        let mut results = prediction.into_results();
        if let Some((time, text)) = results.setup.time.as_mut().zip(self.at_time.as_ref()) {
            time.at = Some(time.axis.parse(text)?);
        }
        Ok(results)
    }

    fn sampling(&self) -> Sampling<'_> {
        Sampling::new(&self.rasters, &self.common.input.reading.na)
    }

    /// Gives rows the columns of any rasters. Places that name no CRS are taken to be in the model's.
    fn sample(&self, layer: &mut Layer, sampling: &mut Sampling) -> Result<()> {
        if self.rasters.is_empty() {
            return Ok(());
        }
        let mut site = Site::to_predict(layer, self.common.input.coords.as_ref(), &self.model, &self.home)?;
        site.crs = site.crs.or_else(|| self.home.crs.clone());
        sampling.add(layer, &site)
    }
}

/// The warnings about places that come in pieces.
#[derive(Default)]
struct Remarks {
    warnings: Vec<Message>,
    /// Whether some piece lies near the data.
    is_near: bool,
}

impl Remarks {
    fn add(&mut self, rows: usize, warnings: Vec<Message>) {
        self.is_near |= rows > 0 && !warnings.contains(&FAR_AWAY.into());
        for text in warnings {
            if !self.warnings.contains(&text) && self.warnings.len() < MOST_WARNINGS {
                self.warnings.push(text);
            }
        }
    }

    fn finish(mut self) -> Vec<Message> {
        self.warnings.retain(|text| !self.is_near || *text != FAR_AWAY.into());
        self.warnings
    }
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

    fn read(&self) -> Result<Layer> {
        match &self.surface {
            Some(surface) => self.read_surface(surface),
            None => self.sampled(self.common.input.read()?),
        }
    }

    fn sampled(&self, mut layer: Layer) -> Result<Layer> {
        let mut sampling = self.sampling();
        self.sample(&mut layer, &mut sampling)?;
        layer.warn(sampling.finish()?);
        Ok(layer)
    }

    fn cells(&self) -> Option<usize> {
        Some(self.surface.as_ref()?.area.grid.size().iter().product())
    }

    fn data(&self, layer: &Layer) -> Result<Data> {
        match &self.surface {
            Some(surface) => self.surface_data(surface, layer),
            None => self.timed(Data::to_predict(
                layer,
                self.common.input.coords.as_ref(),
                (&self.model, &self.home),
                self.by.as_deref(),
            )?),
        }
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let mut prediction = self.start()?;
        let locals = prediction.add_locals(&data.table, data.targets(), monitor);
        let locals =
            if self.surface.is_some() { locals.map_err(|error| in_cells(error, data, 0))? } else { locals? };
        let mut outcome = Outcome::new(Results { locals, ..self.results(prediction)? }, data);
        outcome.crs = data.site.as_ref().and_then(|site| site.crs.clone()).or_else(|| self.home.crs.clone());
        Ok(outcome)
    }

    fn stream(&self, monitor: &Monitor) -> Result<Option<Streamed>> {
        if let Some(surface) = &self.surface {
            return self.stream_surface(surface, monitor);
        }
        let Common { input, output, .. } = &self.common;
        let mut writer = output.table().map(ChunkWriter::create).transpose()?;
        if matches!(writer, Some(None)) || output.report.is_wanted() {
            return Ok(None);
        }
        let Some(pieces) = input.pieces()? else { return Ok(None) };
        let mut prediction = self.start()?;
        let mut sampling = self.sampling();
        let mut remarks = Remarks::default();
        let mut coordinates = None;
        let mut rows = 0;
        for piece in pieces {
            let mut piece = piece?;
            self.sample(&mut piece, &mut sampling).map_err(|error| after(rows, error))?;
            let data = self.data(&piece).map_err(|error| after(rows, error))?;
            let columns = prediction.add(&data.table, data.targets(), monitor)?;
            if let Some(Some(writer)) = &mut writer {
                writer.push(&piece, &columns)?;
            }
            remarks.add(piece.rows(), data.warnings);
            coordinates = data.coordinates;
            rows += piece.rows();
        }
        let nowhere = Places::new(Vec::new(), Vec::new())?;
        let mut outcome = Outcome::from_parts(self.results(prediction)?, nowhere);
        outcome.describe_input(coordinates, [sampling.finish()?, remarks.finish()].concat());
        let staged = writer.flatten().map(ChunkWriter::finish).transpose()?;
        Ok(Some(Streamed { outcome, staged: Vec::from_iter(staged), preview: None }))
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
