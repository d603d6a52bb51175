//! A multiscale fit at other places than its rows: each term's partial residual, smoothed there.

use std::sync::Arc;

use super::backfit::Backfit;
use super::scoring;
use super::smoother::Smoother;
use super::variation::Variation;
use crate::data::{Design, ModelFrame};
use crate::engine::{Points, Window};
use crate::error::Result;
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel};

/// Where a term is held, its neighbours' values lie within this share of its size.
const DEPARTURE: f64 = 0.02;

/// All that gives one term's coefficient anywhere. Rows are times the roots of their case weights.
#[derive(Debug, Clone)]
pub(crate) struct Surface {
    pub kernel: Kernel,
    pub bandwidth: BandwidthValue,
    pub x: Arc<[f64]>,
    /// The response less all the other terms.
    pub partial: Vec<f64>,
    /// Whether it keeps instead the coefficient of a GWR on all the terms, under the same window.
    pub held: bool,
    /// The global coefficient, which it keeps where it cannot be estimated. A model that was saved without
    /// one was fitted without holding any term.
    pub global: Option<f64>,
}

impl Surface {
    /// The surfaces of a finished back-fitting.
    pub(super) fn all(fit: &Backfit<'_>, held: &[usize]) -> Vec<Surface> {
        let residuals = fit.residuals();
        let surface = |(term, Smoother { x, window, fallback, .. }): (usize, &Smoother<'_>)| {
            let mut partial = residuals.clone();
            fit.add(term, 1.0, &mut partial);
            Surface {
                kernel: window.kernel,
                bandwidth: window.bandwidth,
                x: x.clone(),
                partial,
                held: held.contains(&term),
                global: Some(*fallback),
            }
        };
        fit.smoothers.iter().enumerate().map(surface).collect()
    }
}

/// The terms' smoothers at some targets.
pub(crate) struct Elsewhere<'a> {
    pub(super) surfaces: &'a [Surface],
    pub(super) frame: &'a ModelFrame,
    pub smoothers: Vec<Smoother<'a>>,
    /// A number for each term at each target, if fitted values are wanted.
    pub(super) predictors: Option<&'a [f64]>,
}

impl<'a> Elsewhere<'a> {
    pub fn new(
        surfaces: &'a [Surface],
        frame: &'a ModelFrame,
        targets: &'a Points,
        predictors: Option<&'a [f64]>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let smoother = |(term, (surface, variation)): (usize, (&Surface, Option<Variation>))| {
            let window =
                Window::at(&frame.space, targets, surface.kernel, surface.bandwidth, monitor)?.for_term(term);
            let mut smoother = Smoother::exact(surface.x.clone(), window, monitor)?;
            if let Some(global) = surface.global {
                smoother.hold(variation.as_ref().filter(|_| !surface.held), global, monitor)?;
            }
            Ok(smoother)
        };
        Ok(Elsewhere {
            surfaces,
            frame,
            smoothers: surfaces
                .iter()
                .zip(Variation::by_term(frame))
                .enumerate()
                .map(smoother)
                .collect::<Result<_>>()?,
            predictors,
        })
    }

    /// Empties the estimates that a family's neighbours do not bound.
    pub fn mark_separated(&self, design: &Design, fits: &mut LocalFits, monitor: &Monitor) -> Result<()> {
        scoring::mark_separated(design, &self.smoothers, fits, monitor)
    }

    /// The coefficients and fitted values. A target that some term does not reach gets nothing.
    pub fn estimate(&self, monitor: &Monitor) -> Result<LocalFits> {
        let p = self.surfaces.len();
        let count = self.smoothers[0].inverses.len();
        let mut fits = LocalFits::new(p, count);
        let mut reached = vec![true; count];
        for (term, (surface, smoother)) in self.surfaces.iter().zip(&self.smoothers).enumerate() {
            let beta = smoother.smooth(&surface.partial, monitor)?;
            for (target, fit) in fits.iter_mut().enumerate().filter(|it| smoother.inverses[it.0] > 0.0) {
                fit.beta[term] = beta[target];
            }
            // A term may lack an estimate at a place that has neighbours, and is then only held.
            if smoother.inverses.contains(&0.0) {
                let weights = smoother.window.sums(smoother.far_field.as_ref(), 1, monitor, |row, out| {
                    out[0] = f64::from(self.surfaces.iter().any(|surface| surface.x[row] != 0.0));
                })?;
                reached.iter_mut().zip(weights).for_each(|(reached, weight)| *reached &= weight > 1e-280);
            }
        }
        let held = self.smoothers.iter().zip(self.surfaces).find(|term| term.1.held);
        let gwr = held
            .map(|(smoother, _)| self.frame.design.least_squares(&smoother.window, None, monitor))
            .transpose()?;
        for (target, mut fit) in fits.iter_mut().enumerate() {
            if let Some(beta) = gwr.as_ref().map(|gwr| gwr.beta(target)) {
                reached[target] &= beta.iter().any(|beta| !beta.is_nan());
                (0..p).filter(|&term| self.surfaces[term].held).for_each(|term| fit.beta[term] = beta[term]);
            }
            if !reached[target] {
                fit.clear();
            } else if let Some(x) = self.predictors {
                let known = |term: usize| match fit.beta[term] {
                    beta if beta.is_nan() => self.smoothers[term].fallback,
                    beta => beta,
                };
                *fit.fitted = (0..p).map(|term| known(term) * x[target * p + term]).sum();
            }
        }
        let held_at = self.smoothers.iter().map(|smoother| smoother.fallback).collect();
        fits.set_held(held_at, self.resting(monitor)?);
        Ok(fits)
    }

    /// Whether each target's fitted value rests on a held term, by a value that its neighbours do not share.
    fn resting(&self, monitor: &Monitor) -> Result<Vec<bool>> {
        let Some(predictors) = self.predictors else {
            return Ok(Vec::new());
        };
        let design = &self.frame.design;
        let mut resting = vec![false; predictors.len() / design.p()];
        for (term, smoother) in self.smoothers.iter().enumerate().filter(|it| it.1.inverses.contains(&0.0)) {
            let sums = smoother.window.sums(smoother.far_field.as_ref(), 2, monitor, |row, out| {
                let counts = f64::from(design.weight(row) > 0.0);
                out.copy_from_slice(&[counts * design.row(row)[term], counts]);
            })?;
            let size = (design.column(term).iter().map(|x| x * x).sum::<f64>() / design.n() as f64).sqrt();
            for (target, sums) in sums.chunks(2).enumerate().filter(|it| smoother.inverses[it.0] == 0.0) {
                let departure = predictors[target * design.p() + term] - sums[0] / sums[1];
                resting[target] |= departure.abs() > DEPARTURE * size;
            }
        }
        Ok(resting)
    }
}
