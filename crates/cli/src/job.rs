//! The way of every analysis: check the arguments, read, run the method, write.

use std::ffi::OsString;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use geoweight_core::{Monitor, Output, Places, SavedModel, Summary};
use geoweight_io::{Crs, Layer, Staged};
use serde_json::Value;

use crate::commands::{self, Action};
use crate::error::{Error, Result};
use crate::options::{AtOptions, Common, Data};

/// What a command that analyses a layer has to supply. [`Job`] does the rest.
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

/// The results of a [`Job`], not yet written anywhere.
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
    /// Results for the rows of the input.
    pub(crate) fn new(output: Output, data: &Data) -> Self {
        let places = data.site.as_ref().map_or(&data.places, |site| &site.places).clone();
        Outcome::from_parts(output, places)
    }

    /// The fitted regression with its CRS, as `--save` would store it; see [`Job::with_model`].
    pub fn model(&self) -> Result<&SavedModel> {
        self.model.as_ref().map_err(|why| why.clone().into())
    }
}

/// One analysis, as a command line asks for it.
#[derive(Debug)]
pub struct Job {
    method: Box<dyn Method>,
    /// Whether the data are the embedded ones.
    is_demo: bool,
    /// The command line, for the report.
    command: String,
}

impl Job {
    /// Reads and checks arguments such as `["gwr", "-", "-f", "y ~ a"]`, without the program's
    /// name. Only [`Job::read`] opens the file that they name as the data.
    pub fn parse(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Self> {
        let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
        match commands::parse(&arguments) {
            Ok(Action::Analyse(method)) => Job::new(method, &arguments),
            Ok(Action::Demonstrate(method)) => Job::demo(method, &arguments),
            Ok(Action::Perform(_)) => Err(Error::Usage("this command does not analyse a layer".into())),
            Err(error) => Err(Error::of_arguments(&error)),
        }
    }

    pub(crate) fn new(method: Box<dyn Method>, arguments: &[OsString]) -> Result<Self> {
        method.check()?;
        let Common { input, output, .. } = method.common();
        method.at().map_or(Ok(()), |at| at.check(input))?;
        let at = Vec::from_iter(method.at().and_then(AtOptions::path));
        output.check(&[input.paths(), at, method.inputs()].concat(), &method.outputs())?;
        Ok(Job { method, is_demo: false, command: crate::options::command_line(arguments) })
    }

    pub(crate) fn demo(method: Box<dyn Method>, arguments: &[OsString]) -> Result<Self> {
        Ok(Job { is_demo: true, ..Job::new(method, arguments)? })
    }

    pub(crate) fn common(&self) -> &Common {
        self.method.common()
    }

    pub(crate) fn method(&self) -> &dyn Method {
        &*self.method
    }

    /// Makes a `predict` job use this model, and not open the file that its arguments name.
    pub fn with_model(mut self, model: SavedModel) -> Result<Self> {
        self.method.use_model(model)?;
        Ok(self)
    }

    /// Does all but commit the files, in bounded memory, where the method and the files allow that.
    pub(crate) fn stream(&self, monitor: &Monitor) -> Result<Option<Streamed>> {
        self.common().run.install(|| self.method.stream(monitor))
    }

    /// Reads the data that the arguments name.
    pub fn read(&self) -> Result<Layer> {
        self.common()
            .run
            .install(|| if self.is_demo { commands::demo_layer() } else { self.common().input.read() })
    }

    /// Runs the method on a layer.
    pub fn run(&self, layer: &Layer, monitor: &Monitor) -> Result<Outcome> {
        self.common().run.install(|| {
            let Common { input, output, .. } = self.common();
            let mut data = self.method.data(layer)?;
            let elsewhere = self.method.at().map_or(Ok(None), |at| at.apply(input, &mut data))?;
            if let Some((rows, _)) = elsewhere.as_ref().filter(|_| self.method.reads_at()) {
                data.at_table = rows.table(|_| true)?;
            }
            output.check_fits(elsewhere.as_ref().map_or(layer, |(rows, _)| rows))?;
            let mut outcome = self.method.run(&data, monitor)?;
            if let Some((rows, places)) = elsewhere {
                (outcome.layer, outcome.places) = (Some(rows), places);
            }
            describe_input(&mut outcome.output.summary, data.coordinates.as_ref(), &data.warnings);
            Ok(outcome)
        })
    }

    /// Writes the files that the arguments ask for; none is moved into place until all are whole.
    /// Returns what the user should know about them, such as renamed columns.
    ///
    /// A layer without geometry is given points at the outcome's places.
    pub fn write(&self, layer: &mut Layer, outcome: &mut Outcome) -> Result<Vec<String>> {
        let Common { input, output, run } = self.common();
        let file =
            input.paths().first().and_then(|path| path.file_name()?.to_str()).filter(|name| *name != "-");
        let name = if self.is_demo { Some(commands::DEMO_TITLE) } else { file };
        if let Some(crs) = outcome.crs.as_ref().filter(|_| layer.crs().is_none()) {
            layer.set_crs(crs);
        }
        run.install(|| {
            output.report.draw(layer, outcome, name, &self.command)?;
            output.write(layer, outcome)
        })
    }
}
