//! What a regression found for the whole map.

use serde::{Deserialize, Serialize};

use super::{Checks, Curve, HeldOut, Measures, RandomFields};
use crate::family::Likelihood;
use crate::gwr::Robust;
use crate::inference::{Correction, Uncertainty};
use crate::local::EstimatorKind;
use crate::mgwr::{Inference, Strategy};
use crate::search::Criterion;
use crate::weights::BandwidthValue;

/// A formula as it was fitted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Model {
    /// The formula as text.
    pub formula: String,
    /// The response, as the formula writes it.
    pub response: String,
    /// The name of each column of the design, but for those of curves.
    pub terms: Vec<String>,
    /// The classes that stand for 0 and 1, where a binomial response holds classes.
    pub outcomes: Option<[String; 2]>,
    /// Whether the coefficients are in standard deviations.
    pub standardized: bool,
    /// One unit of the response on the scale of the fit, in the data's units.
    pub response_unit: f64,
}

/// A fitted regression.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Regression {
    /// The formula and its terms.
    pub model: Model,
    /// The family, and the columns that go with it.
    pub likelihood: Likelihood,
    /// The column of case weights.
    pub weights: Option<String>,
    /// What belongs to the method alone.
    pub method: RegressionMethod,
    /// The terms `s(x)`, which are not among the terms of the model.
    pub curves: Vec<Curve>,
    /// How well the local model fits.
    pub measures: Measures,
    /// Whether the iterations settled, for a fit that iterates over the whole map.
    pub converged: Option<bool>,
    /// The size of t that is significant, by term; `None` without standard errors, and NaN under total ones.
    pub critical_t: Option<Vec<f64>>,
    /// How the critical values allow for the number of places. For random fields, the default stands for
    /// a band that holds over the whole map.
    pub correction: Correction,
    /// The kind of standard error, and the level of tests and intervals.
    pub uncertainty: Uncertainty,
    /// The number of groups of clustered errors.
    pub groups: Option<usize>,
    /// The same model with coefficients that do not vary.
    pub global: GlobalFit,
    /// The diagnostics that were asked for.
    pub checks: Checks,
    /// The errors of cross-validation, if that was asked for.
    pub held_out: Option<HeldOut>,
}

/// What belongs to one method of regression.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum RegressionMethod {
    /// One bandwidth for all terms.
    Gwr(SingleScale),
    /// A bandwidth for each term.
    Mgwr(Multiscale),
    /// A random field for each term.
    Svc(RandomFields),
}

/// What belongs to a regression with one bandwidth.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct SingleScale {
    /// What was fitted at each place, with any parameter that the fit chose.
    pub estimator: EstimatorKind,
    /// For an estimator that selects terms: each slope, and the number of places where it is 0.
    pub zeros: Option<Vec<(String, usize)>>,
    /// How case weights were learned, if they were.
    pub reweighting: Option<Reweighting>,
    /// The number of neighbours in the lag of the response, if that is a term.
    pub autoregressive: Option<usize>,
    /// The refits at other bandwidths.
    pub sweep: Vec<SweepFit>,
    /// How the terms were chosen, if by forward selection.
    pub selection: Option<Selection>,
}

/// Case weights that were learned from the residuals.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Reweighting {
    /// How outliers were treated; `None` for weights from the local variance.
    pub robust: Option<Robust>,
    /// The number of rows that ended with no weight.
    pub outliers: usize,
    /// The number of fits from which weights were taken.
    pub rounds: usize,
    /// Whether the weights settled.
    pub converged: bool,
}

/// A refit at another bandwidth.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SweepFit {
    /// The bandwidth of the refit.
    pub bandwidth: BandwidthValue,
    /// The measures by which refits are compared.
    pub measures: Measures,
}

/// The course of a forward selection.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Selection {
    /// What the models were compared by.
    pub criterion: Criterion,
    /// Every model that was tried, the intercept alone first.
    pub models: Vec<SelectedModel>,
    /// The position among the models of the best at each step, from one term on.
    pub steps: Vec<usize>,
    /// The position among the models of the best of all steps, which is the reported fit.
    pub selected: usize,
}

/// One model that a forward selection tried.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SelectedModel {
    /// The terms of the formula in order of entry, without the intercept.
    pub terms: Vec<String>,
    /// The criterion; infinite if the model could not be fitted.
    pub score: f64,
    /// The AICc, whatever the criterion.
    pub aicc: Option<f64>,
    /// `None` if the model could not be fitted.
    pub bandwidth: Option<BandwidthValue>,
}

/// What belongs to a regression with a bandwidth for each term.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Multiscale {
    /// How the bandwidths were chosen.
    pub strategy: Strategy,
    /// The positions of the terms in each group, for a strategy that has groups.
    pub groups: Option<Vec<Vec<usize>>>,
    /// The correlations between the terms' surfaces in a GWR, where those decided the groups.
    pub surface_correlation: Option<Vec<Vec<f64>>>,
    /// The course of the back-fitting.
    pub backfitting: Backfitting,
    /// The position of each term whose windows need more than the usual floor to hold some of its
    /// variation, and the floor that its search had.
    pub raised_floors: Vec<(usize, BandwidthValue)>,
    /// Other bandwidths at which the search can end, if they fit nearly as well.
    pub alternative: Option<Alternative>,
    /// How case weights were learned, if they were.
    pub reweighting: Option<Reweighting>,
    /// How the standard errors were found; never `Auto`.
    pub inference: Inference,
    /// The effective number of parameters by term; `None` without inference.
    pub effective_parameters: Option<Vec<f64>>,
    /// How far estimated inference may be from exact.
    pub inference_error: Option<InferenceError>,
}

/// Another equilibrium of a multiscale search.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Alternative {
    /// The bandwidths by term.
    pub bandwidths: Vec<BandwidthValue>,
    /// How far its criterion lies above that of the chosen bandwidths, on the scale of an AIC.
    pub gap: f64,
}

/// The course of a back-fitting.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Backfitting {
    /// For each sweep, its score of change and its bandwidths by term.
    pub sweeps: Vec<(f64, Vec<BandwidthValue>)>,
    /// Where groups of terms move at once: the least share of its move that a group took.
    pub step: Option<f64>,
}

/// The 95% bounds on the errors of estimated inference.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct InferenceError {
    /// The relative error of a standard error.
    pub standard_error: f64,
    /// The error of tr S.
    pub trace: f64,
}

/// A regression whose coefficients do not vary.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GlobalFit {
    /// The number of rows that count.
    pub n: usize,
    /// How well it fits.
    pub measures: Measures,
    /// The coefficients by term.
    pub coefficients: Vec<f64>,
    /// `None` for an estimator without standard errors.
    pub tests: Option<GlobalTests>,
}

/// The tests of the global coefficients, by term.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GlobalTests {
    /// The standard errors.
    pub std_errors: Vec<f64>,
    /// The coefficients over their standard errors.
    pub t_values: Vec<f64>,
    /// The two-sided p-values.
    pub p_values: Vec<f64>,
}

impl Regression {
    /// What belongs to a regression with one bandwidth, if this is one.
    pub fn single_scale(&self) -> Option<&SingleScale> {
        match &self.method {
            RegressionMethod::Gwr(single) => Some(single),
            _ => None,
        }
    }

    pub(crate) fn single_scale_mut(&mut self) -> Option<&mut SingleScale> {
        match &mut self.method {
            RegressionMethod::Gwr(single) => Some(single),
            _ => None,
        }
    }

    /// What belongs to a multiscale regression, if this is one.
    pub fn multiscale(&self) -> Option<&Multiscale> {
        match &self.method {
            RegressionMethod::Mgwr(multiscale) => Some(multiscale),
            _ => None,
        }
    }

    /// What belongs to a regression with random fields, if this is one.
    pub fn random_fields(&self) -> Option<&RandomFields> {
        match &self.method {
            RegressionMethod::Svc(fields) => Some(fields),
            _ => None,
        }
    }

    /// How case weights were learned, if they were.
    pub fn reweighting(&self) -> Option<Reweighting> {
        match &self.method {
            RegressionMethod::Gwr(single) => single.reweighting,
            RegressionMethod::Mgwr(multiscale) => multiscale.reweighting,
            RegressionMethod::Svc(_) => None,
        }
    }

    /// The terms that a mixed model holds constant over the map.
    pub fn global_terms(&self) -> Vec<&str> {
        let terms = self.model.terms.iter().enumerate();
        let is_global = |term: usize| {
            self.single_scale().is_some_and(|it| it.estimator.is_global(term))
                || self.random_fields().is_some_and(|it| it.fields[term].is_none())
        };
        terms.filter(|term| is_global(term.0)).map(|term| term.1.as_str()).collect()
    }
}

impl Selection {
    /// All the terms that entered, in order.
    pub fn order(&self) -> &[String] {
        self.steps.last().map_or(&[], |&last| &self.models[last].terms)
    }
}
