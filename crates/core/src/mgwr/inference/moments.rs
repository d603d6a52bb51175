//! Effective parameters and standard errors (Yu and others 2020).
//!
//! The fit is linear: β_j = B_j y. With R_j = diag(x_j) B_j, the hat matrix is S = Σ R_j, a term's
//! effective parameters are tr R_j, and the variance of β_j(i) is σ² times the sum of squares of row
//! i of B_j. Back-fitting the columns of the identity gives all of this exactly.

use super::probes::{ESTIMATED_TOLERANCE, EXACT_TOLERANCE, Probes, backfit, estimated_tolerance};
use super::{Inference, RESPONSES, Solved, System, dense};
use crate::data::Design;
use crate::data::sample::DEFAULT_SEED;
use crate::engine::{PROBES, ProbeRow};
use crate::error::{Error, Result};
use crate::linalg::block_anderson::{add, sum_of_squares};
use crate::local::LocalFits;
use crate::mgwr::{Backfit, Smoother};
use crate::monitor::Monitor;
use crate::notes::{Approximation, FitWarning, Notes};
use crate::results::InferenceError;

/// The responses of a rough trace, which costs an eighth of estimated inference.
const TRACE_RESPONSES: usize = 128;

/// Sums over the columns of the operators.
#[derive(Debug, Clone)]
pub(crate) struct Moments {
    /// For each term, the sum of squares of each row of B_j; then that of S.
    pub squares: Vec<Vec<f64>>,
    /// For each term, the diagonal of R_j.
    pub diagonals: Vec<Vec<f64>>,
    /// The sum of squares of each row of Σ a_j B_j, where a holds the smoothers' origins.
    pub origin_squares: Vec<f64>,
    /// For each term, its coefficient at the first place under each response. The products of these give the
    /// covariances of global terms.
    pub first_rows: Vec<Vec<f64>>,
}

impl Moments {
    /// As [`Moments::new`], with the terms taking their turns as they do in the fit. Estimates that would
    /// not keep their bound are not given.
    pub fn of_fit(
        fit: &Backfit<'_>,
        inference: Inference,
        seed: u64,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let smoothers = fit.smoothers_in_turn();
        let mut doubts = Notes::default();
        let mut found = Moments::new(&smoothers, inference, seed, &mut doubts, monitor)?;
        if inference == Inference::Estimated && !doubts.warnings.is_empty() {
            notes.warn(FitWarning::EstimatedErrorsLeftOut);
            return Ok(None);
        }
        notes.append(doubts);
        let mut moments = found.clone();
        for (turn, &term) in fit.order.iter().enumerate() {
            moments.squares[term] = std::mem::take(&mut found.squares[turn]);
            moments.diagonals[term] = std::mem::take(&mut found.diagonals[turn]);
            moments.first_rows[term] = std::mem::take(&mut found.first_rows[turn]);
        }
        Ok(Some(moments))
    }

    /// Finds the moments in the settled way `inference`, which is not `None`.
    pub fn new(
        smoothers: &[Smoother<'_>],
        inference: Inference,
        seed: u64,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (moments, converged) = backfit(
            smoothers[0].x.len(),
            || Moments::probed(smoothers, inference == Inference::Estimated, seed, monitor),
            || Moments::dense(smoothers, monitor),
        )?;
        if !converged {
            notes.warn(FitWarning::ErrorsUnconverged);
        }
        if moments.squares.iter().flatten().any(|square| !square.is_finite()) {
            return Err(Error::Data(
                "at these bandwidths the terms cannot be told apart; use broader ones, or leave a term out"
                    .into(),
            ));
        }
        Ok(moments)
    }

    pub fn dense(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Self> {
        monitor.begin("finding standard errors", 2 * smoothers.len());
        Ok(Moments::of_operators(smoothers, &dense::operators(smoothers, monitor)?))
    }

    pub fn of_operators(smoothers: &[Smoother<'_>], operators: &[faer::Mat<f64>]) -> Self {
        let n = smoothers[0].x.len();
        let mut squares = vec![vec![0.0; n]; smoothers.len() + 1];
        let mut origin_squares = vec![0.0; n];
        for (column, row) in (0..n).flat_map(|column| (0..n).map(move |row| (column, row))) {
            let mut hat = 0.0;
            let mut origin = 0.0;
            for (term, operator) in operators.iter().enumerate() {
                squares[term][row] += operator[(row, column)].powi(2);
                hat += smoothers[term].x[row] * operator[(row, column)];
                origin += smoothers[term].origin * operator[(row, column)];
            }
            squares[smoothers.len()][row] += hat * hat;
            origin_squares[row] += origin * origin;
        }
        let diagonal =
            |term: usize| (0..n).map(|row| smoothers[term].x[row] * operators[term][(row, row)]).collect();
        let first_rows = operators.iter().map(|operator| operator.row(0).iter().copied().collect()).collect();
        Moments {
            squares,
            diagonals: (0..smoothers.len()).map(diagonal).collect(),
            origin_squares,
            first_rows,
        }
    }

    /// Finds the moments by back-fitting blocks of responses, and tells whether all of them converged.
    pub fn probed(
        smoothers: &[Smoother<'_>],
        estimated: bool,
        seed: u64,
        monitor: &Monitor,
    ) -> Result<(Self, bool)> {
        let n = smoothers[0].x.len();
        let quiet = &monitor.quiet();
        let probes = Probes::new(n, if estimated { RESPONSES } else { n }, seed);
        monitor.begin("finding standard errors", probes.blocks());
        let system = probes.system(smoothers, quiet)?;
        let tolerance =
            if estimated { estimated_tolerance(&system, seed, quiet)? } else { Some(EXACT_TOLERANCE) };
        match tolerance {
            Some(tolerance) => Moments::of_probes(smoothers, &probes, &system, tolerance, monitor),
            None => Ok((Moments::zeros(smoothers), false)),
        }
    }

    /// tr S to within about 1, by which fits to the same rows are compared. They share their responses, and
    /// with those most of the error.
    pub fn rough_trace(fit: &Backfit<'_>, monitor: &Monitor) -> Result<f64> {
        let n = fit.y.len();
        let smoothers = fit.smoothers_in_turn();
        let probes = Probes::new(n, if n <= 2 * TRACE_RESPONSES { n } else { TRACE_RESPONSES }, DEFAULT_SEED);
        let system = probes.system(&smoothers, monitor)?;
        let (moments, _) = Moments::of_probes(&smoothers, &probes, &system, ESTIMATED_TOLERANCE, monitor)?;
        Ok(moments.parameters().iter().sum())
    }

    fn zeros(smoothers: &[Smoother<'_>]) -> Self {
        let zeros = |count: usize| vec![vec![0.0; smoothers[0].x.len()]; count];
        Moments {
            squares: zeros(smoothers.len() + 1),
            diagonals: zeros(smoothers.len()),
            origin_squares: zeros(1).concat(),
            first_rows: vec![Vec::new(); smoothers.len()],
        }
    }

    fn of_probes(
        smoothers: &[Smoother<'_>],
        probes: &Probes,
        system: &System,
        tolerance: f64,
        monitor: &Monitor,
    ) -> Result<(Self, bool)> {
        let p = smoothers.len();
        let mut moments = Moments::zeros(smoothers);
        let reduce = |block: usize, mut solved: Solved<'_>| {
            let own = |term: usize, beta: &[ProbeRow]| -> Vec<f64> {
                let factor =
                    |row: usize| f64::from(probes.signs[row]) * smoothers[term].x[row] / system.size(term);
                probes.members(block).map(|(row, probe)| factor(row) * f64::from(beta[row][probe])).collect()
            };
            let mut origin = vec![[0.0; PROBES]; probes.signs.len()];
            let mut firsts = Vec::new();
            let of_term = |term: usize| {
                let beta = solved.beta(term);
                firsts.push(beta[0].map(|value| f64::from(value) / system.size(term)));
                let factor = (smoothers[term].origin / system.size(term)) as f32;
                origin.iter_mut().zip(beta).for_each(|(sum, beta)| add(sum, factor, beta));
                (beta.iter().map(|row| sum_of_squares(row)).collect(), own(term, beta))
            };
            let (mut squares, mut diagonals): (Vec<Vec<f32>>, Vec<Vec<f64>>) = (0..p).map(of_term).unzip();
            let fitted = solved.responses().iter().zip(solved.residuals());
            squares.push(
                fitted
                    .map(|(z, e)| sum_of_squares(&std::array::from_fn(|probe| z[probe] - e[probe])))
                    .collect(),
            );
            squares.push(origin.iter().map(sum_of_squares).collect());
            // A term's smoother alone makes much the same random error, and its diagonal is known.
            for term in (0..p).filter(|_| !probes.is_exact()) {
                let alone = own(term, solved.alone(term)).into_iter().zip(probes.members(block));
                for (diagonal, (alone, (row, _))) in diagonals[term].iter_mut().zip(alone) {
                    *diagonal += smoothers[term].influence(row) - alone;
                }
            }
            (block, squares, diagonals, firsts, solved.converged)
        };
        let mut converged = true;

        system.solve(
            (probes.blocks(), tolerance),
            monitor,
            |block, rows| probes.write(block, rows),
            reduce,
            |(block, squares, diagonals, firsts, met)| {
                moments.first_rows.iter_mut().zip(firsts).for_each(|(row, part)| row.extend(part));
                for (term, (total, part)) in
                    moments.squares.iter_mut().chain([&mut moments.origin_squares]).zip(squares).enumerate()
                {
                    let unit = if term < p { system.size(term).powi(-2) } else { 1.0 };
                    total.iter_mut().zip(part).for_each(|(total, part)| *total += unit * f64::from(part));
                }
                for (total, part) in moments.diagonals.iter_mut().zip(diagonals) {
                    probes.members(block).zip(part).for_each(|((row, _), value)| total[row] = value);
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

    /// Names the approximation of estimated moments, and gives the bounds on its error.
    pub fn estimation_error(&self, notes: &mut Notes) -> InferenceError {
        let trace_sts: f64 = self.squares.last().into_iter().flatten().sum();
        let error = InferenceError {
            standard_error: 1.96 / (2.0 * RESPONSES as f64).sqrt(),
            trace: 1.96 * (2.0 * trace_sts / RESPONSES as f64).sqrt(),
        };
        notes.approximations.push(Approximation::EstimatedInference { responses: RESPONSES, error });
        error
    }
}

/// A back-fit to the whitened rows of a design, with its moments, in the form of any other linear fit.
pub(crate) fn local_fits(design: &Design, fit: &Backfit<'_>, moments: Option<&Moments>) -> LocalFits {
    let p = fit.betas.len();
    let residuals = fit.residuals();
    let mut fits = LocalFits::new(p, fit.y.len());
    for (row, out) in fits.iter_mut().enumerate() {
        for term in (0..p).filter(|&term| fit.smoothers[term].inverses[row] > 0.0) {
            out.beta[term] = fit.betas[term][row];
            out.variance[term] = moments.map_or(f64::NAN, |it| it.squares[term][row]);
        }
        // A row of weight 0 can lie among others like it, and then has no fit.
        let weight = design.weight(row);
        if weight > 0.0 || !out.lacks_coefficients() {
            *out.fitted = fit.fitted(design, row);
        }
        if let Some(Moments { squares, diagonals, .. }) = moments {
            let influence: f64 = diagonals.iter().map(|diagonal| diagonal[row]).sum();
            *out.influence = influence;
            *out.fitted_variance = squares[p][row] / weight;
            *out.left_out = residuals[row] / (1.0 - influence);
        }
    }
    fits.origin_variances = moments.map(|it| it.origin_squares.clone()).unwrap_or_default();
    fits.set_held(fit.smoothers.iter().map(|smoother| smoother.fallback).collect(), Vec::new());
    fits
}
