//! What a fit has learned, and how that gives estimates anywhere.

use serde::{Deserialize, Serialize};

use crate::engine::Window;
use crate::error::Result;
use crate::least_squares::LocalFits;
use crate::monitor::Monitor;
use crate::regression::Model;

/// A fitted estimator. It holds nothing by row: case weights, given or learned, are the design's.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Estimator {
    LeastSquares,
}

impl Estimator {
    /// The estimates at every target of a window. At other places than the rows' own, `predictors`
    /// may hold p numbers for each target, on the design's scale, to get fitted values and their spread.
    pub fn estimate(
        &self,
        model: &Model,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        match self {
            Estimator::LeastSquares => model.design.least_squares(window, predictors, monitor),
        }
    }
}
