//! Excel's workbooks, new and old.

use std::io::Cursor;

use calamine::{
    Data, Dimensions, ExcelDateTime, Reader, Sheet, SheetType, SheetVisible, Xls, XlsError, Xlsx,
};

use super::Book;
use super::page::{Content, Page};
use crate::error::{Error, Result};
use crate::field::Type;
use crate::layer::Layer;
use crate::moment;
use crate::number::is_digits;
use crate::options::ReadOptions;

/// An open workbook, and the size of its file.
struct Open<B>(B, usize);

pub(crate) fn read_xlsx(bytes: &[u8], options: &ReadOptions) -> Result<Layer> {
    let open = || Ok(Open(Xlsx::new(Cursor::new(bytes)).map_err(Error::damaged)?, bytes.len()));
    super::read(open, bytes.len(), options)
}

pub(crate) fn read_xls(bytes: &[u8], options: &ReadOptions) -> Result<Layer> {
    // A locked `.xlsx` is kept in the same kind of container, under this name.
    let locked: Vec<u8> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let fault = |error| match matches!(error, XlsError::Password)
        || bytes.windows(locked.len()).any(|it| it == locked)
    {
        true => Error::data("the workbook needs a password; save it without one"),
        false => Error::damaged(error),
    };
    super::read(|| Ok(Open(Xls::new(Cursor::new(bytes)).map_err(fault)?, bytes.len())), bytes.len(), options)
}

fn worksheets(sheets: &[Sheet]) -> Vec<(String, bool)> {
    let of_cells = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    of_cells.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
}

fn add_merged(page: &mut Page, ranges: Vec<Dimensions>) {
    let below = |range: &Dimensions| range.start.0.saturating_add(1)..range.end.0.saturating_add(1);
    page.merged = ranges.iter().map(|range| (range.start, below(range))).collect();
}

/// What a cell holds, given its format for numbers.
fn content(value: Data, format: &str) -> Option<Content> {
    let number = |value: f64| {
        // A format of zeros alone, such as `00000`, is the way to keep a code in a number.
        let is_code = format.len() > 1 && is_digits(format) && value.fract() == 0.0 && value >= 0.0;
        if is_code {
            Content::text(format!("{value:00$}", format.len().min(30)))
        } else {
            Content::Number(value)
        }
    };
    Some(match value {
        Data::Empty => return None,
        Data::Int(value) => number(value as f64),
        Data::Float(value) => number(value),
        Data::DateTime(time) if time.is_duration() => Content::Duration(time.as_f64()),
        Data::DateTime(time) => date(&time, format.contains(['h', 'H'])),
        Data::DateTimeIso(text) => Content::Spelt(moment::kind(&text), text),
        Data::Bool(value) => Content::flag(value),
        Data::String(text) | Data::DurationIso(text) => Content::text(text),
        Data::Error(error) => Content::text(error.to_string()),
    })
}

fn date(time: &ExcelDateTime, shows_hours: bool) -> Content {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let fraction = if milli == 0 { String::new() } else { format!(".{milli:03}") };
    let clock = format!("{hour:02}:{minute:02}:{second:02}{fraction}");
    match time.as_f64() {
        serial if serial < 0.0 => Content::Number(serial),
        serial if serial < 1.0 => Content::Spelt(Type::Time, clock),
        // Excel counts a 29 February 1900.
        _ if moment::date(&date).is_none() => Content::text(date),
        serial if serial.fract() != 0.0 => Content::Spelt(Type::DateTime, format!("{date}T{clock}")),
        _ => Content::Spelt(if shows_hours { Type::DateTime } else { Type::Date }, date),
    }
}

impl Book for Open<Xlsx<Cursor<&[u8]>>> {
    fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.0.sheets_metadata())
    }

    fn page(&mut self, name: &str) -> Result<Page> {
        let mut reader = self.0.worksheet_cells_reader(name).map_err(Error::damaged)?;
        let mut page = Page::default();
        while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(Error::damaged)? {
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            if let Some(content) =
                content(cell.get_value().clone().into(), format.map_or("", |it| &it.format_code))
            {
                page.push(cell.get_position(), content, self.1)?;
            }
        }
        Ok(page)
    }

    fn complete(&mut self, name: &str, page: &mut Page) -> Result<()> {
        // Merged cells and formulas without values both leave gaps, which make some rows shorter than others.
        let mut widths = page.cells.chunk_by(|a, b| a.0.0 == b.0.0).map(<[_]>::len);
        let first = widths.next();
        if widths.all(|width| Some(width) == first) {
            return Ok(());
        }
        add_merged(page, self.0.merge_cells_by_sheet_name(name).map_err(Error::damaged)?);
        let mut reader = self.0.worksheet_cells_reader(name).map_err(Error::damaged)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(Error::damaged)? {
            if cell.formula.is_some() && cell.value == calamine::DataRef::Empty {
                page.push(cell.pos, Content::Formula, self.1)?;
            }
        }
        Ok(())
    }
}

impl Book for Open<Xls<Cursor<&[u8]>>> {
    fn sheets(&self) -> Vec<(String, bool)> {
        worksheets(self.0.sheets_metadata())
    }

    fn page(&mut self, name: &str) -> Result<Page> {
        let range = self.0.worksheet_range(name).map_err(Error::damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        let mut page = Page::default();
        for (row, column, value) in range.used_cells() {
            if let Some(content) = content(value.clone(), "") {
                page.push((top + row as u32, left + column as u32), content, self.1)?;
            }
        }
        add_merged(&mut page, self.0.merge_cells_by_sheet_name(name).map_err(Error::damaged)?);
        Ok(page)
    }
}
