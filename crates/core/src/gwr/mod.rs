//! Geographically weighted regression with one bandwidth.

mod autoregressive;
mod check;
mod cost;
mod fit;
mod reweight;
mod select;
mod sweep;
#[cfg(test)]
mod tests;
mod time;

pub use self::fit::GwrFit;
pub use self::reweight::Robust;
use crate::data::formula::Formula;
use crate::data::sample::DEFAULT_SEED;
use crate::diagnostics::Diagnostics;
use crate::family::Likelihood;
use crate::inference::Uncertainty;
use crate::local::variants::Variant;
use crate::search::{Criterion, Sigma};
use crate::time::Time;
use crate::weights::{Size, Weighting};

/// Geographically weighted regression: y_i = Σ_k β_k(place i) x_ik + error.
///
/// The coefficients at each place come from least squares on its neighbours, weighted by a kernel
/// (Fotheringham, Brunsdon and Charlton 2002, chapter 2). Time grows about as n log n and memory as n.
///
/// ```
/// use geoweight_core::{Column, Gwr, Monitor, Places, Table};
///
/// let east: Vec<f64> = (0..100).map(|i| f64::from(i % 10)).collect();
/// let north: Vec<f64> = (0..100).map(|i| f64::from(i / 10)).collect();
/// let rain: Vec<f64> = (0..100).map(|i| f64::from(i * i % 7)).collect();
/// let crop: Vec<f64> = rain.iter().zip(&east).map(|(rain, east)| 2.0 + rain * east).collect();
/// let table = Table::new(vec![Column::real("crop", crop), Column::real("rain", rain)])?;
///
/// let fit = Gwr::new("crop ~ rain".parse()?).fit(&table, &Places::new(east, north)?, &Monitor::new())?;
/// let slopes = fit.coefficients("rain").unwrap();
/// assert!(slopes[9] > slopes[0] + 5.0);
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gwr {
    /// The response and the terms.
    pub formula: Formula,
    /// The kernel, metric and bandwidth.
    pub weighting: Weighting,
    /// What a bandwidth search minimises.
    pub criterion: Criterion,
    /// Whether to bring the response and the predictors to mean 0 and standard deviation 1.
    pub standardize: bool,
    /// The divisor of the error variance.
    pub sigma: Sigma,
    /// The seed of anything random.
    pub seed: u64,
    /// The column of case weights, which are precisions: a row's variance is σ² over its weight.
    pub weights: Option<String>,
    /// The kind of standard error, and the level of tests and intervals.
    pub uncertainty: Uncertainty,
    /// The checks that follow the fit.
    pub diagnostics: Diagnostics,
    /// Further bandwidths to refit at, of the same type. The columns of the k-th start with `sweep_k_`.
    pub sweep: Vec<Size>,
    /// The distribution of the response.
    pub likelihood: Likelihood,
    /// The terms whose coefficients do not vary. A factor's name stands for all its terms.
    pub global: Vec<String>,
    /// Unless this is empty, the only terms whose coefficients vary, beside the intercept.
    pub local: Vec<String>,
    /// What is fitted at each place, if not plain least squares.
    pub variant: Option<Variant>,
    /// How outliers are left out or weighted down.
    pub robust: Option<Robust>,
    /// Whether rows are weighted by the inverse of the local variance of the residuals.
    pub heteroskedastic: bool,
    /// The number of nearest other rows whose mean response joins as the last term, `lag`.
    pub autoregressive: Option<usize>,
    /// The weight in time, if coefficients vary in time too.
    pub time: Option<Time>,
    /// The column of a panel's units. Each unit gets a level of its own, in place of the intercept.
    pub absorb: Option<String>,
}

impl Gwr {
    /// The default settings: an adaptive bisquare kernel, chosen by AICc.
    pub fn new(formula: Formula) -> Self {
        Gwr {
            formula,
            weighting: Weighting::default(),
            criterion: Criterion::default(),
            standardize: false,
            sigma: Sigma::default(),
            seed: DEFAULT_SEED,
            weights: None,
            uncertainty: Uncertainty::default(),
            diagnostics: Diagnostics::default(),
            sweep: Vec::new(),
            likelihood: Likelihood::default(),
            global: Vec::new(),
            local: Vec::new(),
            variant: None,
            robust: None,
            heteroskedastic: false,
            autoregressive: None,
            time: None,
            absorb: None,
        }
    }
}
