//! Warnings about predictions and cross-validation.

use serde::{Deserialize, Serialize};

use crate::message::Message;
use crate::words::{counted, listed};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum PredictionWarning {
    Unplaced {
        places: usize,
    },
    MissingPredictor {
        places: usize,
    },
    /// `levels` are the first few of the unseen ones, and `more` says whether there are others.
    UnseenLevels {
        places: usize,
        levels: Vec<String>,
        more: bool,
    },
    /// Levels that the model has not seen were taken for the pool of rare ones.
    PooledLevels {
        places: usize,
        example: String,
    },
    TooFewNeighbors {
        places: usize,
    },
    Separated {
        places: usize,
    },
    Extrapolated {
        places: usize,
    },
    NoPredictors {
        columns: Vec<String>,
    },
    NoTrials {
        column: String,
    },
    NoWeights {
        column: String,
    },
    /// `first` is the first fold without which there is no fit, from 1, and `cause` its error.
    FailedFolds {
        count: usize,
        first: usize,
        cause: String,
    },
    UnpredictedRows {
        rows: usize,
    },
    NoMean,
    /// The smearing factor, and what it would be `without` the largest residual.
    WildSmearing {
        factor: f64,
        without: f64,
    },
    UnusableResponses {
        rows: usize,
        response: String,
    },
    /// Errors were wanted by this `column`.
    NoResponses {
        column: String,
    },
}

impl PredictionWarning {
    pub(crate) fn message(&self) -> Message {
        let empty = |places: &usize, cause: &str| {
            format!("the results are empty for {} {cause}", counted(*places, "place"))
        };
        let text = match self {
            PredictionWarning::Unplaced { places } => empty(places, "without coordinates"),
            PredictionWarning::MissingPredictor { places } => {
                empty(places, "with a missing value in a predictor")
            }
            PredictionWarning::UnseenLevels { places, levels, more } => {
                let lead = if *more { "such as " } else { "" };
                empty(
                    places,
                    &format!("with a factor level that the model has not seen ({lead}{})", listed(levels)),
                )
            }
            PredictionWarning::PooledLevels { places, example } => format!(
                "a factor level that the model has not seen, such as `{example}`, counts as `other` at {}",
                counted(*places, "place")
            ),
            PredictionWarning::TooFewNeighbors { places } => {
                empty(places, "with too few neighbours within reach")
            }
            PredictionWarning::Separated { places } => format!(
                "the neighbours of {} are separated (all zeros, of one class, or split perfectly by the terms), so \
                 there is no prediction there; fit with a broader bandwidth, or with Firth's penalty",
                counted(*places, "place")
            ),
            PredictionWarning::Extrapolated { places } => format!(
                "the prediction is extrapolated at {}: a predictor lies far outside those of the neighbours, or \
                 needs a term that they cannot estimate; the column `extrapolated` is 1 there",
                counted(*places, "place")
            ),
            PredictionWarning::NoPredictors { columns } => format!(
                "the places have no predictors, so they get coefficients alone; predictions need {}",
                listed(columns)
            ),
            PredictionWarning::NoTrials { column } => {
                format!("the places have no column `{column}`, so each prediction is for one trial")
            }
            PredictionWarning::NoWeights { column } => format!(
                "the places have no column `{column}`, so the errors and intervals are those of a row of weight 1"
            ),
            PredictionWarning::FailedFolds { count, first, cause } => format!(
                "the cross-validation could not fit {}; without fold {first}: {cause}",
                counted(*count, "fold")
            ),
            PredictionWarning::UnpredictedRows { rows } => format!(
                "the held-out error leaves out {} that the other folds could not predict, such as those out of \
                 reach or with a factor level of their own",
                counted(*rows, "row")
            ),
            PredictionWarning::NoMean => {
                "there is no `prediction_mean`, since the model holds no leave-one-out residuals; \
                 those of a fit with standard errors, on one machine, are stored when this release saves it"
                    .into()
            }
            PredictionWarning::WildSmearing { factor, without } => format!(
                "`prediction_mean` rests on one row of the model's data, whose leave-one-out residual raises the smearing \
                 factor from {without:.3} to {factor:.3}; correct that row, or use `prediction_median`"
            ),
            PredictionWarning::UnusableResponses { rows, response } => format!(
                "the errors of the predictions leave out {} where `{response}` cannot be computed",
                counted(*rows, "row")
            ),
            PredictionWarning::NoResponses { column } => {
                format!("no predicted row has a response, so there are no errors by `{column}`")
            }
        };
        text.into()
    }
}
