//! Choosing the two bandwidths of a method that has one of each.

use super::Time;
use super::plane::{Pair, Plane};
use super::survey::{Scorer, Survey};
use super::walk::{Score, Walk};
use crate::engine::Space;
use crate::error::{Error, Result};
use crate::local::least_squares::Regressors;
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes, SearchWarning, Searched, TimeWarning, Warning};
use crate::results::{PerTerm, TimeSearch, TimeSetup};
use crate::search::{BandwidthSearch, Curve, FIRST_NEIGHBORS, Range};
use crate::weights::{Bandwidth, BandwidthType, BandwidthValue, Kernel, Size, Weighting};

/// A length in time must gain this much over a global bandwidth, on the scale of an AIC. The curve of an adaptive
/// bandwidth is about as jagged.
const TIE: f64 = 0.3;

/// A walk that trails by this much near the bottom of its valley goes no further.
const HOPELESS: f64 = 100.0;

/// A walk fits every place if a score then visits no more pairs of rows than this, in all or for each row. Plain
/// GWR scores as many exactly.
const EXACT_PAIRS: f64 = 3e7;
const EXACT_NEIGHBORS: f64 = 400.0;

/// A method with one bandwidth in space, as a search in time sees it.
pub(crate) trait Tunable {
    fn space(&mut self) -> &mut Space;

    /// A least-squares problem whose best bandwidths lie near the method's, and whether it is the method's own.
    fn guide(&self) -> (Regressors, bool);

    /// The method's own search in space, under the weight in time that the space now has.
    fn curve(
        &mut self,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Option<Curve>>;
}

/// Settles the bandwidth in time, which it leaves in the space. Gives the weighting under which the method is then
/// to choose its bandwidth in space, which is mostly set, and the curve of that bandwidth if it was searched here.
pub(crate) fn choose(
    model: &mut dyn Tunable,
    time: &Time,
    search: BandwidthSearch<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<(Weighting, Option<Curve>)> {
    let BandwidthSearch { weighting, criterion } = search;
    let (guide, is_own) = model.guide();
    let space = model.space();
    let range = Range::new(space, weighting, FIRST_NEIGHBORS, guide.p, monitor)?;
    let rows = (&space.timeline(), space.distinct_places());
    let plane = Plane::single(rows, setup(space), (time, weighting), range)?;
    if let Some(pair) = unsearched(&plane) {
        setup(space).bandwidth = PerTerm::Shared(pair.length());
        return Ok((weighting.clone(), None));
    }

    monitor.begin("searching bandwidths in space and time", 0);
    let scorer = Scorer::new(space, &guide, (weighting.kernel, criterion), plane.weight, monitor);
    let survey = Survey::new(&plane, &scorer)?;
    let walked = if is_own {
        let broadest = survey.starts(&plane).into_iter().map(|start| plane.pair(start.0).size);
        let broadest = broadest.max_by_key(|size| size.value().to_bits()).unwrap_or(plane.broadest().size);
        let stride = scorer.stride_within(broadest, EXACT_PAIRS.max(EXACT_NEIGHBORS * plane.rows as f64))?;
        walk_from(&survey, &plane, search, stride, &mut |pairs| scorer.scores(pairs, stride), true)?
    } else {
        drop(scorer);
        Trials { model, search, is_lenient: time.past_only, has_likelihood: true, monitor }
            .walk_from(&survey, &plane)?
    };
    if survey.stride > 1 || !is_own {
        let strides = [survey.stride, walked.walk.stride];
        notes.approximations.push(Approximation::SearchInTime { strides, by_least_squares: !is_own });
    }
    let (pair, curve) = walked.record(setup(model.space()), notes);
    // Without a weight in time, the plain search looks more closely.
    let is_plain = model.space().time_weight().is_none();
    Ok((if is_plain { weighting.clone() } else { held_at(weighting, pair.size) }, curve))
}

fn setup(space: &mut Space) -> &mut TimeSetup {
    space.time.as_mut().expect("a model with a time has been given its times")
}

/// The pair, if both bandwidths are set, or that in time is set so that a plain search in space remains.
pub(crate) fn unsearched(plane: &Plane) -> Option<Pair> {
    let pair = plane.broadest();
    let is_plain = !plane.axes[1].is_searched && pair.time.is_infinite() && !plane.weight.past_only;
    (is_plain || !plane.is_searched()).then_some(pair)
}

/// The end of a search.
pub(crate) struct Walked<'a> {
    walk: Walk<'a>,
    curve: Option<Curve>,
    search: Option<TimeSearch>,
}

impl Walked<'_> {
    /// Puts the bandwidth in time into a setup, and warns of bounds. Gives the pair and the curve in space.
    pub fn record(self, setup: &mut TimeSetup, notes: &mut Notes) -> (Pair, Option<Curve>) {
        let pair = self.walk.pair();
        setup.bandwidth = PerTerm::Shared(pair.length());
        setup.search = PerTerm::Shared(self.search);
        let curve = self.curve.filter(|_| setup.weight(0).is_some());
        curve.iter().for_each(|curve| curve.check_bounds(pair.size, Searched::AllTerms, notes));
        if self.walk.is_on_floor() {
            notes.warn(TimeWarning::OnFloor { terms: Vec::new() });
        }
        (pair, curve)
    }
}

/// Walks from the best start with a global bandwidth in time and from the best with a length, and keeps the better.
pub(crate) fn walk_from<'a>(
    survey: &Survey,
    plane: &'a Plane,
    search: BandwidthSearch<'_>,
    stride: usize,
    score: Score<'_>,
    has_likelihood: bool,
) -> Result<Walked<'a>> {
    let mut walks = Vec::new();
    for (start, _) in survey.starts(plane) {
        let mut walk = Walk::new(plane, search.criterion, start, stride);
        walk.approach(score)?;
        walks.push(walk);
    }
    let lowest = walks.iter().map(Walk::lowest).fold(f64::INFINITY, f64::min);
    for walk in &mut walks {
        if !walk.lowest().is_finite() || -walk.gap(lowest) < HOPELESS * stride as f64 {
            walk.close_in(score)?;
        }
    }
    walks.retain(|walk| walk.lowest().is_finite());
    let gain = match &walks[..] {
        [global, varying] => Some(varying.gap(global.lowest())),
        _ => None,
    };
    if gain.is_some_and(|gain| gain < TIE * stride as f64) {
        walks.pop();
    }
    const NONE: &str = "no pair of bandwidths in space and time gives a usable fit; use fewer terms, or set both \
        bandwidths";
    let mut walk = walks.pop().ok_or_else(|| Error::Data(NONE.into()))?;
    let (curve, search) = walk.conclude(survey, gain, if has_likelihood { Some(score) } else { None })?;
    Ok(Walked { walk, curve, search })
}

/// Scores pairs by a method's own search, over a range of one bandwidth.
struct Trials<'a> {
    model: &'a mut dyn Tunable,
    search: BandwidthSearch<'a>,
    /// Whether a pair counts although it leaves some place separated, as the earliest are when only the past counts.
    is_lenient: bool,
    has_likelihood: bool,
    monitor: &'a Monitor,
}

impl Trials<'_> {
    fn walk_from<'a>(&mut self, survey: &Survey, plane: &'a Plane) -> Result<Walked<'a>> {
        let search = self.search;
        // One score tells what kind the method's are.
        if let Some((start, _)) = survey.starts(plane).first() {
            self.score(plane.pair(*start))?;
        }
        loop {
            let has_likelihood = self.has_likelihood;
            let mut score = |pairs: &[Pair]| pairs.iter().map(|&pair| self.score(pair)).collect();
            match walk_from(survey, plane, search, 1, &mut score, has_likelihood) {
                Err(Error::Data(_)) if !self.is_lenient => self.is_lenient = true,
                ended => return ended,
            }
        }
    }

    fn score(&mut self, pair: Pair) -> Result<f64> {
        let space = self.model.space();
        setup(space).bandwidth = PerTerm::Shared(pair.length());
        let mut weighting = self.search.weighting.clone();
        let mut size = pair.size.value();
        // A search never ends at equal weights, but a boxcar that covers the map gives them.
        if size.is_infinite() {
            weighting.kernel = Kernel::Boxcar;
            weighting.bandwidth.kind = BandwidthType::Fixed;
            size = 2.0 * space.extent();
        }
        weighting.bandwidth.sizes.clear();
        weighting.min_bandwidth = Some(Size::Value(size));
        weighting.max_bandwidth = Some(Size::Value(size));

        let mut notes = Notes::default();
        let search = BandwidthSearch { weighting: &weighting, ..self.search };
        let curve = match self.model.curve(search, &mut notes, &self.monitor.quiet()) {
            Err(Error::Data(_)) => None,
            found => found?,
        };
        let is_separated =
            notes.warnings.contains(&Warning::Search(SearchWarning::SeparatedAtEveryBandwidth));
        self.has_likelihood &= curve.as_ref().is_none_or(|curve| curve.has_likelihood);
        Ok(curve.filter(|_| self.is_lenient || !is_separated).map_or(f64::INFINITY, |curve| curve.lowest()))
    }
}

/// The same weighting with its bandwidth set.
fn held_at(weighting: &Weighting, size: BandwidthValue) -> Weighting {
    let size = if size.value().is_finite() { Size::Value(size.value()) } else { Size::Global };
    let bandwidth = Bandwidth::new(weighting.bandwidth.kind, vec![size]);
    Weighting { bandwidth, min_bandwidth: None, max_bandwidth: None, ..weighting.clone() }
}
