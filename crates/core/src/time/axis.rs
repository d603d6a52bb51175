//! Times as a column holds them, and as results write them.

use chrono::DateTime;

use super::{Time, Timeline};
use crate::data::dates::{self, DateOrder};
use crate::data::sample::check_sizes;
use crate::data::{Column, Values};
use crate::engine::{Space, TimeWeight};
use crate::error::{Error, Result};
use crate::results::{PerTerm, TimeAxis, TimeSetup};
use crate::weights::Kernel;
use crate::words::rounded;

const STATE_THE_ORDER: &str = "state the date order, `dmy` or `mdy`";

/// Whole numbers in this range that are all valid dates, such as 20150423, are taken for dates.
const COMPACT_DATES: std::ops::Range<f64> = 16_000_000.0..22_000_000.0;

impl TimeAxis {
    /// Finds out whether a column holds numbers or dates.
    pub(crate) fn of(column: &Column, date_order: Option<DateOrder>) -> Result<Self> {
        let is_compact =
            |value: &f64| COMPACT_DATES.contains(value) && dates::parse(&value.to_string()).is_some();
        let is_text = matches!(&column.values, Values::Text(cells) if cells.iter().any(Option::is_some));
        let has_dates = (is_text && column.is_categorical()) || {
            let numbers = column.numbers()?;
            let mut present = numbers.iter().filter(|value| !value.is_nan()).peekable();
            present.peek().is_some() && present.all(is_compact)
        };
        if date_order.is_some() && !has_dates {
            return Err(Error::Data(format!(
                "`{}` holds numbers and not dates, so there is no date order to state",
                column.name
            )));
        }
        let date_order = date_order.or_else(|| dates::order_shown(column));
        Ok(TimeAxis { column: column.name.clone(), has_dates, date_order })
    }

    /// The time of each cell, with NaN for the missing ones.
    ///
    /// # Errors
    /// Names the first cell that is not a time of this kind.
    pub fn read(&self, column: &Column) -> Result<Vec<f64>> {
        let times = match self.has_dates {
            true => dates::days(column, self.date_order, STATE_THE_ORDER)?,
            false => column.numbers()?.into_owned(),
        };
        check_sizes(&column.name, &times).map(|()| times)
    }

    /// One time, written as the column's are.
    ///
    /// # Errors
    /// Says why the text is not a time of this kind.
    pub fn parse(&self, text: &str) -> Result<f64> {
        match self.read(&Column::new("", Values::Text(vec![Some(text.to_owned())]))) {
            Ok(times) if times[0].is_finite() => Ok(times[0]),
            Err(Error::Cell { problem, .. }) if self.has_dates => {
                Err(Error::Setting(format!("the time `{text}` cannot be read: {problem}")))
            }
            _ => Err(Error::Setting(format!(
                "the time `{text}` cannot be read: `{}` holds numbers, so give one in its unit",
                self.column
            ))),
        }
    }

    /// A time as people read it: a date, with its hour if it has one, or a number.
    pub fn written(&self, time: f64) -> String {
        let seconds = (time * dates::SECONDS_IN_DAY).round() as i64;
        match DateTime::from_timestamp(seconds, 0).filter(|_| self.has_dates) {
            Some(moment) if time.fract() == 0.0 => moment.date_naive().to_string(),
            Some(moment) => moment.naive_utc().to_string(),
            None => rounded(time, 8),
        }
    }
}

impl TimeSetup {
    /// The weight of a term under any bandwidth, which may be infinite.
    pub(crate) fn weight_under(&self, term: usize, bandwidth: f64) -> TimeWeight {
        TimeWeight {
            kernel: *self.kernel.of(term),
            bandwidth,
            past_only: self.past_only,
            period: self.period,
        }
    }

    /// The weight of a term, unless it is the same for all rows.
    pub(crate) fn weight(&self, term: usize) -> Option<TimeWeight> {
        let weight = self.weight_under(term, self.bandwidth.of(term).unwrap_or(f64::INFINITY));
        weight.discriminates().then_some(weight)
    }
}

impl Time {
    /// The weight in time of some rows, under a bandwidth that is global so far. The kernels are those in space.
    pub(crate) fn setup(
        &self,
        axis: TimeAxis,
        timeline: &Timeline,
        kernels: PerTerm<Kernel>,
    ) -> Result<TimeSetup> {
        let span = timeline.span();
        if span[0] == span[1] {
            return Err(Error::Data(format!(
                "all the rows have the same time, {} in `{}`, so nothing can vary in time; leave the time out",
                axis.written(span[0]),
                axis.column
            )));
        }
        let period = self.period.map(|period| period.along(&axis)).transpose()?;
        if let Some(period) = period.filter(|_| timeline.gaps(period).0.is_none()) {
            return Err(Error::Data(format!(
                "the times in `{}` all fall on one point of a cycle of {period}, so nothing can vary round it",
                axis.column
            )));
        }
        Ok(TimeSetup {
            axis,
            span,
            kernel: kernels.map(|&kernel| self.kernel_beside(kernel)),
            bandwidth: PerTerm::Shared(None),
            past_only: self.past_only,
            period,
            search: PerTerm::Shared(None),
            at: None,
        })
    }
}

impl Space {
    /// The times of the rows.
    pub fn timeline(&self) -> Timeline {
        Timeline::of(self.points.times.iter().copied())
    }
}
