//! The `geoweight` command line, as a library.
//!
//! These items serve the other parts of geoweight, and may change in any release. Rust programs
//! should build on `geoweight-core`.
//!
//! [`main`] is the whole program. Its steps are also open to callers that hold their data in
//! memory, and none of these prints: [`Job::parse`] reads a list of arguments, [`Job::run`] turns a
//! layer into results, [`Job::write`] stores them, and [`listing`] puts them into words.

mod commands;
mod embedding;
mod error;
mod job;
mod method;
mod options;
mod outcome;
mod terminal;

pub use commands::simulate;
pub use embedding::interface;
pub use error::{Error, Result};
pub use geoweight_report::listing;
pub use job::Job;
pub use outcome::Outcome;
pub use terminal::main;
