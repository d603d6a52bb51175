//! The variances of a multiscale fit at other places than its rows.

use std::ops::Range;

use faer::Mat;

use super::probes::{ESTIMATED_TOLERANCE, EXACT_TOLERANCE, Probes, Row, backfit, estimated_tolerance};
use super::reading::Reader;
use super::{Inference, RESPONSES, Solved, System, dense};
use crate::data::ModelFrame;
use crate::engine::PROBES;
use crate::error::Result;
use crate::inference::Residuals;
use crate::local::LocalFits;
use crate::memory;
use crate::mgwr::{Elsewhere, Smoother, Surface};
use crate::monitor::Monitor;
use crate::notes::{Approximation, FitWarning, Notes};

/// Up to this many rows the errors of predictions are exact.
const EXACT_ROWS: usize = 1024;
/// Beyond, few responses will do: the coefficients cause only a small part of a prediction's error.
const FEW: usize = 256;

/// What each term is fitted to: its partial residual or, if it is held, the responses themselves.
type Block = Vec<Vec<Row>>;

/// Back-fitted responses, kept to give the variance of any number of predictions.
#[derive(Debug)]
pub(crate) struct KeptProbes {
    blocks: Vec<Block>,
    exact: bool,
    converged: bool,
}

impl KeptProbes {
    pub fn new(surfaces: &[Surface], frame: &ModelFrame, seed: u64, monitor: &Monitor) -> Result<Self> {
        let n = frame.space.len();
        let p = surfaces.len();
        let count = if n <= EXACT_ROWS { n } else { FEW };
        let bytes = |rows: f64| rows * ((4 * count + 1400) * p + System::bytes_per_row(p)) as f64;
        memory::require("finding the errors of predictions", n, bytes, "fit with no inference")?;
        let (blocks, converged) =
            solve(surfaces, frame, (Probes::new(n, count, seed), seed), monitor, Ok, Vec::push)?;
        Ok(KeptProbes { blocks, exact: count == n, converged })
    }

    /// Gives `fits` the variance of each fitted value. Takes a step for each target.
    pub fn add_fitted_variances(
        &self,
        elsewhere: &Elsewhere<'_>,
        fits: &mut LocalFits,
        monitor: &Monitor,
    ) -> Result<()> {
        let quiet = &monitor.quiet();
        let mut total = Vec::new();
        let readers = Reader::all(elsewhere, self.exact, quiet)?;
        for block in &self.blocks {
            add(&mut total, squares(&readers, elsewhere.predictors, &[], block, quiet)?);
            monitor.advance(fits.len() / self.blocks.len())?;
        }
        fill(fits, &total);
        Ok(())
    }

    pub fn explain(&self, notes: &mut Notes) {
        if !self.exact {
            notes.approximations.push(Approximation::EstimatedPredictionVariance { responses: FEW });
        }
        if !self.converged {
            notes.warn(FitWarning::ErrorsElsewhereUnconverged);
        }
    }
}

impl Elsewhere<'_> {
    /// Gives `fits` the variances of the coefficients, as exactly as the fit's own `inference` did.
    pub fn add_variances(
        &self,
        inference: Inference,
        seed: u64,
        fits: &mut LocalFits,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<()> {
        let n = self.frame.space.len();
        let count = if inference == Inference::Estimated { RESPONSES } else { n };
        monitor.begin("finding standard errors at other places", count.div_ceil(PROBES));
        let (total, converged) = self.sums_of_squares(Probes::new(n, count, seed), seed, monitor)?;
        if !converged {
            notes.warn(FitWarning::ErrorsElsewhereUnconverged);
        }
        fill(fits, &total);
        fits.origin_variances = total.chunks(fits.terms() + 1).map(|squares| squares[fits.terms()]).collect();
        Ok(())
    }

    /// For each target: the robust or clustered variance of each coefficient, and then of x'β where every
    /// term is 0 in the data's units. They are exact for few groups, or where `inference` asks for that.
    pub fn sandwich_variances(
        &self,
        residuals: &Residuals,
        inference: Inference,
        seed: u64,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let (probes, square) = residual_probes(residuals, inference, seed);
        let approximation = Approximation::EstimatedSandwich { responses: probes.count() };
        notes.approximations.extend((!probes.is_exact()).then_some(approximation));
        monitor.begin("finding standard errors from the residuals", probes.blocks());
        let (total, converged) = self.sums_of_squares(probes, seed, monitor)?;
        if !converged {
            notes.warn(FitWarning::ErrorsUnconverged);
        }
        Ok(total.into_iter().map(|sum| square * sum).collect())
    }

    /// The [`squares`] of the coefficients over some responses, and whether all of those converged.
    fn sums_of_squares(&self, probes: Probes, seed: u64, monitor: &Monitor) -> Result<(Vec<f64>, bool)> {
        let quiet = &monitor.quiet();
        let readers = Reader::all(self, probes.is_exact(), quiet)?;
        let origin = self.frame.design.origin().unwrap_or_default();
        let reduce = |block: Block| squares(&readers, None, &origin, &block, quiet);
        solve(self.surfaces, self.frame, (probes, seed), monitor, reduce, add)
    }
}

/// The responses that give robust or clustered errors, and the square of what the residuals were divided by.
fn residual_probes(residuals: &Residuals, inference: Inference, seed: u64) -> (Probes, f64) {
    let count = if inference == Inference::Exact { residuals.count } else { residuals.count.min(RESPONSES) };
    let square = residuals.values.iter().map(|r| r * r).sum::<f64>() / residuals.values.len() as f64;
    (Probes::of_residuals(residuals, square.sqrt().max(f64::MIN_POSITIVE), count, seed), square)
}

/// The coefficient of each of some global `terms` under each response of [`Elsewhere::sandwich_variances`]. The
/// sums of their products are the robust or clustered covariances.
pub(crate) fn sandwich_moves(
    (surfaces, frame): (&[Surface], &ModelFrame),
    terms: Range<usize>,
    residuals: &Residuals,
    (inference, seed): (Inference, u64),
    monitor: &Monitor,
) -> Result<Vec<Vec<f64>>> {
    let (probes, square) = residual_probes(residuals, inference, seed);
    monitor.begin("finding the errors of the curves", probes.blocks());
    let coefficients = |x: &[f64], partial: &[Row]| {
        let product =
            |probe: usize| x.iter().zip(partial).map(|(x, row)| x * f64::from(row[probe])).sum::<f64>();
        let factor = square.sqrt() / x.iter().map(|x| x * x).sum::<f64>();
        Vec::from_iter((0..PROBES).map(|probe| factor * product(probe)))
    };
    let reduce = |block: Block| {
        Ok(Vec::from_iter(terms.clone().map(|term| coefficients(&surfaces[term].x, &block[term]))))
    };
    let (blocks, _) = solve(surfaces, frame, (probes, seed), monitor, reduce, Vec::push)?;
    Ok((0..terms.len()).map(|term| blocks.iter().flat_map(|block| &block[term]).copied().collect()).collect())
}

/// Makes the responses that are back-fitted, allowing for the held terms of a two-stage fit.
struct ResponseBuilder<'a> {
    surfaces: &'a [Surface],
    probes: Probes,
    /// The terms that keep the coefficients of a GWR, at the rows' own places.
    held: Vec<(usize, Reader<'a>)>,
}

impl ResponseBuilder<'_> {
    fn responses(&self, block: usize) -> Vec<Row> {
        let mut rows = vec![[0.0; PROBES]; self.probes.signs.len()];
        self.probes.write(block, &mut rows);
        rows
    }

    /// What the held terms leave of a block's responses.
    fn left(&self, block: usize, monitor: &Monitor) -> Result<Vec<Row>> {
        let responses = self.responses(block);
        let mut left = responses.clone();
        for (term, reader) in &self.held {
            let x = &self.surfaces[*term].x;
            reader.read(&responses, monitor, |row, beta| {
                left[row].iter_mut().zip(beta).for_each(|(left, beta)| *left -= (x[row] * beta) as f32);
            })?;
        }
        Ok(left)
    }

    /// A block, given the partial residuals by position among the terms that are not held, row and response.
    fn block(&self, block: usize, partial: impl Fn(usize, usize, usize) -> f64) -> Block {
        let of_term = |term: usize| -> Vec<Row> {
            if self.surfaces[term].held {
                return self.responses(block);
            }
            let free = self.surfaces[..term].iter().filter(|surface| !surface.held).count();
            (0..self.probes.signs.len())
                .map(|row| std::array::from_fn(|probe| partial(free, row, probe) as f32))
                .collect()
        };
        (0..self.surfaces.len()).map(of_term).collect()
    }
}

/// Back-fits some responses, and folds what `reduce` makes of each block, in order. Takes a step
/// for each block, and also tells whether all converged.
fn solve<R: Send, T: Default + Send>(
    surfaces: &[Surface],
    frame: &ModelFrame,
    (probes, seed): (Probes, u64),
    monitor: &Monitor,
    reduce: impl Fn(Block) -> Result<R> + Sync,
    fold: impl Fn(&mut T, R) + Sync,
) -> Result<(T, bool)> {
    let n = frame.space.len();

    let quiet = &monitor.quiet();
    let own = Elsewhere::new(surfaces, frame, &frame.space.points, None, quiet)?;

    let blocks = probes.blocks();
    let readers = Reader::all(&own, true, quiet)?.into_iter().enumerate();
    let builder = ResponseBuilder {
        surfaces,
        probes,
        held: readers.filter(|reader| surfaces[reader.0].held).collect(),
    };
    let free: Vec<Smoother<'_>> =
        own.smoothers.iter().zip(surfaces).filter(|term| !term.1.held).map(|term| term.0.clone()).collect();
    let iterating = || {
        let system = builder.probes.system(&free, quiet)?;
        // Writing fails only if the work is cancelled, and then so does solving.
        let write = |block: usize, rows: &mut [Row]| {
            builder.left(block, quiet).iter().for_each(|left| rows.copy_from_slice(left));
        };
        let take = |block: usize, mut solved: Solved<'_>| {
            let betas: Vec<_> = (0..free.len()).map(|term| solved.beta(term).to_vec()).collect();
            let partial = |term: usize, row: usize, probe: usize| {
                let part = free[term].x[row] / system.size(term) * f64::from(betas[term][row][probe]);
                part + f64::from(solved.residuals()[row][probe])
            };
            (reduce(builder.block(block, partial)), solved.converged)
        };
        let mut total = T::default();
        let mut converged = true;
        let mut failure = Ok(());
        // The few responses of a prediction give only fitted values, which collinear terms do not disturb.
        let tolerance = match builder.probes.count() {
            _ if builder.probes.is_exact() => Some(EXACT_TOLERANCE / 2.0),
            FEW => Some(ESTIMATED_TOLERANCE),
            _ => estimated_tolerance(&system, seed, quiet)?,
        };
        converged &= tolerance.is_some();
        system.solve(
            (blocks, tolerance.unwrap_or(EXACT_TOLERANCE)),
            monitor,
            write,
            take,
            |(result, met)| {
                converged &= met;
                match result {
                    Ok(result) => fold(&mut total, result),
                    Err(error) => failure = Err(error),
                }
            },
        )?;
        failure.map(|()| (total, converged))
    };
    let matrices = || {
        let operators = dense::operators(&free, quiet)?;
        let mut total = T::default();
        for block in 0..blocks {
            let left = builder.left(block, quiet)?;
            let left: Mat<f64> = Mat::from_fn(n, PROBES, |row, probe| f64::from(left[row][probe]));
            let betas: Vec<Mat<f64>> = operators.iter().map(|operator| operator * &left).collect();
            let partial = |term: usize, row: usize, probe: usize| {
                let others = (0..free.len()).filter(|&other| other != term);
                left[(row, probe)]
                    - others.map(|other| free[other].x[row] * betas[other][(row, probe)]).sum::<f64>()
            };
            fold(&mut total, reduce(builder.block(block, partial))?);
            monitor.advance(1)?;
        }
        Ok(total)
    };
    backfit(n, iterating, matrices)
}

/// For each target, the sum of squares over a block's responses of each coefficient, and then of
/// x'β. Given `predictors`, only the last is found; otherwise x is the `origin`, if there is one.
fn squares(
    readers: &[Reader<'_>],
    predictors: Option<&[f64]>,
    origin: &[f64],
    block: &Block,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let p = readers.len();
    let count = readers[0].targets();
    let mut squares = vec![0.0; count * (p + 1)];
    let mut values = vec![[0.0_f64; PROBES]; count];
    let mut combined = values.clone();
    let sum_of_squares = |values: &[f64; PROBES]| values.iter().map(|value| value * value).sum();
    for (term, reader) in readers.iter().enumerate() {
        reader.read(&block[term], monitor, |target, beta| {
            values[target].iter_mut().zip(beta).for_each(|(value, beta)| *value += beta);
        })?;
        for (target, (values, combined)) in values.iter_mut().zip(&mut combined).enumerate() {
            let x = predictors.map_or(origin.get(term).copied().unwrap_or(0.0), |x| x[target * p + term]);
            let values = std::mem::take(values);
            combined.iter_mut().zip(values).for_each(|(sum, value)| *sum += x * value);
            if predictors.is_none() {
                squares[target * (p + 1) + term] = sum_of_squares(&values);
            }
        }
    }
    squares.chunks_mut(p + 1).zip(&combined).for_each(|(out, combined)| out[p] = sum_of_squares(combined));
    Ok(squares)
}

fn add(total: &mut Vec<f64>, part: Vec<f64>) {
    total.resize(part.len(), 0.0);
    total.iter_mut().zip(part).for_each(|(total, part)| *total += part);
}

/// Puts summed [`squares`] beside the estimates that exist.
fn fill(fits: &mut LocalFits, squares: &[f64]) {
    let p = fits.terms();
    for (fit, squares) in fits.iter_mut().zip(squares.chunks(p + 1)) {
        for term in (0..p).filter(|&term| !fit.beta[term].is_nan()) {
            fit.variance[term] = squares[term];
        }
        if !fit.fitted.is_nan() {
            *fit.fitted_variance = squares[p];
        }
    }
}
