//! Maps, charts and findings of a geoweight result, as one offline page or as figures.
//!
//! These items serve the other parts of geoweight, and may change in any release. Rust programs
//! should build on `geoweight-core`.
//!
//! A [`Report`] reads an [`Output`] by the names of its columns and keys. What is absent is left
//! out, and a column that it does not know still gets a map.
//!
//! ```
//! use geoweight_core::{Column, Output, Summary};
//! use geoweight_report::Report;
//!
//! let output = Output::new(vec![Column::real("mean_rent", vec![410.0, 520.0])], Summary::new());
//! let report = Report::new(&output, &[[0.0, 0.0], [3.0, 4.0]]).title("Rents");
//! assert!(report.html()?.contains("<h1>Rents</h1>"));
//! assert_eq!(report.figures()?[0].name(), "map-mean_rent");
//! # Ok::<(), geoweight_core::Error>(())
//! ```

mod atlas;
mod catalog;
mod charts;
mod choice;
mod figure;
mod format;
mod legend;
mod listing;
mod maps;
mod pack;
mod page;
mod payload;
mod places;
mod projection;
mod scale;
mod shapes;
mod study;
mod svg;
mod text;

use geo_types::Geometry;
use geoweight_core::{Error, Output, Result, Table};

pub use figure::Figure;
pub use listing::{listing, printable};

use crate::study::Study;

/// A result, and what is needed to draw it.
#[derive(Debug, Clone)]
#[must_use]
pub struct Report<'a> {
    output: &'a Output,
    coords: &'a [[f64; 2]],
    geometry: Option<&'a [Option<Geometry>]>,
    geographic: bool,
    elsewhere: bool,
    metres: Option<f64>,
    table: Option<&'a Table>,
    title: Option<String>,
    command: Option<String>,
}

impl<'a> Report<'a> {
    /// `coords` holds x and y for each row of the output's columns. A row with NaN is not drawn.
    pub fn new(output: &'a Output, coords: &'a [[f64; 2]]) -> Self {
        Report {
            output,
            coords,
            geometry: None,
            geographic: false,
            elsewhere: false,
            metres: None,
            table: None,
            title: None,
            command: None,
        }
    }

    /// Each row's geometry, in the system of the coordinates. Polygons are filled; anything else
    /// is a dot at the row's coordinates, and so are polygons that lie far from them.
    pub fn geometry(mut self, geometry: &'a [Option<Geometry>]) -> Self {
        self.geometry = Some(geometry);
        self
    }

    /// Whether the coordinates are longitude and latitude, which the maps then project.
    pub fn geographic(mut self, geographic: bool) -> Self {
        self.geographic = geographic;
        self
    }

    /// Whether the rows are other places than the observations, such as the cells of a grid.
    pub fn elsewhere(mut self, elsewhere: bool) -> Self {
        self.elsewhere = elsewhere;
        self
    }

    /// The length in metres of a unit of flat coordinates. Without it, distances are in "map units".
    pub fn metres(mut self, metres: f64) -> Self {
        self.metres = Some(metres).filter(|metres| metres.is_normal() && *metres > 0.0);
        self
    }

    /// The input, row for row. The page takes from it the response or the variables, and one
    /// column that names the places; nothing else is copied.
    pub fn table(mut self, table: &'a Table) -> Self {
        self.table = Some(table);
        self
    }

    /// The page's heading.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// The command or call that made the result, to be shown on the page.
    pub fn command(mut self, command: impl Into<String>) -> Self {
        self.command = Some(command.into());
        self
    }

    /// One self-contained HTML page.
    ///
    /// # Errors
    /// The results, geometry or table differ from the coordinates in their number of rows.
    pub fn html(&self) -> Result<String> {
        page::render(&self.study()?)
    }

    /// Every map and chart, as a figure of its own.
    ///
    /// # Errors
    /// As for [`Report::html`].
    pub fn figures(&self) -> Result<Vec<Figure>> {
        let study = self.study()?;
        let places = places::Places::new(&study, places::MOST_PLACES);
        let mut figures = if places.rows.is_empty() { Vec::new() } else { maps::all(&study, &places) };
        figures.extend(charts::all(&study, &places));
        figure::make_names_distinct(&mut figures);
        Ok(figures)
    }

    fn study(&self) -> Result<Study<'_>> {
        let columns = self.output.columns.iter().map(|column| ("the results have", column.values.len()));
        let geometry = self.geometry.map(|geometry| ("the geometry has", geometry.len()));
        let table = self.table.filter(|table| !table.columns().is_empty());
        let mut counts = columns.chain(geometry).chain(table.map(|table| ("the table has", table.rows())));
        if let Some((what, rows)) = counts.find(|&(_, rows)| rows != self.coords.len()) {
            let places = self.coords.len();
            return Err(Error::Data(format!("{what} {rows} rows, but there are coordinates for {places}")));
        }
        Ok(Study::new(self))
    }
}
