//! Delimited text: CSV, TSV and their relatives.

mod dialect;
mod read;
mod write;

pub(crate) use dialect::{last_record_end, prepare, reader};
pub(crate) use read::{Layout, read_start};
pub(crate) use write::{end_line, header, push_text, write_body};
