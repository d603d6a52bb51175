//! The places where a fit has no estimate, and why.

use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::Result;
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes};

/// Warns of the places that are separated, that hold a term, or that lack the whole fit. The `window` is
/// that of the fit, or of its intercept.
pub(crate) fn warn_of_missing_estimates(
    frame: &ModelFrame,
    window: &Window<'_>,
    fits: &LocalFits,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<()> {
    let separated = (0..fits.len()).filter(|&target| fits.is_separated_at(target)).count();
    notes.warn_of(separated, |places| FitWarning::Separated { places });
    warn_of_gaps(frame, &count_gaps(frame, window, fits, monitor)?, notes);
    Ok(())
}

/// Counts of places, which add up over parts of the map: those without a fit, those that hold any term,
/// those that hold each term, and those where each factor's base level is absent.
pub(crate) fn count_gaps(
    frame: &ModelFrame,
    window: &Window<'_>,
    fits: &LocalFits,
    monitor: &Monitor,
) -> Result<Vec<usize>> {
    let count = |holds: &dyn Fn(usize) -> bool| (0..fits.len()).filter(|&target| holds(target)).count();
    let mut counts = vec![
        count(&|target| fits.is_empty_at(target) && !fits.is_separated_at(target)),
        count(&|target| (0..fits.terms()).any(|term| fits.is_held(target, term))),
    ];
    counts.extend((0..fits.terms()).map(|term| count(&|target| fits.is_held(target, term))));
    for (_, terms) in bases(frame) {
        let holds_any = |target: usize| terms.clone().any(|term| fits.is_held(target, term));
        let weights = match count(&holds_any) {
            0 => Vec::new(),
            _ => base_weights(&frame.design, terms.clone(), window, &monitor.quiet())?,
        };
        counts.push(count(&|target| holds_any(target) && weights[target] <= 0.0));
    }
    Ok(counts)
}

/// Warns of what [`count_gaps`] found.
pub(crate) fn warn_of_gaps(frame: &ModelFrame, counts: &[usize], notes: &mut Notes) {
    let terms = &frame.design.terms;
    let &[empty, holding, ref rest @ ..] = counts else { return };
    let (by_term, by_factor) = rest.split_at(terms.len());
    let absent =
        bases(frame).into_iter().map(|base| base.0).zip(by_factor.iter().copied()).filter(|base| base.1 > 0);
    notes.warn_of(empty, |places| FitWarning::TooFewNeighbors { places });
    notes.warn_of(holding, |places| FitWarning::held(places, terms, by_term, absent.collect()));
}

/// For each factor that stands alone in the formula: its base level, named as a term would be, and its terms.
fn bases(frame: &ModelFrame) -> Vec<(String, std::ops::Range<usize>)> {
    let mut bases = Vec::new();
    for ((name, terms), parts) in frame.encoding.groups().into_iter().zip(frame.encoding.codings().1) {
        if let [coding] = &parts[..]
            && let Some(base) =
                coding.levels.as_ref().filter(|_| coding.base).and_then(|levels| levels.first())
        {
            bases.push((format!("{name}[{base}]"), terms));
        }
    }
    bases
}

/// The weight, at each target, of the rows in which all of a factor's `terms` are off.
fn base_weights(
    design: &Design,
    terms: std::ops::Range<usize>,
    window: &Window<'_>,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    // A term that is off is 0, or below 0 once it is standardised.
    let is_base =
        |row: usize| design.weight(row) > 0.0 && design.row(row)[terms.clone()].iter().all(|&x| x <= 0.0);
    window.sums(window.exact(false).as_ref(), 1, monitor, |row, out| out[0] = f64::from(is_base(row)))
}
