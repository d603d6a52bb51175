//! From cells to the values that Parquet stores.

use std::ops::Range;

use chrono::{NaiveTime, Timelike};
use parquet::basic::{LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{self as stored, ByteArray, DataType};
use parquet::errors::Result;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::Type as Schema;

use crate::field::{self, Cell, Field, Type};
use crate::moment;

/// The digits of the largest decimal that every program reads, which takes 16 bytes.
const PRECISION: usize = 38;

/// How a column is stored.
#[derive(Clone, PartialEq)]
pub(super) struct Storage(Physical, Option<LogicalType>);

impl Storage {
    pub(super) const BYTES: Storage = Storage(Physical::BYTE_ARRAY, None);
    pub(super) const TEXT: Storage = Storage(Physical::BYTE_ARRAY, Some(LogicalType::String));

    /// Values that do not all parse stay text, so that none is lost.
    pub(super) fn of(field: &Field) -> Storage {
        let texts = || field.iter().filter_map(Cell::text);
        let unit = || {
            let is_fine = |text: &str| {
                text.split_once('.')
                    .is_some_and(|(_, it)| it.bytes().take_while(u8::is_ascii_digit).count() > 6)
            };
            if texts().any(|text| is_fine(&text)) { TimeUnit::NANOS } else { TimeUnit::MICROS }
        };
        let (physical, logical) = match field.kind {
            Type::Real | Type::Duration => return Storage(Physical::DOUBLE, None),
            Type::Single => return Storage(Physical::FLOAT, None),
            Type::Integer => return Storage(Physical::INT64, None),
            Type::SmallInteger => return Storage(Physical::INT32, None),
            Type::ShortInteger => return Storage(Physical::INT32, Some(LogicalType::integer(16, true))),
            Type::Bool => return Storage(Physical::BOOLEAN, None),
            Type::Binary => return Storage::BYTES,
            Type::Json => return Storage(Physical::BYTE_ARRAY, Some(LogicalType::Json)),
            Type::Unsigned => (Physical::INT64, LogicalType::integer(64, false)),
            Type::Date => (Physical::INT32, LogicalType::Date),
            Type::Time => (Physical::INT64, LogicalType::time(false, unit())),
            Type::DateTime => {
                let is_zoned =
                    texts().next().and_then(|text| moment::instant(&text)).is_some_and(|time| time.1);
                (Physical::INT64, LogicalType::timestamp(is_zoned, unit()))
            }
            Type::Decimal => {
                let places =
                    texts().map(|text| text.split_once('.').map_or(0, |(_, it)| it.len())).max().unwrap_or(0);
                (
                    Physical::FIXED_LEN_BYTE_ARRAY,
                    LogicalType::decimal(places.min(PRECISION) as i32, PRECISION as i32),
                )
            }
            _ => return Storage::TEXT,
        };
        let storage = Storage(physical, Some(logical));
        if texts().all(|text| storage.count(&text).is_some()) { storage } else { Storage::TEXT }
    }

    /// The whole number that stands for a text.
    fn count(&self, text: &str) -> Option<i128> {
        let ticks = |seconds: i64, time: NaiveTime, unit: &TimeUnit| {
            let nanos = i128::from(seconds) * 1_000_000_000 + i128::from(time.nanosecond());
            Some(if *unit == TimeUnit::NANOS { nanos } else { nanos / 1000 })
                .filter(|it| i64::try_from(*it).is_ok())
        };
        match self.1.as_ref()? {
            LogicalType::Date => Some(moment::date(text)?.to_epoch_days().into()),
            LogicalType::Time(kind) => {
                let time = moment::time(text)?;
                ticks(time.num_seconds_from_midnight().into(), time, &kind.unit)
            }
            LogicalType::Timestamp(kind) => {
                let (time, _) = moment::instant(text).filter(|time| time.1 == kind.is_adjusted_to_u_t_c)?;
                ticks(time.and_utc().timestamp(), time.time(), &kind.unit)
            }
            LogicalType::Decimal(kind) => {
                let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
                let digits: i128 = format!("{whole}{fraction:0<0$}", kind.scale as usize).parse().ok()?;
                (digits.unsigned_abs() < 10_u128.pow(PRECISION as u32) && fraction.len() <= PRECISION)
                    .then_some(digits)
            }
            _ => Some(text.parse::<u64>().ok()?.into()),
        }
    }

    pub(super) fn schema(&self, name: &str) -> Result<Schema> {
        let column = Schema::primitive_type_builder(name, self.0).with_logical_type(self.1.clone());
        let column = match &self.1 {
            Some(LogicalType::Decimal(kind)) => {
                column.with_length(16).with_precision(kind.precision).with_scale(kind.scale)
            }
            _ => column,
        };
        column.with_repetition(Repetition::OPTIONAL).build()
    }

    pub(super) fn write(
        &self,
        column: SerializedColumnWriter,
        field: &Field,
        rows: Range<usize>,
    ) -> Result<()> {
        let cells = rows.map(|row| field.get(row));
        let whole = |cell: Cell| match cell {
            Cell::Integer(value) => Some(value.into()),
            Cell::Text(text) => self.count(text),
            _ => None,
        };
        let real = |cell: Cell| if let Cell::Real(value) = cell { Some(value) } else { None };
        let bytes = |cell: Cell| {
            let text = cell.text()?;
            Some(
                if field.kind == Type::Binary {
                    field::binary(&text)
                } else {
                    text.into_owned().into_bytes()
                }
                .into(),
            )
        };
        match self.0 {
            Physical::DOUBLE => put::<stored::DoubleType>(column, cells.map(real)),
            Physical::FLOAT => put::<stored::FloatType>(column, cells.map(|cell| Some(real(cell)? as f32))),
            Physical::INT64 => put::<stored::Int64Type>(column, cells.map(|cell| Some(whole(cell)? as i64))),
            Physical::INT32 => put::<stored::Int32Type>(column, cells.map(|cell| Some(whole(cell)? as i32))),
            Physical::BOOLEAN => put::<stored::BoolType>(column, cells.map(|cell| Some(whole(cell)? != 0))),
            Physical::FIXED_LEN_BYTE_ARRAY => {
                let digits = |cell| Some(ByteArray::from(whole(cell)?.to_be_bytes().to_vec()).into());
                put::<stored::FixedLenByteArrayType>(column, cells.map(digits))
            }
            _ => put::<stored::ByteArrayType>(column, cells.map(bytes)),
        }
    }
}

pub(super) fn put<T: DataType>(
    mut column: SerializedColumnWriter,
    cells: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let mut levels = Vec::new();
    let values: Vec<T::T> = cells.inspect(|cell| levels.push(i16::from(cell.is_some()))).flatten().collect();
    column.typed::<T>().write_batch(&values, Some(&levels), None)?;
    column.close()
}
