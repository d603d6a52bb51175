//! Warnings about the standard errors of a fit.

use serde::{Deserialize, Serialize};

use super::Warning;
use crate::message;
use crate::message::{Message, Part};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum ErrorWarning {
    /// The weight of a usual window lies on so few `groups` of the `column`.
    FewGroups { column: String, groups: f64 },
    /// A warning about the fit of random fields that errors or marks rest on.
    OfFields(Box<Warning>),
}

impl ErrorWarning {
    pub(crate) fn message(&self) -> Message {
        match self {
            ErrorWarning::FewGroups { column, groups } => message!(
                format!(
                    "a usual window holds the weight of only {groups:.1} groups of `{column}`, so the clustered \
                     errors can be far too small; use smaller groups, a broader bandwidth, or "
                ),
                Part::option_with("errors", "robust")
            ),
            ErrorWarning::OfFields(warning) => {
                message!("in the fit of random fields that the significance rests on, ", warning.message())
            }
        }
    }
}
