//! Writes a layer to a new file, or to a copy of one that holds others.

use std::path::Path;

use rusqlite::types::Null;
use rusqlite::{Connection, OptionalExtension, Statement, params};

use super::blob::push_geometry;
use super::{existing, quote};
use crate::crs::Crs;
use crate::error::{Result, refuse};
use crate::export::Export;
use crate::field::{self, Cell, Field, Type};
use crate::layer::Origin;
use crate::shape::Kind;
use crate::shapes::Shapes;
use crate::staged::Staged;

/// SQLite's own limit.
const COLUMNS: usize = 2000;

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS gpkg_spatial_ref_sys (
        srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
    CREATE TABLE IF NOT EXISTS gpkg_contents (
        table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '',
        last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER,
        CONSTRAINT fk_gc_r_srs_id FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id));
    CREATE TABLE IF NOT EXISTS gpkg_geometry_columns (
        table_name TEXT NOT NULL, column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
        srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL,
        CONSTRAINT pk_geom_cols PRIMARY KEY (table_name, column_name),
        CONSTRAINT uk_gc_table_name UNIQUE (table_name),
        CONSTRAINT fk_gc_tn FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name),
        CONSTRAINT fk_gc_srs FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id));
    INSERT OR IGNORE INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition)
        VALUES ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined'),
            ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined');";

/// The standard's extension for systems that only WKT 2 can hold.
const WKT2_EXTENSION: &str = "
    ALTER TABLE gpkg_spatial_ref_sys ADD COLUMN definition_12_063 TEXT NOT NULL DEFAULT 'undefined';
    CREATE TABLE IF NOT EXISTS gpkg_extensions (
        table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
        scope TEXT NOT NULL, CONSTRAINT ge_tce UNIQUE (table_name, column_name, extension_name));
    INSERT INTO gpkg_extensions VALUES ('gpkg_spatial_ref_sys', 'definition_12_063', 'gpkg_crs_wkt',
        'http://www.geopackage.org/spec120/#extension_crs_wkt', 'read-write');";

/// The first number for a system that has no code, as in GDAL.
const OWN_NUMBERS: i32 = 100_000;

/// Lists a system, unless the file has it, and returns its number in the file.
fn register(database: &Connection, crs: &Crs) -> Result<i32> {
    let id = crs
        .id()
        .and_then(|(authority, code)| Some((authority, i32::try_from(code).ok().filter(|c| *c > 0)?)));
    let wkt = crs.wkt().unwrap_or("undefined".into());
    let (authority, code) = id.unwrap_or(("NONE".into(), OWN_NUMBERS));
    let same = "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE upper(organization) = ?1
        AND iif(?1 = 'NONE', definition = ?3 AND ?3 <> 'undefined', organization_coordsys_id = ?2)";
    if let Some(number) =
        database.query_row(same, params![authority, code, wkt], |row| row.get(0)).optional()?
    {
        return Ok(number);
    }
    let free = "SELECT iif(max(srs_id = ?1), max(max(srs_id) + 1, ?2), ?1) FROM gpkg_spatial_ref_sys";
    let number: i32 = database.query_row(free, [code, OWN_NUMBERS], |row| row.get(0))?;
    let code = if authority == "NONE" { number } else { code };
    let has_extension = database.column_exists(None, "gpkg_spatial_ref_sys", "definition_12_063")?;
    let is_wkt2 = !crs.has_wkt1() && wkt != "undefined";
    if is_wkt2 && !has_extension {
        database.execute_batch(WKT2_EXTENSION)?;
    }
    let [wkt1, wkt2] = if is_wkt2 { ["undefined", &wkt] } else { [&wkt, "undefined"] };
    let values = params![crs.name(), number, authority, code, wkt1, wkt2];
    let (column, slot, count) =
        if is_wkt2 || has_extension { (", definition_12_063", ", ?", 6) } else { ("", "", 5) };
    let insert = format!(
        "INSERT INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition{column})
            VALUES (?, ?, ?, ?, ?{slot})"
    );
    database.execute(&insert, &values[..count])?;
    Ok(number)
}

fn sql_type(kind: Type) -> &'static str {
    match kind {
        Type::Real | Type::Duration => "REAL",
        Type::Single => "FLOAT",
        Type::ShortInteger => "SMALLINT",
        Type::Integer => "INTEGER",
        Type::SmallInteger => "MEDIUMINT",
        Type::Bool => "BOOLEAN",
        Type::Date => "DATE",
        Type::DateTime => "DATETIME",
        Type::Binary => "BLOB",
        _ => "TEXT",
    }
}

fn bind(insert: &mut Statement, slot: usize, field: &Field, row: usize) -> rusqlite::Result<()> {
    match field.get(row) {
        Cell::Null => insert.raw_bind_parameter(slot, Null),
        Cell::Real(value) => insert.raw_bind_parameter(slot, value),
        Cell::Integer(value) => insert.raw_bind_parameter(slot, value),
        Cell::Text(text) if field.kind == Type::Binary => {
            insert.raw_bind_parameter(slot, field::binary(text))
        }
        // The standard spells out the milliseconds.
        Cell::Text(text)
            if field.kind == Type::DateTime && text.trim_end_matches('Z').len() == 19 && text.is_ascii() =>
        {
            insert.raw_bind_parameter(slot, format!("{}.000{}", &text[..19], &text[19..]))
        }
        Cell::Text(text) => insert.raw_bind_parameter(slot, text),
    }
}

fn is_ascending(key: &Field) -> bool {
    key.iter().is_sorted_by(|a, b| matches!((a, b), (Cell::Integer(a), Cell::Integer(b)) if a < b))
}

pub(crate) fn write(path: &Path, export: &mut Export, staged: &mut Staged) -> Result<()> {
    let (_, file) = staged.reserve(path)?;
    // SQLite would replay an earlier file's journal into the new one.
    staged.stale.extend(["-wal", "-shm", "-journal"].map(|end| {
        let mut journal = path.as_os_str().to_owned();
        journal.push(end);
        journal.into()
    }));
    export.settle_names(true, usize::MAX);
    let layer = export.layer;
    let fields = export.typed();
    if fields.len() + 2 > COLUMNS {
        refuse!("a GeoPackage cannot hold these {} columns; write .parquet or .csv instead", fields.len());
    }
    let name = existing::layer_name(path);
    let mut notes = Vec::from_iter(export.note_on_text(&fields, |kind| sql_type(kind) != "TEXT"));
    let database = existing::open_copy(path, &file, &mut notes)?;
    database.execute_batch(SCHEMA)?;
    register(&database, &Crs::wgs84())?;
    let system = layer.crs.as_ref().map_or(Ok(-1), |crs| register(&database, crs))?;

    let shapes = layer.shapes.as_ref();
    let kind = shapes.and_then(Shapes::common_kind);
    let kind_name = kind.map_or("Geometry", Kind::name).to_uppercase();
    // The input's own key stays the key, unless that would reorder the rows.
    let own_key = match layer.origin {
        Origin::PrimaryKey(key) => Some(key).filter(|&key| is_ascending(&fields[key])),
        _ => None,
    };
    let key = own_key.map_or_else(|| export.free_name("fid"), |key| fields[key].name.clone());
    let others: Vec<&Field> = (0..fields.len()).filter(|&k| Some(k) != own_key).map(|k| &fields[k]).collect();
    let geometry = export.free_name("geom");
    let mut columns = vec![format!("{} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL", quote(&key))];
    columns.extend(shapes.map(|_| format!("{geometry} {kind_name}")));
    columns.extend(others.iter().map(|field| format!("{} {}", quote(&field.name), sql_type(field.kind))));
    database.execute_batch(&format!("CREATE TABLE {} ({})", quote(&name), columns.join(", ")))?;

    let slots = ",?".repeat(columns.len() - 1);
    let mut insert = database.prepare(&format!("INSERT INTO {} VALUES (?{slots})", quote(&name)))?;
    let mut blob = Vec::new();
    let mut lacks_z = false;
    let mut lacks_m = false;
    for row in 0..layer.rows {
        blob.clear();
        if let Some(shape) = shapes.and_then(|shapes| shapes.get(row)) {
            lacks_z = lacks_z || !shape.dims.z;
            lacks_m = lacks_m || !shape.dims.m;
            push_geometry(&mut blob, &shape.promoted(kind), system);
        }
        if let Some(key) = own_key {
            bind(&mut insert, 1, &fields[key], row)?;
        }
        if shapes.is_some() {
            insert.raw_bind_parameter(2, Some(&blob).filter(|blob| !blob.is_empty()))?;
        }
        for (slot, field) in (columns.len() - others.len() + 1..).zip(&others) {
            bind(&mut insert, slot, field, row)?;
        }
        insert.raw_execute()?;
    }

    let rectangle = shapes.and_then(|shapes| shapes.bounds.rectangle());
    let [west, south, east, north] = [0, 1, 2, 3].map(|edge| rectangle.map(|edges| edges[edge]));
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, max_y, srs_id)
            VALUES (?1, ?2, (SELECT ?1 EXCEPT SELECT identifier FROM gpkg_contents), ?3, ?4, ?5, ?6, ?7)",
        params![name, shapes.map_or("attributes", |_| "features"), west, south, east, north, system],
    )?;
    if let Some(shapes) = shapes {
        // 0 is never, 1 always and 2 sometimes.
        let presence = |any: bool, lacks: bool| i32::from(any) + i32::from(any && lacks);
        let z = presence(shapes.dims.z, lacks_z);
        let m = presence(shapes.dims.m, lacks_m);
        let insert = "INSERT INTO gpkg_geometry_columns VALUES (?1, ?2, ?3, ?4, ?5, ?6)";
        database.execute(insert, params![name, geometry, kind_name, system, z, m])?;
    }
    export.notes.extend(notes);
    Ok(database.execute_batch("COMMIT")?)
}
