//! Case weights. They are precisions, as in R's `lm`: row j has variance σ² / c_j.

use super::design::{Design, ModelFrame};
use crate::data::formula::Formula;
use crate::data::{Places, Table};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::local::LocalFits;
use crate::local::least_squares::{Amend, Regressors, fit_with};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::{Criterion, Totals};
use crate::weights::Weighting;

impl ModelFrame {
    /// As [`ModelFrame::new`], with case weights from the column that `weights` names.
    pub fn weighted(
        formula: &Formula,
        (table, places): (&Table, &Places),
        weighting: &Weighting,
        extra: &[(&str, &[f64])],
        weights: Option<&str>,
    ) -> Result<(Self, Notes)> {
        let Some(column) = weights.map(|name| table.column(name)).transpose()? else {
            return ModelFrame::new(formula, (table, places), weighting, extra);
        };
        let name = column.name.as_str();
        let values = column.numbers()?;
        if let Some(row) = values.iter().position(|&value| value < 0.0) {
            return Err(Error::cell(name, row, values[row], "a case weight cannot be negative"));
        }
        let extra = [extra, &[(name, &values[..])]].concat();
        let (mut model, notes) =
            ModelFrame::build(formula, (table, places), weighting, &extra, Some(&values))?;
        model.design.weights = Some(model.space.points.gather(&values));
        model.design.check_cases()?;
        Ok((model, notes))
    }
}

impl Design {
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// The number of rows that count, which those of weight 0 do not.
    pub fn cases(&self) -> usize {
        (0..self.n()).filter(|&row| self.weight(row) > 0.0).count()
    }

    /// The sum of the logarithms of the positive weights.
    pub fn log_weights(&self) -> f64 {
        self.weights.iter().flatten().filter(|&&weight| weight > 0.0).map(|weight| weight.ln()).sum()
    }

    /// The criterion of a least-squares fit with these totals, under the case weights.
    pub fn score(&self, criterion: Criterion, totals: Totals) -> f64 {
        let totals = Totals { trace: totals.trace + self.absorbed_levels() as f64, ..totals };
        criterion.weighted_score(totals, self.cases(), self.log_weights())
    }

    /// Some numbers for each row, times the root of its weight.
    pub fn whitened(&self, values: &[f64]) -> Vec<f64> {
        let rows = values.chunks(values.len() / self.n()).enumerate();
        rows.flat_map(|(row, values)| values.iter().map(move |value| value * self.weight(row).sqrt()))
            .collect()
    }

    /// Checks that the rows of positive weight can carry the model by themselves.
    pub fn check_cases(&self) -> Result<()> {
        let cases = self.cases();
        let needed = self.p() + 3;
        if cases < needed {
            return Err(Error::Data(format!(
                "too few rows have a positive weight: there are {cases}, and at least {needed} are needed"
            )));
        }
        let rows = || (0..self.n()).filter(|&row| self.weight(row) > 0.0);
        let kept = Design {
            x: rows().flat_map(|row| self.row(row)).copied().collect(),
            y: rows().map(|row| self.y[row]).collect(),
            weights: None,
            ..self.clone()
        };
        kept.check().map_err(|error| Error::Data(format!("among the rows of positive weight, {error}")))
    }

    /// Local least squares under the case weights. Fitted values and their variances are not weighted.
    pub fn least_squares(
        &self,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        self.least_squares_with(&self.regressors(), window, predictors, monitor, &|_, _, _| ())
    }

    /// Local least squares from the design's regressors; `amend` may change each target's results.
    pub fn least_squares_with(
        &self,
        regressors: &Regressors,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
        amend: Amend<'_>,
    ) -> Result<LocalFits> {
        if self.weights.is_none() {
            return fit_with(regressors, window, predictors, monitor, amend);
        }
        let predictors = if window.is_own() { Some(&self.x[..]) } else { predictors };
        let mut fits = fit_with(regressors, window, predictors, monitor, amend)?;
        // A row of weight 0 can lie among others like it, and then has no fit.
        for (target, mut fit) in fits.iter_mut().enumerate() {
            let counts = window.is_own() && self.weight(target) > 0.0;
            if !counts && fit.lacks_coefficients() {
                fit.clear();
            }
        }
        Ok(fits)
    }
}
