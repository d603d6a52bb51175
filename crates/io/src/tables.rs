//! Small tables of words and numbers, such as those of a report, as CSV or as the sheets of a workbook.

use crate::error::Result;
use crate::formats::csv;

/// One cell of such a table.
#[derive(Debug, Clone, Copy)]
pub enum TableCell<'a> {
    /// Nothing.
    Empty,
    /// Words, which no spreadsheet will run.
    Text(&'a str),
    /// A finite number, and how a spreadsheet is to show it, such as `0.00`.
    Number(f64, &'a str),
}

/// One sheet of a workbook.
#[derive(Debug, Clone)]
pub struct TableSheet<'a> {
    /// What its tab is named after.
    pub title: &'a str,
    /// The titles of the columns, and then the rows.
    pub rows: Vec<Vec<TableCell<'a>>>,
    /// What stands under the table.
    pub note: &'a str,
}

/// Rows as comma-separated text, with every digit of their numbers.
pub fn table_as_csv(rows: &[Vec<TableCell>]) -> Vec<u8> {
    let mut out = Vec::new();
    for row in rows {
        for cell in row {
            match *cell {
                TableCell::Empty => {}
                TableCell::Text(text) => csv::push_text(&mut out, text),
                TableCell::Number(value, _) => {
                    let mut buffer = zmij::Buffer::new();
                    out.extend_from_slice(buffer.format(value).trim_end_matches(".0").as_bytes());
                }
            }
            out.push(b',');
        }
        csv::end_line(&mut out);
    }
    out
}

/// An `.xlsx` file with a sheet for each table.
#[cfg(feature = "excel")]
pub fn tables_as_workbook(sheets: &[TableSheet]) -> Result<Vec<u8>> {
    crate::formats::workbook::write_tables(sheets)
}

/// This build writes no workbook.
#[cfg(not(feature = "excel"))]
pub fn tables_as_workbook(_: &[TableSheet]) -> Result<Vec<u8>> {
    Err(crate::error::Error::left_out())
}
