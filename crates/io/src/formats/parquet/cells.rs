//! From the values that Parquet stores to cells.

use chrono::{DateTime, NaiveDate, NaiveTime};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::schema::types::ColumnDescriptor;

use crate::field::{self, Cell, Field, Type};

/// What a column's stored values stand for.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Plain,
    Short,
    Unsigned,
    /// The number of decimal places.
    Decimal(i32),
    /// A decimal without places that fits in 64 bits.
    Whole,
    Uuid,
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
    pub(super) fn of(column: &ColumnDescriptor) -> Meaning {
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
            (Some(LogicalType::Uuid), _) => Meaning::Uuid,
            (_, ConvertedType::TIME_MILLIS) => Meaning::Time(1_000),
            (_, ConvertedType::TIME_MICROS) => Meaning::Time(1_000_000),
            (_, ConvertedType::INT_8 | ConvertedType::UINT_8 | ConvertedType::INT_16) => Meaning::Short,
            (_, ConvertedType::DECIMAL) if column.type_scale() == 0 && column.type_precision() <= 18 => {
                Meaning::Whole
            }
            (_, ConvertedType::DECIMAL) => Meaning::Decimal(column.type_scale()),
            (_, ConvertedType::DATE) => Meaning::Date,
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Meaning::Unsigned,
            (_, ConvertedType::UTF8 | ConvertedType::ENUM) => Meaning::Text,
            (_, ConvertedType::JSON) => Meaning::Json,
            _ => Meaning::Plain,
        }
    }

    pub(super) fn kind(self, physical: Physical) -> Type {
        match (self, physical) {
            (Meaning::Half, _) | (_, Physical::FLOAT) => Type::Single,
            (_, Physical::DOUBLE) => Type::Real,
            (Meaning::Unsigned, Physical::INT64) => Type::Unsigned,
            (Meaning::Unsigned | Meaning::Whole, _) | (Meaning::Plain, Physical::INT64) => Type::Integer,
            (Meaning::Short, _) => Type::ShortInteger,
            (Meaning::Decimal(_), _) => Type::Decimal,
            (Meaning::Date, _) => Type::Date,
            (Meaning::Timestamp(..), _) => Type::DateTime,
            (Meaning::Time(_), _) => Type::Time,
            (Meaning::Text | Meaning::Uuid, _) => Type::Text,
            (Meaning::Json, _) => Type::Json,
            (Meaning::Plain, Physical::BOOLEAN) => Type::Bool,
            (Meaning::Plain, Physical::INT32) => Type::SmallInteger,
            (Meaning::Plain, _) => Type::Binary,
        }
    }

    pub(super) fn push_integer(self, field: &mut Field, value: i64) {
        let split = |ticks: i64| {
            (value.div_euclid(ticks), (value.rem_euclid(ticks) * (1_000_000_000 / ticks)) as u32)
        };
        let text = match self {
            Meaning::Unsigned => Some(value.cast_unsigned().to_string()),
            Meaning::Decimal(places) => Some(decimal(value.into(), places)),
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

    pub(super) fn push_bytes(self, field: &mut Field, bytes: &[u8]) {
        match (self, bytes) {
            (Meaning::Decimal(_) | Meaning::Whole, [first, rest @ ..]) => {
                let places = if let Meaning::Decimal(places) = self { places } else { 0 };
                let digits = rest.iter().try_fold(i128::from(first.cast_signed()), |sum, &byte| {
                    sum.checked_mul(256)?.checked_add(byte.into())
                });
                let rounded = || {
                    rest.iter()
                        .fold(f64::from(first.cast_signed()), |sum, &byte| 256.0 * sum + f64::from(byte))
                };
                match digits.map(|digits| (digits, i64::try_from(digits))) {
                    Some((_, Ok(whole))) if matches!(self, Meaning::Whole) => {
                        field.push(Cell::Integer(whole))
                    }
                    Some((digits, _)) => field.push(Cell::Text(&decimal(digits, places))),
                    None => field.push(Cell::Real(rounded() / 10_f64.powi(places))),
                }
            }
            (Meaning::Uuid, _) if bytes.len() == 16 => {
                let groups = [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| field::to_hex(&bytes[group]));
                field.push(Cell::Text(&groups.join("-").to_lowercase()));
            }
            (Meaning::Half, &[low, high]) => {
                field.push(Cell::Real(half::f16::from_le_bytes([low, high]).into()))
            }
            (Meaning::Text | Meaning::Json, _) => field.push(Cell::Text(&String::from_utf8_lossy(bytes))),
            _ => field.push(Cell::Text(&field::to_hex(bytes))),
        }
    }
}

/// Digits with a point before the last few. Arrow's largest decimals have 76.
fn decimal(digits: i128, places: i32) -> String {
    let places = places.clamp(0, 76) as usize;
    let mut text = format!("{:01$}", digits.unsigned_abs(), places + 1);
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    if digits < 0 { format!("-{text}") } else { text }
}
