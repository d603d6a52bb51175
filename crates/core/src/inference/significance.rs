//! The rules by which local coefficients are tested.

use std::sync::Arc;

use super::errors::ErrorSource;
use super::student::{test_freedom, two_sided_p};
use super::{Correction, FitStatistics, Uncertainty, upper_t};

/// What turns a fit's estimates into tests, at its own places and at any others.
#[derive(Debug, Clone)]
pub(crate) struct LocalTests {
    /// The error variance, which multiplies the fit's variances.
    pub sigma2: f64,
    /// The residual degrees of freedom, n - 2 tr S + tr S'S.
    pub freedom: f64,
    /// The size of t that is significant, by term.
    pub critical_t: Vec<f64>,
    pub uncertainty: Uncertainty,
    pub(super) source: Arc<ErrorSource>,
    /// The degrees of freedom of a local t.
    test_freedom: f64,
}

/// The effective parameters of the terms of a fit with one bandwidth, which share them equally. Those of
/// its `curves` are left out, since no test of a place is about them.
pub(crate) fn equal_shares(statistics: &FitStatistics, terms: usize, curves: usize) -> Vec<f64> {
    let shared = statistics.totals.trace - (statistics.absorbed_levels + curves) as f64;
    vec![shared / (terms - curves) as f64; terms]
}

impl LocalTests {
    /// Tests by classical errors.
    pub fn new(statistics: &FitStatistics, parameters: &[f64], uncertainty: &Uncertainty) -> Self {
        LocalTests::of_source(statistics, parameters, uncertainty, Arc::new(ErrorSource::Classical))
    }

    /// Each term's surface amounts to as many independent tests as it has effective `parameters`
    /// (da Silva and Fotheringham 2016). Random fields have bands of their own.
    pub(super) fn of_source(
        statistics: &FitStatistics,
        parameters: &[f64],
        uncertainty: &Uncertainty,
        source: Arc<ErrorSource>,
    ) -> Self {
        let mut tests = LocalTests {
            sigma2: statistics.sigma2,
            freedom: statistics.n as f64 - 2.0 * statistics.totals.trace + statistics.trace_sts,
            critical_t: Vec::new(),
            uncertainty: uncertainty.clone(),
            source,
            test_freedom: f64::NAN,
        };
        tests.test_freedom = test_freedom(statistics.n, tests.groups());
        let critical = |&count: &f64| match count > 0.0 {
            true => upper_t(tests.test_freedom, (0.5 * uncertainty.alpha() / count).min(0.5)),
            false => f64::NAN,
        };
        tests.critical_t = match &*tests.source {
            ErrorSource::Total(reference) => reference.critical_t(uncertainty.level),
            _ => parameters.iter().map(critical).collect(),
        };
        tests
    }

    /// The tests of a fit that has found its own error variance and critical values.
    pub fn with_critical_t(
        statistics: &FitStatistics,
        sigma2: f64,
        critical_t: Vec<f64>,
        uncertainty: &Uncertainty,
    ) -> Self {
        let freedom = statistics.n as f64 - statistics.totals.trace;
        LocalTests { sigma2, freedom, critical_t, ..LocalTests::new(statistics, &[], uncertainty) }
    }

    /// Whether the errors are those that come with the estimates.
    pub fn is_classical(&self) -> bool {
        matches!(*self.source, ErrorSource::Classical)
    }

    /// The number of groups of clustered errors.
    pub fn groups(&self) -> Option<usize> {
        match &*self.source {
            ErrorSource::Sandwich(residuals, _) if residuals.is_grouped() => Some(residuals.count),
            _ => None,
        }
    }

    /// The critical values that the fit's own t values are set against; NaN where random fields decide.
    pub fn own_critical_t(&self) -> Vec<f64> {
        match &*self.source {
            ErrorSource::Total(_) => vec![f64::NAN; self.critical_t.len()],
            _ => self.critical_t.clone(),
        }
    }

    /// A term's critical value. The intercept in the data's units draws on every term, and has the strictest.
    pub(super) fn critical(&self, position: usize) -> f64 {
        self.critical_t.get(position).copied().unwrap_or_else(|| strictest(&self.critical_t))
    }

    /// Sets a term's critical value by a rule for the number of tests, given its t value at every place.
    pub(super) fn correct(&mut self, term: usize, correction: Correction, t_values: &[f64]) {
        let p_values = t_values.iter().filter(|t| t.is_finite()).map(|&t| self.p_value(t)).collect();
        if let Some(level) = correction.level(self.uncertainty.alpha(), p_values) {
            self.critical_t[term] = upper_t(self.test_freedom, 0.5 * level);
        }
    }

    /// The two-sided p-value of one t by itself.
    pub(super) fn p_value(&self, t: f64) -> f64 {
        two_sided_p(self.test_freedom, t)
    }

    /// How many standard errors an interval reaches to each side.
    pub(super) fn reach(&self) -> f64 {
        upper_t(self.test_freedom, 0.5 * self.uncertainty.alpha())
    }
}

/// The largest of some critical values.
pub(crate) fn strictest(critical_t: &[f64]) -> f64 {
    critical_t.iter().copied().fold(f64::NAN, f64::max)
}
