//! The statistics of a linear fit, as columns and summary keys.

use rayon::prelude::*;
use serde_json::{Value, json};
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::data::sample::{Notes, by_name, extend};
use crate::data::{Column, Design};
use crate::engine::{Points, Space, Window};
use crate::error::Result;
use crate::inference::DevianceStatistics;
use crate::local::least_squares::{LocalFits, Regressors, fit};
use crate::local::likelihood::{separated_column, warn_of_separation};
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::search::{Criterion, Sigma, Totals};
use crate::weights::{BandwidthValue, Kernel};
use crate::words::counted;

/// The level of the tests, over all places together.
pub(crate) const ALPHA: f64 = 0.05;

/// How well a fit at the rows' own places does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FitStatistics {
    pub n: usize,
    pub totals: Totals,
    /// tr S'S.
    pub trace_sts: f64,
    /// The error variance.
    pub sigma2: f64,
    pub r2: f64,
    /// The sum of the logarithms of the positive case weights.
    pub log_weights: f64,
    /// For a family, whose deviance then stands for the sum of squares.
    pub deviance_statistics: Option<DevianceStatistics>,
}

impl FitStatistics {
    /// Of a fit under the design's case weights. Rows of weight 0 do not count.
    pub fn of(design: &Design, fits: &LocalFits, sigma: Sigma) -> Self {
        match &design.outcome {
            Some(outcome) => outcome.assess(fits, sigma),
            None => FitStatistics::weighted(&design.y, |i| design.weight(i), fits, sigma),
        }
    }

    /// Of a fit without case weights.
    #[cfg(test)]
    pub fn new(y: &[f64], fits: &LocalFits, sigma: Sigma) -> Self {
        FitStatistics::weighted(y, |_| 1.0, fits, sigma)
    }

    fn weighted(y: &[f64], c: impl Fn(usize) -> f64, fits: &LocalFits, sigma: Sigma) -> Self {
        let cases = || (0..y.len()).filter(|&i| c(i) > 0.0);
        let n = cases().count();
        let sum = |value: &dyn Fn(usize) -> f64| cases().map(value).sum::<f64>();
        let totals = Totals {
            rss: sum(&|i| c(i) * (y[i] - fits.fitted(i)).powi(2)),
            trace: sum(&|i| fits.influence(i)),
            press: sum(&|i| fits.left_out(i).powi(2)),
        };
        let trace_sts = sum(&|i| c(i) * fits.fitted_variance(i));
        let mean = sum(&|i| c(i) * y[i]) / sum(&c);
        let variation = sum(&|i| c(i) * (y[i] - mean).powi(2));
        FitStatistics {
            log_weights: sum(&|i| c(i).ln()),
            ..FitStatistics::of_sums(n, totals, trace_sts, variation, sigma)
        }
    }

    /// From the sums over `n` rows without case weights; `variation` is the response's about its mean.
    pub fn of_sums(n: usize, totals: Totals, trace_sts: f64, variation: f64, sigma: Sigma) -> Self {
        let freedom = match sigma {
            Sigma::Unbiased => n as f64 - 2.0 * totals.trace + trace_sts,
            Sigma::Trace => n as f64 - totals.trace,
        };
        let r2 = 1.0 - totals.rss / variation;
        FitStatistics {
            n,
            totals,
            trace_sts,
            sigma2: totals.rss / freedom,
            r2,
            log_weights: 0.0,
            deviance_statistics: None,
        }
    }

    /// Whether the fit leaves too few residuals to be judged.
    pub fn is_saturated(&self) -> bool {
        self.totals.trace >= self.n as f64 - 2.0 - 1e-6
    }

    /// The size of t that is significant where a term's surface amounts to this many independent
    /// `tests` (da Silva and Fotheringham 2016). The degrees of freedom are mgwr's.
    pub fn critical_t(&self, tests: f64) -> f64 {
        match StudentsT::new(0.0, 1.0, self.n as f64 - 1.0) {
            Ok(student) if tests > 0.0 => -student.inverse_cdf((0.5 * ALPHA / tests).min(0.5)),
            _ => f64::NAN,
        }
    }

    pub fn summary(&self) -> Value {
        if let Some(deviance_statistics) = &self.deviance_statistics {
            return deviance_statistics.summary(self);
        }
        let score = |criterion: Criterion| criterion.weighted_score(self.totals, self.n, self.log_weights);
        json!({
            "rss": self.totals.rss,
            "r2": self.r2,
            "trace_s": self.totals.trace,
            "trace_sts": self.trace_sts,
            "sigma2": self.sigma2,
            "aicc": score(Criterion::Aicc),
            "aic": score(Criterion::Aic),
            "bic": score(Criterion::Bic),
            "cv": score(Criterion::Cv),
            "gcv": score(Criterion::Gcv),
        })
    }

    /// The fitted values and the diagnostics of each row.
    pub fn case_columns(&self, design: &Design, points: &Points, fits: &LocalFits) -> Vec<Column> {
        if let Some(outcome) = &design.outcome {
            return outcome.case_columns(self, points, fits);
        }
        let residual = |i: usize| design.y[i] - fits.fitted(i);
        // A row that fits itself exactly has no residual to standardise.
        let room = |i: usize| Some(1.0 - fits.influence(i)).filter(|&room| room > 1e-10).unwrap_or(f64::NAN);
        let precision = |i: usize| Some(design.weight(i)).filter(|&c| c > 0.0).unwrap_or(f64::NAN);
        let standard = |i: usize| residual(i) * (precision(i) / (self.sigma2 * room(i))).sqrt();
        let mut columns =
            vec![points.column("fitted", |i| fits.fitted(i)), points.column("residual", residual)];
        if !self.totals.trace.is_nan() {
            columns.extend([
                points.column("influence", |i| fits.influence(i)),
                points.column("std_residual", standard),
                points.column("cooks_d", |i| {
                    standard(i).powi(2) * fits.influence(i) / (self.totals.trace * room(i))
                }),
            ]);
        }
        if let Some(scaling) = &design.scaling {
            columns.push(points.column("fitted_original", |i| scaling.original_response(fits.fitted(i))));
        }
        columns
    }
}

/// The coefficients of every term and, given `tests` (the error variance, and each term's critical
/// t), their errors and significance.
pub(crate) fn coefficient_columns(
    design: &Design,
    points: &Points,
    fits: &LocalFits,
    tests: Option<(f64, &[f64])>,
) -> Vec<Column> {
    let of_term = |(term, name): (usize, &String)| {
        let mut columns = vec![points.column(format!("beta_{name}"), |i| fits.beta(i)[term])];
        if let Some((sigma2, critical)) = tests {
            let error = |i: usize| (sigma2 * fits.variance(i)[term]).sqrt();
            let t = |i: usize| fits.beta(i)[term] / error(i);
            columns.extend([
                points.column(format!("se_{name}"), error),
                points.column(format!("t_{name}"), t),
                points.flags(format!("significant_{name}"), |i| {
                    Some(t(i).abs().partial_cmp(&critical[term])?.is_gt())
                }),
            ]);
        }
        columns
    };
    let mut columns: Vec<Column> = design.terms.par_iter().enumerate().flat_map_iter(of_term).collect();
    if let Some(scaling) = &design.scaling {
        columns.extend(design.terms.iter().enumerate().map(|(term, name)| {
            points.column(format!("beta_original_{name}"), |i| {
                scaling.original_beta(fits.beta(i), term, design.intercept)
            })
        }));
    }
    columns.extend(design.outcome.as_ref().map(|_| separated_column(points, fits)));
    columns
}

/// The column `local_r2`: 1 - Σ w e² / Σ w (y - local mean)², with each row's residual from its own fit.
pub(crate) fn local_r2(
    design: &Design,
    fits: &LocalFits,
    window: &Window<'_>,
    monitor: &Monitor,
) -> Result<Column> {
    if let Some(outcome) = &design.outcome {
        return outcome.local_deviance(fits, window, monitor);
    }
    let y = &design.y;
    let mean = design.y.iter().sum::<f64>() / design.n() as f64;
    let sums = window.sums(window.exact(false).as_ref(), 4, monitor, |i, out| {
        out.copy_from_slice(&[1.0, y[i] - mean, (y[i] - mean).powi(2), (y[i] - fits.fitted(i)).powi(2)]);
        let c = design.weight(i);
        out.iter_mut().for_each(|value| *value = if c > 0.0 { c * *value } else { 0.0 });
    })?;
    let (sums, _) = sums.as_chunks();
    Ok(window.targets.column("local_r2", |i| {
        let [weight, sum, squares, unexplained] = sums[i];
        let variation = squares - sum * sum / weight;
        if variation > 1e-12 * squares { 1.0 - unexplained / variation } else { f64::NAN }
    }))
}

/// The summary's `global`: ordinary least squares.
pub(crate) fn global_summary(
    design: &Design,
    regressors: &Regressors,
    space: &Space,
    monitor: &Monitor,
) -> Result<Summary> {
    if let Some(outcome) = &design.outcome {
        return outcome.global_summary(space, design, monitor);
    }
    let window = Window::new(space, Kernel::Boxcar, BandwidthValue::Global, monitor)?;
    let fits = fit(regressors, &window, design.weights.as_ref().map(|_| &design.x[..]), monitor)?;
    Ok(describe_global(design, &FitStatistics::of(design, &fits, Sigma::Trace), (&fits, 0)))
}

/// The same from a global fit, of which one target is read.
pub(crate) fn describe_global(
    design: &Design,
    statistics: &FitStatistics,
    (fits, target): (&LocalFits, usize),
) -> Summary {
    let error = |term: usize| (statistics.sigma2 * fits.variance(target)[term]).sqrt();
    let t = |term: usize| fits.beta(target)[term] / error(term);
    let student = StudentsT::new(0.0, 1.0, statistics.n as f64 - design.p() as f64).ok();
    let tail = |t: f64| match design.outcome.as_ref().is_some_and(|it| it.likelihood.fixes_variance()) {
        true => Some(Normal::standard().sf(t)),
        false => student.map(|student| student.sf(t)),
    };
    let p_value = |term: usize| Some(2.0 * tail(Some(t(term).abs()).filter(|t| t.is_finite())?)?);
    let mut summary = Summary::new();
    let terms = &design.terms;
    extend(&mut summary, json!({"n": statistics.n}));
    extend(&mut summary, statistics.summary());
    let beta = by_name(terms, |term| fits.beta(target)[term]);
    extend(
        &mut summary,
        json!({"beta": beta, "se": by_name(terms, error), "t": by_name(terms, t), "p": by_name(terms, p_value)}),
    );
    summary
}

/// Counts the places where a term, or at other places than the rows' own the whole fit, is missing.
pub(crate) fn warn_of_aliasing(terms: &[String], fits: &LocalFits, notes: &mut Notes) {
    warn_of_separation(fits, notes);
    warn_of_gaps(terms, &count_gaps(fits), notes);
}

/// The number of places without a fit, and then for each term the number of others that lack it.
pub(crate) fn count_gaps(fits: &LocalFits) -> Vec<usize> {
    let is_missing =
        |i: usize, term: usize| fits.beta(i)[term].is_nan() && fits.variance(i)[term] != f64::INFINITY;
    let is_empty = |i: usize| (0..fits.p).all(|term| is_missing(i, term)) && fits.fitted(i).is_nan();
    let lacking = |term: usize| (0..fits.len()).filter(|&i| is_missing(i, term) && !is_empty(i)).count();
    [(0..fits.len()).filter(|&i| is_empty(i)).count()].into_iter().chain((0..fits.p).map(lacking)).collect()
}

/// Words what [`count_gaps`] found.
pub(crate) fn warn_of_gaps(terms: &[String], counts: &[usize], notes: &mut Notes) {
    if let empty @ 1.. = counts[0] {
        notes.warnings.push(format!(
            "there are too few neighbours within reach of {}, whose results are empty",
            counted(empty, "place")
        ));
    }
    for (name, &count) in terms.iter().zip(&counts[1..]) {
        if count > 0 {
            notes.warnings.push(format!(
                "`{name}` is constant, or a combination of earlier terms, among the neighbours of {}; \
                 it is left out there, and its results are empty",
                counted(count, "place")
            ));
        }
    }
}
