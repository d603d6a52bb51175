//! Scores of a fit, which a bandwidth search minimises.

use std::f64::consts::TAU;

use crate::words::words;

words! {
    /// What a bandwidth search minimises.
    pub enum Criterion("criterion") {
        /// Akaike's criterion, corrected for small samples (Hurvich, Simonoff and Tsai 1998).
        Aicc = "aicc",
        /// Akaike's criterion.
        Aic = "aic",
        /// The Bayesian criterion.
        Bic = "bic",
        /// The mean squared leave-one-out residual.
        Cv = "cv",
        /// Generalised cross-validation.
        Gcv = "gcv",
    }
}

words! {
    /// The divisor of the residual sum of squares in the error variance.
    pub enum Sigma("sigma") {
        /// n - 2 tr S + tr S'S, as GWR4 and GWmodel have it.
        Unbiased = "unbiased",
        /// n - tr S, as PySAL's mgwr has it.
        Trace = "trace",
    }
}

/// The sums over the rows from which every criterion of a linear smoother S follows.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Totals {
    /// The residual sum of squares.
    pub rss: f64,
    /// tr S.
    pub trace: f64,
    /// The sum of the squared leave-one-out residuals.
    pub press: f64,
}

impl Totals {
    /// The sum of some parts, in their order.
    pub fn sum(parts: &[Totals]) -> Totals {
        parts.iter().fold(Totals::default(), |sum, &part| sum.plus(1.0, part))
    }

    /// These totals plus a multiple of others.
    pub fn plus(self, factor: f64, other: Totals) -> Totals {
        Totals {
            rss: self.rss + factor * other.rss,
            trace: self.trace + factor * other.trace,
            press: self.press + factor * other.press,
        }
    }
}

impl std::ops::AddAssign for Totals {
    fn add_assign(&mut self, other: Totals) {
        *self = self.plus(1.0, other);
    }
}

impl Criterion {
    /// The score of a fit to `n` rows; infinite where the fit leaves too few residuals to judge it.
    pub(crate) fn score(self, totals: Totals, n: usize) -> f64 {
        let n = n as f64;
        let v1 = totals.trace;
        let misfit = n * (TAU * totals.rss / n).ln();
        let score = match self {
            _ if v1 >= n - 2.0 - 1e-6 => f64::INFINITY,
            Criterion::Aicc => misfit + n * (n + v1) / (n - 2.0 - v1),
            Criterion::Aic => misfit + n + 2.0 * (v1 + 1.0),
            Criterion::Bic => misfit + n + (v1 + 1.0) * n.ln(),
            Criterion::Cv => totals.press / n,
            Criterion::Gcv => n * totals.rss / (n - v1).powi(2),
        };
        if score.is_nan() { f64::INFINITY } else { score.max(f64::MIN) }
    }

    /// The score under case weights, whose logarithms sum to `log_weights`.
    pub(crate) fn weighted_score(self, totals: Totals, n: usize, log_weights: f64) -> f64 {
        self.score(totals, n) - if matches!(self, Criterion::Cv | Criterion::Gcv) { 0.0 } else { log_weights }
    }

    /// The score of a fit whose -2 ln L is `misfit`, up to a constant, and which has `extra` parameters
    /// beside those of S.
    pub(crate) fn penalised(self, misfit: f64, totals: Totals, extra: f64, n: usize) -> f64 {
        let rows = n as f64;
        let k = totals.trace + extra;
        let score = match self {
            Criterion::Cv | Criterion::Gcv => self.score(totals, n),
            _ if totals.trace >= rows - 2.0 - 1e-6 => f64::INFINITY,
            Criterion::Aicc => misfit + 2.0 * k * rows / (rows - k - 1.0),
            Criterion::Aic => misfit + 2.0 * k,
            Criterion::Bic => misfit + k * rows.ln(),
        };
        if score.is_nan() { f64::INFINITY } else { score }
    }

    /// How much worse `score` is than `best`, on the scale of an AIC.
    pub(crate) fn gap(self, score: f64, best: f64, n: usize) -> f64 {
        match self {
            Criterion::Cv | Criterion::Gcv => n as f64 * (score / best).ln(),
            _ => score - best,
        }
    }
}
