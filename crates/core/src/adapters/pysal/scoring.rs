//! Iteratively reweighted least squares at one place, from mgwr's start and to its stop.
//!
//! mgwr stops as soon as any one coefficient holds still, and takes the variances from the weights
//! of the round before. Both show in its results, so the estimator of `--family` cannot stand in.

use faer::Mat;
use faer::linalg::solvers::Solve;
use serde::Deserialize;

use super::regression::Regression;
use super::{Arrays, Settings, named};
use crate::engine::Neighborhood;
use crate::local::least_squares::{Factors, packed};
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
/// The rounds of the global fit, which are the most that R's `glm` takes.
const GLOBAL_ROUNDS: usize = 25;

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
    /// The terms that the neighbours cannot estimate, which keep their global coefficients.
    pub held: Vec<usize>,
    /// The working weight A of each neighbour in the last round.
    pub working: Vec<f64>,
    /// The inverse of X'WAX, row after row, with zeros for the held terms.
    inverse: Vec<f64>,
}

pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Local {
    /// None where reweighting breaks down.
    pub fn new(data: &Regression<'_>, near: &Neighborhood) -> Option<Self> {
        let Settings { tolerance, rounds, .. } = *data.settings;
        let fit = |held: Vec<usize>| {
            let mut local = Local::start(near, vec![0.0; data.p], held);
            local.held.iter().for_each(|&term| local.beta[term] = data.held()[term]);
            local.settle(data, near, tolerance, rounds).map(|()| local)
        };
        fit(Vec::new()).or_else(|| fit(Some(aliased(data, near)).filter(|held| !held.is_empty())?))
    }

    /// The coefficients of the whole map; 0 for a term that is collinear even there.
    pub fn global(data: &Regression<'_>) -> Vec<f64> {
        let n = data.y.len();
        let everyone = Neighborhood::everyone(n);
        if data.settings.family == Family::Gaussian {
            let mut factors = Factors::of_rows(&data.regressors, &everyone);
            let betas = (0..data.p).map(|term| factors.coefficient(&data.regressors, term)[0]);
            return betas.map(|beta| if beta.is_nan() { 0.0 } else { beta }).collect();
        }
        let mut local = Local::start(&everyone, vec![0.0; data.p], aliased(data, &everyone));
        // If a round breaks down, the coefficients stay those of the round before.
        _ = local.settle(data, &everyone, 0.0, GLOBAL_ROUNDS);
        local.beta
    }

    /// How far one more round from `beta`, which is NaN for a held term, would move x'β at each
    /// neighbour. Nothing where there is no fit, and infinity where that round breaks down.
    pub fn next_moves(data: &Regression<'_>, near: &Neighborhood, beta: &[f64]) -> Vec<f64> {
        let held: Vec<usize> = (0..data.p).filter(|&term| beta[term].is_nan()).collect();
        if held.len() == data.p {
            return Vec::new();
        }
        let mut local = Local::start(near, data.completed(beta), held);
        let step = local.round(data, near, false);
        let of_row = |place| step.as_ref().map_or(f64::INFINITY, |step| inner(data.row(place), step));
        near.iter().map(|(place, _)| of_row(place)).collect()
    }

    fn start(near: &Neighborhood, beta: Vec<f64>, held: Vec<usize>) -> Self {
        let inverse = vec![0.0; beta.len().pow(2)];
        Local { beta, held, working: vec![0.0; near.rows.len()], inverse }
    }

    /// Goes on until some estimated coefficient moves by no more than the `tolerance`.
    fn settle(
        &mut self,
        data: &Regression<'_>,
        near: &Neighborhood,
        tolerance: f64,
        rounds: usize,
    ) -> Option<()> {
        let rounds = if data.settings.family == Family::Gaussian { 1 } else { rounds.max(1) };
        for round in 0..rounds {
            let step = self.round(data, near, round == 0)?;
            if (0..data.p).any(|term| step[term].abs() <= tolerance && !self.held.contains(&term)) {
                break;
            }
        }
        Some(())
    }

    /// One weighted least-squares fit to the working response. Tells how each coefficient moved.
    fn round(&mut self, data: &Regression<'_>, near: &Neighborhood, is_first: bool) -> Option<Vec<f64>> {
        let p = data.p;
        let family = data.settings.family;
        let mut products = vec![0.0; packed(p, 0)];
        let mut right = vec![0.0; p];
        for ((place, weight), working) in near.iter().zip(&mut self.working) {
            let x = data.row(place);
            let [eta, mean] = match is_first {
                true => data.starts[place],
                false => {
                    let eta = inner(x, &self.beta);
                    [eta, family.mean(eta, data.offset[place])]
                }
            };
            *working = family.weight(mean);
            let weight = weight * *working;
            let held_part: f64 = self.held.iter().map(|&term| x[term] * self.beta[term]).sum();
            let response = eta - held_part + (data.y[place] - mean) / *working;
            for a in 0..p {
                let part = weight * x[a];
                right[a] += part * response;
                let row = &mut products[packed(a, 0)..=packed(a, a)];
                row.iter_mut().zip(x).for_each(|(product, other)| *product += part * other);
            }
        }
        // The equation of a held term says only that it keeps its value.
        for &term in &self.held {
            (0..p).for_each(|other| {
                products[packed(term.max(other), term.min(other))] = f64::from(other == term)
            });
            right[term] = self.beta[term];
        }
        invert(&products, p, &mut self.inverse)?;
        let next: Vec<f64> = self.inverse.chunks(p).map(|row| inner(row, &right)).collect();
        self.held.iter().for_each(|&term| self.inverse[term * p + term] = 0.0);
        if !next.iter().all(|beta| beta.is_finite()) {
            return None;
        }
        let step = next.iter().zip(&self.beta).map(|(new, old)| new - old).collect();
        self.beta = next;
        Some(step)
    }

    /// Writes (X'WAX)⁻¹ x.
    pub fn solve(&self, x: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(self.inverse.chunks(x.len())).for_each(|(out, row)| *out = inner(row, x));
    }
}

/// The terms that are combinations of earlier ones among these neighbours.
fn aliased(data: &Regression<'_>, near: &Neighborhood) -> Vec<usize> {
    let factors = Factors::of_rows(&data.regressors, near);
    (0..data.p).filter(|&term| factors.is_aliased(term)).collect()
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
