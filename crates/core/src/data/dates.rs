//! Dates and times as people write them, read as days since the start of 1970.

use chrono::{Datelike, FixedOffset, Month, NaiveDate, NaiveDateTime, NaiveTime, Timelike, Weekday};

use crate::data::{Column, Values};
use crate::error::{Error, Result};
use crate::words::words;

pub(crate) const SECONDS_IN_DAY: f64 = 86_400.0;
const NOT_A_DATE: &str = "that is not a date, such as 2015-04-23, 23/04/2015 or 23 April 2015";
const NO_CENTURY: &str = "that year could lie in either century; write all four of its digits";

words! {
    /// Which of the day and the month comes first in a date that ends with its year.
    pub enum DateOrder("order of dates") {
        /// 23/04/2015.
        DayFirst = "dmy",
        /// 04/23/2015.
        MonthFirst = "mdy",
    }
}

/// What a text could stand for, in days.
#[derive(Debug, Clone, Copy)]
struct Readings {
    day_first: Option<f64>,
    month_first: Option<f64>,
}

type Parsed<T> = Result<T, &'static str>;

/// Whether a text reads as a date in some order.
pub(crate) fn is_date(text: &str) -> bool {
    readings(text).is_ok()
}

/// The days of a text that needs no order to be read.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let Readings { day_first, month_first } = readings(text).ok()?;
    day_first.filter(|_| day_first == month_first)
}

/// The order of a column's first date that can be read in one order only.
pub(crate) fn order_shown(column: &Column) -> Option<DateOrder> {
    let Values::Text(cells) = &column.values else { return None };
    cells.iter().flatten().find_map(|text| match readings(text).ok()? {
        Readings { month_first: None, .. } => Some(DateOrder::DayFirst),
        Readings { day_first: None, .. } => Some(DateOrder::MonthFirst),
        _ => None,
    })
}

/// The days of each cell, with NaN for the missing ones. Without an `order`, the column must show its own.
///
/// # Errors
/// Names the first cell that is no date, or that could be two. `remedy` says how to state the order.
pub(crate) fn days(column: &Column, order: Option<DateOrder>, remedy: &str) -> Result<Vec<f64>> {
    let order = order.or_else(|| order_shown(column));
    let read = |row: usize, text: &str| {
        let fault = |problem: &str| Error::cell(&column.name, row, text, problem);
        let Readings { day_first, month_first } = readings(text).map_err(fault)?;
        let stray = |first: &str| fault(&format!("these dates put the {first} first, and that one does not"));
        match order {
            Some(DateOrder::DayFirst) => day_first.ok_or_else(|| stray("day")),
            Some(DateOrder::MonthFirst) => month_first.ok_or_else(|| stray("month")),
            None => day_first.filter(|_| day_first == month_first).ok_or_else(|| {
                fault(&format!("no date of the column shows whether the day or the month is first; {remedy}"))
            }),
        }
    };
    if let Values::Text(cells) = &column.values {
        let cell =
            |(row, cell): (usize, &Option<String>)| cell.as_ref().map_or(Ok(f64::NAN), |it| read(row, it));
        return cells.iter().enumerate().map(cell).collect();
    }
    let number = |(row, &value): (usize, &f64)| match parse(&value.to_string()) {
        _ if value.is_nan() => Ok(value),
        Some(days) if value.fract() == 0.0 => Ok(days),
        _ => Err(Error::cell(
            &column.name,
            row,
            value,
            "that is a number, and not a date such as 20150423; a count of days or years can be used as it is",
        )),
    };
    column.numbers()?.iter().enumerate().map(number).collect()
}

/// The calendar year of some days, plus the share of that year which has passed.
pub(crate) fn decimal_year(days: f64) -> f64 {
    NaiveDate::from_epoch_days(days.floor() as i32).map_or(f64::NAN, |date| {
        let length = if date.leap_year() { 366.0 } else { 365.0 };
        f64::from(date.year()) + (f64::from(date.ordinal0()) + days - days.floor()) / length
    })
}

fn readings(text: &str) -> Parsed<Readings> {
    let (date, time) = split_time(text.trim()).ok_or(NOT_A_DATE)?;
    let [day_first, month_first] =
        calendar_dates(date)?.map(|date| Some(f64::from(date?.to_epoch_days()) + time));
    day_first.or(month_first).map(|_| Readings { day_first, month_first }).ok_or(NOT_A_DATE)
}

/// The text of the date, and the time as a share of a day. A time with a zone is moved to UTC.
fn split_time(text: &str) -> Option<(&str, f64)> {
    let (date, time, zone) = if let Some(colon) = text.find(':') {
        let date = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let clock = |format: &&str| NaiveTime::parse_and_remainder(&text[date.len()..], format).ok();
        let (time, zone) = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"].iter().find_map(clock)?;
        (date.trim_end_matches(['T', ' ', ',']), time, zone)
    } else if text.as_bytes().get(8) == Some(&b'T') && text.as_bytes()[..8].iter().all(u8::is_ascii_digit) {
        let (moment, zone) = NaiveDateTime::parse_and_remainder(text, "%Y%m%dT%H%M%S%.f").ok()?;
        (&text[..8], moment.time(), zone)
    } else {
        return Some((text, 0.0));
    };
    let ahead = match zone.trim() {
        "" | "Z" | "UTC" | "GMT" => 0,
        hours if hours.len() == 3 => format!("{hours}:00").parse::<FixedOffset>().ok()?.local_minus_utc(),
        offset => offset.parse::<FixedOffset>().ok()?.local_minus_utc(),
    };
    let seconds = f64::from(time.num_seconds_from_midnight()) + 1e-9 * f64::from(time.nanosecond());
    Some((date, (seconds - f64::from(ahead)) / SECONDS_IN_DAY))
}

/// The date if its day comes before its month, and if after. A month without a day stands for its first.
fn calendar_dates(text: &str) -> Parsed<[Option<NaiveDate>; 2]> {
    let parts = text.split([' ', '-', '/', '.', ',', '年', '月', '日']).filter(|part| !part.is_empty());
    let mut numbers = Vec::with_capacity(3);
    let mut named = None;
    for part in parts {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| part.strip_suffix(end)).unwrap_or(part);
        if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            numbers.push(digits);
        } else if part.parse::<Weekday>().is_err() {
            let name = if part.eq_ignore_ascii_case("sept") { "sep" } else { part };
            let month = name.parse::<Month>().map_err(|_| NOT_A_DATE)?;
            if named.replace(month.number_from_month()).is_some() {
                return Err(NOT_A_DATE);
            }
        }
    }
    let short = |digits: &str| digits.parse::<u32>().ok().filter(|_| digits.len() <= 2).ok_or(NOT_A_DATE);
    let is_year = |digits: &str| digits.len() == 4;
    let (year, month, day) = match (named, &numbers[..]) {
        (Some(month), &[year]) if is_year(year) => (year, month, 1),
        (Some(month), &[year, day]) if is_year(year) => (year, month, short(day)?),
        (Some(month), &[day, year]) => (year, month, short(day)?),
        (None, &[all]) if all.len() == 8 => (&all[..4], short(&all[4..6])?, short(&all[6..])?),
        (None, &[year, month]) if is_year(year) && !text.contains('.') => (year, short(month)?, 1),
        (None, &[month, year]) if is_year(year) && !text.contains('.') => (year, short(month)?, 1),
        (None, &[year, month, day]) if is_year(year) => (year, short(month)?, short(day)?),
        // In 15-04-03 the year may as well be first.
        (None, &[first, second, year]) if is_year(year) || !text.contains('-') => {
            let first = short(first)?;
            let second = short(second)?;
            let year = full_year(year)?;
            return Ok([
                NaiveDate::from_ymd_opt(year, second, first),
                NaiveDate::from_ymd_opt(year, first, second),
            ]);
        }
        _ => return Err(NOT_A_DATE),
    };
    Ok([NaiveDate::from_ymd_opt(full_year(year)?, month, day); 2])
}

/// A year of two digits follows POSIX, which starts at 1969. The years that it would put after 2039 are
/// refused, since data more often mean the century before.
fn full_year(digits: &str) -> Parsed<i32> {
    match (digits.len(), digits.parse().map_err(|_| NOT_A_DATE)?) {
        (4, year) => Ok(year),
        (2, year @ ..40) => Ok(2000 + year),
        (2, year @ 69..) => Ok(1900 + year),
        (2, _) => Err(NO_CENTURY),
        _ => Err(NOT_A_DATE),
    }
}
