//! GeoTIFF, with the tags and the companion files that GDAL adds to it.
//!
//! The `tiff` crate reads and writes the directories of tags. Its decoder of pixels is made for pictures:
//! it refuses palettes, masks and sparse blocks, so `blocks` reads the values.

mod blocks;
mod compression;
mod keys;
mod metadata;
mod read;
mod tags;
mod write;

pub(super) use read::{grid_of, open};
pub(super) use write::write_strips;
pub(crate) use write::{lattice, write};

use crate::error::Error;

/// Something that GDAL reads and this crate does not, with the command that rewrites it.
fn unreadable(what: impl std::fmt::Display, command: &str) -> Error {
    Error::data(format!("{what}; convert it with `{command} FILE new.tif`"))
}
