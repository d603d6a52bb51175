//! What the regression methods share: their data, and the statistics of a linear fit.

mod design;
pub(crate) mod likelihood;
mod rearrange;
mod results;
mod weights;

pub(crate) use design::{Design, Model, Scaling};
pub(crate) use results::{
    ALPHA, Assessment, coefficient_columns, count_gaps, describe_global, global_summary, local_r2,
    warn_of_aliasing, warn_of_gaps,
};
