//! How a saved model names its estimator. These words and keys are part of the format.

use serde::{Deserialize, Serialize};

use crate::local::EstimatorKind;
use crate::local::variants::Variant;
use crate::svc::SavedFields;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "name", rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum SavedEstimator {
    LeastSquares,
    Likelihood,
    Mixed {
        global: Vec<bool>,
    },
    Ridge {
        ridge: f64,
    },
    MaxCondition {
        limit: f64,
    },
    Lasso {
        penalty: f64,
    },
    LocalLinear,
    Compensate {
        limit: f64,
    },
    Quantile {
        quantile: f64,
    },
    Multiscale {
        seed: u64,
        /// The positions of the terms that keep the coefficients of a GWR.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        held: Vec<usize>,
        /// Each term's global coefficient, which it keeps where it cannot be estimated.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        global: Vec<f64>,
    },
    RandomFields {
        model: Box<SavedFields>,
    },
}

/// What a saved estimator stands for.
pub(super) enum Opened {
    Single(EstimatorKind),
    Multiscale { seed: u64, held: Vec<usize>, global: Vec<f64> },
    Fields(Box<SavedFields>),
}

impl SavedEstimator {
    /// The kind must be that of a finished fit, whose parameters are all chosen.
    pub fn of(kind: &EstimatorKind) -> Self {
        match *kind {
            EstimatorKind::LeastSquares => SavedEstimator::LeastSquares,
            EstimatorKind::Likelihood => SavedEstimator::Likelihood,
            EstimatorKind::Mixed { ref global } => SavedEstimator::Mixed { global: global.clone() },
            EstimatorKind::Variant(variant) => match variant {
                Variant::Ridge(ridge) => SavedEstimator::Ridge { ridge },
                Variant::MaxCondition(limit) => SavedEstimator::MaxCondition { limit },
                Variant::Lasso(penalty) => SavedEstimator::Lasso { penalty: penalty.unwrap_or(f64::NAN) },
                Variant::Compensate(limit) => SavedEstimator::Compensate { limit },
                Variant::LocalLinear => SavedEstimator::LocalLinear,
                Variant::Quantile(quantile) => SavedEstimator::Quantile { quantile },
            },
        }
    }

    pub fn open(self) -> Opened {
        Opened::Single(match self {
            SavedEstimator::LeastSquares => EstimatorKind::LeastSquares,
            SavedEstimator::Likelihood => EstimatorKind::Likelihood,
            SavedEstimator::Mixed { global } => EstimatorKind::Mixed { global },
            SavedEstimator::Ridge { ridge } => EstimatorKind::Variant(Variant::Ridge(ridge)),
            SavedEstimator::MaxCondition { limit } => EstimatorKind::Variant(Variant::MaxCondition(limit)),
            SavedEstimator::Lasso { penalty } => EstimatorKind::Variant(Variant::Lasso(Some(penalty))),
            SavedEstimator::Compensate { limit } => EstimatorKind::Variant(Variant::Compensate(limit)),
            SavedEstimator::LocalLinear => EstimatorKind::Variant(Variant::LocalLinear),
            SavedEstimator::Quantile { quantile } => EstimatorKind::Variant(Variant::Quantile(quantile)),
            SavedEstimator::Multiscale { seed, held, global } => {
                return Opened::Multiscale { seed, held, global };
            }
            SavedEstimator::RandomFields { model } => return Opened::Fields(model),
        })
    }
}
