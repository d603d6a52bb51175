//! Back-fitting many responses at once, in single precision.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use fearless_simd::Simd;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use crate::engine::lanes::vectorized;
use crate::engine::{LANES, Operator, PROBES, ProbeRow};
use crate::error::Result;
use crate::linalg::block_anderson::{Mixer, Row, add};
use crate::mgwr::Smoother;
use crate::monitor::Monitor;

const MOST_SWEEPS: usize = 300;
/// The rows of one task.
const CHUNK: usize = 4096;
/// Blocks of responses are solved side by side while their vectors take less than this, in bytes.
const WORKING_MEMORY: usize = 1 << 30;

/// One term, scaled to a mean square of 1.
struct Term {
    operator: Operator,
    x: Vec<f32>,
    inverses: Vec<f32>,
    size: f64,
}

/// The back-fitting equations, with their weights stored.
pub(crate) struct System {
    terms: Vec<Term>,
    rows: usize,
}

/// The memory in which one block of responses is solved.
struct Workspace {
    responses: Vec<Row>,
    residuals: Vec<Row>,
    /// What the present term smooths, and what the next one will.
    values: [Vec<ProbeRow>; 2],
    /// The first term's coefficients, which follow from those of the others.
    first: Vec<Row>,
    state: Vec<Row>,
    mixer: Mixer,
}

/// A block of responses with their coefficients.
pub(crate) struct Solved<'a> {
    system: &'a System,
    work: &'a mut Workspace,
    /// Whether the tolerance was met.
    pub converged: bool,
}

impl Solved<'_> {
    /// A term's coefficients, by row and response, each times the term's size.
    pub fn beta(&self, term: usize) -> &[Row] {
        match term {
            0 => &self.work.first,
            _ => &self.work.mixer.last_image()[(term - 1) * self.system.rows..][..self.system.rows],
        }
    }

    /// The responses less the fit.
    pub fn residuals(&self) -> &[Row] {
        &self.work.residuals
    }

    pub fn responses(&self) -> &[Row] {
        &self.work.responses
    }

    /// Replaces a term's coefficients, as [`Solved::beta`] gives them, by those of its smoother alone.
    pub fn alone(&mut self, term: usize) -> &[Row] {
        let Workspace { responses, residuals, values, first, .. } = self.work;
        let term = &self.system.terms[term];
        term.open(&[], responses, residuals, &mut values[0]);
        term.update(None, first, residuals, values);
        first
    }
}

/// A term with its coefficients before a sweep.
type Old<'a> = (&'a Term, &'a [Row]);

impl Term {
    /// Starts a sweep at this term: takes the `others` from the responses, and writes what it smooths.
    fn open(&self, others: &[Old<'_>], responses: &[Row], residuals: &mut [Row], values: &mut [ProbeRow]) {
        let chunks = values.par_chunks_mut(CHUNK).zip(residuals.par_chunks_mut(CHUNK)).enumerate();
        chunks.for_each(|(chunk, (values, residuals))| {
            vectorized!(open(self, others, chunk * CHUNK, responses, residuals, values));
        });
    }

    /// Smooths the first of `values` into `new`, and takes the term from `residuals`. It then puts the
    /// `next` term back there, and leaves what that one smooths as the first of `values`.
    fn update(
        &self,
        next: Option<Old<'_>>,
        new: &mut [Row],
        residuals: &mut [Row],
        values: &mut [Vec<ProbeRow>; 2],
    ) {
        values.swap(0, 1);
        let [coming, present] = values;
        let outputs =
            (new.par_chunks_mut(LANES), residuals.par_chunks_mut(LANES), coming.par_chunks_mut(LANES));
        self.operator.apply(present, outputs.into_par_iter(), |block, sums, outputs| {
            vectorized!(update(self, next, block * LANES, sums, outputs));
        });
    }
}

#[simd]
fn open<S: Simd>(
    _simd: S,
    term: &Term,
    others: &[Old<'_>],
    start: usize,
    responses: &[Row],
    residuals: &mut [Row],
    values: &mut [ProbeRow],
) {
    for (row, (residual, value)) in (start..).zip(residuals.iter_mut().zip(values)) {
        let mut left = responses[row];
        for (other, old) in others {
            add(&mut left, -other.x[row], &old[row]);
        }
        *residual = left;
        value.0 = times(term.x[row], &left);
    }
}

#[simd]
fn update<S: Simd>(
    _simd: S,
    term: &Term,
    next: Option<Old<'_>>,
    start: usize,
    sums: &[ProbeRow; LANES],
    (new, residuals, values): (&mut [Row], &mut [Row], &mut [ProbeRow]),
) {
    for (row, (((new, residual), value), sums)) in
        (start..).zip(new.iter_mut().zip(residuals).zip(values).zip(sums))
    {
        let mut beta = times(term.inverses[row], &sums.0);
        let mut left = *residual;
        for beta in &mut beta {
            // Adding and taking away a small number clears values that would turn subnormal.
            *beta = (*beta + 1e-12) - 1e-12;
        }
        add(&mut left, -term.x[row], &beta);
        if let Some((next, old)) = next {
            add(&mut left, next.x[row], &old[row]);
            value.0 = times(next.x[row], &left);
        }
        *new = beta;
        *residual = left;
    }
}

#[inline(always)]
fn times(factor: f32, row: &Row) -> Row {
    let mut product = *row;
    for value in &mut product {
        *value *= factor;
    }
    product
}

impl System {
    pub fn new(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Self> {
        let term = |Smoother { x, window, far_field, inverses, size, .. }: &Smoother<'_>| {
            Ok(Term {
                operator: Operator::new(window, far_field.as_ref(), monitor)?,
                x: x.iter().map(|x| (x / size) as f32).collect(),
                inverses: inverses.iter().map(|inverse| (inverse * size * size).min(1e30) as f32).collect(),
                size: *size,
            })
        };
        Ok(System { terms: smoothers.iter().map(term).collect::<Result<_>>()?, rows: smoothers[0].x.len() })
    }

    /// The bytes that one block of responses takes for each row, with `terms` terms.
    pub fn bytes_per_row(terms: usize) -> usize {
        size_of::<Row>() * (7 + (terms - 1) * (Mixer::VECTORS + 1))
    }

    /// The numbers of rows and of terms.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.terms.len())
    }

    /// What [`Solved::beta`] is multiplied by.
    pub fn size(&self, term: usize) -> f64 {
        self.terms[term].size
    }

    /// Solves `blocks` blocks of responses, until a sweep changes the coefficients by less than
    /// `tolerance` of their length. `write` writes a block's responses over zeros, `reduce` takes
    /// what is wanted from its solution, and `fold` gets those results in the order of the blocks.
    pub fn solve<R: Send>(
        &self,
        (blocks, tolerance): (usize, f64),
        monitor: &Monitor,
        write: impl Fn(usize, &mut [Row]) + Sync,
        reduce: impl Fn(usize, Solved<'_>) -> R + Sync,
        fold: impl FnMut(R) + Send,
    ) -> Result<()> {
        let affordable = WORKING_MEMORY / (self.rows * System::bytes_per_row(self.terms.len()));
        let next = AtomicUsize::new(0);
        let queue = Mutex::new((0, BTreeMap::new(), fold));
        (0..affordable.clamp(1, rayon::current_num_threads())).into_par_iter().try_for_each(|_| {
            let mut work = self.workspace();
            loop {
                let block = next.fetch_add(1, Relaxed);
                if block >= blocks {
                    return Ok(());
                }
                work.responses.fill([0.0; PROBES]);
                write(block, &mut work.responses);
                let converged = self.converge(&mut work, tolerance, monitor)?;
                let result = reduce(block, Solved { system: self, work: &mut work, converged });
                let (due, waiting, fold) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
                waiting.insert(block, result);
                while let Some(result) = waiting.remove(&*due) {
                    fold(result);
                    *due += 1;
                }
                monitor.advance(1)?;
            }
        })
    }

    fn workspace(&self) -> Workspace {
        let rows = || vec![[0.0; PROBES]; self.rows];
        let len = (self.terms.len() - 1) * self.rows;
        let room = self.terms.iter().map(|term| term.operator.room()).max().unwrap_or(0);
        let values = [(); 2].map(|()| vec![ProbeRow::default(); room]);
        let state = vec![[0.0; PROBES]; len];
        let mixer = Mixer::new(len);
        Workspace { responses: rows(), residuals: rows(), values, first: rows(), state, mixer }
    }

    fn converge(&self, work: &mut Workspace, tolerance: f64, monitor: &Monitor) -> Result<bool> {
        let Workspace { responses, residuals, values, first, state, mixer } = work;
        let n = self.rows;
        let mut length = 0.0;
        state.fill([0.0; PROBES]);
        mixer.restart();
        for sweep in 0..MOST_SWEEPS {
            if sweep > 0 {
                mixer.mix(state);
            }
            let others: Vec<Old<'_>> = self.terms[1..].iter().zip(state.chunks(n)).collect();
            self.terms[0].open(&others, responses, residuals, &mut values[0]);
            let news = std::iter::once(&mut first[..]).chain(mixer.image().chunks_mut(n));
            for (index, (term, new)) in self.terms.iter().zip(news).enumerate() {
                monitor.advance(0)?;
                term.update(others.get(index).copied(), new, residuals, values);
            }
            let change = mixer.record(state);
            if sweep == 0 {
                length = change;
            }
            if change <= tolerance * length {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
