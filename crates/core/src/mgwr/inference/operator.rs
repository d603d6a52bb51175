//! The coefficients that other data would get under the bandwidths of a fit.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use faer::{Mat, MatRef};

use super::probes::DENSE_ROWS;
use super::{Solved, System, dense};
use crate::data::Design;
use crate::engine::PROBES;
use crate::error::Result;
use crate::inference::{Coefficients, LinearFit};
use crate::mgwr::{Backfit, Smoother};
use crate::monitor::Monitor;

/// A test needs fewer digits than an estimate.
const TOLERANCE: f64 = 1e-5;
const MOST_SWEEPS: usize = 500;

/// Fits other responses to the same terms.
pub(crate) struct MultiscaleOperator {
    terms: usize,
    form: Form,
    converged: AtomicBool,
}

enum Form {
    Dense(Vec<Mat<f64>>),
    Iterated(System),
}

impl MultiscaleOperator {
    pub fn new(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Self> {
        let form = match smoothers[0].x.len() <= DENSE_ROWS {
            true => Form::Dense(dense::operators(smoothers, monitor)?),
            false => Form::Iterated(System::new(smoothers, monitor)?),
        };
        Ok(MultiscaleOperator { terms: smoothers.len(), form, converged: true.into() })
    }
}

impl LinearFit for MultiscaleOperator {
    fn coefficients(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Coefficients> {
        let (n, count) = responses.shape();
        let system = match &self.form {
            Form::Iterated(system) => system,
            Form::Dense(operators) => {
                monitor.advance(count)?;
                return Ok(operators.iter().map(|operator| operator * responses).collect());
            }
        };
        let columns = |block: usize| (block * PROBES..count.min((block + 1) * PROBES)).enumerate();
        let write = |block: usize, rows: &mut [[f32; PROBES]]| {
            for (probe, m) in columns(block) {
                (0..n).for_each(|row| rows[row][probe] = responses[(row, m)] as f32);
            }
        };
        let reduce = |block: usize, mut solved: Solved<'_>| {
            self.converged.fetch_and(solved.converged, Relaxed);
            // Cancelling is noticed by the solver itself.
            monitor.advance(columns(block).len()).ok();
            (block, (0..self.terms).map(|term| solved.beta(term).to_vec()).collect::<Vec<_>>())
        };
        let mut coefficients = vec![Mat::zeros(n, count); self.terms];
        system.solve(
            (count.div_ceil(PROBES), TOLERANCE),
            &monitor.quiet(),
            write,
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

    /// A whole block of responses costs no more than one.
    fn batch(&self, _: &Design) -> usize {
        PROBES
    }

    fn has_converged(&self) -> bool {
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
    let mut fit = Backfit::new(design.whitened(&design.y), smoothers, betas);
    let changes = fit.solve(0.1 * TOLERANCE, MOST_SWEEPS, monitor)?;
    for (betas, smoother) in fit.betas.iter_mut().zip(&fit.smoothers) {
        betas.iter_mut().zip(&smoother.inverses).filter(|it| *it.1 == 0.0).for_each(|it| *it.0 = f64::NAN);
    }
    Ok(changes.last().is_some_and(|&change| change <= TOLERANCE).then_some(fit.betas))
}
