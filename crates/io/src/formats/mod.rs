//! One module for each file format.

pub(crate) mod csv;
#[cfg(feature = "flatgeobuf")]
pub(crate) mod flatgeobuf;
pub(crate) mod geojson;
#[cfg(feature = "geopackage")]
pub(crate) mod geopackage;
#[cfg(feature = "parquet")]
pub(crate) mod parquet;
pub(crate) mod shapefile;
#[cfg(feature = "excel")]
pub(crate) mod workbook;
