//! Reading the values of a result: which are defined, and how they are spread over the places.

use std::borrow::Cow;

use geoweight_core::results::{Label, PerTerm, Results, ScoreCurve, Scores, Setup};
use geoweight_core::{BandwidthValue, Values};

/// The number, unless it is undefined or infinite.
pub(crate) fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// The number, with NaN in place of an infinity, which cannot be drawn.
pub(crate) fn drawable(value: f64) -> f64 {
    finite(value).unwrap_or(f64::NAN)
}

/// A local result as numbers, with NaN for its empty cells.
pub(crate) fn numbers(results: &Results, label: impl Into<Label>) -> Option<Cow<'_, [f64]>> {
    results.locals.get(label)?.numbers().ok()
}

/// The cells of a local result that is text; none if there is no such result.
pub(crate) fn texts(results: &Results, label: impl Into<Label>) -> &[Option<String>] {
    match results.locals.get(label).map(|column| &column.values) {
        Some(Values::Text(cells)) => cells,
        _ => &[],
    }
}

/// The number of values that pass a test.
pub(crate) fn count_where(values: &[f64], test: impl Fn(f64) -> bool) -> usize {
    values.iter().filter(|&&value| test(value)).count()
}

/// The number of places, which is what every share of places is taken of: the rows that have any
/// local result. A result that is undefined at some of them must not look commoner for it.
pub(crate) fn places(results: &Results) -> usize {
    let columns = results.locals.columns().iter().filter_map(|column| match &column.values {
        Values::Real(cells) => Some(cells.as_slice()),
        _ => None,
    });
    let columns: Vec<&[f64]> = columns.collect();
    let rows = columns.first().map_or(0, |cells| cells.len());
    (0..rows).filter(|&row| columns.iter().any(|cells| !cells[row].is_nan())).count()
}

/// The entry for a term, in a list that has entries for only some terms.
pub(crate) fn of_term<'a, T>(entries: &'a [(String, T)], term: &str) -> Option<&'a T> {
    entries.iter().find(|entry| entry.0 == term).map(|entry| &entry.1)
}

/// The bandwidth, where all terms share one.
pub(crate) fn shared_bandwidth(setup: &Setup) -> Option<BandwidthValue> {
    match setup.bandwidth {
        PerTerm::Shared(bandwidth) if setup.has_kernel => Some(bandwidth),
        _ => None,
    }
}

/// The bandwidths by term, where each has its own.
pub(crate) fn term_bandwidths(setup: &Setup) -> Option<&[BandwidthValue]> {
    match &setup.bandwidth {
        PerTerm::Shared(_) => None,
        PerTerm::Each(bandwidths) => Some(bandwidths),
    }
}

/// The scores of the search for a bandwidth that all terms share.
pub(crate) fn shared_curve(setup: &Setup) -> Option<&ScoreCurve> {
    match &setup.search.as_ref()?.scores {
        Scores::Single(curve) => Some(curve),
        _ => None,
    }
}

/// The scores of the search for one term's own bandwidth.
pub(crate) fn term_curve(setup: &Setup, term: usize) -> Option<&ScoreCurve> {
    match &setup.search.as_ref()?.scores {
        Scores::ByTerm(curves) => curves[term].as_ref(),
        _ => None,
    }
}

/// A quantile of some finite values, which it reorders. It is interpolated as by default in R and NumPy.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
    let position = share * last as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
    below + position.fract() * (above - below)
}

/// The shares at which a five-number summary is taken.
pub(crate) const QUARTILES: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

/// The least, the quartiles and the greatest of the finite values; NaN if there are none.
pub(crate) fn five_numbers(values: &[f64]) -> [f64; 5] {
    let mut present: Vec<f64> = values.iter().copied().filter_map(finite).collect();
    QUARTILES.map(|share| quantile(&mut present, share))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quartiles_are_interpolated_and_skip_empty_cells() {
        assert_eq!(five_numbers(&[8.0, f64::NAN, 1.0, 4.0, 2.0]), [1.0, 1.75, 3.0, 5.0, 8.0]);
        assert!(five_numbers(&[f64::NAN]).iter().all(|number| number.is_nan()));
    }
}
