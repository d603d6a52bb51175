//! The Monte Carlo test that a coefficient varies (Fotheringham, Brunsdon and Charlton 2002, chapter 4).
//!
//! Each run shuffles whole rows among the places, refits at the same bandwidths, and takes the variance
//! of each term's estimates. The places stay, so their windows are found only once.

use rayon::prelude::*;

use super::{Findings, Fitter, Subject, variance};
use crate::error::{Error, Result};
use crate::inference::permutation::{Tally, shuffled};
use crate::local::{Estimation, Holding};
use crate::mgwr;
use crate::monitor::Monitor;
use crate::notes::{DiagnosticWarning, Test};
use crate::results::MonteCarloTest;

/// Up to this many rows, runs go side by side. Beyond it one run fills the threads, and memory matters.
const SMALL_ROWS: usize = 20_000;

pub(super) fn run(subject: &Subject<'_>, findings: &mut Findings<'_>, monitor: &Monitor) -> Result<()> {
    let design = &subject.frame.design;
    let varying = subject.varying();
    let runs = subject.settings.runs();
    if varying.is_empty() {
        findings.notes.warn(DiagnosticWarning::NothingVaries(Test::MonteCarlo));
        return Ok(());
    }
    monitor.begin("shuffling the rows", runs.len());
    let observed: Vec<f64> = (0..design.p()).map(|term| variance(subject.betas(term))).collect();
    let mut tallies = vec![Tally::default(); design.p()];
    let mut failed = 0;
    let holding = Holding::default();
    let together = if design.n() <= SMALL_ROWS { 256 } else { 1 };
    for first in runs.clone().step_by(together) {
        let results = (first..runs.end.min(first + together)).into_par_iter().map(|run| {
            let variances = replicate(subject, &holding, run, &monitor.quiet())?;
            monitor.advance(1).map(|()| variances)
        });
        for variances in results.collect::<Result<Vec<_>>>()? {
            failed += usize::from(variances.is_none());
            for (term, variance) in variances.into_iter().flatten().enumerate() {
                tallies[term].add(variance, observed[term], 0.0);
            }
        }
    }
    findings.notes.warn_of(failed, |runs| DiagnosticWarning::FailedRuns { runs });
    let test = |&term: &usize| {
        let variance = Some(observed[term]).filter(|variance| variance.is_finite());
        (design.terms[term].clone(), MonteCarloTest { variance, test: tallies[term].upper_tail() })
    };
    findings.checks.monte_carlo = Some(varying.iter().map(test).collect());
    Ok(())
}

/// The variance of each term's estimates in one run; `None` if the shuffled rows cannot be fitted.
fn replicate(
    subject: &Subject<'_>,
    holding: &Holding,
    run: usize,
    monitor: &Monitor,
) -> Result<Option<Vec<f64>>> {
    let n = subject.frame.design.n();
    let p = subject.frame.design.p();
    let design = subject.frame.design.reordered(&shuffled(&Vec::from_iter(0..n), subject.seed, run));
    match subject.fitter {
        Fitter::Single(kind) => {
            match holding.estimate(
                Estimation {
                    kind,
                    frame: subject.frame,
                    design: &design,
                    window: subject.windows.of(0),
                    predictors: None,
                },
                monitor,
            ) {
                Ok(fits) => {
                    Ok(Some((0..p).map(|term| variance((0..n).map(|i| fits.beta(i)[term]))).collect()))
                }
                Err(Error::Data(_)) => Ok(None),
                Err(error) => Err(error),
            }
        }
        Fitter::Multiscale(smoothers) => {
            let betas = mgwr::refit(&design, smoothers, monitor)?;
            Ok(betas.map(|betas| betas.iter().map(|beta| variance(beta.iter().copied())).collect()))
        }
    }
}
