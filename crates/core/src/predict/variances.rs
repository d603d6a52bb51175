//! The variances that a method does not find with its estimates, by each method's own means.

use super::Surfaces;
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::Result;
use crate::inference::{Estimated, Residuals};
use crate::local::{Estimation, LocalFits};
use crate::mgwr::Elsewhere;
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::weights::BandwidthValue;

impl Surfaces {
    /// Whether each of so many `terms` has one coefficient for the whole map.
    pub fn global_terms(&self, terms: usize) -> Vec<bool> {
        let windows = self.windows();
        let is_global = |term: usize| {
            self.kind().is_some_and(|kind| kind.is_global(term))
                || windows
                    .get(term)
                    .or(windows.first())
                    .is_some_and(|window| window.1 == BandwidthValue::Global)
        };
        (0..terms).map(is_global).collect()
    }

    /// The variance over σ², at each target of the `fits`, of x'β where every term is 0 in the data's
    /// units. There are none unless the design was standardised.
    pub fn origin_variances(
        &self,
        frame: &ModelFrame,
        window: &Window<'_>,
        fits: &LocalFits,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let Some(origin) = frame.design.origin() else { return Ok(Vec::new()) };
        let at_origin = match self {
            Surfaces::Multiscale { .. } => return Ok(fits.origin_variances.clone()),
            Surfaces::Fields(model) => model.estimate_with_origin(frame, window.targets, monitor)?,
            Surfaces::Single { kind, kernel, bandwidth, holding } => {
                let targets = window.targets.apart();
                let window = &Window::at(&frame.space, &targets, *kernel, *bandwidth, monitor)?;
                let predictors = Some(&origin.repeat(targets.len())[..]);
                holding.estimate(
                    Estimation { kind, frame, design: &frame.design, window, predictors },
                    monitor,
                )?
            }
        };
        Ok((0..at_origin.len()).map(|target| at_origin.fitted_variance(target)).collect())
    }

    /// For each target: the robust or clustered variance of each coefficient, and then of x'β where every
    /// term is 0 in the data's units. The `linear` design has a family's working response.
    pub fn sandwich_variances(
        &self,
        Estimated { frame, window, fits, .. }: Estimated<'_>,
        (linear, residuals): (&Design, &Residuals),
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let quiet = &monitor.quiet();
        match self {
            Surfaces::Single { kind, .. } => {
                monitor.begin("finding standard errors", fits.len());
                let mut form = kind.estimator().linear_form(linear, window, quiet)?;
                form.hold(linear, fits, quiet)?;
                form.variances(residuals, &linear.origin().unwrap_or_else(|| vec![0.0; linear.p()]), monitor)
            }
            Surfaces::Multiscale { surfaces, inference, seed, .. } => {
                let elsewhere = Elsewhere::new(surfaces, frame, window.targets, None, quiet)?;
                elsewhere.sandwich_variances(residuals, *inference, *seed, notes, monitor)
            }
            Surfaces::Fields(_) => Err(crate::svc::other_errors()),
        }
    }
}
