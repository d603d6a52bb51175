//! Effective parameters and standard errors (Yu and others 2020).
//!
//! The fit is linear: β_j = B_j y. With R_j = diag(x_j) B_j, the hat matrix is S = Σ R_j, a term's
//! effective parameters are tr R_j, and the variance of β_j(i) is σ² times the sum of squares of row
//! i of B_j. Back-fitting the columns of the identity gives all of this exactly.
//!
//! For large n, rows that lie far apart share one response, each with a random sign. The cross
//! terms that this adds have mean 0, and are small wherever the bandwidths are narrow.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::backfit::Backfit;
use super::dense;
use super::probes::{Solved, System};
use super::smoother::Smoother;
use crate::data::sample::Notes;
use crate::engine::{FarField, PROBES};
use crate::error::{Error, Result};
use crate::linalg::block_anderson::sum_of_squares;
use crate::local::least_squares::LocalFits;
use crate::monitor::Monitor;
use crate::words::{rounded, words};

words! {
    /// How a multiscale fit finds its effective parameters and standard errors.
    pub enum Inference("inference") {
        /// Exact up to 5,000 rows, and estimated beyond.
        Auto = "auto",
        /// Exact, in time that grows as n².
        Exact = "exact",
        /// From 1,024 random responses, in time that grows as n. 95% of the standard errors are
        /// within about 4% of the exact ones.
        Estimated = "estimated",
        /// Coefficients alone.
        None = "none",
    }
}

const EXACT_ROWS: usize = 5000;
/// Up to this many rows whole matrices are the quicker way; up to the next they are the fallback.
pub(super) const DENSE_ROWS: usize = 700;
pub(super) const RESCUED_ROWS: usize = 2500;
/// Rows this far apart in tree order share a response, which keeps them far apart on the map.
pub(super) const RESPONSES: usize = 1024;
/// A standard error is off by about as much as the tolerance of its back-fitting.
pub(super) const EXACT_TOLERANCE: f64 = 4e-5;
pub(super) const ESTIMATED_TOLERANCE: f64 = 5e-3;
/// The far-field approximation of estimated inference, which moves standard errors by about 1%.
pub(super) const COARSENESS: f64 = 1.4;

impl Inference {
    /// What is done for `n` rows.
    pub(crate) fn settle(self, n: usize) -> Inference {
        match self {
            Inference::Auto if n > EXACT_ROWS => Inference::Estimated,
            Inference::Estimated if n > RESPONSES => self,
            Inference::None => self,
            _ => Inference::Exact,
        }
    }
}

/// Sums over the columns of the operators.
#[derive(Debug, Clone)]
pub(crate) struct Moments {
    /// For each term, the sum of squares of each row of B_j; then that of S.
    pub squares: Vec<Vec<f64>>,
    /// For each term, the diagonal of R_j.
    pub diagonals: Vec<Vec<f64>>,
}

impl Moments {
    /// Finds the moments in the settled way `inference`, which is not `None`.
    pub fn new(
        smoothers: &[Smoother<'_>],
        inference: Inference,
        seed: u64,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Self> {
        let n = smoothers[0].x.len();
        let mut moments = None;
        if n > DENSE_ROWS {
            let (probed, converged) =
                Moments::probed(smoothers, inference == Inference::Estimated, seed, monitor)?;
            if !converged && n > RESCUED_ROWS {
                notes.warnings.push(
                    "the back-fitting for the standard errors did not converge, so they may be too small; \
                     standardise, or leave out terms that are nearly collinear"
                        .into(),
                );
            }
            moments = (converged || n > RESCUED_ROWS).then_some(probed);
        }
        let moments = moments.map_or_else(|| Moments::dense(smoothers, monitor), Ok)?;
        if moments.squares.iter().flatten().any(|square| !square.is_finite()) {
            return Err(Error::Data(
                "at these bandwidths the terms cannot be told apart; use broader ones, or leave a term out"
                    .into(),
            ));
        }
        Ok(moments)
    }

    pub(super) fn dense(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Self> {
        monitor.begin("finding standard errors", 2 * smoothers.len());
        Ok(Moments::of_operators(smoothers, &dense::operators(smoothers, monitor)?))
    }

    pub(super) fn of_operators(smoothers: &[Smoother<'_>], operators: &[faer::Mat<f64>]) -> Self {
        let n = smoothers[0].x.len();
        let mut squares = vec![vec![0.0; n]; smoothers.len() + 1];
        for (column, row) in (0..n).flat_map(|column| (0..n).map(move |row| (column, row))) {
            let mut hat = 0.0;
            for (term, operator) in operators.iter().enumerate() {
                squares[term][row] += operator[(row, column)].powi(2);
                hat += smoothers[term].x[row] * operator[(row, column)];
            }
            squares[smoothers.len()][row] += hat * hat;
        }
        let diagonal =
            |term: usize| (0..n).map(|row| smoothers[term].x[row] * operators[term][(row, row)]).collect();
        Moments { squares, diagonals: (0..smoothers.len()).map(diagonal).collect() }
    }

    /// Also tells whether every response converged.
    pub(super) fn probed(
        smoothers: &[Smoother<'_>],
        estimated: bool,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<(Self, bool)> {
        let n = smoothers[0].x.len();
        let p = smoothers.len();
        let quiet = &monitor.quiet();
        let (responses, tolerance) =
            if estimated { (RESPONSES, ESTIMATED_TOLERANCE) } else { (n, EXACT_TOLERANCE) };
        monitor.begin("finding standard errors", responses.div_ceil(PROBES));
        let mut stored = smoothers.to_vec();
        for smoother in stored.iter_mut().filter(|_| estimated) {
            let far_field = FarField::rough(smoother.window.space, smoother.window.kernel, COARSENESS);
            *smoother = Smoother::rough(smoother.x.clone(), smoother.window.clone(), far_field, quiet)?;
        }
        let system = System::new(&stored, quiet)?;
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let signs: Vec<f32> = (0..n).map(|_| if estimated && rng.random() { -1.0 } else { 1.0 }).collect();
        // The rows that a block's responses are made of, each with its response.
        let members = |block: usize| {
            let firsts = (block * PROBES..responses.min((block + 1) * PROBES)).zip(0..);
            firsts.flat_map(move |(first, probe)| (first..n).step_by(responses).map(move |row| (row, probe)))
        };
        let reduce = |block: usize, mut solved: Solved<'_>| {
            let mut squares: Vec<Vec<f32>> =
                (0..p).map(|term| solved.beta(term).iter().map(sum_of_squares).collect()).collect();
            let fitted = solved.responses().iter().zip(solved.residuals());
            squares.push(
                fitted
                    .map(|(z, e)| sum_of_squares(&std::array::from_fn(|probe| z[probe] - e[probe])))
                    .collect(),
            );
            let own = |term: usize, beta: &[[f32; PROBES]]| -> Vec<f64> {
                let factor = |row: usize| f64::from(signs[row]) * smoothers[term].x[row] / system.size(term);
                members(block)
                    .map(|(row, probe): (usize, usize)| factor(row) * f64::from(beta[row][probe]))
                    .collect()
            };
            let mut diagonals: Vec<Vec<f64>> = (0..p).map(|term| own(term, solved.beta(term))).collect();
            // A term's smoother alone makes much the same random error, and its diagonal is known.
            for term in (0..p).filter(|_| estimated) {
                let alone = own(term, solved.alone(term)).into_iter().zip(members(block));
                for (diagonal, (alone, (row, _))) in diagonals[term].iter_mut().zip(alone) {
                    *diagonal += smoothers[term].influence(row) - alone;
                }
            }
            (block, squares, diagonals, solved.converged)
        };
        let mut moments = Moments { squares: vec![vec![0.0; n]; p + 1], diagonals: vec![vec![0.0; n]; p] };
        let mut converged = true;
        let pose = |block, rows: &mut [[f32; PROBES]]| {
            members(block).for_each(|(row, probe)| rows[row][probe] = signs[row])
        };
        system.solve(
            (responses.div_ceil(PROBES), tolerance),
            monitor,
            pose,
            reduce,
            |(block, squares, diagonals, met)| {
                for (term, (total, part)) in moments.squares.iter_mut().zip(squares).enumerate() {
                    let unit = if term < p { system.size(term).powi(-2) } else { 1.0 };
                    total.iter_mut().zip(part).for_each(|(total, part)| *total += unit * f64::from(part));
                }
                for (total, part) in moments.diagonals.iter_mut().zip(diagonals) {
                    members(block).zip(part).for_each(|((row, _), value)| total[row] = value);
                }
                converged &= met;
            },
        )?;
        Ok((moments, converged))
    }

    /// Each term's effective parameters.
    pub fn parameters(&self) -> Vec<f64> {
        self.diagonals.iter().map(|diagonal| diagonal.iter().sum()).collect()
    }

    /// Names the approximation of estimated moments, and gives the summary's `inference_error`: the
    /// 95% bounds on the relative error of a standard error, and on the error of tr S.
    pub fn estimation_error(&self, notes: &mut Notes) -> Value {
        let trace_sts: f64 = self.squares.last().into_iter().flatten().sum();
        let relative = 1.96 / (2.0 * RESPONSES as f64).sqrt();
        let trace = 1.96 * (2.0 * trace_sts / RESPONSES as f64).sqrt();
        notes.approximations.push(format!(
            "standard errors and effective parameters are estimated from {RESPONSES} random responses: \
             95% of the standard errors are within {}% of the exact ones, the total of the effective \
             parameters is within {}, and so the AICc is within {}",
            rounded(100.0 * relative, 2),
            rounded(trace, 2),
            rounded(2.0 * trace, 2)
        ));
        json!({"se": relative, "trace_s": trace})
    }
}

/// A back-fit and its moments in the form of any other linear fit.
pub(crate) fn local_fits(fit: &Backfit<'_>, moments: Option<&Moments>) -> LocalFits {
    let p = fit.betas.len();
    let residuals = fit.residuals();
    let mut fits = LocalFits::new(p, fit.y.len());
    for (row, out) in fits.values.chunks_mut(LocalFits::width(p)).enumerate() {
        for term in (0..p).filter(|&term| fit.smoothers[term].inverses[row] > 0.0) {
            out[term] = fit.betas[term][row];
            out[p + term] = moments.map_or(f64::NAN, |it| it.squares[term][row]);
        }
        out[2 * p] = fit.y[row] - residuals[row];
        if let Some(Moments { squares, diagonals }) = moments {
            let influence: f64 = diagonals.iter().map(|diagonal| diagonal[row]).sum();
            out[2 * p + 1..].copy_from_slice(&[
                influence,
                squares[p][row],
                residuals[row] / (1.0 - influence),
            ]);
        }
    }
    fits
}
