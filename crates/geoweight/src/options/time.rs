//! Time, and the units of a panel.

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::results::{Results, TimeAxis};
use geoweight_core::{
    DateOrder, Error as CoreError, Kernel, Monitor, Places, Table, Time, TimeBandwidth, TimeLength,
};

use super::AtOptions;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Kind, options};
use crate::outcome::Outcome;

options! {
    pub(crate) struct TimeOptions under "Time" {
        /// Let the results vary in time too: a column of dates, or of numbers in any unit
        time: Option<String> = value("COLUMN").kind(Kind::Column),
        /// `auto` searches it together with the bandwidth in space; `global`, or a length, sets it.
        /// Dates count in days, and also take 90d, 6m or 2y; mgwr also takes a list, or lengths by
        /// name [default: auto]
        time_bandwidth: Option<TimeBandwidth> = value("T").needs("time"),
        /// How weight falls with the gap in time [default: as with distance]
        time_kernel: Option<Kernel> = value("K").needs("time"),
        /// Give no weight to rows that are later than the place being fitted
        past_only: bool = needs("time"),
        /// Measure gaps the shorter way round a cycle of this length, such as 1y for seasons
        period: Option<TimeLength> = value("P").needs("time"),
        /// The order of day and month, where no date shows it
        date_order: Option<DateOrder> = value("ORDER").needs("time").advanced(),
        /// Give the results for this one time, at the data's own places or at those of --at or --grid
        at_time: Option<String> = value("T").needs("time").kind(Kind::Time).dashed(),
    }
}

options! {
    pub(crate) struct PanelOptions under "Time" {
        /// Give each unit of a panel a level of its own, in place of the intercept
        absorb: Option<String> = value("UNIT").kind(Kind::Column),
    }
}

impl TimeOptions {
    /// The core's settings.
    pub fn time(&self) -> Option<Time> {
        let mut time = Time::new(self.time.as_ref()?);
        time.bandwidth = self.time_bandwidth.clone().unwrap_or_default();
        time.kernel = self.time_kernel;
        time.past_only = self.past_only;
        time.period = self.period;
        time.date_order = self.date_order;
        Some(time)
    }

    /// Refuses a grid whose cells would have no time.
    pub fn check(&self, at: &AtOptions) -> Result<()> {
        match self.time.is_some() && at.is_grid() && self.at_time.is_none() {
            true => Err(Error::Usage(message!(
                "the results vary in time, so a grid needs one; give it with ",
                Part::option("at-time")
            ))),
            false => Ok(()),
        }
    }

    /// As [`Data::outcome`], for a fit that may vary in time, as its `results` tell.
    pub fn outcome<Fit>(
        &self,
        data: &Data,
        fit: Fit,
        results: fn(&Fit) -> &Results,
        own: fn(Fit) -> Results,
        at: fn(&Fit, &Places, &Monitor) -> geoweight_core::Result<Results>,
        monitor: &Monitor,
    ) -> Result<Outcome> {
        let Some(time) =
            results(&fit).setup.time.as_ref().filter(|_| data.at.is_some() || self.at_time.is_some())
        else {
            return data.outcome(fit, at, own, monitor);
        };
        let (places, moment) =
            timed_places(data.targets(), &data.at_table, &time.axis, self.at_time.as_deref())?;
        let mut results = at(&fit, &places, monitor)?;
        results.setup.time.iter_mut().for_each(|time| time.at = moment);
        Ok(Outcome::new(results, data))
    }
}

/// Gives other places their times: the one time `at`, which is also returned, or else those in their table.
pub(crate) fn timed_places(
    places: &Places,
    table: &Table,
    axis: &TimeAxis,
    at: Option<&str>,
) -> Result<(Places, Option<f64>)> {
    let at = at.map(|text| axis.parse(text)).transpose()?;
    let times = match (at, table.column(&axis.column)) {
        (Some(time), _) => vec![time; places.rows()],
        (None, Err(CoreError::NoColumn { .. })) => {
            return Err(Error::Data(message!(
                format!(
                    "the model varies with `{}`, and the places have no such column; add it, or give them one time with ",
                    axis.column
                ),
                Part::option("at-time")
            )));
        }
        (None, column) => axis.read(column?)?,
    };
    Ok((places.clone().with_times(times)?, at))
}
