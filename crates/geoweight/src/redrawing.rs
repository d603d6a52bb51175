//! The page and the figures of results that a front end has kept.

use std::sync::LazyLock;

use geoweight_io::{Layer, stage};
use geoweight_report::Report;

use crate::error::{Error, Result};
use crate::files::commit;
use crate::interface::{Command, Value};
use crate::options::ReportOptions;
use crate::outcome::Outcome;

static OPTIONS: LazyLock<Command> = LazyLock::new(|| {
    Command::of_options::<ReportOptions>("figures", |_| Err(Error::usage("these options run no analysis")))
});

/// The options of the report and the figures, given after the analysis.
#[derive(Debug)]
pub struct Drawing(ReportOptions);

impl Drawing {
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
