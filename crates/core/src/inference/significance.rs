//! The standard errors of the local coefficients, and which of them are significant.

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{ALPHA, Correction, FitStatistics, upper_t};
use crate::local::LocalFits;

/// What turns a fit's variances into tests, at its own places and at any others.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct LocalTests {
    /// The error variance, which multiplies the fit's variances.
    pub sigma2: f64,
    /// The residual degrees of freedom, n - 2 tr S + tr S'S.
    pub freedom: f64,
    /// The size of t that is significant, by term.
    pub critical_t: Vec<f64>,
    /// The number of rows that count.
    rows: usize,
}

impl LocalTests {
    /// Each term's surface amounts to as many independent tests as it has effective `parameters`
    /// (da Silva and Fotheringham 2016).
    pub fn new(statistics: &FitStatistics, parameters: &[f64]) -> Self {
        let rows = statistics.n;
        let critical = |&tests: &f64| match tests > 0.0 {
            true => upper_t(freedom(rows), (0.5 * ALPHA / tests).min(0.5)),
            false => f64::NAN,
        };
        LocalTests {
            sigma2: statistics.sigma2,
            freedom: rows as f64 - 2.0 * statistics.totals.trace + statistics.trace_sts,
            critical_t: parameters.iter().map(critical).collect(),
            rows,
        }
    }

    /// The tests of a fit with one bandwidth, whose terms share its effective parameters equally.
    pub fn with_equal_shares(statistics: &FitStatistics, terms: usize) -> Self {
        LocalTests::new(statistics, &vec![statistics.totals.trace / terms as f64; terms])
    }

    /// The tests of a fit that has found its own error variance and critical values.
    pub fn with_critical_t(statistics: &FitStatistics, sigma2: f64, critical_t: Vec<f64>) -> Self {
        LocalTests {
            sigma2,
            freedom: statistics.n as f64 - statistics.totals.trace,
            critical_t,
            rows: statistics.n,
        }
    }

    /// The same tests under another rule for their number, given the fit at the rows' own places.
    pub fn corrected(mut self, correction: Correction, fits: &LocalFits) -> Self {
        let student = StudentsT::new(0.0, 1.0, freedom(self.rows)).ok();
        let Some(student) = student.filter(|_| correction != Correction::Effective) else {
            return self;
        };
        for term in 0..self.critical_t.len() {
            let t_values = (0..fits.len()).map(|place| self.t_value(fits, place, term));
            let p_values = t_values.filter(|t| t.is_finite()).map(|t| 2.0 * student.sf(t.abs()));
            if let Some(level) = correction.level(p_values.collect()) {
                self.critical_t[term] = upper_t(freedom(self.rows), 0.5 * level);
            }
        }
        self
    }

    pub fn std_error(&self, fits: &LocalFits, target: usize, term: usize) -> f64 {
        (self.sigma2 * fits.variance(target)[term]).sqrt()
    }

    pub fn t_value(&self, fits: &LocalFits, target: usize, term: usize) -> f64 {
        fits.beta(target)[term] / self.std_error(fits, target, term)
    }

    /// `None` where there is no estimate.
    pub fn is_significant(&self, fits: &LocalFits, target: usize, term: usize) -> Option<bool> {
        Some(self.t_value(fits, target, term).abs().partial_cmp(&self.critical_t[term])?.is_gt())
    }
}

/// The n - 1 degrees of freedom that PySAL's mgwr gives the local tests.
fn freedom(rows: usize) -> f64 {
    rows as f64 - 1.0
}
