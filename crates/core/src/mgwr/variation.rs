//! Whether a window holds enough variation of a term to estimate it.
//!
//! A term that is nearly constant among a place's neighbours acts there as a second intercept: its
//! smoother divides the local mean of the partial residual by that constant.

use std::ops::Range as Positions;

use crate::data::{Design, ModelFrame};
use crate::engine::{FarField, Neighborhood, Space, Window};
use crate::error::Result;
use crate::local::least_squares::Factors;
use crate::monitor::Monitor;
use crate::search::Range;
use crate::weights::Kernel;

/// A term's local variance must be this share of its local mean square, which is a condition number of
/// 14 against the intercept. Elevation at California's rain gauges reaches it at about 25 neighbours, and
/// predicts worse below that.
const VARIANCE_SHARE: f64 = 0.02;
/// The weight that a window must give to the rare values of a term. With less, the effect of a waterfront
/// on King County's house prices turns negative inland.
const RARE_WEIGHT: f64 = 1.0;
/// The share of the places that may fall short at the floor of a search, so that remote ones do not set it.
const EXEMPT: f64 = 0.02;
/// A floor is raised only if more than this share of the places fall short at it, or if the term is absent from
/// some. The share of black residents is nearly constant in a fifth of the counties of the United States, and
/// raising its floor for their sake cost a weighted fit of homicide rates 400 in AICc.
const MINORITY: f64 = 1.0 / 3.0;
/// A window with less than this share of what a search asks for cannot estimate the term at all.
const HOPELESS: f64 = 1e-3;
/// A floor is found to within this ratio.
const PRECISION: f64 = 1.1;
/// Beyond this many rows a floor is found with distant rows grouped.
const EXACT_ROWS: usize = 1024;

/// What must vary within the windows of one slope.
#[derive(Debug, Clone)]
pub(crate) struct Variation {
    values: Vec<f64>,
    /// Whether each row has a positive case weight.
    counts: Vec<bool>,
    /// Sets of rows that a window must reach: those that differ from a value which most rows share, and
    /// those of a factor's base level.
    rare: Vec<Vec<bool>>,
}

impl Variation {
    /// One for each slope. The intercept has none, and without it a constant term does no harm.
    pub fn by_term(ModelFrame { encoding, design, .. }: &ModelFrame) -> Vec<Option<Variation>> {
        let counts: Vec<bool> = (0..design.n()).map(|row| design.weight(row) > 0.0).collect();
        let mut variations = vec![None; design.p()];
        for (_, terms) in encoding.groups().into_iter().skip(1).filter(|_| design.intercept) {
            let base = base_rows(design, terms.clone());
            for term in terms {
                let values = design.column(term);
                let rare = minority(&values).into_iter().chain(base.clone()).collect();
                variations[term] = Some(Variation { values, counts: counts.clone(), rare });
            }
        }
        variations
    }

    /// The variation at each target, where 1 is just enough for a search.
    fn amounts(
        &self,
        window: &Window<'_>,
        far_field: Option<&FarField<'_>>,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let width = 3 + self.rare.len();
        let sums = window.sums(far_field, width, monitor, |row, out| {
            let x = self.values[row];
            out[..3].copy_from_slice(&[1.0, x, x * x]);
            out[3..].iter_mut().zip(&self.rare).for_each(|(out, rare)| *out = f64::from(rare[row]));
            if !self.counts[row] {
                out.fill(0.0);
            }
        })?;
        let amount = |sums: &[f64]| {
            let share = if sums[2] > 0.0 { 1.0 - (sums[1] / sums[0]) * (sums[1] / sums[2]) } else { 0.0 };
            sums[3..].iter().map(|weight| weight / RARE_WEIGHT).fold(share / VARIANCE_SHARE, f64::min)
        };
        Ok(sums.chunks(width).map(amount).collect())
    }

    /// The targets at which the window cannot estimate the term.
    pub fn lacking(&self, window: &Window<'_>, monitor: &Monitor) -> Result<Vec<usize>> {
        let amounts = self.amounts(window, window.exact(false).as_ref(), monitor)?;
        Ok((0..amounts.len()).filter(|&target| amounts[target] < HOPELESS).collect())
    }

    /// The least bandwidth of a range at which nearly all windows hold enough; its end if none does.
    pub fn floor(&self, space: &Space, kernel: Kernel, range: Range, monitor: &Monitor) -> Result<f64> {
        let rough = (space.len() > EXACT_ROWS).then(|| FarField::rough(space, kernel, 1.0)).flatten();
        let build = if rough.is_some() { Window::rough } else { Window::new };
        let amounts = |value: f64| {
            let window = build(space, kernel, range.bandwidth(value), monitor)?;
            self.amounts(&window, rough.or_else(|| window.exact(false)).as_ref(), monitor)
        };
        let short = |amounts: &[f64], least: f64| {
            amounts.iter().filter(|&&amount| amount < least).count() as f64 / amounts.len() as f64
        };
        let is_enough = |value: f64| amounts(value).map(|amounts| short(&amounts, 1.0) <= EXEMPT);
        let at_floor = amounts(range.min)?;
        // Below the usual floor, and for rare values, there is no such indulgence.
        let is_indulged =
            self.rare.is_empty() && range.min > range.lowest && short(&at_floor, HOPELESS) <= EXEMPT;
        if short(&at_floor, 1.0) <= if is_indulged { MINORITY } else { EXEMPT } {
            return Ok(range.min);
        }
        let mut low = range.min;
        let mut high = range.max;
        while high > PRECISION * low {
            let middle = (low * high).sqrt();
            if is_enough(middle)? {
                high = middle;
            } else {
                low = middle;
            }
        }
        Ok(range.bandwidth(high).value())
    }
}

/// The rows that differ from the value of more than half the rows, if there is such a value.
fn minority(values: &[f64]) -> Option<Vec<bool>> {
    // Such a value is the median.
    let median = *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
    let differs: Vec<bool> = values.iter().map(|&value| value != median).collect();
    (2 * differs.iter().filter(|&&differs| differs).count() < values.len()).then_some(differs)
}

/// The rows of the base level, if the terms are the dummies of a factor with several levels. Where those
/// rows are absent, the dummies add up to the intercept.
fn base_rows(design: &Design, terms: Positions<usize>) -> Option<Vec<bool>> {
    if terms.len() < 2 {
        return None;
    }
    let mut base = vec![true; design.n()];
    for values in terms.map(|term| design.column(term)) {
        let off = values.iter().copied().fold(f64::INFINITY, f64::min);
        let on = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if values.iter().any(|&value| value != off && value != on) {
            return None;
        }
        base.iter_mut().zip(values).for_each(|(base, value)| *base &= value == off);
    }
    base.contains(&true).then_some(base)
}

/// The coefficients of the global regression, at which a term is held where it cannot be estimated.
pub(super) fn global_coefficients(design: &Design) -> Vec<f64> {
    let regressors = design.regressors();
    let everyone = Neighborhood::everyone(design.n());
    let mut factors = Factors::of_rows(&regressors, &everyone);
    let coefficients = (0..design.p()).map(|term| factors.coefficient(&regressors, term)[0]);
    coefficients.map(|beta| if beta.is_nan() { 0.0 } else { beta }).collect()
}
