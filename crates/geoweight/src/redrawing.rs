//! The page and the figures of results that a front end has kept.

use std::path::Path;
use std::sync::LazyLock;

use geoweight_io::{Layer, stage};
use geoweight_report::{Figure, FigureFormat, Report};

use crate::error::{Error, Result};
use crate::files::{commit, write_file};
use crate::interface::{Arguments, Command, Value};
use crate::options::{LookOptions, ReportOptions};
use crate::outcome::Outcome;
use crate::requests::Request;

static OPTIONS: LazyLock<Command> =
    LazyLock::new(|| Command::of_options::<ReportOptions>("report", no_analysis));
static LOOK: LazyLock<Command> = LazyLock::new(|| Command::of_options::<LookOptions>("plot", no_analysis));

fn no_analysis(_: &Arguments) -> Result<Request> {
    Err(Error::usage("these options run no analysis"))
}

/// Writes a figure in the format of the extension.
pub fn save_figure(figure: &Figure, path: &Path) -> Result<()> {
    let extension = path.extension().unwrap_or_default();
    let format = FigureFormat::ALL.into_iter().find(|format| extension.eq_ignore_ascii_case(format.name()));
    let problem = || Error::usage(format!("{} must end in .pdf, .svg or .png", path.display()));
    write_file(path, &figure.file(format.ok_or_else(problem)?)?)
}

/// The options of the report and the figures, given after the analysis.
#[derive(Debug)]
pub struct Drawing(ReportOptions);

impl Drawing {
    /// The options of [`Drawing::write`] under the name `report`, and those of one figure under `plot`.
    pub fn commands() -> [&'static Command; 2] {
        [&OPTIONS, &LOOK]
    }

    /// Takes values by the long names that every analysis has for them, such as `labels` and `figures`.
    pub fn new(values: impl IntoIterator<Item = (impl AsRef<str>, Value)>) -> Result<Drawing> {
        OPTIONS.read(values).map(Drawing)
    }

    /// As [`Outcome::report`], with the labels, colours and borders that were given.
    pub fn report<T>(
        &self,
        outcome: &Outcome,
        input: &Layer,
        draw: impl FnOnce(Report) -> geoweight_core::Result<T>,
    ) -> Result<T> {
        outcome.report_with(input, Some(&self.0.look), draw)
    }

    /// Writes the files of the options `report` and `figures`. `call` made the results.
    pub fn write(&self, outcome: &Outcome, input: &Layer, call: &str) -> Result<()> {
        self.0.check()?;
        let files = self.0.files(input, outcome, None, call)?;
        commit(files.iter().map(|(path, bytes)| stage(path, bytes)).collect::<Result<_, _>>()?).map(drop)
    }
}
