//! Dates and times, which columns store as ISO 8601 text.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

use crate::field::{Cell, Field, Type};

/// A date of the form `2015-04-23`.
pub(crate) fn date(text: &str) -> Option<NaiveDate> {
    matches!(text.as_bytes(), [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _]).then(|| text.parse().ok())?
}

/// A time of day.
#[cfg(any(feature = "excel", feature = "parquet"))]
pub(crate) fn time(text: &str) -> Option<NaiveTime> {
    text.parse().ok()
}

/// A date with a time, and whether it names its zone, in which case it is given in UTC. A date alone
/// stands for its midnight.
pub(crate) fn instant(text: &str) -> Option<(NaiveDateTime, bool)> {
    let day = date(text.get(..10)?)?;
    if text.len() == 10 {
        return Some((day.and_time(NaiveTime::MIN), false));
    }
    let local = || Some((day.and_time(text[10..].strip_prefix(['T', ' '])?.parse().ok()?), false));
    DateTime::parse_from_rfc3339(text).ok().map(|time| (time.naive_utc(), true)).or_else(local)
}

/// The type of a text in a format that stores dates as text.
pub(crate) fn kind(text: &str) -> Type {
    match text.as_bytes().get(10) {
        None if date(text).is_some() => Type::Date,
        Some(b'T') if instant(text).is_some() => Type::DateTime,
        _ => Type::Text,
    }
}

impl Field<'_> {
    /// Gives a column of text the type of its cells, if they are all dates or all dates with times.
    pub(crate) fn find_dates(&mut self) {
        if !matches!(self.kind, Type::Text | Type::DateTime) {
            return;
        }
        let mut kinds = self.iter().filter_map(Cell::text).map(|text| kind(&text));
        let found = kinds.next().filter(|first| *first != Type::Text && kinds.all(|kind| kind == *first));
        drop(kinds);
        self.kind = found.unwrap_or(self.kind);
    }
}
