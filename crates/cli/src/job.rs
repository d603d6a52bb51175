//! The way of every analysis: check the arguments, read, run the method, write.

use std::ffi::OsString;

use geoweight_core::{Monitor, SavedModel};
use geoweight_io::Layer;

use crate::commands::{self, Action};
use crate::error::{Error, Result};
use crate::method::{Method, Streamed, describe_input};
use crate::options::{AtOptions, Common};
use crate::outcome::Outcome;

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
                outcome.layer = Some(rows);
                outcome.places = places;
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
