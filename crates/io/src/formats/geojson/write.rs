//! Writes a collection, with one feature on each line.

use std::io::Write;

use serde_json::json;

use crate::crs::Crs;
use crate::error::Result;
use crate::export::{Export, write_rows};
use crate::field::{Cell, Type};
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
        Some((crs, _)) if crs.agrees(&Crs::wgs84()) => {}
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
    let fields = export.typed();
    let keys: Vec<String> = fields.iter().map(|field| format!("{}:", json!(field.name))).collect();
    write_rows(out, layer.rows, |row, line| {
        line.extend_from_slice(&b",\n{\"type\":\"Feature\",\"properties\":{"[usize::from(row == 0)..]);
        separated(line, keys.iter().zip(&fields), |(key, field), line| {
            line.extend_from_slice(key.as_bytes());
            match (field.get(row), field.kind) {
                (Cell::Null, _) => line.extend_from_slice(b"null"),
                (Cell::Integer(value), Type::Bool) => push(line, &(value != 0)),
                (Cell::Integer(value), _) => push(line, &value),
                (Cell::Real(value), _) => push(line, &value),
                (Cell::Text(text), Type::Json) => {
                    push(line, &serde_json::from_str(text).unwrap_or_else(|_| json!(text)))
                }
                (Cell::Text(text), _) => push(line, &text),
            }
        });
        line.extend_from_slice(b"},\"geometry\":");
        match shapes.and_then(|shapes| shapes.get(row)) {
            Some(shape) if shape.bounds().rectangle().is_some() => push_geometry(line, &shape),
            _ => line.extend_from_slice(b"null"),
        }
        line.push(b'}');
    })?;
    Ok(out.write_all(b"\n]}\n")?)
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
