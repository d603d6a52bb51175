//! Writes an `.xlsx` of one sheet. Text is stored as text, so a spreadsheet runs none of it.

use std::io::{Seek, Write};

use chrono::{NaiveDate, NaiveTime};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::error::{Error, Result, excerpt, refuse};
use crate::export::Export;
use crate::field::{Cell, Field, Type};
use crate::storable::exact_number;
use crate::{moment, wkt};

const ROWS: usize = 1_048_575;
const COLUMNS: usize = 16_384;
/// The characters in a cell.
pub(super) const TEXT: usize = 32_767;
/// A spreadsheet keeps 15 digits.
const LARGEST_EXACT: u64 = 999_999_999_999_999;
const MILLISECONDS_IN_DAY: f64 = 86_400_000.0;

impl From<XlsxError> for Error {
    fn from(error: XlsxError) -> Self {
        Error::data(error.to_string())
    }
}

/// Refuses a table that a sheet cannot hold.
pub(crate) fn check_size(rows: usize, columns: usize) -> Result<()> {
    if rows > ROWS || columns > COLUMNS {
        refuse!(
            "a sheet holds {ROWS} rows of {COLUMNS} columns, and there are {rows} of {columns}; write .csv or \
             .parquet instead"
        );
    }
    Ok(())
}

/// A date or a time in days, as Excel counts them. It has no zones, nothing finer than a millisecond, and no
/// sound dates before March 1900.
fn serial(kind: Type, text: &str) -> Option<f64> {
    let start = NaiveDate::from_ymd_opt(1899, 12, 30)?.and_time(NaiveTime::MIN);
    let elapsed = match kind {
        Type::Time => moment::time(text)? - NaiveTime::MIN,
        _ => Some(moment::instant(text).filter(|(_, is_zoned)| !is_zoned)?.0 - start)
            .filter(|it| it.num_days() > 60)?,
    };
    (elapsed.subsec_nanos() % 1_000_000 == 0).then(|| elapsed.num_milliseconds() as f64 / MILLISECONDS_IN_DAY)
}

/// An empty workbook. Its date is fixed, so that the same results give the same file.
pub(super) fn undated_workbook() -> Result<Workbook> {
    let mut book = Workbook::new();
    book.set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    Ok(book)
}

struct Writer<'a> {
    sheet: &'a mut Worksheet,
    formats: [(Type, Format); 4],
}

impl Writer<'_> {
    /// Writes one cell, and says whether it is whole.
    fn put(&mut self, row: u32, column: u16, kind: Type, cell: Cell) -> Result<bool> {
        let format = self.formats.iter().find(|(of, _)| *of == kind).map(|(_, format)| format);
        let number = match cell {
            Cell::Null => return Ok(true),
            Cell::Integer(value) if kind == Type::Bool => {
                return Ok(self.sheet.write(row, column, value != 0).map(|_| true)?);
            }
            Cell::Text(word) if kind == Type::Flag => {
                return self.put(row, column, Type::Bool, Cell::Integer((word == "TRUE").into()));
            }
            Cell::Text(text) if matches!(kind, Type::Unsigned | Type::Decimal) => {
                return self.put(row, column, Type::Text, exact_number(text).unwrap_or(cell));
            }
            Cell::Real(value) => Some(value).filter(|value| value.is_finite()),
            Cell::Integer(value) => (value.unsigned_abs() <= LARGEST_EXACT).then_some(value as f64),
            Cell::Text(text) => format.and_then(|_| serial(kind, text)),
        };
        match (number, format) {
            (Some(number), Some(format)) => {
                self.sheet.write_number_with_format(row, column, number, format)?
            }
            (Some(number), None) => self.sheet.write_number(row, column, number)?,
            (None, _) => {
                let text = cell.text().unwrap_or_default();
                let end = text.char_indices().nth(TEXT).map_or(text.len(), |(at, _)| at);
                self.sheet.write_string(row, column, &text[..end])?;
                return Ok(end == text.len());
            }
        };
        Ok(true)
    }
}

pub(crate) fn write(out: &mut (impl Write + Seek + Send), export: &mut Export) -> Result<()> {
    export.settle_names(false, usize::MAX);
    let layer = export.layer;
    let mut fields: Vec<Field> = export
        .fields
        .iter()
        .map(|it| if matches!(it.kind, Type::Untyped(_)) { it.typed() } else { it.borrowed() })
        .collect();
    if let Some((name, shapes)) = export.shapes_as_text() {
        fields.insert(0, wkt::column(&name, shapes));
    }
    check_size(layer.rows, fields.len())?;

    let mut book = undated_workbook()?;
    let formats = [
        (Type::Date, "yyyy-mm-dd"),
        (Type::DateTime, "yyyy-mm-dd hh:mm:ss"),
        (Type::Time, "hh:mm:ss"),
        (Type::Duration, "[h]:mm:ss"),
    ];
    let formats = formats.map(|(kind, code)| (kind, Format::new().set_num_format(code)));
    let mut writer = Writer { sheet: book.add_worksheet_with_constant_memory()?, formats };
    writer.sheet.set_name("results")?.set_freeze_panes(1, 0)?;
    for (column, field) in (0..).zip(&fields) {
        // A date that is wider than its column shows as `###`.
        let least = if field.kind == Type::DateTime { 19 } else { 11 };
        writer.sheet.set_column_width(column, field.name.chars().count().clamp(least, 40) as f64 + 1.0)?;
        writer.put(0, column, Type::Text, Cell::Text(&field.name))?;
    }
    let mut are_whole = vec![true; fields.len()];
    for row in 0..layer.rows {
        for ((column, field), is_whole) in (0..).zip(&fields).zip(&mut are_whole) {
            *is_whole &= writer.put(row as u32 + 1, column, field.kind_at(row), field.get(row))?;
        }
    }
    let cut =
        fields.iter().zip(are_whole).filter(|(_, is_whole)| !is_whole).map(|(field, _)| excerpt(&field.name));
    let notes: Vec<String> = cut
        .map(|name| format!("text in `{name}` was cut to the {TEXT} characters that a cell holds"))
        .collect();
    export.notes.extend(notes.into_iter().map(Into::into));
    Ok(book.save_to_writer(out)?)
}
