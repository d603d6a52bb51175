//! Warnings about a regression whose coefficients are random fields.

use serde::{Deserialize, Serialize};

use crate::family::Family;
use crate::message;
use crate::message::{Message, Part};
use crate::words::listed;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FieldWarning {
    /// Terms that vary have the least range that their meshes allow. `variance_modelled` says whether the
    /// fit was heteroskedastic.
    RangeOnBound {
        terms: Vec<String>,
        family: Family,
        variance_modelled: bool,
    },
    UnequalVariance,
    Unconverged,
}

impl FieldWarning {
    pub(crate) fn message(&self) -> Message {
        match self {
            FieldWarning::RangeOnBound { terms, family, variance_modelled } => {
                let remedy = match family {
                    Family::Gaussian if !variance_modelled => {
                        message!("; try ", Part::option("heteroskedastic"))
                    }
                    Family::Poisson => {
                        message!("; try ", Part::option_with("family", Family::NegativeBinomial))
                    }
                    _ => Message::default(),
                };
                let finding = format!(
                    "the range of {} is the least that the places and the mesh can show; variation on so fine a scale \
                     may be outliers, a curved effect, or noise that the model does not allow for",
                    listed(terms)
                );
                message!(finding, remedy)
            }
            FieldWarning::UnequalVariance => message!(
                "the errors' variance changes with the terms or over the map (p < 0.01), which can make a \
                 constant term seem to vary; use ",
                Part::option("heteroskedastic")
            ),
            FieldWarning::Unconverged => {
                "the ranges and spreads did not converge, so the results are those of \
                 the last round; use fewer terms, or make some global"
                    .into()
            }
        }
    }
}
