//! Excel workbooks.

use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};
use geoweight_core::message;
use geoweight_core::message::{Message, Part};

use crate::error::{Error, Result, excerpt, refuse};
use crate::field::{Cell, Type};
use crate::guard::guarded;
use crate::layer::Layer;
use crate::limits;
use crate::number::Notation;
use crate::options::{self, ReadOptions};
use crate::sheet::{self, Sheet};

enum Content {
    Number(f64),
    Text(String),
}

/// The cells that hold something, by row and column. A stray cell far away then costs nothing.
type Filled = Vec<((u32, u32), Content)>;

pub(crate) fn read(bytes: &[u8], options: &ReadOptions) -> Result<Layer> {
    let (cells, warning) = guarded(|| choose_sheet(bytes, options))?;
    let mut layer = table(cells, bytes.len(), options)?;
    layer.warnings.extend(warning);
    Ok(layer)
}

/// The sheet that was asked for; else the first that is not dwarfed by another, as a cover page is.
fn choose_sheet(bytes: &[u8], options: &ReadOptions) -> Result<(Filled, Option<Message>)> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(Error::damaged)?;
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(wanted) = &options.layer {
        let names: Vec<&str> = sheets.iter().map(|sheet| sheet.name.as_str()).collect();
        return Ok((filled(&mut book, names[options::choose(&names, Some(wanted))?], bytes.len())?, None));
    }
    let mut found = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        found.push((format!("`{}`", excerpt(&sheet.name)), filled(&mut book, &sheet.name, bytes.len())?));
    }
    found.retain(|(_, cells)| !cells.is_empty());
    let largest = found.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0);
    let Some(first) = found.iter().position(|(_, cells)| 4 * cells.len() >= largest) else {
        refuse!("it is empty")
    };
    let (name, cells) = found.remove(first);
    let others: Vec<&str> = found.iter().map(|(name, _)| name.as_str()).collect();
    let warning = message!(
        format!("read sheet {name}, not {}; ", others.join(", ")),
        Part::option("layer"),
        " chooses the sheet"
    );
    Ok((cells, (!others.is_empty()).then_some(warning)))
}

fn filled(book: &mut Xlsx<Cursor<&[u8]>>, name: &str, file_bytes: usize) -> Result<Filled> {
    let mut reader = book.worksheet_cells_reader(name).map_err(Error::damaged)?;
    let mut cells = Vec::new();
    let mut text_bytes = 0;
    while let Some(cell) = reader.next_cell().map_err(Error::damaged)? {
        let content = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(value) => Content::Number(*value as f64),
            DataRef::Float(value) => Content::Number(*value),
            DataRef::DateTime(time) if time.is_duration() => Content::Number(time.as_f64()),
            DataRef::DateTime(time) => Content::Text(iso(time)),
            DataRef::Bool(value) => Content::Text(if *value { "TRUE" } else { "FALSE" }.to_owned()),
            DataRef::SharedString(text) => Content::Text((*text).to_owned()),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                Content::Text(text.clone())
            }
            DataRef::Error(error) => Content::Text(error.to_string()),
        };
        if let Content::Text(text) = &content {
            text_bytes += text.len() as u64;
            limits::check_unpacked(text_bytes, file_bytes)?;
        }
        cells.push((cell.get_position(), content));
    }
    cells.sort_by_key(|(position, _)| *position);
    Ok(cells)
}

fn iso(time: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let clock = format!("{hour:02}:{minute:02}:{second:02}");
    match time.as_f64() {
        serial if serial < 1.0 => clock,
        serial if serial.fract() == 0.0 => date,
        _ => format!("{date}T{clock}"),
    }
}

fn table(mut cells: Filled, file_bytes: usize, options: &ReadOptions) -> Result<Layer> {
    cells.retain(|((row, _), _)| *row as usize >= options.skip.unwrap_or(0));
    // Only numbers typed as text have a notation. True numbers are spelt to match it.
    let texts = cells.iter().filter_map(|(_, content)| match content {
        Content::Text(text) => Some(text.as_str()),
        Content::Number(_) => None,
    });
    let notation = Notation::of(texts, options.decimal, false);
    let spell = |content: &Content| match content {
        Content::Text(text) => text.clone(),
        Content::Number(value) => {
            let whole = value.fract() == 0.0 && value.abs() < 1e18;
            let cell = if whole { Cell::Integer(*value as i64) } else { Cell::Real(*value) };
            cell.text().unwrap_or_default().replace('.', if notation.has_commas() { "," } else { "." })
        }
    };
    let mut columns: Vec<u32> = cells.iter().map(|((_, column), _)| *column).collect();
    columns.sort_unstable();
    columns.dedup();
    limits::check_columns(columns.len())?;
    let lines = cells.chunk_by(|a, b| a.0.0 == b.0.0);
    limits::check_cells(lines.clone().count(), columns.len(), file_bytes)?;
    let rows = lines.map(|line| {
        let mut row = vec![String::new(); columns.len()];
        for ((_, column), content) in line {
            row[columns.partition_point(|other| other < column)] = spell(content);
        }
        (line[0].0.0 as usize + 1, row)
    });
    let top: Vec<Vec<String>> = rows.clone().take(sheet::PREVIEW).map(|(_, row)| row).collect();
    let header = sheet::header(&top, options)?;
    let mut sheet = Sheet::new(&top[..=header], file_bytes, options)?;
    for (line, row) in rows.skip(header + 1) {
        sheet.push(line, row.iter().map(String::as_str))?;
    }
    let mut layer = sheet.take(options, false, true)?;
    layer.fields.iter_mut().for_each(|field| field.kind = Type::Untyped(notation));
    Ok(layer)
}
