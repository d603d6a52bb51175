//! The report's tables, as files of their own.

use std::path::{Path, PathBuf};

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_io::{TableCell, TableSheet, table_as_csv, tables_as_workbook};
use geoweight_report::{Entry, SavedTable};

use super::report::Files;
use crate::error::{Error, Result};
use crate::interface::{Count, Kind, options};

/// In the name of a file, this stands for the name of each table.
const EACH: &str = "{}";

options! {
    pub(crate) struct TableOptions {
        /// Write the report's tables as .csv, .md, .tex or .xlsx; with {} in the name, each to a file of
        /// its own; may be repeated
        tables: Vec<PathBuf> = value("FILE").kind(Kind::OutputFile).count(Count::Repeated),
    }
}

#[derive(Clone, Copy)]
enum Format {
    Csv,
    Markdown,
    Latex,
    Workbook,
}

impl Format {
    fn of(path: &Path) -> Result<Format> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("csv") => Ok(Format::Csv),
            Some("md") => Ok(Format::Markdown),
            Some("tex") => Ok(Format::Latex),
            Some("xlsx") => Ok(Format::Workbook),
            _ => Err(Error::Usage(message!(
                Part::option("tables"),
                format!(" writes .csv, .md, .tex or .xlsx, and {} is none of them", path.display())
            ))),
        }
    }
}

impl TableOptions {
    /// The files that were asked for, with their contents.
    pub fn files(&self, tables: &[SavedTable]) -> Result<Files> {
        let files = self.tables.iter().map(|path| table_files(path, tables));
        Ok(files.collect::<Result<Vec<_>>>()?.concat())
    }

    pub fn paths(&self) -> &[PathBuf] {
        &self.tables
    }

    pub fn check(&self) -> Result<()> {
        self.tables.iter().try_for_each(|path| Format::of(path).map(drop))
    }
}

/// The files that `path` stands for, with their contents: one of all the tables, or with `{}` one for each.
fn table_files(path: &Path, tables: &[SavedTable]) -> Result<Files> {
    let format = Format::of(path)?;
    let Some(pattern) = path.file_name().and_then(|name| name.to_str()).filter(|name| name.contains(EACH))
    else {
        let contents = match format {
            Format::Csv => long_csv(tables),
            Format::Markdown => Vec::from_iter(tables.iter().map(SavedTable::markdown)).join("\n").into(),
            Format::Latex => SavedTable::latex_document(tables).into(),
            Format::Workbook => workbook(tables)?,
        };
        return Ok(vec![(path.to_owned(), contents)]);
    };
    let file = |table: &SavedTable| {
        let contents = match format {
            Format::Csv => table_as_csv(&cells(&table.entries())),
            Format::Markdown => table.markdown().into(),
            Format::Latex => table.latex().into(),
            Format::Workbook => workbook(std::slice::from_ref(table))?,
        };
        Ok((path.with_file_name(pattern.replace(EACH, &table.name)), contents))
    };
    tables.iter().map(file).collect()
}

/// A table's head and rows as the writers take them.
fn cells((head, rows): &(Vec<String>, Vec<Vec<Entry>>)) -> Vec<Vec<TableCell<'_>>> {
    let head = head.iter().map(|title| TableCell::Text(title)).collect();
    [head].into_iter().chain(rows.iter().map(|row| row.iter().map(cell).collect())).collect()
}

fn cell(entry: &Entry) -> TableCell<'_> {
    match entry {
        Entry::Empty => TableCell::Empty,
        Entry::Text(text) => TableCell::Text(text),
        Entry::Number { value, format } => TableCell::Number(*value, format),
    }
}

fn workbook(tables: &[SavedTable]) -> Result<Vec<u8>> {
    let entries = Vec::from_iter(tables.iter().map(SavedTable::entries));
    let sheets = tables.iter().zip(&entries);
    let sheets = sheets.map(|(table, entries)| TableSheet {
        title: &table.title,
        rows: cells(entries),
        note: &table.note,
    });
    Ok(tables_as_workbook(&Vec::from_iter(sheets))?)
}

/// Tables of different shapes as one that any program reads: a line for each cell. Rows are numbered, since
/// several may have one name, and numbers have a column to themselves.
fn long_csv(tables: &[SavedTable]) -> Vec<u8> {
    let mut out =
        table_as_csv(&[["table", "row", "name", "column", "number", "text"].map(TableCell::Text).into()]);
    for table in tables {
        let (head, rows) = table.entries();
        for (number, row) in (1u32..).zip(&rows) {
            for (title, entry) in head.iter().zip(row).skip(1) {
                let value = match entry {
                    Entry::Empty => continue,
                    Entry::Number { .. } => [cell(entry), TableCell::Empty],
                    Entry::Text(_) => [TableCell::Empty, cell(entry)],
                };
                let place =
                    [TableCell::Text(&table.name), TableCell::Number(number.into(), ""), cell(&row[0])];
                out.extend(table_as_csv(&[[&place[..], &[TableCell::Text(title)], &value].concat()]));
            }
        }
    }
    out
}
