//! Sparse symmetric matrices: their Cholesky factors, and their inverses on their own pattern.

mod cholesky;
mod dissection;
mod pattern;
mod products;

pub(super) use cholesky::Cholesky;
pub(super) use dissection::{Dissection, Support};
pub(super) use pattern::Pattern;
pub(super) use products::add_product;
