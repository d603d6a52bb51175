//! Bounds on input, set above real use, so that a damaged file is refused before it fills the memory.

use crate::error::{Result, refuse};

/// Bytes in one input file.
pub(crate) const FILE_BYTES: u64 = 16 << 30;
/// Columns in one table. A spreadsheet has at most 16,384.
pub(crate) const COLUMNS: usize = 20_000;
/// Levels of geometry collections within each other.
pub(crate) const NESTING: usize = 32;

/// Refuses a table that is too wide.
pub(crate) fn check_columns(columns: usize) -> Result<()> {
    if columns > COLUMNS {
        refuse!("it has {columns} columns, and the limit is {COLUMNS}");
    }
    Ok(())
}

/// Refuses a table whose empty cells would take far more memory than its file does.
pub(crate) fn check_cells(rows: usize, columns: usize, file_bytes: usize) -> Result<()> {
    let limit = file_bytes.saturating_mul(100).max(50_000_000);
    if rows.saturating_mul(columns.max(1)) > limit {
        refuse!(
            "it has {rows} rows of {columns} columns, and the limit for a file of its size is {limit} cells"
        );
    }
    Ok(())
}
