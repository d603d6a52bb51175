//! The report and its figures.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;
use geoweight_core::{Table, find_name};
use geoweight_io::{Crs, Layer, check_folder};
use geoweight_report::{Figure, Report};
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::outcome::Outcome;

/// The report looks among this many of the first columns for one that names the places.
const NAME_CANDIDATES: usize = 40;

#[derive(Debug, Args)]
pub(crate) struct ReportOptions {
    /// Write the findings, maps and charts as one HTML page that works offline
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,

    /// Write every map and chart into this folder, as SVG and PNG
    #[arg(long, value_name = "DIR")]
    figures: Option<PathBuf>,

    /// The report's heading [default: the name of the data]
    #[arg(long, value_name = "TEXT", requires = "report")]
    title: Option<String>,
}

impl ReportOptions {
    pub fn is_wanted(&self) -> bool {
        self.report.is_some() || self.figures.is_some()
    }

    /// Refuses, before any work, a folder that cannot take the figures.
    pub fn check(&self) -> Result<()> {
        match &self.figures {
            None => Ok(()),
            Some(folder) if folder.is_dir() => Ok(check_folder(&folder.join("figure.svg"))?),
            Some(other) if other.exists() || other.as_os_str() == "-" => {
                Err(Error::Usage(format!("--figures needs a folder, and {} is not one", other.display())))
            }
            Some(new) => Ok(check_folder(new)?),
        }
    }

    /// Adds the page and the figures to the outcome's files. `name` is what the data are called.
    pub fn draw(
        &self,
        input: &Layer,
        outcome: &mut Outcome,
        name: Option<&str>,
        command: &str,
    ) -> Result<()> {
        if !self.is_wanted() {
            return Ok(());
        }
        let files = outcome.report(input, |mut report| {
            if let Some(title) = self.title.as_deref().or(name) {
                report = report.title(title);
            }
            let report = report.command(command);
            let mut files = Vec::new();
            if let Some(path) = &self.report {
                files.push((path.clone(), report.html()?.into_bytes()));
            }
            if let Some(folder) = &self.figures {
                let figures = report.figures()?;
                let drawn = figures.par_iter().map(|figure| figure_files(folder, figure));
                files.extend(drawn.collect::<geoweight_core::Result<Vec<_>>>()?.into_iter().flatten());
            }
            Ok(files)
        })?;
        if let Some(folder) = &self.figures {
            std::fs::create_dir_all(folder)
                .map_err(|error| Error::System(format!("{} could not be made: {error}", folder.display())))?;
        }
        outcome.files.extend(files);
        Ok(())
    }
}

fn figure_files(folder: &Path, figure: &Figure) -> geoweight_core::Result<Vec<(PathBuf, Vec<u8>)>> {
    let path = |extension: &str| folder.join(format!("{}.{extension}", figure.name()));
    Ok(vec![
        (path("svg"), figure.svg().into()),
        #[cfg(feature = "png")]
        (path("png"), figure.png()?),
    ])
}

impl Outcome {
    /// Hands `draw` a report of these results, which knows the geometry, units and columns of the
    /// layer that the job ran on: `outcome.report(&layer, |report| report.title("Rents").html())`.
    pub fn report<T>(
        &self,
        input: &Layer,
        draw: impl FnOnce(Report) -> geoweight_core::Result<T>,
    ) -> Result<T> {
        let layer = self.layer.as_ref().unwrap_or(input);
        let (x, y) = self.places.coordinates();
        let mut coords: Vec<[f64; 2]> = x.iter().zip(y).map(|(&x, &y)| [x, y]).collect();
        let mut geographic = self.places.is_geographic();
        // A table of distances gives the rows no position, but their geometry may.
        if let Some(centroids) = x.iter().all(|x| x.is_nan()).then(|| layer.centroids()).flatten() {
            coords = centroids;
            geographic = layer.is_geographic() == Some(true);
        }
        let geometry = layer.geometries();
        let table = self.table(layer)?;
        let mut report = Report::new(&self.output, &coords)
            .geographic(geographic)
            .elsewhere(self.layer.is_some())
            .table(&table);
        if let Some(geometry) = &geometry {
            report = report.geometry(geometry);
        }
        // The CRS is the geometry's, and coordinate columns may be in another.
        let is_inside = |[west, south, east, north]: [f64; 4]| {
            coords.iter().any(|[x, y]| (west..=east).contains(x) && (south..=north).contains(y))
        };
        if let Some(metres) =
            layer.crs().and_then(Crs::metres).filter(|_| layer.bounds().is_none_or(is_inside))
        {
            report = report.metres(metres);
        }
        Ok(draw(report)?)
    }

    /// The columns that a report may use. One that the model did not use may be unreadable.
    fn table(&self, layer: &Layer) -> Result<Table> {
        let summary = &self.output.summary;
        let names = layer.names();
        let variables = summary.get("variables").and_then(|list| list.as_array()).into_iter().flatten();
        let used = variables
            .chain(summary.get("response"))
            .filter_map(|name| find_name(&names, name.as_str()?).ok());
        let mut wanted: Vec<&str> =
            used.chain(0..names.len().min(NAME_CANDIDATES)).map(|k| names[k]).collect();
        let mut seen = std::collections::HashSet::new();
        wanted.retain(|name| seen.insert(*name));
        let read =
            |wanted: &&str| layer.table(|name| name == *wanted).map(Table::into_columns).unwrap_or_default();
        Ok(Table::new(wanted.par_iter().flat_map_iter(read).collect())?)
    }
}

/// The arguments as a POSIX shell would take them back.
pub(crate) fn command_line(arguments: &[OsString]) -> String {
    let quote = |argument: &OsString| {
        let word = argument.to_string_lossy();
        let is_plain =
            !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_./:,=%+@".contains(c));
        if is_plain { format!(" {word}") } else { format!(" '{}'", word.replace('\'', r"'\''")) }
    };
    std::iter::once("geoweight".to_owned()).chain(arguments.iter().map(quote)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_can_be_pasted_into_a_shell() {
        let arguments =
            ["gwr", "Bob's data.csv", "-f", "y ~ a", "-b", "adaptive:25%", ""].map(OsString::from);
        assert_eq!(
            command_line(&arguments),
            r"geoweight gwr 'Bob'\''s data.csv' -f 'y ~ a' -b adaptive:25% ''"
        );
    }
}
