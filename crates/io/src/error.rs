//! What can go wrong with a file, in the user's terms.

use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option that is wrong whatever the files hold.
    #[error("{0}")]
    Usage(String),
    /// Contents that cannot be used.
    #[error("{0}")]
    Data(String),
    /// A fault of one file.
    #[error("{}: {problem}", path.display())]
    File {
        /// The file, as the user named it.
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
    },
    /// A column or a cell that the core refused.
    #[error(transparent)]
    Core(#[from] geoweight_core::Error),
}

impl Error {
    /// Whether the command line is at fault rather than the data.
    pub fn is_usage(&self) -> bool {
        matches!(self, Error::Usage(_) | Error::Core(geoweight_core::Error::Setting(_)))
    }

    /// A file that breaks its format's rules.
    pub(crate) fn damaged(detail: impl std::fmt::Display) -> Self {
        Error::Data(format!("the file is damaged or cut off ({detail})"))
    }

    /// A format that this build was made without.
    pub(crate) fn left_out() -> Self {
        Error::Data("this build was made without support for its format".into())
    }

    /// Names the file that a fault was found in.
    pub(crate) fn at(self, path: &Path) -> Self {
        match self {
            Error::Usage(_) | Error::File { .. } => self,
            _ => Error::File { path: path.to_owned(), problem: self.to_string() },
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let text = error.to_string();
        Error::Data(text.split(" (os error").next().unwrap_or_default().to_owned())
    }
}

/// Returns an [`Error::Data`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::Data(format!($($message)*)))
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
