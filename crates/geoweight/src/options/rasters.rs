//! Columns that come from rasters.

use std::path::{Path, PathBuf};

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_io::{BandChoice, Raster, Resampling};

use crate::error::{Error, Result};
use crate::interface::{Count, Kind, Parsed, Setting, Spec, Value, options};
use crate::sampling::RasterColumn;
use crate::source::Source;

options! {
    pub(crate) struct RasterOptions under "Rasters" {
        /// Take the column NAME from a GeoTIFF, at each place; FILE:BAND chooses a band by its number or
        /// its description; may be repeated
        raster: Vec<NamedRaster> = value("NAME=FILE").count(Count::Repeated),
        /// How a raster gives a value between the centres of its cells; classes are never interpolated
        /// [default: the cell that holds the place, and the rasters of a surface must align]
        resample: Option<Resampling> = value("HOW").needs("raster"),
    }
}

/// A raster, and the name of the column that it gives.
#[derive(Debug)]
pub(crate) struct NamedRaster {
    name: String,
    source: Source<Raster>,
    band: Option<String>,
}

/// A file and its band. The name of either may hold a colon, so the file is the part that exists.
fn file_and_band(text: &str) -> (PathBuf, Option<String>) {
    let mut splits = text.rmatch_indices(':').map(|(at, _)| (&text[..at], &text[at + 1..]));
    match splits.find(|(file, _)| Path::new(file).is_file() && !Path::new(text).exists()) {
        Some((file, band)) => (file.into(), Some(band.to_owned())),
        None => (text.into(), None),
    }
}

impl Setting for NamedRaster {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Rasters)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let (name, raster) = match value {
            Value::List(pair) if pair.len() == 2 => (pair[0].text()?, pair[1].clone()),
            other => {
                let text = other.text()?;
                let (name, file) = text.split_once('=').unwrap_or_default();
                (name.to_owned(), file.into())
            }
        };
        let (source, band) = match raster {
            Value::Raster(raster) => (Source::Memory(*raster), None),
            Value::Path(path) => (Source::File(path), None),
            other => {
                let (path, band) = file_and_band(&other.text()?);
                (Source::File(path), band)
            }
        };
        if name.trim().is_empty() || source.path().is_some_and(|path| path.as_os_str().is_empty()) {
            return Err("give the column's name and the file, as in `elev=elevation.tif`".into());
        }
        Ok(NamedRaster { name: name.trim().to_owned(), source, band })
    }
}

impl Setting for Resampling {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Choice { name: "Resampling", words: vec!["nearest", "bilinear"] })
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        match value.text()?.to_lowercase().as_str() {
            "nearest" => Ok(Resampling::Nearest),
            "bilinear" => Ok(Resampling::Bilinear),
            _ => Err("give `nearest` or `bilinear`".into()),
        }
    }
}

impl RasterOptions {
    pub fn names(&self) -> Vec<&str> {
        self.raster.iter().map(|raster| raster.name.as_str()).collect()
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.raster.iter().filter_map(|raster| raster.source.path())
    }

    pub fn check(&self) -> Result<()> {
        let names = self.names();
        match (0..names.len()).find(|&k| names[..k].iter().any(|it| it.eq_ignore_ascii_case(names[k]))) {
            Some(k) => {
                Err(Error::Usage(message!(Part::option("raster"), format!(" names `{}` twice", names[k]))))
            }
            None => Ok(()),
        }
    }

    /// Opens every raster. Those that hold `classes` are never interpolated.
    pub fn open(&self, classes: &[impl AsRef<str>]) -> Result<Vec<RasterColumn>> {
        let open = |NamedRaster { name, source, band }: &NamedRaster| {
            let band = band.as_deref().map_or(BandChoice::For(name), BandChoice::Given);
            let raster = match source {
                Source::File(path) => Raster::open(path, band)?,
                Source::Memory(raster) => raster.clone(),
            };
            let holds_classes =
                classes.iter().any(|class| class.as_ref().to_lowercase() == name.to_lowercase());
            let resampling = self.resample.filter(|_| !holds_classes).unwrap_or_default();
            Ok(RasterColumn { resampling, ..RasterColumn::new(name, raster) })
        };
        self.raster.iter().map(open).collect()
    }
}
