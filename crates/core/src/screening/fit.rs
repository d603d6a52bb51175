//! Fits that are too good to be true, or worse than the global regression.

use crate::data::ModelFrame;
use crate::engine::Window;
use crate::error::Result;
use crate::inference::FitStatistics;
use crate::local::EstimatorKind;
use crate::local::variants::Variant;
use crate::monitor::Monitor;
use crate::notes::{Bound, QualityWarning, SearchWarning, Searched, Warning};
use crate::results::{Measure, Measures, Quantity, Regression, Results};
use crate::search::Sigma;

/// The unexplained share of the variation that is left by rounding to about four digits.
const EXACT: f64 = 1e-6;
/// A model whose AICc is this far above another's has "essentially no support" (Burnham and Anderson 2002).
const DECISIVE: f64 = 10.0;

/// An intercept has shrunk if less than this share is left. A limit on the condition number halves Dublin's.
const SHRUNK: f64 = 0.8;

/// Whether the estimator trades bias for variance.
pub(super) fn is_penalised(regression: &Regression) -> bool {
    regression.single_scale().is_some_and(|it| it.estimator.estimator().capabilities().bias.is_some())
}

/// The one thing that is wrong with the fit as a whole, unless a `known` warning has said it.
pub(super) fn check(regression: &Regression, known: &[Warning]) -> Option<QualityWarning> {
    let Regression { measures, global, model, likelihood, .. } = regression;
    let is_exact = |measures: &Measures| measures.get(Measure::R2).is_some_and(|r2| r2 > 1.0 - EXACT);
    if is_exact(&global.measures) || is_exact(measures) {
        let response = model.response.clone();
        return Some(QualityWarning::NoResidual { response, globally: is_exact(&global.measures) });
    }
    let is_broadest = |warning: &Warning| {
        matches!(
            warning,
            Warning::Search(SearchWarning::OnBound {
                searched: Searched::AllTerms,
                bound: Bound::Broadest,
                ..
            })
        )
    };
    let (aicc, global_aicc) = measures.get(Measure::Aicc).zip(global.measures.get(Measure::Aicc))?;
    (aicc > global_aicc + DECISIVE && !known.iter().any(is_broadest)).then(|| {
        QualityWarning::WorseThanGlobal {
            excess: aicc - global_aicc,
            family: likelihood.family,
            multiscale: regression.multiscale().is_some(),
        }
    })
}

/// Fits again without any penalty. The penalty is costly if that is clearly better, and the penalised fit
/// either loses to the global one or has shrunk the intercept.
pub(super) fn check_penalty(
    ModelFrame { space, design, .. }: &ModelFrame,
    results: &Results,
    monitor: &Monitor,
) -> Result<Option<QualityWarning>> {
    let Some(regression) = results.regression().filter(|it| is_penalised(it)) else { return Ok(None) };
    let Regression { measures, global, .. } = regression;
    let Some((r2, global_r2)) = measures.get(Measure::R2).zip(global.measures.get(Measure::R2)) else {
        return Ok(None);
    };
    // A fit without a hat matrix has no AICc, so its sum of squares is put on that scale.
    let excess_over = |other: &Measures| match measures.get(Measure::Aicc).zip(other.get(Measure::Aicc)) {
        Some((own, other)) => own - other,
        None => {
            other.get(Measure::R2).map_or(f64::NAN, |it| global.n as f64 * ((1.0 - r2) / (1.0 - it)).ln())
        }
    };
    let loses = excess_over(&global.measures) > 0.0;
    if !loses && measures.get(Measure::Aicc).is_none() {
        return Ok(None);
    }
    let quiet = &monitor.quiet();
    let window = Window::new(
        space,
        *results.setup.kernel.of(0),
        space.under_time(*results.setup.bandwidth.of(0)),
        quiet,
    )?;
    let fits = design.least_squares(&window, None, quiet)?;
    let plain = FitStatistics::of(design, &fits, Sigma::Trace);
    let penalised = results.locals.numbers(Quantity::Coefficient.of(&design.terms[0])).unwrap_or_default();
    let intercepts = [mean((0..fits.len()).map(|i| fits.beta(i)[0])), mean(penalised.iter().copied())];
    // The intercept of a standardised fit is near 0 anyway.
    let is_shrunk =
        design.intercept && design.scaling.is_none() && intercepts[1].abs() < SHRUNK * intercepts[0].abs();
    let is_costly = excess_over(&plain.measures()) > DECISIVE && (loses || is_shrunk);
    Ok(is_costly.then(|| QualityWarning::CostlyPenalty {
        r2,
        plain_r2: plain.r2,
        global_r2: loses.then_some(global_r2),
        aicc: measures.get(Measure::Aicc).zip(global.measures.get(Measure::Aicc)).filter(|_| loses),
        intercepts: is_shrunk.then_some(intercepts),
        limits_condition: matches!(
            regression.single_scale().map(|it| &it.estimator),
            Some(EstimatorKind::Variant(Variant::MaxCondition(_)))
        ),
    }))
}

/// The mean of the values that are not NaN.
fn mean(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    known.clone().sum::<f64>() / known.count() as f64
}

/// The warning of places without a local R². Where some row has no residual, that is the cause instead.
pub(super) fn flat_response(regression: &Regression, places: usize) -> Option<QualityWarning> {
    let response = regression.model.response.clone();
    (places > 0 && regression.measures.get(Measure::Rss).is_some())
        .then_some(QualityWarning::FlatResponse { response, places })
}
