//! Where results go.

use std::ops::Range;
use std::path::{Path, PathBuf};

use geoweight_core::Metric;
use geoweight_core::message::Message;
use geoweight_core::results::{Analysis, Locals, Quantity, Results};
use geoweight_io::{Crs, Layer, Staged, check_destination, check_folder, holds_raster, stage};

use super::report::ReportOptions;
use crate::error::{Error, Result};
use crate::files::{commit, is_same, is_stdout, replaces};
use crate::interface::{Kind, options};
use crate::outcome::Outcome;
use crate::site::pairs;

options! {
    pub(crate) struct OutputOptions under "Output" {
        /// Write every input row with its local results, in the format of the extension; `-` is CSV on
        /// standard output
        output: Option<PathBuf> = short('o').value("FILE").kind(Kind::OutputFile),

        /// Write the whole-model results as JSON
        summary: Option<PathBuf> = value("FILE").kind(Kind::OutputFile),

        report: ReportOptions,

        /// Print no listing and no progress, only warnings and errors
        quiet: bool = short('q'),
    }
}

/// The results of `predict` that a raster holds: the prediction and what follows it, so that a GIS shows
/// that first; or without predictors, the coefficients.
pub(crate) fn surface_columns(locals: &Locals) -> Range<usize> {
    locals.iter().position(|(label, _)| label.quantity == Quantity::Prediction).unwrap_or(0)
        ..locals.columns().len()
}

impl OutputOptions {
    fn paths(&self) -> impl Iterator<Item = &Path> {
        let single = [&self.output, &self.summary, &self.report.report].into_iter().flatten();
        single.chain(self.report.tables.paths()).map(PathBuf::as_path)
    }

    /// Where the local results go.
    pub fn table(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// Whether a result goes to standard output, which then has no room for the listing.
    pub fn takes_stdout(&self) -> bool {
        self.paths().any(is_stdout)
    }

    /// Whether a file will hold columns of the input that the method does not use.
    pub fn shows_input(&self) -> bool {
        self.output.is_some() || self.report.is_wanted()
    }

    /// Refuses, before any work, a destination that cannot be written or would cost the user a file.
    /// `more` are the method's own outputs.
    pub fn check(&self, inputs: &[&Path], more: &[&Path]) -> Result<()> {
        if inputs.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Error::usage("only one input can be `-`, the standard input"));
        }
        self.report.check()?;
        let outputs: Vec<&Path> = self.paths().chain(more.iter().copied()).collect();
        for (position, &path) in outputs.iter().enumerate() {
            let problem = if !is_stdout(path) && inputs.iter().any(|input| replaces(path, input)) {
                "is an input, and results never replace one"
            } else if outputs[..position].iter().any(|earlier| is_same(earlier, path)) {
                "is named for two outputs"
            } else {
                check_folder(path)?;
                continue;
            };
            return Err(Error::usage(format!("{} {problem}; choose another name", path.display())));
        }
        Ok(self.output.as_deref().map_or(Ok(()), check_destination)?)
    }

    /// Refuses files whose names were not known before the run, where one would replace an input or the rows' results.
    pub fn check_named_later(&self, inputs: &[&Path], outcome: &Outcome) -> Result<()> {
        let is_taken =
            |path: &&PathBuf| inputs.iter().copied().chain(self.table()).any(|other| replaces(path, other));
        match outcome.files.iter().map(|file| &file.0).find(is_taken) {
            Some(path) => Err(Error::usage(format!(
                "{} is an input or another output, and results never replace one; choose another name",
                path.display()
            ))),
            None => Ok(()),
        }
    }

    /// Refuses, before the method runs, a format that cannot hold these rows.
    pub fn check_fits(&self, layer: &Layer) -> Result<()> {
        Ok(self.output.as_deref().map_or(Ok(()), |path| layer.check_fits(path))?)
    }

    /// Stages every file, then commits them. Returns the writers' notes.
    pub fn write(&self, input: &mut Layer, outcome: &mut Outcome) -> Result<Vec<Message>> {
        let layer = outcome.layer.as_mut().unwrap_or(input);
        let mut staged = Vec::new();
        if let Some(path) = &self.output {
            let is_global =
                outcome.places.is_geographic() || outcome.results.setup.metric == Some(Metric::GreatCircle);
            if is_global && layer.crs().is_none() && layer.bounds().is_none() {
                layer.set_crs(&Crs::wgs84());
            }
            layer.locate(&pairs(&outcome.places));
            let Results { analysis, locals, .. } = &outcome.results;
            let is_surface = matches!(analysis, Analysis::Prediction(_)) && holds_raster(path);
            let columns =
                if is_surface { &locals.columns()[surface_columns(locals)] } else { locals.columns() };
            let marked = (!outcome.marks.is_empty()).then(|| [columns, &outcome.marks].concat());
            staged.push(geoweight_io::write(path, layer, marked.as_deref().unwrap_or(columns))?);
        }
        for (path, bytes) in &outcome.files {
            staged.push(stage(path, bytes)?);
        }
        self.finish(&outcome.results, staged)
    }

    /// Adds the summary to the other files, then commits them all. Returns the writers' notes.
    pub fn finish(&self, results: &Results, mut staged: Vec<Staged>) -> Result<Vec<Message>> {
        if let Some(path) = &self.summary {
            staged.push(stage(path, format!("{:#}\n", serde_json::Value::from(results.summary())))?);
        }
        commit(staged)
    }
}
