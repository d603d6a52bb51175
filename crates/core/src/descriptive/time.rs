//! The bandwidths in space and time of a descriptive method.

use super::choice::{by_cross_validation, choose_for_means};
use super::variables::Variables;
use crate::engine::Space;
use crate::error::Result;
use crate::local::least_squares::Regressors;
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::{BandwidthSearch, Choice, Curve};
use crate::time::{self, Time, Tunable};
use crate::weights::Weighting;

/// As [`choose_for_means`], after settling the bandwidth in time if there is one.
pub(super) fn choose_in_time(
    data: &mut Variables,
    (weighting, time): (&Weighting, Option<&Time>),
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Choice> {
    let Some(time) = time else { return choose_for_means(data, weighting, notes, monitor) };
    let (weighting, curve) = time::choose(data, time, by_cross_validation(weighting), notes, monitor)?;
    let choice = choose_for_means(data, &weighting, notes, monitor)?;
    Ok(Choice { curve: choice.curve.or(curve), ..choice })
}

impl Tunable for Variables {
    fn space(&mut self) -> &mut Space {
        &mut self.space
    }

    /// The local mean of the first variable that varies.
    fn guide(&self) -> (Regressors, bool) {
        let first = self.deviations.iter().position(|&deviation| deviation > 0.0).unwrap_or(0);
        let values = Vec::from_iter(self.rows.column(first).map(|value| self.standard(first, value)));
        (Regressors::new(&vec![1.0; values.len()], &values, 1, true), false)
    }

    fn curve(
        &mut self,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Option<Curve>> {
        Ok(choose_for_means(self, search.weighting, notes, monitor)?.curve)
    }
}
