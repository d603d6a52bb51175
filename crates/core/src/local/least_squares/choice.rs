//! The bandwidth of a least-squares fit.

use super::{Regressors, Scanner};
use crate::data::sample::Notes;
use crate::engine::Space;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::search::{Criterion, Curve, FIRST_NEIGHBORS, Range};
use crate::weights::{BandwidthValue, Weighting};

/// The bandwidth that is set, or the best one for least squares with the curve of its search.
pub(crate) fn choose_bandwidth(
    space: &Space,
    regressors: &Regressors,
    weighting: &Weighting,
    criterion: Criterion,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<(BandwidthValue, Option<Curve>)> {
    if let Some(bandwidth) = weighting.bandwidth.single(space.len())? {
        notes.check_reach(space, bandwidth);
        return Ok((bandwidth, None));
    }
    let range = Range::new(space, weighting, FIRST_NEIGHBORS, regressors.p, monitor)?;
    let scanner = Scanner::new(space, weighting.kernel, criterion, range, false, monitor)?;
    monitor.begin("searching bandwidths", scanner.steps());
    let mut curve = scanner.search(regressors, None, monitor)?;
    scanner.refine(regressors, &mut curve, monitor)?;
    let bandwidth = curve.best()?;
    notes.approximations.extend(scanner.approximation(regressors, &curve, monitor)?);
    notes.warnings.extend(curve.bound_warning(bandwidth, "the best bandwidth"));
    notes.check_reach(space, bandwidth);
    Ok((bandwidth, Some(curve)))
}
