//! The report and its figures.

use std::path::{Path, PathBuf};

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_io::{Layer, check_folder};
use geoweight_report::Figure;
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::interface::{Kind, options};
use crate::outcome::Outcome;

options! {
    pub(crate) struct ReportOptions {
        /// Write the findings, maps and charts as one HTML page that works offline
        report: Option<PathBuf> = value("FILE").kind(Kind::OutputFile),

        /// Write every map and chart into this folder, as SVG and PNG
        figures: Option<PathBuf> = value("DIR").kind(Kind::OutputFolder),

        /// The report's heading [default: the name of the data]
        title: Option<String> = value("TEXT").needs("report"),
    }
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
            Some(other) if other.exists() || other.as_os_str() == "-" => Err(Error::Usage(message!(
                Part::option("figures"),
                format!(" needs a folder, and {} is not one", other.display())
            ))),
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
