//! Parquet, and GeoParquet: the same with columns of geometry that the `geo` metadata describe.

mod arrow;
mod cells;
mod folder;
mod geometry;
mod nested;
mod original;
mod pages;
mod read;
mod source;
mod storage;
mod write;

pub(crate) use folder::read_folder;
pub(crate) use original::Original;
pub(crate) use read::read;
pub(crate) use write::write;
