//! Well-known text geometry, as a column of a CSV file holds it.

use geoweight_core::message;
use geoweight_core::message::Part;

use crate::error::{Error, Result, excerpt, refuse};
use crate::field::{self, Cell, Field};
use crate::layer::Layer;
use crate::number::{is_missing, trim};
use crate::shape::{Dims, Kind, Shape, Vertex};
use crate::shapes::Shapes;
use crate::wkb;

/// Whether a column has one of the names that programs give to geometry.
pub(crate) fn is_geometry_name(name: &str) -> bool {
    ["wkt", "wkb", "geometry", "geom", "the_geom", "wkt_geom", "wkb_geometry"]
        .contains(&name.to_lowercase().as_str())
}

/// Turns a column that has a geometry's name and holds geometry into the layer's own.
pub(crate) fn adopt(mut layer: Layer) -> Result<Layer> {
    let holds_geometry = |field: &Field| {
        let texts = field.iter().filter_map(Cell::text).filter(|text| !is_missing(text));
        is_geometry_name(&field.name) && texts.take(100).any(|text| parse(&text).is_ok())
    };
    let Some(index) = layer.fields.iter().position(holds_geometry) else { return Ok(layer) };
    let field = layer.fields.remove(index);
    let (shapes, system) = shapes(&field)?;
    if let Some(code) = system.filter(|code| *code > 0) {
        layer.declare_crs(&code.to_string());
    }
    Ok(Layer { geometry_name: Some(field.name), ..layer.with_shapes(shapes) })
}

/// The shapes that a column spells, and the first EPSG code among them.
pub(crate) fn shapes(field: &Field) -> Result<(Shapes, Option<u32>)> {
    let mut shapes = Shapes::new();
    let mut system = None;
    for (row, cell) in field.iter().enumerate() {
        let text = cell.text().filter(|text| !is_missing(text));
        let parsed = text.as_deref().map(parse).transpose().map_err(|why| {
            let text = excerpt(text.as_deref().unwrap_or_default());
            Error::data(message!(
                format!("column `{}`, ", field.name),
                Part::Row(row),
                format!(", holds `{text}`: {why}")
            ))
        })?;
        shapes.push(parsed.as_ref().map(|(shape, _)| shape));
        system = system.or(parsed.and_then(|(_, system)| system));
    }
    Ok((shapes, system))
}

/// Shapes as a column of text.
pub(crate) fn column(name: &str, shapes: &Shapes) -> Field<'static> {
    let mut field = Field::new(name, field::Type::Geometry);
    for row in 0..shapes.len() {
        field.push(shapes.get(row).map(|shape| format(&shape)).as_deref().map_or(Cell::Null, Cell::Text));
    }
    field
}

/// Reads WKT, or the forms that PostGIS exports: `SRID=4326;` and then WKT, or hexadecimal WKB.
pub(crate) fn parse(text: &str) -> Result<(Shape, Option<u32>)> {
    let text = trim(text);
    if let Some(bytes) = field::from_hex(text) {
        return Ok((wkb::parse(&bytes)?, wkb::system(&bytes)));
    }
    let (system, mut rest) = match text.strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((code, rest)) => (code.parse().ok(), rest),
        None => (None, text),
    };
    let shape = tagged(&mut rest, 0)?;
    if rest.is_empty() { Ok((shape, system)) } else { Err(malformed()) }
}

fn malformed() -> Error {
    Error::data("that is not a whole geometry in well-known text")
}

fn eat(rest: &mut &str, token: &str) -> bool {
    let start = rest.trim_start();
    let found = start.get(..token.len()).is_some_and(|next| next.eq_ignore_ascii_case(token));
    *rest = if found { &start[token.len()..] } else { start };
    found
}

fn tagged(rest: &mut &str, depth: usize) -> Result<Shape> {
    wkb::check_depth(depth)?;
    let Some(kind) = (1..=7).filter_map(Kind::from_code).find(|kind| eat(rest, kind.name())) else {
        refuse!("that is not a point, a line, a polygon or a collection of them")
    };
    let dims = Dims { z: eat(rest, "Z"), m: eat(rest, "M") };
    body(rest, kind, dims, depth)
}

fn body(rest: &mut &str, kind: Kind, mut dims: Dims, depth: usize) -> Result<Shape> {
    let mut vertices = Vec::new();
    let mut parts = Vec::new();
    if !eat(rest, "EMPTY") {
        // The points of a multipoint may go without brackets.
        let bracketed = eat(rest, "(");
        if !bracketed && kind != Kind::Point {
            return Err(malformed());
        }
        loop {
            match (kind, kind.part()) {
                (Kind::Collection, _) => parts.push(tagged(rest, depth + 1)?),
                (_, Some(part)) => parts.push(body(rest, part, dims, depth)?),
                (_, None) => vertices.push(vertex(rest, &mut dims)?),
            }
            if kind == Kind::Point || !eat(rest, ",") {
                break;
            }
        }
        if bracketed && !eat(rest, ")") {
            return Err(malformed());
        }
    }
    Ok(if parts.is_empty() { Shape::simple(kind, dims, vertices) } else { Shape::compound(kind, parts) })
}

/// One position. A third and a fourth number imply Z and M where the text did not announce them.
fn vertex(rest: &mut &str, dims: &mut Dims) -> Result<Vertex> {
    let (numbers, after) = rest.split_at(rest.find([',', ')']).unwrap_or(rest.len()));
    *rest = after;
    let count = numbers.split_whitespace().count();
    if *dims == Dims::default() {
        *dims = Dims { z: count > 2, m: count > 3 };
    }
    if count != dims.axes().count() {
        return Err(malformed());
    }
    let mut vertex = [f64::NAN; 4];
    for (axis, number) in dims.axes().zip(numbers.split_whitespace()) {
        vertex[axis] = number.parse().map_err(|_| malformed())?;
    }
    Ok(vertex)
}

pub(crate) fn format(shape: &Shape) -> String {
    let mut text = String::new();
    push_tagged(shape, &mut text);
    text
}

fn push_tagged(shape: &Shape, out: &mut String) {
    out.push_str(&shape.kind.name().to_uppercase());
    out.push_str(match shape.dims {
        Dims { z: true, m: true } => " ZM ",
        Dims { z: true, m: false } => " Z ",
        Dims { z: false, m: true } => " M ",
        Dims { z: false, m: false } => " ",
    });
    push_body(shape, out);
}

fn push_body(shape: &Shape, out: &mut String) {
    if shape.vertices.is_empty() && shape.parts.is_empty() {
        return out.push_str("EMPTY");
    }
    out.push('(');
    for vertex in &shape.vertices {
        for axis in shape.dims.axes() {
            out.push_str(zmij::Buffer::new().format(vertex[axis]));
            out.push(' ');
        }
        out.pop();
        out.push(',');
    }
    for part in &shape.parts {
        if shape.kind == Kind::Collection {
            push_tagged(part, out)
        } else {
            push_body(part, out)
        }
        out.push(',');
    }
    out.pop();
    out.push(')');
}
