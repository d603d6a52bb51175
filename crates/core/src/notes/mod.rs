//! What the user is told beside the numbers: warnings, and the approximations that bear on a result.
//!
//! Each holds its facts as fields, and is worded in one place. A warning that names an option or a
//! row does so through a [`Message`], which each front end spells in its own way.

// The wording under each enum says what its variants and fields mean.
#![allow(missing_docs)]

mod approximation;
mod comparison;
mod data;
mod descriptive;
mod diagnostics;
mod errors;
mod fields;
mod fit;
mod prediction;
mod quality;
mod search;
mod time;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use self::approximation::Approximation;
pub use self::comparison::ComparisonWarning;
pub use self::data::{DataWarning, WildValue};
pub use self::descriptive::{DescriptiveWarning, Gap};
pub use self::diagnostics::{Cause, DiagnosticWarning, Test};
pub use self::errors::ErrorWarning;
pub use self::fields::FieldWarning;
pub use self::fit::FitWarning;
pub use self::prediction::PredictionWarning;
pub use self::quality::QualityWarning;
pub use self::search::{Bound, SearchWarning, Searched};
pub use self::time::TimeWarning;
use crate::message;
use crate::message::Message;
use crate::weights::BandwidthValue;

/// The warnings and approximations of an analysis, in the order in which they arose.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Notes {
    pub warnings: Vec<Warning>,
    /// Each shortcut that bears on a result, with its error.
    pub approximations: Vec<Approximation>,
}

/// Something to know before trusting a result. It displays as the command line words it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Warning {
    /// What the reader of a file found.
    Input(Message),
    Data(DataWarning),
    Search(SearchWarning),
    Time(TimeWarning),
    Fit(FitWarning),
    Quality(QualityWarning),
    Field(FieldWarning),
    Errors(ErrorWarning),
    Diagnostic(DiagnosticWarning),
    Prediction(PredictionWarning),
    Descriptive(DescriptiveWarning),
    Comparison(ComparisonWarning),
    /// A warning about the estimates at other places than the data's own rows.
    AtOtherPlaces(Box<Warning>),
    /// A warning about a refit at another bandwidth.
    InSweep(BandwidthValue, Box<Warning>),
}

impl Notes {
    pub(crate) fn warn(&mut self, warning: impl Into<Warning>) {
        self.warnings.push(warning.into());
    }

    /// Warns of so many rows or places, unless there are none.
    pub(crate) fn warn_of<W: Into<Warning>>(&mut self, count: usize, warning: impl FnOnce(usize) -> W) {
        if count > 0 {
            self.warn(warning(count));
        }
    }

    pub(crate) fn append(&mut self, later: Notes) {
        self.warnings.extend(later.warnings);
        self.approximations.extend(later.approximations);
    }
}

impl Warning {
    /// The warning in words.
    pub fn message(&self) -> Message {
        match self {
            Warning::Input(message) => message.clone(),
            Warning::Data(warning) => warning.message(),
            Warning::Search(warning) => warning.message(),
            Warning::Time(warning) => warning.message(),
            Warning::Fit(warning) => warning.message(),
            Warning::Quality(warning) => warning.message(),
            Warning::Field(warning) => warning.message(),
            Warning::Errors(warning) => warning.message(),
            Warning::Diagnostic(warning) => warning.message(),
            Warning::Prediction(warning) => warning.message(),
            Warning::Comparison(warning) => warning.message(),
            Warning::Descriptive(warning) => warning.message(),
            Warning::AtOtherPlaces(warning) => message!("at the other places: ", warning.message()),
            Warning::InSweep(bandwidth, warning) => {
                let size = match bandwidth {
                    BandwidthValue::Neighbors(count) => count.to_string(),
                    BandwidthValue::Global => bandwidth.to_string(),
                    _ => format!("{:?}", bandwidth.value()),
                };
                message!(format!("in the sweep, at the bandwidth {size}: "), warning.message())
            }
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(out)
    }
}

macro_rules! into_warning {
    ($($subject:ident($warning:ty)),+) => {
        $(impl From<$warning> for Warning {
            fn from(warning: $warning) -> Self {
                Warning::$subject(warning)
            }
        })+
    };
}

into_warning!(
    Comparison(ComparisonWarning),
    Data(DataWarning),
    Search(SearchWarning),
    Time(TimeWarning),
    Fit(FitWarning),
    Quality(QualityWarning),
    Field(FieldWarning),
    Errors(ErrorWarning),
    Diagnostic(DiagnosticWarning),
    Prediction(PredictionWarning),
    Descriptive(DescriptiveWarning)
);
