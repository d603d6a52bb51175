//! Writes GeoParquet 1.0, or plain Parquet for a layer without geometry.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use geoweight_core::message::Message;
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnPath, Type as Schema};
use rayon::prelude::*;
use serde_json::{Map, Value, json};

use super::arrow::Column;
use super::original::{self, Original};
use super::source::Source;
use super::storage::{Storage, put};
use crate::crs::Crs;
use crate::error::{Error, Result};
use crate::export::Export;
use crate::field::{Field, Type};
use crate::layer::Origin;
use crate::shape::Dims;
use crate::shapes::Shapes;
use crate::{wkb, wkt};

const GROUP_ROWS: usize = 1 << 17;

impl From<ParquetError> for Error {
    fn from(error: ParquetError) -> Self {
        Error::data(error.to_string())
    }
}

/// Where the values of a column come from.
enum Planned<'a> {
    Cells(&'a Field<'a>, Storage),
    Shapes(&'a str, Cow<'a, Shapes>),
    /// These stored columns of the input.
    Copied(Range<usize>),
}

impl Planned<'_> {
    fn for_arrow(&self, original: &Original, sources: &[Source]) -> Column<'_> {
        match self {
            Planned::Copied(leaves) => {
                Column::Kept(sources[0].about().schema_descr().get_column_root_idx(leaves.start))
            }
            Planned::Shapes(name, _) => Column::New(name, Type::Binary),
            Planned::Cells(field, _) => {
                original.position(&field.name).map_or(Column::New(&field.name, field.kind), Column::Kept)
            }
        }
    }
}

pub(crate) fn write(out: &mut (impl Write + Send), export: &mut Export) -> Result<()> {
    export.settle_names(false, usize::MAX);
    let layer = export.layer;
    let none = Original::default();
    let original = if let Origin::Parquet(original) = &layer.origin { original } else { &none };
    let (sources, carried) = original.open(export)?;
    let fields: Vec<Field> = export.fields.par_iter().map(Field::typed).collect();
    let mut notes = Vec::new();
    let mut described = Map::new();
    let mut columns = Vec::new();
    for (position, field) in fields.iter().enumerate() {
        if let Some(column) = carried.iter().find(|column| column.fields.contains(&position)) {
            columns.extend((position == column.fields.start).then(|| Planned::Copied(column.leaves.clone())));
        } else if field.kind == Type::Geometry {
            let (shapes, _) = wkt::shapes(field)?;
            let crs = layer.other_system(&layer.fields[position].name);
            described.insert(field.name.clone(), describe(&shapes, crs, &mut notes));
            columns.push(Planned::Shapes(&field.name, Cow::Owned(shapes)));
        } else {
            columns.push(Planned::Cells(field, Storage::of(field)));
        }
    }
    let name = export.free_name(original.geometry.as_deref().unwrap_or("geometry"));
    if let Some(shapes) = &layer.shapes {
        described.insert(name.clone(), describe(shapes, layer.crs.as_ref(), &mut notes));
        columns.push(Planned::Shapes(&name, Cow::Borrowed(shapes)));
    }
    let mut metadata = Vec::new();
    if let Some(primary) = described.keys().next_back() {
        let geo = json!({"version": "1.0.0", "primary_column": primary, "columns": described});
        metadata.push(KeyValue::new("geo".into(), geo.to_string()));
    }
    if original.is_whole(export, &carried) {
        let columns: Vec<Column> =
            columns.iter().map(|column| column.for_arrow(original, &sources)).collect();
        metadata.extend(original.metadata(&columns));
    }
    notes.extend(export.note_on_text(&fields, |_| true));
    write_table(out, layer.rows, &columns, &sources, metadata)?;
    export.notes.extend(notes);
    Ok(())
}

/// A column's entry in the `geo` metadata.
fn describe(shapes: &Shapes, crs: Option<&Crs>, notes: &mut Vec<Message>) -> Value {
    if shapes.dims.m {
        notes.push("GeoParquet has no M values, so they were left out".into());
    }
    let crs = crs.map(|crs| {
        crs.projjson().unwrap_or_else(|| {
            notes.push("the CRS is stored as WKT, which GDAL and GeoPandas read, not as PROJJSON".into());
            json!(crs.text())
        })
    });
    // An empty list says that the types are not known, which is safe where only some have a Z.
    let kinds: Vec<&str> = shapes.kinds.iter().map(|kind| kind.name()).filter(|_| !shapes.dims.z).collect();
    let mut column = json!({"encoding": "WKB", "geometry_types": kinds, "crs": crs});
    if let Some(edges) = shapes.bounds.rectangle().filter(|_| !shapes.dims.z) {
        column["bbox"] = json!(edges);
    }
    column
}

/// The number of rows in each group, and the file and the group of the input that they are copied from.
fn groups(rows: usize, sources: &[Source]) -> Vec<(usize, Option<(&Source, usize)>)> {
    if sources.is_empty() {
        return (0..rows).step_by(GROUP_ROWS).map(|start| (GROUP_ROWS.min(rows - start), None)).collect();
    }
    let of_file =
        |source| Source::groups(source).enumerate().map(move |(group, rows)| (rows, Some((source, group))));
    sources.iter().flat_map(of_file).filter(|(rows, _)| *rows > 0).collect()
}

fn write_table(
    out: &mut (impl Write + Send),
    rows: usize,
    columns: &[Planned],
    sources: &[Source],
    metadata: Vec<KeyValue>,
) -> Result<()> {
    let mut settings = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_key_value_metadata(Some(metadata).filter(|entries| !entries.is_empty()));
    let mut schema = Vec::new();
    for column in columns {
        schema.push(match column {
            Planned::Cells(field, storage) => {
                let path = ColumnPath::new(vec![field.name.clone()]);
                settings = settings.set_column_dictionary_enabled(path, *storage == Storage::TEXT);
                Arc::new(storage.schema(&field.name)?)
            }
            Planned::Shapes(name, _) => Arc::new(Storage::BYTES.schema(name)?),
            Planned::Copied(leaves) => sources[0].about().schema_descr().get_column_root_ptr(leaves.start),
        });
    }
    let schema = Schema::group_type_builder("schema").with_fields(schema).build()?;
    let mut writer = SerializedFileWriter::new(out, Arc::new(schema), Arc::new(settings.build()))?;
    let mut range = 0..0;
    for (size, input) in groups(rows, sources) {
        range = range.end..range.end + size;
        let mut group = writer.next_row_group()?;
        for planned in columns {
            let leaves = if let Planned::Copied(leaves) = planned { leaves.clone() } else { 0..1 };
            for leaf in leaves {
                let Some(column) = group.next_column()? else { break };
                match (planned, input) {
                    (Planned::Cells(field, storage), _) => storage.write(column, field, range.clone())?,
                    (Planned::Shapes(_, shapes), _) => {
                        put::<ByteArrayType>(column, range.clone().map(|row| without_m(shapes, row)))?;
                    }
                    (Planned::Copied(_), Some((source, group))) => {
                        original::copy(source, group, leaf, column)?
                    }
                    (Planned::Copied(_), None) => unreachable!("columns are copied only from files"),
                }
            }
        }
        group.close()?;
    }
    Ok(writer.close().map(drop)?)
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
