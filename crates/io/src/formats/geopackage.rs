//! GeoPackage: layers in an SQLite database.

use std::path::Path;

use rusqlite::types::{Null, ValueRef};
use rusqlite::{Connection, OpenFlags, OptionalExtension, Statement, params};

use crate::crs::Crs;
use crate::error::{Error, Result, refuse};
use crate::export::Export;
use crate::field::{self, Cell, Field, Type};
use crate::layer::Layer;
use crate::limits;
use crate::options::{self, ReadOptions};
use crate::shape::{Kind, Shape};
use crate::shapes::Shapes;
use crate::staged::Staged;
use crate::wkb::{self, Bytes};

/// SQLite's own limit.
const COLUMNS: usize = 2000;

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

/// The geometry in a blob: a header, perhaps an envelope, then WKB.
fn parse_geometry(blob: &[u8]) -> Result<Shape> {
    let mut bytes = Bytes::new(blob);
    let [b'G', b'P', _, flags, ..] = *bytes.take(8)? else {
        return Err(Error::damaged("a geometry has no GeoPackage header"));
    };
    let Some(&envelope) = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7)) else {
        return Err(Error::damaged("a geometry's envelope has no known size"));
    };
    bytes.take(envelope)?;
    wkb::parse(bytes.rest)
}

fn push_geometry(blob: &mut Vec<u8>, shape: &Shape, system: i32) {
    let rectangle = shape.bounds().rectangle();
    let envelope = rectangle.filter(|_| shape.kind != Kind::Point);
    blob.extend([b'G', b'P', 0, 1 | u8::from(envelope.is_some()) << 1 | u8::from(rectangle.is_none()) << 4]);
    blob.extend(system.to_le_bytes());
    if let Some([west, south, east, north]) = envelope {
        blob.extend([west, east, south, north].into_iter().flat_map(f64::to_le_bytes));
    }
    wkb::write(shape, shape.dims, blob);
}

fn declared_type(name: &str) -> Type {
    match name.to_ascii_uppercase().split('(').next().unwrap_or_default().trim() {
        "BOOLEAN" => Type::Bool,
        "TINYINT" | "SMALLINT" | "MEDIUMINT" => Type::SmallInteger,
        "FLOAT" | "DOUBLE" | "REAL" => Type::Real,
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
    // An absolute path cannot be mistaken for one of SQLite's `file:` addresses.
    let database = Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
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
                ValueRef::Text(text) => field.push(Cell::Text(&String::from_utf8_lossy(text))),
                ValueRef::Blob(bytes) => field.push(Cell::Text(&field::to_hex(bytes))),
            }
        }
        if geometry.is_some() {
            let blob = row.get_ref(fields.len())?.as_blob_or_null().map_err(Error::damaged)?;
            shapes.push(blob.map(parse_geometry).transpose()?.as_ref());
        }
    }
    // A key that only counts the rows says nothing, and the output gets its own.
    if let Some(key) =
        columns.iter().position(|(name, _, is_key)| *is_key && name.trim_end_matches('_') == "fid")
        && fields[key].iter().eq((1..=rows as i64).map(Cell::Integer))
    {
        fields.remove(key);
    }
    let mut layer = Layer::new(rows, fields);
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
        refuse!("it is an SQLite database, but not a GeoPackage");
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
    let text = ["definition", "definition_12_063", "upper(organization) || ':' || organization_coordsys_id"]
        .into_iter()
        .find_map(text);
    text.filter(|_| system > 0)
}

const SCHEMA: &str = "
    PRAGMA application_id = 1196444487; PRAGMA user_version = 10200;
    PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
    BEGIN;
    CREATE TABLE gpkg_spatial_ref_sys (
        srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
    CREATE TABLE gpkg_contents (
        table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '',
        last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER,
        CONSTRAINT fk_gc_r_srs_id FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id));
    CREATE TABLE gpkg_geometry_columns (
        table_name TEXT NOT NULL, column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
        srs_id INTEGER NOT NULL, z TINYINT NOT NULL, m TINYINT NOT NULL,
        CONSTRAINT pk_geom_cols PRIMARY KEY (table_name, column_name),
        CONSTRAINT uk_gc_table_name UNIQUE (table_name),
        CONSTRAINT fk_gc_tn FOREIGN KEY (table_name) REFERENCES gpkg_contents(table_name),
        CONSTRAINT fk_gc_srs FOREIGN KEY (srs_id) REFERENCES gpkg_spatial_ref_sys(srs_id));
    INSERT INTO gpkg_spatial_ref_sys VALUES
        ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
        ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);";

/// Lists a system and returns its number in the file.
fn register(database: &Connection, crs: &Crs) -> Result<i32> {
    let id = crs
        .id()
        .and_then(|(authority, code)| Some((authority, i32::try_from(code).ok().filter(|c| *c > 0)?)));
    let (authority, code) = id.unwrap_or(("NONE".into(), 100_000));
    let insert = "INSERT OR REPLACE INTO gpkg_spatial_ref_sys VALUES (?1, ?2, ?3, ?2, ?4, NULL)";
    database
        .execute(insert, params![crs.name(), code, authority, crs.wkt().as_deref().unwrap_or("undefined")])?;
    Ok(code)
}

fn sql_type(kind: Type) -> &'static str {
    match kind {
        Type::Real => "REAL",
        Type::Integer => "INTEGER",
        Type::SmallInteger => "MEDIUMINT",
        Type::Bool => "BOOLEAN",
        Type::Date => "DATE",
        Type::DateTime => "DATETIME",
        Type::Binary => "BLOB",
        Type::Text | Type::Json | Type::Untyped(_) => "TEXT",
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

pub(crate) fn write(path: &Path, name: &str, export: &mut Export, staged: &mut Staged) -> Result<()> {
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
    let is_reserved = ["gpkg", "sqlite_"].iter().any(|prefix| name.to_lowercase().starts_with(prefix));
    let name = if is_reserved { format!("layer_{name}") } else { name.to_owned() };
    let database = Connection::open(std::path::absolute(file)?)?;
    database.execute_batch(SCHEMA)?;
    register(&database, &Crs::wgs84())?;
    let system = layer.crs.as_ref().map_or(Ok(-1), |crs| register(&database, crs))?;

    let shapes = layer.shapes.as_ref();
    let kind = shapes.and_then(Shapes::common_kind);
    let kind_name = kind.map_or("Geometry", Kind::name).to_uppercase();
    let key = export.free_name("fid");
    let geometry = export.free_name("geom");
    let mut columns = vec![format!("{key} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL")];
    columns.extend(shapes.map(|_| format!("{geometry} {kind_name}")));
    columns.extend(fields.iter().map(|field| format!("{} {}", quote(&field.name), sql_type(field.kind))));
    database.execute_batch(&format!("CREATE TABLE {} ({})", quote(&name), columns.join(", ")))?;

    let slots = ",?".repeat(columns.len() - 1);
    let mut insert = database.prepare(&format!("INSERT INTO {} VALUES (NULL{slots})", quote(&name)))?;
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
        if shapes.is_some() {
            insert.raw_bind_parameter(1, Some(&blob).filter(|blob| !blob.is_empty()))?;
        }
        for (slot, field) in (columns.len() - fields.len()..).zip(&fields) {
            bind(&mut insert, slot, field, row)?;
        }
        insert.raw_execute()?;
    }

    let rectangle = shapes.and_then(|shapes| shapes.bounds.rectangle());
    let [west, south, east, north] = [0, 1, 2, 3].map(|edge| rectangle.map(|edges| edges[edge]));
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, max_y, srs_id)
            VALUES (?1, ?2, ?1, ?3, ?4, ?5, ?6, ?7)",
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
    Ok(database.execute_batch("COMMIT")?)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_header_is_skipped_by_its_flags_or_refused(flags: u8, system: i32, cut in 0_usize..200) {
            let text = "LINESTRING (1.0 2.0,3.0 4.0)";
            let envelope = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7));
            let mut blob = [&[b'G', b'P', 0, flags], &system.to_le_bytes()[..], &vec![7; *envelope.unwrap_or(&0)]].concat();
            wkb::write(&crate::wkt::parse(text).unwrap().0, Default::default(), &mut blob);
            let whole = envelope.is_some() && cut >= blob.len();
            blob.truncate(cut);
            let read = parse_geometry(&blob).ok().map(|shape| crate::wkt::format(&shape));
            prop_assert_eq!(read.as_deref(), whole.then_some(text));
        }
    }
}
