//! Geographically weighted regression and local statistics.

mod error;
mod output;
mod table;

pub use error::{Error, Result};
pub use output::{Output, Summary};
pub use table::{Column, Table, Values, find_name};
