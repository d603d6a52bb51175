//! Approximate F tests of a local model (Leung, Mei and Zhang 2000), and the analysis of variance of
//! Fotheringham, Brunsdon and Charlton (2002, chapter 9).
//!
//! Each statistic holds quadratic forms y'A y, which are taken as χ² on (tr A)²/tr A² degrees of
//! freedom. With responses z in the columns of Z, the matrix Z'A Z follows from their fits. Where Z is
//! the identity that is A itself. For random z, E z'A z = tr A, and E (z₁'A z₂)² = tr A².

use faer::Mat;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use super::{Findings, Subject, variance};
use crate::error::Result;
use crate::inference::{FitStatistics, Ordinary, noise, residuals};
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::{Approximation, DiagnosticWarning, Notes, Test};
use crate::results::{FTest, LeungTests};
use crate::search::Sigma;

/// Up to this many rows the traces are exact, from n x n arrays.
const EXACT_ROWS: usize = 2000;
/// The random responses that stand in for the identity beyond that.
const RESPONSES: usize = 256;

/// tr A and tr A².
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Traces {
    pub first: f64,
    pub second: f64,
}

pub(super) fn run(subject: &Subject<'_>, findings: &mut Findings<'_>, monitor: &Monitor) -> Result<()> {
    let design = &subject.frame.design;
    let varying = subject.varying();
    if varying.is_empty() {
        findings.notes.warn(DiagnosticWarning::NothingVaries(Test::Leung));
        return Ok(());
    }
    let traces = traces(subject, design.n() <= EXACT_ROWS, findings.notes, monitor)?;
    let FitStatistics { n, totals, trace_sts, .. } = FitStatistics::of(design, subject.fits, Sigma::Unbiased);
    let n = n as f64;
    let p = design.p() as f64;
    let rss = totals.rss;
    let v1 = totals.trace;
    let ordinary: f64 = Ordinary::new(design).own_residuals(design).iter().map(|e| e * e).sum();
    // With R = (I - S)'(I - S), a = tr R and b = tr R². The first form is R₀ - R, and R₀ R = R.
    let m = n - p;
    let a = n - 2.0 * v1 + trace_sts;
    let b = traces[0].second - m + 2.0 * a;
    let s0 = ordinary / m;

    let f3 = varying.iter().zip(&traces[1..]).map(|(&term, &Traces { first, second })| {
        let f = variance(subject.betas(term)) / first / (rss / a);
        (design.terms[term].clone(), f_test(f, [first * first / second, a * a / b], FisherSnedecor::sf))
    });
    let gain = ordinary - rss;
    findings.checks.leung = Some(LeungTests {
        anova: f_test(gain / (v1 - p) / (rss / (n - v1)), [v1 - p, n - v1], FisherSnedecor::sf),
        f1: f_test(rss / a / s0, [a * a / b, m], FisherSnedecor::cdf),
        f2: f_test(gain / (m - a) / s0, [(m - a).powi(2) / traces[0].second, m], FisherSnedecor::sf),
        f3: f3.collect(),
    });
    Ok(())
}

fn f_test(f: f64, [df1, df2]: [f64; 2], tail: fn(&FisherSnedecor, f64) -> f64) -> FTest {
    let law = FisherSnedecor::new(df1, df2).ok().filter(|_| f.is_finite());
    FTest { f, df1, df2, p: law.map_or(f64::NAN, |law| tail(&law, f.max(0.0))) }
}

/// The traces of the form RSS₀ - RSS, and then of the variance over the places of each varying term.
pub(super) fn traces(
    subject: &Subject<'_>,
    exact: bool,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Vec<Traces>> {
    let design = &subject.frame.design;
    let n = subject.frame.design.n();
    monitor.begin("Leung's tests", if exact { 2 * n } else { RESPONSES });
    let linear = subject.linear_fit(&monitor.quiet())?;
    let ordinary = Ordinary::new(design);
    let batch = linear.batch(design);
    let arrays = (2 * design.p() + 4) as f64;
    let bytes = |rows: f64| 8.0 * arrays * rows * if exact { rows } else { batch as f64 };
    memory::require("Leung's test", n, bytes, "use fewer terms")?;
    let sums = |responses: Mat<f64>| -> Result<Vec<[f64; 3]>> {
        // The fit reproduces constant coefficients, so taking the ordinary fit out first changes neither its
        // residuals nor how its coefficients vary. It does hold the terms that a window cannot estimate.
        let responses = ordinary.residuals(responses.as_ref());
        let mut coefficients = linear.coefficients(responses.as_ref(), monitor)?;
        let mut residuals = residuals(design, responses.as_ref(), &coefficients);
        residuals.col_iter_mut().flat_map(|column| column.iter_mut()).for_each(|e| *e = flushed(*e));
        let mut sums = vec![gram(&responses, Some(&residuals), monitor)?];
        let varying = subject.varying();
        for &term in &varying {
            centre(
                &mut coefficients[term],
                &subject.betas(term).map(|beta| !beta.is_nan()).collect::<Vec<_>>(),
            );
            sums.push(gram(&coefficients[term], None, monitor)?);
            monitor.advance(if exact { n / varying.len() } else { 0 })?;
        }
        Ok(sums)
    };
    let traces = if exact {
        let identity = Mat::from_fn(n, n, |i, j| f64::from(i == j && design.weight(i) > 0.0));
        sums(identity)?.iter().map(|&[first, own, cross]| Traces { first, second: own + cross }).collect()
    } else {
        let count = RESPONSES / batch;
        let parts = (0..count).map(|k| sums(noise(design, subject.seed, k * batch..(k + 1) * batch)));
        estimates(&parts.collect::<Result<Vec<_>>>()?, batch, notes)
    };
    if !linear.has_converged() {
        notes.warn(DiagnosticWarning::Unconverged(Test::Leung));
    }
    Ok(traces)
}

/// Pools the sums of independent batches of random responses, whose spread gives the error.
fn estimates(parts: &[Vec<[f64; 3]>], batch: usize, notes: &mut Notes) -> Vec<Traces> {
    let mut errors = [0.0_f64; 2];
    let mut pool = |form: usize, entry: usize, divisor: usize, error: usize| {
        let values = || parts.iter().map(|part| part[form][entry] / divisor as f64);
        let mean = values().sum::<f64>() / parts.len() as f64;
        // The trace of the first form is known, and its estimate is not used.
        if (form, entry) != (0, 0) {
            errors[error] = errors[error].max((variance(values()) / (parts.len() - 1) as f64).sqrt() / mean);
        }
        mean
    };
    let traces = (0..parts[0].len())
        .map(|form| Traces { first: pool(form, 0, batch, 0), second: pool(form, 2, batch * (batch - 1), 1) })
        .collect();
    let [statistic_error, freedom_error] = errors;
    notes.approximations.push(Approximation::EstimatedLeungTraces {
        responses: parts.len() * batch,
        statistic_error,
        freedom_error,
    });
    traces
}

/// Makes the sum of squares of each column its variance over the places where the term is `present`.
fn centre(betas: &mut Mat<f64>, present: &[bool]) {
    let count = present.iter().filter(|&&present| present).count() as f64;
    for m in 0..betas.ncols() {
        let column = betas.col_as_slice_mut(m);
        let mean = column.iter().zip(present).filter(|it| *it.1).map(|it| it.0).sum::<f64>() / count;
        for (beta, &present) in column.iter_mut().zip(present) {
            *beta = if present { flushed((*beta - mean) / count.sqrt()) } else { 0.0 };
        }
    }
}

/// A kernel's far tails would become subnormal numbers in the products, which are very slow.
fn flushed(value: f64) -> f64 {
    if value.abs() < 1e-140 { 0.0 } else { value }
}

/// For G = A'A - B'B: its trace, and the sums of the squares on and off its diagonal.
fn gram(a: &Mat<f64>, b: Option<&Mat<f64>>, monitor: &Monitor) -> Result<[f64; 3]> {
    const STRIPE: usize = 128;
    let stripes = (0..a.ncols()).into_par_iter().step_by(STRIPE).map(|first| {
        let end = a.ncols().min(first + STRIPE);
        let product = |it: &Mat<f64>| it.subcols(0, end).transpose() * it.subcols(first, end - first);
        let stripe = b.map_or_else(|| product(a), |b| product(a) - product(b));
        let mut sums = [0.0; 3];
        for j in first..end {
            let column = stripe.col_as_slice(j - first);
            let above: f64 = column[..j].iter().map(|entry| entry * entry).sum();
            sums = [sums[0] + column[j], sums[1] + column[j].powi(2), sums[2] + 2.0 * above];
        }
        monitor.advance(0).map(|()| sums)
    });
    let stripes = stripes.collect::<Result<Vec<_>>>()?;
    Ok([0, 1, 2].map(|entry| stripes.iter().map(|sums| sums[entry]).sum()))
}
