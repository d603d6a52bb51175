//! The variances of a multiscale fit at other places than its rows.
//!
//! An estimate there is linear in the response, so its variance over σ² is the sum of its squares
//! when each column of the identity is back-fitted in place of the response. As at the rows' own
//! places, rows that lie far apart may share a response, each with a random sign.

use faer::Mat;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::dense;
use super::elsewhere::{Elsewhere, Surface};
use super::inference::{
    DENSE_ROWS, ESTIMATED_TOLERANCE, EXACT_TOLERANCE, Inference, RESCUED_ROWS, RESPONSES,
};
use super::probes::{Solved, System};
use super::reading::{Reader, Row, suited};
use super::smoother::Smoother;
use crate::data::ModelFrame;
use crate::data::sample::Notes;
use crate::engine::PROBES;
use crate::error::Result;
use crate::local::least_squares::LocalFits;
use crate::memory;
use crate::monitor::Monitor;

/// Up to this many rows the errors of predictions are exact.
const EXACT_ROWS: usize = 1024;
/// Beyond, few responses will do: the coefficients cause only a small part of a prediction's error.
const FEW: usize = 256;

/// What each term is fitted to: its partial residual or, if it is held, the responses themselves.
type Block = Vec<Vec<Row>>;

/// Back-fitted responses, kept to give the variance of any number of predictions.
#[derive(Debug)]
pub(crate) struct Responses {
    blocks: Vec<Block>,
    exact: bool,
    converged: bool,
}

impl Responses {
    pub fn new(surfaces: &[Surface], model: &ModelFrame, seed: u64, monitor: &Monitor) -> Result<Self> {
        let n = model.space.len();
        let p = surfaces.len();
        let count = if n <= EXACT_ROWS { n } else { FEW };
        let bytes = |rows: f64| rows * ((4 * count + 1400) * p + System::bytes_per_row(p)) as f64;
        memory::require("finding the errors of predictions", n, bytes, "fit with no inference")?;
        let (blocks, converged) = solve(surfaces, model, (count, seed), monitor, Ok, Vec::push)?;
        Ok(Responses { blocks, exact: count == n, converged })
    }

    /// Gives `fits` the variance of each fitted value. Takes a step for each target.
    pub fn add_spread(
        &self,
        elsewhere: &Elsewhere<'_>,
        fits: &mut LocalFits,
        monitor: &Monitor,
    ) -> Result<()> {
        let quiet = &monitor.quiet();
        let mut total = Vec::new();
        let readers = Reader::all(elsewhere, self.exact, quiet)?;
        for block in &self.blocks {
            add(&mut total, squares(&readers, elsewhere.predictors, block, quiet)?);
            monitor.advance(fits.len() / self.blocks.len())?;
        }
        fill(fits, &total);
        Ok(())
    }

    pub fn explain(&self, notes: &mut Notes) {
        if !self.exact {
            notes.approximations.push(format!(
                "the coefficients' share of each prediction's variance is estimated from {FEW} random responses; \
                 where that share is a tenth, 95% of the standard errors are within 0.9% of the exact ones"
            ));
        }
        notes.warnings.extend((!self.converged).then(|| UNSETTLED.into()));
    }
}

const UNSETTLED: &str = "the back-fitting for the standard errors did not converge, so they may be too small";

impl Elsewhere<'_> {
    /// Gives `fits` the variances of the coefficients, as exactly as the fit's own `inference` did.
    pub fn add_variances(
        &self,
        (inference, seed): (Inference, u64),
        fits: &mut LocalFits,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<()> {
        let space = &self.model.space;
        let quiet = &monitor.quiet();
        let count = if inference == Inference::Estimated { RESPONSES } else { space.len() };
        monitor.begin("finding standard errors at other places", count.div_ceil(PROBES));
        let readers = Reader::all(self, count == space.len(), quiet)?;
        let reduce = |block: Block| squares(&readers, None, &block, quiet);
        let (total, converged) = solve(self.surfaces, self.model, (count, seed), monitor, reduce, add)?;
        notes.warnings.extend((!converged).then(|| UNSETTLED.into()));
        fill(fits, &total);
        Ok(())
    }
}

/// The responses that are back-fitted: `count` of them, each made of every `count`-th row.
struct ResponseBuilder<'a> {
    surfaces: &'a [Surface],
    count: usize,
    signs: Vec<f32>,
    /// The terms that keep the coefficients of a GWR, at the rows' own places.
    held: Vec<(usize, Reader<'a>)>,
}

impl ResponseBuilder<'_> {
    fn responses(&self, block: usize) -> Vec<Row> {
        let mut rows = vec![[0.0; PROBES]; self.signs.len()];
        for response in block * PROBES..self.count.min((block + 1) * PROBES) {
            for row in (response..self.signs.len()).step_by(self.count) {
                rows[row][response % PROBES] = self.signs[row];
            }
        }
        rows
    }

    /// What the held terms leave of them.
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
            (0..self.signs.len())
                .map(|row| std::array::from_fn(|probe| partial(free, row, probe) as f32))
                .collect()
        };
        (0..self.surfaces.len()).map(of_term).collect()
    }
}

/// Back-fits `count` responses, and folds what `reduce` makes of each block, in order. Takes a step
/// for each block, and also tells whether all converged.
fn solve<R: Send, T: Default + Send>(
    surfaces: &[Surface],
    model: &ModelFrame,
    (count, seed): (usize, u64),
    monitor: &Monitor,
    reduce: impl Fn(Block) -> Result<R> + Sync,
    fold: impl Fn(&mut T, R) + Sync,
) -> Result<(T, bool)> {
    let n = model.space.len();
    let blocks = count.div_ceil(PROBES);
    let quiet = &monitor.quiet();
    let own = Elsewhere::new(surfaces, model, &model.space.points, None, quiet)?;
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let signs: Vec<f32> = (0..n).map(|_| if count < n && rng.random() { -1.0 } else { 1.0 }).collect();
    let readers = Reader::all(&own, true, quiet)?.into_iter().enumerate();
    let builder = ResponseBuilder {
        surfaces,
        count,
        signs,
        held: readers.filter(|reader| surfaces[reader.0].held).collect(),
    };
    let free: Vec<Smoother<'_>> =
        own.smoothers.iter().zip(surfaces).filter(|term| !term.1.held).map(|term| term.0.clone()).collect();
    if n > DENSE_ROWS {
        let stored =
            free.iter().map(|smoother| suited(smoother, count == n, quiet)).collect::<Result<Vec<_>>>()?;
        let system = System::new(&stored, quiet)?;
        // Posing fails only if the work is cancelled, and then so does solving.
        let pose = |block: usize, rows: &mut [Row]| {
            builder.left(block, quiet).iter().for_each(|left| rows.copy_from_slice(left));
        };
        let take = |block: usize, solved: Solved<'_>| {
            let partial = |term: usize, row: usize, probe: usize| {
                let part = free[term].x[row] / system.size(term) * f64::from(solved.beta(term)[row][probe]);
                part + f64::from(solved.residuals()[row][probe])
            };
            (reduce(builder.block(block, partial)), solved.converged)
        };
        let mut total = T::default();
        let mut converged = true;
        let mut failure = Ok(());
        system.solve(
            (blocks, if count < n { ESTIMATED_TOLERANCE } else { EXACT_TOLERANCE / 2.0 }),
            monitor,
            pose,
            take,
            |(result, met)| {
                converged &= met;
                match result {
                    Ok(result) => fold(&mut total, result),
                    Err(error) => failure = Err(error),
                }
            },
        )?;
        failure?;
        if converged || n > RESCUED_ROWS {
            return Ok((total, converged));
        }
    }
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
    Ok((total, true))
}

/// For each target, the sum of squares over a block's responses of each coefficient, and then of
/// the fitted value. Given `predictors`, only the last is found.
fn squares(
    readers: &[Reader<'_>],
    predictors: Option<&[f64]>,
    block: &Block,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let p = readers.len();
    let count = readers[0].targets();
    let mut squares = vec![0.0; count * (p + 1)];
    let mut values = vec![[0.0_f64; PROBES]; count];
    for (term, reader) in readers.iter().enumerate() {
        reader.read(&block[term], monitor, |target, beta| {
            let x = predictors.map_or(1.0, |x| x[target * p + term]);
            values[target].iter_mut().zip(beta).for_each(|(value, beta)| *value += x * beta);
        })?;
        if predictors.is_none() || term + 1 == p {
            let position = if predictors.is_some() { p } else { term };
            for (out, values) in squares.chunks_mut(p + 1).zip(&mut values) {
                out[position] = std::mem::take(values).iter().map(|value| value * value).sum();
            }
        }
    }
    Ok(squares)
}

fn add(total: &mut Vec<f64>, part: Vec<f64>) {
    total.resize(part.len(), 0.0);
    total.iter_mut().zip(part).for_each(|(total, part)| *total += part);
}

/// Puts summed [`squares`] beside the estimates that exist.
fn fill(fits: &mut LocalFits, squares: &[f64]) {
    let p = fits.p;
    for (out, squares) in fits.values.chunks_mut(LocalFits::width(p)).zip(squares.chunks(p + 1)) {
        let places = (0..p).map(|term| (term, p + term)).chain([(2 * p, 2 * p + 2)]);
        for ((estimate, variance), &square) in places.zip(squares) {
            if !out[estimate].is_nan() {
                out[variance] = square;
            }
        }
    }
}
