//! The design of a model with a family.

use crate::data::formula::Formula;
use crate::data::{Design, ModelFrame, Places, Table};
use crate::error::{Error, Result};
use crate::family::{Case, Distribution, Family, FamilyResponse, Likelihood};
use crate::inference::StandardErrors;
use crate::local::LocalFits;
use crate::notes::{DataWarning, Notes};
use crate::weights::Weighting;

impl ModelFrame {
    /// As [`ModelFrame::weighted`], for any family. A row also needs its group, if the `errors` are clustered.
    pub fn of_family(
        formula: &Formula,
        (table, places): (&Table, &Places),
        weighting: &Weighting,
        likelihood: &Likelihood,
        weights: Option<&str>,
        errors: &StandardErrors,
    ) -> Result<(Self, Notes)> {
        let mut columns = likelihood.read(table)?;
        columns.extend(errors.groups(table)?.map(|(name, groups)| (name, groups.into())));
        let extra: Vec<(&str, &[f64])> = columns.iter().map(|(name, values)| (*name, &values[..])).collect();
        let is_binary = likelihood.family == Family::Binomial && likelihood.trials.is_none();
        let formula = if is_binary { &formula.with_binary_response() } else { formula };
        let (mut model, mut notes) =
            ModelFrame::weighted(formula, (table, places), weighting, &extra, weights)?;
        if likelihood.is_gaussian() {
            return Ok((model, notes));
        }
        let points = &model.space.points;
        let design = &mut model.design;
        let [offsets, trials] = likelihood.offsets_and_trials(table)?.map(|values| points.gather(&values));
        let fault = |i: usize| Some((points.row(i), design.y[i], likelihood.fault(design.y[i], trials[i])?));
        if let Some((row, y, problem)) = (0..design.n()).filter_map(fault).min_by_key(|fault| fault.0) {
            return Err(Error::cell(&design.response, row, y, &problem));
        }
        let broken = design.y.iter().filter(|y| y.fract() != 0.0).count();
        if broken > 0 && likelihood.family != Family::Gamma {
            notes.warn(DataWarning::FractionalCounts {
                family: likelihood.family,
                response: design.response.clone(),
                rows: broken,
            });
        }
        if trials.contains(&0.0) {
            let weight = |i: usize| if trials[i] > 0.0 { design.weight(i) } else { 0.0 };
            design.weights = Some((0..design.n()).map(weight).collect());
            design.check_cases()?;
        }
        let alpha = f64::from(likelihood.family == Family::NegativeBinomial);
        let case = |(row, (&trials, offset)): (usize, (&f64, f64))| Case {
            y: if trials > 0.0 { design.y[row] / trials } else { 0.0 },
            prior: trials * design.weight(row),
            offset,
            trials,
        };
        let cases = trials.iter().zip(offsets).enumerate().map(case).collect();
        design.outcome = Some(FamilyResponse { likelihood: likelihood.clone(), alpha, cases });
        Ok((model, notes))
    }
}

impl ModelFrame {
    /// The same rows, with the working response and weights of some `fits` at their own places.
    pub fn linearized(&self, fits: &LocalFits) -> ModelFrame {
        ModelFrame {
            formula: self.formula.clone(),
            encoding: self.encoding.clone(),
            space: self.space.duplicate(),
            design: self.design.linearized(None, |row| fits.fitted(row)),
        }
    }
}

impl Design {
    /// The weighted linear model that stands for a family near the `fitted` values of x'β: its working
    /// response and weights, perhaps under another `theta`. A Gaussian design stands for itself.
    pub fn linearized(&self, theta: Option<f64>, fitted: impl Fn(usize) -> f64) -> Design {
        let Some(outcome) = &self.outcome else { return self.clone() };
        let distribution =
            Distribution { alpha: theta.map_or(outcome.alpha, f64::recip), ..outcome.distribution() };
        let working = outcome.cases.iter().enumerate().map(|(row, case)| {
            let (weight, response) = distribution.working(case, fitted(row) + case.offset);
            if weight > 0.0 && response.is_finite() { (weight, response) } else { (0.0, 0.0) }
        });
        let (weights, y) = working.unzip();
        Design { y, weights: Some(weights), ..self.clone() }
    }
}
