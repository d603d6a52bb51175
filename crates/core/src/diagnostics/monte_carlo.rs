//! The Monte Carlo test that a coefficient varies (Fotheringham, Brunsdon and Charlton 2002, chapter 4).
//!
//! Each run shuffles whole rows among the places, refits at the same bandwidths, and takes the variance
//! of each term's estimates. The places stay, so their windows are found only once.

use rayon::prelude::*;
use serde_json::json;

use super::{Findings, Method, Subject, variance};
use crate::error::{Error, Result};
use crate::inference::permutation::{Tally, shuffled};
use crate::mgwr;
use crate::monitor::Monitor;
use crate::words::counted;

/// Up to this many rows, runs go side by side. Beyond it one run fills the threads, and memory matters.
const SMALL_ROWS: usize = 20_000;

pub(super) fn run(subject: &Subject<'_>, findings: &mut Findings<'_>, monitor: &Monitor) -> Result<()> {
    let design = &subject.model.design;
    let varying = subject.varying();
    let runs = subject.settings().runs();
    if varying.is_empty() {
        findings
            .notes
            .warnings
            .push("every term is global, so there is nothing for the Monte Carlo test to test".into());
        return Ok(());
    }
    monitor.begin("shuffling the rows", runs.len());
    let observed: Vec<f64> = (0..design.p()).map(|term| variance(subject.betas(term))).collect();
    let mut tallies = vec![Tally::default(); design.p()];
    let mut failed = 0;
    let together = if design.n() <= SMALL_ROWS { 256 } else { 1 };
    for first in runs.clone().step_by(together) {
        let results = (first..runs.end.min(first + together)).into_par_iter().map(|run| {
            let variances = replicate(subject, run, &monitor.quiet())?;
            monitor.advance(1).map(|()| variances)
        });
        for variances in results.collect::<Result<Vec<_>>>()? {
            failed += usize::from(variances.is_none());
            for (term, variance) in variances.into_iter().flatten().enumerate() {
                tallies[term].add(variance, observed[term], 0.0);
            }
        }
    }
    if failed > 0 {
        findings.notes.warnings.push(format!(
            "the fit failed in {} of the Monte Carlo test, whose p-values rest on the others",
            counted(failed, "run")
        ));
    }
    let test = |&term: &usize| {
        let variance = observed[term];
        let tally = tallies[term];
        let keys = json!({"variance": variance, "runs": tally.runs, "as_large": tally.at_least, "p": tally.upper_p()});
        (design.terms[term].clone(), keys)
    };
    findings.summary.insert("monte_carlo".into(), varying.iter().map(test).collect());
    Ok(())
}

/// The variance of each term's estimates in one run; `None` if the shuffled rows cannot be fitted.
fn replicate(subject: &Subject<'_>, run: usize, monitor: &Monitor) -> Result<Option<Vec<f64>>> {
    let n = subject.model.design.n();
    let p = subject.model.design.p();
    let design = subject.model.design.reordered(&shuffled(&Vec::from_iter(0..n), subject.seed(), run));
    match subject.method {
        Method::Single { estimator, window, .. } => match estimator
            .estimate_from(&design, window, None, monitor)
        {
            Ok(fits) => Ok(Some((0..p).map(|term| variance((0..n).map(|i| fits.beta(i)[term]))).collect())),
            Err(Error::Data(_)) => Ok(None),
            Err(error) => Err(error),
        },
        Method::Multiscale { smoothers, .. } => {
            let betas = mgwr::refit(&design, smoothers, monitor)?;
            Ok(betas.map(|betas| betas.iter().map(|beta| variance(beta.iter().copied())).collect()))
        }
    }
}
