//! A fit of random fields to the rows of another regression, against which that one is judged.

use super::algorithm::Solution;
use super::fit::term_field;
use super::variation::VariationTests;
use super::{FieldModel, Svc};
use crate::data::ModelFrame;
use crate::engine::Points;
use crate::error::Result;
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::notes::{ErrorWarning, Notes};
use crate::results::TermField;

/// Random fields on the scale of another fit, under its case weights.
#[derive(Debug, Clone)]
pub(crate) struct Reference {
    solution: Solution,
    /// What the user should know of this fit, worded so that it can stand beside the other's notes.
    pub notes: Notes,
}

/// A coefficient of the random fields at one place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FieldValue {
    pub estimate: f64,
    pub variance: f64,
    pub t_value: f64,
}

impl Reference {
    /// Holds constant the terms that the other fit does. Where it holds them all, all vary here, since
    /// the fields are to tell what that hides. A `thorough` fit also tests which terms vary, and models the
    /// errors' variance if the residuals show it to be unequal.
    pub fn fit(
        frame: &ModelFrame,
        is_global: &[bool],
        seed: u64,
        thorough: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let design = &frame.design;
        let mut svc = Svc { seed, ..Svc::new(frame.formula.clone()) };
        svc.likelihood = design.outcome.as_ref().map(|it| it.likelihood.clone()).unwrap_or_default();
        if is_global.contains(&false) {
            svc.global = frame.names_of(is_global);
        }
        let tests = if thorough { VariationTests::IfVarianceIsEqual } else { VariationTests::Skip };
        let mut solution = svc.solve(frame, tests, monitor)?;
        if thorough && solution.has_unequal_variance() {
            svc.heteroskedastic = true;
            solution = svc.solve(frame, VariationTests::Run, monitor)?;
        }
        let mut notes = Notes::default();
        svc.explain(&design.terms, &solution, &mut notes);
        notes.warnings =
            notes.warnings.into_iter().map(|it| ErrorWarning::OfFields(it.into()).into()).collect();
        Ok(Reference { solution, notes })
    }

    pub fn model(&self) -> &FieldModel {
        &self.solution.model
    }

    pub fn is_heteroskedastic(&self) -> bool {
        self.solution.model.local_variance.is_some()
    }

    /// By term, the size of t that is significant over the whole map.
    pub fn critical_t(&self, level: f64) -> Vec<f64> {
        (0..self.solution.fields.len()).map(|term| self.solution.critical_t(term, level)).collect()
    }

    /// By term; `None` for a global one.
    pub fn fields(&self, level: f64) -> Vec<Option<TermField>> {
        self.solution.fields.iter().map(|field| Some(term_field(field.as_ref()?, level))).collect()
    }

    /// For each target: every term's coefficient, and then x'β where the terms are 0 in the data's units.
    /// The last is NaN unless the fit was standardised, and its t value is that in the data's units.
    pub fn at(&self, frame: &ModelFrame, targets: &Points, monitor: &Monitor) -> Result<Vec<FieldValue>> {
        let model = &self.solution.model;
        let design = &frame.design;
        let fits = model.estimate_with_origin(frame, targets, monitor)?;
        let value = |estimate: f64, variance: f64| {
            let variance = model.dispersion * variance;
            FieldValue { estimate, variance, t_value: estimate / variance.sqrt() }
        };
        let level =
            design.scaling.as_ref().map_or(0.0, |it| it.original_response(0.0) / design.response_unit());
        let mut values = Vec::with_capacity(fits.len() * (design.p() + 1));
        for target in 0..fits.len() {
            values.extend(
                fits.beta(target).iter().zip(fits.variance(target)).map(|(&beta, &it)| value(beta, it)),
            );
            let origin = value(level + fits.fitted(target), fits.fitted_variance(target));
            values.push(FieldValue { estimate: fits.fitted(target), ..origin });
        }
        Ok(values)
    }
}

impl FieldModel {
    /// The estimates at some targets. Their fitted values are x'β where every term is 0 in the data's units.
    pub(crate) fn estimate_with_origin(
        &self,
        frame: &ModelFrame,
        targets: &Points,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let predictors = frame.design.origin().map(|origin| origin.repeat(targets.len()));
        // That is a coefficient, and no new observation, so none of its variance is in the dispersion.
        Ok(self.estimate_beyond(0.0, (&frame.space, targets), predictors.as_deref(), monitor)?.0)
    }
}
