//! What predictions and cross-validation found, over all their rows.

use serde::{Deserialize, Serialize};

use super::{Local, Model, Notes, Quantity};
use crate::family::Family;
use crate::local::EstimatorKind;
use crate::validate::{Cases, FoldBy, Ratios};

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
    /// Whether the intervals come from the fit's leave-one-out errors.
    pub calibrated: bool,
    /// The mean in the data's units over the median, for a response in logs.
    pub smearing: Option<f64>,
    /// The errors of the predictions, where the rows have a response.
    pub known: Option<KnownErrors>,
    /// The number of rows that were given.
    pub places: usize,
    /// The number of those that got estimates.
    pub estimated: usize,
    /// The predictions, their errors and the ends of their intervals, as far as there are any.
    pub ranges: Vec<(Quantity, ValueRange)>,
}

/// How well a saved model predicts the rows whose response is known.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct KnownErrors {
    /// The number of such rows.
    pub n: usize,
    /// The number of those that the model was fitted to, and so were not held out.
    pub fitted: usize,
    /// The errors over all of them.
    pub errors: HeldOutErrors,
    /// The errors over parts of them.
    pub strata: Strata,
}

/// The errors of predictions, over parts of the rows.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Strata {
    /// By tenth of predicted value, from the lowest; empty for too few rows.
    pub tenths: Vec<Stratum>,
    /// The column whose classes are the groups, if one was named.
    pub column: Option<String>,
    /// By those classes, in order.
    pub groups: Vec<Stratum>,
}

/// The errors of the predictions for some rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Stratum {
    /// The class, or the number of the tenth.
    pub name: String,
    /// The number of rows.
    pub n: usize,
    /// The median of their predictions; for a response in logs, in the data's units.
    pub predicted: f64,
    /// Their errors, without the deviance.
    pub errors: HeldOutErrors,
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
    /// The local model's predictions that count, and the row of the table for each.
    pub(crate) cases: (Cases, Vec<usize>),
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
    /// The errors of the local model, over parts of the rows.
    pub strata: Strata,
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
    /// The ratio statistics, where every response can be a price.
    pub ratios: Option<Ratios>,
}
