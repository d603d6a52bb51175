//! The predictions of a fit for one table.

use crate::error::{Error, Result};
use crate::notes::{PredictionWarning, Warning};
use crate::output::{Exportable, Output};
use crate::results::{Quantity, Results};
use crate::words::listed;

/// A prediction for each row of a table, in the units of the response as written; NaN where a row has none.
#[derive(Debug)]
pub struct Predictions {
    exportable: Exportable,
}

impl Predictions {
    /// Refuses the results of a table that held no predictors, which are coefficients alone.
    pub(crate) fn new(results: Results) -> Result<Self> {
        for warning in &results.notes.warnings {
            if let Warning::Prediction(PredictionWarning::NoPredictors { columns }) = warning {
                return Err(Error::Data(format!(
                    "the table has no predictors; predictions need {}",
                    listed(columns)
                )));
            }
        }
        Ok(Predictions { exportable: results.into() })
    }

    /// The expected response.
    pub fn predicted(&self) -> &[f64] {
        self.numbers(Quantity::Prediction).unwrap_or_default()
    }

    /// The standard error of one new observation; `None` for a fit without standard errors.
    pub fn std_errors(&self) -> Option<&[f64]> {
        self.numbers(Quantity::PredictionError)
    }

    /// The lower and the upper ends of the intervals that hold a new observation with probability 0.95.
    pub fn intervals(&self) -> Option<(&[f64], &[f64])> {
        self.numbers(Quantity::PredictionLower).zip(self.numbers(Quantity::PredictionUpper))
    }

    /// For a response in logs, the median in the data's units.
    pub fn medians(&self) -> Option<&[f64]> {
        self.numbers(Quantity::PredictionMedian)
    }

    /// For a response in logs, the mean in the data's units; also `None` for a fit without standard errors.
    pub fn means(&self) -> Option<&[f64]> {
        self.numbers(Quantity::PredictionMean)
    }

    /// For a response in logs, the [`intervals`](Self::intervals) in the data's units.
    pub fn original_intervals(&self) -> Option<(&[f64], &[f64])> {
        self.numbers(Quantity::OriginalPredictionLower).zip(self.numbers(Quantity::OriginalPredictionUpper))
    }

    /// All the results, with the coefficients and the warnings, under the names that `predict` writes.
    pub fn output(&self) -> &Output {
        self.exportable.output()
    }

    fn numbers(&self, quantity: Quantity) -> Option<&[f64]> {
        self.exportable.results.locals.numbers(quantity)
    }
}
