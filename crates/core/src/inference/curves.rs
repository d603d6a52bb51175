//! The curves of a fit with their errors, and their part of each row's fit.
//!
//! A curve's columns of the design are global terms, so all that it needs of a method is the covariance of
//! their coefficients.

use faer::Mat;

use super::errors::ErrorSource;
use super::{Estimated, LocalTests};
use crate::data::formula::CurveTerm;
use crate::data::{Design, ModelFrame, Table};
use crate::engine::Points;
use crate::error::Result;
use crate::linalg::ldl::dot;
use crate::local::{LocalFits, global_weights};
use crate::mgwr::Moments;
use crate::monitor::Monitor;
use crate::predict::Surfaces;
use crate::results::{Curve, CurvePoint, Label, Local, Quantity};

/// A curve is given at about this many values of its variable, and as many between any two knots.
const POINTS: usize = 120;
const BINS: usize = 60;

/// What a method knows of its curves, beside their coefficients.
pub(crate) struct CurveInference<'a> {
    /// `None` without standard errors.
    pub tests: Option<&'a LocalTests>,
    /// The effective parameters by term, where they are known.
    pub parameters: Option<&'a [f64]>,
    /// Those of a multiscale fit.
    pub moments: Option<&'a Moments>,
}

impl CurveInference<'_> {
    /// The curves of a fit at its rows' own places.
    pub fn curves(&self, own: Estimated<'_>, table: &Table, monitor: &Monitor) -> Result<Vec<Curve>> {
        let ModelFrame { encoding, design, space, .. } = own.frame;
        let terms = encoding.curve_terms();
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let coefficient =
            |term: usize| (0..own.fits.len()).map(|row| own.fits.beta(row)[term]).find(|it| !it.is_nan());
        let beta = Vec::from_iter(terms.clone().map(|term| coefficient(term).unwrap_or(f64::NAN)));
        let covariance = self.tests.map(|tests| self.covariance(tests, own, &beta, monitor)).transpose()?;
        let reach = self.tests.map_or(f64::NAN, LocalTests::reach);

        let describe = |curve: CurveTerm<'_>| {
            let first = curve.terms.start - terms.start;
            let point = |x: f64| {
                let functions = curve.spline.at(x).zip(curve.terms.clone());
                let z = Vec::from_iter(functions.map(|(value, term)| value / design.moved_by(term)[1]));
                let variance = covariance.as_ref().map_or(f64::NAN, |covariance| {
                    (0..z.len())
                        .map(|j| z[j] * dot(&z, &covariance.col_as_slice(first + j)[first..][..z.len()]))
                        .sum()
                });
                let estimate = dot(&z, &beta[first..][..z.len()]);
                let std_error = variance.abs().sqrt();
                CurvePoint {
                    x,
                    estimate,
                    std_error,
                    interval: [-reach, reach].map(|t| estimate + t * std_error),
                }
            };
            let x = space.points.gather(&curve.x(table)?);
            let counted = (0..design.n()).filter(|&row| design.weight(row) > 0.0).map(|row| x[row]);
            Ok(Curve {
                name: curve.label().to_owned(),
                variable: curve.argument().to_owned(),
                knots: curve.spline.knots().to_vec(),
                has_line: curve.spline.has_line(),
                parameters: self.parameters.map(|by_term| by_term[curve.terms.clone()].iter().sum()),
                points: between(curve.spline.knots()).map(point).collect(),
                unit: design.response_unit(),
                histogram: histogram(counted, curve.spline.ends()),
            })
        };
        encoding.curves().into_iter().map(describe).collect()
    }

    /// The covariance of the coefficients `beta` of all the curves' terms, under the tests' kind of error.
    fn covariance(
        &self,
        tests: &LocalTests,
        own: Estimated<'_>,
        beta: &[f64],
        monitor: &Monitor,
    ) -> Result<Mat<f64>> {
        let Estimated { frame, surfaces, window, .. } = own;
        let terms = frame.encoding.curve_terms();
        let (factor, residuals) = match &*tests.source {
            ErrorSource::Classical => (tests.sigma2, None),
            ErrorSource::Sandwich(residuals, _) => (1.0, Some(residuals)),
            ErrorSource::Total(reference) => {
                let (unbiased, covariance) = reference.model().global_coefficients(terms);
                let bias = |j: usize| beta[j] - unbiased[j];
                return Ok(Mat::from_fn(beta.len(), beta.len(), |a, b| {
                    covariance[(a, b)] + bias(a) * bias(b)
                }));
            }
        };

        // For each term, its coefficient under each of some independent errors.
        let moves = match (surfaces, residuals) {
            (Surfaces::Fields(model), _) => return Ok(model.global_coefficients(terms).1),
            (Surfaces::Single { kind, .. }, _) => {
                let is_global = Vec::from_iter((0..frame.design.p()).map(|term| kind.is_global(term)));
                let weights = global_weights(&frame.design, &is_global, window, &monitor.quiet())?;
                let of_term = |term: usize| {
                    let weights = weights.col_as_slice(is_global[..term].iter().filter(|&&it| it).count());
                    residuals.map_or_else(|| weights.to_vec(), |residuals| residuals.group_sums(weights))
                };
                terms.map(of_term).collect()
            }
            (Surfaces::Multiscale { surfaces, inference, seed, .. }, Some(residuals)) => {
                crate::mgwr::sandwich_moves(
                    (surfaces, frame),
                    terms,
                    residuals,
                    (*inference, *seed),
                    monitor,
                )?
            }
            (Surfaces::Multiscale { .. }, None) => terms
                .map(|term| self.moments.map_or(vec![f64::NAN], |it| it.first_rows[term].clone()))
                .collect::<Vec<_>>(),
        };
        Ok(Mat::from_fn(moves.len(), moves.len(), |a, b| factor * dot(&moves[a], &moves[b])))
    }
}

/// Each curve's part of x'β at some rows of a table, on the scale of the fit and then in the data's units.
pub(crate) fn curve_locals(
    frame: &ModelFrame,
    table: &Table,
    targets: &Points,
    fits: &LocalFits,
) -> Result<Vec<Local>> {
    let design = &frame.design;
    let mut locals = Vec::new();
    for curve in frame.encoding.curves() {
        let x = curve.x(table)?;
        let effect = |target: usize, original: bool| {
            let part = |(value, term): (f64, usize)| {
                let [mean, deviation] = design.moved_by(term);
                fits.beta(target)[term] * if original { value * design.response_unit() } else { value - mean }
                    / deviation
            };
            curve.spline.at(x[targets.row(target)]).zip(curve.terms.clone()).map(part).sum()
        };
        for original in std::iter::once(false).chain(design.scaling.as_ref().map(|_| true)) {
            let label = Label { original, ..Quantity::CurveEffect.of(curve.label()) };
            locals.push(targets.local(label, |target| effect(target, original)));
        }
    }
    Ok(locals)
}

impl Design {
    /// What standardising took from a term, and what it then divided it by.
    pub(crate) fn moved_by(&self, term: usize) -> [f64; 2] {
        self.scaling.as_ref().map_or([0.0, 1.0], |scaling| [scaling.means[term], scaling.deviations[term]])
    }
}

/// The knots, and evenly spaced values between each and the next.
fn between(knots: &[f64]) -> impl Iterator<Item = f64> {
    let steps = POINTS.div_ceil(knots.len() - 1);
    let piece = move |ends: &[f64]| {
        let start = ends[0];
        let width = ends[1] - start;
        (0..steps).map(move |step| start + width * step as f64 / steps as f64)
    };
    knots.windows(2).flat_map(piece).chain(knots.last().copied())
}

fn histogram(values: impl Iterator<Item = f64>, [low, high]: [f64; 2]) -> Vec<usize> {
    let mut counts = vec![0; BINS];
    values
        .for_each(|value| counts[(((value - low) / (high - low) * BINS as f64) as usize).min(BINS - 1)] += 1);
    counts
}
