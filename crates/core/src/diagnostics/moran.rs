//! Moran's I of the residuals.
//!
//! Fitting makes neighbouring residuals negatively correlated, so shuffling them would be no test.
//! Each run takes the residuals that the same fit leaves of independent normal errors. Under a family the
//! residuals are Pearson's, and the runs go through the fit of the working response.

use std::borrow::Cow;

use faer::{Mat, MatRef};

use super::{Diagnostics, Findings, Subject};
use crate::data::{Design, ModelFrame};
use crate::descriptive::lag::{Adjacency, Lag};
use crate::error::Result;
use crate::inference::permutation::Tally;
use crate::inference::{self, Ordinary, global_fit, noise};
use crate::local::LocalFits;
use crate::local::least_squares::dot;
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::{self, DiagnosticWarning};
use crate::results::{Checks, GlobalFit, Measure, ResidualMoran};

/// One model's I, and how the runs compare with it.
struct Test {
    observed: f64,
    tally: Tally,
    sum: f64,
}

/// Gives the residuals that a fit leaves of data with this whitened noise, given the number of the first run.
type Leave<'a> = &'a dyn Fn(MatRef<'_, f64>, usize) -> Result<Mat<f64>>;

pub(super) fn run(subject: &Subject<'_>, findings: &mut Findings<'_>, monitor: &Monitor) -> Result<()> {
    let design = &subject.frame.design;
    let linear = subject.linear_fit(&monitor.quiet())?;
    let leave = |noise: MatRef<'_, f64>, _| {
        Ok(inference::residuals(design, noise, &linear.coefficients(noise, monitor)?))
    };
    let Checks { moran, global_moran, .. } = test(
        (subject.frame, subject.fits),
        (subject.settings, subject.seed),
        (linear.batch(design), &leave),
        monitor,
    )?;
    findings.checks.moran = moran;
    findings.checks.global_moran = global_moran;
    if !linear.has_converged() {
        findings.notes.warn(DiagnosticWarning::Unconverged(notes::Test::Moran));
    }
    Ok(())
}

/// Tests the residuals of some `fits` and those of the global model, a `batch` of runs at a time.
pub(crate) fn test(
    (frame, fits): (&ModelFrame, &LocalFits),
    (settings, seed): (&Diagnostics, u64),
    (batch, leave): (usize, Leave<'_>),
    monitor: &Monitor,
) -> Result<Checks> {
    let design = &frame.design;
    let runs = settings.runs();
    let neighbors = settings.neighbors();
    monitor.begin("testing the residuals", runs.len());
    let lag = Lag::new(&frame.space, Adjacency::Neighbors(neighbors), monitor)?;
    let global = global_design(frame, monitor)?;
    let ordinary = Ordinary::new(&global);
    let bytes = |rows: f64| 8.0 * rows * (batch * (4 * design.p() + 4)) as f64;
    memory::require("the test of Moran's I", design.n(), bytes, "use fewer terms")?;

    let residuals: Vec<f64> = (0..design.n()).map(|row| design.y[row] - fits.fitted(row)).collect();
    let mut tests = [design.whitened(&residuals), ordinary.own_residuals(&global)].map(|residuals| Test {
        observed: moran_i(design, &lag, &residuals),
        tally: Tally::default(),
        sum: 0.0,
    });
    for first in runs.clone().step_by(batch) {
        let errors = noise(design, seed, first..runs.end.min(first + batch));
        let left = [leave(errors.as_ref(), first)?, ordinary.residuals(errors.as_ref())];
        for (test, residuals) in tests.iter_mut().zip(left) {
            for m in 0..residuals.ncols() {
                let i = moran_i(design, &lag, residuals.col_as_slice(m));
                test.tally.add(i, test.observed, 1.0);
                test.sum += i;
            }
        }
    }
    let [moran, global_moran] = tests.map(|Test { observed, tally, sum }| {
        Some(ResidualMoran {
            i: observed,
            expected: sum / runs.len() as f64,
            neighbors,
            test: tally.upper_tail(),
        })
    });
    Ok(Checks { moran, global_moran, ..Checks::default() })
}

/// The linear model of the global fit, which for a family has working weights of its own.
fn global_design<'a>(frame: &'a ModelFrame, monitor: &Monitor) -> Result<Cow<'a, Design>> {
    let design = &frame.design;
    let global = design.outcome.as_ref().map(|_| global_fit(frame, &monitor.quiet())).transpose()?;
    Ok(match global.filter(|global| global.coefficients.iter().all(|beta| beta.is_finite())) {
        Some(GlobalFit { measures, coefficients, .. }) => Cow::Owned(
            design.linearized(measures.get(Measure::Theta), |row| dot(&coefficients, design.row(row))),
        ),
        None => Cow::Borrowed(design),
    })
}

/// Rows of weight 0 have no residual, and stand at the mean.
fn moran_i(design: &Design, lag: &Lag, residuals: &[f64]) -> f64 {
    let counts = |row: usize| design.weight(row) > 0.0;
    let sum: f64 = (0..design.n()).filter(|&row| counts(row)).map(|row| residuals[row]).sum();
    let mean = sum / design.cases() as f64;
    let centred = (0..design.n()).map(|row| if counts(row) { residuals[row] - mean } else { 0.0 });
    lag.moran_i(&centred.collect::<Vec<_>>())
}
