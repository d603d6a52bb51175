//! Puts a layer and its results into the format of a file's extension.

use std::io::Write;
use std::path::Path;

use geoweight_core::Column;
use geoweight_core::message;
use geoweight_core::message::{Message, Part};

use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::export::Export;
use crate::layer::Layer;
use crate::staged::{self, Staged};
use crate::{formats, source};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    /// Delimited text, with its separator.
    Text(u8),
    GeoJson,
    Shapefile,
    #[cfg(feature = "geopackage")]
    GeoPackage,
    #[cfg(feature = "flatgeobuf")]
    FlatGeobuf,
    #[cfg(feature = "parquet")]
    Parquet,
    #[cfg(feature = "geotiff")]
    GeoTiff,
}

/// The usual extension of each format comes before its others.
const EXTENSIONS: &[(&[&str], Format)] = &[
    (&["csv", "txt"], Format::Text(b',')),
    (&["tsv", "tab"], Format::Text(b'\t')),
    (&["geojson", "json"], Format::GeoJson),
    (&["shp"], Format::Shapefile),
    #[cfg(feature = "geopackage")]
    (&["gpkg"], Format::GeoPackage),
    #[cfg(feature = "flatgeobuf")]
    (&["fgb"], Format::FlatGeobuf),
    #[cfg(feature = "parquet")]
    (&["parquet", "geoparquet"], Format::Parquet),
    #[cfg(feature = "geotiff")]
    (&["tif", "tiff"], Format::GeoTiff),
];

impl Format {
    pub(crate) fn of(path: &Path) -> Result<Format> {
        let extension = source::extension(path);
        match EXTENSIONS.iter().find(|(names, _)| names.contains(&extension.as_str())) {
            Some((_, format)) => Ok(*format),
            None if staged::is_stream(path) => Ok(Format::Text(b',')),
            None => {
                let known: Vec<&str> = EXTENSIONS.iter().map(|(names, _)| names[0]).collect();
                let path = path.display();
                let known = known.join(", .");
                Err(Error::usage(format!("{path}: the extension names the format; use one of .{known}")))
            }
        }
    }
}

/// Refuses an unknown extension or a missing folder, so that this is known before any work.
pub fn check_destination(path: &Path) -> Result<()> {
    Format::of(path)?;
    staged::check_folder(path)
}

/// Whether a destination is a raster, by its extension.
pub fn holds_raster(path: &Path) -> bool {
    ["tif", "tiff"].contains(&source::extension(path).as_str())
}

impl Layer {
    /// Refuses a destination whose format cannot hold this layer's geometry, so that this is known
    /// before any work.
    pub fn check_fits(&self, path: &Path) -> Result<()> {
        match Format::of(path)? {
            Format::Shapefile => formats::shapefile::family(self).map(drop).map_err(|error| error.at(path)),
            #[cfg(feature = "geotiff")]
            Format::GeoTiff => crate::raster::geotiff::lattice(self).map(drop),
            _ => Ok(()),
        }
    }
}

/// Stages every row of a layer, with its own columns and geometry and then the results.
pub fn write(path: &Path, layer: &Layer, results: &[Column]) -> Result<Staged> {
    check_destination(path)?;
    write_format(path, layer, results).map_err(|error| error.at(path))
}

fn write_format(path: &Path, layer: &Layer, results: &[Column]) -> Result<Staged> {
    let export = &mut Export::new(layer, results)?;
    let format = Format::of(path)?;
    let mut staged = Staged::default();
    #[cfg(any(feature = "geopackage", feature = "flatgeobuf"))]
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    match format {
        Format::Text(delimiter) => staged.add(path, |out| {
            out.write_all(&formats::csv::header(export, delimiter))?;
            formats::csv::write_body(out, export, delimiter)
        }),
        Format::GeoJson => staged.add(path, |out| formats::geojson::write(out, export)),
        Format::Shapefile => formats::shapefile::write(path, export, &mut staged),
        #[cfg(feature = "geopackage")]
        Format::GeoPackage => formats::geopackage::write(path, &name, export, &mut staged),
        #[cfg(feature = "flatgeobuf")]
        Format::FlatGeobuf => staged.add(path, |out| formats::flatgeobuf::write(out, &name, export)),
        #[cfg(feature = "parquet")]
        Format::Parquet => staged.add(path, |out| formats::parquet::write(out, export)),
        #[cfg(feature = "geotiff")]
        Format::GeoTiff => crate::raster::geotiff::write(path, layer, results, &mut staged),
    }?;
    staged.notes.append(&mut export.notes);
    if layer.shapes.is_some() {
        staged.notes.extend(crs_note(layer.crs(), format));
    }
    let name = if path == Path::new("-") { Path::new("standard output") } else { path }.display();
    staged.notes.iter_mut().for_each(|note| *note = message!(format!("{name}: "), std::mem::take(note)));
    Ok(staged)
}

/// Why a GIS will not be able to place the output, if so.
pub(crate) fn crs_note(crs: Option<&Crs>, format: Format) -> Option<Message> {
    let is_lost = |crs: &Crs| match format {
        Format::Shapefile => !crs.has_wkt1(),
        Format::GeoJson => false,
        #[cfg(feature = "parquet")]
        Format::Parquet => false,
        _ => crs.wkt().is_none() && crs.id().is_none(),
    };
    match crs {
        _ if matches!(format, Format::Text(_)) => None,
        None => Some(message!(
            "it has no CRS, so a GIS cannot place it on a map; name the data's CRS with ",
            Part::option("crs")
        )),
        Some(crs) => is_lost(crs).then(|| {
            format!(
                "the CRS ({}) cannot be spelt in this format and was left out; .parquet keeps it",
                crs.name()
            )
            .into()
        }),
    }
}
