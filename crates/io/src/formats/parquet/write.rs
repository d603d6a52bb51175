//! Writes GeoParquet 1.0, or plain Parquet for a layer without geometry.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use chrono::{DateTime, NaiveDate, NaiveDateTime};
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{self as stored, ByteArray, DataType};
use parquet::errors::Result as Outcome;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::{ColumnPath, Type as Schema};
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::export::Export;
use crate::field::{self, Cell, Field, Type};
use crate::shape::Dims;
use crate::shapes::Shapes;
use crate::wkb;

const GROUP_ROWS: usize = 1 << 17;

fn days(text: &str) -> Option<i32> {
    text.parse::<NaiveDate>().ok().map(|date| date.to_epoch_days())
}

/// Microseconds since 1970, and whether the text names its zone.
fn instant(text: &str) -> Option<(i64, bool)> {
    let zoned = DateTime::parse_from_rfc3339(text).map(|time| (time.timestamp_micros(), true));
    zoned
        .or_else(|_| text.parse::<NaiveDateTime>().map(|time| (time.and_utc().timestamp_micros(), false)))
        .ok()
}

/// How a column is stored. Dates that do not all parse stay text, so that none is lost.
fn storage(field: &Field) -> (Physical, Option<LogicalType>) {
    let texts = || field.iter().filter_map(Cell::text);
    let all_zoned = |zoned: bool| texts().all(|text| instant(&text).is_some_and(|time| time.1 == zoned));
    match field.kind {
        Type::Real => (Physical::DOUBLE, None),
        Type::Integer => (Physical::INT64, None),
        Type::SmallInteger => (Physical::INT32, None),
        Type::Bool => (Physical::BOOLEAN, None),
        Type::Binary => (Physical::BYTE_ARRAY, None),
        Type::Json => (Physical::BYTE_ARRAY, Some(LogicalType::Json)),
        Type::Date | Type::DateTime if texts().all(|text| days(&text).is_some()) => {
            (Physical::INT32, Some(LogicalType::Date))
        }
        Type::DateTime if all_zoned(true) || all_zoned(false) => {
            (Physical::INT64, Some(LogicalType::timestamp(all_zoned(true), TimeUnit::MICROS)))
        }
        _ => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
    }
}

pub(crate) fn write(out: &mut (impl Write + Send), export: &mut Export) -> Result<()> {
    export.settle_names(false, usize::MAX);
    let layer = export.layer;
    let name = export.free_name("geometry");
    let geo = layer.shapes.as_ref().map(|shapes| describe(&name, shapes, export));
    let geometry = layer.shapes.as_ref().zip(geo).map(|(shapes, geo)| (name.as_str(), shapes, geo));
    write_table(out, layer.rows, &export.typed(), geometry).map_err(|error| Error::data(error.to_string()))
}

/// The `geo` metadata.
fn describe(name: &str, shapes: &Shapes, export: &mut Export) -> Value {
    if shapes.dims.m {
        export.notes.push("GeoParquet has no M values, so they were left out".into());
    }
    let crs = export.layer.crs.as_ref().map(|crs| {
        crs.projjson().unwrap_or_else(|| {
            export
                .notes
                .push("the CRS is stored as WKT, which GDAL and GeoPandas read, not as PROJJSON".into());
            json!(crs.text())
        })
    });
    // An empty list says that the types are not known, which is safe where only some have a Z.
    let kinds: Vec<&str> = shapes.kinds.iter().map(|kind| kind.name()).filter(|_| !shapes.dims.z).collect();
    let mut column = json!({"encoding": "WKB", "geometry_types": kinds, "crs": crs});
    if let Some(edges) = shapes.bounds.rectangle().filter(|_| !shapes.dims.z) {
        column["bbox"] = json!(edges);
    }
    json!({"version": "1.0.0", "primary_column": name, "columns": {name: column}})
}

fn write_table(
    out: &mut (impl Write + Send),
    rows: usize,
    fields: &[Field],
    geometry: Option<(&str, &Shapes, Value)>,
) -> Outcome<()> {
    let mut columns: Vec<_> = fields.iter().map(|field| (field.name.as_str(), storage(field))).collect();
    columns.extend(geometry.as_ref().map(|(name, ..)| (*name, (Physical::BYTE_ARRAY, None))));
    let mut settings = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_key_value_metadata(
            geometry.as_ref().map(|(.., geo)| vec![KeyValue::new("geo".into(), geo.to_string())]),
        );
    let mut schema = Vec::new();
    for (name, (physical, logical)) in &columns {
        if *logical == Some(LogicalType::String) {
            settings = settings.set_column_dictionary_enabled(ColumnPath::new(vec![name.to_string()]), true);
        }
        let column = Schema::primitive_type_builder(name, *physical).with_logical_type(logical.clone());
        schema.push(Arc::new(column.with_repetition(Repetition::OPTIONAL).build()?));
    }
    let schema = Schema::group_type_builder("schema").with_fields(schema).build()?;
    let mut writer = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(settings.build()))?;
    for start in (0..rows).step_by(GROUP_ROWS) {
        let range = start..rows.min(start + GROUP_ROWS);
        let mut group = writer.next_row_group()?;
        for (index, (_, (physical, _))) in columns.iter().enumerate() {
            let Some(column) = group.next_column()? else { break };
            match (fields.get(index), &geometry) {
                (Some(field), _) => write_field(column, field, *physical, range.clone())?,
                (None, Some((_, shapes, _))) => {
                    put::<stored::ByteArrayType>(column, range.clone().map(|row| without_m(shapes, row)))?;
                }
                (None, None) => {}
            }
        }
        group.close()?;
    }
    writer.close().map(drop)
}

fn without_m(shapes: &Shapes, row: usize) -> Option<ByteArray> {
    if !shapes.dims.m {
        return shapes.wkb(row).map(|bytes| bytes.to_vec().into());
    }
    let shape = shapes.get(row)?;
    let mut bytes = Vec::new();
    wkb::write(&shape, Dims { m: false, ..shape.dims }, &mut bytes);
    Some(bytes.into())
}

fn write_field(
    column: SerializedColumnWriter,
    field: &Field,
    physical: Physical,
    rows: Range<usize>,
) -> Outcome<()> {
    let cells = rows.map(|row| field.get(row));
    let whole = |cell: Cell| match cell {
        Cell::Integer(value) => Some(value),
        Cell::Text(text) if physical == Physical::INT32 => days(text).map(i64::from),
        Cell::Text(text) => instant(text).map(|(micros, _)| micros),
        _ => None,
    };
    let real = |cell: Cell| if let Cell::Real(value) = cell { Some(value) } else { None };
    let bytes = |cell: Cell| {
        let text = cell.text()?;
        Some(
            if field.kind == Type::Binary { field::binary(&text) } else { text.into_owned().into_bytes() }
                .into(),
        )
    };
    match physical {
        Physical::DOUBLE => put::<stored::DoubleType>(column, cells.map(real)),
        Physical::INT64 => put::<stored::Int64Type>(column, cells.map(whole)),
        Physical::INT32 => put::<stored::Int32Type>(column, cells.map(|cell| Some(whole(cell)? as i32))),
        Physical::BOOLEAN => put::<stored::BoolType>(column, cells.map(|cell| Some(whole(cell)? != 0))),
        _ => put::<stored::ByteArrayType>(column, cells.map(bytes)),
    }
}

fn put<T: DataType>(
    mut column: SerializedColumnWriter,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Outcome<()> {
    let mut levels = Vec::new();
    let values: Vec<T::T> = cells.inspect(|cell| levels.push(i16::from(cell.is_some()))).flatten().collect();
    column.typed::<T>().write_batch(&values, Some(&levels), None)?;
    column.close()
}
