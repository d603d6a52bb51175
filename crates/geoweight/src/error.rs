//! Why a request failed.

use std::fmt;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job could not be done. It displays as a sentence for the user.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A refusal by the model.
    Core(geoweight_core::Error),
    /// A file that could not be read or written.
    #[doc(hidden)]
    File(geoweight_io::Error),
    /// A value that its option cannot take. `choices` is empty unless the option lists its words.
    #[doc(hidden)]
    Invalid { option: String, value: String, reason: String, choices: Vec<&'static str> },
    /// An option that the command, or another option, cannot do without.
    #[doc(hidden)]
    Missing { option: String },
    /// Two options that exclude each other.
    #[doc(hidden)]
    Conflict { option: String, other: String },
    /// Any other request that is wrong whatever the data.
    #[doc(hidden)]
    Usage(Message),
    /// Data that the request cannot use.
    #[doc(hidden)]
    Data(Message),
    /// Something that the operating system would not do.
    #[doc(hidden)]
    System(String),
}

impl Error {
    pub(crate) fn usage(message: impl Into<Message>) -> Self {
        Error::Usage(message.into())
    }

    /// Whether the settings are at fault, rather than the data or a file.
    pub fn is_usage(&self) -> bool {
        match self {
            Error::Invalid { .. } | Error::Missing { .. } | Error::Conflict { .. } | Error::Usage(_) => true,
            Error::Core(error) => matches!(error, geoweight_core::Error::Setting(_)),
            Error::File(error) => error.is_usage(),
            Error::Data(_) | Error::System(_) => false,
        }
    }

    /// The text, with its options and rows left for a front end to spell.
    #[doc(hidden)]
    pub fn message(&self) -> Message {
        match self {
            Error::Core(error) => geoweight_io::Error::from(error.clone()).message(),
            Error::File(error) => error.message(),
            Error::Invalid { option, value, reason, choices } => {
                let advice = match choices[..] {
                    [] => format!(": {reason}"),
                    _ => format!("\n  [possible values: {}]", choices.join(", ")),
                };
                message!(format!("invalid value '{value}' for "), Part::option(option), advice)
            }
            Error::Missing { option } => {
                message!("the following required arguments were not provided:\n  ", Part::option(option))
            }
            Error::Conflict { option, other } => {
                message!("the argument ", Part::option(option), " cannot be used with ", Part::option(other))
            }
            Error::Usage(message) | Error::Data(message) => message.clone(),
            Error::System(text) => text.as_str().into(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(out)
    }
}

impl std::error::Error for Error {}

impl From<geoweight_core::Error> for Error {
    fn from(error: geoweight_core::Error) -> Self {
        Error::Core(error)
    }
}

#[doc(hidden)]
impl From<geoweight_io::Error> for Error {
    fn from(error: geoweight_io::Error) -> Self {
        Error::File(error)
    }
}
