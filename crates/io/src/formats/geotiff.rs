//! GeoTIFF: a band of 64-bit numbers for each result on a grid.

use std::io::{Seek, Write};

use geoweight_core::message;
use geoweight_core::message::Part;
use tiff::TiffResult;
use tiff::encoder::{TiffEncoder, TiffKind};
use tiff::tags::Tag;

use crate::crs::Crs;
use crate::error::{Error, Result, refuse};
use crate::export::Export;
use crate::field::{Cell, Field, Type};
use crate::layer::{Grid, Layer};

/// GDAL's tag for the names of bands, among other things.
const METADATA: Tag = Tag::Unknown(42112);
const USER_DEFINED: u16 = 32767;

/// A result, and the labels that its numbers stand for if it is text.
struct Band<'a> {
    field: &'a Field<'a>,
    labels: Vec<&'a str>,
}

impl<'a> Band<'a> {
    fn new(field: &'a Field<'a>) -> Self {
        let label = |cell| if let Cell::Text(text) = cell { Some(text) } else { None };
        let labels: std::collections::BTreeSet<&str> = match field.kind {
            Type::Text => field.iter().filter_map(label).collect(),
            _ => Default::default(),
        };
        Band { field, labels: labels.into_iter().collect() }
    }

    fn value(&self, row: usize) -> f64 {
        match self.field.get(row) {
            Cell::Null => f64::NAN,
            Cell::Real(value) => value,
            Cell::Integer(value) => value as f64,
            Cell::Text(text) => self.labels.partition_point(|label| *label <= text) as f64,
        }
    }
}

pub(crate) fn grid(layer: &Layer) -> Result<&Grid> {
    let problem = message!(
        "a GeoTIFF holds results on a grid; add ",
        Part::option_with("grid", "CELL"),
        ", or write another format"
    );
    layer.grid.as_ref().ok_or_else(|| Error::usage(problem))
}

pub(crate) fn write(out: &mut (impl Write + Seek), export: &mut Export) -> Result<()> {
    let layer = export.layer;
    let grid = grid(layer)?;
    let bands: Vec<Band> = export.fields[layer.fields.len()..].iter().map(Band::new).collect();
    if bands.is_empty() || bands.len() > usize::from(u16::MAX) {
        refuse!("a GeoTIFF cannot hold {} bands", bands.len());
    }
    for band in bands.iter().filter(|band| !band.labels.is_empty()) {
        let key: Vec<String> =
            (1..).zip(&band.labels).map(|(code, label)| format!("{code} is `{label}`")).collect();
        export.notes.push(format!("in band `{}`, {}", band.field.name, key.join(", ")).into());
    }
    let crs = layer.crs.as_ref();
    let written = match 8 * bands.len() * layer.rows < 4_000_000_000 {
        true => TiffEncoder::new(out).and_then(|file| encode(file, grid, &bands, crs)),
        false => TiffEncoder::new_big(out).and_then(|file| encode(file, grid, &bands, crs)),
    };
    written.map_err(|error| Error::data(error.to_string()))
}

fn encode<W: Write + Seek, K: TiffKind>(
    mut file: TiffEncoder<W, K>,
    grid: &Grid,
    bands: &[Band],
    crs: Option<&Crs>,
) -> TiffResult<()> {
    let mut image = file.image_directory()?;
    let strip_rows = (8192 / grid.columns).clamp(1, grid.rows);
    let cells = grid.columns * grid.rows;
    let strip = grid.columns * strip_rows;
    let mut offsets = Vec::new();
    let mut sizes = Vec::new();
    for band in bands {
        for start in (0..cells).step_by(strip) {
            let values: Vec<f64> = (start..cells.min(start + strip)).map(|row| band.value(row)).collect();
            offsets.push(K::convert_offset(image.write_data(&values[..])?)?);
            sizes.push(8 * values.len() as u32);
        }
    }
    let each = |value: u16| vec![value; bands.len()];
    image.write_tag(Tag::ImageWidth, grid.columns as u32)?;
    image.write_tag(Tag::ImageLength, grid.rows as u32)?;
    image.write_tag(Tag::BitsPerSample, &each(64)[..])?;
    image.write_tag(Tag::SampleFormat, &each(3)[..])?;
    image.write_tag(Tag::SamplesPerPixel, bands.len() as u16)?;
    if bands.len() > 1 {
        image.write_tag(Tag::ExtraSamples, &each(0)[1..])?;
    }
    image.write_tag(Tag::Compression, 1_u16)?;
    image.write_tag(Tag::PhotometricInterpretation, 1_u16)?;
    image.write_tag(Tag::PlanarConfiguration, 2_u16)?;
    image.write_tag(Tag::RowsPerStrip, strip_rows as u32)?;
    image.write_tag(Tag::StripOffsets, K::convert_slice(&offsets))?;
    image.write_tag(Tag::StripByteCounts, &sizes[..])?;
    image.write_tag(Tag::ModelPixelScaleTag, &[grid.cell, grid.cell, 0.0][..])?;
    image.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, grid.west, grid.north, 0.0][..])?;
    image.write_tag(Tag::GdalNodata, "nan")?;
    let name = |(index, band): (usize, &Band)| {
        // GDAL unescapes these values twice.
        let name = escape(&escape(&band.field.name));
        format!("<Item name=\"DESCRIPTION\" sample=\"{index}\" role=\"description\">{name}</Item>")
    };
    let names: String = bands.iter().enumerate().map(name).collect();
    image.write_tag(METADATA, format!("<GDALMetadata>{names}</GDALMetadata>").as_str())?;
    if let Some(crs) = crs {
        let (keys, citation) = geo_keys(crs);
        image.write_tag(Tag::GeoKeyDirectoryTag, &keys[..])?;
        if let Some(citation) = citation {
            image.write_tag(Tag::GeoAsciiParamsTag, citation.as_str())?;
        }
    }
    image.finish()
}

/// Text as XML in plain ASCII, which is all that a tag may hold.
fn escape(text: &str) -> String {
    let spell = |c: char| match c {
        '&' | '<' | '>' | '"' | '\u{7f}'.. => format!("&#{};", u32::from(c)),
        ..' ' => " ".to_owned(),
        _ => c.to_string(),
    };
    text.chars().map(spell).collect()
}

/// The key directory, and the text that it points to for a system without an EPSG code.
fn geo_keys(crs: &Crs) -> (Vec<u16>, Option<String>) {
    const MODEL: u16 = 1024;
    const PIXEL_IS_AREA: [u16; 4] = [1025, 0, 1, 1];
    let code =
        crs.horizontal_epsg().and_then(|code| u16::try_from(code).ok()).filter(|code| *code < USER_DEFINED);
    let (model, key, citation) = match code {
        Some(code) if crs.is_geographic() => (2, [2048, 0, 1, code], None),
        Some(code) => (1, [3072, 0, 1, code], None),
        None => {
            // ArcGIS's way to store a whole definition, which GDAL also reads.
            let wkt = crs
                .wkt()
                .unwrap_or_default()
                .replace(|c: char| !c.is_ascii() || c.is_control() || c == '|', " ");
            let text = format!("ESRI PE String = {wkt}|");
            (USER_DEFINED, [3073, Tag::GeoAsciiParamsTag.to_u16(), text.len() as u16, 0], Some(text))
        }
    };
    ([[1, 1, 0, 3], [MODEL, 0, 1, model], PIXEL_IS_AREA, key].concat(), citation)
}
