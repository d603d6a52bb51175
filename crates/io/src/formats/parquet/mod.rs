//! Parquet, and GeoParquet: the same with a column of WKB that the `geo` metadata describe.

mod pages;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
