//! The bounds of a search.

use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::weights::{BandwidthType, BandwidthValue, Kernel, Size, Weighting};

/// The neighbours at which a search starts, unless the method or the user says otherwise.
pub(crate) const FIRST_NEIGHBORS: usize = 20;

/// The bandwidths that a search may choose from.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub kind: BandwidthType,
    pub min: f64,
    pub max: f64,
    /// The number of rows.
    pub rows: usize,
    /// Whether the upper bound is the default, beyond which little would change.
    pub open_ended: bool,
}

impl Range {
    /// From `first` neighbours, or n/4 if that is less, but never below `terms` + 2, up to n. The
    /// other types of bandwidth cover the same ground. The user's bounds override these.
    pub fn new(
        space: &Space,
        weighting: &Weighting,
        first: usize,
        terms: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        Range::for_rows(space.len(), weighting, first, terms, |first| {
            let window = Window::new(space, Kernel::Boxcar, BandwidthValue::Neighbors(first), monitor)?;
            Ok::<_, Error>((Range::least_radius(&window), space.extent()))
        })
    }

    /// The least radius above 0, if there is one.
    pub fn least_radius(window: &Window<'_>) -> Option<f64> {
        let radii = (0..window.targets.len()).map(|place| window.radius(place));
        radii.filter(|&radius| radius > 0.0).reduce(f64::min)
    }

    /// The same for `n` rows that are not at hand. `measure` gives their [`Range::least_radius`] at
    /// some number of neighbours, and their extent.
    pub fn for_rows<E: From<Error>>(
        n: usize,
        weighting: &Weighting,
        first: usize,
        terms: usize,
        measure: impl FnOnce(usize) -> Result<(Option<f64>, f64), E>,
    ) -> Result<Self, E> {
        let kind = weighting.bandwidth.kind;
        let least = (terms + 2).min(n);
        let first = first.min(n / 4).max(least);
        let (floor, min, max) = match kind {
            BandwidthType::Adaptive => (least as f64, first as f64, n as f64),
            BandwidthType::WeightSum => (1.0, (first as f64 / 2.0).max(1.5), 0.99 * n as f64),
            BandwidthType::Fixed => {
                let (least, extent) = measure(first)?;
                (0.0, least.unwrap_or(extent / 1e3), 2.0 * extent)
            }
        };
        weighting.min_bandwidth.map(|bound| bound.settle(kind, n)).transpose()?;
        let given = |bound: Option<Size>| bound.and_then(|bound| bound.value(kind, n));
        let ceiling = if kind == BandwidthType::Fixed { f64::INFINITY } else { max };
        let (low, high) = match (given(weighting.min_bandwidth), given(weighting.max_bandwidth)) {
            (None, Some(high)) if high <= min => ((high / 4.0).min(min), high),
            (Some(low), None) if low >= max => (low, 4.0 * low),
            (low, high) => (low.unwrap_or(min), high.unwrap_or(max)),
        };
        let whole = |value: f64| if kind == BandwidthType::Adaptive { value.round() } else { value };
        let low = whole(low).clamp(floor, ceiling);
        let high = high.min(ceiling);
        if low > high {
            return Err(Error::Data(format!(
                "the bandwidth search cannot end at {high}, since it starts at {low}; raise the upper bound"
            ))
            .into());
        }
        Ok(Range { kind, min: low, max: high, rows: n, open_ended: high >= max })
    }

    /// Whether running sums over the neighbours can score every bandwidth of the range in one pass.
    pub fn can_scan(&self, kernel: Kernel) -> bool {
        self.kind == BandwidthType::Adaptive && kernel.is_bounded()
    }

    pub fn bandwidth(&self, value: f64) -> BandwidthValue {
        BandwidthValue::of(self.kind, value)
    }
}
