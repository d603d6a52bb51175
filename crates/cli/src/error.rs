//! Why a command failed, and the exit status that says so.

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Arguments that are wrong whatever the data.
    #[error("{0}")]
    Usage(String),
    /// A refusal by the model.
    #[error(transparent)]
    Core(#[from] geoweight_core::Error),
    /// A file that could not be read or written.
    #[error(transparent)]
    File(#[from] geoweight_io::Error),
    /// Something that the operating system would not do.
    #[error("{0}")]
    System(String),
}

impl Error {
    /// The cause that clap gives, without its usage text.
    pub(crate) fn of_arguments(error: &clap::Error) -> Self {
        let text = error.to_string();
        let cause = text.split("\n\nUsage:").next().and_then(|text| text.split("\n\nFor more").next());
        Error::Usage(cause.unwrap_or_default().trim_start_matches("error: ").trim_end().into())
    }

    /// The exit status: 2 where the command line is at fault, else 1.
    pub fn status(&self) -> u8 {
        match self {
            Error::Usage(_) | Error::Core(geoweight_core::Error::Setting(_)) => 2,
            Error::File(error) if error.is_usage() => 2,
            _ => 1,
        }
    }
}
