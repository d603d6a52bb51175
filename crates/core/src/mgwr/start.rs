//! The coefficients from which back-fitting starts.

use super::calibration::{Effort, Problem};
use super::equilibria::DISTINCT;
use super::search::MANY_ROWS;
use super::smoother::EXACT_ROWS;
use super::strategy::{known, surfaces};
use super::{Mgwr, Start, Stop, Strategy};
use crate::data::ModelFrame;
use crate::engine::{FarField, Window};
use crate::error::Result;
use crate::local::least_squares::{Regressors, totals};
use crate::monitor::Monitor;
use crate::search::{Criterion, Curve, FIRST_NEIGHBORS, Grid, Range};
use crate::weights::{BandwidthType, BandwidthValue, Kernel, Weighting};

/// Finds the best bandwidth to within a fifth. The first sweep moves the terms' own by far more.
const GRID: Grid = Grid { ratio: 2.0, halvings: 2, dips: 1, polish: 0 };
/// The windows of a narrow start hold this share of the rows of the best GWR's.
const NARROWER: f64 = 0.25;

impl Mgwr {
    /// Gives a problem its first coefficients, and any others that its search should set out from.
    pub(super) fn set_starts(
        &self,
        frame: &ModelFrame,
        kernel: Kernel,
        problem: &mut Problem<'_, '_>,
        monitor: &Monitor,
    ) -> Result<()> {
        if self.start == Start::Zero || matches!(problem.effort, Effort::Resume(..)) {
            return Ok(());
        }
        // With all bandwidths set, every start leads to the one fixed point.
        let matters = self.stop != Stop::Residual
            || (problem.given.contains(&None) && !matches!(self.strategy, Strategy::Preset | Strategy::Grid));
        // Of terms that are collinear among some neighbours, a GWR estimates the earlier.
        let ordered = frame.design.subset(&problem.order);
        let coefficients = |bandwidth: BandwidthValue| {
            let found = surfaces((&frame.space, &ordered), kernel, bandwidth, monitor)?;
            let mut betas = vec![Vec::new(); found.len()];
            problem.order.iter().zip(found).for_each(|(&term, found)| betas[term] = known(found));
            Ok(betas)
        };
        if self.start != Start::Gwr || !matters {
            return coefficients(BandwidthValue::Global).map(|betas| problem.start = betas);
        }
        let curve = self.start_curve(frame, &ordered.regressors(), kernel, monitor)?;
        let best = curve.best().unwrap_or(BandwidthValue::Global);
        problem.start = coefficients(best)?;

        let n = frame.design.n();
        if problem.effort == Effort::Explore && n <= MANY_ROWS {
            // From a GWR every term starts with a share of the local level. From here the intercept takes it.
            let constant = problem.global.iter().map(|&beta| vec![beta; n]).collect();
            problem.other_starts.push(constant);
            // Bandwidths seldom shrink in a search, so a narrow one is met only from a narrow start.
            let range = curve.range;
            let share = if range.kind == BandwidthType::Fixed { NARROWER.sqrt() } else { NARROWER };
            let narrow = range.bandwidth((share * best.value().min(range.max)).max(range.min));
            if !self.likelihood.is_gaussian() && DISTINCT * narrow.value() <= best.value() {
                problem.other_starts.push(coefficients(narrow)?);
            }
        }
        Ok(())
    }

    /// The scores of a GWR. On many rows they are rough, unless the sweeps stop short of the solution.
    fn start_curve(
        &self,
        frame: &ModelFrame,
        regressors: &Regressors,
        kernel: Kernel,
        monitor: &Monitor,
    ) -> Result<Curve> {
        let space = &frame.space;
        let may_be_rough = space.len() > EXACT_ROWS && self.stop == Stop::Residual;
        let Some(far_field) = may_be_rough.then(|| FarField::rough(space, kernel, 1.5)).flatten() else {
            return self.search_one(frame, regressors, kernel, monitor);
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
        Ok(curve)
    }
}
