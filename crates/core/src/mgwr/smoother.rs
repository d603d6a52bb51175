//! The smoother of one term: b(i) = Σ w x r / Σ w x² (Yang 2014, section 4.5).

use std::sync::Arc;

use super::variation::Variation;
use crate::engine::{FarField, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// A term's values under a window. The denominators do not depend on the response, so they are kept.
#[derive(Debug, Clone)]
pub(crate) struct Smoother<'a> {
    pub x: Arc<[f64]>,
    pub window: Window<'a>,
    pub far_field: Option<FarField<'a>>,
    /// 1 / Σ w x² at each target; 0 where the term cannot be estimated.
    pub inverses: Vec<f64>,
    /// The coefficient at those targets.
    pub fallback: f64,
    /// The root mean square of x.
    pub size: f64,
    /// The term's value where every predictor is 0 in the data's units, if the fit was standardised.
    pub origin: f64,
}

impl<'a> Smoother<'a> {
    pub fn exact(x: Arc<[f64]>, window: Window<'a>, monitor: &Monitor) -> Result<Self> {
        let far_field = window.exact(false);
        let (smoother, thin) = Smoother::new(x, window, far_field, 1e-6, monitor)?;
        match thin && far_field.is_some() {
            true => Ok(Smoother::new(smoother.x, smoother.window, None, 0.0, monitor)?.0),
            false => Ok(smoother),
        }
    }

    /// A smoother with rough `far_field`, unless the term is so small in some window that the error
    /// of far-field approximation would swamp it.
    pub fn rough(
        x: Arc<[f64]>,
        window: Window<'a>,
        far_field: Option<FarField<'a>>,
        monitor: &Monitor,
    ) -> Result<Self> {
        if far_field.is_none() {
            return Smoother::exact(x, window, monitor);
        }
        let (smoother, thin) = Smoother::new(x, window, far_field, 1e-3, monitor)?;
        if thin { Smoother::exact(smoother.x, smoother.window, monitor) } else { Ok(smoother) }
    }

    /// Also tells whether some window that is large enough to be grouped has a mean x² below
    /// `thin` times that of all rows.
    fn new(
        x: Arc<[f64]>,
        window: Window<'a>,
        far_field: Option<FarField<'a>>,
        thin: f64,
        monitor: &Monitor,
    ) -> Result<(Self, bool)> {
        let sums = window
            .sums(far_field.as_ref(), 2, monitor, |row, out| out.copy_from_slice(&[x[row] * x[row], 1.0]))?;
        let (sums, _) = sums.as_chunks::<2>();
        let square = x.iter().map(|value| value * value).sum::<f64>() / x.len() as f64;
        let is_thin = sums.iter().any(|&[squares, weight]| squares < thin * square * weight);
        let inverses =
            sums.iter().map(|&[squares, _]| if squares > 1e-280 { 1.0 / squares } else { 0.0 }).collect();
        Ok((
            Smoother { x, window, far_field, inverses, fallback: 0.0, size: square.sqrt(), origin: 0.0 },
            is_thin,
        ))
    }

    /// Holds the term at its `global` coefficient wherever it is 0 all around, or lacks its `variation`.
    pub fn hold(&mut self, variation: Option<&Variation>, global: f64, monitor: &Monitor) -> Result<()> {
        self.fallback = global;
        if let Some(variation) = variation.filter(|_| self.window.bandwidth != BandwidthValue::Global) {
            variation
                .lacking(&self.window, monitor)?
                .into_iter()
                .for_each(|target| self.inverses[target] = 0.0);
        }
        Ok(())
    }

    /// The same smoother, held wherever another of the same term and window is.
    pub fn held_like(mut self, other: &Smoother<'_>) -> Self {
        self.fallback = other.fallback;
        self.inverses.iter_mut().zip(&other.inverses).filter(|it| *it.1 == 0.0).for_each(|it| *it.0 = 0.0);
        self
    }

    /// The coefficient at each target for a partial residual.
    pub fn smooth(&self, partial: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        let mut beta = self
            .window
            .sums(self.far_field.as_ref(), 1, monitor, |row, out| out[0] = self.x[row] * partial[row])?;
        for (beta, &inverse) in beta.iter_mut().zip(&self.inverses) {
            *beta = if inverse > 0.0 { *beta * inverse } else { self.fallback };
        }
        Ok(beta)
    }

    /// The diagonal of the smoother's own hat matrix at a row.
    pub fn influence(&self, row: usize) -> f64 {
        self.x[row] * self.x[row] * self.inverses[row]
    }
}
