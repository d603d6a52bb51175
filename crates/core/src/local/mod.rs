//! The local estimators: what is fitted to the neighbours of one place.

pub(crate) mod least_squares;
pub(crate) mod likelihood;
