//! One module for each file format.

pub(crate) mod csv;
