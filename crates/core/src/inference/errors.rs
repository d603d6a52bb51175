//! The standard errors of a fit's coefficients at some targets, of whichever kind was asked for.

use std::sync::Arc;

use super::{Correction, FitStatistics, LocalTests, Residuals, StandardErrors, Uncertainty};
use crate::data::{Design, ModelFrame, Table};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::local::{EstimatorKind, LocalFits};
use crate::monitor::Monitor;
use crate::notes::{ErrorWarning, Notes};
use crate::predict::Surfaces;
use crate::svc::{FieldValue, Reference};

/// With fewer groups than this in a window, clustered errors come out far too small: the residuals of a
/// local fit nearly cancel within a group that holds most of the weight.
const FEW_GROUPS: f64 = 5.0;

/// What a kind of standard error keeps of the fit, to serve at any places.
#[derive(Debug)]
pub(crate) enum ErrorSource {
    /// Nothing: the fit's own variances serve.
    Classical,
    /// The rows' residuals, and a family's working response unless the design holds that.
    Sandwich(Residuals, Option<Box<Design>>),
    /// A fit of random fields to the same rows.
    Total(Box<Reference>),
}

/// A fit's estimates at the targets of a window.
#[derive(Clone, Copy)]
pub(crate) struct Estimated<'a> {
    pub frame: &'a ModelFrame,
    pub surfaces: &'a Surfaces,
    /// The one window, or the narrowest.
    pub window: &'a Window<'a>,
    pub fits: &'a LocalFits,
}

/// What the user asks of the tests of a fit with kernels.
pub(crate) struct Testing<'a> {
    pub uncertainty: &'a Uncertainty,
    pub correction: Correction,
    /// The data, which hold the groups of clustered errors.
    pub table: &'a Table,
    pub seed: u64,
}

/// The errors and tests of the estimates at some targets. Beyond the terms comes one more position, for
/// the intercept in the data's units; it is NaN unless the fit was standardised.
pub(crate) struct LocalErrors<'a> {
    pub tests: LocalTests,
    design: &'a Design,
    fits: &'a LocalFits,
    /// By target and position, on the scale of the fit.
    variances: Vec<f64>,
    /// Under total errors, the t values of the random fields, which decide the significance.
    field_t: Option<Vec<f64>>,
}

impl Testing<'_> {
    /// Tests the estimates at the rows' own places. Each term has its effective `parameters`.
    pub fn run<'a>(
        &self,
        own: Estimated<'a>,
        (statistics, parameters): (&FitStatistics, &[f64]),
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<LocalErrors<'a>> {
        let source = match self.uncertainty.errors {
            StandardErrors::Classical => ErrorSource::Classical,
            StandardErrors::Robust | StandardErrors::Cluster(_) => {
                self.sandwich(own, statistics.sigma2, notes)?
            }
            StandardErrors::Total => {
                let is_global = own.surfaces.global_terms(own.frame.design.p());
                let reference = Reference::fit(own.frame, &is_global, self.seed, false, monitor)?;
                notes.append(reference.notes.clone());
                ErrorSource::Total(reference.into())
            }
        };
        let tests = LocalTests::of_source(statistics, parameters, self.uncertainty, Arc::new(source));
        Ok(tests.errors(own, notes, monitor)?.corrected(self.correction))
    }

    fn sandwich(&self, own: Estimated<'_>, sigma2: f64, notes: &mut Notes) -> Result<ErrorSource> {
        let Estimated { frame: ModelFrame { space, design, .. }, fits, .. } = own;
        let working = (own.surfaces.kind() == Some(&EstimatorKind::Likelihood))
            .then(|| Box::new(design.linearized(None, |row| fits.fitted(row))));
        let linear = working.as_deref().unwrap_or(design);
        // What absorbing takes from a unit's residuals cancels in their sum, so only a row by itself makes up for it.
        let is_clustered = self.uncertainty.errors.column().is_some();
        let influence = |row: usize| {
            fits.influence(row) - if is_clustered { design.influence_of_level(row) } else { 0.0 }
        };
        let mut residuals = Residuals::new(linear, sigma2, |row| [fits.fitted(row), influence(row)]);
        if let Some((column, codes)) = self.uncertainty.errors.groups(self.table)? {
            residuals = residuals.grouped(linear, &space.points.gather(&codes));
            if residuals.count < 2 {
                return Err(Error::Data(format!(
                    "clustered errors compare groups, but `{column}` puts all the rows in one"
                )));
            }
            let groups = residuals.groups_in_reach(own.window);
            if groups < FEW_GROUPS {
                notes.warn(ErrorWarning::FewGroups { column: column.to_owned(), groups });
            }
        }
        Ok(ErrorSource::Sandwich(residuals, working))
    }
}

impl LocalTests {
    /// The errors of some estimates, of the kind that these tests rest on.
    pub fn errors<'a>(
        self,
        at: Estimated<'a>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<LocalErrors<'a>> {
        let Estimated { frame, surfaces, window, fits } = at;
        let design = &frame.design;
        let width = design.p() + 1;
        let mut errors = LocalErrors { tests: self, design, fits, variances: Vec::new(), field_t: None };
        errors.variances = match &*errors.tests.source {
            ErrorSource::Classical => {
                let origin = surfaces.origin_variances(frame, window, fits, &monitor.quiet())?;
                let variance = |index: usize| match (index / width, index % width) {
                    (target, term) if term < design.p() => fits.variance(target)[term],
                    (target, _) => origin.get(target).copied().unwrap_or(f64::NAN),
                };
                (0..width * fits.len()).map(|index| errors.tests.sigma2 * variance(index)).collect()
            }
            ErrorSource::Sandwich(residuals, working) => {
                let linear = working.as_deref().unwrap_or(design);
                surfaces.sandwich_variances(at, (linear, residuals), notes, monitor)?
            }
            ErrorSource::Total(reference) => {
                let fields = reference.at(frame, window.targets, &monitor.quiet())?;
                errors.field_t = Some(fields.iter().map(|field| field.t_value).collect());
                let variance = |(index, field): (usize, &FieldValue)| {
                    (errors.on_scale_of_fit(index / width, index % width) - field.estimate).powi(2)
                        + field.variance
                };
                fields.iter().enumerate().map(variance).collect()
            }
        };
        Ok(errors)
    }
}

impl LocalErrors<'_> {
    /// The same errors under another rule for the number of tests. They must be those of the rows' own places.
    #[must_use]
    pub fn corrected(mut self, correction: Correction) -> Self {
        for term in (0..self.design.p()).filter(|_| correction != Correction::Effective) {
            let t_values = Vec::from_iter((0..self.fits.len()).map(|place| self.deciding_t(place, term)));
            self.tests.correct(term, correction, &t_values);
        }
        self
    }

    /// The position of the intercept in the data's units.
    pub fn origin(&self) -> usize {
        self.design.p()
    }

    /// The coefficient at a position, which for the origin is in the data's units.
    pub fn estimate(&self, target: usize, position: usize) -> f64 {
        let estimate = self.on_scale_of_fit(target, position);
        match &self.design.scaling {
            Some(scaling) if position == self.origin() => scaling.original_response(estimate),
            _ => estimate,
        }
    }

    /// A term's coefficient; or x'β where every term is 0 in the data's units.
    fn on_scale_of_fit(&self, target: usize, position: usize) -> f64 {
        let beta = self.fits.beta(target);
        match &self.design.scaling {
            _ if position < self.origin() => beta[position],
            Some(scaling) if self.design.intercept && !beta[0].is_nan() => {
                let parts = self.fits.beta_in_effect(target);
                let parts = parts.iter().enumerate().map(|(term, beta)| beta * scaling.origin(term));
                parts.filter(|part| !part.is_nan()).sum()
            }
            _ => f64::NAN,
        }
    }

    /// NaN where there is no estimate.
    pub fn std_error(&self, target: usize, position: usize) -> f64 {
        if self.on_scale_of_fit(target, position).is_nan() {
            return f64::NAN;
        }
        let unit = if position == self.origin() { self.design.response_unit() } else { 1.0 };
        unit * self.variances[target * (self.origin() + 1) + position].sqrt()
    }

    pub fn t_value(&self, target: usize, position: usize) -> f64 {
        self.estimate(target, position) / self.std_error(target, position)
    }

    /// The t value that is set against the critical one.
    fn deciding_t(&self, target: usize, position: usize) -> f64 {
        let own = self.t_value(target, position);
        match &self.field_t {
            Some(field_t) if !own.is_nan() => field_t[target * (self.origin() + 1) + position],
            _ => own,
        }
    }

    /// `None` where there is no estimate. Under total errors, the random fields must agree on the sign.
    pub fn is_significant(&self, target: usize, position: usize) -> Option<bool> {
        let t = self.deciding_t(target, position);
        let is_beyond = t.abs().partial_cmp(&self.tests.critical(position))?.is_gt();
        Some(is_beyond && t * self.estimate(target, position) > 0.0)
    }
}
