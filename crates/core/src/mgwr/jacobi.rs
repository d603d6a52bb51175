//! The sweeps of conditional GWR (Leong 2011, sections 3.3 and 6), in which the terms of a group
//! move at once, each against the others' last values.

use super::backfit::Backfit;
use crate::error::Result;
use crate::local::least_squares::dot;
use crate::monitor::Monitor;

/// Where groups take turns, each steps until its move shrinks to this share of its first.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 50;

/// Terms that move together.
#[derive(Debug, Clone)]
pub(crate) struct Group {
    pub terms: Vec<usize>,
    /// The share of each move that is taken.
    pub step: f64,
    last_move: Vec<f64>,
}

impl Group {
    pub fn new(terms: Vec<usize>) -> Self {
        Group { terms, step: 1.0, last_move: Vec::new() }
    }

    /// One Jacobi step. Gives the length of the whole move.
    fn advance<'a>(
        &mut self,
        fit: &mut Backfit<'a>,
        monitor: &Monitor,
        mut prepare: impl FnMut(&mut Backfit<'a>, usize, &[f64]) -> Result<()>,
    ) -> Result<f64> {
        let residuals = fit.residuals();
        let mut moves = Vec::new();
        for &term in &self.terms {
            let mut partial = residuals.clone();
            fit.add(term, 1.0, &mut partial);
            prepare(fit, term, &partial)?;
            let smoother = &fit.smoothers[term];
            let old = &fit.betas[term];
            let new = smoother.smooth(&partial, monitor)?;
            moves.extend(new.iter().zip(old).map(|(new, old)| (new - old) * smoother.size));
        }
        // Correlated terms all claim the same residual, and overshoot by more each time. A step of
        // 1 over their number cannot.
        let length = dot(&moves, &moves).sqrt();
        let last = &self.last_move;
        if !last.is_empty() && dot(&moves, last) < 0.0 && length >= 0.99 * dot(last, last).sqrt() {
            self.step = (self.step / 2.0).max(1.0 / self.terms.len() as f64);
        }
        for (&term, moves) in self.terms.iter().zip(moves.chunks(residuals.len())) {
            let factor = self.step / fit.smoothers[term].size;
            fit.betas[term].iter_mut().zip(moves).for_each(|(beta, moved)| *beta += factor * moved);
        }
        self.last_move = moves;
        Ok(length)
    }
}

/// One step of a lone group, or else a turn for each group to settle. `prepare` is as in
/// [`Backfit::sweep`], and sees each term once.
pub(super) fn sweep<'a>(
    groups: &mut [Group],
    fit: &mut Backfit<'a>,
    monitor: &Monitor,
    mut prepare: impl FnMut(&mut Backfit<'a>, usize, &[f64]) -> Result<()>,
) -> Result<()> {
    if let [group] = groups {
        return group.advance(fit, monitor, prepare).map(drop);
    }
    for group in groups {
        group.last_move.clear();
        let enough = (SETTLED * group.advance(fit, monitor, &mut prepare)?).max(1e-13 * fit.scale());
        for _ in 1..MOST_STEPS {
            if group.advance(fit, monitor, |_, _, _| Ok(()))? <= enough {
                break;
            }
        }
    }
    Ok(())
}
