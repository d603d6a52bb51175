//! The settings that every method shares: who counts as a neighbour, and for how much.

use crate::error::{Error, Result};
use crate::message;
use crate::message::{Message, Part};
use crate::weights::{Bandwidth, BandwidthType, Kernel, Metric, Size};

/// How rows are weighted around a place. The default searches for an adaptive bisquare kernel.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Weighting {
    /// How weight falls with distance.
    pub kernel: Kernel,
    /// By default great-circle for longitude and latitude, else Euclidean.
    pub metric: Option<Metric>,
    /// Degrees, anticlockwise, by which the axes of a Manhattan, Chebyshev or Minkowski metric turn.
    pub rotation: f64,
    /// The bandwidth, or the type to search for.
    pub bandwidth: Bandwidth,
    /// The lower bound of a search.
    pub min_bandwidth: Option<Size>,
    /// The upper bound of a search.
    pub max_bandwidth: Option<Size>,
}

impl Weighting {
    /// What would make a method with one bandwidth quicker, for [`crate::Monitor::advise`].
    pub(crate) fn quicker_ways(&self) -> Vec<Message> {
        let mut ways = vec![match self.bandwidth.is_searched() {
            true => message!("set ", Part::option("bandwidth"), " or lower ", Part::option("max-bandwidth")),
            false => message!("set a narrower ", Part::option("bandwidth")),
        }];
        if !self.kernel.is_bounded() {
            ways.push(message!("use ", Part::option_with("kernel", Kernel::Bisquare)));
        }
        ways
    }

    /// Refuses the combinations that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        let refuse = |reason: &str| Err(Error::Setting(reason.to_owned()));
        self.bandwidth.check()?;
        self.metric.map(Metric::checked).transpose()?;
        self.check_kernel(self.kernel)?;
        let has_axes =
            matches!(self.metric, Some(Metric::Manhattan | Metric::Chebyshev | Metric::Minkowski(_)));
        if !self.rotation.is_finite() {
            return refuse("the rotation must be a number of degrees");
        }
        if self.rotation != 0.0 && !has_axes {
            return refuse(
                "a rotation changes only the manhattan, chebyshev and minkowski metrics; choose one",
            );
        }
        for bound in [self.min_bandwidth, self.max_bandwidth].into_iter().flatten() {
            if matches!(bound, Size::Auto | Size::Global) {
                return refuse("a bound of the bandwidth search must be a number or a percentage");
            }
            if !self.bandwidth.is_searched() {
                return refuse("the bandwidth is set, so there is no search for a bound to limit");
            }
            bound.check(self.bandwidth.kind)?;
        }
        match (self.min_bandwidth, self.max_bandwidth) {
            (Some(Size::Value(min)), Some(Size::Value(max)))
            | (Some(Size::Percent(min)), Some(Size::Percent(max)))
                if min > max =>
            {
                refuse("the lower bound of the bandwidth search is above the upper bound")
            }
            _ => Ok(()),
        }
    }

    /// Refuses a kernel that cannot take this type of bandwidth.
    pub(crate) fn check_kernel(&self, kernel: Kernel) -> Result<()> {
        let reason = match (kernel, self.bandwidth.kind) {
            (Kernel::Rank, BandwidthType::Fixed | BandwidthType::WeightSum) => {
                "the rank kernel counts neighbours, so its bandwidth must be adaptive"
            }
            (Kernel::Boxcar, BandwidthType::WeightSum) => {
                "boxcar weights sum to the number of neighbours; use an adaptive bandwidth"
            }
            _ => return Ok(()),
        };
        Err(Error::Setting(reason.to_owned()))
    }
}
