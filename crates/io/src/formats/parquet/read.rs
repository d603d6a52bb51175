//! Reads the columns in parallel, straight into their storage.

use bytes::Bytes;
use chrono::{DateTime, NaiveDate, NaiveTime};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{self as stored, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use rayon::prelude::*;
use serde_json::Value;

use super::pages::{CheckedFile, CheckedPages};
use crate::crs::Crs;
use crate::error::{Error, Result, excerpt, refuse};
use crate::field::{self, Cell, Field, Type};
use crate::guard::guarded;
use crate::layer::Layer;
use crate::shapes::Shapes;
use crate::{limits, wkb};

fn fault(error: ParquetError) -> Error {
    match error.to_string() {
        text if text.contains("Disabled feature") || matches!(error, ParquetError::NYI(_)) => {
            Error::data(format!("it cannot be read ({text}); save it with Snappy, Zstandard, gzip or LZ4"))
        }
        text => Error::damaged(text),
    }
}

struct Source {
    reader: SerializedFileReader<CheckedFile>,
    rows: usize,
    file_bytes: usize,
}

pub(crate) fn read(bytes: Vec<u8>) -> Result<Layer> {
    let file_bytes = bytes.len();
    let reader = guarded(|| SerializedFileReader::new(CheckedFile(Bytes::from(bytes))).map_err(fault))?;
    let file = reader.metadata().file_metadata().clone();
    let columns = file.schema_descr().columns();
    let rows = usize::try_from(file.num_rows()).map_err(Error::damaged)?;
    limits::check_columns(columns.len())?;
    limits::check_cells(rows, columns.len(), file_bytes)?;
    let source = Source { reader, rows, file_bytes };

    let entry = file.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "geo");
    let geo = entry.and_then(|entry| entry.value.as_deref()).map(serde_json::from_str::<Value>);
    let geo = geo.transpose().map_err(Error::damaged)?.unwrap_or_default();
    let is_native = |column: &ColumnDescriptor| {
        matches!(column.logical_type_ref(), Some(LogicalType::Geometry(_) | LogicalType::Geography(_)))
    };
    let primary =
        geo["primary_column"].as_str().or_else(|| Some(columns.iter().find(|c| is_native(c))?.name()));
    let described = &geo["columns"][primary.unwrap_or_default()];
    let boxes = described["covering"]["bbox"]["xmin"][0].as_str();

    let mut geometry = Vec::new();
    let mut plain = Vec::new();
    let mut warnings = Vec::new();
    for (index, column) in columns.iter().enumerate() {
        match column.path().parts().first().map(String::as_str) {
            top if top == primary => geometry.push(index),
            top if top == boxes => {}
            top if column.max_rep_level() > 0 => {
                warnings.push(
                    format!("column `{}` holds lists and was left out", excerpt(top.unwrap_or_default()))
                        .into(),
                );
            }
            _ => plain.push(index),
        }
    }
    warnings.dedup();
    let fields: Vec<Result<Field>> =
        plain.par_iter().map(|&i| guarded(|| source.field(i, &columns[i]))).collect();
    let mut layer = Layer { warnings, ..Layer::new(rows, fields.into_iter().collect::<Result<_>>()?) };
    match geometry[..] {
        [] => return Ok(layer),
        [index] if columns[index].physical_type() == Physical::BYTE_ARRAY => {
            layer = layer.with_shapes(guarded(|| source.shapes(index))?);
        }
        [x, y, ..] if described["encoding"] == "point" => {
            let axis = |index: usize| guarded(|| source.field(index, &columns[index]));
            let number = |cell: Cell| if let Cell::Real(value) = cell { value } else { f64::NAN };
            let x = axis(x)?;
            let y = axis(y)?;
            let points = x.iter().zip(y.iter()).map(|(x, y)| [number(x), number(y)]);
            layer = layer.with_shapes(Shapes::points(points));
        }
        _ => refuse!("its geometry is stored as GeoArrow; save it with WKB geometry"),
    }
    let native = match columns[geometry[0]].logical_type_ref() {
        Some(LogicalType::Geometry(geometry)) => geometry.crs.as_deref(),
        Some(LogicalType::Geography(geography)) => geography.crs.as_deref(),
        _ => None,
    };
    match (described.get("crs"), native) {
        (Some(Value::Null), _) | (None, Some("srid:0")) => {}
        (Some(Value::String(text)), _) => layer.declare_crs(text),
        (Some(object), _) => layer.declare_crs(&object.to_string()),
        (None, Some(text)) => layer.declare_crs(text.trim_start_matches("srid:")),
        (None, None) => layer.crs = Some(Crs::wgs84()),
    }
    Ok(layer)
}

impl Source {
    /// Visits every row of a column.
    fn each<T: DataType>(
        &self,
        index: usize,
        mut visit: impl FnMut(Option<&T::T>) -> Result<()>,
    ) -> Result<()> {
        let column = self.reader.metadata().file_metadata().schema_descr().column(index);
        let present = column.max_def_level();
        let mut levels = Vec::new();
        let mut values = Vec::new();
        let mut seen = 0;
        for group in 0..self.reader.num_row_groups() {
            let group = self.reader.get_row_group(group).map_err(fault)?;
            let pages = CheckedPages(group.get_column_page_reader(index).map_err(fault)?);
            let mut reader = ColumnReaderImpl::<T>::new(column.clone(), Box::new(pages));
            while seen <= self.rows {
                levels.clear();
                values.clear();
                let (count, ..) =
                    reader.read_records(8192, Some(&mut levels), None, &mut values).map_err(fault)?;
                if count == 0 {
                    break;
                }
                seen += count;
                levels.resize(count, present);
                let mut values = values.iter();
                levels
                    .iter()
                    .try_for_each(|&level| visit(if level == present { values.next() } else { None }))?;
            }
        }
        if seen == self.rows { Ok(()) } else { Err(Error::damaged("its columns differ in length")) }
    }

    /// Visits every row of a column of bytes. A dictionary can repeat a long value at no cost in the file.
    fn each_bytes(&self, index: usize, mut visit: impl FnMut(Option<&[u8]>) -> Result<()>) -> Result<()> {
        let mut total = 0;
        self.each::<stored::ByteArrayType>(index, |value| {
            total += value.map_or(0, |bytes| bytes.len() as u64);
            limits::check_unpacked(total, self.file_bytes)?;
            visit(value.map(stored::ByteArray::data))
        })
    }

    fn shapes(&self, index: usize) -> Result<Shapes> {
        let mut shapes = Shapes::new();
        self.each_bytes(index, |bytes| {
            shapes.push(bytes.filter(|bytes| !bytes.is_empty()).map(wkb::parse).transpose()?.as_ref());
            Ok(())
        })?;
        Ok(shapes)
    }

    fn fill<T: DataType>(
        &self,
        index: usize,
        field: &mut Field,
        push: impl Fn(&mut Field, &T::T),
    ) -> Result<()> {
        self.each::<T>(index, |value| {
            match value {
                Some(value) => push(field, value),
                None => field.push(Cell::Null),
            }
            Ok(())
        })
    }

    fn field(&self, index: usize, column: &ColumnDescriptor) -> Result<Field<'static>> {
        let meaning = Meaning::of(column);
        let mut field = Field::new(column.path().string(), meaning.kind(column.physical_type()));
        let out = &mut field;
        match column.physical_type() {
            Physical::BOOLEAN => {
                self.fill::<stored::BoolType>(index, out, |f, v| f.push(Cell::Integer((*v).into())))
            }
            Physical::FLOAT => {
                self.fill::<stored::FloatType>(index, out, |f, v| f.push(Cell::Real((*v).into())))
            }
            Physical::DOUBLE => self.fill::<stored::DoubleType>(index, out, |f, v| f.push(Cell::Real(*v))),
            Physical::INT32 => self.fill::<stored::Int32Type>(index, out, |field, &value| match meaning {
                Meaning::Unsigned => field.push(Cell::Integer(value.cast_unsigned().into())),
                _ => meaning.push_integer(field, value.into()),
            }),
            Physical::INT64 => self.fill::<stored::Int64Type>(index, out, |f, v| meaning.push_integer(f, *v)),
            Physical::INT96 => {
                self.fill::<stored::Int96Type>(index, out, |f, v| meaning.push_integer(f, v.to_micros()))
            }
            Physical::FIXED_LEN_BYTE_ARRAY => {
                self.fill::<stored::FixedLenByteArrayType>(index, out, |f, v| meaning.push_bytes(f, v.data()))
            }
            Physical::BYTE_ARRAY => self.each_bytes(index, |bytes| {
                match bytes {
                    Some(bytes) => meaning.push_bytes(out, bytes),
                    None => out.push(Cell::Null),
                }
                Ok(())
            }),
        }?;
        Ok(field)
    }
}

/// What a column's stored values stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    /// The number of decimal places.
    Decimal(i32),
    Half,
    Date,
    /// Ticks in a second.
    Time(i64),
    /// Ticks in a second, and whether it is in UTC.
    Timestamp(i64, bool),
    Text,
    Json,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Meaning {
        let ticks = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            _ if column.physical_type() == Physical::INT96 => Meaning::Timestamp(1_000_000, false),
            (Some(LogicalType::Timestamp(time)), _) => {
                Meaning::Timestamp(ticks(&time.unit), time.is_adjusted_to_u_t_c)
            }
            (Some(LogicalType::Time(time)), _) => Meaning::Time(ticks(&time.unit)),
            (Some(LogicalType::Float16), _) => Meaning::Half,
            (_, ConvertedType::TIMESTAMP_MILLIS) => Meaning::Timestamp(1_000, true),
            (_, ConvertedType::TIMESTAMP_MICROS) => Meaning::Timestamp(1_000_000, true),
            (_, ConvertedType::DECIMAL) => Meaning::Decimal(column.type_scale()),
            (_, ConvertedType::DATE) => Meaning::Date,
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Meaning::Unsigned,
            (_, ConvertedType::UTF8 | ConvertedType::ENUM) => Meaning::Text,
            (_, ConvertedType::JSON) => Meaning::Json,
            _ => Meaning::Plain,
        }
    }

    fn kind(self, physical: Physical) -> Type {
        match (self, physical) {
            (Meaning::Unsigned | Meaning::Decimal(0), _) | (Meaning::Plain, Physical::INT64) => Type::Integer,
            (Meaning::Decimal(_) | Meaning::Half, _) | (_, Physical::FLOAT | Physical::DOUBLE) => Type::Real,
            (Meaning::Date, _) => Type::Date,
            (Meaning::Timestamp(..), _) => Type::DateTime,
            (Meaning::Text | Meaning::Time(_), _) => Type::Text,
            (Meaning::Json, _) => Type::Json,
            (Meaning::Plain, Physical::BOOLEAN) => Type::Bool,
            (Meaning::Plain, Physical::INT32) => Type::SmallInteger,
            (Meaning::Plain, _) => Type::Binary,
        }
    }

    fn push_integer(self, field: &mut Field, value: i64) {
        let split = |ticks: i64| {
            (value.div_euclid(ticks), (value.rem_euclid(ticks) * (1_000_000_000 / ticks)) as u32)
        };
        let text = match self {
            Meaning::Unsigned => return field.push(Cell::unsigned(value.cast_unsigned())),
            Meaning::Decimal(places) => return field.push(decimal(value.into(), places)),
            Meaning::Date => NaiveDate::from_epoch_days(value as i32).map(|date| date.to_string()),
            Meaning::Time(ticks) => {
                let (seconds, nanos) = split(ticks);
                NaiveTime::from_num_seconds_from_midnight_opt(seconds as u32, nanos)
                    .map(|time| time.to_string())
            }
            Meaning::Timestamp(ticks, utc) => {
                let (seconds, nanos) = split(ticks);
                let zone = if utc { "Z" } else { "" };
                DateTime::from_timestamp(seconds, nanos).map(|time| format!("{:?}{zone}", time.naive_utc()))
            }
            _ => return field.push(Cell::Integer(value)),
        };
        field.push(text.as_deref().map_or(Cell::Null, Cell::Text));
    }

    fn push_bytes(self, field: &mut Field, bytes: &[u8]) {
        match (self, bytes) {
            (Meaning::Decimal(places), [first, rest @ ..]) => {
                let digits = rest.iter().try_fold(i128::from(first.cast_signed()), |sum, &byte| {
                    sum.checked_mul(256)?.checked_add(byte.into())
                });
                field.push(digits.map_or(Cell::Real(f64::INFINITY), |digits| decimal(digits, places)));
            }
            (Meaning::Half, &[low, high]) => {
                field.push(Cell::Real(half::f16::from_le_bytes([low, high]).into()))
            }
            (Meaning::Text | Meaning::Json, _) => field.push(Cell::Text(&String::from_utf8_lossy(bytes))),
            _ => field.push(Cell::Text(&field::to_hex(bytes))),
        }
    }
}

fn decimal(digits: i128, places: i32) -> Cell<'static> {
    match i64::try_from(digits) {
        Ok(whole) if places == 0 => Cell::Integer(whole),
        // Parsing rounds once, where a division would round twice.
        _ => Cell::Real(format!("{digits}e{}", -i64::from(places)).parse().unwrap_or(f64::NAN)),
    }
}
