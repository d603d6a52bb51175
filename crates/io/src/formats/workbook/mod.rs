//! Workbooks: Excel's `.xlsx` and `.xls`, and OpenDocument's `.ods`.

mod excel;
mod ods;
mod page;
mod tables;
mod write;

use geoweight_core::message;
use geoweight_core::message::Part;

pub(crate) use self::excel::{read_xls, read_xlsx};
pub(crate) use self::ods::read as read_ods;
use self::page::Page;
pub(crate) use self::tables::write_tables;
pub(crate) use self::write::{check_size, write};
use crate::error::{Result, excerpt, refuse};
use crate::guard::guarded;
use crate::layer::Layer;
use crate::options::{self, ReadOptions};

/// The sheets of one kind of workbook.
trait Book {
    /// The name of each sheet of cells, and whether it is shown.
    fn sheets(&self) -> Vec<(String, bool)>;

    /// The cells of a sheet. This is asked once for each at most.
    fn page(&mut self, name: &str) -> Result<Page>;

    /// Adds what takes another pass over a sheet, and so is sought only in the one that is used.
    fn complete(&mut self, _name: &str, _page: &mut Page) -> Result<()> {
        Ok(())
    }
}

/// Reads the sheet that was asked for; else the first that is not dwarfed by another, as a cover page is.
fn read<B: Book>(
    open: impl FnOnce() -> Result<B>,
    file_bytes: usize,
    options: &ReadOptions,
) -> Result<Layer> {
    let (page, others) = guarded(|| {
        let mut book = open()?;
        let mut sheets = book.sheets();
        match &options.layer {
            Some(wanted) => {
                let names: Vec<&str> = sheets.iter().map(|(name, _)| name.as_str()).collect();
                sheets = vec![sheets[options::choose(&names, Some(wanted))?].clone()];
            }
            None => sheets.retain(|(_, is_shown)| *is_shown),
        }
        let mut found = Vec::new();
        for (name, _) in sheets {
            found.push((book.page(&name)?, name));
        }
        found.retain(|(page, _)| !page.cells.is_empty());
        let largest = found.iter().map(|(page, _)| page.cells.len()).max().unwrap_or(0);
        let Some(first) = found.iter().position(|(page, _)| 4 * page.cells.len() >= largest) else {
            refuse!("it is empty")
        };
        let (mut page, name) = found.remove(first);
        book.complete(&name, &mut page)?;
        let others: Vec<String> = found.iter().map(|(_, name)| format!("`{}`", excerpt(name))).collect();
        let choice = format!("read sheet `{}`, not {}; ", excerpt(&name), others.join(", "));
        Ok((page, (!others.is_empty()).then_some(choice)))
    })?;
    let mut layer = page.table(file_bytes, options)?;
    layer.warnings.extend(others.map(|choice| message!(choice, Part::option("layer"), " chooses the sheet")));
    Ok(layer)
}
