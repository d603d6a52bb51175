//! The model frame: the usable rows of a regression, with its response, terms and case weights.

mod case_weights;
mod design;
mod family;
mod rearrange;
mod size;

pub(crate) use design::{Design, ModelFrame, Scaling};
