//! What a fit has learned, and how that gives estimates anywhere.

use serde::{Deserialize, Serialize};

use super::variants::{
    Ridge, {self},
};
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::Result;
use crate::local::least_squares::LocalFits;
use crate::local::likelihood;
use crate::monitor::Monitor;

/// A fitted estimator. It holds nothing by row: case weights, given or learned, are the design's.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Estimator {
    LeastSquares,
    /// The local likelihood of the design's family.
    Likelihood,
    /// Whether each term is global. Their coefficients follow from the design.
    Mixed {
        global: Vec<bool>,
    },
    Ridge(Ridge),
    Lasso {
        penalty: f64,
    },
    LocalLinear,
    Quantile {
        quantile: f64,
    },
}

impl Estimator {
    /// The estimates at every target of a window. At other places than the rows' own, `predictors`
    /// may hold p numbers for each target, on the design's scale, to get fitted values and their spread.
    pub fn estimate(
        &self,
        model: &ModelFrame,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        self.estimate_from(&model.design, window, predictors, monitor)
    }

    /// The same from any design on the window's space.
    pub fn estimate_from(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        match self {
            Estimator::LeastSquares => design.least_squares(window, predictors, monitor),
            Estimator::Likelihood => likelihood::estimate(design, window, predictors, monitor),
            Estimator::Mixed { global } => variants::mixed(design, global, window, predictors, monitor),
            Estimator::Ridge(ridge) => variants::ridge(design, *ridge, window, predictors, monitor),
            Estimator::Lasso { penalty } => variants::lasso(design, *penalty, window, predictors, monitor),
            Estimator::LocalLinear => variants::local_linear(design, window, predictors, monitor),
            Estimator::Quantile { quantile } => {
                variants::quantile(design, *quantile, window, predictors, monitor)
            }
        }
    }

    /// The number of coefficients that each place fits.
    pub fn local_terms(&self, design: &Design) -> usize {
        match self {
            Estimator::Mixed { global } => global.iter().filter(|&&global| !global).count(),
            Estimator::LocalLinear => 3 * design.p(),
            _ => design.p(),
        }
    }
}
