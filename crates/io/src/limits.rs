//! Bounds on input, set above real use, so that a damaged file is refused before it fills the memory.

use crate::error::{Result, refuse};

/// Bytes in one input file.
pub(crate) const FILE_BYTES: u64 = 16 << 30;
/// Columns in one table. A spreadsheet has at most 16,384.
pub(crate) const COLUMNS: usize = 20_000;
/// Archives within each other, such as a gzipped table in a zip.
pub(crate) const ARCHIVES: usize = 2;
/// Bytes in the definition of a CRS.
pub(crate) const CRS_BYTES: usize = 60_000;
/// Cells in a grid of places that is held in memory.
pub(crate) const GRID_CELLS: usize = 25_000_000;
/// Cells in a grid that is written a strip at a time. Their five bands take 40 GB.
pub(crate) const SURFACE_CELLS: usize = 1_000_000_000;
/// Cells in one row of a grid, which is the least that a strip holds.
pub(crate) const SURFACE_COLUMNS: usize = 1_000_000;
/// Bytes that one strip or tile of a raster unpacks to.
#[cfg(feature = "geotiff")]
pub(crate) const BLOCK_BYTES: usize = 256 << 20;
/// Levels of geometry collections, or of a CRS's brackets, within each other.
pub(crate) const NESTING: usize = 32;

/// Refuses a file that is too large.
pub(crate) fn check_bytes(bytes: u64) -> Result<()> {
    if bytes > FILE_BYTES {
        refuse!("it is larger than {} GiB, which is the limit", FILE_BYTES >> 30);
    }
    Ok(())
}

/// The most that a compressed file of this size may unpack to.
pub(crate) fn unpacked(packed: usize) -> u64 {
    (packed as u64).saturating_mul(200).clamp(256 << 20, FILE_BYTES)
}

/// Refuses a small file that unpacks to a huge one.
pub(crate) fn check_unpacked(bytes: u64, packed: usize) -> Result<()> {
    if bytes > unpacked(packed) {
        refuse!(
            "it unpacks to more than {} MiB, which is the limit for a file of its size",
            unpacked(packed) >> 20
        );
    }
    Ok(())
}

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
