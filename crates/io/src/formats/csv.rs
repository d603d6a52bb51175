//! Delimited text: CSV, TSV and their relatives.

use std::io::Write;

use rayon::prelude::*;

use crate::error::{Error, Result, refuse};
use crate::field::{Cell, Field, Type};
use crate::layer::Layer;
use crate::number::{self, trim};
use crate::read::ReadOptions;
use crate::sheet::{self, Sheet};
use crate::wkt;
use crate::write::Export;

pub(crate) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

fn preview(text: &str, delimiter: u8) -> Vec<Vec<String>> {
    let start = &text[..text.floor_char_boundary(4 << 20)];
    let records = reader(start, delimiter).into_records().take(sheet::PREVIEW).flatten();
    records.map(|record| record.iter().map(str::to_owned).collect()).collect()
}

/// The separator that gives the most rows one width. The comma comes last among equals, because
/// it also turns up inside numbers.
pub(crate) fn sniff(text: &str) -> Option<u8> {
    let score = |&delimiter: &u8| {
        let rows = preview(text, delimiter);
        let width = sheet::mode(rows.iter().map(Vec::len).filter(|&width| width > 1))?;
        let agreeing = rows.iter().filter(|row| row.len() == width).count();
        Some((agreeing, delimiter))
    };
    b",|;\t".iter().filter_map(score).max_by_key(|&(agreeing, _)| agreeing).map(|(_, delimiter)| delimiter)
}

/// Rewrites text so that the CSV rules apply to it: spaces before an opening quote go, and where
/// spaces are the separator, each run of them becomes one.
fn tighten(text: &str, delimiter: u8) -> String {
    let mut tight = String::with_capacity(text.len());
    let (mut quoted, mut at_start, mut just_closed) = (false, true, false);
    for c in text.chars() {
        if at_start && c == ' ' {
            continue;
        }
        let toggles = c == '"' && (quoted || at_start || just_closed);
        just_closed = toggles && quoted;
        quoted ^= toggles;
        at_start = !quoted && (c == char::from(delimiter) || c == '\n' || c == '\r');
        tight.push(c);
    }
    tight
}

/// The offset after some lines, whichever way they end.
fn after_lines(text: &str, lines: usize) -> usize {
    (0..lines.min(text.len())).fold(0, |at, _| match text[at..].find(['\n', '\r']) {
        Some(end) => at + end + if text[at + end..].starts_with("\r\n") { 2 } else { 1 },
        None => text.len(),
    })
}

pub(crate) fn read(text: &str, options: &ReadOptions) -> Result<Layer> {
    let mut skipped = options.skip.unwrap_or(0);
    let mut text = &text[after_lines(text, skipped)..];
    let mut delimiter = options.delimiter;
    // Excel's way to declare the separator.
    if let [b's', b'e', b'p', b'=', declared, b'\r' | b'\n', ..] = text.as_bytes() {
        delimiter = delimiter.or(Some(*declared));
        text = &text[after_lines(text, 1)..];
        skipped += 1;
    }
    let spaced = || text.lines().take(5).all(|line| line.trim().contains(' ')).then_some(b' ');
    let delimiter = delimiter.or_else(|| sniff(text)).or_else(spaced).unwrap_or(b',');
    let tight;
    if delimiter == b' ' || text.contains(&format!("{} \"", char::from(delimiter))) {
        tight = tighten(text, delimiter);
        text = &tight;
    }

    let top = preview(text, delimiter);
    let header = if options.skip.is_some() && !top.is_empty() { Some(0) } else { sheet::find_header(&top) };
    let Some(header) = header else { refuse!("it is empty") };
    let mut sheet = Sheet::new(&top[..=header], text.len(), options)?;
    let mut reader = reader(text, delimiter);
    let mut record = csv::StringRecord::new();
    let only_returns = !text.contains('\n');
    let mut index = 0;
    while reader.read_record(&mut record).map_err(Error::damaged)? {
        index += 1;
        let (start, lines) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        let raw = &text.as_bytes()[start..reader.position().byte() as usize];
        // A record's position is that of the blank lines before it.
        let blank =
            raw.iter().take_while(|byte| b"\r\n".contains(byte)).filter(|&&byte| byte == b'\n').count();
        let line = skipped + if only_returns { index } else { lines + blank };
        if raw.len() > record.as_slice().len() + record.len() || start + raw.len() == text.len() {
            check_quotes(&record, raw, delimiter, line)?;
        }
        if index <= header + 1 {
            continue;
        }
        let unfinished = start + raw.len() == text.len() && !text.ends_with(['\n', '\r']);
        if unfinished
            && record.len() < sheet.width()
            && !trim(record.as_slice()).is_empty()
            && !sheet.is_note(record.iter())
        {
            refuse!("it is cut off: line {line} ends after {} of {} cells", record.len(), sheet.width());
        }
        sheet.push(line, record.iter())?;
    }
    Ok(sheet.finish(options, delimiter == b';'))
}

/// Refuses a record in which a stray quote has swallowed the lines after it.
fn check_quotes(record: &csv::StringRecord, raw: &[u8], delimiter: u8, line: usize) -> Result<()> {
    let bytes = record.as_slice().as_bytes();
    if !bytes.contains(&b'\n') && !bytes.contains(&b'\r') {
        return Ok(());
    }
    let pieces: Vec<&[u8]> = raw.split(|&byte| byte == b'"').collect();
    let closes_a_cell =
        |after: &&[u8]| after.first().is_none_or(|byte| [delimiter, b'\r', b'\n', b' '].contains(byte));
    if pieces.len().is_multiple_of(2) || !pieces.iter().skip(2).step_by(2).all(closes_a_cell) {
        refuse!("a quote on line {line} is never closed; close it, or double it if it is part of the text");
    }
    Ok(())
}

/// Whether a spreadsheet would run this text.
fn is_formula(text: &str) -> bool {
    let start = text.trim_start();
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
        && !number::is_missing_number(start)
        && !number::is_number(start)
}

fn push_text(out: &mut Vec<u8>, text: &str) {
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

/// Formats rows in parallel and writes them in order, holding only a few blocks at a time.
pub(crate) fn write_rows(
    out: &mut (impl Write + Send),
    rows: usize,
    format: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> Result<()> {
    const BLOCK: usize = 512;
    let batch = BLOCK * 4 * rayon::current_num_threads();
    let mut ready: Vec<Vec<u8>> = Vec::new();
    for first in (0..rows + batch).step_by(batch) {
        let size = ready.first().map_or(0, |block| block.len() + block.len() / 8);
        let block = |start: usize| {
            let mut bytes = Vec::with_capacity(size);
            (start..rows.min(start + BLOCK)).for_each(|row| format(row, &mut bytes));
            bytes
        };
        let (written, next) = rayon::join(
            || ready.iter().try_for_each(|block| out.write_all(block)),
            || (first..rows.min(first + batch)).into_par_iter().step_by(BLOCK).map(block).collect(),
        );
        written?;
        ready = next;
    }
    Ok(())
}

pub(crate) fn write(out: &mut (impl Write + Send), export: &mut Export, delimiter: u8) -> Result<()> {
    let shapes = export.layer.shapes.as_ref().filter(|_| !export.layer.located);
    export.settle_names(if shapes.is_some() { &["WKT"] } else { &[] }, false, usize::MAX);
    // Decimal commas become points, so that the file has one convention throughout.
    let fields: Vec<Field> = (export.fields.iter())
        .map(|field| match field.kind {
            Type::Untyped(notation) if notation.has_commas() => field.typed(),
            _ => field.borrowed(),
        })
        .collect();
    let end_line = |line: &mut Vec<u8>| {
        line.pop();
        line.push(b'\n');
    };
    let mut header = Vec::new();
    for name in shapes.map(|_| "WKT").into_iter().chain(fields.iter().map(|field| field.name.as_str())) {
        push_text(&mut header, name);
        header.push(delimiter);
    }
    end_line(&mut header);
    out.write_all(&header)?;
    write_rows(out, export.layer.rows, |row, line| {
        if let Some(shapes) = shapes {
            push_text(line, &shapes.get(row).map(|shape| wkt::format(&shape)).unwrap_or_default());
            line.push(delimiter);
        }
        for field in &fields {
            match field.get(row) {
                Cell::Null => {}
                Cell::Real(value) => line.extend_from_slice(zmij::Buffer::new().format(value).as_bytes()),
                Cell::Integer(value) => line.extend_from_slice(itoa::Buffer::new().format(value).as_bytes()),
                Cell::Text(text) => push_text(line, text),
            }
            line.push(delimiter);
        }
        end_line(line);
    })
}
