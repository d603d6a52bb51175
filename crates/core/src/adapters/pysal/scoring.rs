//! Iteratively reweighted least squares at one place, from mgwr's start and to its stop.
//!
//! mgwr stops as soon as any one coefficient holds still, and takes the variances from the weights
//! of the round before. Both show in its results, so the estimator of `--family` cannot stand in.

use faer::Mat;
use faer::linalg::solvers::Solve;
use serde::Deserialize;

use super::regression::Regression;
use super::{Arrays, named};
use crate::engine::Neighborhood;
use crate::local::least_squares::packed;
use crate::search::{Criterion, Totals};

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Family {
    Gaussian,
    Poisson,
    Binomial,
}

/// A pivot below this share of its diagonal entry is rounding.
const SINGULAR: f64 = 1e-14;

impl Family {
    /// The mean at a value of x'β. The `offset` is an exposure.
    pub fn mean(self, eta: f64, offset: f64) -> f64 {
        match self {
            Family::Gaussian => eta,
            Family::Poisson => offset * eta.exp(),
            Family::Binomial => 1.0 / (1.0 + (-eta).exp()),
        }
    }

    /// The working weight at a mean.
    fn weight(self, mean: f64) -> f64 {
        match self {
            Family::Gaussian => 1.0,
            Family::Poisson => mean.max(f64::EPSILON),
            Family::Binomial => (mean * (1.0 - mean)).max(f64::EPSILON),
        }
    }

    /// The x'β and the mean with which each row starts.
    pub fn starts(self, y: &[f64], offset: &[f64]) -> Vec<[f64; 2]> {
        let n = y.len() as f64;
        let mean = y.iter().sum::<f64>() / n;
        let rate = y.iter().zip(offset).map(|(y, offset)| y / offset).sum::<f64>() / n;
        let start = |(&y, &offset): (&f64, &f64)| match self {
            Family::Gaussian => [y, y],
            Family::Poisson => [(0.5 * (y / offset + rate)).ln(), 0.5 * (y + mean)],
            Family::Binomial => [((y + 0.5) / (1.5 - y)).ln(), 0.5 * (y + 0.5)],
        };
        y.iter().zip(offset).map(start).collect()
    }

    fn deviance(self, y: f64, mean: f64) -> f64 {
        let part = |y: f64, mean: f64| if y > 0.0 { y * (y / mean).ln() } else { 0.0 };
        match self {
            Family::Gaussian => (y - mean).powi(2),
            Family::Poisson => 2.0 * (part(y, mean) - (y - mean)),
            Family::Binomial => {
                let mean = mean.clamp(f64::EPSILON, 1.0 - f64::EPSILON);
                2.0 * (part(y, mean) + part(1.0 - y, 1.0 - mean))
            }
        }
    }

    /// The sums over rows of a response, its fitted mean and its influence. The deviance is the `rss`.
    pub fn totals(self, rows: impl Iterator<Item = [f64; 3]>) -> Totals {
        let mut totals = Totals::default();
        for [y, mean, trace] in rows {
            totals +=
                Totals { rss: self.deviance(y, mean), trace, press: ((y - mean) / (1.0 - trace)).powi(2) };
        }
        totals
    }

    pub fn score(self, criterion: Criterion, totals: Totals, n: usize) -> f64 {
        let rows = n as f64;
        let deviance = totals.rss;
        let k = totals.trace;
        let score = match criterion {
            _ if self == Family::Gaussian => criterion.score(totals, n),
            Criterion::Aicc if k >= rows - 1.0 => f64::INFINITY,
            Criterion::Aicc => deviance + 2.0 * k * rows / (rows - k - 1.0),
            Criterion::Aic => deviance + 2.0 * k,
            Criterion::Bic => deviance + k * rows.ln(),
            _ => criterion.score(totals, n),
        };
        if score.is_nan() { f64::INFINITY } else { score }
    }

    /// Each row's deviance; and the AICc, AIC, BIC and CV.
    pub fn scores(self, y: &[f64], means: &[f64], influence: &[f64]) -> Arrays {
        let totals = self.totals((0..y.len()).map(|row| [y[row], means[row], influence[row]]));
        let criteria = [Criterion::Aicc, Criterion::Aic, Criterion::Bic, Criterion::Cv];
        named([
            ("deviances", y.iter().zip(means).map(|(&y, &mean)| self.deviance(y, mean)).collect()),
            ("scores", criteria.map(|criterion| self.score(criterion, totals, y.len())).to_vec()),
        ])
    }
}

/// The fit at one place.
pub(super) struct Local {
    pub beta: Vec<f64>,
    /// The working weight A of each neighbour in the last round.
    pub working: Vec<f64>,
    /// The inverse of X'WAX, row after row.
    inverse: Vec<f64>,
}

pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Local {
    /// None where the terms are collinear among the neighbours.
    pub fn new(data: &Regression<'_>, near: &Neighborhood) -> Option<Self> {
        let p = data.p;
        let family = data.settings.family;
        let mut beta = vec![0.0; p];
        let mut inverse = vec![0.0; p * p];
        let mut working = vec![0.0; near.rows.len()];
        let rounds = if family == Family::Gaussian { 1 } else { data.settings.rounds.max(1) };
        for round in 0..rounds {
            let mut products = vec![0.0; packed(p, 0)];
            let mut right = vec![0.0; p];
            for ((place, weight), working) in near.iter().zip(&mut working) {
                let x = data.row(place);
                let [eta, mean] = match round {
                    0 => data.starts[place],
                    _ => {
                        let eta = inner(x, &beta);
                        [eta, family.mean(eta, data.offset[place])]
                    }
                };
                *working = family.weight(mean);
                let weight = weight * *working;
                let response = eta + (data.y[place] - mean) / *working;
                for a in 0..p {
                    let part = weight * x[a];
                    right[a] += part * response;
                    let row = &mut products[packed(a, 0)..=packed(a, a)];
                    row.iter_mut().zip(x).for_each(|(product, other)| *product += part * other);
                }
            }
            invert(&products, p, &mut inverse)?;
            let next: Vec<f64> = inverse.chunks(p).map(|row| inner(row, &right)).collect();
            let least =
                next.iter().zip(&beta).map(|(new, old)| (new - old).abs()).fold(f64::INFINITY, f64::min);
            beta = next;
            if least <= data.settings.tolerance {
                break;
            }
        }
        beta.iter().all(|beta| beta.is_finite()).then_some(Local { beta, working, inverse })
    }

    /// Writes (X'WAX)⁻¹ x.
    pub fn solve(&self, x: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(self.inverse.chunks(x.len())).for_each(|(out, row)| *out = inner(row, x));
    }
}

/// Inverts a packed symmetric matrix, which is first scaled to a unit diagonal.
fn invert(products: &[f64], p: usize, out: &mut [f64]) -> Option<()> {
    let scales: Vec<f64> = (0..p).map(|a| products[packed(a, a)].sqrt().recip()).collect();
    let scaled =
        Mat::<f64>::from_fn(p, p, |a, b| products[packed(a.max(b), a.min(b))] * scales[a] * scales[b]);
    let inverse: Mat<f64> = scaled.partial_piv_lu().solve(Mat::<f64>::identity(p, p));
    for (position, out) in out.iter_mut().enumerate() {
        let a = position / p;
        let b = position % p;
        *out = inverse[(a, b)] * scales[a] * scales[b];
    }
    (0..p).all(|a| inverse[(a, a)] > 0.0 && inverse[(a, a)] < SINGULAR.recip()).then_some(())
}
