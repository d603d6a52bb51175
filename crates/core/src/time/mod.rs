//! Models in space and time, and panels.
//!
//! Row m counts at target i with the weight K(d/h) Kt(Δ/τ), where Δ is the gap in time. The engine's window
//! multiplies the second factor in, so no estimator knows of it. This folder reads the times, and chooses
//! the two bandwidths: `plane` lays out the pairs, `survey` scores a coarse grid of them, and `walk` closes in.

mod axis;
mod keys;
mod panel;
mod plane;
mod settings;
mod single;
mod survey;
mod timeline;
mod walk;

pub(crate) use self::keys::{Keys, classes};
pub(crate) use self::panel::{Panel, panel_obstacle};
pub(crate) use self::plane::{Pair, Plane};
pub use self::settings::{Time, TimeBandwidth, TimeLength};
pub(crate) use self::single::{Tunable, choose, unsearched, walk_from};
pub(crate) use self::survey::{Scorer, Survey};
pub(crate) use self::timeline::Timeline;
pub(crate) use self::walk::Walk;
use crate::error::{Error, Result};
use crate::inference::{StandardErrors, Uncertainty};

/// Why a model with a weight in time has no test of variability.
pub(crate) const NO_VARIABILITY: &str = "the diagnostic `variability` tests variation over space alone; with a time, \
    use `leung` or `monte-carlo`, or let `mgwr` find what each term varies over";

/// Refuses total errors for a model that has a time or units.
pub(crate) fn check_errors(uncertainty: &Uncertainty, has_keys: bool) -> Result<()> {
    match has_keys && uncertainty.errors == StandardErrors::Total {
true => Err(Error::Setting("total errors rest on random fields, which vary over space alone and have no level for each unit; with a time \
             or absorbed units, use `robust` or `cluster:COLUMN` errors".into())),
false => Ok(()),
}
}
