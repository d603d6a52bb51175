//! Well-known text geometry, as a column of a CSV file holds it.

use crate::shape::{Dims, Kind, Shape};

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
