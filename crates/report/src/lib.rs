//! The listing and the report of a geoweight result: text for a terminal, one offline page, or figures.
//!
//! These items serve the other parts of geoweight, and may change in any release. Rust programs
//! should build on `geoweight` or `geoweight-core`.
//!
//! Both are derived from typed [`Results`]. `subjects` says what there is to say, as the sections of
//! a `document`, which is then rendered as text or as HTML. `maps` and `charts` draw the figures.
//!
//! ```
//! use geoweight_core::{Column, Monitor, Places, Stats, Table};
//! use geoweight_report::{Report, listing};
//!
//! let coords: Vec<[f64; 2]> = (0..36).map(|k| [f64::from(k % 6), f64::from(k / 6)]).collect();
//! let places = Places::new(coords.iter().map(|at| at[0]).collect(), coords.iter().map(|at| at[1]).collect())?;
//! let table = Table::new(vec![Column::real("rent", coords.iter().map(|[x, y]| 400.0 + x * y).collect())])?;
//! let fit = Stats::new(["rent"]).fit(&table, &places, &Monitor::default())?;
//!
//! assert!(listing(fit.results()).starts_with("Local summary statistics"));
//! let report = Report::new(fit.results(), &coords).title("Rents");
//! assert!(report.html()?.contains("<h1>Rents</h1>"));
//! assert_eq!(report.figures()?[0].name(), "map-mean_rent");
//! # Ok::<(), geoweight_core::Error>(())
//! ```

mod charts;
mod choice;
mod document;
mod figure;
mod format;
mod labels;
mod look;
mod maps;
mod naming;
mod pack;
mod page;
mod payload;
mod periods;
mod study;
mod subjects;
mod svg;
mod values;

use geo_types::Geometry;
use geoweight_core::results::{FieldCheck, Results};
use geoweight_core::{Error, Result, Table};

pub use document::text::printable;
pub use document::{Entry, SavedTable};
pub use figure::{Figure, FigureFormat};
pub use labels::{Labels, Names, named};
pub use look::Look;
pub use maps::borders::are_in_sight;
pub use maps::breaks::Breaks;
pub use maps::palette::Palette;
pub use maps::recipe::Recipe;
pub use maps::styles::{ClassValues, MarkBasis, Style, StyleClass, StyleTest};

use crate::study::Study;

/// The results of any method as text to read. Warnings are left to the caller.
pub fn listing(results: &Results) -> String {
    document::text::render(&subjects::listing(results))
}

/// A result, and what is needed to draw it.
#[derive(Debug, Clone)]
#[must_use]
pub struct Report<'a> {
    results: &'a Results,
    coords: &'a [[f64; 2]],
    geometry: Option<&'a [Option<Geometry>]>,
    cell_steps: Option<[[f64; 2]; 2]>,
    geographic: bool,
    metres: Option<f64>,
    table: Option<&'a Table>,
    check: Option<&'a FieldCheck>,
    title: Option<String>,
    command: Option<String>,
    look: &'a Look,
    only: Vec<String>,
}

impl<'a> Report<'a> {
    /// `coords` holds x and y for each row of the local results. A row with NaN is not drawn.
    pub fn new(results: &'a Results, coords: &'a [[f64; 2]]) -> Self {
        Report {
            results,
            coords,
            geometry: None,
            cell_steps: None,
            geographic: false,
            metres: None,
            table: None,
            check: None,
            title: None,
            command: None,
            look: Look::PLAIN,
            only: Vec::new(),
        }
    }

    /// Each row's geometry, in the system of the coordinates. Polygons are filled; anything else
    /// is a dot at the row's coordinates, and so are polygons that lie far from them.
    pub fn geometry(mut self, geometry: &'a [Option<Geometry>]) -> Self {
        self.geometry = Some(geometry);
        self
    }

    /// Draws the rows as the cells of a grid, with these steps in x and y to the next in a row and in a column.
    pub fn cells(mut self, steps: [[f64; 2]; 2]) -> Self {
        self.cell_steps = Some(steps);
        self
    }

    /// Whether the coordinates are longitude and latitude, which the maps then project.
    pub fn geographic(mut self, geographic: bool) -> Self {
        self.geographic = geographic;
        self
    }

    /// The length in metres of a unit of flat coordinates. Without it, distances are in "map units".
    pub fn metres(mut self, metres: f64) -> Self {
        self.metres = Some(metres).filter(|metres| metres.is_normal() && *metres > 0.0);
        self
    }

    /// The input, row for row. The page takes from it the response or the variables, and the
    /// places' names and codes; nothing else is copied.
    pub fn table(mut self, table: &'a Table) -> Self {
        self.table = Some(table);
        self
    }

    /// What random fields make of a regression's findings. The findings and the marks then rest on that.
    pub fn checked(mut self, check: &'a FieldCheck) -> Self {
        self.check = Some(check);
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

    /// The labels, colours and borders.
    pub fn look(mut self, look: &'a Look) -> Self {
        self.look = look;
        self
    }

    /// One self-contained HTML page.
    ///
    /// # Errors
    /// The results, geometry or table differ from the coordinates in their number of rows.
    pub fn html(&self) -> Result<String> {
        page::render(&self.study()?)
    }

    /// The main maps, as legends for a GIS.
    ///
    /// # Errors
    /// As for [`Report::html`].
    pub fn styles(&self) -> Result<Vec<Style>> {
        Ok(maps::styles::all(&self.study()?))
    }

    fn study(&self) -> Result<Study<'_>> {
        let columns =
            self.results.locals.columns().iter().map(|column| ("the results have", column.values.len()));
        let geometry = self.geometry.map(|geometry| ("the geometry has", geometry.len()));
        let table = self.table.filter(|table| !table.columns().is_empty());
        let mut counts = columns.chain(geometry).chain(table.map(|table| ("the table has", table.rows())));
        if let Some((what, rows)) = counts.find(|&(_, rows)| rows != self.coords.len()) {
            let places = self.coords.len();
            return Err(Error::Data(format!("{what} {rows} rows, but there are coordinates for {places}")));
        }
        let study = Study::new(self);
        choice::check_names(&study)?;
        Ok(study)
    }
}
