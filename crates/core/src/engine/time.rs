//! The weight in time, which a window multiplies into its weight in space.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::lanes::{Lanes, splat, vectorized};
use super::space::Space;
use super::tile::Tile;
use super::window::Window;
use crate::results::PerTerm;
use crate::weights::{BandwidthValue, Kernel};

/// A smaller weight in time counts as 0, so that no product of weights is subnormal, which is very slow.
const NEGLIGIBLE: f64 = 1e-100;

/// Kt(Δ/τ), for the gap Δ in time between a target and a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct TimeWeight {
    pub kernel: Kernel,
    /// τ, which may be infinite.
    pub bandwidth: f64,
    /// Whether rows later than the target get no weight.
    pub past_only: bool,
    /// The length of a cycle, round which Δ is the shorter way.
    pub period: Option<f64>,
}

impl BandwidthValue {
    /// Equal weights in space, under a weight in time. Unlike `Global`, it is not the same at every target.
    pub(crate) const UNBOUNDED: BandwidthValue = BandwidthValue::Distance(f64::INFINITY);

    /// The bandwidth as users know it, who call equal weights in space `global` whatever is done in time.
    pub(crate) fn in_space_alone(self) -> BandwidthValue {
        if self == BandwidthValue::UNBOUNDED { BandwidthValue::Global } else { self }
    }
}

impl TimeWeight {
    /// Whether some rows get less weight than others.
    pub fn discriminates(&self) -> bool {
        self.past_only || self.bandwidth.is_finite()
    }

    /// The weight of a row at a target, straight from the definition.
    pub fn between(&self, target: f64, row: f64) -> f64 {
        let lead = target - row;
        let gap = self.period.map_or(lead, |period| lead - period * (lead / period).round());
        let weight = self.kernel.weight((gap / self.bandwidth).powi(2), 1.0);
        if (self.past_only && lead < 0.0) || weight < NEGLIGIBLE { 0.0 } else { weight }
    }

    /// Makes `out` the weights of some sources at the times of eight targets.
    pub(super) fn fill(&self, targets: &Lanes, times: &[f64], sources: &[u32], out: &mut Tile) {
        out.list(sources);
        vectorized!(squared_gaps(self, targets, times, sources, out.weights_mut()));
        out.weigh(self.kernel, &Lanes::from_fn(|_| 1.0));
    }
}

impl Space {
    /// The weight in time that every window of a model with one bandwidth has.
    pub fn time_weight(&self) -> Option<TimeWeight> {
        self.time.as_ref().filter(|time| matches!(time.bandwidth, PerTerm::Shared(_)))?.weight(0)
    }

    /// A user's bandwidth in space, as the windows of a model with one bandwidth take it.
    pub fn under_time(&self, bandwidth: BandwidthValue) -> BandwidthValue {
        match bandwidth {
            BandwidthValue::Global if self.time_weight().is_some() => BandwidthValue::UNBOUNDED,
            other => other,
        }
    }
}

impl Window<'_> {
    /// The same window in space, under another weight in time or none.
    pub fn timed(mut self, time: Option<TimeWeight>) -> Self {
        self.time = time;
        self.bandwidth = match self.bandwidth.in_space_alone() {
            BandwidthValue::Global if time.is_some() => BandwidthValue::UNBOUNDED,
            other => other,
        };
        self
    }

    /// The window under the weight in time of one term of a multiscale model, if the term has one.
    pub fn for_term(self, term: usize) -> Self {
        let time = self.space.time.as_ref().and_then(|time| time.weight(term));
        self.timed(time)
    }

    /// The times of a block's targets.
    pub(super) fn times_of(&self, block: usize) -> Lanes {
        Lanes::from_fn(|lane| self.targets.times[self.targets.lane(block, lane)])
    }

    /// Multiplies a block's weights in space by those in time, and drops the sources that are left without any.
    pub(super) fn weigh_in_time(&self, block: usize, tile: &mut Tile) {
        if let Some(time) = &self.time {
            let mut factors = tile.factors.take().unwrap_or_default();
            time.fill(&self.times_of(block), &self.space.points.times, tile.sources(), &mut factors);
            let count = tile.sources().len();
            tile.clear();
            let (sources, weights) = tile.spare(count);
            let kept = vectorized!(multiply(sources, weights, factors.weights()));
            tile.grow(kept);
            tile.factors = Some(factors);
        }
    }

    /// The weight in time of one row at one target.
    pub(super) fn plain_time_weight(&self, target: usize, row: u32) -> f64 {
        let times = &self.space.points.times;
        self.time.map_or(1.0, |time| time.between(self.targets.times[target], times[row as usize]))
    }
}

/// Writes (Δ/τ)². A row that is too late is put beyond the reach of any kernel.
#[simd]
fn squared_gaps<S: Simd>(
    simd: S,
    time: &TimeWeight,
    targets: &Lanes,
    times: &[f64],
    sources: &[u32],
    out: &mut [Lanes],
) {
    // Adding and then taking this away leaves the nearest whole number.
    const ROUND: f64 = 6_755_399_441_055_744.0;
    let targets = targets.get(simd);
    let inverse = time.bandwidth.recip();
    let least_lead = if time.past_only { 0.0 } else { f64::NEG_INFINITY };
    let period = time.period.unwrap_or(0.0);
    let frequency = time.period.map_or(0.0, f64::recip);
    let beyond = splat(simd, 1e12);
    for (&source, out) in sources.iter().zip(out) {
        let lead = targets - times[source as usize];
        let turns = lead.mul_add(frequency, ROUND) - ROUND;
        let gap = turns.mul_add(-period, lead) * inverse;
        out.set(lead.simd_lt(least_lead).select(beyond, (gap * gap).min(beyond)));
    }
}

/// Multiplies weights by their factors in time, and moves those that are not all 0 to the front.
#[simd]
fn multiply<S: Simd>(simd: S, sources: &mut [u32], weights: &mut [Lanes], factors: &[Lanes]) -> usize {
    let zero = splat(simd, 0.0);
    let mut kept = 0;
    for (position, factor) in factors.iter().enumerate() {
        let factor = factor.get(simd);
        let product = factor.simd_lt(NEGLIGIBLE).select(zero, factor * weights[position].get(simd));
        sources[kept] = sources[position];
        weights[kept].set(product);
        kept += usize::from(product.simd_eq(0.0).any_false());
    }
    kept
}
