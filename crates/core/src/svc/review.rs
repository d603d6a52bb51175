//! The look at every row that follows a fit: its fitted value and leverage, and sums that judge the model.

use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::posterior::{Local, Posterior};
use super::rows::{NormalEquations, Rows};
use super::variance::{LocalVariance, regressors_of};
use crate::error::Result;
use crate::family::Case;
use crate::linalg::ldl::dot;
use crate::monitor::Monitor;

/// The rows whose sums a thread takes at a time.
const RUN: usize = 8192;
/// Below this p-value, the errors' variance counts as unequal.
pub(super) const UNEQUAL_VARIANCE_P: f64 = 0.01;

/// What a fit makes of each row, were its ranges and spreads known.
#[derive(Debug)]
pub(crate) struct FittedRows {
    /// x'β.
    pub fitted: Vec<f64>,
    /// The diagonal of the hat matrix.
    pub leverage: Vec<f64>,
    /// What the meshes do not show: its variance in x'β, and its share of each centred coefficient's.
    unresolved: Vec<f64>,
}

impl FittedRows {
    pub fn new(
        posterior: Posterior<'_>,
        dispersion: f64,
        rows: &Rows,
        weights: &[f64],
        monitor: &Monitor,
    ) -> Result<Self> {
        let write = |row: usize, local: &Local, out: &mut [f64]| {
            let x = rows.row(row);
            out[0] = dot(x, &local.beta);
            out[1] = weights[row] * local.variance_of(x) / dispersion;
            out[2] = weights[row] * local.unresolved_of(x);
            for (term, share) in out[3..].iter_mut().enumerate() {
                let [_, variance, unresolved] = local.contrast(&[(term, 1.0)]);
                *share = unresolved / (variance + unresolved);
            }
        };
        let width = 3 + rows.terms;
        let found = posterior.at(rows, width, &write, monitor)?;
        let column = |index: usize| found.chunks(width).map(move |row| row[index]);
        let mut unresolved = vec![0.0; width - 2];
        for row in found.chunks(width) {
            unresolved.iter_mut().zip(&row[2..]).for_each(|(sum, part)| *sum += part);
        }
        Ok(FittedRows { fitted: column(0).collect(), leverage: column(1).collect(), unresolved })
    }

    /// A row's squared residual from `y`, scaled to estimate its dispersion, and the share of a degree of
    /// freedom that it has.
    pub(super) fn squared_residual(&self, row: usize, y: f64, prior: f64) -> (f64, f64) {
        let freedom = (1.0 - self.leverage[row]).max(1e-3);
        (prior * (y - self.fitted[row]).powi(2) / freedom, freedom)
    }
}

/// Sums over the rows, which add up over any parts of them.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Review {
    rows: f64,
    weight: f64,
    unresolved: Vec<f64>,
    /// The regression of the residuals' sizes on the terms and a trend, for Gaussian errors of one variance.
    sizes: Option<NormalEquations>,
}

impl Review {
    /// The `cases` are given if the errors are taken to be Gaussian, with one variance.
    pub fn new(rows: &Rows, weights: &[f64], fit: &FittedRows, cases: Option<&[Case]>) -> Self {
        Review {
            rows: rows.len() as f64,
            weight: weights.iter().sum(),
            unresolved: fit.unresolved.clone(),
            sizes: cases.map(|cases| regress_sizes(rows, cases, fit)),
        }
    }

    /// Takes in the sums over other rows.
    #[cfg(feature = "adapters")]
    pub fn add(&mut self, other: &Review) {
        self.rows += other.rows;
        self.weight += other.weight;
        self.unresolved.iter_mut().zip(&other.unresolved).for_each(|(sum, part)| *sum += part);
        self.sizes.iter_mut().zip(&other.sizes).for_each(|(sums, part)| sums.add(part));
    }

    /// The mean variance of x'β that the meshes do not show.
    pub fn absorbed(&self) -> f64 {
        self.unresolved[0] / self.weight
    }

    /// The mean share of a centred coefficient's variance that its mesh does not show.
    pub fn unresolved_share(&self, term: usize) -> f64 {
        self.unresolved[1 + term] / self.rows
    }

    /// The p-value of a test that the errors have one variance, against one that follows the terms or a
    /// trend over the map. It is Koenker's (1981), on the residuals' sizes, which outliers sway less than
    /// their squares.
    pub fn equal_variance_p(&self) -> Option<f64> {
        let sizes = self.sizes.as_ref()?;
        let (coefficients, rank) = sizes.solve();
        let of_mean = sizes.xy[0].powi(2) / self.rows;
        let statistic = self.rows * (dot(&coefficients, &sizes.xy) - of_mean) / (sizes.yy - of_mean);
        let null = ChiSquared::new(rank as f64 - 1.0).ok().filter(|_| statistic.is_finite());
        Some(null.map_or(1.0, |null| null.sf(statistic)))
    }
}

fn regress_sizes(rows: &Rows, cases: &[Case], fit: &FittedRows) -> NormalEquations {
    let terms = LocalVariance::terms(rows.terms) + 5;
    let of_run = |run: usize| {
        let mut sums = NormalEquations::new(terms);
        let mut regressors = Vec::new();
        for row in run * RUN..rows.len().min((run + 1) * RUN) {
            let [x, y] = rows.points[row].map(|coordinate| coordinate - 0.5);
            regressors.clear();
            regressors.extend(regressors_of(rows.row(row)).chain([x, y, x * x, x * y, y * y]));
            sums.push(&regressors, fit.squared_residual(row, cases[row].y, cases[row].prior).0.sqrt(), 1.0);
        }
        sums
    };
    let mut total = NormalEquations::new(terms);
    let runs: Vec<_> = (0..rows.len().div_ceil(RUN)).into_par_iter().map(of_run).collect();
    runs.iter().for_each(|run| total.add(run));
    total
}
