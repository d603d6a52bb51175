//! GeoJSON.

mod read;
mod write;

pub(crate) use read::{is_json, read};
pub(crate) use write::write;
