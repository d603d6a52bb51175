//! The bandwidth of the GWR from which back-fitting starts.

use super::smoother::EXACT_ROWS;
use super::{Mgwr, Stop};
use crate::data::ModelFrame;
use crate::engine::{FarField, Window};
use crate::error::Result;
use crate::local::least_squares::{Regressors, totals};
use crate::monitor::Monitor;
use crate::search::{Criterion, FIRST_NEIGHBORS, Grid, Range};
use crate::weights::{BandwidthValue, Kernel, Weighting};

/// Finds the best bandwidth to within a fifth. The first sweep moves the terms' own by far more.
const GRID: Grid = Grid { ratio: 2.0, halvings: 2, dips: 1, polish: 0 };

impl Mgwr {
    /// The best bandwidth of a GWR, if any gives a usable fit. On many rows it is found roughly, unless the sweeps
    /// stop short of the solution.
    pub(super) fn start_bandwidth(
        &self,
        frame: &ModelFrame,
        regressors: &Regressors,
        kernel: Kernel,
        monitor: &Monitor,
    ) -> Result<Option<BandwidthValue>> {
        let space = &frame.space;
        let may_be_rough = space.len() > EXACT_ROWS && self.stop == Stop::Residual;
        let Some(far_field) = may_be_rough.then(|| FarField::rough(space, kernel, 1.5)).flatten() else {
            return Ok(self.search_one(frame, regressors, kernel, monitor)?.best().ok());
        };
        let weighting = Weighting { kernel, ..self.weighting.clone() };
        let range = Range::new(space, &weighting, FIRST_NEIGHBORS, frame.design.p(), monitor)?;
        let channels = regressors.channels(space, Some(&far_field));
        let quiet = &monitor.quiet();
        let curve = GRID.minimise(range, self.criterion, monitor, |bandwidth| {
            let window = Window::rough(space, kernel, bandwidth, quiet)?;
            let press = self.criterion == Criterion::Cv;
            let totals = totals(regressors, &window, (&channels, Some(&far_field)), press, quiet)?;
            Ok(regressors.score(self.criterion, totals))
        })?;
        Ok(curve.best().ok())
    }
}
