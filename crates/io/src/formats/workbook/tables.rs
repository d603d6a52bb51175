//! Writes small tables as the sheets of an `.xlsx`. Text is stored as text, so a spreadsheet runs none of it.

use std::collections::HashSet;

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder};

use super::write::{TEXT, undated_workbook};
use crate::error::Result;
use crate::tables::{TableCell, TableSheet};

/// A sheet's name has at most 31 characters, and this leaves room for a number.
const NAME: usize = 28;

pub(crate) fn write_tables(tables: &[TableSheet]) -> Result<Vec<u8>> {
    let mut book = undated_workbook()?;
    let mut taken = HashSet::new();
    let whole = |text: &str| text.chars().take(TEXT).collect::<String>();
    for table in tables {
        let stem: String =
            table.title.chars().filter(|&letter| !r"[]:*?/\'".contains(letter)).take(NAME).collect();
        let mut names = [stem.clone()].into_iter().chain((2..).map(|copy| format!("{stem} {copy}")));
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        let sheet = book.add_worksheet().set_name(name)?.set_freeze_panes(1, 0)?;
        for (row, cells) in (0..).zip(&table.rows) {
            for (column, cell) in (0..).zip(cells) {
                let is_number =
                    |cells: &Vec<TableCell>| matches!(cells[usize::from(column)], TableCell::Number(..));
                let mut style = Format::new();
                if row == 0 {
                    style = style.set_bold().set_border_bottom(FormatBorder::Thin);
                    if table.rows.iter().any(is_number) {
                        style = style.set_align(FormatAlign::Right);
                    }
                }
                match *cell {
                    TableCell::Empty => sheet.write_blank(row, column, &style)?,
                    TableCell::Text(text) => {
                        sheet.write_string_with_format(row, column, whole(text), &style)?
                    }
                    TableCell::Number(value, code) => {
                        sheet.write_number_with_format(row, column, value, &style.set_num_format(code))?
                    }
                };
            }
        }
        // The note comes after the columns have their widths, which it would stretch.
        sheet.autofit();
        sheet.write_string(table.rows.len() as u32 + 1, 0, whole(table.note))?;
    }
    Ok(book.save_to_buffer()?)
}
