//! What a comparison of regressions found for the whole map. All of it is in the data's units.

use serde::{Deserialize, Serialize};

use super::{Model, ResidualMoran};
use crate::compare::ModelKind;
use crate::family::Likelihood;
use crate::inference::Uncertainty;
use crate::search::Criterion;
use crate::validate::FoldBy;
use crate::weights::BandwidthValue;

/// Several regressions of one formula on the same rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ModelComparison {
    /// The formula and its terms.
    pub model: Model,
    /// The family, and the columns that go with it.
    pub likelihood: Likelihood,
    /// The column of case weights.
    pub weights: Option<String>,
    /// Whether every model had the case weights that a heteroskedastic fit of random fields learned.
    pub has_learned_weights: bool,
    /// The kind of standard error, and the level of tests and intervals.
    pub uncertainty: Uncertainty,
    /// The number of groups of clustered errors.
    pub groups: Option<usize>,
    /// The folds, if there was a cross-validation.
    pub folds: Option<ComparedFolds>,
    /// The models that were fitted.
    pub models: Vec<ComparedModel>,
    /// The others, each with the reason.
    pub failures: Vec<(ModelKind, String)>,
    /// The choice by held-out error, or where there is none by AICc.
    pub best: Option<Choice>,
    /// The choice by AICc.
    pub by_aicc: Option<Choice>,
}

/// The folds that all the models of a comparison share.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ComparedFolds {
    /// The number of folds.
    pub folds: usize,
    /// How rows were dealt into them.
    pub fold_by: FoldBy,
    /// The column whose values kept rows together, if one did.
    pub column: Option<String>,
    /// The number of rows that every model could predict.
    pub n: usize,
}

/// One model of a comparison.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ComparedModel {
    /// Which model it is.
    pub kind: ModelKind,
    /// The residual sum of squares, or for a family the deviance.
    pub misfit: f64,
    /// The effective number of parameters, tr S.
    pub parameters: f64,
    /// Akaike's criterion, corrected for small samples.
    pub aicc: f64,
    /// R², or for a family the share of the deviance that is explained.
    pub explained: f64,
    /// That share, adjusted for the parameters: 1 - (1 - R²)(n - 1)/(n - tr S).
    pub adjusted: f64,
    /// The θ of the negative binomial.
    pub theta: Option<f64>,
    /// Whether the iterations settled, or there were none.
    pub converged: bool,
    /// What the search for its bandwidths minimised, if there was one.
    pub criterion: Option<Criterion>,
    /// The autocorrelation of the residuals.
    pub moran: Option<ResidualMoran>,
    /// The errors on the held-out rows.
    pub held_out: Option<ComparedErrors>,
    /// Whether random fields checked the marks of a model with a kernel.
    pub is_checked: bool,
    /// By term.
    pub terms: Vec<ComparedTerm>,
}

/// The errors of one model's held-out predictions, under the case weights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ComparedErrors {
    /// The root mean squared error.
    pub rmse: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The share of the response's variation that is predicted.
    pub r2: f64,
    /// The mean deviance, for a family whose deviance has one scale in every fit.
    pub deviance: Option<f64>,
    /// How far that deviance, or else the mean squared error, lies above the least of any model.
    pub excess: f64,
    /// The standard error of that difference.
    pub excess_error: f64,
}

/// One term in one model.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ComparedTerm {
    /// The coefficient, or its median over the places.
    pub estimate: f64,
    /// The standard error of a coefficient that does not vary.
    pub std_error: Option<f64>,
    /// The p-value of a coefficient of the global model.
    pub p_value: Option<f64>,
    /// The least, the quartiles and the greatest of a coefficient that varies.
    pub spread: Option<[f64; 5]>,
    /// The bandwidth, in a model with a kernel.
    pub bandwidth: Option<BandwidthValue>,
    /// The range of the term's random field.
    pub range: Option<f64>,
    /// The p-value of the test that this field varies.
    pub variation_p: Option<f64>,
    /// The places that the model's own tests mark.
    pub significant: Option<Shares>,
    /// The places where random fields confirm the effect, in a model with a kernel.
    pub confirmed: Option<Shares>,
}

/// The shares of all places where a coefficient is marked, by its sign.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Shares {
    /// Marked and above 0.
    pub positive: f64,
    /// Marked and below 0.
    pub negative: f64,
}

/// The simplest model that a score cannot tell from the one that scores best.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    /// The model to prefer.
    pub model: ModelKind,
    /// The model with the least score.
    pub leader: ModelKind,
    /// The score.
    pub ground: Ground,
}

/// What a model is chosen by.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Ground {
    /// The loss on held-out rows.
    HeldOut,
    /// The corrected Akaike criterion.
    Aicc,
}

impl ModelComparison {
    /// The results of one model, if it was fitted.
    pub fn of(&self, kind: ModelKind) -> Option<&ComparedModel> {
        self.models.iter().find(|model| model.kind == kind)
    }
}

impl ComparedTerm {
    /// The marks that allow for smoothing where there are any, and otherwise the model's own.
    pub fn marks(&self) -> Option<Shares> {
        self.confirmed.or(self.significant)
    }
}

impl Shares {
    /// The share that is marked with either sign.
    pub fn total(self) -> f64 {
        self.positive + self.negative
    }
}
