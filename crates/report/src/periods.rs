//! The rows' times, cut into the periods that the page steps through.

use geoweight_core::results::TimeSetup;

use crate::Report;
use crate::format::count;
use crate::maps::scale::{Spread, extent};
use crate::values::finite;

/// Up to this many distinct times each get a period. More are cut into as many stretches of one length at most.
const MOST_PERIODS: usize = 24;

/// There are at least so many stretches, and more only where each then has about so many rows.
const FEWEST_STRETCHES: usize = 6;
const STRETCH_ROWS: usize = 60;

pub(crate) struct Periods {
    /// The name of each period, such as a year or two dates.
    pub(crate) labels: Vec<String>,
    /// The time in the middle of each.
    pub(crate) middles: Vec<f64>,
    /// The first and the last of those, in short.
    pub(crate) ends: [String; 2],
    /// Each row's period; NaN where it has no time.
    pub(crate) of_rows: Vec<f64>,
}

impl Periods {
    /// `None` unless the results are for several times, which the report's table holds.
    pub(crate) fn new(report: &Report) -> Option<Periods> {
        let time = report.results.setup.time.as_ref().filter(|time| time.at.is_none())?;
        let times = time.axis.read(report.table?.column(&time.axis.column).ok()?).ok()?;
        let mut distinct = Vec::from_iter(times.iter().copied().filter_map(finite));
        let rows = distinct.len();
        distinct.sort_unstable_by(f64::total_cmp);
        distinct.dedup();
        let [first, last] = extent(distinct.iter().copied()).filter(|[first, last]| first < last)?;

        let stretches = (rows / STRETCH_ROWS).clamp(FEWEST_STRETCHES, MOST_PERIODS) as f64;
        let stretch = |time: f64| (stretches * (time - first) / (last - first)).floor().min(stretches - 1.0);
        let has_many = distinct.len() > MOST_PERIODS;
        let runs = distinct.chunk_by(|&a, &b| has_many && stretch(a) == stretch(b));
        let ends = Vec::from_iter(runs.map(|run| [run[0], run[run.len() - 1]]));
        let period =
            |&time: &f64| finite(time).map_or(f64::NAN, |_| ends.partition_point(|it| it[1] < time) as f64);
        let middles = Vec::from_iter(ends.iter().map(|[first, last]| first.midpoint(*last)));
        let short = |at: f64| time.axis.written(if last - first > 20.0 { at.round() } else { at });
        Some(Periods {
            labels: ends.iter().map(|&ends| label(time, ends)).collect(),
            ends: [middles[0], middles[middles.len() - 1]].map(short),
            middles,
            of_rows: times.iter().map(period).collect(),
        })
    }

    /// The spread of some values of the rows, within each period.
    pub(crate) fn spreads(&self, values: &[f64]) -> Vec<Option<Spread>> {
        let mut groups = vec![Vec::new(); self.labels.len()];
        for (&period, &value) in self.of_rows.iter().zip(values).filter(|it| !it.0.is_nan()) {
            groups[period as usize].push(value);
        }
        groups.iter().map(|values| Spread::of(values)).collect()
    }

    /// Each row's value, less the median of its period.
    pub(crate) fn deviations(&self, values: &[f64]) -> Vec<f64> {
        let spreads = self.spreads(values);
        let median = |period: f64| {
            finite(period).and_then(|period| spreads[period as usize].as_ref().map(Spread::median))
        };
        values
            .iter()
            .zip(&self.of_rows)
            .map(|(value, &period)| value - median(period).unwrap_or(f64::NAN))
            .collect()
    }
}

fn label(time: &TimeSetup, [first, last]: [f64; 2]) -> String {
    let is_long = last - first >= 10.0;
    let write = |at: f64| match time.axis.has_dates {
        true if is_long => time.axis.written(at.floor()),
        false if is_long && at.fract() != 0.0 => count(at),
        _ => time.axis.written(at),
    };
    if first == last { write(first) } else { format!("{} to {}", write(first), write(last)) }
}
