//! The coefficients that other data would get under the bandwidths of a fit.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use faer::{Mat, MatRef};

use super::backfit::Backfit;
use super::dense;
use super::probes::{Solved, System};
use super::smoother::Smoother;
use crate::data::Design;
use crate::engine::PROBES;
use crate::error::Result;
use crate::monitor::Monitor;

/// Up to this many rows the operators are held as whole matrices.
const DENSE_ROWS: usize = 700;
/// A test needs fewer digits than an estimate.
const TOLERANCE: f64 = 1e-5;
const MOST_SWEEPS: usize = 500;

/// Fits other responses to the same terms.
pub(crate) struct Responder {
    terms: usize,
    operators: Operators,
    converged: AtomicBool,
}

enum Operators {
    Dense(Vec<Mat<f64>>),
    Iterated(System),
}

impl Responder {
    /// This many responses cost no more than one.
    pub const BATCH: usize = PROBES;

    pub fn new(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Self> {
        let operators = match smoothers[0].x.len() <= DENSE_ROWS {
            true => Operators::Dense(dense::operators(smoothers, monitor)?),
            false => Operators::Iterated(System::new(smoothers, monitor)?),
        };
        Ok(Responder { terms: smoothers.len(), operators, converged: true.into() })
    }

    /// Each term's coefficients by place and response. Responses should be of about size 1.
    pub fn apply(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Vec<Mat<f64>>> {
        let (n, count) = responses.shape();
        let system = match &self.operators {
            Operators::Iterated(system) => system,
            Operators::Dense(operators) => {
                monitor.advance(count)?;
                return Ok(operators.iter().map(|operator| operator * responses).collect());
            }
        };
        let columns = |block: usize| (block * PROBES..count.min((block + 1) * PROBES)).enumerate();
        let pose = |block: usize, rows: &mut [[f32; PROBES]]| {
            for (probe, m) in columns(block) {
                (0..n).for_each(|row| rows[row][probe] = responses[(row, m)] as f32);
            }
        };
        let reduce = |block: usize, solved: Solved<'_>| {
            self.converged.fetch_and(solved.converged, Relaxed);
            // Cancelling is noticed by the solver itself.
            monitor.advance(columns(block).len()).ok();
            (block, (0..self.terms).map(|term| solved.beta(term).to_vec()).collect::<Vec<_>>())
        };
        let mut coefficients = vec![Mat::zeros(n, count); self.terms];
        system.solve(
            (count.div_ceil(PROBES), TOLERANCE),
            &monitor.quiet(),
            pose,
            reduce,
            |(block, betas)| {
                for (term, (out, betas)) in coefficients.iter_mut().zip(betas).enumerate() {
                    for (probe, m) in columns(block) {
                        (0..n)
                            .for_each(|row| out[(row, m)] = f64::from(betas[row][probe]) / system.size(term));
                    }
                }
            },
        )?;
        Ok(coefficients)
    }

    /// Whether back-fitting has converged for every response so far.
    pub fn has_converged(&self) -> bool {
        self.converged.load(Relaxed)
    }
}

/// Each term's coefficients for another design under the same windows, with NaN where the term is left
/// out; `None` if back-fitting does not converge.
pub(crate) fn refit(
    design: &Design,
    like: &[Smoother<'_>],
    monitor: &Monitor,
) -> Result<Option<Vec<Vec<f64>>>> {
    let smoother = |term: usize| {
        Smoother::exact(design.whitened(&design.column(term)).into(), like[term].window.clone(), monitor)
    };
    let smoothers = (0..design.p()).map(smoother).collect::<Result<_>>()?;
    let betas = vec![vec![0.0; design.n()]; design.p()];
    let mut fit = Backfit { y: design.whitened(&design.y), smoothers, betas };
    let changes = fit.solve(0.1 * TOLERANCE, MOST_SWEEPS, monitor)?;
    for (betas, smoother) in fit.betas.iter_mut().zip(&fit.smoothers) {
        betas.iter_mut().zip(&smoother.inverses).filter(|it| *it.1 == 0.0).for_each(|it| *it.0 = f64::NAN);
    }
    Ok(changes.last().is_some_and(|&change| change <= TOLERANCE).then_some(fit.betas))
}
