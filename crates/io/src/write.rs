//! Puts a layer and its results into the format of a file's extension.

use std::io::Write;
use std::path::Path;

use geoweight_core::Column;
use geoweight_core::message;
use geoweight_core::message::{Message, Part};

use crate::crs::Crs;
use crate::destination::is_stream;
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
    #[cfg(feature = "excel")]
    Workbook,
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
    #[cfg(feature = "excel")]
    (&["xlsx"], Format::Workbook),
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
    /// Whether it is a plain table, which has no place for a CRS.
    fn is_table(self) -> bool {
        match self {
            #[cfg(feature = "excel")]
            Format::Workbook => true,
            _ => matches!(self, Format::Text(_)),
        }
    }

    pub(crate) fn of(path: &Path) -> Result<Format> {
        let extension = source::extension(path);
        match EXTENSIONS.iter().find(|(names, _)| names.contains(&extension.as_str())) {
            Some((_, format)) => Ok(*format),
            None if is_stream(path) => Ok(Format::Text(b',')),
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
            #[cfg(feature = "excel")]
            Format::Workbook => {
                formats::workbook::check_size(self.rows, self.fields.len()).map_err(|error| error.at(path))
            }
            #[cfg(feature = "geopackage")]
            Format::GeoPackage => {
                formats::geopackage::check_replaceable(path).map_err(|error| error.at(path))
            }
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
    match format {
        Format::Text(delimiter) => staged.add(path, |out| {
            out.write_all(&formats::csv::header(export, delimiter))?;
            formats::csv::write_body(out, export, delimiter)
        }),
        Format::GeoJson => staged.add(path, |out| formats::geojson::write(out, export)),
        Format::Shapefile => formats::shapefile::write(path, export, &mut staged),
        #[cfg(feature = "geopackage")]
        Format::GeoPackage => formats::geopackage::write(path, export, &mut staged),
        #[cfg(feature = "flatgeobuf")]
        Format::FlatGeobuf => {
            let name = path.file_stem().unwrap_or_default().to_string_lossy();
            staged.add(path, |out| formats::flatgeobuf::write(out, &name, export))
        }
        #[cfg(feature = "excel")]
        Format::Workbook => staged.add(path, |out| formats::workbook::write(out, export)),
        #[cfg(feature = "parquet")]
        Format::Parquet => staged.add(path, |out| formats::parquet::write(out, export)),
        #[cfg(feature = "geotiff")]
        Format::GeoTiff => crate::raster::geotiff::write(path, layer, results, &mut staged),
    }?;
    staged.notes.append(&mut export.notes);
    // Columns of coordinates go back into a table as they came, and so are none the worse.
    if layer.shapes.is_some() && !(layer.located && format.is_table()) {
        staged.notes.extend(crs_note(layer.crs(), format));
    }
    let name = if path == Path::new("-") { Path::new("standard output") } else { path }.display();
    staged.notes.iter_mut().for_each(|note| *note = message!(format!("{name}: "), std::mem::take(note)));
    Ok(staged)
}

/// What of the CRS the output lacks, if anything.
pub(crate) fn crs_note(crs: Option<&Crs>, format: Format) -> Option<Message> {
    let is_table = format.is_table();
    let Some(crs) = crs else {
        let advice = "it has no CRS, so a GIS cannot place it on a map; name the data's CRS with ";
        return (!is_table).then(|| message!(advice, Part::option("crs")));
    };
    let name = crs.name();
    let lost = match format {
        _ if is_table => {
            let code = crs.id().map_or("CRS".into(), |(authority, code)| format!("{authority}:{code}"));
            return Some(message!(
                format!(
                    "the format has no place for the CRS ({name}), which was left out; to read it again, give "
                ),
                Part::option_with("crs", &code)
            ));
        }
        Format::Shapefile if crs.esri_wkt().is_none() => "the CRS",
        Format::Shapefile if crs.esri_is_approximate() => "the exact projection of the CRS",
        Format::Shapefile if !crs.esri_is_whole() => "the heights or the datum shift of the CRS",
        #[cfg(feature = "geotiff")]
        Format::GeoTiff if crs.horizontal_epsg().is_none() && crs.esri_wkt().is_none() => "the CRS",
        #[cfg(feature = "geotiff")]
        Format::GeoTiff if crs.has_height() => "the heights of the CRS",
        Format::GeoJson | Format::Shapefile => return None,
        #[cfg(feature = "parquet")]
        Format::Parquet => return None,
        _ if crs.wkt().is_none() && crs.id().is_none() => "the CRS",
        _ => return None,
    };
    Some(format!("the format cannot spell {lost} ({name}), which was left out; .parquet keeps it").into())
}
