//! Tells a file's format and hands it to the reader.

use std::path::Path;

use geoweight_core::message;
use geoweight_core::message::Part;

use crate::error::{Error, Result, excerpt, refuse};
use crate::layer::Layer;
use crate::options::ReadOptions;
use crate::source::{files_within, is_shapefile, load};
use crate::{archive, encoding, foreign, formats, limits};

/// Reads a table or a GIS layer. `-` is standard input.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Layer> {
    from_path(path, options).and_then(|layer| finish(layer, options)).map_err(|error| error.at(path))
}

impl Layer {
    /// Reads a file that is already in memory. Its first bytes tell its format.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<Self> {
        finish(from_bytes(bytes.into(), options, 0)?, options)
    }
}

pub(crate) const SQLITE: &[u8; 16] = b"SQLite format 3\0";
pub(crate) const GZIP: &[u8] = b"\x1f\x8b";

fn from_path(path: &Path, options: &ReadOptions) -> Result<Layer> {
    if is_shapefile(path) {
        check_single(options)?;
        return formats::shapefile::read_beside(path, options);
    }
    if path.is_dir() {
        check_single(options)?;
        return from_folder(path);
    }
    // SQLite must see the file itself, since recent edits may still be in a journal beside it.
    #[cfg(feature = "geopackage")]
    if path.is_file() {
        let mut start = [0; 16];
        if std::io::Read::read_exact(&mut std::fs::File::open(path)?, &mut start).is_ok() && &start == SQLITE
        {
            return formats::geopackage::read(path, options);
        }
    }
    from_bytes(load(path)?, options, 0)
}

/// Reads a folder, which only Parquet data come as.
fn from_folder(folder: &Path) -> Result<Layer> {
    let names = files_within(folder)?;
    #[cfg(feature = "parquet")]
    if let Some(layer) = formats::parquet::read_folder(folder, &names)? {
        return Ok(layer);
    }
    Err(foreign::by_contents(&names)
        .unwrap_or_else(|| Error::data("this is a folder, and not one of Parquet files; name a file in it")))
}

/// Whether a file that starts so is delimited text.
pub(crate) fn is_table(start: &[u8]) -> bool {
    let text = String::from_utf8_lossy(start);
    matches!(container(start), Container::Text)
        && !formats::geojson::is_json(&text)
        && foreign::by_text(&text).is_none()
}

enum Container {
    Gzip,
    Zip,
    Sqlite,
    Parquet,
    FlatGeobuf,
    Raster,
    OldWorkbook,
    Foreign(&'static str),
    Convertible(Error),
    Text,
}

fn container(bytes: &[u8]) -> Container {
    match bytes {
        _ if bytes.starts_with(GZIP) => Container::Gzip,
        _ if bytes.starts_with(SQLITE) => Container::Sqlite,
        [b'P', b'K', 3 | 5, 4 | 6, ..] => Container::Zip,
        [b'P', b'A', b'R', b'1', ..=0x1f, ..] if bytes[4] != b'\t' => Container::Parquet,
        [b'f', b'g', b'b', 3, b'f', b'g', b'b', ..] => Container::FlatGeobuf,
        [0, 0, 0x27, 0x0a, ..] => {
            Container::Foreign("one part of a Shapefile; name the .shp, or zip all its parts")
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Container::OldWorkbook,
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Container::Raster,
        _ => foreign::by_start(bytes).map_or(Container::Text, Container::Convertible),
    }
}

/// Reads any format but a loose Shapefile. `depth` counts the archives that the bytes came out of.
fn from_bytes(bytes: Vec<u8>, options: &ReadOptions, depth: usize) -> Result<Layer> {
    let container = container(&bytes);
    if !matches!(container, Container::Gzip | Container::Zip | Container::Sqlite | Container::OldWorkbook) {
        check_single(options)?;
    }
    #[allow(unreachable_patterns, reason = "the last arm serves builds without some formats")]
    match container {
        Container::Gzip | Container::Zip if depth == limits::ARCHIVES => {
            refuse!("it is packed more than {} times over; unpack it", limits::ARCHIVES)
        }
        Container::Gzip => from_bytes(archive::gunzip(&bytes)?, options, depth + 1),
        Container::Zip => {
            archive::read(&bytes, options, &|inner, options| from_bytes(inner, options, depth + 1))
        }
        #[cfg(feature = "geopackage")]
        Container::Sqlite => {
            let folder = tempfile::tempdir()?;
            let copy = folder.path().join("copy.gpkg");
            std::fs::write(&copy, bytes)?;
            formats::geopackage::read(&copy, options)
        }
        #[cfg(feature = "parquet")]
        Container::Parquet => formats::parquet::read(bytes),
        #[cfg(feature = "flatgeobuf")]
        Container::FlatGeobuf => formats::flatgeobuf::read(&bytes),
        Container::Raster => Err(Error::data(message!(
            "it is a raster, which gives a predictor and not rows; name it as in ",
            Part::option_with("raster", "NAME=FILE")
        ))),
        Container::Foreign(what) => refuse!("it is {what}"),
        #[cfg(feature = "excel")]
        Container::OldWorkbook => formats::workbook::read_xls(&bytes, options),
        Container::Convertible(error) => Err(error),
        Container::Text => from_text(bytes, options),
        _ => Err(Error::left_out()),
    }
}

fn from_text(bytes: Vec<u8>, options: &ReadOptions) -> Result<Layer> {
    let mut warnings = Vec::new();
    let text = encoding::decode(bytes, encoding::stated(options.encoding.as_deref())?, &mut warnings)?;
    let mut layer = if formats::geojson::is_json(&text) {
        formats::geojson::read(&text, options)?
    } else if let Some(error) = foreign::by_text(&text) {
        return Err(error);
    } else {
        formats::csv::read_start(&text, options, true)?.0
    };
    layer.warnings.extend(warnings);
    Ok(layer)
}

/// Applies the options that hold for every format.
pub(crate) fn finish(mut layer: Layer, options: &ReadOptions) -> Result<Layer> {
    layer.missing.clone_from(&options.missing);
    layer.decimal = options.decimal;
    layer.fields.iter_mut().for_each(|field| field.name = encoding::composed(&field.name));
    for name in layer.aside.iter_mut().chain(&mut layer.labels) {
        *name = encoding::composed(name);
    }
    match (&layer.crs, &options.crs) {
        (Some(own), Some(given)) if !own.agrees(given) => Err(Error::usage(message!(
            Part::option("crs"),
            format!(" says {}, but the file says {}; ", excerpt(given.name()), excerpt(own.name())),
            Part::option("crs"),
            " supplies a missing CRS and converts nothing"
        ))),
        (None, Some(given)) => Ok(Layer { crs: Some(given.clone()), ..layer }),
        _ => Ok(layer),
    }
}

fn check_single(options: &ReadOptions) -> Result<()> {
    match &options.layer {
        Some(name) => Err(Error::usage(format!(
            "layer `{name}` was asked for, but only a GeoPackage, a workbook or a zip archive has layers"
        ))),
        None => Ok(()),
    }
}
