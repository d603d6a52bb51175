//! Where results go.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use clap::Args;
use geoweight_core::Summary;
use geoweight_io::{Crs, Layer, Staged, check_destination, check_folder, stage};

use super::site::pairs;
use crate::error::{Error, Result};
use crate::outcome::Outcome;

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputOptions {
    /// Write every input row with its local results, in the format of the extension; `-` is CSV on
    /// standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Write the whole-model results as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,

    #[command(flatten)]
    pub report: super::report::ReportOptions,

    /// Print no listing and no progress, only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

impl OutputOptions {
    fn paths(&self) -> impl Iterator<Item = &Path> {
        [&self.output, &self.summary, &self.report.report].into_iter().flatten().map(PathBuf::as_path)
    }

    /// Where the local results go.
    pub fn table(&self) -> Option<&Path> {
        self.output.as_deref()
    }

    /// Whether a result goes to standard output, which then has no room for the listing.
    pub fn takes_stdout(&self) -> bool {
        self.paths().any(is_stdout)
    }

    /// Refuses, before any work, a destination that cannot be written or would cost the user a file.
    /// `more` are the method's own outputs.
    pub fn check(&self, inputs: &[&Path], more: &[&Path]) -> Result<()> {
        if inputs.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            return Err(Error::Usage("only one input can be `-`, the standard input".into()));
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
            return Err(Error::Usage(format!("{} {problem}; choose another name", path.display())));
        }
        Ok(self.output.as_deref().map_or(Ok(()), check_destination)?)
    }

    /// Refuses, before the method runs, a format that cannot hold these rows.
    pub fn check_fits(&self, layer: &Layer) -> Result<()> {
        Ok(self.output.as_deref().map_or(Ok(()), |path| layer.check_fits(path))?)
    }

    /// Stages every file, then commits them. Returns the writers' notes.
    pub fn write(&self, input: &mut Layer, outcome: &mut Outcome) -> Result<Vec<String>> {
        let layer = outcome.layer.as_mut().unwrap_or(input);
        let mut staged = Vec::new();
        if let Some(path) = &self.output {
            let is_global = outcome.places.is_geographic()
                || outcome.output.summary.get("metric").is_some_and(|metric| metric == "great-circle");
            if is_global && layer.crs().is_none() && layer.bounds().is_none() {
                layer.set_crs(&Crs::wgs84());
            }
            layer.locate(&pairs(&outcome.places));
            staged.push(geoweight_io::write(path, layer, &outcome.output.columns)?);
        }
        for (path, bytes) in &outcome.files {
            staged.push(stage(path, bytes)?);
        }
        self.finish(&outcome.output.summary, staged)
    }

    /// Adds the summary to the other files, then commits them all. Returns the writers' notes.
    pub fn finish(&self, summary: &Summary, mut staged: Vec<Staged>) -> Result<Vec<String>> {
        if let Some(path) = &self.summary {
            staged.push(stage(path, format!("{:#}\n", serde_json::Value::from(summary.clone())))?);
        }
        commit(staged)
    }
}

pub(super) fn is_stdout(path: &Path) -> bool {
    matches!(path.to_str(), Some("-" | "/dev/stdout"))
}

/// Whether writing one path would overwrite another, as any part of a Shapefile does the rest.
fn replaces(output: &Path, input: &Path) -> bool {
    let is_shapefile = output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp"));
    let parts = ["dbf", "DBF", "shx", "SHX"].map(|extension| output.with_extension(extension));
    is_same(output, input) || is_shapefile && parts.iter().any(|part| is_same(part, input))
}

/// Whether two paths lead to one file, which need not exist yet.
fn is_same(a: &Path, b: &Path) -> bool {
    let full = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    match (a.is_file(), b.is_file()) {
        (true, true) => same_file::is_same_file(a, b).unwrap_or(false),
        _ if is_stdout(a) || is_stdout(b) => is_stdout(a) && is_stdout(b),
        // A device such as /dev/null may be named twice.
        _ => !a.exists() && full(a).is_some() && full(a) == full(b),
    }
}

static COMMITTING: Mutex<()> = Mutex::new(());

/// Moves finished files into place, and returns their notes.
pub(crate) fn commit(staged: Vec<Staged>) -> Result<Vec<String>> {
    let notes = staged.iter().flat_map(Staged::notes).cloned().collect();
    let _alone = COMMITTING.lock().unwrap_or_else(PoisonError::into_inner);
    staged.into_iter().try_for_each(Staged::commit)?;
    Ok(notes)
}

/// Keeps a commit from starting, so that an interrupt cannot leave new files beside old ones.
/// `None` while one is under way.
pub(crate) fn hold_commits() -> Option<MutexGuard<'static, ()>> {
    COMMITTING.try_lock().ok()
}
