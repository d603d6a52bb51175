//! The regression with constant coefficients, which every local one is compared with.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use super::errors::ErrorSource;
use super::sandwich::GlobalForm;
use super::{FitStatistics, LocalTests, Residuals};
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::Result;
use crate::local::LocalFits;
use crate::local::least_squares::{dot, fit};
use crate::monitor::Monitor;
use crate::results::{GlobalFit, GlobalTests, Measure};
use crate::search::Sigma;
use crate::weights::{BandwidthValue, Kernel};

/// Ordinary least squares, or for a family the generalised linear model.
pub(crate) fn global_fit(
    ModelFrame { space, design, .. }: &ModelFrame,
    monitor: &Monitor,
) -> Result<GlobalFit> {
    if let Some(outcome) = &design.outcome {
        return outcome.global_fit(space, design, monitor);
    }
    let window = Window::new(space, Kernel::Boxcar, BandwidthValue::Global, monitor)?;
    let fits = fit(&design.regressors(), &window, design.weights.as_ref().map(|_| &design.x[..]), monitor)?;
    let fits = design.count_levels(fits);
    Ok(describe_global(design, &FitStatistics::of(design, &fits, Sigma::Trace), &fits, 0))
}

/// The coefficients of a global fit and their tests, as one of its targets has them.
pub(crate) fn describe_global(
    design: &Design,
    statistics: &FitStatistics,
    fits: &LocalFits,
    target: usize,
) -> GlobalFit {
    let coefficients = fits.beta(target).to_vec();
    let std_errors = Vec::from_iter(fits.variance(target).iter().map(|it| (statistics.sigma2 * it).sqrt()));
    let t_values = Vec::from_iter(coefficients.iter().zip(&std_errors).map(|(beta, error)| beta / error));
    let knows_variance = design.outcome.as_ref().is_some_and(|it| it.likelihood.fixes_variance());
    let student =
        StudentsT::new(0.0, 1.0, statistics.n as f64 - (design.p() + design.absorbed_levels()) as f64);
    let p_value = |t: &f64| match &student {
        _ if !t.is_finite() => f64::NAN,
        _ if knows_variance => 2.0 * Normal::standard().sf(t.abs()),
        Ok(student) => 2.0 * student.sf(t.abs()),
        Err(_) => f64::NAN,
    };
    let p_values = t_values.iter().map(p_value).collect();
    let tests = Some(GlobalTests { std_errors, t_values, p_values });
    GlobalFit { n: statistics.n, measures: statistics.measures(), coefficients, tests }
}

impl LocalTests {
    /// Gives the global model robust or clustered errors, if the local one has them.
    pub fn revise_global(&self, design: &Design, global: &mut GlobalFit) {
        let ErrorSource::Sandwich(local, _) = &*self.source else { return };
        let beta = &global.coefficients;
        let Some(tests) = global.tests.as_mut().filter(|_| beta.iter().all(|beta| beta.is_finite())) else {
            return;
        };
        let fitted = |row: usize| dot(beta, design.row(row));
        let linear = design.linearized(global.measures.get(Measure::Theta), fitted);
        let form = GlobalForm::new(&linear);
        let sigma2 = global.measures.get(Measure::Sigma2).or(global.measures.get(Measure::Dispersion));
        let influence = |row: usize| {
            form.influence[row] + if local.is_grouped() { 0.0 } else { design.influence_of_level(row) }
        };
        let own = Residuals::new(&linear, sigma2.unwrap_or(1.0), |row| [fitted(row), influence(row)]);
        let residuals = local.regroup(own);
        for (term, weights) in form.weights.iter().enumerate() {
            let sums = residuals.group_sums(weights);
            tests.std_errors[term] = dot(&sums, &sums).sqrt();
            tests.t_values[term] = beta[term] / tests.std_errors[term];
            tests.p_values[term] = self.p_value(tests.t_values[term]);
        }
    }
}
