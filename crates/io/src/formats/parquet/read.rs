//! Tells a file's geometry from its other columns, and reads those in parallel.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use geoweight_core::Places;
use rayon::prelude::*;
use serde_json::Value;

use super::geometry::{self, Geometry};
use super::nested::Lists;
use super::original::{Carried, Original, is_plain};
use super::source::Source;
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::field::Field;
use crate::layer::{Layer, Origin};
use crate::wkt;

/// A column as users see it, which is several stored ones if it holds structures.
struct Top<'a> {
    name: &'a str,
    leaves: Range<usize>,
}

fn tops(source: &Source) -> Vec<Top<'_>> {
    let schema = source.about().schema_descr();
    let indexes: Vec<usize> = (0..schema.num_columns()).collect();
    let roots = indexes.chunk_by(|&a, &b| schema.get_column_root_idx(a) == schema.get_column_root_idx(b));
    roots
        .map(|run| Top { name: schema.get_column_root(run[0]).name(), leaves: run[0]..run[0] + run.len() })
        .collect()
}

fn metadata(source: &Source, key: &str) -> Result<Value> {
    Ok(source.entry(key).map(serde_json::from_str).transpose().map_err(Error::damaged)?.unwrap_or_default())
}

pub(crate) fn read(bytes: Vec<u8>) -> Result<Layer> {
    let bytes = Bytes::from(bytes);
    let source = Source::open(bytes.clone())?;
    let tops = tops(&source);
    let geo = metadata(&source, "geo")?;
    let is_geometry = |top: &Top| {
        geo["columns"].get(top.name).is_some() || geometry::native_crs(&source, top.leaves.start).is_some()
    };
    let read_geometry = |top: &Top| geometry::read(&source, top.leaves.clone(), &geo["columns"][top.name]);
    let named = tops.iter().find(|top| geo["primary_column"] == top.name);
    let primary = match named.or_else(|| tops.iter().find(|top| is_geometry(top))) {
        Some(top) => Some((top.name, read_geometry(top)?)),
        None => undeclared(&tops, read_geometry),
    };
    let name = primary.as_ref().map(|(name, _)| *name);
    let boxes = geo["columns"][name.unwrap_or_default()]["covering"]["bbox"]["xmin"][0].as_str();
    let others: Vec<&Top> = tops.iter().filter(|top| ![name, boxes].contains(&Some(top.name))).collect();
    let columns: Vec<Result<Parts>> =
        (others.par_iter())
            .map(|top| {
                if is_geometry(top) {
                    Ok(as_text(top.name, read_geometry(top)?))
                } else {
                    parts(&source, top)
                }
            })
            .collect();

    let mut layer = Layer::new(source.rows, Vec::new());
    let mut carried = Vec::new();
    for (top, parts) in others.into_iter().zip(columns) {
        let Parts { fields, is_exact, crs } = parts?;
        let positions = layer.fields.len()..layer.fields.len() + fields.len();
        carried.extend((!is_exact).then(|| Carried { leaves: top.leaves.clone(), fields: positions }));
        layer.other_systems.extend(crs.map(|crs| (top.name.to_owned(), crs)));
        layer.fields.extend(fields);
    }
    let pandas = metadata(&source, "pandas").unwrap_or_default();
    let index = pandas["index_columns"].as_array().into_iter().flatten();
    layer.aside = index.filter_map(Value::as_str).chain(["__index_level_0__"]).map(str::to_owned).collect();
    layer.origin =
        Origin::Parquet(Arc::new(Original::new(bytes, &source, carried, layer.fields.len(), name)));
    let Some((_, Geometry { shapes, crs })) = primary else { return Ok(layer) };
    if let Some(text) = crs {
        layer.declare_crs(&text);
    }
    Ok(layer.with_shapes(shapes))
}

/// The geometry of a file without GeoParquet's metadata, as Polars and databases write it. Columns of
/// coordinates go first, since their names say whether they are degrees.
fn undeclared<'a>(tops: &[Top<'a>], read: impl Fn(&Top) -> Result<Geometry>) -> Option<(&'a str, Geometry)> {
    if Places::usual_columns(&tops.iter().map(|top| top.name).collect::<Vec<_>>()).is_some() {
        return None;
    }
    tops.iter()
        .filter(|top| wkt::is_geometry_name(top.name))
        .find_map(|top| Some((top.name, read(top).ok()?)))
}

/// What one column gives the layer.
struct Parts {
    fields: Vec<Field<'static>>,
    /// Whether the same column can be written from the fields.
    is_exact: bool,
    crs: Option<Crs>,
}

fn as_text(name: &str, Geometry { shapes, crs }: Geometry) -> Parts {
    Parts {
        fields: vec![wkt::column(name, &shapes)],
        is_exact: true,
        crs: crs.and_then(|text| Crs::parse(&text).ok()),
    }
}

fn parts(source: &Source, top: &Top) -> Result<Parts> {
    let mut parts = Parts { fields: Vec::new(), is_exact: true, crs: None };
    for index in top.leaves.clone() {
        let column = &source.columns()[index];
        let leaf = source.leaf(index)?;
        parts.is_exact &= is_plain(column) && !leaf.has_nan;
        let listed = (column.max_rep_level() > 0).then(|| Lists::of(source, index, &leaf)).transpose()?;
        let field = listed.map(|lists| lists.as_json(&leaf.field)).unwrap_or(leaf.field);
        parts.fields.push(field);
    }
    Ok(parts)
}
