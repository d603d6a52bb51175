//! A destination that is a GeoPackage already, whose other layers must outlast the output.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use geoweight_core::message::Message;
use rusqlite::Connection;

use super::{open, quote};
use crate::error::{Error, Result, count, excerpt, refuse};
use crate::read::SQLITE;

/// The tables of the standard and of GDAL that have rows about a layer.
const CATALOGUES: [&str; 6] = [
    "gpkg_geometry_columns",
    "gpkg_extensions",
    "gpkg_data_columns",
    "gpkg_metadata_reference",
    "gpkg_ogr_contents",
    "gpkg_contents",
];

/// The output's layer is named after its file.
pub(super) fn layer_name(path: &Path) -> String {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let is_reserved = ["gpkg", "sqlite_"].iter().any(|prefix| name.to_lowercase().starts_with(prefix));
    if is_reserved { format!("layer_{name}") } else { name.into_owned() }
}

/// The database at a destination with the names of its other layers, if it has any.
fn others(path: &Path) -> Result<Option<(Connection, Vec<String>)>> {
    let mut start = [0; 16];
    if !path.is_file() || File::open(path)?.read_exact(&mut start).is_err() || start != *SQLITE {
        return Ok(None);
    }
    let database = open(path)?;
    if !database.table_exists(None, "gpkg_contents")? {
        refuse!("it is a database, but no GeoPackage; choose another name");
    }
    let name = layer_name(path);
    let layers: Vec<(String, String)> = database
        .prepare("SELECT table_name, data_type FROM gpkg_contents")?
        .query_map([], |row| row.try_into())?
        .collect::<Result<_, _>>()?;
    let (same, others): (Vec<_>, Vec<_>) =
        layers.into_iter().partition(|(it, _)| it.eq_ignore_ascii_case(&name));
    if same.iter().any(|(_, kind)| !["features", "attributes", "aspatial"].contains(&kind.as_str())) {
        refuse!(
            "its layer `{}` is a raster, which results do not replace; choose another name",
            excerpt(&name)
        );
    }
    Ok((!others.is_empty()).then(|| (database, others.into_iter().map(|(name, _)| name).collect())))
}

/// Refuses a destination whose layers could not be kept, so that this is known before any work.
pub(crate) fn check_replaceable(path: &Path) -> Result<()> {
    others(path).map(drop)
}

/// Starts a transaction on the empty file `copy`, which first gets all that the destination holds but the
/// layer of the output's name.
pub(super) fn open_copy(path: &Path, copy: &Path, notes: &mut Vec<Message>) -> Result<Connection> {
    let copy = std::path::absolute(copy)?;
    let others = others(path)?;
    if let Some((earlier, _)) = &others {
        // Unlike a copy of the file, this takes in the edits that are still in its journal.
        let target = copy.to_str().ok_or_else(|| Error::data("its path is not valid Unicode"))?;
        earlier.execute("VACUUM INTO ?1", [target])?;
    }
    let database = Connection::open(copy)?;
    database.execute_batch(
        "PRAGMA trusted_schema = OFF; PRAGMA foreign_keys = OFF; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN",
    )?;
    let Some((_, names)) = others else {
        database.execute_batch("PRAGMA application_id = 1196444487; PRAGMA user_version = 10200")?;
        return Ok(database);
    };
    let name = layer_name(path);
    remove_layer(&database, &name)?;
    let kept = count(names.len(), "other layer");
    notes.push(format!("the results are in the layer `{}`, beside the file's {kept}", excerpt(&name)).into());
    Ok(database)
}

fn remove_layer(database: &Connection, name: &str) -> Result<()> {
    let mut tables = Vec::new();
    if database.table_exists(None, "gpkg_geometry_columns")? {
        let indexes = "SELECT 'rtree_' || table_name || '_' || column_name FROM gpkg_geometry_columns
            WHERE table_name = ?1 COLLATE NOCASE";
        tables = database
            .prepare(indexes)?
            .query_map([name], |row| row.get(0))?
            .collect::<Result<Vec<String>, _>>()?;
    }
    let listed = "SELECT table_name FROM gpkg_contents WHERE table_name = ?1 COLLATE NOCASE";
    // A table that is no layer is not ours to drop, and makes the writing fail.
    if database.prepare(listed)?.exists([name])? {
        tables.insert(0, name.to_owned());
    }
    for table in tables {
        database.execute_batch(&format!("DROP TABLE IF EXISTS {}", quote(&table)))?;
    }
    for catalogue in CATALOGUES {
        if database.table_exists(None, catalogue)? {
            database
                .execute(&format!("DELETE FROM {catalogue} WHERE table_name = ?1 COLLATE NOCASE"), [name])?;
        }
    }
    Ok(())
}
