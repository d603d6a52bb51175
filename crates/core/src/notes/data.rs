//! Warnings about the rows and their places, before anything is fitted.

use serde::{Deserialize, Serialize};

use crate::family::Family;
use crate::message::Message;
use crate::weights::Metric;
use crate::words::{counted, listed};

/// A warning lists at most this many columns with gaps.
const NAMED_COLUMNS: usize = 8;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum DataWarning {
    /// Rows were left out for a gap in the coordinates, or in one of the columns.
    MissingValues {
        rows: usize,
        in_coordinates: bool,
        columns: Vec<String>,
    },
    /// Other places of estimation lack coordinates.
    UnplacedTargets {
        rows: usize,
    },
    DegreesUnderFlatMetric {
        metric: Metric,
    },
    /// Given distances list too few neighbours for an adaptive bandwidth.
    ShortDistanceLists {
        neighbors: usize,
        rows: usize,
    },
    FractionalCounts {
        family: Family,
        response: String,
        rows: usize,
    },
    CentredWithoutIntercept,
}

impl DataWarning {
    pub(crate) fn message(&self) -> Message {
        let text = match self {
            DataWarning::MissingValues { rows, in_coordinates, columns } => {
                let mut gaps = Vec::from_iter(in_coordinates.then(|| "the coordinates".to_owned()));
                gaps.extend(
                    (!columns.is_empty()).then(|| listed(&columns[..columns.len().min(NAMED_COLUMNS)])),
                );
                format!("left out {} with a missing value in {}", counted(*rows, "row"), gaps.join(" or "))
            }
            DataWarning::UnplacedTargets { rows } => {
                format!("left out {} without coordinates", counted(*rows, "row"))
            }
            DataWarning::DegreesUnderFlatMetric { metric } => format!(
                "the coordinates look like degrees of longitude and latitude, but the metric is {metric}, \
                 which distorts such distances; if they are degrees, use the great-circle metric"
            ),
            DataWarning::ShortDistanceLists { neighbors, rows } => format!(
                "the distances list fewer than {neighbors} neighbours for {}; there the kernel ends at the \
                 farthest one listed",
                counted(*rows, "row")
            ),
            DataWarning::FractionalCounts { family, response, rows } => format!(
                "a {family} response is a count, but `{response}` is not a whole number in {}; standard errors \
                 are right only for counts, so give a rate as a count with its exposure or trials",
                counted(*rows, "row")
            ),
            DataWarning::CentredWithoutIntercept => {
                "the formula has no intercept, but standardising centres the columns, so the fit passes \
                 through their means and not through 0; turn standardising off to keep the origin"
                    .into()
            }
        };
        text.into()
    }
}
