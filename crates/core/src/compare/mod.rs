//! Several regressions of one formula, fitted to the same rows and judged on the same folds.
//!
//! `fit` runs the models, `units` puts their local results in the data's units, `terms` sums those up,
//! and `judge` scores the held-out rows and chooses.

mod fit;
mod judge;
mod terms;
mod units;

pub use self::fit::CompareFit;
use crate::data::formula::Formula;
use crate::data::sample::DEFAULT_SEED;
use crate::diagnostics::{Diagnostic, Diagnostics};
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::gwr::Gwr;
use crate::inference::{StandardErrors, Uncertainty};
use crate::mgwr::Mgwr;
use crate::search::Criterion;
use crate::svc::Svc;
use crate::validate::{FoldBy, Folds};
use crate::weights::{Bandwidth, BandwidthType, Size, Weighting};
use crate::words::words;

words! {
    /// A regression that can be compared with the others.
    pub enum ModelKind("model") {
        /// Coefficients that do not vary: ordinary least squares, or for a family the generalised linear model.
        Ols = "ols",
        /// A [`Gwr`].
        Gwr = "gwr",
        /// An [`Mgwr`].
        Mgwr = "mgwr",
        /// An [`Svc`].
        Svc = "svc",
    }
}

impl ModelKind {
    /// Whether the model weights its rows by a kernel.
    #[doc(hidden)]
    pub fn has_kernel(self) -> bool {
        matches!(self, ModelKind::Gwr | ModelKind::Mgwr)
    }
}

/// A comparison of regressions by their fit, their held-out error and the autocorrelation of their residuals.
///
/// Each model is the one that its own method gives under the same settings. Every result is in the data's units.
///
/// ```
/// use geoweight_core::{Compare, ModelKind, Monitor, Places, Simulation, SimulationDesign};
///
/// let simulation = Simulation::new(SimulationDesign::ThreeScale);
/// let table = simulation.table()?;
/// let mut compare = Compare::new(simulation.formula());
/// compare.models = vec![ModelKind::Ols, ModelKind::Gwr];
/// let fit = compare.fit(&table, &Places::from_columns(&table, "u", "v")?, &Monitor::new())?;
/// assert_eq!(fit.best(), Some(ModelKind::Gwr));
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Compare {
    /// The response and the terms.
    pub formula: Formula,
    /// The models, in the order in which they are reported; none for all of them.
    pub models: Vec<ModelKind>,
    /// The metric, and the kernel and bandwidth of the models that have one. Bandwidths by term are for the
    /// multiscale model, and the other then searches for its own.
    pub weighting: Weighting,
    /// What the bandwidth searches minimise.
    pub criterion: Criterion,
    /// The column of case weights, which are precisions: a row's variance is σ² over its weight.
    pub weights: Option<String>,
    /// Whether every model gets the case weights that a heteroskedastic [`Svc`] learns.
    pub heteroskedastic: bool,
    /// The distribution of the response.
    pub likelihood: Likelihood,
    /// The terms whose coefficients vary in no model.
    pub global: Vec<String>,
    /// The level of tests and intervals, and the kind of standard error. Random fields keep their own kind.
    pub uncertainty: Uncertainty,
    /// The folds of the cross-validation, if there is one.
    pub folds: Option<Folds>,
    /// The column whose values keep rows in one fold.
    pub fold_column: Option<String>,
    /// The number of runs of the test of Moran's I; by default 99.
    pub permutations: Option<usize>,
    /// The number of nearest other rows that Moran's I takes as neighbours; by default 10.
    pub neighbors: Option<usize>,
    /// The seed of the folds, and of anything else that is random.
    pub seed: u64,
}

impl Compare {
    /// The default number of folds.
    pub const FOLDS: usize = 5;

    /// The default settings: all four models, each with its own defaults, and random folds.
    pub fn new(formula: Formula) -> Self {
        Compare {
            formula,
            models: Vec::new(),
            weighting: Weighting::default(),
            criterion: Criterion::default(),
            weights: None,
            heteroskedastic: false,
            likelihood: Likelihood::default(),
            global: Vec::new(),
            uncertainty: Uncertainty::default(),
            folds: Folds::new(Compare::FOLDS, FoldBy::Random).ok(),
            fold_column: None,
            permutations: None,
            neighbors: None,
            seed: DEFAULT_SEED,
        }
    }

    /// Refuses the settings that make no sense for any data. Where no models are named, settings that only
    /// random fields cannot take pass, and the results then say why those were not fitted.
    pub fn check(&self) -> Result<()> {
        let refuse = |reason: String| Err(Error::Setting(reason));
        let models = self.kinds();
        if let Some(twice) = (1..models.len()).find(|&k| models[..k].contains(&models[k])) {
            return refuse(format!("the model {} is named twice", models[twice]));
        }
        if models.len() < 2 {
            return refuse("a comparison needs at least two models, such as ols,gwr".into());
        }
        if self.fold_column.is_some() && self.folds.is_none() {
            return refuse("a column keeps rows in one fold, but there are no folds".into());
        }
        if !models.iter().any(|model| model.has_kernel()) {
            let plain = Weighting { metric: self.weighting.metric, ..Weighting::default() };
            if self.weighting != plain || self.criterion != Criterion::default() {
                return refuse(
                    "the kernel, the bandwidth and its search belong to gwr and mgwr, and neither is among the models"
                        .into(),
                );
            }
            if self.uncertainty.errors == StandardErrors::Total {
                return refuse("total errors belong to gwr and mgwr, and neither is among the models".into());
            }
        }
        if self.has_bandwidths_by_term() && !models.contains(&ModelKind::Mgwr) {
            return refuse("a bandwidth for each term belongs to mgwr, which is not among the models".into());
        }
        self.gwr().check()?;
        if models.contains(&ModelKind::Mgwr) {
            self.mgwr().check()?;
        }
        if self.heteroskedastic || self.models.contains(&ModelKind::Svc) {
            Svc { heteroskedastic: self.heteroskedastic, ..self.svc() }.check()?;
        }
        Ok(())
    }

    fn kinds(&self) -> &[ModelKind] {
        if self.models.is_empty() { ModelKind::ALL } else { &self.models }
    }

    fn has_bandwidths_by_term(&self) -> bool {
        let bandwidth = &self.weighting.bandwidth;
        bandwidth.sizes.len() > 1 || !bandwidth.names.is_empty()
    }

    fn diagnostics(&self) -> Diagnostics {
        Diagnostics {
            list: vec![Diagnostic::Moran],
            permutations: self.permutations,
            neighbors: self.neighbors,
            ..Diagnostics::default()
        }
    }

    /// The global model is a local one whose window takes in every row alike.
    fn ols(&self) -> Gwr {
        let weighting = Weighting {
            bandwidth: Bandwidth::new(BandwidthType::Adaptive, vec![Size::Global]),
            metric: self.weighting.metric,
            rotation: self.weighting.rotation,
            ..Weighting::default()
        };
        // It smooths nothing, so its total errors are the classical ones.
        let uncertainty = match self.uncertainty.errors {
            StandardErrors::Total => self.uncertainty.classical(),
            _ => self.uncertainty.clone(),
        };
        Gwr { weighting, uncertainty, global: Vec::new(), ..self.gwr() }
    }

    fn gwr(&self) -> Gwr {
        let mut weighting = self.weighting.clone();
        if self.has_bandwidths_by_term() {
            weighting.bandwidth = Bandwidth::new(weighting.bandwidth.kind, Vec::new());
        }
        Gwr {
            weighting,
            criterion: self.criterion,
            weights: self.weights.clone(),
            likelihood: self.likelihood.clone(),
            global: self.global.clone(),
            uncertainty: self.uncertainty.clone(),
            diagnostics: self.diagnostics(),
            seed: self.seed,
            ..Gwr::new(self.formula.clone())
        }
    }

    fn mgwr(&self) -> Mgwr {
        Mgwr {
            weighting: self.weighting.clone(),
            criterion: self.criterion,
            // Centring would give a formula without an intercept one that the other models lack.
            standardize: self.formula.has_intercept(),
            weights: self.weights.clone(),
            likelihood: self.likelihood.clone(),
            global: self.global.clone(),
            uncertainty: self.uncertainty.clone(),
            diagnostics: self.diagnostics(),
            seed: self.seed,
            ..Mgwr::new(self.formula.clone())
        }
    }

    fn svc(&self) -> Svc {
        Svc {
            metric: self.weighting.metric,
            weights: self.weights.clone(),
            likelihood: self.likelihood.clone(),
            global: self.global.clone(),
            uncertainty: Uncertainty { errors: StandardErrors::default(), ..self.uncertainty.clone() },
            diagnostics: self.diagnostics(),
            seed: self.seed,
            ..Svc::new(self.formula.clone())
        }
    }
}
