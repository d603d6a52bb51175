//! Back-fitting many responses at once, in single precision.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::anderson::Anderson;
use super::smoother::Smoother;
use crate::engine::{LANES, Operator, PROBES, ProbeRow};
use crate::error::Result;
use crate::monitor::Monitor;

const MEMORY: usize = 5;
const MOST_SWEEPS: usize = 300;
/// Blocks of responses are solved side by side while their vectors take less than this, in bytes.
const WORKING_MEMORY: usize = 1 << 30;

type Row = [f32; PROBES];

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
    values: Vec<ProbeRow>,
    /// The first term's coefficients, which follow from those of the others.
    first: Vec<Row>,
    state: Vec<f32>,
    mixer: Anderson<f32>,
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
            _ => {
                &self.work.mixer.last_image().as_chunks().0[(term - 1) * self.system.rows..]
                    [..self.system.rows]
            }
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
        residuals.copy_from_slice(responses);
        self.system.terms[term].update(None, first, residuals, values);
        first
    }
}

impl Term {
    /// Smooths the partial residual, which is `residuals` plus the part of the `old` coefficients.
    fn update(&self, old: Option<&[Row]>, new: &mut [Row], residuals: &mut [Row], values: &mut [ProbeRow]) {
        let rows = values.par_chunks_mut(4096).zip(residuals.par_chunks_mut(4096)).enumerate();
        rows.for_each(|(chunk, (values, residuals))| {
            for (row, (value, residual)) in (chunk * 4096..).zip(values.iter_mut().zip(residuals)) {
                let x = self.x[row];
                if let Some(old) = old {
                    residual.iter_mut().zip(old[row]).for_each(|(residual, old)| *residual += x * old);
                }
                value.0 = residual.map(|residual| x * residual);
            }
        });
        let outputs = new.par_chunks_mut(LANES).zip(residuals.par_chunks_mut(LANES));
        self.operator.apply(values, outputs, |block, sums, (new, residuals)| {
            for (row, ((new, residual), sums)) in
                (block * LANES..).zip(new.iter_mut().zip(residuals).zip(sums))
            {
                let (x, inverse) = (self.x[row], self.inverses[row]);
                for probe in 0..PROBES {
                    // Adding and taking away a small number clears values that would turn subnormal.
                    new[probe] = (sums.0[probe] * inverse + 1e-12) - 1e-12;
                    residual[probe] -= x * new[probe];
                }
            }
        });
    }
}

impl System {
    pub fn new(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Self> {
        let term = |Smoother { x, window, grouping, inverses, size }: &Smoother<'_>| {
            Ok(Term {
                operator: Operator::new(window, grouping.as_ref(), monitor)?,
                x: x.iter().map(|x| (x / size) as f32).collect(),
                inverses: inverses.iter().map(|inverse| (inverse * size * size).min(1e30) as f32).collect(),
                size: *size,
            })
        };
        Ok(System { terms: smoothers.iter().map(term).collect::<Result<_>>()?, rows: smoothers[0].x.len() })
    }

    /// The bytes that one block of responses takes for each row, with `terms` terms.
    pub fn bytes_per_row(terms: usize) -> usize {
        size_of::<Row>() * (5 + (terms - 1) * (2 * MEMORY + 1))
    }

    /// What [`Solved::beta`] is multiplied by.
    pub fn size(&self, term: usize) -> f64 {
        self.terms[term].size
    }

    /// Solves `blocks` blocks of responses, until a sweep changes the coefficients by less than
    /// `tolerance` of their length. `pose` writes a block's responses over zeros, `reduce` takes
    /// what is wanted from its solution, and `fold` gets those results in the order of the blocks.
    pub fn solve<R: Send>(
        &self,
        (blocks, tolerance): (usize, f64),
        monitor: &Monitor,
        pose: impl Fn(usize, &mut [Row]) + Sync,
        reduce: impl Fn(usize, Solved<'_>) -> R + Sync,
        fold: impl FnMut(R) + Send,
    ) -> Result<()> {
        let affordable = WORKING_MEMORY / (self.rows * System::bytes_per_row(self.terms.len()));
        let (next, queue) = (AtomicUsize::new(0), Mutex::new((0, BTreeMap::new(), fold)));
        (0..affordable.clamp(1, rayon::current_num_threads())).into_par_iter().try_for_each(|_| {
            let mut work = self.workspace();
            loop {
                let block = next.fetch_add(1, Relaxed);
                if block >= blocks {
                    return Ok(());
                }
                work.responses.fill([0.0; PROBES]);
                pose(block, &mut work.responses);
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
        let (rows, len) = (|| vec![[0.0; PROBES]; self.rows], (self.terms.len() - 1) * self.rows * PROBES);
        let room = self.terms.iter().map(|term| term.operator.room()).max().unwrap_or(0);
        let (values, state, mixer) =
            (vec![ProbeRow::default(); room], vec![0.0; len], Anderson::new(MEMORY, len));
        Workspace { responses: rows(), residuals: rows(), values, first: rows(), state, mixer }
    }

    fn converge(&self, work: &mut Workspace, tolerance: f64, monitor: &Monitor) -> Result<bool> {
        let Workspace { responses, residuals, values, first, state, mixer } = work;
        let (n, mut length) = (self.rows, 0.0);
        state.fill(0.0);
        mixer.restart();
        for sweep in 0..MOST_SWEEPS {
            if sweep > 0 {
                mixer.mix(state);
            }
            let old: &[Row] = state.as_chunks().0;
            residuals.par_chunks_mut(4096).enumerate().for_each(|(chunk, residuals)| {
                for (row, residual) in (chunk * 4096..).zip(residuals) {
                    *residual = responses[row];
                    for (term, old) in self.terms[1..].iter().zip(old.chunks(n)) {
                        residual
                            .iter_mut()
                            .zip(old[row])
                            .for_each(|(residual, old)| *residual -= term.x[row] * old);
                    }
                }
            });
            self.terms[0].update(None, first, residuals, values);
            let new: &mut [Row] = mixer.image().as_chunks_mut().0;
            for ((term, old), new) in self.terms[1..].iter().zip(old.chunks(n)).zip(new.chunks_mut(n)) {
                monitor.advance(0)?;
                term.update(Some(old), new, residuals, values);
            }
            let change = mixer.record(state);
            if sweep == 0 {
                length = change;
            }
            if change <= tolerance * length {
                if std::env::var_os("GWT").is_some() {
                    eprint!("{} ", sweep + 1);
                }
                return Ok(true);
            }
        }
        Ok(false)
    }
}
