//! The model frame: the usable rows of a regression, with its response, terms and case weights.

mod case_weights;
mod design;
mod family;
mod global;
mod rearrange;
mod recipe;
mod size;

pub(crate) use design::{Design, ModelFrame, Scaling};
pub(crate) use recipe::Recipe;
