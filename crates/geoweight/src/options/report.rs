//! The report and its figures.

use std::path::{Path, PathBuf};

use geoweight_core::Formula;
use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_io::{Layer, check_folder};
use geoweight_report::{Figure, FigureFormat, Names};
use rayon::prelude::*;

use super::look::{Ground, LookOptions};
use super::tables::TableOptions;
use crate::error::{Error, Result};
use crate::interface::{Kind, Parsed, Setting, Spec, Value, options};
use crate::outcome::Outcome;
use crate::site::{Site, pairs};

options! {
    pub(crate) struct ReportOptions {
        /// Write the findings, maps and charts as one HTML page that works offline
        report: Option<PathBuf> = value("FILE").kind(Kind::OutputFile),

        /// Write every map and chart into this folder, as SVG and PNG
        figures: Option<PathBuf> = value("DIR").kind(Kind::OutputFolder),

        /// Write only these figures: `main`, `maps` or `charts`, or measures, terms, columns and charts by name
        only: Vec<String> = value("NAMES").needs("figures"),

        /// The formats of the figures [default: svg,png]
        figure_format: Vec<FigureFormat> = value("FORMATS").needs("figures"),

        /// The report's heading [default: the name of the data]
        title: Option<String> = value("TEXT").needs("report"),

        tables: TableOptions,

        look: LookOptions,
    }
}

impl Setting for FigureFormat {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Choice {
            name: "FigureFormat",
            words: FigureFormat::ALL.map(FigureFormat::name).into(),
        })
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        // Whether this build has the format is checked later, since that reason is not a list of choices.
        let name = value.text()?;
        let found =
            FigureFormat::ALL.into_iter().find(|format| format.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| "give svg, png or pdf".into())
    }
}

/// Files and their contents.
pub(crate) type Files = Vec<(PathBuf, Vec<u8>)>;

impl ReportOptions {
    pub fn is_wanted(&self) -> bool {
        self.has_maps() || !self.tables.paths().is_empty()
    }

    fn has_maps(&self) -> bool {
        self.report.is_some() || self.figures.is_some()
    }

    /// Refuses, before any work, options with nothing to draw, and a folder that cannot take the figures.
    pub fn check(&self) -> Result<()> {
        self.tables.check()?;
        let has_a_use = |option: &&str| self.has_maps() || *option == "labels" && self.is_wanted();
        if let Some(option) = self.look.given().find(|option| !has_a_use(option)) {
            let [report, figures] = ["report", "figures"].map(Part::option);
            return Err(Error::Usage(message!(Part::option(option), " needs ", report, " or ", figures)));
        }
        if self.look.map_width.is_some() && self.figures.is_none() {
            let [width, figures] = ["map-width", "figures"].map(Part::option);
            return Err(Error::Usage(message!(
                width,
                " is for the maps of ",
                figures,
                "; a page fits its window"
            )));
        }
        if let Some(format) = self.figure_format.iter().find(|format| !format.is_built()) {
            return Err(Error::usage(format!("this build was made without the feature `{}`", format.name())));
        }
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

    /// Refuses, before the fit, borders that miss the `site` of the results, and names that a fit of
    /// these columns cannot have. Without `columns`, the names wait for the results.
    pub fn foresee(
        &self,
        site: Option<&Site>,
        columns: Option<Vec<&str>>,
        formula: Option<&Formula>,
    ) -> Result<()> {
        if self.look.given().next().is_none() && self.only.is_empty() {
            return Ok(());
        }
        let coords = site.map(|site| pairs(&site.places)).unwrap_or_default();
        let is_geographic = site.is_some_and(|site| site.places.is_geographic());
        let crs = site.and_then(|site| site.crs.as_ref());
        let look = self.look.look(&Ground { coords: &coords, is_geographic, crs })?;
        let Some(mut listed) = columns else { return Ok(()) };
        listed.extend(formula.map(|_| "Intercept"));
        let formula = formula.map(Formula::to_string);
        Ok(Names { listed, formula: formula.as_deref() }.foresee(&look, &self.only)?)
    }

    /// Adds the page and the figures to the outcome's files. `name` is what the data are called.
    pub fn draw(
        &self,
        input: &Layer,
        outcome: &mut Outcome,
        name: Option<&str>,
        command: &str,
    ) -> Result<()> {
        if self.is_wanted() {
            let files = self.files(input, outcome, name, command)?;
            outcome.files.extend(files);
        }
        Ok(())
    }

    /// The page, the figures and the tables. The figures' folder is made once they are drawn.
    pub fn files(
        &self,
        input: &Layer,
        outcome: &Outcome,
        name: Option<&str>,
        command: &str,
    ) -> Result<Files> {
        let (mut files, tables) = outcome.report_with(input, Some(&self.look), |mut report| {
            if let Some(title) = self.title.as_deref().or(name) {
                report = report.title(title);
            }
            let report = report.command(command).only(&self.only);
            let mut files = Vec::new();
            if let Some(path) = &self.report {
                files.push((path.clone(), report.html()?.into_bytes()));
            }
            if let Some(folder) = &self.figures {
                files.extend(self.figure_files(folder, &report.figures()?)?);
            }
            let tables = if self.tables.paths().is_empty() { Vec::new() } else { report.tables()? };
            Ok((files, tables))
        })?;
        files.extend(self.tables.files(&tables)?);
        if let Some(folder) = &self.figures {
            std::fs::create_dir_all(folder)
                .map_err(|error| Error::System(format!("{} could not be made: {error}", folder.display())))?;
        }
        Ok(files)
    }

    /// Each figure in each format.
    pub fn figure_files(&self, folder: &Path, figures: &[Figure]) -> geoweight_core::Result<Files> {
        let is_wanted = |format: &FigureFormat| match self.figure_format[..] {
            [] => *format != FigureFormat::Pdf && format.is_built(),
            _ => self.figure_format.contains(format),
        };
        let formats = Vec::from_iter(FigureFormat::ALL.into_iter().filter(is_wanted));
        let file = |figure: &Figure, format: FigureFormat| {
            Ok((folder.join(format!("{}.{}", figure.name(), format.name())), figure.file(format)?))
        };
        figures
            .par_iter()
            .flat_map_iter(|figure| formats.iter().map(move |&format| file(figure, format)))
            .collect()
    }
}
