//! The local results that every regression has.

use rayon::prelude::*;

use super::{FitStatistics, LocalErrors, intervals};
use crate::data::Design;
use crate::engine::{Points, Window};
use crate::error::Result;
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::results::{Local, PerTerm, Quantity};

/// Above this kurtosis, a window's response is flat but for a few rows. Where R² fell below -1, it was under
/// 4 for house prices, and over 190 at the edge of a patch of zeros.
const FLAT_KURTOSIS: f64 = 25.0;

/// The coefficients of every term and, where there are tests, their errors and significance.
pub(crate) fn coefficient_locals(
    design: &Design,
    points: &Points,
    fits: &LocalFits,
    errors: Option<&LocalErrors<'_>>,
) -> Vec<Local> {
    let of_term = |(term, name): (usize, &String)| {
        let mut locals = vec![points.local(Quantity::Coefficient.of(name), |i| fits.beta(i)[term])];
        locals.extend(errors.into_iter().flat_map(|errors| intervals::of_term(design, points, errors, term)));
        locals
    };
    let mut locals: Vec<Local> = design.terms.par_iter().enumerate().flat_map_iter(of_term).collect();
    if let Some(scaling) = &design.scaling {
        locals.extend(design.terms.iter().enumerate().map(|(term, name)| {
            let original = |i: usize| match (fits.beta(i), term) {
                (beta, 0) if !beta[0].is_nan() => {
                    scaling.original_beta(&fits.beta_in_effect(i), 0, design.intercept)
                }
                (beta, _) => scaling.original_beta(beta, term, design.intercept),
            };
            points.local(Quantity::OriginalCoefficient.of(name), original)
        }));
        if let Some(errors) = errors {
            let of_term = |term: usize| intervals::in_original_units(design, points, errors, term);
            locals.par_extend((0..design.p()).into_par_iter().flat_map_iter(of_term));
        }
    }
    if design.outcome.is_some() {
        locals.push(points.flags(Quantity::Separated, |i| Some(fits.is_separated_at(i))));
    }
    locals
}

/// The fitted value and the residual of each row and, where the fit has a hat matrix, its diagnostics.
pub(crate) fn case_locals(
    design: &Design,
    points: &Points,
    fits: &LocalFits,
    statistics: &FitStatistics,
) -> Vec<Local> {
    let outcome = design.outcome.as_ref();
    let fitted =
        |i: usize| outcome.map_or_else(|| design.level(i) + fits.fitted(i), |it| it.fitted_mean(fits, i));
    let residual = |i: usize| outcome.map_or_else(|| design.y[i] - fits.fitted(i), |it| it.residual(fits, i));
    // A row that fits itself exactly has no residual to standardise.
    let room = |i: usize| Some(1.0 - fits.influence(i)).filter(|&room| room > 1e-10).unwrap_or(f64::NAN);
    let standardized = |i: usize| match outcome {
        Some(outcome) => {
            (outcome.row_deviance(fits, i) / (statistics.sigma2 * room(i))).sqrt().copysign(residual(i))
        }
        None if design.weight(i) > 0.0 => {
            residual(i) * (design.weight(i) / (statistics.sigma2 * room(i))).sqrt()
        }
        None => f64::NAN,
    };
    let mut locals = vec![points.local(Quantity::Fitted, fitted), points.local(Quantity::Residual, residual)];
    locals.extend(design.panel.as_ref().map(|panel| panel.effects(points, fits)));
    let trace = statistics.totals.trace;
    if !trace.is_nan() {
        locals.extend([
            points.local(Quantity::Influence, |i| fits.influence(i)),
            points.local(Quantity::StandardizedResidual, standardized),
            points.local(Quantity::CooksDistance, |i| {
                standardized(i).powi(2) * fits.influence(i) / (trace * room(i))
            }),
        ]);
    }
    if let Some(scaling) = design.scaling.as_ref().filter(|_| outcome.is_none()) {
        locals.push(points.local(Quantity::OriginalFitted, |i| scaling.original_response(fitted(i))));
    }
    locals
}

/// The local R², 1 - Σ w e² / Σ w (y - local mean)², with each row's residual from its own fit. A family
/// gets the local share of the deviance instead. It is empty where the response hardly varies.
pub(crate) fn local_fit_quality(
    design: &Design,
    fits: &LocalFits,
    window: &Window<'_>,
    monitor: &Monitor,
) -> Result<Local> {
    if let Some(outcome) = &design.outcome {
        return outcome.local_deviance(fits, window, monitor);
    }
    let y = &design.y;
    let mean = y.iter().sum::<f64>() / design.n() as f64;
    let sums = window.sums(window.exact(false).as_ref(), 6, monitor, |i, out| {
        let d = y[i] - mean;
        out.copy_from_slice(&[1.0, d, d.powi(2), d.powi(3), d.powi(4), (y[i] - fits.fitted(i)).powi(2)]);
        let c = design.weight(i);
        out.iter_mut().for_each(|value| *value = if c > 0.0 { c * *value } else { 0.0 });
    })?;
    let (sums, _) = sums.as_chunks();
    Ok(window.targets.local(Quantity::LocalR2, |i| {
        let [weight, sum, squares, cubes, fourths, unexplained] = sums[i];
        let centre = sum / weight;
        let variation = squares - sum * sum / weight;
        let fourth_moment = fourths - centre * (4.0 * cubes - centre * (6.0 * squares - 3.0 * centre * sum));
        // Beside a flat patch a few rows hold all the variation, the residuals come from fits that reach beyond
        // it, and R² has no lower bound.
        let is_flat = weight * fourth_moment > FLAT_KURTOSIS * variation.powi(2);
        let least = if is_flat { -1.0 } else { -9.0 };
        let r2 = 1.0 - unexplained / variation;
        if variation > 1e-12 * squares && r2 >= least { r2 } else { f64::NAN }
    }))
}

/// The reach of the one window, or of each term's.
pub(crate) fn radius_locals(terms: &[String], windows: &PerTerm<Window<'_>>) -> Vec<Local> {
    match windows {
        PerTerm::Shared(window) => vec![window.radii(Quantity::Radius)],
        PerTerm::Each(windows) => {
            terms.iter().zip(windows).map(|(term, window)| window.radii(Quantity::Radius.of(term))).collect()
        }
    }
}
