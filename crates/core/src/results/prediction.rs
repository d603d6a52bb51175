//! What predictions and cross-validation found, over all their rows.

use serde::{Deserialize, Serialize};

use super::{Local, Model, Notes, Quantity};
use crate::family::Family;
use crate::local::EstimatorKind;
use crate::validate::FoldBy;

/// Predictions from a saved model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PredictionResults {
    /// The formula and its terms.
    pub model: Model,
    /// What a model with one bandwidth fits at each place; `None` for any other model.
    pub estimator: Option<EstimatorKind>,
    /// The distribution of the response.
    pub family: Family,
    /// The probability that an interval holds a new observation.
    pub level: f64,
    /// The number of rows that were given.
    pub places: usize,
    /// The number of those that got estimates.
    pub estimated: usize,
    /// The predictions, their errors and the ends of their intervals, as far as there are any.
    pub ranges: Vec<(Quantity, ValueRange)>,
}

/// Where the values of one local result lie.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ValueRange {
    /// The least value.
    pub min: f64,
    /// The mean.
    pub mean: f64,
    /// The greatest value.
    pub max: f64,
}

/// A cross-validation, before it joins the results of the fit.
#[derive(Debug, Clone, PartialEq)]
pub struct CrossValidation {
    /// The errors over all rows.
    pub held_out: HeldOut,
    /// Each row's fold and prediction.
    pub locals: Vec<Local>,
    /// What the user should be told of the folds.
    pub notes: Notes,
}

/// How well rows are predicted by models that were fitted without them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct HeldOut {
    /// The number of folds.
    pub folds: usize,
    /// How rows were dealt into them.
    pub fold_by: FoldBy,
    /// The column whose values kept rows together, if one did.
    pub column: Option<String>,
    /// The number of rows that both models could predict.
    pub n: usize,
    /// The errors of the local model.
    pub local: HeldOutErrors,
    /// The errors of the global model.
    pub global: HeldOutErrors,
}

/// The errors of one model's held-out predictions, under the case weights.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct HeldOutErrors {
    /// The root mean squared error.
    pub rmse: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The share of the response's variation that is predicted.
    pub r2: f64,
    /// The share of the rows that lie in their intervals, at the level of the fit.
    pub coverage: f64,
    /// The mean check loss, for a quantile regression.
    pub check_loss: Option<f64>,
    /// The mean deviance, for a family whose deviance has one scale in every fold.
    pub deviance: Option<f64>,
}
