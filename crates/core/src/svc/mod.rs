//! Spatially varying coefficients, each a random field (Gelfand, Kim, Sirmans and Banerjee 2003).
//!
//! `fit` goes from a table to the results, and `algorithm` from plain numbers to the surfaces.

mod algorithm;
mod bands;
mod basis;
mod calibrate;
mod cross_products;
mod fit;
mod matern;
mod mesh;
mod model;
mod newton;
mod observations;
mod penalty;
mod posterior;
mod record;
mod reference;
mod reml;
mod replicates;
mod response;
mod review;
mod rows;
mod sites;
mod sparse;
mod surfaces;
#[cfg(test)]
mod tests;
mod variance;
mod variation;

/// The steps of a fit, for one whose rows lie on several machines.
#[cfg(feature = "adapters")]
pub(crate) mod parts {
    pub(crate) use super::algorithm::{Layout, Task};
    pub(crate) use super::bands::outermost;
    pub(crate) use super::basis::Basis;
    pub(crate) use super::cross_products::CrossProducts;
    pub(crate) use super::fit::add_influence;
    pub(crate) use super::mesh::Projection;
    pub(crate) use super::observations::Observations;
    pub(crate) use super::response::{Baseline, Response};
    pub(crate) use super::review::{FittedRows, Review};
    pub(crate) use super::rows::{Centring, Rows};
    pub(crate) use super::sites::{MOST_PLACES, Sites, sample_places};
}

pub use self::fit::SvcFit;
pub(crate) use self::model::FieldModel;
pub(crate) use self::record::SavedFields;
pub(crate) use self::reference::{FieldValue, Reference};
use crate::data::formula::Formula;
use crate::data::sample::DEFAULT_SEED;
use crate::diagnostics::Diagnostics;
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::inference::{StandardErrors, Uncertainty};
use crate::search::Criterion;
use crate::weights::Metric;

/// Regression in which each coefficient is a random field, with a range and a spread of its own.
///
/// The model is y = Σ (μ_j + f_j(s)) x_j + e, with Matérn fields f_j on triangular meshes, fitted by
/// restricted maximum likelihood. Unlike those of a kernel estimate, its standard errors allow for
/// smoothing, so they say where an effect is real.
///
/// ```
/// use geoweight_core::{Monitor, Places, Simulation, SimulationDesign, Svc};
///
/// let simulation = Simulation::new(SimulationDesign::ThreeScale);
/// let table = simulation.table()?;
/// let places = Places::from_columns(&table, "u", "v")?;
/// let fit = Svc::new(simulation.formula()).fit(&table, &places, &Monitor::new())?;
/// assert!(fit.variation_p_value("x2").is_some_and(|p| p < 0.01));
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Svc {
    /// The response and the terms.
    pub formula: Formula,
    /// Euclidean or great-circle; by default the latter for longitude and latitude.
    pub metric: Option<Metric>,
    /// The names of the terms whose coefficients do not vary.
    pub global: Vec<String>,
    /// Unless this is empty, the only terms whose coefficients vary, beside the intercept.
    pub local: Vec<String>,
    /// Whether to model how the errors' variance changes over the map and with the terms.
    pub heteroskedastic: bool,
    /// Whether to report in standard deviations of the response and the predictors.
    pub standardize: bool,
    /// The column of case weights, which are precisions: a row's variance is σ² over its weight.
    pub weights: Option<String>,
    /// The distribution of the response.
    pub likelihood: Likelihood,
    /// The checks that follow the fit. Variability is always tested, and Moran's I can be. The default
    /// correction stands for a band that holds over the whole map.
    pub diagnostics: Diagnostics,
    /// The level of tests and intervals. The kind of standard error cannot be chosen.
    pub uncertainty: Uncertainty,
    /// The seed of the draws that give that band.
    pub seed: u64,
}

impl Svc {
    /// The default settings: every term varies, and the errors have one variance.
    pub fn new(formula: Formula) -> Self {
        Svc {
            formula,
            metric: None,
            global: Vec::new(),
            local: Vec::new(),
            heteroskedastic: false,
            standardize: false,
            weights: None,
            likelihood: Likelihood::default(),
            diagnostics: Diagnostics::default(),
            uncertainty: Uncertainty::default(),
            seed: DEFAULT_SEED,
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        if self.uncertainty.errors != StandardErrors::default() {
            return Err(other_errors());
        }
        self.diagnostics.check_fields(self.heteroskedastic)?;
        self.uncertainty.check(None)?;
        self.uncertainty.check_family(self.likelihood.family)?;
        self.uncertainty.check_field_level()?;
        let family = self.likelihood.family;
        let reason = match self.metric {
            Some(metric) if !matches!(metric, Metric::Euclidean | Metric::GreatCircle) => format!(
                "a random field lies on the plane or on the sphere, so the metric must be euclidean or \
                 great-circle, not {metric}"
            ),
            _ if self.likelihood.firth => {
                "the fields' own spreads keep the local estimates finite, so there is no use for Firth's penalty".into()
            }
            _ if self.heteroskedastic && !self.likelihood.is_gaussian() => format!(
                "a model of the errors' variance rests on normal errors, but the {family} family ties the \
                 variance to the mean"
            ),

            _ => return self.likelihood.check(Criterion::default()),
        };
        Err(Error::Setting(reason))
    }
}

/// Why random fields have only their own kind of standard error.
pub(crate) fn other_errors() -> Error {
    Error::Setting(
        "the standard errors of random fields come from their model, and always allow for smoothing; for errors of \
         unequal variance, make the fit heteroskedastic"
            .into(),
    )
}
