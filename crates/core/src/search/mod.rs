//! Finding the bandwidth with the lowest criterion, for any method.
//!
//! A criterion often has several dips, so a golden section is not enough. A search scores a geometric
//! [`Grid`] over the whole [`Range`], and then closes in on each dip that could be the lowest. A method
//! brings only its way to score a bandwidth; [`BandwidthSearch`] does the rest.

mod criterion;
mod curve;
mod descent;
mod driver;
mod grid;
mod race;
mod range;
pub(crate) mod stepped;

pub(crate) use self::criterion::Totals;
pub use self::criterion::{Criterion, Sigma};
pub(crate) use self::curve::{Curve, Shortcut};
pub(crate) use self::descent::DECISIVE;
pub(crate) use self::driver::{BandwidthSearch, Choice, EXACT_GRID_ROWS};
pub(crate) use self::grid::{ALWAYS_SCANNED, Grid, STEEP, rules_out};
pub(crate) use self::race::{Race, Screened, Trials};
pub(crate) use self::range::{FIRST_NEIGHBORS, Layout, Range};

/// A least-squares search under a bounded kernel scores every number of neighbours up to this.
pub(crate) const NARROW_NEIGHBORS: usize = 384;
/// On up to this many rows it scores every larger number too.
pub(crate) const ALL_SCANNED_ROWS: usize = 3000;
