//! The places where a fit has no estimate, and why.

use crate::local::LocalFits;
use crate::notes::{FitWarning, Notes};

/// Warns of the places that are separated, that lack a term, or that lack the whole fit.
pub(crate) fn warn_of_aliasing(terms: &[String], fits: &LocalFits, notes: &mut Notes) {
    let separated = (0..fits.len()).filter(|&target| fits.is_separated_at(target)).count();
    notes.warn_of(separated, |places| FitWarning::Separated { places });
    warn_of_gaps(terms, &count_gaps(fits), notes);
}

/// The number of places without a fit, and then for each term the number of others that lack it.
pub(crate) fn count_gaps(fits: &LocalFits) -> Vec<usize> {
    let is_missing =
        |i: usize, term: usize| fits.beta(i)[term].is_nan() && fits.variance(i)[term] != f64::INFINITY;
    let is_empty = |i: usize| fits.is_empty_at(i) && !fits.is_separated_at(i);
    let lacking = |term: usize| (0..fits.len()).filter(|&i| is_missing(i, term) && !is_empty(i)).count();
    let empty = (0..fits.len()).filter(|&i| is_empty(i)).count();
    [empty].into_iter().chain((0..fits.terms()).map(lacking)).collect()
}

/// Warns of what [`count_gaps`] found.
pub(crate) fn warn_of_gaps(terms: &[String], counts: &[usize], notes: &mut Notes) {
    notes.warn_of(counts[0], |places| FitWarning::TooFewNeighbors { places });
    for (term, &count) in terms.iter().zip(&counts[1..]) {
        notes.warn_of(count, |places| FitWarning::Aliased { term: term.clone(), places });
    }
}
