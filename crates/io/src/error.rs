//! What can go wrong with a file, in the user's terms.

use std::path::{Path, PathBuf};

use geoweight_core::message;
use geoweight_core::message::{Message, Part};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option that is wrong whatever the files hold.
    #[error("{0}")]
    Usage(Message),
    /// Contents that cannot be used.
    #[error("{0}")]
    Data(Message),
    /// A format that is not read.
    #[error("it is {format}, which is not read; convert it with: {command}")]
    Foreign {
        /// Its name.
        format: &'static str,
        /// A command that converts it.
        command: String,
    },
    /// A fault of one file.
    #[error("{}: {problem}", path.display())]
    File {
        /// The file, as the user named it.
        path: PathBuf,
        /// What is wrong with it.
        problem: Message,
    },
    /// A column or a cell that the core refused.
    #[error(transparent)]
    Core(#[from] geoweight_core::Error),
}

impl Error {
    pub(crate) fn usage(message: impl Into<Message>) -> Self {
        Error::Usage(message.into())
    }

    pub(crate) fn data(message: impl Into<Message>) -> Self {
        Error::Data(message.into())
    }

    /// The text, with its options and rows left for a front end to spell.
    pub fn message(&self) -> Message {
        match self {
            Error::Usage(message) | Error::Data(message) => message.clone(),
            Error::File { path, problem } => message!(format!("{}: ", path.display()), problem.clone()),
            Error::Core(geoweight_core::Error::Cell { column, row, value, problem }) => message!(
                format!("column `{column}`, "),
                Part::Row(row.saturating_sub(1)),
                format!(", holds `{value}`: {problem}")
            ),
            Error::Core(_) | Error::Foreign { .. } => self.to_string().into(),
        }
    }

    /// Whether the command line is at fault rather than the data.
    pub fn is_usage(&self) -> bool {
        matches!(self, Error::Usage(_) | Error::Core(geoweight_core::Error::Setting(_)))
    }

    /// A file that breaks its format's rules.
    pub(crate) fn damaged(detail: impl std::fmt::Display) -> Self {
        Error::data(format!("the file is damaged or cut off ({detail})"))
    }

    /// A format that this build was made without.
    pub(crate) fn left_out() -> Self {
        Error::data("this build was made without support for its format")
    }

    /// Names the file that a fault was found in.
    pub(crate) fn at(self, path: &Path) -> Self {
        match self {
            Error::Usage(_) | Error::File { .. } => self,
            // A path that a shell would not take as it stands is left for the user to fill in.
            Error::Foreign { format, command } if is_plain(path) => {
                let command = command.replace(crate::foreign::FILE, &path.to_string_lossy());
                Error::data(Error::Foreign { format, command }.message()).at(path)
            }
            _ => Error::File { path: path.to_owned(), problem: self.message() },
        }
    }
}

fn is_plain(path: &Path) -> bool {
    let is_plain = |c: char| c.is_alphanumeric() || "/._-".contains(c) || cfg!(windows) && ":\\".contains(c);
    path.to_str().is_some_and(|text| !text.starts_with('-') && text.chars().all(is_plain))
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let text = error.to_string();
        Error::data(text.split(" (os error").next().unwrap_or_default())
    }
}

/// Returns an [`Error::Data`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::data(format!($($message)*)))
    };
}
pub(crate) use refuse;

/// The start of a user's text, fit to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let mut start: String = text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(60).is_some() {
        start.push_str("...");
    }
    start
}

/// `1 row`, `2 rows`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
