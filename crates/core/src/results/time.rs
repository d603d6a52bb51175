//! How rows were weighted in time, and the units of a panel.

use serde::{Deserialize, Serialize};

use super::PerTerm;
use crate::data::dates::DateOrder;
use crate::weights::{BandwidthValue, Kernel};

/// The column of times, and how it reads.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TimeAxis {
    /// The column's name.
    pub column: String,
    /// Whether it holds dates, which count in days since the start of 1970.
    pub has_dates: bool,
    /// The order of day and month, where dates end with their year.
    pub date_order: Option<DateOrder>,
}

/// The weight in time. A bandwidth of `None` is global.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TimeSetup {
    /// Where the times come from.
    pub axis: TimeAxis,
    /// The first and the last time of the rows.
    pub span: [f64; 2],
    /// How weight falls with the gap in time.
    pub kernel: PerTerm<Kernel>,
    /// How far the kernel reaches, in the unit of the times.
    pub bandwidth: PerTerm<Option<f64>>,
    /// Whether rows later than a target get no weight.
    pub past_only: bool,
    /// The length of the cycle round which gaps are measured.
    pub period: Option<f64>,
    /// The search of each bandwidth in time, unless it was set.
    pub search: PerTerm<Option<TimeSearch>>,
    /// The one time at which all the local results are given, if they are.
    pub at: Option<f64>,
}

/// A search of the bandwidth in time, together with that in space unless that was set.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TimeSearch {
    /// What was minimised.
    pub criterion: crate::search::Criterion,
    /// The least and the greatest length that could be chosen, beside global.
    pub bounds: [f64; 2],
    /// The 95% interval of a bandwidth that is not global, where the scores rest on a likelihood.
    pub interval: Option<(f64, Option<f64>)>,
    /// How far the best score with a global bandwidth in time lies above the best with any other, on the
    /// scale of an AIC.
    pub gain: Option<f64>,
    /// The first grid of the search.
    pub surface: ScoreSurface,
}

/// The criterion over both bandwidths.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScoreSurface {
    /// The bandwidths in space, rising.
    pub sizes: Vec<BandwidthValue>,
    /// The bandwidths in time, rising.
    pub times: Vec<Option<f64>>,
    /// For each of the sizes and then of the times, how far the score lies above the lowest, on the scale of an
    /// AIC; `None` where it was not scored.
    pub gaps: Vec<Vec<Option<f64>>>,
}

/// The units of a panel, each of which has a level of its own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Absorbed {
    /// The column that names the units.
    pub column: String,
    /// The number of units.
    pub units: usize,
}

/// What a term of a multiscale model varies over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Varies {
    /// Neither space nor time.
    Global,
    /// Space alone.
    Spatial,
    /// Time alone.
    Temporal,
    /// Space and time.
    Both,
}

impl Varies {
    /// From a term's two bandwidths.
    pub fn under(size: BandwidthValue, time: Option<f64>) -> Self {
        match (size.value().is_finite(), time.is_some()) {
            (false, false) => Varies::Global,
            (true, false) => Varies::Spatial,
            (false, true) => Varies::Temporal,
            (true, true) => Varies::Both,
        }
    }

    /// The word for it.
    pub fn name(self) -> &'static str {
        match self {
            Varies::Global => "global",
            Varies::Spatial => "spatial",
            Varies::Temporal => "temporal",
            Varies::Both => "both",
        }
    }
}
