//! Warnings about a comparison of regressions.

use serde::{Deserialize, Serialize};

use super::Warning;
use crate::compare::ModelKind;
use crate::message;
use crate::message::Message;
use crate::results::Unchecked;
use crate::words::{counted, listed};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ComparisonWarning {
    NotFitted {
        model: ModelKind,
        reason: String,
    },
    /// A warning that these models raised.
    InModels {
        models: Vec<ModelKind>,
        warning: Box<Warning>,
    },
    /// No random fields checked the marks of a model with a kernel.
    Unchecked {
        model: ModelKind,
        reason: String,
    },
    /// The residuals have unequal variance even under the weights that were learned.
    VarianceRemains,
    /// Some models predicted these held-out rows, and others did not.
    UnsharedRows {
        rows: usize,
    },
}

impl ComparisonWarning {
    pub(crate) fn message(&self) -> Message {
        match self {
            ComparisonWarning::NotFitted { model, reason } => {
                format!("`{model}` could not be fitted, so the comparison leaves it out: {reason}").into()
            }
            ComparisonWarning::InModels { models, warning } => {
                let names: Vec<&str> = models.iter().map(|model| model.name()).collect();
                message!(format!("in {}, ", listed(&names)), warning.message())
            }
            ComparisonWarning::Unchecked { model, reason } => format!(
                "the marks of `{model}` are its own, which leave out smoothing bias and can mark a term that has \
                 no effect; random fields would check them, but {reason}"
            )
            .into(),
            ComparisonWarning::VarianceRemains => {
                "the errors' variance is still unequal under the learned weights (p < 0.01), which can make a \
                 constant term seem to vary"
                    .into()
            }
            ComparisonWarning::UnsharedRows { rows } => format!(
                "the held-out errors leave out {} that only some models could predict, so that all are judged on \
                 the same rows",
                counted(*rows, "row")
            )
            .into(),
        }
    }
}

impl Unchecked {
    /// Continues "random fields would check them, but".
    pub(crate) fn reason(&self) -> String {
        match self {
            Unchecked::TooSlow => "would take more than seconds here".into(),
            Unchecked::GivenDistances => "need coordinates".into(),
            Unchecked::Failed(why) => format!("could not be fitted ({why})"),
            _ => "were not fitted".into(),
        }
    }
}
