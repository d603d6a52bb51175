//! A multiscale fit at other places than its rows: each term's partial residual, smoothed there.

use std::sync::Arc;

use super::backfit::Backfit;
use super::scoring;
use super::smoother::Smoother;
use crate::data::{Design, ModelFrame};
use crate::engine::{Points, Window};
use crate::error::Result;
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel};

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
}

impl Surface {
    /// The surfaces of a finished back-fitting.
    pub(super) fn all(fit: &Backfit<'_>, held: &[usize]) -> Vec<Surface> {
        let residuals = fit.residuals();
        let surface = |(term, Smoother { x, window, .. }): (usize, &Smoother<'_>)| {
            let mut partial = residuals.clone();
            fit.add(term, 1.0, &mut partial);
            Surface {
                kernel: window.kernel,
                bandwidth: window.bandwidth,
                x: x.clone(),
                partial,
                held: held.contains(&term),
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
        let smoother = |Surface { kernel, bandwidth, x, .. }: &Surface| {
            Smoother::exact(
                x.clone(),
                Window::at(&frame.space, targets, *kernel, *bandwidth, monitor)?,
                monitor,
            )
        };
        Ok(Elsewhere {
            surfaces,
            frame,
            smoothers: surfaces.iter().map(smoother).collect::<Result<_>>()?,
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
            // A term may be 0 all around a place that has neighbours, and is then only left out.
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
                let parts = fit.beta.iter().zip(&x[target * p..]).map(|(beta, x)| beta * x);
                *fit.fitted = parts.filter(|part| !part.is_nan()).sum();
            }
        }
        Ok(fits)
    }
}
