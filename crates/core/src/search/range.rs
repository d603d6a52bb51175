//! The bounds of a search. Its floor keeps windows informative, so it counts information: the weight
//! under the kernel, and distinct places rather than rows.

use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::weights::{BandwidthType, BandwidthValue, Kernel, Size, Weighting};

/// A search starts at the weight of this many neighbours under a bisquare, unless the method or the user
/// says otherwise.
pub(crate) const FIRST_NEIGHBORS: usize = 20;
/// Where the data ask for it, a search goes on down to this share of its floor.
const LOWEST_SHARE: usize = 4;
/// It does so only if this share of the rows have places of their own. A row that is left out of its fit
/// is otherwise predicted by its twins, and the leave-one-out error always asks for less.
const LEAST_DISTINCT: f64 = 0.9;

/// The bandwidths that a search may choose from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub kind: BandwidthType,
    pub min: f64,
    pub max: f64,
    /// How far below `min` the search may go on; `min` itself if it may not.
    pub lowest: f64,
    /// The number of rows.
    pub rows: usize,
    /// The number of distinct places, if it is they that keep the search from going lower.
    pub crowded: Option<usize>,
    /// Whether the upper bound is the default, beyond which little would change.
    pub open_ended: bool,
}

/// What the bounds of a search need to know of the rows' places, which may not be at hand.
pub(crate) trait Layout {
    type Error: From<Error>;

    fn rows(&self) -> usize;

    fn distinct_places(&self) -> usize;

    /// The distance across the map.
    fn extent(&self) -> f64;

    /// As [`Space::neighbors_to_reach`].
    fn neighbors_to_reach(&self, places: usize, kernel: Kernel) -> Result<usize, Self::Error>;

    /// The least radius above 0 at which some window reaches this many distinct places.
    fn least_radius(&self, places: usize) -> Result<Option<f64>, Self::Error>;
}

impl Layout for (&Space, &Monitor) {
    type Error = Error;

    fn rows(&self) -> usize {
        self.0.len()
    }

    fn distinct_places(&self) -> usize {
        self.0.distinct_places()
    }

    fn extent(&self) -> f64 {
        self.0.extent()
    }

    fn neighbors_to_reach(&self, places: usize, kernel: Kernel) -> Result<usize> {
        self.0.neighbors_to_reach(places, kernel, &self.1.quiet())
    }

    fn least_radius(&self, places: usize) -> Result<Option<f64>> {
        let sites = self.0.without_repeats();
        let reach = BandwidthValue::Neighbors(places.min(sites.len()));
        let window = Window::new(sites, Kernel::Boxcar, reach, &self.1.quiet())?;
        Ok((0..sites.len()).map(|site| window.radius(site)).filter(|&radius| radius > 0.0).reduce(f64::min))
    }
}

impl Range {
    /// From the weight of `first` distinct places under a bisquare, or of a quarter of them if that is
    /// less, but never below `terms` + 2 places, up to all the rows. The other types of bandwidth cover
    /// the same ground. The user's bounds override these.
    pub fn new(
        space: &Space,
        weighting: &Weighting,
        first: usize,
        terms: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        Range::of_layout(&(space, monitor), weighting, first, terms)
    }

    /// As [`Range::new`], for rows that need not be in memory.
    pub fn of_layout<L: Layout>(
        layout: &L,
        weighting: &Weighting,
        first: usize,
        terms: usize,
    ) -> Result<Self, L::Error> {
        let n = layout.rows();
        let distinct = layout.distinct_places();
        let kind = weighting.bandwidth.kind;
        let kernel = weighting.kernel;
        // A bandwidth that is a sum of weights means the same under every kernel.
        let breadth =
            if kind == BandwidthType::WeightSum { 1.0 } else { kernel.mass() / Kernel::Bisquare.mass() };
        let as_heavy = |places: usize| (places as f64 / breadth).round() as usize;
        let first = first.min(distinct / 4);
        // A kernel with tails weighs many more rows than its bandwidth counts.
        let fewest = if kernel.is_bounded() { terms + 2 } else { as_heavy(terms + 2).max(2) };
        let size = |places: usize| -> Result<f64, L::Error> {
            // A quarter of the places may be too few for the terms, but all of them would hide any variation.
            let places = if distinct < n { places.min(distinct.div_ceil(2)) } else { places.min(n) };
            Ok(match kind {
                BandwidthType::Adaptive => {
                    layout.neighbors_to_reach(places, kernel)?.max(fewest.min(n)) as f64
                }
                BandwidthType::WeightSum => {
                    (layout.neighbors_to_reach(places, kernel)? as f64 / 2.0).max(1.5)
                }
                BandwidthType::Fixed => layout.least_radius(places)?.unwrap_or(layout.extent() / 1e3),
            })
        };
        let min = size(as_heavy(first).max(terms + 2))?;
        let (least, max, ceiling) = match kind {
            BandwidthType::Adaptive => (fewest.min(n) as f64, n as f64, n as f64),
            BandwidthType::WeightSum => (1.0, 0.99 * n as f64, 0.99 * n as f64),
            BandwidthType::Fixed => (0.0, 2.0 * layout.extent(), f64::INFINITY),
        };

        weighting.min_bandwidth.map(|bound| bound.settle(kind, n)).transpose()?;
        let given = |bound: Option<Size>| bound.and_then(|bound| bound.value(kind, n));
        let (low, high) = match (given(weighting.min_bandwidth), given(weighting.max_bandwidth)) {
            (None, Some(high)) if high <= min => ((high / 4.0).min(min), high),
            (Some(low), None) if low >= max => (low, 4.0 * low),
            (low, high) => (low.unwrap_or(min), high.unwrap_or(max)),
        };
        let whole = |value: f64| if kind == BandwidthType::Adaptive { value.round() } else { value };
        let low = whole(low).clamp(least, ceiling);
        let high = high.min(ceiling);
        if low > high {
            let reason = format!(
                "the bandwidth search cannot end at {high}, since it starts at {low}; raise the upper bound"
            );
            return Err(Error::Data(reason).into());
        }
        let is_default = weighting.min_bandwidth.is_none();
        let crowded = (is_default && (distinct as f64) < LEAST_DISTINCT * n as f64).then_some(distinct);
        let may_descend = is_default && crowded.is_none();
        let lowest =
            if may_descend { size(as_heavy(first / LOWEST_SHARE).max(fewest))?.min(low) } else { low };
        Ok(Range { kind, min: low, max: high, lowest, rows: n, crowded, open_ended: high >= max })
    }

    /// The same range down to its lowest bandwidth, if that lies below its floor.
    pub fn lowered(&self) -> Option<Range> {
        (self.lowest < self.min).then_some(Range { min: self.lowest, ..*self })
    }

    /// Whether running sums over the neighbours can score every bandwidth of the range in one pass.
    pub fn can_scan(&self, kernel: Kernel) -> bool {
        self.kind == BandwidthType::Adaptive && kernel.is_bounded()
    }

    pub fn bandwidth(&self, value: f64) -> BandwidthValue {
        BandwidthValue::of(self.kind, value)
    }
}
