//! The geometry of a Shapefile, and its index.

use std::io::{Seek, Write};

use super::rings;
use crate::error::{Error, Result, refuse};
use crate::layer::Layer;
use crate::shape::{Bounds, Dims, Kind, Shape, Vertex};
use crate::shapes::Shapes;
use crate::wkb::Bytes;

const HEADER: usize = 100;
const MAGIC: u32 = 9994;
const POINT: u32 = 1;
const LINE: u32 = 3;
const POLYGON: u32 = 5;
const MULTIPOINT: u32 = 8;
/// Measures below -1e38 mean "none".
const NO_MEASURE: f64 = -f64::MAX;

fn big_endian(rest: &[u8]) -> Bytes<'_> {
    Bytes { rest, big_endian: true }
}

/// The contents of each record. The index is followed where there is one, since editing leaves gaps.
pub(super) fn records<'a>(file: &'a [u8], index: Option<&[u8]>) -> Result<Vec<&'a [u8]>> {
    if file.len() < HEADER || big_endian(file).u32()? != MAGIC {
        return Err(Error::damaged("the .shp has no valid header"));
    }
    let record = |start: usize| {
        let mut bytes = big_endian(file.get(start + 4..).unwrap_or_default());
        let words = bytes.u32()?;
        bytes.take(2 * words as usize)
    };
    let mut records = Vec::new();
    let mut used = HEADER;
    let mut entries = index.map(|index| index.get(HEADER..).unwrap_or_default().chunks_exact(8));
    loop {
        let start = match entries.as_mut().map(Iterator::next) {
            Some(Some(entry)) => 2 * big_endian(entry).u32()? as usize,
            None if used < file.len() => used,
            _ => return Ok(records),
        };
        let contents = record(start)?;
        used += 8 + contents.len();
        if used > file.len() {
            return Err(Error::damaged("the records of the .shp overlap"));
        }
        records.push(contents);
    }
}

pub(super) fn read<'a>(records: impl Iterator<Item = &'a [u8]>) -> Result<Shapes> {
    let mut shapes = Shapes::new();
    for record in records {
        shapes.push(shape(&mut Bytes::new(record))?.as_ref());
    }
    Ok(shapes)
}

fn shape(bytes: &mut Bytes) -> Result<Option<Shape>> {
    let code = bytes.u32()?;
    let family = code % 10;
    match code {
        0 => return Ok(None),
        31 => refuse!("it holds multipatches; convert them to polygons"),
        ..=28 if [POINT, LINE, POLYGON, MULTIPOINT].contains(&family) => {}
        _ => return Err(Error::damaged("a shape has no known type")),
    }
    let (mut parts, mut points) = (0, 1);
    if family != POINT {
        bytes.take(32)?;
        parts = if family == MULTIPOINT { 0 } else { bytes.u32()? };
        points = bytes.u32()?;
    }
    let mut starts = (0..parts).map(|_| Ok(bytes.u32()? as usize)).collect::<Result<Vec<_>>>()?;
    let vertices = (0..points).map(|_| Ok([bytes.f64()?, bytes.f64()?, f64::NAN, f64::NAN]));
    let mut vertices: Vec<Vertex> = vertices.collect::<Result<_>>()?;
    let mut dims = Dims { z: code / 10 == 1, m: false };
    for axis in [2, 3] {
        if if axis == 2 { dims.z } else { code > 10 && !bytes.rest.is_empty() } {
            bytes.take(if family == POINT { 0 } else { 16 })?;
            for vertex in &mut vertices {
                vertex[axis] = Some(bytes.f64()?).filter(|value| *value > -1e38).unwrap_or(f64::NAN);
            }
        }
    }
    dims.m = vertices.iter().any(|vertex| !vertex[3].is_nan());

    starts.push(vertices.len());
    if !starts.is_sorted() {
        return Err(Error::damaged("the parts of a shape are out of order"));
    }
    let paths =
        starts.windows(2).map(|ends| Shape::simple(Kind::Line, dims, vertices[ends[0]..ends[1]].to_vec()));
    let point = |vertex: &Vertex| Shape::simple(Kind::Point, dims, vec![*vertex]);
    Ok(match family {
        _ if vertices.is_empty() => None,
        POINT => Some(point(&vertices[0])).filter(|_| vertices[0][0] > -1e38),
        MULTIPOINT => Some(Shape::compound(Kind::MultiPoint, vertices.iter().map(point).collect())),
        LINE => Some(Shape::gathered(Kind::MultiLine, paths.collect())),
        _ => Some(rings::assemble(paths.collect())),
    })
}

/// The code of a layer's type of shape, without Z and M.
pub(crate) fn family(layer: &Layer) -> Result<u32> {
    let shapes = layer.shapes.as_ref().filter(|shapes| !shapes.kinds.is_empty());
    Ok(match shapes.map_or(Some(Kind::Point), Shapes::common_kind) {
        Some(Kind::Point) => POINT,
        Some(Kind::MultiPoint) => MULTIPOINT,
        Some(Kind::Line | Kind::MultiLine) => LINE,
        Some(Kind::Polygon | Kind::MultiPolygon) => POLYGON,
        _ => {
            refuse!("a Shapefile holds one type of geometry, and this layer mixes them; write .gpkg instead")
        }
    })
}

/// Writes the `.shp` and returns the `.shx`.
pub(super) fn write(out: &mut (impl Write + Seek), layer: &Layer) -> Result<Vec<u8>> {
    let shapes = layer.shapes.as_ref();
    let family = family(layer)?;
    let (dims, bounds) =
        shapes.map_or((Dims::default(), Bounds::EMPTY), |shapes| (shapes.dims, shapes.bounds));
    let code = family + if dims.z { 10 } else { 20 * u32::from(dims.m) };
    out.write_all(&[0; HEADER])?;
    let mut entries = Vec::new();
    let mut size = HEADER;
    let mut record = Vec::new();
    let words = |bytes: usize| ((bytes / 2) as u32).to_be_bytes();
    for row in 0..layer.rows {
        let mut paths = Vec::new();
        shapes
            .and_then(|shapes| shapes.get(row))
            .into_iter()
            .for_each(|shape| rings::flatten(shape.wound(false), &mut paths));
        record.clear();
        push_record(&mut record, code, dims, &paths);
        out.write_all(&[(row as u32 + 1).to_be_bytes(), words(record.len())].concat())?;
        out.write_all(&record)?;
        entries.extend([words(size), words(record.len())].concat());
        size += 8 + record.len();
        if size > i32::MAX as usize {
            refuse!("the geometry passes the 2 GB that a Shapefile holds; write .gpkg instead");
        }
    }
    let header = |size: usize| {
        let mut header =
            [&MAGIC.to_be_bytes()[..], &[0; 20], &words(size), &1000_u32.to_le_bytes(), &code.to_le_bytes()]
                .concat();
        push_ranges(&mut header, &bounds, &[0, 1]);
        push_ranges(&mut header, &bounds, &[2]);
        push_ranges(&mut header, &bounds, &[3]);
        header
    };
    out.rewind()?;
    out.write_all(&header(size))?;
    Ok([header(HEADER + entries.len()), entries].concat())
}

fn push_ranges(out: &mut Vec<u8>, bounds: &Bounds, axes: &[usize]) {
    for corner in [bounds.min, bounds.max] {
        let edges = axes.iter().map(|&axis| if corner[axis].is_finite() { corner[axis] } else { 0.0 });
        out.extend(edges.flat_map(f64::to_le_bytes));
    }
}

fn push_record(out: &mut Vec<u8>, code: u32, dims: Dims, paths: &[Vec<Vertex>]) {
    if paths.is_empty() {
        return out.extend([0; 4]);
    }
    let family = code % 10;
    let vertices = || paths.iter().flatten();
    let mut bounds = Bounds::EMPTY;
    vertices().for_each(|vertex| bounds.add(vertex));
    out.extend(code.to_le_bytes());
    if family != POINT {
        push_ranges(out, &bounds, &[0, 1]);
        let mut counts = vec![vertices().count()];
        if family != MULTIPOINT {
            counts.insert(0, paths.len());
            counts
                .extend(paths.iter().scan(0, |next, path| Some(std::mem::replace(next, *next + path.len()))));
        }
        out.extend(counts.into_iter().flat_map(|count| (count as u32).to_le_bytes()));
    }
    out.extend(vertices().flat_map(|vertex| &vertex[..2]).flat_map(|value| value.to_le_bytes()));
    for axis in dims.axes().skip(2) {
        if family != POINT {
            push_ranges(out, &bounds, &[axis]);
        }
        let absent = if axis == 2 { 0.0 } else { NO_MEASURE };
        let values = vertices().map(|vertex| if vertex[axis].is_nan() { absent } else { vertex[axis] });
        out.extend(values.flat_map(f64::to_le_bytes));
    }
}
