//! Warnings about the rows and their places, whatever is fitted to them.

use serde::{Deserialize, Serialize};

use crate::family::Family;
use crate::message;
use crate::message::{Message, Part};
use crate::weights::Metric;
use crate::words::{counted, listed, rounded};

/// A warning lists at most this many columns with gaps.
const NAMED_COLUMNS: usize = 8;
/// A warning describes at most this many wild values.
const NAMED_VALUES: usize = 4;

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
    /// Only their spelling put the two classes of a binomial response in order.
    GuessedSuccess {
        response: String,
        failure: String,
        success: String,
    },
    WildValues {
        values: Vec<WildValue>,
    },
    /// So many of the rows are `copies` of another.
    RepeatedRows {
        copies: usize,
        rows: usize,
    },
    /// The `largest` number of rows at one place lie `at` these coordinates, if there are any.
    RepeatedPlaces {
        rows: usize,
        places: usize,
        largest: usize,
        at: Option<[f64; 2]>,
    },
    /// `inflation` is the largest variance inflation factor.
    NearlyCollinear {
        terms: Vec<String>,
        inflation: f64,
    },
}

/// A value far from the rest of its column, whose least and greatest are the `others`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WildValue {
    pub column: String,
    pub value: f64,
    pub rows: usize,
    pub first_row: usize,
    pub others: [f64; 2],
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
            DataWarning::GuessedSuccess { response, failure, success } => format!(
                "the model is of the chance that `{response}` is `{success}`, which sorts after `{failure}`; to \
                 choose, write the response as C({response}, base=\"{failure}\") or with base=\"{success}\""
            ),
            DataWarning::WildValues { values } => return wild_values(values),
            DataWarning::RepeatedRows { copies, rows } => format!(
                "{copies} of the {rows} rows repeat the place, response and terms of another, as a faulty join \
                 leaves them; each copy predicts the others, so the fit looks better and its errors smaller than \
                 they are. Drop the duplicates"
            ),
            DataWarning::RepeatedPlaces { rows, places, .. } if 2 * places <= *rows => {
                return message!(
                    format!(
                        "the {rows} rows lie at only {places} places, so a window holds far fewer places than \
                         neighbours, and the errors are too small if the rows of one place are alike; name any \
                         term that has one value at each place in "
                    ),
                    Part::option("global"),
                    ", or fit the mean of each place"
                );
            }
            DataWarning::RepeatedPlaces { largest, at, .. } => format!(
                "{largest} rows lie at one place{}, and outweigh the other neighbours of the places around it; \
                 if that point stands in for unknown addresses, leave those rows out",
                at.map(|[x, y]| format!(", ({x}, {y})")).unwrap_or_default()
            ),
            DataWarning::NearlyCollinear { terms, inflation } => format!(
                "{} {} over all the data (a VIF of {}), so the coefficients cannot be told apart and may \
                 swing against each other from place to place; leave one out, or join them in one term",
                listed(&terms[..terms.len().min(NAMED_COLUMNS)]),
                if terms.len() == 1 {
                    "is nearly collinear with the other terms"
                } else {
                    "are nearly collinear"
                },
                if *inflation < 1e9 { rounded(*inflation, 2) } else { "over 1e9".into() }
            ),
        };
        text.into()
    }
}

fn wild_values(values: &[WildValue]) -> Message {
    let number = |value: f64| if value.abs() < 1e15 { value.to_string() } else { format!("{value:e}") };
    let mut text = Message::default();
    for WildValue { column, value, rows, first_row, others } in values.iter().take(NAMED_VALUES) {
        let more = if *rows > 1 { format!(" and {} more", rows - 1) } else { String::new() };
        let [least, most] = others.map(|value| rounded(value, 4));
        text = text
            .and(format!("`{column}` holds {} in ", number(*value)))
            .and(Part::Row(*first_row))
            .and(format!("{more}, and otherwise runs from {least} to {most}; "));
    }
    if values.len() > NAMED_VALUES {
        text = text
            .and(format!("there are {} like these; ", counted(values.len() - NAMED_VALUES, "more value")));
    }
    message!(
        text,
        "such a value rules every fit that it enters. If it is a code for a missing value, give ",
        Part::option_with("na", number(values[0].value)),
        ", and otherwise correct it"
    )
}
