//! The formulas of each family, for one row at a time. η includes the offset.

use std::f64::consts::TAU;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use statrs::function::gamma::{digamma, ln_gamma};

use super::Family;
use crate::search::{Criterion, Totals};

/// η is kept within this of 0, so that products of its exponential stay finite.
pub(crate) const LARGEST_ETA: f64 = 300.0;
const LEAST_THETA: f64 = 1e-4;

/// One row of the response.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Case {
    /// The response, for each trial.
    pub y: f64,
    /// The trials times the case weight.
    pub prior: f64,
    pub offset: f64,
    pub trials: f64,
}

/// A family other than the Gaussian.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Distribution {
    pub family: Family,
    /// 1/θ of the negative binomial, and otherwise 0.
    pub alpha: f64,
    pub firth: bool,
}

/// ln(1 + e^x).
fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// y (ln y - `log_mean`), which is 0 at y = 0.
fn entropy(y: f64, log_mean: f64) -> f64 {
    if y > 0.0 { y * (y.ln() - log_mean) } else { 0.0 }
}

/// ln Γ(x) - x ln x + x. Stirling's series keeps the digits that the difference would lose.
fn stirling(x: f64) -> f64 {
    if x < 20.0 {
        return ln_gamma(x) - x * x.ln() + x;
    }
    let square = (x * x).recip();
    0.5 * (TAU / x).ln() + (1.0 / 12.0 - square * (1.0 / 360.0 - square / 1260.0)) / x
}

/// The derivative of [`stirling`].
fn stirling_slope(x: f64) -> f64 {
    if x < 20.0 {
        return digamma(x) - x.ln();
    }
    let square = (x * x).recip();
    -0.5 / x - square * (1.0 / 12.0 - square * (1.0 / 120.0 - square / 252.0))
}

/// The sum of `value` over the rows that count, in an order that no number of threads changes.
pub(crate) fn total(cases: &[Case], value: impl Fn(usize, &Case) -> f64 + Sync) -> f64 {
    const RUN: usize = 2048;
    let part = |(run, cases): (usize, &[Case])| {
        let counted = cases.iter().zip(run * RUN..).filter(|(case, _)| case.prior > 0.0);
        counted.map(|(case, row)| value(row, case)).sum()
    };
    cases.par_chunks(RUN).enumerate().map(part).collect::<Vec<f64>>().iter().sum()
}

impl Distribution {
    /// Whether the curvature of the likelihood equals its expectation.
    pub fn is_canonical(self) -> bool {
        matches!(self.family, Family::Poisson | Family::Binomial)
    }

    /// The mean of one trial.
    pub fn mean(self, eta: f64) -> f64 {
        let eta = eta.clamp(-LARGEST_ETA, LARGEST_ETA);
        if self.family == Family::Binomial { 1.0 / (1.0 + (-eta).exp()) } else { eta.exp() }
    }

    /// dμ/dη.
    pub fn slope(self, eta: f64) -> f64 {
        self.mean(eta) * if self.family == Family::Binomial { self.mean(-eta) } else { 1.0 }
    }

    /// The variance of one trial, over the dispersion.
    pub fn variance(self, eta: f64) -> f64 {
        match self.family {
            Family::Binomial => self.slope(eta),
            Family::Gamma => self.mean(eta).powi(2),
            _ => self.mean(eta) * self.alpha.mul_add(self.mean(eta), 1.0),
        }
    }

    /// The working weight of one trial.
    pub fn information(self, eta: f64) -> f64 {
        self.slope(eta) * (self.slope(eta) / self.variance(eta))
    }

    /// A row's working weight, and its working response without the offset.
    pub fn working(self, case: &Case, eta: f64) -> (f64, f64) {
        (case.prior * self.information(eta), eta - case.offset + (case.y - self.mean(eta)) / self.slope(eta))
    }

    /// Half the derivative of the working weight's logarithm: what Firth's penalty adds to the slope
    /// of a row's likelihood for each unit of its leverage.
    pub fn penalty_slope(self, eta: f64) -> f64 {
        match self.family {
            Family::Binomial => 0.5 - self.mean(eta),
            _ => 0.5 / self.alpha.mul_add(self.mean(eta), 1.0),
        }
    }

    /// The likeliest intercept of a model that has nothing else but the offset.
    pub fn null_intercept(self, cases: &[Case]) -> f64 {
        let slope = |intercept: f64| {
            total(cases, |_, case| {
                let eta = intercept + case.offset;
                case.prior * (self.mean(eta) - case.y) * (self.slope(eta) / self.variance(eta))
            })
        };
        let start = total(cases, |_, case| case.prior * (self.start(case) - case.offset));
        rising_root(slope, start / total(cases, |_, case| case.prior), [-LARGEST_ETA, LARGEST_ETA])
    }

    /// The η at which a row starts: that of its own response, moved off 0 and 1.
    pub fn start(self, &Case { y, trials, .. }: &Case) -> f64 {
        match self.family {
            Family::Binomial => ((y * trials + 0.5) / ((1.0 - y) * trials + 0.5)).ln(),
            Family::Gamma => y.ln(),
            _ => (y + 0.5).ln(),
        }
    }

    /// A row's part of the deviance.
    pub fn deviance(self, case: &Case, eta: f64) -> f64 {
        let (y, eta, mean) = (case.y, eta.clamp(-LARGEST_ETA, LARGEST_ETA), self.mean(eta));
        let half = match self.family {
            Family::Binomial => entropy(y, -softplus(-eta)) + entropy(1.0 - y, -softplus(eta)),
            Family::Gamma => y / mean - 1.0 - (y.ln() - eta),
            _ if self.alpha == 0.0 => entropy(y, eta) - y + mean,
            _ => entropy(y, eta) - (y + self.alpha.recip()) * self.log_ratio(y, mean),
        };
        // Rounding can leave a perfect fit just below 0.
        if half < 0.0 { 0.0 } else { 2.0 * case.prior * half }
    }

    /// The squared residual of a row's response from this x'β, times its case weight.
    pub fn squared_error(self, case: &Case, fitted: f64) -> f64 {
        case.prior * case.trials * (case.y - self.mean(fitted + case.offset)).powi(2)
    }

    /// ln((y + θ) / (μ + θ)).
    fn log_ratio(self, y: f64, mean: f64) -> f64 {
        (self.alpha * y).ln_1p() - (self.alpha * mean).ln_1p()
    }

    /// The score of a fit to `n` rows whose `totals` hold the deviance in place of the sum of squares.
    pub fn score(self, criterion: Criterion, totals: Totals, cases: &[Case], n: usize) -> f64 {
        self.penalised(criterion, self.misfit(totals.rss, cases, n), totals, n)
    }

    /// -2 ln L, up to a constant, of a fit to `n` rows.
    pub fn misfit(self, deviance: f64, cases: &[Case], n: usize) -> f64 {
        let n = n as f64;
        match self.family {
            Family::Gamma => {
                n + 2.0 * total(cases, |_, case| stirling(case.prior * n / deviance) + case.y.ln())
            }
            // -2 ln L less that of the saturated Poisson model, so that the two families compare.
            Family::NegativeBinomial => {
                let theta = self.alpha.recip();
                let own = stirling(self.alpha.recip());
                deviance + 2.0 * total(cases, |_, case| case.prior * (own - stirling(case.y + theta)))
            }
            _ => deviance,
        }
    }

    /// The score of a fit whose [`Distribution::misfit`] is known.
    pub fn penalised(self, criterion: Criterion, misfit: f64, totals: Totals, n: usize) -> f64 {
        criterion.penalised(misfit, totals, f64::from(!self.is_canonical()), n)
    }

    /// The θ beyond which these counts cannot be told from Poisson's.
    pub fn largest_theta(cases: &[Case]) -> f64 {
        1e4 * cases.iter().fold(1.0, |most, case| case.y.max(most))
    }

    /// Moves θ, if the family has one, to its likeliest value for these η. Gives the move of its logarithm.
    pub fn update_theta(&mut self, cases: &[Case], eta: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.update_adjusted_theta(cases, eta, |_| 0.0)
    }

    /// The same with Cox and Reid's (1987) allowance for η having been fitted, by each row's `leverage`.
    pub fn update_adjusted_theta(
        &mut self,
        cases: &[Case],
        eta: impl Fn(usize) -> f64 + Sync,
        leverage: impl Fn(usize) -> f64 + Sync,
    ) -> f64 {
        if self.family != Family::NegativeBinomial {
            return 0.0;
        }
        let means: Vec<f64> = (0..cases.len()).map(|row| self.mean(eta(row))).collect();
        // The derivative of -ln L, scaled so that it is about linear in ln θ.
        let slope = |log: f64| {
            let theta = log.exp();
            let own = stirling_slope(log.exp());
            let at = Distribution { alpha: theta.recip(), ..*self };
            let of_row = |row: usize, &Case { y, prior, .. }: &Case| {
                let misfit = (y - means[row]) / (means[row] + theta) - at.log_ratio(y, means[row]);
                let allowance = 0.5 * leverage(row) * means[row] / (means[row] + theta) / theta;
                prior * (misfit + own - stirling_slope(y + theta)) + allowance
            };
            theta * total(cases, of_row)
        };
        let before = -self.alpha.ln();
        let after = rising_root(slope, before, [LEAST_THETA.ln(), Distribution::largest_theta(cases).ln()]);
        self.alpha = (-after).exp();
        (after - before).abs()
    }
}

/// Where `f` rises through 0 nearest to `start`, or else the bound to which it leads. The root is
/// bracketed by growing steps, and then found by the Illinois rule.
fn rising_root(f: impl Fn(f64) -> f64, start: f64, [least, most]: [f64; 2]) -> f64 {
    let start = start.clamp(least, most);
    let mut new = (start, f(start));
    let mut old = new;
    let mut step = -0.1_f64.copysign(new.1);
    while old.1 * new.1 > 0.0 {
        let next = (new.0 + step).clamp(least, most);
        if next == new.0 {
            return next;
        }
        old = new;
        new = (next, f(next));
        step *= 3.0;
    }
    for _ in 0..60 {
        let next = new.0 - new.1 * (new.0 - old.0) / (new.1 - old.1);
        if !next.is_finite() || (next - new.0).abs() < 1e-10 {
            break;
        }
        let value = f(next);
        old = if value * new.1 < 0.0 { new } else { (old.0, 0.5 * old.1) };
        new = (next, value);
    }
    new.0
}
