//! Which data to read, and where their rows are.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Condition, Subset, Table, find_name};
use geoweight_io::{Chunks, Crs, Distances, Layer, ReadOptions};

use super::rasters::RasterOptions;
use super::reading::ReadingOptions;
use crate::data::{Data, spelt_as_in};
use crate::demo;
use crate::error::{Error, Result};
use crate::interface::{Kind, Parsed, Setting, Spec, Value, entries, options};
use crate::site::{Site, usual_columns};
use crate::source::{Input, Source};
use crate::subset::rows_where;

options! {
    pub(crate) struct InputOptions under "Data" {
        /// A table or GIS layer; `-` is standard input
        data: Input = value("DATA").positional(),

        /// The layer of a GeoPackage, the sheet of a workbook or the file in a zip
        layer: Option<String> = value("NAME"),

        /// Coordinate columns, x or longitude first [default: the geometry, else columns with the usual
        /// names]
        coords: Option<[String; 2]> = value("X,Y"),

        /// The coordinate system of data that name none: EPSG:27700, well-known text or a .prj file
        crs: Option<Crs> = value("CRS"),

        /// Add the columns of a table to the data, matching rows by --on
        join: Option<PathBuf> = value("TABLE").needs("on"),

        /// The column that both files have, or KEY=TABLE_KEY where its names differ
        on: Option<String> = value("KEY").needs("join"),

        /// The sheet or layer of the joined table
        join_layer: Option<String> = value("NAME").needs("join").advanced(),

        /// Use only the rows that meet a condition, as in 'year == 1990 and state != "Texas"'; the other
        /// rows get empty results
        where_: Option<Condition> = value("CONDITION"),
        /// Your own distances, such as travel times: a square matrix, or lines of from, to and distance
        distances: Option<Source<Arc<Distances>>> = value("FILE").hidden_in(&["predict", "svc"]),

        /// The column whose values label the distances [default: row numbers from 1]
        id: Option<String> = value("COLUMN").needs("distances").kind(Kind::Column).hidden_in(&["predict", "svc"]),

        rasters: RasterOptions,
        reading: ReadingOptions,
    }
}

impl Setting for [String; 2] {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Coordinates)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        match entries(&value.text()?).iter().map(|name| name.trim()).collect::<Vec<_>>()[..] {
            [x, y] if !x.is_empty() && !y.is_empty() => Ok([x.to_owned(), y.to_owned()]),
            _ => Err("name two columns with a comma between them, as in `lon,lat`".into()),
        }
    }
}

impl InputOptions {
    /// The files that are read.
    pub fn paths(&self) -> Vec<&Path> {
        let distances = self.distances.as_ref().and_then(Source::path);
        [self.data.path(), self.join.as_deref(), distances]
            .into_iter()
            .flatten()
            .chain(self.rasters.paths())
            .collect()
    }

    /// What the data are called.
    pub fn title(&self) -> Option<&str> {
        match self.data {
            Input::Demo => Some(demo::TITLE),
            _ => self.data.path()?.file_name()?.to_str().filter(|name| *name != "-"),
        }
    }

    /// Refuses the options of a file where there is none.
    pub fn check(&self) -> Result<()> {
        self.rasters.check()?;
        let about_files = [
            ("layer", self.layer.is_some()),
            ("join", self.join.is_some()),
            ("encoding", self.reading.encoding.is_some()),
            ("delimiter", self.reading.delimiter.is_some()),
            ("skip", self.reading.skip.is_some()),
        ];
        let is_in_memory = matches!(self.data, Input::Memory(_) | Input::Deferred);
        if let Some((name, _)) = about_files.into_iter().find(|&(_, is_given)| is_given && is_in_memory) {
            let hint = if name == "join" { "; merge the frames first" } else { "" };
            return Err(Error::Usage(message!(
                Part::option(name),
                " is for data in a file, and these are in memory",
                hint
            )));
        }
        if self.id.is_some() && matches!(self.distances, Some(Source::Memory(_))) {
            return Err(Error::Usage(message!(
                Part::option("id"),
                " labels a file of distances; a matrix is in the order of the rows"
            )));
        }
        Ok(())
    }

    /// The system of a grid that names none. Where there are rows, `--crs` is theirs.
    pub fn grid_crs(&self) -> Option<&Crs> {
        self.crs.as_ref().filter(|_| matches!(self.data, Input::Absent))
    }

    /// The first option that is given of those that say how to read rows.
    pub fn about_rows(&self) -> Option<&'static str> {
        let given = [
            ("layer", self.layer.is_some()),
            ("coords", self.coords.is_some()),
            ("where", self.where_.is_some()),
            ("join", self.join.is_some()),
            ("delimiter", self.reading.delimiter.is_some()),
            ("skip", self.reading.skip.is_some()),
        ];
        given.into_iter().find(|option| option.1).map(|option| option.0)
    }

    pub fn has_distances(&self) -> bool {
        self.distances.is_some()
    }

    /// The rows of a layer that are to be used, unless all are.
    pub fn subset(&self, layer: &Layer) -> Result<Option<Subset>> {
        self.where_.as_ref().map(|condition| rows_where(condition, layer)).transpose()
    }

    fn options(&self) -> ReadOptions {
        let mut options = self.reading.main_table(self.layer.as_deref());
        options.crs.clone_from(&self.crs);
        options
    }

    /// The data a piece at a time, if they are a file and no join or condition needs them whole.
    pub fn pieces(&self) -> Result<Option<Chunks>> {
        let path = self.data.path().filter(|_| self.join.is_none() && self.where_.is_none());
        Ok(path.map(|path| Chunks::open(path, &self.options())).transpose()?)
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
        wanted.extend(self.where_.iter().flat_map(Condition::columns));
        wanted.into_iter().chain(self.id.as_deref()).map(position).collect()
    }

    pub fn read(&self) -> Result<Layer> {
        let mut layer = match &self.data {
            Input::File(path) => geoweight_io::read(path, &self.options())?,
            Input::Memory(layer) => return self.adopt(Layer::clone(layer)),
            Input::Demo => return demo::named_georgia(),
            Input::Deferred | Input::Absent => {
                return Err(Error::usage("the data have not been handed over"));
            }
        };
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
        let Some(source) = &self.distances else {
            return Data::on_the_map(layer, self.coords.as_ref(), wanted);
        };
        let wanted = spelt_as_in(layer, wanted)?;
        let response = wanted.as_ref().and_then(|list| list.first().copied());
        let site = Site::find(layer, self.coords.as_ref(), response)?;
        // "All the columns" does not mean those that only say which row is where.
        let mut labels: Vec<&str> =
            site.iter().flat_map(|site| site.columns.iter().flatten()).map(String::as_str).collect();
        labels.extend(spelt_as_in(layer, self.id.as_deref().map(|id| vec![id]))?.unwrap_or_default());
        let table = layer
            .table(|name| wanted.as_ref().map_or(!labels.contains(&name), |list| list.contains(&name)))?;
        let distances = match source {
            Source::File(path) => {
                geoweight_io::read_distances(path, layer, self.id.as_deref(), &self.reading.any_file(None))?
            }
            Source::Memory(distances) => Distances::clone(distances),
        };
        let in_source = |warning: &Message| message!("in ", source.name("distances"), ", ", warning.clone());
        let mut warnings = layer.warnings().to_vec();
        warnings.extend(distances.warnings().iter().map(in_source));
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
