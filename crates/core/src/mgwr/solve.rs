//! Solving the back-fitting equations at set bandwidths.
//!
//! Sweeps are mixed by Anderson's method. An exact sweep over many rows is dear, so most are made by coarse
//! smoothers, to whose results is added what they missed in the last exact sweep (defect correction). That
//! changes the iteration only by a constant, so the mixing goes on undisturbed. An exact sweep has the last word.

use super::backfit::Backfit;
use super::smoother::{COARSENESS, Smoother};
use crate::error::Result;
use crate::linalg::anderson::Anderson;
use crate::monitor::Monitor;

/// Coarse sweeps go on until their change is this share of the last exact one. What the coarse smoothers miss
/// has by then moved by about as much.
const CORRECTED: f64 = 0.01;
/// The coarse smoothers are given up once so many exact sweeps have failed to halve the change.
const MOST_FAILURES: usize = 3;

/// A coarse smoother, and the coefficients that it lacked when last compared with the exact one.
struct Aid<'a> {
    smoother: Smoother<'a>,
    defect: Vec<f64>,
}

impl<'a> Backfit<'a> {
    /// Sweeps with these smoothers until one sweep changes the coefficients by less than
    /// `tolerance` of the response, at most `limit` times. Gives each sweep's change.
    pub fn solve(&mut self, tolerance: f64, limit: usize, monitor: &Monitor) -> Result<Vec<f64>> {
        let aid = |smoother: &Smoother<'a>| {
            Ok(smoother.coarsened(COARSENESS, monitor)?.map(|smoother| Aid { smoother, defect: Vec::new() }))
        };
        let aids = self.smoothers.iter().map(aid).collect::<Result<_>>()?;
        self.solve_with(aids, tolerance, limit, monitor)
    }

    fn solve_with(
        &mut self,
        mut aids: Vec<Option<Aid<'a>>>,
        tolerance: f64,
        limit: usize,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let scale = self.scale();
        let len = self.y.len() * self.betas.len();
        let mut state = vec![0.0; len];
        self.state(&mut state);
        let mut mixer = Anderson::new((20_000_000 / len).clamp(6, 20), len);
        let mut changes = Vec::new();
        let mut last_exact = f64::INFINITY;
        let mut failures = 0;
        while changes.len() < limit {
            let is_exact =
                changes.is_empty() || changes.len() + 1 == limit || aids.iter().all(Option::is_none);
            self.aided_sweep(&mut aids, is_exact, monitor)?;
            self.state(mixer.image());
            let mut change = mixer.record(&state) / scale;
            let is_due = !is_exact && change <= (CORRECTED * last_exact).max(0.5 * tolerance);
            if is_due {
                self.set_state(&state);
                self.aided_sweep(&mut aids, true, monitor)?;
                let mut image = vec![0.0; len];
                self.state(&mut image);
                change = image.iter().zip(&state).map(|(new, old)| (new - old).powi(2)).sum::<f64>().sqrt()
                    / scale;
                mixer.amend(&image);
                failures += usize::from(change > 0.5 * last_exact);
                if failures == MOST_FAILURES {
                    aids.fill_with(|| None);
                    mixer.restart();
                    self.state(mixer.image());
                    mixer.record(&state);
                }
            }
            if is_exact || is_due {
                last_exact = change;
            }
            changes.push(change);
            if last_exact <= tolerance || !change.is_finite() || changes.len() == limit {
                break;
            }
            mixer.mix(&mut state);
            self.set_state(&state);
        }
        Ok(changes)
    }

    /// One Gauss-Seidel sweep, by the aids or else by the exact smoothers, against which the aids are corrected.
    fn aided_sweep(&mut self, aids: &mut [Option<Aid<'a>>], is_exact: bool, monitor: &Monitor) -> Result<()> {
        let mut residuals = self.residuals();
        for term in self.order.clone() {
            self.add(term, 1.0, &mut residuals);
            self.betas[term] = match &mut aids[term] {
                None => self.smoothers[term].smooth(&residuals, monitor)?,
                Some(Aid { smoother, defect }) if is_exact => {
                    let beta = self.smoothers[term].smooth(&residuals, monitor)?;
                    *defect = smoother.smooth(&residuals, monitor)?;
                    defect.iter_mut().zip(&beta).for_each(|(coarse, exact)| *coarse = exact - *coarse);
                    beta
                }
                Some(Aid { smoother, defect }) => {
                    let mut beta = smoother.smooth(&residuals, monitor)?;
                    beta.iter_mut().zip(defect).for_each(|(beta, defect)| *beta += *defect);
                    beta
                }
            };
            self.add(term, -1.0, &mut residuals);
        }
        Ok(())
    }
}
