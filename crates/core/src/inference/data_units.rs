//! A regression's results in the data's units, whether or not the fit was standardised.
//!
//! This is what the users of statsmodels and of R expect of a fit's coefficients and residuals.

use super::Uncertainty;
use super::student::{test_freedom, two_sided_p, upper_t};
use crate::error::{Error, Result};
use crate::results::{Label, Measure, Quantity, Regression, Results};

/// What is to be known of each local coefficient.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CoefficientStatistic {
    /// The coefficient itself.
    Estimate,
    /// Its standard error.
    StandardError,
    /// The first over the second.
    TValue,
    /// The two-sided p-value at one place by itself, with no allowance for the number of places.
    PValue,
    /// The lower end of its interval at this level, or else at the level of the fit.
    Lower(Option<f64>),
    /// The upper end.
    Upper(Option<f64>),
}

impl Results {
    /// Each term that has local coefficients, with a statistic of them for each row.
    pub fn coefficients_in_data_units(
        &self,
        statistic: CoefficientStatistic,
    ) -> Result<Vec<(&str, Vec<f64>)>> {
        let model = self.model().ok_or_else(|| lacks("only a regression has coefficients"))?;
        let terms =
            model.terms.iter().filter(|term| self.locals.get(Quantity::Coefficient.of(term)).is_some());
        terms.map(|term| Ok((term.as_str(), self.statistic_of(term, statistic)?))).collect()
    }

    /// The fitted response of each row.
    pub fn fitted_in_data_units(&self) -> Result<Vec<f64>> {
        self.fit_at_own_rows()?;
        let fitted = [Quantity::OriginalFitted, Quantity::Fitted].map(|it| self.locals.numbers(it));
        Ok(fitted.into_iter().flatten().next().ok_or_else(|| lacks("there are no fitted values"))?.to_vec())
    }

    /// The response less its fitted value.
    pub fn residuals_in_data_units(&self) -> Result<Vec<f64>> {
        let unit = self.fit_at_own_rows()?.model.response_unit;
        let residuals =
            self.locals.numbers(Quantity::Residual).ok_or_else(|| lacks("there are no residuals"))?;
        Ok(residuals.iter().map(|residual| unit * residual).collect())
    }

    /// The log-likelihood of a Gaussian fit, and its effective number of parameters with the variance.
    pub fn log_likelihood(&self) -> Result<(f64, f64)> {
        let regression = self.regression().filter(|regression| regression.likelihood.is_gaussian());
        let regression = regression.ok_or_else(|| {
            lacks("only a gaussian regression has a log-likelihood; the criteria of a family rest on its deviance")
        })?;
        let measure =
            |measure| regression.measures.get(measure).ok_or_else(|| lacks("this fit has no likelihood"));
        let parameters = measure(Measure::TraceS)? + 1.0;
        let on_own_scale = parameters - 0.5 * measure(Measure::Aic)?;
        // Dividing the response by its unit multiplies each row's density by that unit.
        Ok((on_own_scale - self.setup.n as f64 * regression.model.response_unit.ln(), parameters))
    }

    fn fit_at_own_rows(&self) -> Result<&Regression> {
        let regression = self.regression().filter(|_| !self.elsewhere);
        regression.ok_or_else(|| lacks("only a regression at its own rows has fitted values and residuals"))
    }

    fn statistic_of(&self, term: &str, statistic: CoefficientStatistic) -> Result<Vec<f64>> {
        let estimates = [Quantity::OriginalCoefficient, Quantity::Coefficient].map(|it| it.of(term));
        let estimates =
            estimates.into_iter().find_map(|label| self.locals.numbers(label)).unwrap_or_default();
        // A slope's t is the same in any unit, and so has no second column.
        let uncertain = |quantity: Quantity| {
            let scaled = quantity.of(term);
            let cells = self.locals.numbers(Label { original: true, ..scaled.clone() });
            cells
                .or(self.locals.numbers(scaled))
                .ok_or_else(|| lacks("these results have no standard errors"))
        };
        let end = |side: f64, level: Option<f64>| {
            let errors = uncertain(Quantity::StandardError)?;
            let reach = side * self.reach(level)?;
            Ok(estimates.iter().zip(errors).map(|(estimate, error)| estimate + reach * error).collect())
        };
        match statistic {
            CoefficientStatistic::Estimate => Ok(estimates.to_vec()),
            CoefficientStatistic::StandardError => Ok(uncertain(Quantity::StandardError)?.to_vec()),
            CoefficientStatistic::TValue => Ok(uncertain(Quantity::TValue)?.to_vec()),
            CoefficientStatistic::PValue => {
                let t_values = uncertain(Quantity::TValue)?;
                let freedom = test_freedom(self.setup.n, self.tested()?.groups);
                Ok(t_values.iter().map(|&t| two_sided_p(freedom, t)).collect())
            }
            CoefficientStatistic::Lower(level) => end(-1.0, level),
            CoefficientStatistic::Upper(level) => end(1.0, level),
        }
    }

    fn tested(&self) -> Result<&Regression> {
        self.regression().ok_or_else(|| lacks("only a fit has tests and intervals of its coefficients"))
    }

    /// How many standard errors an interval reaches to each side.
    fn reach(&self, level: Option<f64>) -> Result<f64> {
        let regression = self.tested()?;
        let level = level.unwrap_or(regression.uncertainty.level);
        if !(level > 0.0 && level < 1.0) {
            return Err(lacks(&format!("the level of an interval lies between 0 and 1, not {level}")));
        }
        let alpha = Uncertainty { level, ..Uncertainty::default() }.alpha();
        Ok(upper_t(test_freedom(self.setup.n, regression.groups), 0.5 * alpha))
    }
}

fn lacks(reason: &str) -> Error {
    Error::Setting(reason.into())
}
