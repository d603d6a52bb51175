//! The variants of regression with one bandwidth: global terms, penalties, planes, quantiles, learned
//! case weights and a lagged response. None of them holds an n x n array.

mod autoregressive;
mod lasso;
mod local_linear;
mod mixed;
mod mixed_family;
mod moments;
mod quantile;
mod reweight;
mod ridge;
mod search;
mod settings;
mod simplex;
mod smoother;
#[cfg(test)]
mod tests;

use serde_json::json;

use crate::data::Design;
use crate::data::sample::extend;
use crate::engine::Window;
use crate::error::Result;
use crate::family::FamilyResponse;
use crate::gwr::{Estimator, Fitted, Gwr, Job};
use crate::inference::FitStatistics;
use crate::local::least_squares::{LocalFits, choose_bandwidth};
use crate::local::likelihood::{
    Choice, {self},
};
use crate::monitor::Monitor;
use crate::search::{Curve, Sigma};
use crate::weights::BandwidthValue;
pub(crate) use autoregressive::add_lag;
pub(crate) use lasso::estimate as lasso;
pub(crate) use local_linear::{estimate as local_linear, expanded};
use mixed::Mixed;
pub(crate) use moments::{Basis, Pass};
pub(crate) use quantile::estimate as quantile;
pub(crate) use ridge::Ridge;
pub(crate) use settings::check;
pub use settings::{Robust, Variant};

/// Fits by plain least squares, or by the family or variant that is set.
pub(crate) fn fit(job: &mut Job<'_>) -> Result<Fitted> {
    let settings = job.settings;
    let mut fitted = match settings.variant {
        _ if !settings.likelihood.is_gaussian() => with_family(job),
        None if settings.global.is_empty() => linear(job, Estimator::LeastSquares),
        None => linear(job, Estimator::Mixed { global: job.global_terms()? }),
        Some(Variant::Ridge(ridge)) => linear(job, Estimator::Ridge(Ridge::Fixed(ridge))),
        Some(Variant::MaxCondition(limit)) => linear(job, Estimator::Ridge(Ridge::MaxCondition(limit))),
        Some(Variant::LocalLinear) => linear(job, Estimator::LocalLinear),
        Some(Variant::Lasso(penalty)) => lasso::fit(job, penalty),
        Some(Variant::Quantile(quantile)) => quantile::fit(job, quantile),
    }?;
    let mut keys = vec![
        ("variant", json!(settings.variant.map(Variant::name))),
        ("weights", json!(settings.weights)),
        ("autoregressive", json!(settings.autoregressive)),
    ];
    match &fitted.estimator {
        Estimator::Ridge(Ridge::Fixed(ridge)) => keys.push(("ridge", json!(ridge))),
        Estimator::Ridge(Ridge::MaxCondition(limit)) => keys.push(("max_condition", json!(limit))),
        Estimator::Mixed { global } => {
            let terms = job.model.design.terms.iter().zip(global).filter(|term| *term.1);
            keys.push(("global_terms", terms.map(|term| term.0.as_str()).collect()));
        }
        _ => {}
    }
    fitted
        .summary
        .extend(keys.into_iter().filter(|key| !key.1.is_null()).map(|(key, value)| (key.into(), value)));
    Ok(fitted)
}

/// Fits by local likelihood or, with global terms, by local scoring.
fn with_family(job: &mut Job<'_>) -> Result<Fitted> {
    let Some(outcome) = job.model.design.outcome.clone() else {
        return linear(job, Estimator::LeastSquares);
    };
    let fit = if job.settings.global.is_empty() { local_likelihood } else { mixed_family::fit };
    let mut fitted = fit(job, &outcome)?;
    outcome.conclude(&mut fitted.summary, &mut job.notes);
    Ok(fitted)
}

fn local_likelihood(job: &mut Job<'_>, outcome: &FamilyResponse) -> Result<Fitted> {
    let Gwr { weighting, criterion, .. } = job.settings;
    let Choice { bandwidth, curve, cv, alpha } =
        likelihood::choose((&job.model, outcome), weighting, *criterion, &mut job.notes, job.monitor)?;
    job.model.design.outcome.iter_mut().for_each(|outcome| outcome.alpha = alpha);
    let mut fitted = job.fit_linear(Estimator::Likelihood, (bandwidth, curve))?;
    fitted.summary.extend(cv.map(|cv| ("cv".into(), cv.into())));
    Ok(fitted)
}

/// Fits an estimator that has a hat matrix. Its search does not use learned case weights.
fn linear(job: &mut Job<'_>, estimator: Estimator) -> Result<Fitted> {
    let bandwidth = bandwidth(job, &estimator)?;
    let reweights = job.settings.robust.is_some() || job.settings.heteroskedastic;
    let learned = reweights.then(|| reweight::learn(job, &estimator, bandwidth.0)).transpose()?;
    let mut fitted = job.fit_linear(estimator, bandwidth)?;
    let design = &job.model.design;
    if let Estimator::Ridge(ridge @ Ridge::MaxCondition(_)) = fitted.estimator {
        fitted.columns.extend(ridge.columns(design, &job.window(fitted.bandwidth)?, job.monitor)?);
    }
    if let Some(keys) = learned {
        extend(&mut fitted.summary, keys);
        fitted.columns.push(job.model.space.points.column("weight", |row| design.weight(row)));
    }
    Ok(fitted)
}

fn bandwidth(job: &mut Job<'_>, estimator: &Estimator) -> Result<(BandwidthValue, Option<Curve>)> {
    let space = &job.model.space;
    let design = &job.model.design;
    let monitor = job.monitor;
    let data = (space, design);
    let settings = (job.settings, estimator.local_terms(design));
    match estimator {
        Estimator::Mixed { global } => {
            let mixed = Mixed::new(design, global)?;
            search::choose(data, settings, &mut job.notes, monitor, &|window, far_field, monitor| {
                mixed.totals(window, far_field, monitor)
            })
        }
        Estimator::Ridge(ridge) => {
            let basis = ridge.basis(design);
            search::choose(data, settings, &mut job.notes, monitor, &|window, far_field, monitor| {
                let fits =
                    ridge.estimate((design, &basis), (window, Pass::Score(far_field)), None, monitor)?;
                Ok(FitStatistics::of(design, &fits, Sigma::Trace).totals)
            })
        }
        Estimator::LocalLinear => {
            local_linear::check(&job.model, &mut job.notes)?;
            let regressors = expanded(space, design).regressors();
            let gwr = job.settings;
            choose_bandwidth(space, &regressors, &gwr.weighting, gwr.criterion, &mut job.notes, monitor)
        }
        _ => job.plain_bandwidth(),
    }
}

/// The estimates of a mixed model, in which the terms that `global` marks do not vary.
pub(crate) fn mixed(
    design: &Design,
    global: &[bool],
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
) -> Result<LocalFits> {
    let mut fits = Mixed::new(design, global)?.estimate(window, predictors, monitor)?;
    if let Some(outcome) = &design.outcome {
        mixed_family::mark_separated((design, outcome), global, window, &mut fits, monitor)?;
    }
    Ok(fits)
}

/// The estimates of a ridge regression.
pub(crate) fn ridge(
    design: &Design,
    ridge: Ridge,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
) -> Result<LocalFits> {
    ridge.estimate((design, &ridge.basis(design)), (window, Pass::Variances), predictors, monitor)
}
