//! The smoother of one term: b(i) = Σ w x r / Σ w x² (Yang 2014, section 4.5).

use std::sync::Arc;

use super::variation::Variation;
use crate::engine::{Coarse, Extent, FarField, Operator, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// Up to this many rows every smoother is exact.
pub(super) const EXACT_ROWS: usize = 1024;
/// How coarse a smoother is that stands in for an exact one. On the counties and on house prices it then misses 1%
/// to 2% of a smooth.
pub(super) const COARSENESS: f64 = 1.3;

/// A term's values under a window. The denominators do not depend on the response, so they are kept.
#[derive(Debug, Clone)]
pub(crate) struct Smoother<'a> {
    pub x: Arc<[f64]>,
    pub window: Window<'a>,
    pub far_field: Option<FarField<'a>>,
    /// The weights of a coarse smoother, which then take the window's place.
    pub coarse: Option<Arc<Operator>>,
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

    /// A smoother at the rows' own places that groups both them and their neighbours.
    pub fn coarse(
        x: Arc<[f64]>,
        coarse: &Coarse<'a>,
        extent: Extent<'_, 'a>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let square = x.iter().map(|value| value * value).sum::<f64>() / x.len() as f64;
        let size = square.sqrt();
        let unit = if size > 0.0 { size.recip() } else { 0.0 };
        let scaled: Vec<f64> = x.iter().map(|x| x * unit).collect();
        let (operator, window, mut inverses) = Operator::coarse(coarse, extent, &scaled, monitor)?;
        // No row has more than all the weight of its own window.
        inverses
            .iter_mut()
            .zip(scaled)
            .for_each(|(inverse, x)| *inverse = inverse.min((x * x).recip()) * unit * unit);
        Ok(Smoother {
            x,
            window,
            far_field: None,
            coarse: Some(operator.into()),
            inverses,
            fallback: 0.0,
            size,
            origin: 0.0,
        })
    }

    /// A coarse smoother for the term `x` in a window at the rows' own places, if that would save time.
    pub fn coarse_in(
        x: &Arc<[f64]>,
        window: &Window<'a>,
        coarseness: f64,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let coarse = || Coarse::new(window.space, window.kernel, window.bandwidth, coarseness);
        let smoother = |coarse| Smoother::coarse(x.clone(), &coarse, Extent::Window(window), monitor);
        (x.len() > EXACT_ROWS && window.time.is_none()).then(coarse).flatten().map(smoother).transpose()
    }

    /// A coarse smoother that stands in for this one, unless this is coarse itself.
    pub fn coarsened(&self, coarseness: f64, monitor: &Monitor) -> Result<Option<Self>> {
        if self.coarse.is_some() {
            return Ok(None);
        }
        Ok(Smoother::coarse_in(&self.x, &self.window, coarseness, monitor)?.map(|it| it.held_like(self)))
    }

    /// A smoother of other values in the same window, which is coarse if this one is.
    pub fn of_values(&self, x: Arc<[f64]>, monitor: &Monitor) -> Result<Self> {
        let coarse = self.coarse.as_ref().map(|_| Smoother::coarse_in(&x, &self.window, COARSENESS, monitor));
        match coarse.transpose()?.flatten() {
            Some(smoother) => Ok(smoother),
            None => Smoother::exact(x, self.window.clone(), monitor),
        }
    }

    /// The stored weights, for the term over its size.
    pub fn operator(&self, monitor: &Monitor) -> Result<Arc<Operator>> {
        if let Some(operator) = &self.coarse {
            return Ok(operator.clone());
        }
        let x: Vec<f64> = self.x.iter().map(|x| x / self.size).collect();
        let inverses: Vec<f64> =
            self.inverses.iter().map(|it| (it * self.size * self.size).min(1e30)).collect();
        Ok(Operator::new(&self.window, self.far_field.as_ref(), (&x, &inverses), monitor)?.into())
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
            Smoother {
                x,
                window,
                far_field,
                coarse: None,
                inverses,
                fallback: 0.0,
                size: square.sqrt(),
                origin: 0.0,
            },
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
        if let Some(operator) = &self.coarse {
            let unit = self.size.recip();
            let mut beta = operator.smooth(partial);
            for (beta, &inverse) in beta.iter_mut().zip(&self.inverses) {
                *beta = if inverse > 0.0 { *beta * unit } else { self.fallback };
            }
            return monitor.advance(0).map(|()| beta);
        }
        let mut beta = self
            .window
            .sums(self.far_field.as_ref(), 1, monitor, |row, out| out[0] = self.x[row] * partial[row])?;
        for (beta, &inverse) in beta.iter_mut().zip(&self.inverses) {
            *beta = if inverse > 0.0 { *beta * inverse } else { self.fallback };
        }
        Ok(beta)
    }

    /// The trace of the smoother's own hat matrix.
    pub fn trace(&self) -> f64 {
        (0..self.x.len()).map(|row| self.influence(row)).sum()
    }

    /// The diagonal of the smoother's own hat matrix at a row.
    pub fn influence(&self, row: usize) -> f64 {
        self.x[row] * self.x[row] * self.inverses[row]
    }
}
