//! The bandwidth search of the estimators that are linear in the response but not plain least squares.

use crate::data::Design;
use crate::data::sample::Notes;
use crate::engine::{FarField, Space, Window};
use crate::error::Result;
use crate::gwr::Gwr;
use crate::monitor::Monitor;
use crate::search::{Curve, FIRST_NEIGHBORS, Grid, Range, Totals};
use crate::weights::BandwidthValue;

/// Up to this many rows every score is exact.
const EXACT_ROWS: usize = 2500;

/// Gives the totals of the fit under a window and a far-field approximation.
type Score<'a> = &'a dyn Fn(&Window<'_>, Option<&FarField<'_>>, &Monitor) -> Result<Totals>;

/// The bandwidth that is set, or the best one with the curve of its search. Each place fits `terms`.
pub(super) fn choose(
    (space, design): (&Space, &Design),
    settings: (&Gwr, usize),
    notes: &mut Notes,
    monitor: &Monitor,
    totals: Score<'_>,
) -> Result<(BandwidthValue, Option<Curve>)> {
    let cases = design.cases();
    let log_weights = design.log_weights();
    choose_by(space, settings, notes, monitor, &mut |window, far_field, monitor| {
        Ok(settings.0.criterion.weighted_score(totals(window, far_field, monitor)?, cases, log_weights))
    })
}

/// As [`choose`], for an estimator that scores its own fits.
pub(super) fn choose_by(
    space: &Space,
    (Gwr { weighting, criterion, .. }, terms): (&Gwr, usize),
    notes: &mut Notes,
    monitor: &Monitor,
    score: &mut impl FnMut(&Window<'_>, Option<&FarField<'_>>, &Monitor) -> Result<f64>,
) -> Result<(BandwidthValue, Option<Curve>)> {
    let n = space.len();
    let kernel = weighting.kernel;
    let quiet = &monitor.quiet();
    if let Some(bandwidth) = weighting.bandwidth.single(n)? {
        notes.check_reach(space, bandwidth);
        return Ok((bandwidth, None));
    }
    let mut score = |bandwidth: BandwidthValue, rough: Option<&FarField<'_>>| {
        let window =
            if rough.is_some() { Window::rough } else { Window::new }(space, kernel, bandwidth, quiet)?;
        let far_field = rough.copied().or_else(|| window.exact(false));
        score(&window, far_field.as_ref(), quiet)
    };
    let range = Range::new(space, weighting, FIRST_NEIGHBORS, terms, monitor)?;
    let rough = (n > EXACT_ROWS).then(|| FarField::rough(space, kernel, 1.0)).flatten();
    let curve = Grid::for_rows(n)
        .minimise(range, *criterion, monitor, |bandwidth| score(bandwidth, rough.as_ref()))?;
    let bandwidth = curve.best()?;
    if rough.is_some() {
        let error = criterion.gap(curve.lowest(), score(bandwidth, None)?, n).abs();
        notes.approximations.push(format!(
            "the search scored bandwidths on a grid, with distant rows grouped; at {bandwidth} that moves the score \
             by {error:.2} on the scale of an AIC. The fit at the chosen bandwidth is exact"
        ));
    }
    notes.warnings.extend(curve.bound_warning(bandwidth, "the best bandwidth"));
    notes.check_reach(space, bandwidth);
    Ok((bandwidth, Some(curve)))
}
