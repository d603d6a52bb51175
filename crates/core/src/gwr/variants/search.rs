//! The bandwidth search of the estimators that are linear in the response but not plain least squares.

use crate::bandwidth::Span;
use crate::criterion::Totals;
use crate::engine::{Grouping, Space, Window};
use crate::error::Result;
use crate::gwr::Gwr;
use crate::monitor::Monitor;
use crate::regression::Design;
use crate::sample::Notes;
use crate::search::{Curve, FIRST_NEIGHBORS, Grid, Range};

/// Up to this many rows every score is exact.
const EXACT_ROWS: usize = 2500;

/// Gives the totals of the fit under a window and a grouping.
type Score<'a> = &'a dyn Fn(&Window<'_>, Option<&Grouping<'_>>, &Monitor) -> Result<Totals>;

/// The bandwidth that is set, or the best one with the curve of its search. Each place fits `terms`.
pub(super) fn choose(
    (space, design): (&Space, &Design),
    settings: (&Gwr, usize),
    notes: &mut Notes,
    monitor: &Monitor,
    totals: Score<'_>,
) -> Result<(Span, Option<Curve>)> {
    let (cases, log_weights) = (design.cases(), design.log_weights());
    choose_by(space, settings, notes, monitor, &mut |window, grouping, monitor| {
        Ok(settings.0.criterion.weighted_score(totals(window, grouping, monitor)?, cases, log_weights))
    })
}

/// As [`choose`], for an estimator that scores its own fits.
pub(super) fn choose_by(
    space: &Space,
    (Gwr { weighting, criterion, .. }, terms): (&Gwr, usize),
    notes: &mut Notes,
    monitor: &Monitor,
    score: &mut impl FnMut(&Window<'_>, Option<&Grouping<'_>>, &Monitor) -> Result<f64>,
) -> Result<(Span, Option<Curve>)> {
    let (n, kernel, quiet) = (space.len(), weighting.kernel, &monitor.quiet());
    if let Some(span) = weighting.bandwidth.single(n)? {
        notes.check_reach(space, span);
        return Ok((span, None));
    }
    let mut score = |span: Span, rough: Option<&Grouping<'_>>| {
        let window = if rough.is_some() { Window::rough } else { Window::new }(space, kernel, span, quiet)?;
        let grouping = rough.copied().or_else(|| window.exact(false));
        score(&window, grouping.as_ref(), quiet)
    };
    let range = Range::new(space, weighting, FIRST_NEIGHBORS, terms, monitor)?;
    let rough = (n > EXACT_ROWS).then(|| Grouping::rough(space, kernel, 1.0)).flatten();
    let curve = Grid::for_rows(n).minimise(range, *criterion, monitor, |span| score(span, rough.as_ref()))?;
    let span = curve.best()?;
    if rough.is_some() {
        let error = criterion.gap(curve.lowest(), score(span, None)?, n).abs();
        notes.approximations.push(format!(
            "the search scored bandwidths on a grid, with distant rows grouped; at {span} that moves the score \
             by {error:.2} on the scale of an AIC. The fit at the chosen bandwidth is exact"
        ));
    }
    notes.warnings.extend(curve.bound_warning(span, "the best bandwidth"));
    notes.check_reach(space, span);
    Ok((span, Some(curve)))
}
