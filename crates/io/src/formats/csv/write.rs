//! Writes delimited text that is safe to open in a spreadsheet.

use std::io::Write;

use crate::error::Result;
use crate::export::{Export, write_rows};
use crate::field::{Cell, Field, Type};
use crate::number::Decimal;
use crate::{number, wkt};

/// Whether a spreadsheet would run this text.
fn is_formula(text: &str) -> bool {
    let start = text.trim_start();
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !number::is_missing_number(start)
        && !number::is_number(start)
}

pub(crate) fn push_text(out: &mut Vec<u8>, text: &str) {
    let guard: &[u8] = if is_formula(text) { b"'" } else { b"" };
    // Semicolons and tabs are quoted too, since some spreadsheets split on them whatever the file uses.
    if text.bytes().any(|byte| matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n' | b'\r')) {
        out.push(b'"');
        out.extend_from_slice(guard);
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(guard);
        out.extend_from_slice(text.as_bytes());
    }
}

pub(crate) fn end_line(line: &mut Vec<u8>) {
    line.pop();
    line.push(b'\n');
}

/// Settles the names and gives the first line.
pub(crate) fn header(export: &mut Export, delimiter: u8) -> Vec<u8> {
    export.settle_names(false, usize::MAX);
    let geometry = export.shapes_as_text().map(|(name, _)| name);
    let mut line = Vec::new();
    for name in geometry.iter().chain(export.fields.iter().map(|field| &field.name)) {
        push_text(&mut line, name);
        line.push(delimiter);
    }
    end_line(&mut line);
    line
}

pub(crate) fn write_body(out: &mut (impl Write + Send), export: &Export, delimiter: u8) -> Result<()> {
    let shapes = export.shapes_as_text();
    // Decimal commas become points, so that the file has one convention throughout.
    let fields: Vec<Field> = (export.fields.iter())
        .map(|field| match field.kind {
            Type::Untyped(notation) if notation.mark() == Decimal::Comma => field.typed(),
            _ => field.borrowed(),
        })
        .collect();
    write_rows(out, export.layer.rows, |row, line| {
        if let Some((_, shapes)) = shapes {
            push_text(line, &shapes.get(row).map(|shape| wkt::format(&shape)).unwrap_or_default());
            line.push(delimiter);
        }
        for field in &fields {
            match field.get(row) {
                Cell::Null => {}
                Cell::Real(value) if field.kind == Type::Single => {
                    line.extend_from_slice(zmij::Buffer::new().format(value as f32).as_bytes());
                }
                Cell::Real(value) => line.extend_from_slice(zmij::Buffer::new().format(value).as_bytes()),
                Cell::Integer(value) => line.extend_from_slice(itoa::Buffer::new().format(value).as_bytes()),
                Cell::Text(text) => push_text(line, text),
            }
            line.push(delimiter);
        }
        end_line(line);
    })
}
