//! A table with optional geometry: what every reader gives and every writer takes.

use geoweight_core::Table;
use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use rayon::prelude::*;

use crate::centroid::centroid;
use crate::crs::Crs;
use crate::encoding::composed;
use crate::error::{Error, Result, refuse};
use crate::field::Field;
use crate::number::{self, Decimal};
use crate::raster::Lattice;
use crate::shapes::Shapes;
use crate::wkb;

/// The rows of a file, with its columns, geometry and coordinate reference system (CRS).
#[derive(Debug, Clone)]
pub struct Layer {
    pub(crate) rows: usize,
    pub(crate) fields: Vec<Field<'static>>,
    pub(crate) shapes: Option<Shapes>,
    /// Whether the geometry only repeats two of the columns.
    pub(crate) located: bool,
    /// The name of the column of text that held the geometry.
    pub(crate) geometry_name: Option<String>,
    pub(crate) crs: Option<Crs>,
    /// The raster whose cells the rows are.
    pub(crate) grid: Option<Lattice>,
    /// The decimal mark that the user named.
    pub(crate) decimal: Option<Decimal>,
    /// The user's own spellings of a missing value.
    pub(crate) missing: Vec<String>,
    /// The names of the columns whose classes have a stated order, each with that order.
    pub(crate) orders: Vec<(String, Vec<String>)>,
    /// The names of the columns that are no variables, such as the file's own row index.
    pub(crate) aside: Vec<String>,
    /// The names of the columns of text that are never taken for numbers.
    pub(crate) labels: Vec<String>,
    /// The names of the columns of further geometry that have a CRS, each with that CRS.
    pub(crate) other_systems: Vec<(String, Crs)>,
    pub(crate) origin: Origin,
    pub(crate) warnings: Vec<Message>,
}

/// What only the format of the layer's file can hold, and is given back when that is written.
#[derive(Debug, Clone, Default)]
pub(crate) enum Origin {
    #[default]
    Other,
    /// The first column holds the features' `id` members.
    GeoJsonIds,
    /// The column at this position is the table's primary key.
    #[cfg(feature = "geopackage")]
    PrimaryKey(usize),
    #[cfg(feature = "parquet")]
    Parquet(std::sync::Arc<crate::formats::parquet::Original>),
}

impl Layer {
    pub(crate) fn new(rows: usize, fields: Vec<Field<'static>>) -> Self {
        Layer {
            rows,
            fields,
            shapes: None,
            located: false,
            geometry_name: None,
            crs: None,
            grid: None,
            decimal: None,
            missing: Vec::new(),
            orders: Vec::new(),
            aside: Vec::new(),
            labels: Vec::new(),
            other_systems: Vec::new(),
            origin: Origin::Other,
            warnings: Vec::new(),
        }
    }

    /// Adds a file's geometry. If every shape is null, the coordinates must be among the columns.
    pub(crate) fn with_shapes(self, shapes: Shapes) -> Self {
        Layer { shapes: Some(shapes).filter(|shapes| !shapes.kinds.is_empty()), ..self }
    }

    /// Takes the CRS that a file states. One that cannot be read leaves room for the user's.
    pub(crate) fn declare_crs(&mut self, text: &str) {
        match Crs::parse(text) {
            Ok(crs) => self.crs = Some(crs).filter(|crs| !crs.is_undefined()),
            Err(why) => self.warnings.push(message!(
                "the file's CRS was set aside, and ",
                Part::option("crs"),
                format!(" can supply one ({why})")
            )),
        }
    }

    /// A layer of these columns, without geometry.
    pub fn from_table(table: Table) -> Self {
        Layer::new(table.rows(), table.into_columns().into_iter().map(Field::from).collect())
    }

    /// States the order of the classes of some columns, by name. A factor's first level is its base.
    pub fn with_orders(self, mut orders: Vec<(String, Vec<String>)>) -> Self {
        // The classes are spelt as the cells will be.
        orders
            .iter_mut()
            .flat_map(|order| &mut order.1)
            .for_each(|class| *class = composed(number::trim(class)));
        Layer { orders, ..self }
    }

    /// Gives each row a geometry, as well-known binary (WKB) or none.
    pub fn with_geometry<B: AsRef<[u8]>>(self, rows: impl IntoIterator<Item = Option<B>>) -> Result<Self> {
        let mut shapes = Shapes::new();
        let mut count = 0;
        for bytes in rows {
            count += 1;
            let shape = bytes.map(|bytes| wkb::parse(bytes.as_ref())).transpose();
            shapes.push(
                shape.map_err(|why| Error::data(format!("the geometry of row {count}: {why}")))?.as_ref(),
            );
        }
        self.with_shapes_of_rows(shapes, count)
    }

    /// Gives each row a point, or none where a coordinate is NaN.
    pub fn with_points(self, coords: &[[f64; 2]]) -> Result<Self> {
        self.with_shapes_of_rows(Shapes::points(coords.iter().copied()), coords.len())
    }

    fn with_shapes_of_rows(self, shapes: Shapes, count: usize) -> Result<Self> {
        if count != self.rows && !self.fields.is_empty() {
            refuse!("there are {count} geometries for {} rows", self.rows);
        }
        Ok(Layer { rows: count, located: false, grid: None, ..self.with_shapes(shapes) })
    }

    /// The CRS of the geometry, or of the coordinate columns where there is none.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// States the CRS. No coordinate changes.
    pub fn set_crs(&mut self, crs: &Crs) {
        self.crs = Some(crs.clone());
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The names of the columns, in order.
    pub fn names(&self) -> Vec<&str> {
        self.fields.iter().map(|field| field.name.as_str()).collect()
    }

    /// What the user should know about the way the file was read.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// The CRS of a column of [`Type::Geometry`](crate::field::Type::Geometry).
    pub(crate) fn other_system(&self, name: &str) -> Option<&Crs> {
        self.other_systems.iter().find(|(column, _)| column == name).map(|(_, crs)| crs)
    }

    /// Whether the CRS is longitude and latitude, if there is a CRS.
    pub fn is_geographic(&self) -> Option<bool> {
        self.crs.as_ref().map(Crs::is_geographic)
    }

    /// The centroid of each row's geometry, NaN where it is null or empty; none without geometry.
    pub fn centroids(&self) -> Option<Vec<[f64; 2]>> {
        let shapes = self.shapes.as_ref()?;
        let geographic = self.is_geographic() == Some(true);
        let place = |row| shapes.get(row).map_or([f64::NAN; 2], |shape| centroid(&shape, geographic));
        Some((0..self.rows).into_par_iter().map(place).collect())
    }

    /// Each row's geometry in two dimensions; none if the layer has no geometry.
    pub fn geometries(&self) -> Option<Vec<Option<geo_types::Geometry>>> {
        let shapes = self.shapes.as_ref()?;
        Some((0..self.rows).into_par_iter().map(|row| shapes.get(row)?.to_geo()).collect())
    }

    /// Gives each row a point, for writing, unless the layer has geometry. NaN gives a null one.
    pub fn locate(&mut self, coords: &[[f64; 2]]) {
        if self.shapes.is_some() {
            return;
        }
        let place = |row: usize| coords.get(row).copied().unwrap_or([f64::NAN; 2]);
        self.shapes = Some(Shapes::points((0..self.rows).map(place)));
        self.located = true;
    }

    /// West, south, east and north of the geometry, if there is any.
    pub fn bounds(&self) -> Option<[f64; 4]> {
        self.shapes.as_ref()?.bounds.rectangle()
    }
}
