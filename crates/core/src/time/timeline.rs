//! The times of all the rows, in short.

use serde::{Deserialize, Serialize};

use crate::engine::TimeWeight;

/// A timeline that must travel is thinned to this many times. More than 512 already put the least gap below the
/// shortest bandwidth of a search.
const MOST_TIMES: usize = 4096;

/// The share of the weight that time leaves is judged at so many targets, from so many rows.
const SHARE_SAMPLE: [usize; 2] = [32, 512];

/// The distinct times, rising, each with the number of rows up to and at it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Timeline(Vec<(f64, usize)>);

impl Timeline {
    pub fn of(times: impl Iterator<Item = f64>) -> Self {
        Timeline::of_counts(times.map(|time| (time, 1)).collect())
    }

    fn of_counts(mut counts: Vec<(f64, usize)>) -> Self {
        counts.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut rows = 0;
        let total = |run: &[(f64, usize)]| {
            rows += run.iter().map(|entry| entry.1).sum::<usize>();
            (run[0].0, rows)
        };
        Timeline(counts.chunk_by(|a, b| a.0 == b.0).map(total).collect())
    }

    /// The same with few enough times to be sent, among them the first and the last.
    pub fn thinned(self) -> Self {
        let last = self.0.len().saturating_sub(1);
        let step = last.div_ceil(MOST_TIMES).max(1);
        Timeline((0..).zip(self.0).filter(|(k, _)| k % step == 0 || *k == last).map(|it| it.1).collect())
    }

    /// The times of the rows of several timelines.
    pub fn joined(parts: Vec<Timeline>) -> Self {
        let counts = |part: &Timeline| {
            let before = [0].into_iter().chain(part.0.iter().map(|entry| entry.1));
            Vec::from_iter(part.0.iter().zip(before).map(|(&(time, rows), before)| (time, rows - before)))
        };
        Timeline::of_counts(parts.iter().flat_map(counts).collect()).thinned()
    }

    pub fn rows(&self) -> usize {
        self.0.last().map_or(0, |last| last.1)
    }

    /// The first time and the last.
    pub fn span(&self) -> [f64; 2] {
        [self.0.first(), self.0.last()].map(|end| end.map_or(f64::NAN, |end| end.0))
    }

    /// The least gap above 0 between two times, if there is one, and the longest. Under a `period` they are
    /// measured round the cycle.
    pub(super) fn gaps(&self, period: Option<f64>) -> (Option<f64>, f64) {
        let [first, last] = self.span();
        let longest = period.map_or(last - first, |period| (last - first).min(0.5 * period));
        let mut phases = Vec::from_iter(self.0.iter().map(|entry| entry.0 - first));
        if let Some(period) = period {
            phases.iter_mut().for_each(|phase| *phase %= period);
            phases.push(period);
            phases.sort_unstable_by(f64::total_cmp);
        }
        let steps = phases.windows(2).map(|pair| pair[1] - pair[0]);
        let is_gap = |&step: &f64| step > 1e-9 * longest && step <= longest * (1.0 + 1e-9);
        (steps.filter(is_gap).reduce(f64::min), longest)
    }

    /// The mean weight in time between two rows.
    pub(super) fn share(&self, weight: TimeWeight) -> f64 {
        let time_of = |rank: usize| self.0[self.0.partition_point(|entry| entry.1 <= rank)].0;
        let [targets, rows] = SHARE_SAMPLE.map(|count| {
            Vec::from_iter((0..count).map(|step| time_of((2 * step + 1) * self.rows() / (2 * count))))
        });
        let total: f64 =
            targets.iter().flat_map(|&at| rows.iter().map(move |&row| weight.between(at, row))).sum();
        (total / (targets.len() * rows.len()) as f64).max(1.0 / self.rows() as f64)
    }
}
