//! The error of predictions for rows that were held out.

mod cases;
mod dealing;
mod folds;
mod ratios;

pub(crate) use cases::{Case, Cases};
pub use folds::{FoldBy, Folds};
pub use ratios::Ratios;
