//! Back-fitting many responses at once, in single precision.
//!
//! The sweeps work on each operator's own coefficients, of which a broad term has few. Where an exact operator
//! is dear, a coarse one sweeps in its place, and is told from time to time what it misses, as in `solve`.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};

use rand::RngExt;
use rayon::prelude::*;

use super::probes::DENSE_ROWS;
use crate::data::sample::DEFAULT_SEED;
use crate::engine::{LANES, Operator, PROBES, ProbeRow};
use crate::error::Result;
use crate::inference::permutation::stream;
use crate::linalg::block_anderson::{Mixer, Row, add, sum_of_squares};
use crate::linalg::deflation::{Deflation, length};
use crate::mgwr::Smoother;
use crate::mgwr::smoother::COARSENESS;
use crate::monitor::Monitor;

const MOST_SWEEPS: usize = 300;
/// The rows that stay in the first-level cache while several terms pass over them.
const CHUNK: usize = 128;
const CHUNKS_PER_TASK: usize = 32;
/// Blocks of responses are solved side by side while their vectors take less than this, in bytes.
const WORKING_MEMORY: usize = 1 << 31;
/// A coarse operator stands in for an exact one that costs this many times as much.
const DEAR: f64 = 2.0;
/// Between two corrections the sweeps bring their change down by this factor.
const CORRECTED: f64 = 0.01;
const MOST_CORRECTIONS: usize = 8;
/// Sweeps have met slow modes if this many fail to halve an error, before it is down to that share. One mode among
/// a thousand effective parameters holds ten times as much.
const STALLED_SWEEPS: usize = 4;
const NEGLIGIBLE: f64 = 1e-3;
/// It takes this many sweeps to part the slow modes from the others.
const FEWEST_SWEEPS: usize = 10;
/// The most blocks of slow modes that are kept, and the most bytes that they may take.
const MOST_SLOW_BLOCKS: usize = 8;
const SLOW_MEMORY: usize = 1 << 28;

/// One term, scaled to a mean square of 1. Its columns are padded to whole blocks.
#[derive(Clone)]
struct Term {
    operator: Arc<Operator>,
    /// The operator that this one stands in for, if any.
    exact: Option<Arc<Operator>>,
    /// The term's values; 0 where it is held.
    x: Arc<[f32]>,
    /// 1 where the term is estimated, and 0 where it is held.
    estimated: Arc<[f32]>,
    size: f64,
}

/// The back-fitting equations, with their weights stored.
pub(crate) struct System {
    terms: Vec<Term>,
    /// The order of a sweep. It starts with the term of the most coefficients, which then need not be mixed.
    turns: Vec<usize>,
    rows: usize,
    deflation: Option<Deflation>,
}

/// What a coarse operator misses.
struct Defect {
    /// In each row's coefficient.
    rows: Vec<ProbeRow>,
    /// The coarse smooth of that part of the fit, which the sweeps take from the responses.
    smooth: Vec<Row>,
}

/// The memory in which one block of responses is solved.
struct Workspace {
    responses: Vec<Row>,
    /// The residuals, and then room for the operators.
    values: Vec<ProbeRow>,
    /// Coefficients by row.
    spare: Vec<ProbeRow>,
    /// The coefficients of the first turn, which follow from those of the others.
    first: Vec<Row>,
    state: Vec<Row>,
    mixer: Mixer,
    /// By term.
    defects: Vec<Option<Defect>>,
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
    pub fn beta(&mut self, term: usize) -> &[ProbeRow] {
        let Workspace { spare, first, mixer, defects, .. } = self.work;
        let coefficients = self.system.by_term(first, mixer.last_image())[term];
        self.system.terms[term].expand(coefficients, defects[term].as_ref(), spare);
        &spare[..self.system.rows]
    }

    /// The responses less the fit.
    pub fn residuals(&self) -> &[ProbeRow] {
        &self.work.values[..self.system.rows]
    }

    pub fn responses(&self) -> &[Row] {
        &self.work.responses[..self.system.rows]
    }

    /// The coefficients of a term's smoother alone, as [`Solved::beta`] gives them. This spoils the residuals.
    pub fn alone(&mut self, term: usize) -> &[ProbeRow] {
        let Workspace { responses, values, spare, .. } = self.work;
        let term = &self.system.terms[term];
        values.iter_mut().zip(responses.iter()).for_each(|(value, response)| value.0 = *response);
        term.expand(&smooth(&term.operator, values), None, spare);
        &spare[..self.system.rows]
    }
}

impl Term {
    /// Writes the coefficients of each row.
    fn expand(&self, coefficients: &[Row], defect: Option<&Defect>, rows: &mut [ProbeRow]) {
        by_chunks(rows, &|start, rows| {
            match defect {
                Some(defect) => rows.copy_from_slice(&defect.rows[start..][..rows.len()]),
                None => rows.fill(ProbeRow::default()),
            }
            self.operator.spread(coefficients, (1.0, &self.estimated), start, rows);
        });
    }

    /// Adds `sign` times the term's part of the fit to the rows from `start`.
    fn add(&self, sign: f32, coefficients: &[Row], start: usize, rows: &mut [ProbeRow]) {
        self.operator.spread(coefficients, (sign, &self.x), start, rows);
    }

    /// As [`Term::add`], for the coefficients of each row.
    fn add_rows(&self, sign: f32, betas: &[ProbeRow], start: usize, rows: &mut [ProbeRow]) {
        for ((row, beta), x) in rows.iter_mut().zip(&betas[start..]).zip(&self.x[start..]) {
            add(row, sign * x, beta);
        }
    }
}

/// Runs `work` on stretches of the rows, each with the number of its first.
fn by_chunks(rows: &mut [ProbeRow], work: &(dyn Fn(usize, &mut [ProbeRow]) + Sync)) {
    let chunks = rows.par_chunks_mut(CHUNK).with_min_len(CHUNKS_PER_TASK).enumerate();
    chunks.for_each(|(chunk, rows)| work(chunk * CHUNK, rows));
}

/// Fills a block of responses with 1 and -1 at random.
pub(crate) fn write_signs(rows: &mut [Row], seed: u64, block: usize) {
    const { assert!(PROBES <= 64) };
    let mut random = stream(seed, block);
    for row in rows {
        let signs: u64 = random.random();
        *row = std::array::from_fn(|probe| if signs >> probe & 1 == 0 { 1.0 } else { -1.0 });
    }
}

fn smooth(operator: &Operator, values: &mut [ProbeRow]) -> Vec<Row> {
    let mut coefficients = vec![[0.0; PROBES]; operator.len()];
    operator.apply(values, &mut coefficients);
    coefficients
}

impl System {
    pub fn new(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Self> {
        let rows = smoothers[0].x.len();
        let term = |smoother: &Smoother<'_>| {
            let column = |value: &dyn Fn(usize) -> f64| {
                let is_estimated =
                    |row: usize| smoother.inverses.get(row).is_some_and(|&inverse| inverse > 0.0);
                (0..rows.next_multiple_of(LANES))
                    .map(|row| if is_estimated(row) { value(row) as f32 } else { 0.0 })
                    .collect()
            };
            let own = smoother.operator(monitor)?;
            let coarse = smoother.coarsened(COARSENESS, monitor)?.and_then(|coarse| coarse.coarse);
            let coarse = coarse.filter(|coarse| own.cost() as f64 > DEAR * coarse.cost() as f64);
            Ok(Term {
                exact: coarse.is_some().then(|| own.clone()),
                operator: coarse.unwrap_or(own),
                x: column(&|row| smoother.x[row] / smoother.size),
                estimated: column(&|_| 1.0),
                size: smoother.size,
            })
        };
        let mut system = System::of_terms(smoothers.iter().map(term).collect::<Result<_>>()?, rows);
        if smoothers.len() == 1 {
            return Ok(system.without_corrections());
        } else if rows > DENSE_ROWS {
            system.deflate(monitor)?;
        }
        Ok(system)
    }

    fn of_terms(terms: Vec<Term>, rows: usize) -> Self {
        let mut turns: Vec<usize> = (0..terms.len()).collect();
        turns.rotate_left((0..terms.len()).rev().max_by_key(|&term| terms[term].operator.len()).unwrap_or(0));
        System { terms, turns, rows, deflation: None }
    }

    /// Looks for slow modes, and keeps them if that pays. Heavy case weights and collinear terms make a few hundred.
    /// Without a response the solution is 0, so what the sweeps leave of a random start is made of them.
    fn deflate(&mut self, monitor: &Monitor) -> Result<()> {
        let most = (SLOW_MEMORY / (2 * size_of::<Row>() * self.mixed())).min(MOST_SLOW_BLOCKS);
        if most == 0 {
            return Ok(());
        }
        let work = &mut self.workspace();
        let mut at_first = f64::NAN;
        for block in 0..=most {
            let deflation = self.deflation.take();
            work.state.fill([0.0; PROBES]);
            write_signs(&mut work.responses[..self.rows], DEFAULT_SEED, block);
            self.restart(work, None, monitor)?;
            work.state.copy_from_slice(work.mixer.last_image());
            work.responses.fill([0.0; PROBES]);
            work.mixer.restart();
            self.deflation = deflation;

            let start = length(&work.state);
            let mut shares = vec![1.0];
            let left = loop {
                self.sweep(work, None, monitor)?;
                work.mixer.mix(&mut work.state);
                let left = length(&work.state) / start;
                if left <= NEGLIGIBLE || !left.is_finite() {
                    return Ok(());
                } else if shares.len() >= FEWEST_SWEEPS && left > 0.5 * shares[shares.len() - STALLED_SWEEPS]
                {
                    break left;
                }
                shares.push(left);
            };
            if block == 0 {
                at_first = left;
            } else if block == most {
                // Many rows can have far more slow modes than are kept.
                self.deflation.take_if(|_| left > 0.5 * at_first);
                break;
            }
            let mut deflation = self.deflation.take().unwrap_or_else(|| Deflation::new(self.mixed()));
            self.restart(work, None, monitor)?;
            deflation.extend(&work.state, work.mixer.last_image());
            self.deflation = Some(deflation);
        }
        Ok(())
    }

    /// As [`System::sweep`], with no memory of earlier ones.
    fn restart(
        &self,
        work: &mut Workspace,
        corrected: Option<&[ProbeRow]>,
        monitor: &Monitor,
    ) -> Result<f64> {
        work.mixer.restart();
        self.sweep(work, corrected, monitor)
    }

    /// The same equations, swept by the exact operators.
    fn without_corrections(&self) -> Self {
        let exact = |term: &Term| Term {
            operator: term.exact.clone().unwrap_or(term.operator.clone()),
            exact: None,
            ..term.clone()
        };
        System::of_terms(self.terms.iter().map(exact).collect(), self.rows)
    }

    fn has_corrections(&self) -> bool {
        self.terms.iter().any(|term| term.exact.is_some())
    }

    /// The most bytes that one block of responses takes for each row, with `terms` terms.
    pub fn bytes_per_row(terms: usize) -> usize {
        size_of::<Row>() * (5 + (terms - 1) * (Mixer::VECTORS + 1))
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
        let defects = self.terms.iter().filter(|term| term.exact.is_some()).count();
        let bytes = size_of::<Row>() * ((5 + defects) * self.rows + (Mixer::VECTORS + 1) * self.mixed());
        let workers = (WORKING_MEMORY / bytes).clamp(1, rayon::current_num_threads()).min(blocks);
        let next = AtomicUsize::new(0);
        let queue = Mutex::new((0, BTreeMap::new(), fold));
        let solve = |system: &System, work: &mut Workspace, block: usize| {
            work.responses.fill([0.0; PROBES]);
            write(block, &mut work.responses[..self.rows]);
            system.converge(work, tolerance, monitor)
        };
        (0..workers).into_par_iter().try_for_each(|_| {
            let mut work = self.workspace();
            loop {
                let block = next.fetch_add(1, Relaxed);
                if block >= blocks {
                    return Ok(());
                }
                let converged = solve(self, &mut work, block)?;
                let result = if converged || !self.has_corrections() {
                    reduce(block, Solved { system: self, work: &mut work, converged })
                } else {
                    let system = &self.without_corrections();
                    let work = &mut system.workspace();
                    let converged = solve(system, work, block)?;
                    reduce(block, Solved { system, work, converged })
                };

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

    /// The number of coefficients that are mixed.
    fn mixed(&self) -> usize {
        self.turns[1..].iter().map(|&term| self.terms[term].operator.len()).sum()
    }

    /// Each term's coefficients, given those of the `first` turn and of the `others`.
    fn by_term<'c>(&self, first: &'c [Row], mut others: &'c [Row]) -> Vec<&'c [Row]> {
        let mut coefficients = vec![first; self.terms.len()];
        for &term in &self.turns[1..] {
            (coefficients[term], others) = others.split_at(self.terms[term].operator.len());
        }
        coefficients
    }

    fn workspace(&self) -> Workspace {
        let padded = self.rows.next_multiple_of(LANES);
        let operators = self.terms.iter().flat_map(|term| term.exact.iter().chain([&term.operator]));
        Workspace {
            responses: vec![[0.0; PROBES]; padded],
            values: vec![ProbeRow::default(); operators.map(|operator| operator.room()).max().unwrap_or(0)],
            spare: vec![ProbeRow::default(); padded],
            first: vec![[0.0; PROBES]; self.terms[self.turns[0]].operator.len()],
            state: vec![[0.0; PROBES]; self.mixed()],
            mixer: Mixer::new(self.mixed()),
            defects: self.terms.iter().map(|_| None).collect(),
        }
    }

    /// Solves for the responses in the workspace, and tells whether the tolerance was met.
    fn converge(&self, work: &mut Workspace, tolerance: f64, monitor: &Monitor) -> Result<bool> {
        work.state.fill([0.0; PROBES]);
        work.defects.fill_with(|| None);
        let length = self.restart(work, None, monitor)?;
        let goal = tolerance * length;
        let mut sweeps = 1;
        let mut iterate =
            |work: &mut Workspace, responses: Option<&[ProbeRow]>, mut change: f64, goal: f64| {
                while change > goal && sweeps < MOST_SWEEPS {
                    work.mixer.mix(&mut work.state);
                    change = self.sweep(work, responses, monitor)?;
                    sweeps += 1;
                }
                Ok(change <= goal)
            };
        if !self.has_corrections() {
            return iterate(work, None, length, goal);
        }

        iterate(work, None, length, goal.max(CORRECTED * length))?;
        let mut responses = vec![ProbeRow::default(); work.responses.len()];
        let mut last = 0.0;
        for _ in 0..MOST_CORRECTIONS {
            let moved = self.correct(work, &mut responses);
            work.state.copy_from_slice(work.mixer.last_image());
            let change = self.restart(work, Some(&responses), monitor)?;
            // The corrections shrink by a steady factor, which foretells the next.
            let is_last = moved * moved <= goal * last || moved <= goal;
            let met = iterate(
                work,
                Some(&responses),
                change,
                if is_last { goal } else { goal.max(CORRECTED * moved) },
            )?;
            if is_last || !met {
                return Ok(met);
            }
            last = moved;
        }
        Ok(false)
    }

    /// One sweep from the state, for the workspace's responses unless `corrected` ones are given. It leaves the
    /// residuals in the workspace, and gives the length of its change.
    fn sweep(&self, work: &mut Workspace, corrected: Option<&[ProbeRow]>, monitor: &Monitor) -> Result<f64> {
        let Workspace { responses, values, first, state, mixer, defects, .. } = work;
        let padded = responses.len();
        let old = self.by_term(&[], state);
        by_chunks(&mut values[..padded], &|start, rows| {
            match corrected {
                Some(responses) => rows.copy_from_slice(&responses[start..][..rows.len()]),
                None => {
                    rows.iter_mut().zip(&responses[start..]).for_each(|(row, response)| row.0 = *response)
                }
            }
            self.turns[1..].iter().for_each(|&term| self.terms[term].add(-1.0, old[term], start, rows));
        });
        let mut later = mixer.image();
        let mut new = &mut first[..];
        for (turn, &term) in self.turns.iter().enumerate() {
            monitor.advance(0)?;
            if turn > 0 {
                (new, later) = later.split_at_mut(self.terms[term].operator.len());
            }
            self.terms[term].operator.apply(values, new);
            if let Some(defect) = &defects[term] {
                new.iter_mut().zip(&defect.smooth).for_each(|(new, smooth)| add(new, 1.0, smooth));
            }
            by_chunks(&mut values[..padded], &|start, rows| {
                self.terms[term].add(-1.0, new, start, rows);
                if let Some(&next) = self.turns.get(turn + 1) {
                    self.terms[next].add(1.0, old[next], start, rows);
                }
            });
        }
        let plain = self.deflation.as_ref().map_or(0.0, |deflation| deflation.apply(state, mixer.image()));
        let change = mixer.record(state);
        Ok(if plain > change { plain } else { change })
    }

    /// Finds anew what the coarse operators miss of the present partial residuals, and writes the responses less
    /// that part of the fit. Gives the length by which the defects moved.
    fn correct(&self, work: &mut Workspace, corrected: &mut [ProbeRow]) -> f64 {
        let Workspace { responses, values, spare, first, mixer, defects, .. } = work;
        let padded = responses.len();
        let coefficients = self.by_term(first, mixer.last_image());
        let residuals = values[..padded].to_vec();
        corrected.iter_mut().zip(responses.iter()).for_each(|(row, response)| row.0 = *response);
        let mut moved = 0.0;
        for ((term, defect), coefficients) in self.terms.iter().zip(defects).zip(coefficients) {
            let Some(exact) = &term.exact else { continue };
            term.expand(coefficients, defect.as_ref(), spare);
            values[..padded].copy_from_slice(&residuals);
            term.add_rows(1.0, spare, 0, values);
            let [wanted, found] = [exact, &term.operator].map(|operator| smooth(operator, values));
            let mut rows = vec![ProbeRow::default(); padded];
            exact.spread(&wanted, (1.0, &term.estimated), 0, &mut rows);
            term.operator.spread(&found, (-1.0, &term.estimated), 0, &mut rows);
            for (row, new) in rows.iter().enumerate() {
                let mut step = new.0;
                defect.iter().for_each(|old| add(&mut step, -1.0, &old.rows[row]));
                moved += f64::from(sum_of_squares(&step));
            }
            term.add_rows(-1.0, &rows, 0, corrected);
            values[..padded].fill(ProbeRow::default());
            term.add_rows(1.0, &rows, 0, values);
            *defect = Some(Defect { rows, smooth: smooth(&term.operator, values) });
        }
        moved.sqrt()
    }
}
