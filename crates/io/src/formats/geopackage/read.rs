//! Reads one layer or table.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension};

use super::blob::parse_geometry;
use super::{open, quote};
use crate::error::{Error, Result};
use crate::field::{self, Cell, Field, Type};
use crate::layer::{Layer, Origin};
use crate::options::{self, ReadOptions};
use crate::shapes::Shapes;
use crate::{foreign, limits};

fn declared_type(name: &str) -> Type {
    match name.to_ascii_uppercase().split('(').next().unwrap_or_default().trim() {
        "BOOLEAN" => Type::Bool,
        "TINYINT" | "SMALLINT" => Type::ShortInteger,
        "MEDIUMINT" => Type::SmallInteger,
        "FLOAT" => Type::Single,
        "DOUBLE" | "REAL" => Type::Real,
        "TEXT" | "VARCHAR" => Type::Text,
        "DATE" => Type::Date,
        "DATETIME" => Type::DateTime,
        "BLOB" => Type::Binary,
        // Anything else widens to what its values need.
        _ => Type::Integer,
    }
}

/// SQLite notices a missing page, but reads zeros for the missing end of the last.
fn check_length(database: &Connection, file_bytes: usize) -> Result<()> {
    let number = |name| database.pragma_query_value(None, name, |row| row.get::<_, u32>(0));
    let size = number("page_size")? as usize;
    let pages = number("page_count")? as usize;
    // Whole pages may still be in the journal.
    if !file_bytes.is_multiple_of(size) && file_bytes < size * pages {
        return Err(Error::damaged("its last page is not whole"));
    }
    Ok(())
}

pub(crate) fn read(path: &Path, options: &ReadOptions) -> Result<Layer> {
    let file_bytes = path.metadata()?.len() as usize;
    let database = open(path)?;
    check_length(&database, file_bytes)?;
    let table = choose_table(&database, options)?;
    let mut geometry: Option<(String, i64)> = None;
    if database.table_exists(None, "gpkg_geometry_columns")? {
        let query =
            "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?1 COLLATE NOCASE";
        geometry = database.query_row(query, [&table], |row| row.try_into()).optional()?;
    }
    let mut columns: Vec<(String, String, bool)> = database
        .prepare("SELECT name, type, pk FROM pragma_table_xinfo(?1)")?
        .query_map([&table], |row| row.try_into())?
        .collect::<Result<_, _>>()?;
    if columns.is_empty() {
        return Err(Error::damaged("a layer is listed but has no table"));
    }
    columns.retain(|(name, ..)| geometry.as_ref().is_none_or(|(own, _)| !own.eq_ignore_ascii_case(name)));
    let mut fields: Vec<Field> =
        columns.iter().map(|(name, kind, _)| Field::new(name, declared_type(kind))).collect();
    let names = columns.iter().map(|(name, ..)| name).chain(geometry.as_ref().map(|(name, _)| name));
    let names: Vec<String> = names.map(|name| format!("t.{}", quote(name))).collect();

    let mut query = database.prepare(&format!("SELECT {} FROM {} AS t", names.join(","), quote(&table)))?;
    let mut found = query.query([])?;
    let mut shapes = Shapes::new();
    let mut rows = 0;
    while let Some(row) = found.next()? {
        rows += 1;
        limits::check_cells(rows, names.len(), file_bytes)?;
        for (index, field) in fields.iter_mut().enumerate() {
            match row.get_ref(index)? {
                ValueRef::Null => field.push(Cell::Null),
                ValueRef::Integer(value) => field.push(Cell::Integer(value)),
                ValueRef::Real(value) => field.push(Cell::Real(value)),
                ValueRef::Text(text) => {
                    let is_dated = matches!(field.kind, Type::Date | Type::DateTime);
                    let text = String::from_utf8_lossy(text);
                    field.push_as(if is_dated { field.kind } else { Type::Text }, Cell::Text(&text));
                }
                ValueRef::Blob(bytes) => field.push_as(Type::Binary, Cell::Text(&field::to_hex(bytes))),
            }
        }
        if geometry.is_some() {
            let blob = row.get_ref(fields.len())?.as_blob_or_null().map_err(Error::damaged)?;
            shapes.push(blob.map(parse_geometry).transpose()?.as_ref());
        }
    }
    let mut layer = Layer::new(rows, fields);
    if let Some(key) = columns.iter().position(|(.., is_key)| *is_key) {
        let Field { name, kind, .. } = &layer.fields[key];
        // A key that only counts the rows says nothing, and the output gets its own.
        if name.trim_end_matches('_') == "fid"
            && layer.fields[key].iter().eq((1..=rows as i64).map(Cell::Integer))
        {
            layer.fields.remove(key);
        } else if *kind == Type::Integer {
            layer.aside.push(name.clone());
            layer.origin = Origin::PrimaryKey(key);
        }
    }
    if let Some((_, system)) = geometry {
        layer = layer.with_shapes(shapes);
        if let Some(text) = system_text(&database, system) {
            layer.declare_crs(&text);
        }
    }
    Ok(layer)
}

fn choose_table(database: &Connection, options: &ReadOptions) -> Result<String> {
    if !database.table_exists(None, "gpkg_contents")? {
        return Err(foreign::for_gdal("an SQLite database that is no GeoPackage"));
    }
    let query = "SELECT table_name, data_type = 'features' FROM gpkg_contents
        WHERE data_type IN ('features', 'attributes', 'aspatial') AND table_name <> 'layer_styles'";
    let mut tables: Vec<(String, bool)> =
        database.prepare(query)?.query_map([], |row| row.try_into())?.collect::<Result<_, _>>()?;
    if options.layer.is_none() && tables.iter().any(|(_, has_geometry)| *has_geometry) {
        tables.retain(|(_, has_geometry)| *has_geometry);
    }
    let names: Vec<&str> = tables.iter().map(|(name, _)| name.as_str()).collect();
    Ok(names[options::choose(&names, options.layer.as_deref())?].to_owned())
}

/// The definition of a system, or failing that its code; none for the placeholders of "undefined".
fn system_text(database: &Connection, system: i64) -> Option<String> {
    let text = |column: &str| {
        let query = format!("SELECT {column} FROM gpkg_spatial_ref_sys WHERE srs_id = ?1");
        let found = database.query_row(&query, [system], |row| row.get::<_, String>(0)).ok();
        found.filter(|text| !text.is_empty() && text != "undefined" && !text.starts_with("NONE"))
    };
    // WKT 2 comes first, since it can say more.
    let text = ["definition_12_063", "definition", "upper(organization) || ':' || organization_coordsys_id"]
        .into_iter()
        .find_map(text);
    text.filter(|_| system > 0)
}
