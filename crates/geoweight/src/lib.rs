//! Geographically weighted regression and local statistics, from files to results.

mod analysis;
mod demo;
mod drawing;
mod error;
mod files;
mod interface;
mod method;
mod options;
mod outcome;
mod requests;
mod site;
mod source;

pub use error::{Error, Result};

/// What the command line, Python and any other front end call. It may change in any release.
///
/// A front end walks [`commands`](front_end::commands) to offer the options, and hands the user's
/// values to [`Command::request`](front_end::Command::request). It then reads, runs and writes the
/// [`Analysis`](front_end::Analysis). Nothing here prints: errors and warnings are
/// [`Message`](front_end::Message)s, which it words with its own [`Wording`](front_end::Wording).
#[doc(hidden)]
pub mod front_end {
    pub use geoweight_core::message::{CommandLine, Message, Part, Wording};
    pub use geoweight_report::printable;

    pub use crate::analysis::Analysis;
    pub use crate::demo::georgia;
    pub use crate::files::abandon_files;
    pub use crate::interface::{Command, Count, Kind, Spec, Value};
    pub use crate::method::Streamed;
    pub use crate::outcome::Outcome;
    pub use crate::requests::{Request, SimulateRequest, command, commands};
}
