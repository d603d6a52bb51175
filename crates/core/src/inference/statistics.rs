//! How well a fit at the rows' own places does, over the whole map.

use super::DevianceStatistics;
use crate::data::Design;
use crate::local::LocalFits;
use crate::results::{Measure, Measures};
use crate::search::{Criterion, Sigma, Totals};

/// The sums over the rows from which a fit's measures and tests follow.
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
    /// What standardising divided the response by, or 1.
    pub response_unit: f64,
    /// The number of units whose levels count in the traces.
    pub absorbed_levels: usize,
    /// For a family, whose deviance then stands for the sum of squares.
    pub deviance_statistics: Option<DevianceStatistics>,
}

impl FitStatistics {
    /// The statistics of a fit under the design's case weights. Rows of weight 0 do not count.
    pub fn of(design: &Design, fits: &LocalFits, sigma: Sigma) -> Self {
        match &design.outcome {
            Some(outcome) => outcome.assess(fits, sigma),
            None => FitStatistics {
                response_unit: design.response_unit(),
                absorbed_levels: design.absorbed_levels(),
                ..FitStatistics::weighted(
                    (&design.y, &|i| design.level(i)),
                    |i| design.weight(i),
                    fits,
                    sigma,
                )
            },
        }
    }

    /// The statistics of a fit without case weights.
    #[cfg(test)]
    pub fn new(y: &[f64], fits: &LocalFits, sigma: Sigma) -> Self {
        FitStatistics::weighted((y, &|_| 0.0), |_| 1.0, fits, sigma)
    }

    /// The `level` of a row is what absorbing its unit took from its response.
    fn weighted(
        (y, level): (&[f64], &dyn Fn(usize) -> f64),
        c: impl Fn(usize) -> f64,
        fits: &LocalFits,
        sigma: Sigma,
    ) -> Self {
        let cases = || (0..y.len()).filter(|&i| c(i) > 0.0);
        let n = cases().count();
        let sum = |value: &dyn Fn(usize) -> f64| cases().map(value).sum::<f64>();
        let totals = Totals {
            rss: sum(&|i| c(i) * (y[i] - fits.fitted(i)).powi(2)),
            trace: sum(&|i| fits.influence(i)),
            press: sum(&|i| fits.left_out(i).powi(2)),
        };
        let trace_sts = sum(&|i| c(i) * fits.fitted_variance(i));
        let mean = sum(&|i| c(i) * (y[i] + level(i))) / sum(&c);
        let variation = sum(&|i| c(i) * (y[i] + level(i) - mean).powi(2));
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
            response_unit: 1.0,
            absorbed_levels: 0,
            deviance_statistics: None,
        }
    }

    /// Whether the fit leaves too few residuals to be judged.
    pub fn is_saturated(&self) -> bool {
        self.totals.trace >= self.n as f64 - 2.0 - 1e-6
    }

    pub fn measures(&self) -> Measures {
        if let Some(deviance_statistics) = &self.deviance_statistics {
            return deviance_statistics.measures(self);
        }
        let sums = [
            (Measure::Rss, self.totals.rss),
            (Measure::R2, self.r2),
            (Measure::TraceS, self.totals.trace),
            (Measure::TraceSts, self.trace_sts),
            (Measure::Sigma2, self.sigma2),
        ];
        let score = |&criterion: &Criterion| {
            (criterion.into(), criterion.weighted_score(self.totals, self.n, self.log_weights))
        };
        // Dividing the response by its unit multiplies each row's density by that unit.
        let original_aicc = score(&Criterion::Aicc).1 + 2.0 * self.n as f64 * self.response_unit.ln();
        let criteria = Criterion::ALL.iter().map(score).chain([(Measure::OriginalAicc, original_aicc)]);
        sums.into_iter().chain(criteria).collect()
    }
}
