//! The statistics of a fit with a family, in which the deviance stands for the sum of squares.

use super::{FitStatistics, describe_global};
use crate::data::Design;
use crate::engine::{Space, Window};
use crate::error::Result;
use crate::family::{Distribution, Family, FamilyResponse, total};
use crate::local::LocalFits;
use crate::local::likelihood::local;
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes};
use crate::results::{GlobalFit, Local, Measure, Measures, Quantity};
use crate::search::{Criterion, Sigma, Totals};

/// What a family adds to [`FitStatistics`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct DevianceStatistics {
    distribution: Distribution,
    misfit: f64,
    null_deviance: f64,
    /// Pearson's χ² over its degrees of freedom; NaN where it says nothing of the dispersion.
    dispersion: f64,
}

impl FamilyResponse {
    /// How well a fit at the rows' own places does.
    pub fn assess(&self, fits: &LocalFits, sigma: Sigma) -> FitStatistics {
        assess(self, self.distribution(), fits, sigma)
    }

    /// A row's fitted mean, over all its trials.
    pub fn fitted_mean(&self, fits: &LocalFits, row: usize) -> f64 {
        let case = &self.cases[row];
        case.trials * self.distribution().mean(fits.fitted(row) + case.offset)
    }

    /// A row's response less its fitted mean.
    pub fn residual(&self, fits: &LocalFits, row: usize) -> f64 {
        let case = &self.cases[row];
        case.trials * (case.y - self.distribution().mean(fits.fitted(row) + case.offset))
    }

    /// A row's part of the deviance; NaN if the row does not count.
    pub fn row_deviance(&self, fits: &LocalFits, row: usize) -> f64 {
        let case = &self.cases[row];
        if case.prior > 0.0 {
            self.distribution().deviance(case, fits.fitted(row) + case.offset)
        } else {
            f64::NAN
        }
    }

    /// The local share of the deviance that is explained: 1 - Σ w d / Σ w d₀, with each row's deviance under its
    /// own fit and under one intercept for the whole map.
    pub fn local_deviance(&self, fits: &LocalFits, window: &Window<'_>, monitor: &Monitor) -> Result<Local> {
        let distribution = self.distribution();
        let null = distribution.null_intercept(&self.cases);
        let sums = window.sums(window.exact(false).as_ref(), 2, monitor, |i, out| {
            let case = &self.cases[i];
            let deviance = |linear: f64| distribution.deviance(case, linear + case.offset);
            out.copy_from_slice(&if case.prior > 0.0 {
                [fits.fitted(i), null].map(deviance)
            } else {
                [0.0; 2]
            });
        })?;
        Ok(window.targets.local(Quantity::LocalDevianceExplained, |i| 1.0 - sums[2 * i] / sums[2 * i + 1]))
    }

    /// The generalised linear model.
    pub fn global_fit(&self, space: &Space, design: &Design, monitor: &Monitor) -> Result<GlobalFit> {
        let (fits, distribution) = local::global(space, design, self, &monitor.quiet())?;
        let statistics = assess(self, distribution, &fits, Sigma::Trace);
        let place = self.cases.iter().position(|case| case.prior > 0.0).unwrap_or(0);
        Ok(describe_global(design, &statistics, &fits, place))
    }

    /// Warns where a fit shows that the family does not suit the data.
    pub fn check_fit(&self, measures: &Measures, global: &GlobalFit, notes: &mut Notes) {
        // Three standard errors of χ² over its degrees of freedom, and enough to matter.
        let tolerated = 1.0 + (3.0 * (2.0 / self.counted() as f64).sqrt()).max(0.2);
        if let Some(ratio) = measures.get(Measure::Overdispersion).filter(|&ratio| ratio > tolerated) {
            notes.warn(FitWarning::Overdispersed { family: self.likelihood.family, ratio });
        }
        if measures
            .get(Measure::Theta)
            .is_some_and(|theta| theta >= 0.99 * Distribution::largest_theta(&self.cases))
        {
            notes.warn(FitWarning::ThetaOnBound);
        }
        if !global.coefficients.iter().any(|beta| beta.is_finite()) {
            notes.warn(FitWarning::GlobalModelSeparated);
        }
    }
}

fn assess(
    outcome: &FamilyResponse,
    distribution: Distribution,
    fits: &LocalFits,
    sigma: Sigma,
) -> FitStatistics {
    let cases = &outcome.cases;
    let n = outcome.counted();
    let eta = |i: usize| fits.fitted(i) + cases[i].offset;
    let totals = Totals {
        rss: total(cases, |i, case| distribution.deviance(case, eta(i))),
        trace: total(cases, |i, _| fits.influence(i)),
        press: f64::NAN,
    };
    let trace_sts =
        total(cases, |i, case| case.prior * distribution.information(eta(i)) * fits.fitted_variance(i));
    let freedom = match sigma {
        // Without inference, counting no parameters understates the dispersion, which still serves to warn.
        _ if totals.trace.is_nan() && distribution.family != Family::Gamma => n as f64,
        Sigma::Unbiased => n as f64 - 2.0 * totals.trace + trace_sts,
        Sigma::Trace => n as f64 - totals.trace,
    };
    let pearson = total(cases, |i, case| {
        case.prior * (case.y - distribution.mean(eta(i))).powi(2) / distribution.variance(eta(i))
    });
    let is_binary = distribution.family == Family::Binomial && cases.iter().all(|case| case.trials <= 1.0);
    let null = distribution.null_intercept(cases);
    let deviance_statistics = DevianceStatistics {
        distribution,
        misfit: distribution.misfit(totals.rss, cases, n),
        null_deviance: total(cases, |_, case| distribution.deviance(case, null + case.offset)),
        dispersion: if is_binary { f64::NAN } else { pearson / freedom },
    };
    FitStatistics {
        absorbed_levels: 0,
        n,
        totals,
        trace_sts,
        sigma2: if distribution.family == Family::Gamma { deviance_statistics.dispersion } else { 1.0 },
        r2: 1.0 - totals.rss / deviance_statistics.null_deviance,
        log_weights: 0.0,
        response_unit: 1.0,
        deviance_statistics: Some(deviance_statistics),
    }
}

impl DevianceStatistics {
    pub fn measures(&self, statistics: &FitStatistics) -> Measures {
        let FitStatistics { n, totals, .. } = *statistics;
        let score = |criterion: Criterion| self.distribution.penalised(criterion, self.misfit, totals, n);
        let mut measures = Measures::from_iter([
            (Measure::Deviance, totals.rss),
            (Measure::NullDeviance, self.null_deviance),
            (Measure::DevianceExplained, statistics.r2),
            (Measure::TraceS, totals.trace),
            (Measure::TraceSts, statistics.trace_sts),
            (Measure::Aicc, score(Criterion::Aicc)),
            // The response of a family is never standardised.
            (Measure::OriginalAicc, score(Criterion::Aicc)),
            (Measure::Aic, score(Criterion::Aic)),
            (Measure::Bic, score(Criterion::Bic)),
        ]);
        match self.distribution.family {
            Family::NegativeBinomial => measures.set(Measure::Theta, self.distribution.alpha.recip()),
            _ => measures.set(Measure::Gcv, score(Criterion::Gcv)),
        }
        match self.distribution.family {
            Family::Gamma => measures.set(Measure::Dispersion, self.dispersion),
            Family::NegativeBinomial => {}
            _ if self.dispersion.is_nan() => {}
            _ => measures.set(Measure::Overdispersion, self.dispersion),
        }
        measures
    }
}
