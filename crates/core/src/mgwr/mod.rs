//! Multiscale geographically weighted regression: a bandwidth for each term.

mod backfit;
mod calibration;
#[cfg(test)]
mod coarse_tests;
mod conditional;
mod constancy;
mod descent;
mod equilibria;
mod fit;
mod inference;
mod jacobi;
mod prepare;
mod ranges;
mod reweight;
mod scan;
mod scorer;
mod scoring;
mod search;
mod smoother;
mod solve;
mod start;
mod stop;
mod strategy;
#[cfg(test)]
mod strategy_tests;
mod surface;
#[cfg(test)]
mod tests;
mod time;
mod variation;

pub(crate) use self::backfit::Backfit;
pub(crate) use self::constancy::test_constancy;
pub use self::fit::MgwrFit;
pub use self::inference::Inference;
pub(crate) use self::inference::{KeptProbes, Moments, MultiscaleOperator, operators, refit, sandwich_moves};
pub(crate) use self::smoother::Smoother;
pub use self::stop::Stop;
pub use self::strategy::Strategy;
pub(crate) use self::surface::{Elsewhere, Surface};
use crate::data::formula::Formula;
use crate::data::sample::DEFAULT_SEED;
use crate::diagnostics::Diagnostics;
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::gwr::Robust;
use crate::inference::Uncertainty;
use crate::search::{Criterion, Sigma};
use crate::time::Time;
use crate::weights::{Kernel, Weighting};
use crate::words::words;

const MOST_SWEEPS: usize = 2000;

words! {
    /// The coefficients from which back-fitting starts.
    pub enum Start("start") {
        /// The coefficients at the best single bandwidth, as both papers prefer.
        Gwr = "gwr",
        /// The coefficients of ordinary least squares.
        Ols = "ols",
        /// Zeros.
        Zero = "zero",
    }
}

/// Multiscale geographically weighted regression, in which each term varies at a scale of its own.
///
/// The terms are smoothed in turn, each against what the others leave, until nothing changes
/// (Yang 2014; Fotheringham, Yang and Kang 2017). Inference follows Yu and others (2020).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mgwr {
    /// The response and the terms.
    pub formula: Formula,
    /// The kernel, metric and bandwidths.
    pub weighting: Weighting,
    /// A kernel for each term, in term order; none to give them all that of the weighting.
    pub kernels: Vec<Kernel>,
    /// How the bandwidths are chosen.
    pub strategy: Strategy,
    /// The names of the terms in each group of the grouped strategy, where the rest form one more, or
    /// in the one group of the two-stage strategy. By default, terms whose surfaces in a GWR agree.
    pub groups: Vec<Vec<String>>,
    /// What each term's bandwidth search minimises.
    pub criterion: Criterion,
    /// Whether to bring the response and the predictors to mean 0 and standard deviation 1, so that
    /// bandwidths compare and back-fitting converges quickly.
    pub standardize: bool,
    /// The divisor of the error variance.
    pub sigma: Sigma,
    /// The seed of estimated inference.
    pub seed: u64,
    /// The column of case weights, which are precisions: a row's variance is σ² over its weight.
    pub weights: Option<String>,
    /// The kind of standard error, and the level of tests and intervals.
    pub uncertainty: Uncertainty,
    /// The checks that follow the fit.
    pub diagnostics: Diagnostics,
    /// The distribution of the response.
    pub likelihood: Likelihood,
    /// The terms whose coefficients do not vary. A factor's name stands for all its terms.
    pub global: Vec<String>,
    /// Unless this is empty, the only terms whose coefficients vary, beside the intercept.
    pub local: Vec<String>,
    /// How outliers are left out or weighted down.
    pub robust: Option<Robust>,
    /// Whether rows are weighted by the inverse of the local variance of the residuals.
    pub heteroskedastic: bool,
    /// Where back-fitting starts.
    pub start: Start,
    /// The score of change that ends back-fitting.
    pub stop: Stop,
    /// The score below which it ends: by default 1e-9, or the papers' own for their scores.
    pub tolerance: Option<f64>,
    /// The most sweeps; by default 2,000.
    pub max_sweeps: Option<usize>,
    /// How standard errors and effective parameters are found.
    pub inference: Inference,
    /// The weight in time, if coefficients may vary in time too. Each term then has a bandwidth in both.
    pub time: Option<Time>,
    /// The column of a panel's units. Each unit gets a level of its own, in place of the intercept.
    pub absorb: Option<String>,
}

impl Mgwr {
    /// The default settings: standardised data, and adaptive bisquare kernels chosen by AICc.
    pub fn new(formula: Formula) -> Self {
        Mgwr {
            formula,
            weighting: Weighting::default(),
            kernels: Vec::new(),
            strategy: Strategy::default(),
            groups: Vec::new(),
            criterion: Criterion::default(),
            standardize: true,
            sigma: Sigma::default(),
            seed: DEFAULT_SEED,
            weights: None,
            uncertainty: Uncertainty::default(),
            diagnostics: Diagnostics::default(),
            likelihood: Likelihood::default(),
            global: Vec::new(),
            local: Vec::new(),
            robust: None,
            heteroskedastic: false,
            start: Start::default(),
            stop: Stop::default(),
            tolerance: None,
            max_sweeps: None,
            inference: Inference::default(),
            time: None,
            absorb: None,
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        self.weighting.check()?;
        self.diagnostics.check_multiscale(self)?;
        self.check_family()?;
        self.check_reweighting()?;
        self.check_time()?;
        self.kernels.iter().try_for_each(|&kernel| self.weighting.check_kernel(kernel))?;
        let strategy = self.strategy;
        let is_set = !self.weighting.bandwidth.is_searched();
        let reason = match self.groups.len() {
            _ if self.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance.is_finite()))
                || self.max_sweeps == Some(0) =>
            {
                "the tolerance and the most sweeps must be above 0".into()
            }
            _ if is_set && strategy != Strategy::Synchronous && !strategy.is_conditional() => {
                format!("the bandwidths are set, so the {strategy} strategy has nothing to choose")
            }
            _ if strategy != Strategy::Synchronous && !self.likelihood.is_gaussian() => {
                format!(
                    "the {strategy} strategy is defined for a gaussian response, but the family is {}",
                    self.likelihood.family
                )
            }
            _ if strategy == Strategy::TwoStage && self.formula.has_curves() => {
                "a two-stage fit starts from a GWR in which every term is local, but a curve is global; use the \
                 grouped strategy".into() }
1.. if !matches!(strategy, Strategy::Grouped | Strategy::TwoStage) => {
                "only the grouped and two-stage strategies have groups; choose one of them".into()
            }
            2.. if strategy == Strategy::TwoStage => {
                "a two-stage fit has one group; for several, use the grouped strategy".into()
            }
            _ if self.groups.iter().any(Vec::is_empty) => "a group needs at least one term".into(),
            _ => return Ok(()),
        };
        Err(Error::Setting(reason))
    }

    /// The score of change below which back-fitting ends.
    fn stop_tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(self.stop.default_tolerance())
    }

    fn sweep_limit(&self) -> usize {
        self.max_sweeps.unwrap_or(MOST_SWEEPS)
    }

    fn kernels_by_term(&self, terms: &[String]) -> Result<Vec<Kernel>> {
        match self.kernels[..] {
            [] => Ok(vec![self.weighting.kernel; terms.len()]),
            [kernel] => Ok(vec![kernel; terms.len()]),
            _ if self.kernels.len() == terms.len() => Ok(self.kernels.clone()),
            _ => Err(Error::Setting(format!(
                "there are {} kernels, but the model has {} terms: {}",
                self.kernels.len(),
                terms.len(),
                terms.join(", ")
            ))),
        }
    }
}
