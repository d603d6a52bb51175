//! A column of geometry: well-known binary, or GeoArrow's lists of coordinates.

use std::ops::Range;

use parquet::basic::{LogicalType, Type as Physical};
use serde_json::Value;

use super::nested::Lists;
use super::source::{Leaf, Source};
use crate::error::{Error, Result, excerpt, refuse};
use crate::field::Cell;
use crate::guard::guarded;
use crate::shape::{Dims, Kind, Shape, Vertex};
use crate::shapes::Shapes;
use crate::{wkb, wkt};

/// The shapes of a column, and the text of their CRS if they have one.
pub(super) struct Geometry {
    pub(super) shapes: Shapes,
    pub(super) crs: Option<String>,
}

/// The CRS that Parquet's own types of geometry state, if a column has one of them.
pub(super) fn native_crs(source: &Source, index: usize) -> Option<Option<&str>> {
    match source.columns()[index].logical_type_ref()? {
        LogicalType::Geometry(geometry) => Some(geometry.crs.as_deref()),
        LogicalType::Geography(geography) => Some(geography.crs.as_deref()),
        _ => None,
    }
}

/// Reads the `leaves` of one column. `described` is its entry in the `geo` metadata, or else null.
pub(super) fn read(source: &Source, leaves: Range<usize>, described: &Value) -> Result<Geometry> {
    let first = &source.columns()[leaves.start];
    let native = native_crs(source, leaves.start);
    let (shapes, embedded) = match first.physical_type() {
        Physical::BYTE_ARRAY if first.max_rep_level() == 0 => well_known(source, leaves.start)?,
        _ => (geoarrow(source, leaves, described["encoding"].as_str().unwrap_or_default())?, None),
    };
    let crs = match (described.get("crs"), native) {
        (Some(Value::Null), _) | (None, Some(Some("srid:0"))) => None,
        (Some(Value::String(text)), _) => Some(text.clone()),
        (Some(object), _) => Some(object.to_string()),
        (None, Some(Some(text))) => {
            let text = text.strip_prefix("projjson:").and_then(|key| source.entry(key)).unwrap_or(text);
            Some(text.trim_start_matches("srid:").to_owned())
        }
        (None, None) if described.is_null() => embedded.map(|code| code.to_string()),
        (None, _) => Some("OGC:CRS84".to_owned()),
    };
    Ok(Geometry { shapes, crs })
}

/// Reads WKB or WKT, with any EPSG code that PostGIS has put in it.
fn well_known(source: &Source, index: usize) -> Result<(Shapes, Option<u32>)> {
    let mut shapes = Shapes::new();
    let mut system = None;
    let mut add = |bytes: Option<&[u8]>| {
        let parsed = match bytes {
            None | Some([]) => None,
            Some(bytes @ [0 | 1, ..]) => Some((wkb::parse(bytes)?, wkb::system(bytes))),
            Some(text) => Some(wkt::parse(&String::from_utf8_lossy(text))?),
        };
        shapes.push(parsed.as_ref().map(|(shape, _)| shape));
        system = system.or(parsed.and_then(|(_, code)| code).filter(|code| *code > 0));
        Ok(())
    };
    guarded(|| source.each_bytes(index, &mut add))?;
    Ok((shapes, system))
}

/// A column of coordinates for each axis, each with its position in a [`Vertex`].
struct Axes(Vec<(usize, Leaf)>);

impl Axes {
    fn dims(&self) -> Dims {
        let has = |wanted| self.0.iter().any(|(axis, _)| *axis == wanted);
        Dims { z: has(2), m: has(3) }
    }

    fn vertex(&self, entry: usize) -> Vertex {
        let mut vertex = [f64::NAN; 4];
        for (axis, leaf) in &self.0 {
            if let Cell::Real(value) = leaf.field.get(entry) {
                vertex[*axis] = value;
            }
        }
        vertex
    }

    fn shape(&self, kind: Kind, lists: &Lists, entries: Range<usize>, depth: usize) -> Option<Shape> {
        if kind == Kind::Point {
            return Some(Shape::simple(kind, self.dims(), vec![self.vertex(entries.start)]));
        }
        let items = lists.items(entries, depth)?;
        Some(match kind.part() {
            Some(part) => {
                Shape::compound(kind, items.filter_map(|it| self.shape(part, lists, it, depth + 1)).collect())
            }
            None => Shape::simple(kind, self.dims(), items.map(|item| self.vertex(item.start)).collect()),
        })
    }
}

fn geoarrow(source: &Source, leaves: Range<usize>, encoding: &str) -> Result<Shapes> {
    let axis =
        |index: usize| ["x", "y", "z", "m"].iter().position(|name| *name == source.columns()[index].name());
    let positions = leaves.clone().map(axis).collect::<Option<Vec<usize>>>();
    let (Some(kind), Some(positions @ [0, 1, ..])) = (Kind::from_name(encoding), positions.as_deref()) else {
        refuse!("its geometry is in an unknown encoding, `{}`; save it as WKB", excerpt(encoding))
    };
    let read = |(index, &axis): (usize, &usize)| Ok((axis, source.leaf(index)?));
    let axes = Axes(leaves.clone().zip(positions).map(read).collect::<Result<_>>()?);
    let x = &axes.0[0].1;
    let depth = std::iter::successors(Some(kind), |kind| {
        kind.part().or((*kind == Kind::Line).then_some(Kind::Point))
    });
    let depth = depth.count() - 1;
    let are_alike =
        axes.0.iter().all(|(_, leaf)| leaf.levels == x.levels && leaf.field.len() == x.field.len());
    if !are_alike
        || kind == Kind::Collection
        || source.columns()[leaves.start].max_rep_level() as usize != depth
    {
        return Err(Error::damaged("its coordinates are not nested as their encoding requires"));
    }
    let mut shapes = Shapes::new();
    if kind == Kind::Point {
        for row in 0..source.rows {
            let point = Shape::simple(kind, axes.dims(), vec![axes.vertex(row)]);
            shapes.push(Some(&point).filter(|point| !point.vertices.is_empty()));
        }
        return Ok(shapes);
    }
    let lists = Lists::of(source, leaves.start, x)?;
    if lists.depth() != depth {
        return Err(Error::damaged("two of its columns have one name"));
    }
    lists.rows().for_each(|row| shapes.push(axes.shape(kind, &lists, row, 0).as_ref()));
    Ok(shapes)
}
