//! The variances of a multiscale fit at other places than its rows.
//!
//! An estimate there is linear in the response, so its variance over σ² is the sum of its squares
//! when each column of the identity is back-fitted in place of the response. As at the rows' own
//! places, rows that lie far apart may share a response, each with a random sign.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::dense;
use super::elsewhere::{Elsewhere, Surface};
use super::inference::{DENSE_ROWS, Inference, RESCUED_ROWS, RESPONSES};
use super::probes::{Solved, System};
use super::smoother::Smoother;
use crate::engine::{Grouping, PROBES, Space};
use crate::error::Result;
use crate::least_squares::LocalFits;
use crate::memory;
use crate::monitor::Monitor;
use crate::sample::Notes;

/// Up to this many rows the errors of predictions are exact.
const EXACT_ROWS: usize = 1024;
/// Beyond, few responses will do: the coefficients cause only a small part of a prediction's error.
const FEW: usize = 256;

/// For each term, row and response of a block: the partial residual.
type Block = Vec<Vec<[f32; PROBES]>>;

/// Back-fitted responses, kept to give the variance of any number of predictions.
#[derive(Debug)]
pub(crate) struct Responses {
    blocks: Vec<Block>,
    exact: bool,
    converged: bool,
}

impl Responses {
    pub fn new(surfaces: &[Surface], space: &Space, seed: u64, monitor: &Monitor) -> Result<Self> {
        let (n, p) = (space.len(), surfaces.len());
        let count = if n <= EXACT_ROWS { n } else { FEW };
        let bytes = |rows: f64| rows * ((4 * count + 1400) * p + System::bytes_per_row(p)) as f64;
        memory::require("finding the errors of predictions", n, bytes, "fit with no inference")?;
        let (blocks, converged) = solve(surfaces, space, (count, seed), monitor, Ok, Vec::push)?;
        Ok(Responses { blocks, exact: count == n, converged })
    }

    /// Gives `fits` the variance of each fitted value. Takes a step for each target.
    pub fn add_spread(
        &self,
        elsewhere: &Elsewhere<'_>,
        fits: &mut LocalFits,
        monitor: &Monitor,
    ) -> Result<()> {
        let (quiet, mut total) = (&monitor.quiet(), Vec::new());
        let smoothers = suited(&elsewhere.smoothers, self.exact, quiet)?;
        for block in &self.blocks {
            add(&mut total, squares(&smoothers, elsewhere.predictors, block, quiet)?);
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
    pub(super) fn add_variances(
        &self,
        (inference, seed): (Inference, u64),
        fits: &mut LocalFits,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<()> {
        let (space, quiet) = (self.smoothers[0].window.space, &monitor.quiet());
        let count = if inference == Inference::Estimated { RESPONSES } else { space.len() };
        monitor.begin("finding standard errors at other places", count.div_ceil(PROBES));
        let smoothers = suited(&self.smoothers, count == space.len(), quiet)?;
        let reduce = |block: Block| squares(&smoothers, None, &block, quiet);
        let (total, converged) = solve(self.surfaces, space, (count, seed), monitor, reduce, add)?;
        notes.warnings.extend((!converged).then(|| UNSETTLED.into()));
        fill(fits, &total);
        Ok(())
    }
}

/// The smoothers themselves or, unless the responses are `exact`, rough ones.
fn suited<'a>(smoothers: &[Smoother<'a>], exact: bool, monitor: &Monitor) -> Result<Vec<Smoother<'a>>> {
    let suit = |smoother: &Smoother<'a>| {
        let window = &smoother.window;
        match Grouping::rough(window.space, window.kernel, 1.4).filter(|_| !exact) {
            None => Ok(smoother.clone()),
            grouping => Smoother::rough(smoother.x.clone(), window.clone(), grouping, monitor),
        }
    };
    smoothers.iter().map(suit).collect()
}

/// Back-fits `count` responses, and folds what `reduce` makes of each block, in order. Takes a step
/// for each block, and also tells whether all converged.
fn solve<R: Send, T: Default + Send>(
    surfaces: &[Surface],
    space: &Space,
    (count, seed): (usize, u64),
    monitor: &Monitor,
    reduce: impl Fn(Block) -> Result<R> + Sync,
    fold: impl Fn(&mut T, R) + Sync,
) -> Result<(T, bool)> {
    let (n, quiet) = (space.len(), &monitor.quiet());
    let own = Elsewhere::new(surfaces, space, &space.points, None, quiet)?.smoothers;
    if n > DENSE_ROWS {
        let system = System::new(&suited(&own, count == n, quiet)?, quiet)?;
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let signs: Vec<f32> = (0..n).map(|_| if count < n && rng.random() { -1.0 } else { 1.0 }).collect();
        let pose = |block: usize, rows: &mut [[f32; PROBES]]| {
            for response in block * PROBES..count.min((block + 1) * PROBES) {
                (response..n).step_by(count).for_each(|row| rows[row][response % PROBES] = signs[row]);
            }
        };
        let take = |_, solved: Solved<'_>| {
            let part = |term: usize, row: usize, probe: usize| {
                let own =
                    surfaces[term].x[row] / system.size(term) * f64::from(solved.beta(term)[row][probe]);
                own + f64::from(solved.residuals()[row][probe])
            };
            (reduce(block(surfaces, part)), solved.converged)
        };
        let (mut total, mut converged, mut failure) = (T::default(), true, Ok(()));
        let tolerance = if count < n { 5e-3 } else { 2e-5 };
        system.solve((count.div_ceil(PROBES), tolerance), monitor, pose, take, |(result, met)| {
            converged &= met;
            match result {
                Ok(result) => fold(&mut total, result),
                Err(error) => failure = Err(error),
            }
        })?;
        failure?;
        if converged || n > RESCUED_ROWS {
            return Ok((total, converged));
        }
    }
    let (operators, mut total) = (dense::operators(&own, quiet)?, T::default());
    let of_term =
        |term: usize, row: usize, column: usize| surfaces[term].x[row] * operators[term][(row, column)];
    for first in (0..n).step_by(PROBES) {
        let part = |term: usize, row: usize, probe: usize| match first + probe {
            column if column < n => {
                let others = (0..surfaces.len()).filter(|&other| other != term);
                f64::from(row == column) - others.map(|other| of_term(other, row, column)).sum::<f64>()
            }
            _ => 0.0,
        };
        fold(&mut total, reduce(block(surfaces, part))?);
        monitor.advance(1)?;
    }
    Ok((total, true))
}

/// The block of the partial residuals that are given by term, row and response.
fn block(surfaces: &[Surface], partial: impl Fn(usize, usize, usize) -> f64) -> Block {
    let of_row =
        |term, row| -> [f32; PROBES] { std::array::from_fn(|probe| partial(term, row, probe) as f32) };
    (0..surfaces.len())
        .map(|term| (0..surfaces[term].x.len()).map(|row| of_row(term, row)).collect())
        .collect()
}

/// For each target, the sum of squares over a block's responses of each coefficient, and then of
/// the fitted value. Given `predictors`, only the last is found.
fn squares(
    smoothers: &[Smoother<'_>],
    predictors: Option<&[f64]>,
    block: &Block,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let (p, count) = (smoothers.len(), smoothers[0].inverses.len());
    let (mut squares, mut fitted) =
        (vec![0.0; count * (p + 1)], vec![[0.0; PROBES]; predictors.map_or(0, |_| count)]);
    let length = |values: &[f64; PROBES]| values.iter().map(|value| value * value).sum::<f64>();
    for (term, Smoother { x, window, grouping, inverses, .. }) in smoothers.iter().enumerate() {
        let sums = window.sums(grouping.as_ref(), PROBES, monitor, |row, out| {
            out.iter_mut()
                .zip(block[term][row])
                .for_each(|(out, partial)| *out = x[row] * f64::from(partial));
        })?;
        for (target, sums) in sums.as_chunks::<PROBES>().0.iter().enumerate() {
            let beta = sums.map(|sum| sum * inverses[target]);
            match predictors.map(|x| x[target * p + term]) {
                Some(x) => fitted[target].iter_mut().zip(beta).for_each(|(fitted, beta)| *fitted += x * beta),
                None => squares[target * (p + 1) + term] = length(&beta),
            }
        }
    }
    fitted.iter().enumerate().for_each(|(target, fitted)| squares[target * (p + 1) + p] = length(fitted));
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
