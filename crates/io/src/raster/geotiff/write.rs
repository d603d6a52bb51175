//! Writing a GeoTIFF: a band of 64-bit numbers for each result on a grid, a strip at a time.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Column, Values};
use tiff::TiffResult;
use tiff::encoder::{TiffEncoder, TiffKind};
use tiff::tags::Tag;

use super::keys;
use super::metadata::beside;
use super::tags::METADATA;
use crate::destination::is_stream;
use crate::error::{Error, Result, refuse};
use crate::layer::Layer;
use crate::raster::{Grid, Lattice, Strips};
use crate::staged::Staged;

/// What GDAL and ArcGIS keep beside a raster: its statistics, overviews, mask and table of classes. A GIS
/// would show those of an earlier file in place of the new values.
const COMPANIONS: [&str; 9] =
    ["aux.xml", "aux", "ovr", "ovr.aux.xml", "msk", "msk.ovr", "msk.aux.xml", "vat.dbf", "vat.cpg"];
/// A classic TIFF ends within 4 GiB, which leaves this for the values and room for the tags.
const CLASSIC_BYTES: usize = 4_000_000_000;

pub(crate) fn lattice(layer: &Layer) -> Result<&Lattice> {
    let problem = message!(
        "a GeoTIFF holds results on a grid; add ",
        Part::option_with("grid", "CELL"),
        ", or write another format"
    );
    layer.lattice().ok_or_else(|| Error::usage(problem))
}

/// Stages the results for a layer whose rows are cells.
pub(crate) fn write(path: &Path, layer: &Layer, results: &[Column], staged: &mut Staged) -> Result<()> {
    let Lattice { grid, numbers } = lattice(layer)?;
    let grid = grid.clone().or_crs(layer.crs());
    let labels: Vec<Vec<&str>> = results.iter().map(labels).collect();
    staged.notes.extend(results.iter().zip(&labels).filter_map(|(column, labels)| key(column, labels)));
    let mut strips = grid.strips().map(|rows| {
        let [start, end] =
            [rows.start, rows.end].map(|row| numbers.partition_point(|&it| it < row * grid.columns));
        let part = |(column, labels): (&Column, &Vec<&str>)| {
            let values = (start..end).map(|row| value(&column.values, row, labels));
            Column::real(column.name.clone(), values.collect())
        };
        (numbers[start..end].to_vec(), results.iter().zip(&labels).map(part).collect())
    });
    stage(path, &grid, &mut strips, staged).map(drop)
}

pub(in crate::raster) fn write_strips(path: &Path, grid: &Grid, strips: Strips) -> Result<Option<Staged>> {
    let mut staged = Staged::default();
    let is_whole = stage(path, grid, strips, &mut staged)?;
    let note = crate::write::crs_note(grid.crs(), crate::write::Format::GeoTiff);
    staged.notes.extend(note.map(|note| message!(format!("{}: ", path.display()), note)));
    Ok(is_whole.then_some(staged))
}

/// The texts of a result, in the order of the numbers from 1 that stand for them.
fn labels(column: &Column) -> Vec<&str> {
    let Values::Text(cells) = &column.values else { return Vec::new() };
    cells.iter().flatten().map(String::as_str).collect::<BTreeSet<_>>().into_iter().collect()
}

fn key(column: &Column, labels: &[&str]) -> Option<Message> {
    let key: Vec<String> = (1..).zip(labels).map(|(code, label)| format!("{code} is `{label}`")).collect();
    (!key.is_empty()).then(|| format!("in band `{}`, {}", column.name, key.join(", ")).into())
}

fn value(values: &Values, row: usize, labels: &[&str]) -> f64 {
    let code = |text: &str| labels.partition_point(|label| *label <= text) as f64;
    match values {
        Values::Real(cells) => cells[row],
        Values::Integer(cells) => cells[row].map_or(f64::NAN, |cell| cell as f64),
        Values::Text(cells) => cells[row].as_deref().map_or(f64::NAN, code),
    }
}

/// Tells whether every strip came.
fn stage(path: &Path, grid: &Grid, strips: Strips, staged: &mut Staged) -> Result<bool> {
    let mut strips = strips.peekable();
    let Some((_, first)) = strips.peek() else { return Ok(false) };
    let names: Vec<String> = first.iter().map(|column| column.name.clone()).collect();
    if names.is_empty() || names.len() > usize::from(u16::MAX) {
        refuse!("a GeoTIFF cannot hold {} bands", names.len());
    }
    let mut is_whole = false;
    staged.add(path, |out| {
        let written = match 8 * names.len() * grid.len() < CLASSIC_BYTES {
            true => TiffEncoder::new(out).and_then(|file| encode(file, grid, &names, &mut strips)),
            false => TiffEncoder::new_big(out).and_then(|file| encode(file, grid, &names, &mut strips)),
        };
        is_whole = written.map_err(|error| Error::data(error.to_string()))?;
        Ok(())
    })?;
    if !is_stream(path) {
        staged.stale.extend(COMPANIONS.map(|ending| beside(path, ending)));
        staged.stale.push(path.with_extension("tfw"));
    }
    Ok(is_whole)
}

fn encode<K: TiffKind>(
    mut file: TiffEncoder<&mut BufWriter<File>, K>,
    grid: &Grid,
    names: &[String],
    strips: Strips,
) -> TiffResult<bool> {
    let mut image = file.image_directory()?;
    let mut offsets: Vec<Vec<_>> = names.iter().map(|_| Vec::new()).collect();
    let mut sizes = Vec::new();
    for rows in grid.strips() {
        let Some((numbers, columns)) = strips.next() else { return Ok(false) };
        let mut cells = vec![f64::NAN; rows.len() * grid.columns];
        for (column, offsets) in columns.iter().zip(&mut offsets) {
            for (row, number) in numbers.iter().enumerate() {
                cells[number - rows.start * grid.columns] = value(&column.values, row, &[]);
            }
            offsets.push(K::convert_offset(image.write_data(&cells[..])?)?);
        }
        sizes.push(8 * cells.len() as u32);
    }
    let offsets: Vec<_> = offsets.into_iter().flatten().collect();

    let each = |value: u16| vec![value; names.len()];
    image.write_tag(Tag::ImageWidth, grid.columns as u32)?;
    image.write_tag(Tag::ImageLength, grid.rows as u32)?;
    image.write_tag(Tag::BitsPerSample, &each(64)[..])?;
    image.write_tag(Tag::SampleFormat, &each(3)[..])?;
    image.write_tag(Tag::SamplesPerPixel, names.len() as u16)?;
    if names.len() > 1 {
        image.write_tag(Tag::ExtraSamples, &each(0)[1..])?;
    }
    image.write_tag(Tag::Compression, 1_u16)?;
    image.write_tag(Tag::PhotometricInterpretation, 1_u16)?;
    image.write_tag(Tag::PlanarConfiguration, 2_u16)?;
    image.write_tag(Tag::RowsPerStrip, grid.strip_rows() as u32)?;
    image.write_tag(Tag::StripOffsets, K::convert_slice(&offsets))?;
    image.write_tag(Tag::StripByteCounts, &sizes.repeat(names.len())[..])?;

    let [x, a, b, y, c, d] = grid.transform;
    if b == 0.0 && c == 0.0 && a > 0.0 && d < 0.0 {
        image.write_tag(Tag::ModelPixelScaleTag, &[a, -d, 0.0][..])?;
        image.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..])?;
    } else {
        let matrix = [[a, b, 0.0, x], [c, d, 0.0, y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        image.write_tag(Tag::ModelTransformationTag, matrix.as_flattened())?;
    }
    image.write_tag(Tag::GdalNodata, "nan")?;
    let item = |(index, name): (usize, &String)| {
        // GDAL unescapes these values twice.
        let name = escape(&escape(name));
        format!("<Item name=\"DESCRIPTION\" sample=\"{index}\" role=\"description\">{name}</Item>")
    };
    let items: String = names.iter().enumerate().map(item).collect();
    image.write_tag(METADATA, format!("<GDALMetadata>{items}</GDALMetadata>").as_str())?;
    if let Some((keys, citation)) = grid.crs().and_then(keys::directory) {
        image.write_tag(Tag::GeoKeyDirectoryTag, &keys[..])?;
        if let Some(citation) = citation {
            image.write_tag(Tag::GeoAsciiParamsTag, citation.as_str())?;
        }
    }
    image.finish().map(|()| true)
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
