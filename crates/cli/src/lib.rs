//! The `geoweight` command line: flags become a request to the library, and its outcome is printed.
//!
//! This is a library only so that the Python package can install the program too.

mod call;
mod commands;
mod demo;
mod flags;
mod json;
mod manual;
mod terminal;

pub use terminal::main;
