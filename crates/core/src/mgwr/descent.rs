//! Going on below the floors of a search, where the data plainly ask for it.

use super::backfit::Backfit;
use super::calibration::Calibration;
use super::equilibria::{DISTINCT, left_out_squares};
use super::ranges::{TermRange, TermScanner};
use super::search::{MOVING_TOLERANCE, Outset, Search};
use crate::error::Result;
use crate::local::least_squares::Scanner;
use crate::monitor::Monitor;
use crate::search::{DECISIVE, Range};

/// The leave-one-out error must fall by this many of its standard errors. On house prices a smaller fall
/// comes from a few dear houses, and the held-out error rises.
const SURE_FALL: f64 = 2.0;

impl<'a> Search<'a, '_> {
    /// Lowers the floors of the terms that gain decisively by it, and tells whether there were any.
    pub fn descend(&mut self, run: &mut Calibration<'a>, monitor: &Monitor) -> Result<bool> {
        let quiet = &monitor.quiet();
        let mut has_descended = false;
        loop {
            let mut lowered = self.clone();
            let mut trial = run.clone();
            for &term in &run.fit.order {
                lowered.lower(&mut trial.fit, term, quiet)?;
            }
            if trial.bandwidths() == run.bandwidths() {
                return Ok(has_descended);
            }
            lowered.solve(&mut trial, MOVING_TOLERANCE, quiet)?;
            lowered.run(&mut trial, Outset { resumed: true, known: None }, monitor)?;
            if !trial.settled || !self.is_decisively_better(&trial.fit, &run.fit) {
                return Ok(has_descended);
            }
            *self = lowered;
            *run = trial;
            has_descended = true;
        }
    }

    /// Moves a term that is near its floor below it, if that pays while the others keep their coefficients.
    fn lower(&mut self, fit: &mut Backfit<'a>, term: usize, monitor: &Monitor) -> Result<()> {
        let space = self.problem.space;
        let criterion = self.settings.criterion;
        let Some(TermScanner { kernel, bounds, .. }) = self.scanners[term] else {
            return Ok(());
        };
        let floor = bounds.range.min;
        let is_near = !bounds.raised && fit.smoothers[term].window.bandwidth.value() < DISTINCT * floor;
        let Some(range) = bounds.range.lowered().filter(|_| is_near) else {
            return Ok(());
        };
        let variation = self.problem.variations[term].as_ref();
        let below = TermRange::within(space, kernel, Range { max: floor, ..range }, variation, monitor)?;
        if below.range.min >= floor {
            return Ok(());
        }
        let partial = fit.partial(term);
        let scanner = Scanner::new(space, kernel, criterion, below.range, false, monitor)?;
        let Ok(best) = scanner.search(&self.regressors(term, &partial), None, monitor)?.best() else {
            return Ok(());
        };
        let mut trial = fit.clone();
        self.set(&mut trial, term, best, monitor)?;
        trial.betas[term] = trial.smoothers[term].smooth(&partial, monitor)?;
        if self.is_decisively_better(&trial, fit) {
            let bounds = TermRange { range: Range { min: below.range.min, ..range }, raised: below.raised };
            let scanner = TermScanner::new(
                space,
                (kernel, criterion),
                self.problem.weighted.is_some(),
                bounds,
                &self.scanners,
            );
            self.scanners[term] = Some(scanner);
            *fit = trial;
        }
        Ok(())
    }

    /// Whether the criterion of the whole model falls decisively, and the leave-one-out error surely.
    fn is_decisively_better(&self, trial: &Backfit<'a>, fit: &Backfit<'a>) -> bool {
        let errors = left_out_squares(fit).into_iter().zip(left_out_squares(trial));
        let falls: Vec<f64> = errors.map(|(before, after)| before - after).collect();
        let total: f64 = falls.iter().sum();
        let mean = total / falls.len() as f64;
        let std_error = falls.iter().map(|fall| (fall - mean).powi(2)).sum::<f64>().sqrt();
        self.gap(self.rough_score(fit), self.rough_score(trial)) > DECISIVE && total > SURE_FALL * std_error
    }
}
