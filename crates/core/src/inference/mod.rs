//! What follows from a fit: its statistics, standard errors and tests.

mod deviance;
pub(crate) mod permutation;
mod statistics;

pub(crate) use deviance::DevianceStatistics;
pub(crate) use statistics::{
    ALPHA, FitStatistics, coefficient_columns, count_gaps, describe_global, global_summary, local_r2,
    warn_of_aliasing, warn_of_gaps,
};
