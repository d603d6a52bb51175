//! The dBASE table of a Shapefile.

use std::io::Write;

use chrono::{DateTime, TimeDelta};
use encoding_rs::UTF_8;
use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use rayon::prelude::*;

use crate::encoding::{self, CodePage};
use crate::error::{Error, Result, excerpt, refuse};
use crate::export::{Export, write_rows};
use crate::field::{Cell, Field, Type};
use crate::layer::Layer;
use crate::options::ReadOptions;
use crate::wkb::Bytes;

const TEXT_BYTES: usize = 254;

/// Where a column lies in a record.
struct Slot<'a> {
    name: &'a [u8],
    letter: u8,
    start: usize,
    width: usize,
    decimals: u8,
}

impl Slot<'_> {
    fn of<'a>(&self, record: &'a [u8]) -> &'a [u8] {
        &record[self.start..self.start + self.width]
    }
}

fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// The table, and for each record whether it is in it: deleted ones stay in the file.
pub(super) fn read(
    file: &[u8],
    code_page: Option<&str>,
    options: &ReadOptions,
) -> Result<(Layer, Vec<bool>)> {
    let mut header = Bytes::new(file);
    header.take(4)?;
    let rows = header.u32()? as usize;
    let start = usize::from(u16::from_le_bytes(header.array()?));
    let size = usize::from(u16::from_le_bytes(header.array()?));
    let (Some(descriptors), Some(body), 1..) =
        (file.get(32..start), file.get(start..start + rows * size), size)
    else {
        return Err(Error::damaged("the .dbf is shorter than its header says"));
    };
    let mut slots = Vec::new();
    let mut used = 1;
    for entry in descriptors.chunks_exact(32).take_while(|entry| entry[0] != b'\r') {
        let width = usize::from(entry[16]);
        slots.push(Slot {
            name: until_nul(&entry[..11]),
            letter: entry[11],
            start: used,
            width,
            decimals: entry[17],
        });
        used += width;
        if used > size || width == 0 {
            return Err(Error::damaged("the columns of the .dbf do not fit its rows"));
        }
    }
    let live: Vec<bool> = body.chunks_exact(size).map(|record| record[0] != b'*').collect();
    let records: Vec<&[u8]> = body.chunks_exact(size).filter(|record| record[0] != b'*').collect();

    let mut warnings = Vec::new();
    let declared = encoding::stated(options.encoding.as_deref())?
        .or_else(|| encoding::named(code_page?.trim_matches(['\u{feff}', '\0'])));
    let encoding = declared.unwrap_or_else(|| detect(&slots, &records, file[29], &mut warnings));
    let columns: Vec<(Field, bool)> = slots.par_iter().map(|slot| column(slot, &records, encoding)).collect();
    if let Some((field, _)) = columns.iter().find(|(_, malformed)| *malformed) {
        warnings.push(message!(
            format!("some text in column `{}` is not {}; ", excerpt(&field.name), encoding.name()),
            "if letters look wrong, name the code page with ",
            Part::option("encoding")
        ));
    }
    let fields = columns.into_iter().map(|(field, _)| field).collect();
    Ok((Layer { warnings, ..Layer::new(records.len(), fields) }, live))
}

/// The encoding of a table without a `.cpg`: UTF-8 if it is valid, else what the header's mark names.
fn detect(slots: &[Slot], records: &[&[u8]], mark: u8, warnings: &mut Vec<Message>) -> CodePage {
    let texts = slots.iter().filter(|slot| slot.letter == b'C');
    let cells = texts.flat_map(|slot| records.iter().map(|record| until_nul(slot.of(record)).trim_ascii()));
    let foreign = slots.iter().map(|slot| slot.name).chain(cells).filter(|text| !text.is_ascii());
    let sample = foreign.take(10_000).collect::<Vec<_>>().join(&b' ');
    let page = match mark {
        _ if str::from_utf8(&sample).is_ok() => return CodePage::Web(UTF_8),
        0x01 | 0x09 | 0x0b | 0x0d | 0x0f | 0x11 | 0x15 | 0x18 | 0x19 | 0x1b => "437",
        0x02 | 0x0a | 0x0e | 0x10 | 0x12 | 0x14 | 0x16 | 0x1a | 0x1d | 0x25 | 0x37 => "850",
        // GDAL writes 0x57 for Latin-1, whose letters are all in this page.
        0x03 | 0x57 | 0x58 | 0x59 => "1252",
        0x04 => "10000",
        0x08 | 0x17 | 0x66 => "865",
        0x1c | 0x6c => "863",
        0x1f | 0x22 | 0x23 | 0x40 | 0x64 | 0x87 => "852",
        0x24 => "860",
        0x50 | 0x7c => "874",
        0x67 => "861",
        0x6a | 0x86 => "737",
        0x6b | 0x88 => "857",
        0x7d => "1255",
        0x7e => "1256",
        0x96 => "10007",
        0xcc => "1257",
        0x13 | 0x7b => "932",
        0x4d | 0x7a => "936",
        0x4e | 0x79 => "949",
        0x4f | 0x78 => "950",
        0x26 | 0x65 => "866",
        0xc8 => "1250",
        0xc9 => "1251",
        0xca => "1254",
        0xcb => "1253",
        _ => "",
    };
    encoding::named(page).unwrap_or_else(|| encoding::guess(&sample, warnings))
}

/// One column, and whether any of its text was not in the encoding.
fn column(slot: &Slot, records: &[&[u8]], encoding: CodePage) -> (Field<'static>, bool) {
    let kind = match (slot.letter, slot.width) {
        (b'N', ..10) if slot.decimals == 0 => Type::SmallInteger,
        // Longer whole numbers are often keys, whose last digits a real number would lose.
        (b'N', _) if slot.decimals == 0 => Type::Integer,
        (b'N' | b'F', _) | (b'B' | b'Y', 8) => Type::Real,
        (b'T', 8) => Type::DateTime,
        (b'I', 4) => Type::SmallInteger,
        (b'L', _) => Type::Bool,
        (b'D', _) => Type::Date,
        _ => Type::Text,
    };
    let (name, mut malformed) = encoding.decode(slot.name);
    let mut field = Field::new(name.trim(), kind);
    for record in records {
        let raw = slot.of(record);
        // Visual FoxPro stores some types in binary.
        match (slot.letter, raw.try_into(), raw.try_into()) {
            (b'I', Ok(bytes), _) => field.push(Cell::Integer(i32::from_le_bytes(bytes).into())),
            (b'B', _, Ok(bytes)) => field.push(Cell::Real(f64::from_le_bytes(bytes))),
            (b'Y', _, Ok(bytes)) => field.push(Cell::Real(i64::from_le_bytes(bytes) as f64 / 1e4)),
            (b'T', _, Ok(bytes)) => field.push(moment(bytes).as_deref().map_or(Cell::Null, Cell::Text)),
            _ => {
                let filled = until_nul(raw).trim_ascii_end();
                let (text, bad) =
                    encoding.decode(if kind == Type::Text { filled } else { filled.trim_ascii() });
                malformed |= bad;
                push_cell(&mut field, kind, &text);
            }
        }
    }
    (field, malformed)
}

/// A Julian day and the milliseconds since its midnight, in ISO 8601.
fn moment(bytes: [u8; 8]) -> Option<String> {
    const JULIAN_1970: i64 = 2_440_588;
    let both = i64::from_le_bytes(bytes);
    let day = Some(both & 0xffff_ffff).filter(|day| *day != 0)?;
    let midnight = DateTime::from_timestamp((day - JULIAN_1970) * 86_400, 0)?;
    Some(format!("{:?}", midnight.checked_add_signed(TimeDelta::milliseconds(both >> 32))?.naive_utc()))
}

fn push_cell(field: &mut Field, kind: Type, text: &str) {
    match kind {
        _ if text.is_empty() => field.push(Cell::Null),
        Type::Text => field.push(Cell::Text(text)),
        Type::Bool if text.starts_with(['T', 't', 'Y', 'y', '1']) => field.push(Cell::Integer(1)),
        Type::Bool if text.starts_with(['F', 'f', 'N', 'n', '0']) => field.push(Cell::Integer(0)),
        Type::Bool => field.push(Cell::Null),
        Type::Date if text.bytes().all(|byte| byte == b'0') => field.push(Cell::Null),
        Type::Date if text.len() == 8 && text.is_ascii() => {
            field.push(Cell::Text(&format!("{}-{}-{}", &text[..4], &text[4..6], &text[6..])));
        }
        Type::Date => field.push(Cell::Text(text)),
        _ if text.starts_with('*') => field.push(Cell::Null),
        _ if kind == Type::Integer && text.parse::<i64>().is_err() && text.parse::<i128>().is_ok() => {
            field.push_as(Type::Decimal, Cell::Text(text));
        }
        _ => {
            let real = || text.replace(',', ".").parse().map_or(Cell::Text(text), Cell::Real);
            field.push(text.parse().ok().filter(|_| kind != Type::Real).map_or_else(real, Cell::Integer));
        }
    }
}

/// A column's type letter, width and decimals.
fn layout(field: &Field) -> (u8, usize, u8) {
    let longest = || field.iter().filter_map(Cell::text).map(|text| text.len()).max().unwrap_or(1);
    let is_date = |text: &str| text.len() == 10 && text.is_ascii();
    match field.kind {
        Type::Real | Type::Single | Type::Duration => (b'N', 24, 15),
        Type::SmallInteger | Type::ShortInteger => (b'N', longest().max(9), 0),
        Type::Integer => (b'N', longest().max(18), 0),
        Type::Bool => (b'L', 1, 0),
        Type::Date if field.iter().filter_map(Cell::text).all(|text| is_date(&text)) => (b'D', 8, 0),
        _ => (b'C', longest().max(1), 0),
    }
}

pub(super) fn write(out: &mut (impl Write + Send), export: &mut Export) -> Result<()> {
    export.settle_names(true, 10);
    let rows = export.layer.rows;
    let fields = export.typed();
    let mut layouts: Vec<_> = fields.iter().map(layout).collect();
    let mut notes = Vec::from_iter(export.note_on_text(&fields, |kind| kind == Type::Date));
    notes.extend(export.note_on_infinity());
    for (field, (_, width, _)) in fields.iter().zip(&mut layouts).filter(|(_, layout)| layout.1 > TEXT_BYTES)
    {
        *width = TEXT_BYTES;
        notes.push(
            format!("text in `{}` was cut to the {TEXT_BYTES} bytes that a Shapefile holds", field.name)
                .into(),
        );
    }
    let size = 1 + layouts.iter().map(|layout| layout.1).sum::<usize>();
    let (Ok(start), Ok(short_size)) = (u16::try_from(33 + 32 * fields.len()), u16::try_from(size)) else {
        refuse!("a Shapefile cannot hold these {} columns; write .gpkg or .parquet instead", fields.len())
    };
    if fields.len() > 255 || rows * size > i32::MAX as usize {
        notes.push(
            "ArcGIS reads no more than 255 columns or 2 GB of a Shapefile; .gpkg has neither limit".into(),
        );
    }
    // The date is fixed, so that the same results give the same file.
    let mut header =
        [&[3, 100, 1, 1], &(rows as u32).to_le_bytes()[..], &start.to_le_bytes(), &short_size.to_le_bytes()]
            .concat();
    header.resize(32, 0);
    for (field, &(letter, width, decimals)) in fields.iter().zip(&layouts) {
        let mut entry = [0; 32];
        entry[..field.name.len()].copy_from_slice(field.name.as_bytes());
        entry[11] = letter;
        entry[16] = width as u8;
        entry[17] = decimals;
        header.extend(entry);
    }
    header.push(b'\r');
    out.write_all(&header)?;
    write_rows(out, rows, |row, record| {
        record.push(b' ');
        for (field, &(letter, width, _)) in fields.iter().zip(&layouts) {
            let text = match (letter, field.get(row)) {
                (b'L', Cell::Integer(flag)) => if flag == 0 { "F" } else { "T" }.into(),
                (b'L', _) => "?".into(),
                (b'D', Cell::Text(date)) => date.replace('-', "").into(),
                (b'D', _) => "00000000".into(),
                (_, Cell::Real(value)) if value.is_infinite() => "".into(),
                (_, cell) => cell.text().unwrap_or_default(),
            };
            let text = &text.as_bytes()[..text.floor_char_boundary(width)];
            let end = record.len() + width;
            if letter == b'N' {
                record.resize(end - text.len(), b' ');
            }
            record.extend_from_slice(text);
            record.resize(end, b' ');
        }
    })?;
    export.notes.extend(notes);
    Ok(out.write_all(&[0x1a])?)
}
