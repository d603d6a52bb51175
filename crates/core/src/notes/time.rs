//! Warnings about the bandwidths in time.

use serde::{Deserialize, Serialize};

use crate::message::Message;
use crate::words::listed;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum TimeWarning {
    /// The floor of the search keeps the bandwidth in time from being shorter; in a multiscale fit, that of `terms`.
    OnFloor { terms: Vec<String> },
    /// The terms' bandwidths still moved after so many rounds of the search.
    Unsettled { rounds: usize },
}

impl TimeWarning {
    pub(crate) fn message(&self) -> Message {
        let text = match self {
            TimeWarning::OnFloor { terms } => format!(
                "the best bandwidth in time{} lies on the lower bound of the search, below which windows keep too \
                 few rows: the data may change faster; set a shorter one, and judge it by its held-out error",
                if terms.is_empty() { String::new() } else { format!(" of {}", listed(terms)) }
            ),
            TimeWarning::Unsettled { rounds } => format!(
                "the bandwidths in space and time still moved after {rounds} rounds of the search; these are the last"
            ),
        };
        text.into()
    }
}
