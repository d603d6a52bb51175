//! Writes a collection, with one feature on each line.

use std::io::Write;

use rayon::prelude::*;
use serde::de::IgnoredAny;
use serde_json::json;

use crate::crs::Crs;
use crate::error::Result;
use crate::export::{Export, write_rows};
use crate::field::{Cell, Field, Type};
use crate::layer::Origin;
use crate::shape::{Kind, Shape, Vertex};

pub(crate) fn write(out: &mut (impl Write + Send), export: &mut Export) -> Result<()> {
    export.settle_names(false, usize::MAX);
    let layer = export.layer;
    let shapes = layer.shapes.as_ref();
    if shapes.is_some_and(|shapes| shapes.dims.m) {
        export.notes.push("GeoJSON has no M values, so they were left out".into());
    }
    out.write_all(b"{\"type\":\"FeatureCollection\",")?;
    match layer.crs.as_ref().map(|crs| (crs, crs.id())) {
        Some((crs, _)) if crs.agrees(&Crs::wgs84()) && !crs.has_height() => {}
        Some((crs, id)) => {
            let name = id.map_or_else(
                || crs.wkt().unwrap_or_else(|| crs.text().to_owned()),
                |(by, code)| format!("urn:ogc:def:crs:{by}::{code}"),
            );
            write!(out, "\"crs\":{},", json!({"type": "name", "properties": {"name": name}}))?;
            if !crs.is_geographic() {
                export.notes.push(
                    "the GeoJSON keeps the input's projection: GIS programs read it, web maps may not".into(),
                );
            }
        }
        None => out.write_all(b"\"crs\":null,")?,
    }
    out.write_all(b"\"features\":[")?;
    // JSON has a type for each value, so those of a mixed column stay as they are.
    let fields: Vec<Field> = (export.fields.par_iter())
        .map(|field| if matches!(field.kind, Type::Mixed(_)) { field.borrowed() } else { field.typed() })
        .collect();
    let (ids, properties) = fields.split_at(usize::from(matches!(layer.origin, Origin::GeoJsonIds)));
    let keys: Vec<String> = properties.iter().map(|field| format!("{}:", json!(field.name))).collect();
    write_rows(out, layer.rows, |row, line| {
        line.extend_from_slice(&b",\n{\"type\":\"Feature\","[usize::from(row == 0)..]);
        if let Some(ids) = ids.first().filter(|ids| ids.get(row) != Cell::Null) {
            line.extend_from_slice(b"\"id\":");
            push_cell(line, ids, row);
            line.push(b',');
        }
        line.extend_from_slice(b"\"properties\":{");
        separated(line, keys.iter().zip(properties), |(key, field), line| {
            line.extend_from_slice(key.as_bytes());
            push_cell(line, field, row);
        });
        line.extend_from_slice(b"},\"geometry\":");
        match shapes.and_then(|shapes| shapes.get(row)) {
            Some(shape) if shape.bounds().rectangle().is_some() => push_geometry(line, &shape.wound(true)),
            _ => line.extend_from_slice(b"null"),
        }
        line.push(b'}');
    })?;
    let notes = [
        export.note_on_text(&fields, |kind| !matches!(kind, Type::Binary | Type::Geometry)),
        export.note_on_infinity(),
    ];
    export.notes.extend(notes.into_iter().flatten());
    Ok(out.write_all(b"\n]}\n")?)
}

fn push_cell(line: &mut Vec<u8>, field: &Field, row: usize) {
    match (field.get(row), field.kind_at(row)) {
        (Cell::Null, _) => line.extend_from_slice(b"null"),
        (Cell::Integer(value), Type::Bool) => push(line, &(value != 0)),
        (Cell::Integer(value), _) => push(line, &value),
        (Cell::Real(value), Type::Single) => push(line, &(value as f32)),
        (Cell::Real(value), _) => push(line, &value),
        (Cell::Text(word), Type::Flag) => push(line, &(word == "TRUE")),
        (Cell::Text(text), Type::Json | Type::Unsigned | Type::Decimal)
            if serde_json::from_str::<IgnoredAny>(text).is_ok() =>
        {
            line.extend(text.bytes().filter(|byte| !b"\r\n".contains(byte)));
        }
        (Cell::Text(text), _) => push(line, &text),
    }
}

fn push(line: &mut Vec<u8>, value: &impl serde::Serialize) {
    serde_json::to_writer(line, value).expect("plain values always serialise to memory");
}

fn separated<T>(line: &mut Vec<u8>, items: impl IntoIterator<Item = T>, push_item: impl Fn(T, &mut Vec<u8>)) {
    for (index, item) in items.into_iter().enumerate() {
        line.extend((index > 0).then_some(b','));
        push_item(item, line);
    }
}

fn push_geometry(line: &mut Vec<u8>, shape: &Shape) {
    let member = if shape.kind == Kind::Collection { "geometries" } else { "coordinates" };
    line.extend_from_slice(format!("{{\"type\":\"{}\",\"{member}\":", shape.kind.name()).as_bytes());
    push_nested(line, shape);
    line.push(b'}');
}

fn push_nested(line: &mut Vec<u8>, shape: &Shape) {
    let position =
        |vertex: &Vertex, line: &mut Vec<u8>| push(line, &&vertex[..3 - usize::from(vertex[2].is_nan())]);
    if let (Kind::Point, [vertex]) = (shape.kind, &shape.vertices[..]) {
        return position(vertex, line);
    }
    line.push(b'[');
    separated(line, &shape.vertices, position);
    let push_part = if shape.kind == Kind::Collection { push_geometry } else { push_nested };
    separated(line, &shape.parts, |part, line| push_part(line, part));
    line.push(b']');
}
