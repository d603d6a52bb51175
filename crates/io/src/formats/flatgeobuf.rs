//! FlatGeobuf. It is written without a spatial index, which would reorder the rows.

use std::io::Write;

use flatbuffers::{FlatBufferBuilder, Vector, WIPOffset};
use flatgeobuf as fgb;
use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{ColumnType, GeometryType};
use rayon::prelude::*;

use crate::error::{Error, Result, refuse};
use crate::export::{Export, write_rows};
use crate::field::{self, Cell, Field, Type};
use crate::layer::Layer;
use crate::limits;
use crate::shape::{Dims, Kind, Shape, Vertex};
use crate::shapes::Shapes;
use crate::wkb::{self, Bytes};

const MAGIC: &[u8; 8] = b"fgb\x03fgb\0";

/// The next message, with its prefix of length.
fn message<'a>(bytes: &mut Bytes<'a>) -> Result<&'a [u8]> {
    let length = Bytes::new(bytes.rest).u32()?;
    bytes.take(4 + length as usize)
}

fn invalid(_: flatbuffers::InvalidFlatbuffer) -> Error {
    Error::damaged("a record is not valid FlatGeobuf")
}

pub(crate) fn read(file: &[u8]) -> Result<Layer> {
    let mut bytes = Bytes::new(file);
    bytes.take(MAGIC.len())?;
    let header = fgb::size_prefixed_root_as_header(message(&mut bytes)?).map_err(invalid)?;
    let declared = header.features_count();
    if declared > file.len() as u64 || header.index_node_size() == 1 {
        return Err(Error::damaged("its header does not fit its size"));
    }
    if declared > 0 && header.index_node_size() > 0 {
        bytes.take(PackedRTree::index_size(declared as usize, header.index_node_size()))?;
    }
    let columns: Vec<fgb::Column> = header.columns().into_iter().flatten().collect();
    limits::check_columns(columns.len())?;
    let mut fields: Vec<Field> =
        columns.iter().map(|column| Field::new(column.name(), kind(column.type_()))).collect();
    let mut shapes = Shapes::new();
    let mut rows = 0;
    while !bytes.rest.is_empty() {
        let message = message(&mut bytes)?;
        // Parts may point at the same bytes, so a small record could otherwise unfold without end.
        let bounds = flatbuffers::VerifierOptions {
            max_apparent_size: 8 * message.len() + 1024,
            ..Default::default()
        };
        let feature = fgb::size_prefixed_root_as_feature_with_opts(&bounds, message).map_err(invalid)?;
        if feature.columns().is_some_and(|own| !own.is_empty()) {
            refuse!("its features have columns of their own; convert it to a GeoPackage");
        }
        let mut properties = Bytes::new(feature.properties().map_or(&[], |bytes| bytes.bytes()));
        // A single byte of padding may follow the values.
        while properties.rest.len() > 1 {
            let index = usize::from(u16::from_le_bytes(properties.array()?));
            let Some(field) = fields.get_mut(index).filter(|field| field.len() == rows) else {
                return Err(Error::damaged("a value belongs to no column"));
            };
            read_value(&mut properties, columns[index].type_(), field)?;
        }
        fields.iter_mut().filter(|field| field.len() == rows).for_each(|field| field.push(Cell::Null));
        rows += 1;
        limits::check_cells(rows, fields.len(), file.len())?;
        shapes.push(
            feature
                .geometry()
                .map(|geometry| shape(geometry, header.geometry_type(), 0))
                .transpose()?
                .as_ref(),
        );
    }
    if declared > 0 && rows as u64 != declared {
        return Err(Error::damaged(format!("it holds {rows} of its {declared} features")));
    }
    // The format has one type for dates with times and without.
    fields.iter_mut().filter(|field| field.kind == Type::DateTime).for_each(Field::find_dates);
    let mut layer = Layer::new(rows, fields).with_shapes(shapes);
    if let Some(crs) = header.crs() {
        let code =
            if crs.code() == 0 { crs.code_string().map(str::to_owned) } else { Some(crs.code().to_string()) };
        let coded = || Some(format!("{}:{}", crs.org().unwrap_or("EPSG"), code?));
        if let Some(text) = crs.wkt().filter(|wkt| !wkt.is_empty()).map(str::to_owned).or_else(coded) {
            layer.declare_crs(&text);
        }
    }
    Ok(layer)
}

const TYPES: [(ColumnType, Type); 16] = [
    (ColumnType::Bool, Type::Bool),
    (ColumnType::Int, Type::SmallInteger),
    (ColumnType::Long, Type::Integer),
    (ColumnType::Short, Type::ShortInteger),
    (ColumnType::ULong, Type::Unsigned),
    (ColumnType::Double, Type::Real),
    (ColumnType::Float, Type::Single),
    (ColumnType::Json, Type::Json),
    (ColumnType::Binary, Type::Binary),
    (ColumnType::DateTime, Type::DateTime),
    // The first entry for a type decides, so these count in one direction only.
    (ColumnType::DateTime, Type::Date),
    (ColumnType::Double, Type::Duration),
    (ColumnType::Byte, Type::ShortInteger),
    (ColumnType::UByte, Type::ShortInteger),
    (ColumnType::UShort, Type::SmallInteger),
    (ColumnType::UInt, Type::Integer),
];

fn kind(stored: ColumnType) -> Type {
    TYPES.iter().find(|entry| entry.0 == stored).map_or(Type::Text, |entry| entry.1)
}

fn stored(kind: Type) -> ColumnType {
    TYPES.iter().find(|entry| entry.1 == kind).map_or(ColumnType::String, |entry| entry.0)
}

fn read_value(bytes: &mut Bytes, stored: ColumnType, field: &mut Field) -> Result<()> {
    let text: std::borrow::Cow<str>;
    field.push(match stored {
        ColumnType::Byte => Cell::Integer(i8::from_le_bytes(bytes.array()?).into()),
        ColumnType::UByte | ColumnType::Bool => Cell::Integer(u8::from_le_bytes(bytes.array()?).into()),
        ColumnType::Short => Cell::Integer(i16::from_le_bytes(bytes.array()?).into()),
        ColumnType::UShort => Cell::Integer(u16::from_le_bytes(bytes.array()?).into()),
        ColumnType::Int => Cell::Integer(i32::from_le_bytes(bytes.array()?).into()),
        ColumnType::UInt => Cell::Integer(bytes.u32()?.into()),
        ColumnType::Long => Cell::Integer(i64::from_le_bytes(bytes.array()?)),
        ColumnType::ULong => {
            text = u64::from_le_bytes(bytes.array()?).to_string().into();
            Cell::Text(&text)
        }
        ColumnType::Float => Cell::Real(f32::from_le_bytes(bytes.array()?).into()),
        ColumnType::Double => Cell::Real(bytes.f64()?),
        _ => {
            let length = bytes.u32()?;
            let raw = bytes.take(length as usize)?;
            text = if stored == ColumnType::Binary {
                field::to_hex(raw).into()
            } else {
                String::from_utf8_lossy(raw)
            };
            Cell::Text(&text)
        }
    });
    Ok(())
}

fn shape(geometry: fgb::Geometry, declared: GeometryType, depth: usize) -> Result<Shape> {
    wkb::check_depth(depth)?;
    let kind =
        wkb::kind(if declared == GeometryType::Unknown { geometry.type_() } else { declared }.0.into())?;
    if matches!(kind, Kind::MultiPolygon | Kind::Collection) {
        let declared = if kind == Kind::Collection { GeometryType::Unknown } else { GeometryType::Polygon };
        let parts = geometry.parts().into_iter().flatten().map(|part| shape(part, declared, depth + 1));
        return Ok(Shape::compound(kind, parts.collect::<Result<_>>()?));
    }
    let at =
        |values: Option<Vector<f64>>, i: usize| values.filter(|v| i < v.len()).map_or(f64::NAN, |v| v.get(i));
    let xy = geometry.xy();
    let z = geometry.z();
    let m = geometry.m();
    let dims = Dims { z: z.is_some(), m: m.is_some() };
    let count = xy.map_or(0, |xy| xy.len() / 2);
    let vertices = |range: std::ops::Range<usize>| -> Vec<Vertex> {
        range.map(|i| [at(xy, 2 * i), at(xy, 2 * i + 1), at(z, i), at(m, i)]).collect()
    };
    let Some(part) = kind.part() else { return Ok(Shape::simple(kind, dims, vertices(0..count))) };
    let mut ends = vec![0];
    match geometry.ends().filter(|ends| !ends.is_empty()) {
        _ if part == Kind::Point => ends.extend(1..=count),
        Some(listed) => ends.extend(listed.iter().map(|end| end as usize)),
        None => ends.extend((count > 0).then_some(count)),
    }
    if !ends.is_sorted() || ends.last() != Some(&count) {
        return Err(Error::damaged("the parts of a geometry do not fit its points"));
    }
    Ok(Shape::compound(
        kind,
        ends.windows(2).map(|ends| Shape::simple(part, dims, vertices(ends[0]..ends[1]))).collect(),
    ))
}

pub(crate) fn write(out: &mut (impl Write + Send), name: &str, export: &mut Export) -> Result<()> {
    export.settle_names(true, usize::MAX);
    let layer = export.layer;
    let fields: Vec<Field> = (export.fields.par_iter())
        .map(|field| if field.kind == Type::Unsigned { field.borrowed() } else { field.plainly_typed() })
        .collect();
    let note = export.note_on_text(&fields, |kind| stored(kind) != ColumnType::String);
    limits::check_columns(fields.len())?;
    let shapes = layer.shapes.as_ref();
    let kind = shapes.and_then(Shapes::common_kind);
    let dims = shapes.map(|shapes| shapes.dims).unwrap_or_default();
    let mut builder = FlatBufferBuilder::new();
    let mut columns = Vec::new();
    for field in &fields {
        let name = Some(builder.create_string(&field.name));
        let column = fgb::ColumnArgs { name, type_: stored(field.kind), ..Default::default() };
        columns.push(fgb::Column::create(&mut builder, &column));
    }
    let crs = layer.crs.as_ref().map(|crs| {
        let id = crs.id();
        let described = fgb::CrsArgs {
            org: id.as_ref().map(|(authority, _)| builder.create_string(authority)),
            code: id.map_or(0, |(_, code)| code as i32),
            wkt: crs.wkt().map(|text| builder.create_string(&text)),
            ..Default::default()
        };
        fgb::Crs::create(&mut builder, &described)
    });
    let header = fgb::HeaderArgs {
        name: Some(builder.create_string(name)),
        envelope: shapes
            .and_then(|shapes| shapes.bounds.rectangle())
            .map(|edges| builder.create_vector(&edges)),
        geometry_type: GeometryType(kind.map_or(0, |kind| kind as u8)),
        has_z: dims.z,
        has_m: dims.m,
        columns: Some(builder.create_vector(&columns)),
        features_count: layer.rows as u64,
        index_node_size: 0,
        crs,
        ..Default::default()
    };
    let header = fgb::Header::create(&mut builder, &header);
    builder.finish_size_prefixed(header, None);
    out.write_all(MAGIC)?;
    out.write_all(builder.finished_data())?;
    write_rows(out, layer.rows, |row, bytes| {
        let mut builder = FlatBufferBuilder::with_capacity(1024);
        let shape =
            shapes.and_then(|shapes| shapes.get(row)).filter(|shape| shape.bounds().rectangle().is_some());
        let geometry = shape.map(|shape| build(&mut builder, &shape.promoted(kind), dims));
        let properties = Some(builder.create_vector(&properties(&fields, row)));
        let feature =
            fgb::Feature::create(&mut builder, &fgb::FeatureArgs { geometry, properties, columns: None });
        builder.finish_size_prefixed(feature, None);
        bytes.extend_from_slice(builder.finished_data());
    })?;
    export.notes.extend(note);
    Ok(())
}

fn properties(fields: &[Field], row: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(10 * fields.len());
    for (index, field) in fields.iter().enumerate().filter(|(_, field)| field.get(row) != Cell::Null) {
        bytes.extend((index as u16).to_le_bytes());
        let mut sized = |value: &[u8]| bytes.extend((value.len() as u32).to_le_bytes().iter().chain(value));
        match (field.get(row), field.kind) {
            (Cell::Text(text), Type::Binary) => sized(&field::binary(text)),
            (Cell::Text(text), Type::Unsigned) => {
                bytes.extend(text.parse::<u64>().unwrap_or(0).to_le_bytes())
            }
            (Cell::Text(text), _) => sized(text.as_bytes()),
            (Cell::Integer(value), Type::Bool) => bytes.push(u8::from(value != 0)),
            (Cell::Integer(value), Type::SmallInteger) => bytes.extend((value as i32).to_le_bytes()),
            (Cell::Integer(value), Type::ShortInteger) => bytes.extend((value as i16).to_le_bytes()),
            (Cell::Real(value), Type::Single) => bytes.extend((value as f32).to_le_bytes()),
            (Cell::Integer(value), _) => bytes.extend(value.to_le_bytes()),
            (Cell::Real(value), _) => bytes.extend(value.to_le_bytes()),
            (Cell::Null, _) => {}
        }
    }
    bytes
}

fn build<'a>(builder: &mut FlatBufferBuilder<'a>, shape: &Shape, dims: Dims) -> WIPOffset<fgb::Geometry<'a>> {
    let mut geometry = fgb::GeometryArgs { type_: GeometryType(shape.kind as u8), ..Default::default() };
    if matches!(shape.kind, Kind::MultiPolygon | Kind::Collection) {
        let parts: Vec<_> = shape.parts.iter().map(|part| build(builder, part, dims)).collect();
        geometry.parts = Some(builder.create_vector(&parts));
        return fgb::Geometry::create(builder, &geometry);
    }
    let mut axes = |axes: std::ops::Range<usize>| {
        let mut values = Vec::new();
        shape.each_vertex(&mut |vertex| values.extend_from_slice(&vertex[axes.clone()]));
        builder.create_vector(&values)
    };
    geometry.xy = Some(axes(0..2));
    geometry.z = dims.z.then(|| axes(2..3));
    geometry.m = dims.m.then(|| axes(3..4));
    if shape.kind != Kind::MultiPoint && shape.parts.len() > 1 {
        let ends = shape.parts.iter().scan(0, |end, part| {
            *end += part.vertices.len() as u32;
            Some(*end)
        });
        geometry.ends = Some(builder.create_vector(&ends.collect::<Vec<_>>()));
    }
    fgb::Geometry::create(builder, &geometry)
}
