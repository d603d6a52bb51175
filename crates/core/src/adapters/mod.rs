//! The core's steps in the forms that other software needs. No other module uses these.

pub mod cluster;
pub mod pysal;
