//! Which data to read, and where their rows are.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::Args;
use geoweight_core::{Places, Table, find_name};
use geoweight_io::{Chunks, Crs, Distances, Layer, ReadOptions};

use super::reading::{self, ReadingOptions};
use super::site::{Site, usual_columns};
use crate::error::Result;

#[derive(Debug, Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct InputOptions {
    /// A table or GIS layer; `-` is standard input
    #[arg(value_name = "DATA", help_heading = None)]
    data: PathBuf,

    /// The layer of a GeoPackage, the sheet of a workbook or the file in a zip
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,

    /// Coordinate columns, x or longitude first [default: the geometry, else columns with the usual
    /// names]
    #[arg(long, value_name = "X,Y", value_parser = two_names)]
    coords: Option<[String; 2]>,

    /// The coordinate system of data that name none: EPSG:27700, well-known text or a .prj file
    #[arg(long, value_name = "CRS", value_parser = reading::crs)]
    crs: Option<Crs>,

    /// Add the columns of a table to the data, matching rows by --on
    #[arg(long, value_name = "TABLE", requires = "on")]
    join: Option<PathBuf>,

    /// The column that both files have, or KEY=TABLE_KEY where its names differ
    #[arg(long, value_name = "KEY", requires = "join")]
    on: Option<String>,

    /// The sheet or layer of the joined table
    #[arg(long, value_name = "NAME", requires = "join", hide_short_help = true)]
    join_layer: Option<String>,

    /// Your own distances, such as travel times: a square matrix, or lines of from, to and distance
    #[arg(long, value_name = "FILE")]
    distances: Option<PathBuf>,

    /// The column whose values label the distances [default: row numbers from 1]
    #[arg(long, value_name = "COLUMN", requires = "distances")]
    id: Option<String>,

    #[command(flatten)]
    pub reading: ReadingOptions,

    /// Distances in memory that stand for the file of `--distances`.
    #[arg(skip)]
    supplied: OnceLock<Distances>,
}

fn two_names(text: &str) -> Result<[String; 2], &'static str> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [x, y] if !x.is_empty() && !y.is_empty() => Ok([x.to_owned(), y.to_owned()]),
        _ => Err("name two columns with a comma between them, as in `lon,lat`"),
    }
}

/// A layer as a method takes it.
#[derive(Debug)]
pub(crate) struct Data {
    /// The columns that the method asked for.
    pub table: Table,
    /// What distances are measured between.
    pub places: Places,
    /// The columns that `places` came from, if any.
    pub coordinates: Option<[String; 2]>,
    /// Where the rows are on the map. With the user's own distances, they may be nowhere.
    pub site: Option<Site>,
    /// Other places to give the results at, in the system of `places`; see [`super::AtOptions`].
    pub at: Option<Places>,
    /// The columns of those places, if the method reads them.
    pub at_table: Table,
    pub warnings: Vec<String>,
}

impl InputOptions {
    /// The files that are read.
    pub fn paths(&self) -> Vec<&Path> {
        [Some(&self.data), self.join.as_ref(), self.distances.as_ref()]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
            .collect()
    }

    pub fn has_distances(&self) -> bool {
        self.distances.is_some()
    }

    pub fn coords(&self) -> Option<&[String; 2]> {
        self.coords.as_ref()
    }

    pub fn supply_distances(&self, distances: Distances) {
        _ = self.supplied.set(distances);
    }

    fn options(&self) -> ReadOptions {
        let mut options = self.reading.main_table(self.layer.as_deref());
        options.crs.clone_from(&self.crs);
        options
    }

    /// The data a piece at a time, unless a join needs them whole.
    pub fn pieces(&self) -> Result<Option<Chunks>> {
        Ok(self.join.is_none().then(|| Chunks::open(&self.data, &self.options())).transpose()?)
    }

    /// Treats a layer in memory as if it had been read.
    pub fn adopt(&self, layer: Layer) -> Result<Layer> {
        Ok(layer.with_options(&self.options())?)
    }

    /// The positions of the columns that [`InputOptions::data`] looks at. `None` is all of them,
    /// which an error about a column needs for its hint.
    pub fn needed(
        &self,
        names: &[&str],
        wanted: Option<Vec<&str>>,
        has_geometry: bool,
    ) -> Option<Vec<usize>> {
        let position = |name: &str| find_name(names, name).ok();
        let mut wanted = wanted?;
        let response = wanted.first().and_then(|name| position(name)).map(|k| names[k]);
        let others: Vec<&str> = names.iter().copied().filter(|name| Some(*name) != response).collect();
        match &self.coords {
            Some(pair) => wanted.extend(pair.iter().map(String::as_str)),
            None if has_geometry => {}
            None => wanted.extend([usual_columns(&others, false)?, usual_columns(&others, true)?].concat()),
        }
        wanted.into_iter().chain(self.id.as_deref()).map(position).collect()
    }

    pub fn read(&self) -> Result<Layer> {
        let mut layer = geoweight_io::read(&self.data, &self.options())?;
        if let Some((path, on)) = self.join.as_ref().zip(self.on.as_ref()) {
            let sheet = self.join_layer.as_deref();
            let is_gis = layer.bounds().is_some();
            let options = if is_gis { self.reading.main_table(sheet) } else { self.reading.any_file(sheet) };
            let (key, table_key) = on.split_once('=').unwrap_or((on, on));
            layer.join(&geoweight_io::read(path, &options)?, key, table_key)?;
        }
        Ok(layer)
    }

    /// Takes the `wanted` columns, or all, and the places out of a layer.
    pub fn data(&self, layer: &Layer, wanted: Option<Vec<&str>>) -> Result<Data> {
        let names = layer.names();
        let spell = |name: &str| find_name(&names, name).map(|position| names[position]);
        let wanted =
            wanted.map(|list| list.into_iter().map(spell).collect::<Result<Vec<_>, _>>()).transpose()?;
        let response = wanted.as_ref().and_then(|list| list.first().copied());
        let mut warnings = layer.warnings().to_vec();
        let Some(path) = &self.distances else {
            let site = Site::require(layer, self.coords.as_ref(), response)?;
            let table = layer.table(|name| wanted.as_ref().is_none_or(|list| list.contains(&name)))?;
            let places = site.places.clone();
            let coordinates = site.columns.clone();
            return Ok(Data {
                table,
                places,
                coordinates,
                site: Some(site),
                at: None,
                at_table: Table::default(),
                warnings,
            });
        };
        let site = Site::find(layer, self.coords.as_ref(), response)?;
        // "All the columns" does not mean those that only say which row is where.
        let mut labels: Vec<&str> =
            site.iter().flat_map(|site| site.columns.iter().flatten()).map(String::as_str).collect();
        labels.extend(self.id.as_deref().map(spell).transpose()?);
        let table = layer
            .table(|name| wanted.as_ref().map_or(!labels.contains(&name), |list| list.contains(&name)))?;
        let distances = match self.supplied.get() {
            Some(distances) => distances.clone(),
            None => {
                geoweight_io::read_distances(path, layer, self.id.as_deref(), &self.reading.any_file(None))?
            }
        };
        warnings.extend(distances.warnings().iter().map(|text| format!("in {}, {text}", path.display())));
        Ok(Data {
            table,
            places: distances.into_places(),
            coordinates: None,
            site,
            at: None,
            at_table: Table::default(),
            warnings,
        })
    }
}
