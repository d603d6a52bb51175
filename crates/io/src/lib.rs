//! File formats for geoweight: tables and GIS layers, in and out.
//!
//! These items serve the other parts of geoweight, and may change in any release. Rust programs
//! should build on `geoweight-core`.
//!
//! [`read()`] turns any supported file into a [`Layer`], whose [`Layer::table`] feeds a model.
//! [`write()`] puts the layer and the model's results into a temporary file, which
//! [`Staged::commit`] moves into place.

mod archive;
mod centroid;
mod chunks;
mod codes;
mod crs;
mod destination;
mod distances;
mod encoding;
mod error;
mod export;
mod field;
mod foreign;
mod formats;
#[cfg(any(feature = "excel", feature = "geotiff", feature = "parquet"))]
mod guard;
mod interchange;
mod join;
mod layer;
mod limits;
mod lines;
mod mixed;
mod moment;
mod number;
mod options;
mod raster;
mod read;
mod shape;
mod shapes;
mod sheet;
mod source;
mod staged;
mod storable;
mod tables;
mod texts;
mod totals;
mod variables;
mod wkb;
mod wkt;
mod write;

pub use chunks::{ChunkWriter, Chunks};
pub use crs::{Conversion, Crs};
pub use distances::{Distances, read_distances};
pub use error::{Error, Result};
pub use geo_types;
pub use interchange::Meaning;
pub use layer::Layer;
pub use number::Decimal;
pub use options::ReadOptions;
pub use raster::{BandChoice, Grid, GridCells, Lattice, Mask, Raster, Resampling, Sampler, write_strips};
pub use read::read;
pub use staged::{Staged, check_folder, discard_staged, stage};
pub use tables::{TableCell, TableSheet, table_as_csv, tables_as_workbook};
pub use write::{check_destination, holds_raster, write};
