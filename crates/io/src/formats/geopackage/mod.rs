//! GeoPackage: layers in an SQLite database.

mod blob;
mod existing;
mod read;
mod write;

use std::path::Path;

pub(crate) use existing::check_replaceable;
pub(crate) use read::read;
use rusqlite::{Connection, OpenFlags};
pub(crate) use write::write;

use crate::error::{Error, Result};

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::DatabaseCorrupt | rusqlite::ErrorCode::NotADatabase) => {
                Error::damaged(error)
            }
            _ => Error::data(error.to_string()),
        }
    }
}

fn quote(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\"").replace('\0', " "))
}

/// Opens a file to read, without trusting what it holds.
fn open(path: &Path) -> Result<Connection> {
    // An absolute path cannot be mistaken for one of SQLite's `file:` addresses.
    let database = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
    Ok(database)
}
