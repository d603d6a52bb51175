//! The error of predictions for rows that were held out.

mod folds;

pub use folds::{FoldBy, Folds};
