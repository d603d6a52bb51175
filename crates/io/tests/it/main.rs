//! The crate through its public interface. `.ci/gdal.sh` checks the same formats against GDAL.

mod crs;
mod fuzz;
mod layers;
mod places;
mod properties;
mod rasters;
mod tables;
mod types;
#[cfg(feature = "excel")]
mod workbooks;

use std::io::{Cursor, Write};
use std::path::Path;

use geoweight_core::{Column, Values};
use geoweight_io::{Layer, ReadOptions};

const GIS_FORMATS: &[&str] = &[
    "geojson",
    "shp",
    #[cfg(feature = "geopackage")]
    "gpkg",
    #[cfg(feature = "flatgeobuf")]
    "fgb",
    #[cfg(feature = "parquet")]
    "parquet",
];

fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

fn parse(bytes: impl AsRef<[u8]>) -> Layer {
    Layer::from_bytes(bytes.as_ref(), &ReadOptions::default()).unwrap()
}

fn open(path: &Path) -> Layer {
    geoweight_io::read(path, &ReadOptions::default()).unwrap()
}

/// Why these bytes cannot be read as a table.
fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let layer = Layer::from_bytes(bytes.as_ref(), &ReadOptions::default());
    layer.and_then(|layer| layer.table(|_| true)).unwrap_err().to_string()
}

fn values(layer: &Layer, name: &str) -> Values {
    layer.table(|column| column == name).unwrap().into_columns().remove(0).values
}

fn numbers(layer: &Layer, name: &str) -> Vec<Option<f64>> {
    let column = Column::new(name, values(layer, name));
    column.numbers().unwrap().iter().map(|value| Some(*value).filter(|value| !value.is_nan())).collect()
}

fn save(path: &Path, layer: &Layer, results: &[Column]) -> Vec<String> {
    let staged = geoweight_io::write(path, layer, results).unwrap();
    let notes = staged.notes().iter().map(ToString::to_string).collect();
    staged.commit().unwrap();
    notes
}

/// Everything in a layer, as CSV with the geometry in full.
fn dump(layer: &Layer) -> String {
    let folder = tempfile::tempdir().unwrap();
    save(&folder.path().join("dump.csv"), layer, &[]);
    std::fs::read_to_string(folder.path().join("dump.csv")).unwrap()
}

fn through(extension: &str, layer: &Layer) -> Layer {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("layer").with_extension(extension);
    save(&path, layer, &[]);
    open(&path)
}

/// Each column's name and type.
fn types(layer: &Layer) -> String {
    let describe = |(column, meaning): (Column, geoweight_io::Meaning)| {
        let kind = match column.values {
            _ if !meaning.kind.is_empty() => meaning.kind.as_str(),
            Values::Real(_) => "real",
            Values::Integer(_) => "integer",
            Values::Text(_) => "text",
        };
        format!("{}:{kind}", column.name)
    };
    layer.columns().into_iter().map(describe).collect::<Vec<_>>().join(" ")
}

fn warns(layer: &Layer, of: &str) -> bool {
    layer.warnings().iter().any(|warning| warning.to_string().contains(of))
}

fn zip<B: AsRef<[u8]>>(files: &[(&str, B)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        let stored =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(*name, stored).unwrap();
        archive.write_all(bytes.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}
