//! The statistics of a fit with a family, as columns and summary keys.

use serde_json::{Value, json};

use crate::data::sample::Notes;
use crate::data::{Column, Design};
use crate::engine::{Points, Space, Window};
use crate::error::Result;
use crate::family::{Distribution, Family, FamilyResponse, total};
use crate::inference::{FitStatistics, describe_global};
use crate::local::least_squares::LocalFits;
use crate::local::likelihood::local;
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::search::{Criterion, Sigma, Totals};

/// What an [`FitStatistics`] holds beside its own numbers, where the deviance stands for the sum of squares.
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

    /// The fitted means, and the diagnostics of each row.
    pub fn case_columns(&self, statistics: &FitStatistics, points: &Points, fits: &LocalFits) -> Vec<Column> {
        let distribution = self.distribution();
        let cases = &self.cases;
        let eta = |i: usize| fits.fitted(i) + cases[i].offset;
        let residual = |i: usize| cases[i].trials * (cases[i].y - distribution.mean(eta(i)));
        let room = |i: usize| {
            let room = 1.0 - fits.influence(i);
            if room > 1e-10 && cases[i].prior > 0.0 { room } else { f64::NAN }
        };
        let standard = |i: usize| {
            let square = distribution.deviance(&cases[i], eta(i)) / (statistics.sigma2 * room(i));
            square.sqrt().copysign(residual(i))
        };
        let mut columns = vec![
            points.column("fitted", |i| cases[i].trials * distribution.mean(eta(i))),
            points.column("residual", residual),
        ];
        if !statistics.totals.trace.is_nan() {
            columns.extend([
                points.column("influence", |i| fits.influence(i)),
                points.column("std_residual", standard),
                points.column("cooks_d", |i| {
                    standard(i).powi(2) * fits.influence(i) / (statistics.totals.trace * room(i))
                }),
            ]);
        }
        columns
    }

    /// The column `local_deviance_explained`: 1 - Σ w d / Σ w d₀, with each row's deviance under its
    /// own fit and under one intercept for the whole map.
    pub fn local_deviance(&self, fits: &LocalFits, window: &Window<'_>, monitor: &Monitor) -> Result<Column> {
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
        Ok(window.targets.column("local_deviance_explained", |i| 1.0 - sums[2 * i] / sums[2 * i + 1]))
    }

    /// The summary's `global`: the generalised linear model.
    pub fn global_summary(&self, space: &Space, design: &Design, monitor: &Monitor) -> Result<Summary> {
        let (fits, distribution) = local::global(space, design, self, &monitor.quiet())?;
        let statistics = assess(self, distribution, &fits, Sigma::Trace);
        let place = self.cases.iter().position(|case| case.prior > 0.0).unwrap_or(0);
        Ok(describe_global(design, &statistics, (&fits, place)))
    }

    /// Adds the family's settings to the summary of a fit, and warns of what that shows.
    pub fn conclude(&self, summary: &mut Summary, notes: &mut Notes) {
        let likelihood = &self.likelihood;
        let whole = Value::Object(summary.clone());
        let number = |key: &str| whole[key].as_f64().unwrap_or(f64::NAN);
        let ratio = number("overdispersion");
        let n = self.counted() as f64;
        // Three standard errors of χ² over its degrees of freedom, and enough to matter.
        if ratio > 1.0 + (3.0 * (2.0 / n).sqrt()).max(0.2) {
            let remedy = match likelihood.family {
                Family::Poisson => "try the negative-binomial family",
                _ => "look for a missing predictor, or fit the rows' proportions as a gaussian response",
            };
            notes.warnings.push(format!(
                "the response is overdispersed: its variance is {ratio:.2} times what the {} family allows, \
                 so the standard errors should be about {:.2} times as large, and a search chooses too \
                 narrow a bandwidth; {remedy}",
                likelihood.family,
                ratio.sqrt()
            ));
        }
        if number("theta") >= 0.99 * Distribution::largest_theta(&self.cases) {
            notes.warnings.push(
                "theta lies on its upper bound: the counts vary no more than Poisson's, so use the poisson family"
                    .into(),
            );
        }
        if whole["global"]["beta"].as_object().is_some_and(|beta| beta.values().all(Value::is_null)) {
            notes.warnings.push(
                "the global model is separated: over all the data, the terms pick out rows that are all \
                 zeros or of one class, so it has no finite estimates; leave a term out, or use Firth's penalty"
                    .into(),
            );
        }
        let named = [
            ("offset", &likelihood.offset),
            ("exposure", &likelihood.exposure),
            ("trials", &likelihood.trials),
        ];
        summary.insert("family".into(), json!(likelihood.family));
        summary.extend(named.into_iter().filter_map(|(key, name)| Some((key.into(), json!(name.as_ref()?)))));
        summary.extend(likelihood.firth.then(|| ("firth".into(), json!(true))));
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
        n,
        totals,
        trace_sts,
        sigma2: if distribution.family == Family::Gamma { deviance_statistics.dispersion } else { 1.0 },
        r2: 1.0 - totals.rss / deviance_statistics.null_deviance,
        log_weights: 0.0,
        deviance_statistics: Some(deviance_statistics),
    }
}

impl DevianceStatistics {
    pub fn summary(&self, statistics: &FitStatistics) -> Value {
        let FitStatistics { n, totals, .. } = *statistics;
        let score = |criterion: Criterion| self.distribution.penalised(criterion, self.misfit, totals, n);
        let mut summary = json!({
            "deviance": totals.rss,
            "null_deviance": self.null_deviance,
            "deviance_explained": statistics.r2,
            "trace_s": totals.trace,
            "trace_sts": statistics.trace_sts,
            "aicc": score(Criterion::Aicc),
            "aic": score(Criterion::Aic),
            "bic": score(Criterion::Bic),
        });
        match self.distribution.family {
            Family::NegativeBinomial => summary["theta"] = json!(self.distribution.alpha.recip()),
            _ => summary["gcv"] = json!(score(Criterion::Gcv)),
        }
        match self.distribution.family {
            Family::Gamma => summary["dispersion"] = json!(self.dispersion),
            Family::NegativeBinomial => {}
            _ if self.dispersion.is_nan() => {}
            _ => summary["overdispersion"] = json!(self.dispersion),
        }
        summary
    }
}
