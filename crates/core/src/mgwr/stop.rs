//! Scores of the change that one sweep makes.

use super::backfit::Backfit;
use crate::words::words;

words! {
    /// The score of change that ends back-fitting. The papers' scores stop plain sweeps short of
    /// the fixed point, and are here to reproduce their results.
    pub enum Stop("stopping score") {
        /// The residual of the back-fitting equations, as a share of the response's spread.
        Residual = "residual",
        /// The change in the terms' parts of the fit (Fotheringham, Yang and Kang 2017, equation 10).
        /// It loosens as n grows.
        SocF = "soc-f",
        /// The relative change in the residual sum of squares (their equation 9).
        SocRss = "soc-rss",
        /// As `soc-f`, on the coefficients (Yang 2014, section 4.5.2).
        SocBeta = "soc-beta",
        /// The size of the change in the residual sum of squares (Yang 2014, equation 4-10).
        Rss = "rss",
        /// The mean size of the change in the coefficients (Leong 2011, section 3.3).
        MeanBeta = "mean-beta",
    }
}

impl Stop {
    pub(crate) fn default_tolerance(self) -> f64 {
        match self {
            Stop::Residual => 1e-9,
            Stop::MeanBeta => 0.005,
            _ => 1e-5,
        }
    }

    /// The score of a sweep from the coefficients `before` to those of `fit`.
    pub(crate) fn score(self, before: &[Vec<f64>], fit: &Backfit<'_>) -> f64 {
        let n = fit.y.len();
        let p = before.len();
        let factor = |term: usize, row: usize| match self {
            Stop::Residual => fit.smoothers[term].size,
            Stop::SocBeta => 1.0,
            _ => fit.smoothers[term].x[row],
        };
        let total = |betas: &[Vec<f64>], row: usize| {
            (0..p).map(|term| factor(term, row) * betas[term][row]).sum::<f64>()
        };
        let squares = |value: &dyn Fn(usize) -> f64| (0..n).map(|row| value(row).powi(2)).sum::<f64>();
        let rss = |betas: &[Vec<f64>]| squares(&|row| fit.y[row] - total(betas, row));
        let moved = || -> f64 {
            (0..p)
                .map(|term| squares(&|row| factor(term, row) * (fit.betas[term][row] - before[term][row])))
                .sum()
        };
        match self {
            Stop::Residual => moved().sqrt() / fit.scale(),
            Stop::SocF | Stop::SocBeta => {
                (moved() / n as f64 / squares(&|row| total(&fit.betas, row))).sqrt()
            }
            Stop::SocRss => (rss(&fit.betas) - rss(before)).abs() / rss(&fit.betas),
            Stop::Rss => (rss(&fit.betas) - rss(before)).abs(),
            Stop::MeanBeta => {
                let pairs = fit.betas.iter().flatten().zip(before.iter().flatten());
                pairs.map(|(new, old)| (new - old).abs()).sum::<f64>() / (n * p) as f64
            }
        }
    }
}
