//! The pairs of bandwidths in space and time that a search may choose from.

use super::{Time, Timeline};
use crate::engine::TimeWeight;
use crate::error::Result;
use crate::results::{TimeSetup, Varies};
use crate::search::Range;
use crate::weights::{BandwidthType, BandwidthValue, Kernel, Weighting};

/// The steps of an axis in which a bandwidth doubles.
pub(super) const OCTAVE: i32 = 64;

/// The position of equal weights on an axis.
pub(super) const GLOBAL: i32 = i32::MAX;

/// The shortest bandwidth in time is at least this share of the longest gap.
const SHORTEST: f64 = 1.0 / 512.0;

/// A position in space, and then in time.
pub(super) type Point = [i32; 2];

/// A bandwidth in space and one in time, which is infinite if it is global.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pair {
    pub size: BandwidthValue,
    pub time: f64,
}

impl Pair {
    /// The bandwidth in time, unless it is global.
    pub fn length(self) -> Option<f64> {
        self.time.is_finite().then_some(self.time)
    }

    pub fn varies(self) -> Varies {
        Varies::under(self.size, self.length())
    }
}

/// The values of one bandwidth, evenly spaced in their logarithms.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub min: f64,
    pub max: f64,
    /// The position of `max`; `min` is at 0.
    pub last: i32,
    pub is_searched: bool,
    /// Whether equal weights may be chosen.
    has_global: bool,
}

impl Axis {
    fn set(value: f64) -> Self {
        Axis { min: value, max: value, last: 0, is_searched: false, has_global: value.is_infinite() }
    }

    fn between(min: f64, max: f64, has_global: bool) -> Self {
        let last = (f64::from(OCTAVE) * (max / min).log2()).round() as i32;
        Axis { min, max, last, is_searched: true, has_global }
    }

    pub fn value(&self, position: f64) -> f64 {
        match position {
            _ if position == f64::from(GLOBAL) => f64::INFINITY,
            _ if position >= f64::from(self.last) => self.max,
            _ => self.min * (self.max / self.min).powf(position.max(0.0) / f64::from(self.last)),
        }
    }

    /// Positions about an octave apart from end to end, and then that of equal weights if there is one.
    pub fn ladder(&self) -> Vec<i32> {
        let steps = (self.last + OCTAVE - 1) / OCTAVE;
        let finite = (0..=steps).map(|step| step * self.last / steps.max(1)).filter(|_| self.min.is_finite());
        finite.chain(self.has_global.then_some(GLOBAL)).collect()
    }

    /// The position so many steps away, or the end of the axis. Equal weights have no neighbours.
    pub fn moved(&self, position: i32, steps: i32) -> i32 {
        if position == GLOBAL { GLOBAL } else { (position + steps).clamp(0, self.last) }
    }
}

/// The two axes of a search, and its floor.
#[derive(Debug, Clone)]
pub(crate) struct Plane {
    pub(super) axes: [Axis; 2],
    /// The range in space, if that is searched.
    pub range: Option<Range>,
    /// The bandwidth in space that was set, if one was.
    set_size: BandwidthValue,
    /// The weight in time, but for its bandwidth.
    pub weight: TimeWeight,
    /// Whether the shortest bandwidth in time fits each time by itself, so that none could be shorter.
    pub(super) ends_at_one_time: bool,
    /// For each position of the ladder in time, the least bandwidth in space whose windows keep enough weight.
    floors: Vec<(i32, f64)>,
    pub(super) rows: usize,
}

impl Plane {
    /// The rows lie at so many distinct `places`.
    /// `size` is set or else searched over the `range`, and `time` is set or else searched. Where there is a `floor`, windows
    /// must keep under the weight in time as much weight as those of that range's least bandwidth have without it.
    pub fn new(
        (timeline, places): (&Timeline, usize),
        weight: TimeWeight,
        (size, range, time): (Option<BandwidthValue>, Option<Range>, Option<f64>),
        floor: Option<Range>,
        has_global_size: bool,
    ) -> Self {
        let (least_gap, longest_gap) = timeline.gaps(weight.period);
        let least_gap = least_gap.unwrap_or(longest_gap);
        // At these shares of the least gap, and multiples of the longest, weights are within 12% of 0 and of 1.
        let [shortest, longest] = match weight.kernel {
            Kernel::Boxcar => [0.5, 1.0],
            Kernel::Gaussian => [0.25, 2.0],
            Kernel::Exponential | Kernel::Triangular => [0.125, 8.0],
            _ => [1.0, 4.0],
        };
        let shortest_gap = least_gap.max(SHORTEST * longest_gap);
        let range = range.filter(|_| size.is_none());
        let set_size = size.unwrap_or(BandwidthValue::Global);
        let axes = [
            range.map_or(Axis::set(set_size.value()), |it| Axis::between(it.min, it.max, has_global_size)),
            time.map_or_else(
                || Axis::between(shortest * shortest_gap, longest * longest_gap, true),
                Axis::set,
            ),
        ];
        let rows_at_place = timeline.rows() as f64 / places as f64;
        let floor_at = |position: i32| {
            let weight = TimeWeight { bandwidth: axes[1].value(position.into()), ..weight };
            let thinning = (rows_at_place * timeline.share(weight)).recip().max(1.0);
            let floor = floor.map_or(0.0, |range| {
                let factor = if range.kind == BandwidthType::Fixed { thinning.sqrt() } else { thinning };
                // The broadest pair is always allowed, however little weight it has.
                let is_broadest = position == GLOBAL || !axes[1].is_searched;
                (range.min * factor).min(if is_broadest { axes[0].max } else { f64::INFINITY })
            });
            (position, floor)
        };
        Plane {
            axes,
            range,
            set_size,
            weight,
            ends_at_one_time: shortest_gap == least_gap,
            floors: axes[1].ladder().into_iter().map(floor_at).collect(),
            rows: timeline.rows(),
        }
    }

    /// The plane of a method with one bandwidth in space, whose search would have this `range`.
    pub fn single(
        rows: (&Timeline, usize),
        setup: &TimeSetup,
        (time, weighting): (&Time, &Weighting),
        range: Range,
    ) -> Result<Self> {
        let bandwidths =
            (weighting.bandwidth.single(rows.0.rows())?, Some(range), time.bandwidth.single(&setup.axis)?);
        let floor = weighting.min_bandwidth.is_none().then_some(range);
        Ok(Plane::new(rows, setup.weight_under(0, f64::INFINITY), bandwidths, floor, false))
    }

    /// Whether there is anything to choose.
    pub fn is_searched(&self) -> bool {
        self.axes.iter().any(|axis| axis.is_searched)
    }

    /// The broadest pair, which is the only one if nothing is searched.
    pub fn broadest(&self) -> Pair {
        self.pair(self.axes.map(|axis| axis.ladder().last().copied().unwrap_or(0)))
    }

    pub(super) fn size(&self, position: f64) -> BandwidthValue {
        match self.range {
            Some(range) if position != f64::from(GLOBAL) => range.bandwidth(self.axes[0].value(position)),
            _ => self.set_size,
        }
    }

    pub fn pair(&self, [size, time]: Point) -> Pair {
        Pair { size: self.size(size.into()), time: self.axes[1].value(time.into()) }
    }

    /// Whether the windows of a pair keep enough weight.
    pub(super) fn allows(&self, [size, time]: Point) -> bool {
        let above = self.floors.partition_point(|floor| floor.0 < time).min(self.floors.len() - 1);
        let (high, floor) = self.floors[above];
        let floor = match above.checked_sub(1).map(|below| self.floors[below]) {
            Some((low, lower)) if high != time && floor > 0.0 => {
                lower * (floor / lower).powf(f64::from(time - low) / f64::from(high - low))
            }
            _ => floor,
        };
        let position = if size == GLOBAL { self.axes[0].last } else { size };
        self.axes[0].value(position.into()) >= floor * (1.0 - 1e-9)
    }
}
