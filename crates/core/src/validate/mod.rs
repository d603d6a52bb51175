//! The error of predictions for rows that were held out.

mod dealing;
mod folds;

pub use folds::{FoldBy, Folds};
