//! Well-known binary geometry, and the bounds-checked reading that all binary formats share.

use crate::error::{Error, Result, refuse};
use crate::limits;
use crate::shape::{Dims, Kind, Shape, Vertex};

/// The unread part of a buffer. No count in a file is trusted beyond the bytes that are there.
pub(crate) struct Bytes<'a> {
    pub(crate) rest: &'a [u8],
    pub(crate) big_endian: bool,
}

impl<'a> Bytes<'a> {
    pub(crate) fn new(rest: &'a [u8]) -> Self {
        Bytes { rest, big_endian: false }
    }

    pub(crate) fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..count).ok_or_else(|| Error::damaged("a record runs past its end"))
    }

    /// The bytes of one number, least significant first.
    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        if self.big_endian {
            array.reverse();
        }
        Ok(array)
    }

    pub(crate) fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub(crate) fn f64(&mut self) -> Result<f64> {
        self.array().map(f64::from_le_bytes)
    }

    fn vertex(&mut self, dims: Dims) -> Result<Vertex> {
        let mut vertex = [f64::NAN; 4];
        for axis in dims.axes() {
            vertex[axis] = self.f64()?;
        }
        Ok(vertex)
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.u32()?).map(|_| item(self)).collect()
    }
}

/// Reads ISO WKB or PostGIS's extended form.
pub(crate) fn parse(bytes: &[u8]) -> Result<Shape> {
    shape(&mut Bytes::new(bytes), 0)
}

/// The EPSG code that PostGIS's extended form may carry.
pub(crate) fn system(geometry: &[u8]) -> Option<u32> {
    let mut bytes = Bytes::new(geometry);
    bytes.big_endian = bytes.array().ok()? == [0];
    (bytes.u32().ok()? >> 29 & 1 == 1).then(|| bytes.u32().ok())?
}

/// Refuses collections within collections past the limit.
pub(crate) fn check_depth(depth: usize) -> Result<()> {
    if depth > limits::NESTING {
        refuse!("a geometry is nested more than {} deep, which is the limit", limits::NESTING);
    }
    Ok(())
}

/// The type with this code, where it is one of the simple features.
pub(crate) fn kind(code: u32) -> Result<Kind> {
    match Kind::from_code(code) {
        Some(kind) => Ok(kind),
        None if (8..=17).contains(&code) => {
            refuse!(
                "it holds curves or surfaces; convert them to lines or polygons (ogr2ogr -nlt CONVERT_TO_LINEAR)"
            )
        }
        None => Err(Error::damaged("a geometry has no known type")),
    }
}

fn shape(bytes: &mut Bytes, depth: usize) -> Result<Shape> {
    check_depth(depth)?;
    bytes.big_endian = bytes.array()? == [0];
    let code = bytes.u32()?;
    let flags = code >> 29;
    let iso = code & 0x1fff_ffff;
    let dims = Dims {
        z: flags & 4 != 0 || matches!(iso / 1000, 1 | 3),
        m: flags & 2 != 0 || matches!(iso / 1000, 2 | 3),
    };
    if flags & 1 != 0 {
        bytes.u32()?;
    }
    let kind = kind(if iso < 4000 { iso % 1000 } else { 0 })?;
    let line =
        |bytes: &mut Bytes| Ok(Shape::simple(Kind::Line, dims, bytes.list(|bytes| bytes.vertex(dims))?));
    let parts = match kind {
        Kind::Point => return Ok(Shape::simple(kind, dims, vec![bytes.vertex(dims)?])),
        Kind::Line => return line(bytes),
        Kind::Polygon => bytes.list(line)?,
        _ => bytes.list(|bytes| shape(bytes, depth + 1))?,
    };
    if kind.part().is_some_and(|expected| parts.iter().any(|part| part.kind != expected)) {
        return Err(Error::damaged("a geometry has parts of the wrong type"));
    }
    Ok(Shape { dims, ..Shape::compound(kind, parts) })
}

/// Appends little-endian ISO WKB.
pub(crate) fn write(shape: &Shape, dims: Dims, out: &mut Vec<u8>) {
    let count = |count: usize, out: &mut Vec<u8>| out.extend((count as u32).to_le_bytes());
    let vertex = |vertex: &Vertex, out: &mut Vec<u8>| {
        dims.axes().for_each(|axis| out.extend(vertex[axis].to_le_bytes()))
    };
    let line = |line: &Shape, out: &mut Vec<u8>| {
        count(line.vertices.len(), out);
        line.vertices.iter().for_each(|v| vertex(v, out));
    };
    out.push(1);
    count(shape.kind as usize + 1000 * usize::from(dims.z) + 2000 * usize::from(dims.m), out);
    match shape.kind {
        Kind::Point => vertex(shape.vertices.first().unwrap_or(&[f64::NAN; 4]), out),
        Kind::Line => line(shape, out),
        kind => {
            count(shape.parts.len(), out);
            for part in &shape.parts {
                if kind == Kind::Polygon { line(part, out) } else { write(part, dims, out) }
            }
        }
    }
}
