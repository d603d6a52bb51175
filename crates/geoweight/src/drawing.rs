//! The listing and the report of an outcome.

use geoweight_core::results::{Analysis, FieldCheck, Results};
use geoweight_core::{Monitor, Subset, Table, find_name};
use geoweight_io::{Crs, Layer};
use geoweight_report::Report;
use rayon::prelude::*;

use crate::error::Result;
use crate::options::{Ground, LookOptions};
use crate::outcome::Outcome;

/// The report looks among this many of the first columns for one that names the places.
const NAME_CANDIDATES: usize = 40;

/// The results as text to read. Warnings are left to the caller.
pub fn listing(results: &Results) -> String {
    geoweight_report::listing(results)
}

impl Outcome {
    /// Hands `draw` a report of these results, which knows the geometry, units and columns of the
    /// layer that the job ran on: `outcome.report(&layer, |report| report.title("Rents").html())`.
    pub fn report<T>(
        &self,
        input: &Layer,
        draw: impl FnOnce(Report) -> geoweight_core::Result<T>,
    ) -> Result<T> {
        self.report_with(input, None, draw)
    }

    /// The same, with the look that some options give it.
    pub(crate) fn report_with<T>(
        &self,
        input: &Layer,
        options: Option<&LookOptions>,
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
            for (place, _) in
                coords.iter_mut().zip(self.subset().iter().flat_map(|it| &it.kept)).filter(|row| !row.1)
            {
                *place = [f64::NAN; 2];
            }
        }
        let is_grid = self.cell_steps.is_some();
        let geometry = if is_grid { None } else { layer.geometries() };
        // A cell's `y` is its place, even where the response has that name.
        let table = if is_grid { Table::default() } else { self.table(layer)? };
        let check = self.field_check(&Monitor::new())?;
        let mut report = Report::new(&self.results, &coords).geographic(geographic).table(&table);
        if let Some(steps) = self.cell_steps {
            report = report.cells(steps);
        }
        if let Some(check) = &check {
            report = report.checked(check);
        }
        if let Some(geometry) = &geometry {
            report = report.geometry(geometry);
        }
        // The CRS is the geometry's, and coordinate columns may be in another.
        let is_inside = |[west, south, east, north]: [f64; 4]| {
            coords.iter().any(|[x, y]| (west..=east).contains(x) && (south..=north).contains(y))
        };
        let crs = layer.crs().filter(|_| layer.bounds().is_none_or(is_inside));
        if let Some(metres) = crs.and_then(Crs::metres) {
            report = report.metres(metres);
        }
        let crs = crs.or(self.crs.as_ref()).filter(|crs| crs.is_geographic() == geographic);
        let ground = Ground { coords: &coords, is_geographic: geographic, crs };
        let look = options.map(|options| options.look(&ground)).transpose()?.unwrap_or_default();
        let report = report.look(&look);
        Ok(draw(report)?)
    }

    /// What random fields make of a regression's findings. The outcome keeps that, so a front end calls
    /// this before [`Outcome::report`] to watch that work, or to cancel it.
    pub fn field_check(&self, monitor: &Monitor) -> Result<Option<FieldCheck>> {
        // The check runs on the thread pool, so it must not happen inside the lock.
        if let Some(check) = self.check.get() {
            return Ok(check.clone());
        }
        let check = FieldCheck::of(&self.results, self.model.as_ref().ok(), &self.places, monitor)?;
        Ok(self.check.get_or_init(|| check).clone())
    }

    /// The columns that a report may use. One that the model did not use may be unreadable.
    fn table(&self, layer: &Layer) -> Result<Table> {
        let names = layer.names();
        let time = self.results.setup.time.iter().map(|time| time.axis.column.as_str());
        let used = shown_columns(&self.results)
            .into_iter()
            .chain(time)
            .filter_map(|name| find_name(&names, name).ok());
        let mut wanted: Vec<&str> =
            used.chain(0..names.len().min(NAME_CANDIDATES)).map(|k| names[k]).collect();
        let mut seen = std::collections::HashSet::new();
        wanted.retain(|name| seen.insert(*name));
        let read =
            |wanted: &&str| layer.table(|name| name == *wanted).map(Table::into_columns).unwrap_or_default();
        let table = Table::new(wanted.par_iter().flat_map_iter(read).collect())?;
        Ok(match self.subset() {
            Some(subset) => subset.emptying_others(table),
            None => table,
        })
    }

    /// The rows that a condition chose, if the results are for the rows of the input.
    fn subset(&self) -> Option<&Subset> {
        self.results.subset.as_ref().filter(|_| self.layer.is_none())
    }
}

/// The variables or the response, which a report shows beside the results.
fn shown_columns(results: &Results) -> Vec<&str> {
    match &results.analysis {
        Analysis::Regression(regression) => vec![&regression.model.response],
        Analysis::Prediction(prediction) => vec![&prediction.model.response],
        Analysis::Comparison(comparison) => vec![&comparison.model.response],
        Analysis::Stats(stats) => stats.variables.iter().map(String::as_str).collect(),
        Analysis::Pca(pca) => pca.variables.iter().map(String::as_str).collect(),
        Analysis::Discriminant(discriminant) => vec![&discriminant.response],
        Analysis::Autocorrelation(autocorrelation) => vec![&autocorrelation.variable],
        Analysis::Density(density) => vec![&density.variable],
    }
}
