//! Places where the neighbours give no finite estimate: all zeros, of one class, or split by a term.
//!
//! In a [`LocalFits`], such a coefficient is NaN and its variance is infinite.

use crate::data::Design;
use crate::engine::Window;
use crate::error::Result;
use crate::family::{Family, FamilyResponse};
use crate::local::LocalFits;
use crate::monitor::Monitor;

/// A window that holds less information than this share of one event has been fitted perfectly.
const EXHAUSTED: f64 = 1e-3;

impl FamilyResponse {
    /// For local scoring, whose working weights the `design` holds: whether each of the `terms` is
    /// separated, target by target. Only the rows in which a term is not 0, in the data's units, bear on it.
    pub fn separated(
        &self,
        design: &Design,
        terms: &[usize],
        window: &Window<'_>,
        monitor: &Monitor,
    ) -> Result<Vec<bool>> {
        let family = self.likelihood.family;
        if self.likelihood.firth || family == Family::Gamma {
            return Ok(vec![false; terms.len() * window.targets.len()]);
        }
        let zero =
            |term: usize| design.scaling.as_ref().map_or(0.0, |it| -it.means[term] / it.deviations[term]);
        let sums = window.sums(window.exact(false).as_ref(), 4 * terms.len(), monitor, |row, out| {
            let case = &self.cases[row];
            let below = family != Family::Binomial || case.y < 1.0;
            let parts =
                [1.0, (case.y > 0.0).into(), below.into(), design.weight(row) * case.trials / case.prior];
            for (out, &term) in out.chunks_mut(4).zip(terms) {
                out.copy_from_slice(&if case.prior > 0.0 && design.row(row)[term] != zero(term) {
                    parts
                } else {
                    [0.0; 4]
                });
            }
        })?;
        let counts = self.cases.iter().map(|case| case.y * case.trials);
        let event = counts.filter(|&count| count > 0.0).fold(1.0, f64::min);
        let judge = |&[weight, above, below, information]: &[f64; 4]| {
            // Grouped sums of nothing are exactly 0, and others are right to 1e-9.
            weight > 0.0
                && (above.min(below) <= 1e-8 * weight || information < EXHAUSTED * event * weight.min(1.0))
        };
        Ok(sums.as_chunks().0.iter().map(judge).collect())
    }

    /// Empties the estimates of those `terms` that are [`FamilyResponse::separated`] under a window.
    pub fn mark_separated(
        &self,
        (design, terms): (&Design, &[usize]),
        window: &Window<'_>,
        fits: &mut LocalFits,
        monitor: &Monitor,
    ) -> Result<()> {
        let separated = self.separated(design, terms, window, &monitor.quiet())?;
        for (mut fit, separated) in fits.iter_mut().zip(separated.chunks(terms.len())) {
            for (&term, _) in terms.iter().zip(separated).filter(|term| *term.1) {
                fit.beta[term] = f64::NAN;
                fit.variance[term] = f64::INFINITY;
                if !window.is_own() {
                    fit.clear_fitted();
                }
            }
        }
        Ok(())
    }
}
