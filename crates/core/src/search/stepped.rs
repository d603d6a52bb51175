//! A least-squares search whose scores are found elsewhere, a step at a time, as on a cluster.
//!
//! It looks where the search of one process does, but every score is exact. Unless the user has set an
//! upper bound it ends where the scores have climbed steeply, since each machine's margins grow with the
//! bandwidth. Each step replays the search over the known scores, until it meets one that is not known.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::descent::descend;
use super::{
    ALL_SCANNED_ROWS, BandwidthSearch, Criterion, Curve, FIRST_NEIGHBORS, Grid, Layout, NARROW_NEIGHBORS,
    Range, STEEP,
};
use crate::error::Error;
use crate::weights::{BandwidthValue, Kernel};

/// What the search needs measured before it can go on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    /// The least radius at which a window reaches a number of distinct places.
    LeastRadius(usize),
    /// The least number of neighbours at which every window reaches them.
    NeighborsToReach(usize),
    /// The score at every number of neighbours from the first to the last.
    NeighborScan(usize, usize),
    /// The score at each of some rising bandwidths.
    Bandwidths(Vec<BandwidthValue>),
}

/// Why a replay did not reach its end.
pub(crate) enum Halt {
    Needs(Request),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Halt::Failed(error)
    }
}

/// What has been measured so far.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Measured {
    /// The answers to [`Request::LeastRadius`], by the number of places.
    pub least_radii: BTreeMap<usize, Option<f64>>,
    /// The answers to [`Request::NeighborsToReach`], by the number of places.
    pub neighbors_to_reach: BTreeMap<usize, usize>,
    /// The criterion and the leave-one-out error, where finite, by the bits of their bandwidths.
    scores: BTreeMap<u64, [Option<f64>; 2]>,
}

/// The end of a search.
pub(crate) struct Finished {
    pub curve: Curve,
    /// The bandwidth beyond which it did not look, if it was cut short.
    pub end: Option<BandwidthValue>,
}

/// A search over rows that are not at hand.
pub(crate) struct SteppedSearch<'a> {
    pub search: BandwidthSearch<'a>,
    pub rows: usize,
    pub distinct_places: usize,
    pub terms: usize,
    /// The extent of the rows on the map.
    pub extent: f64,
    pub measured: &'a Measured,
}

impl Request {
    pub fn bandwidths(&self) -> Vec<BandwidthValue> {
        match self {
            &(Request::LeastRadius(count) | Request::NeighborsToReach(count)) => {
                vec![BandwidthValue::Neighbors(count)]
            }
            &Request::NeighborScan(first, last) => (first..=last).map(BandwidthValue::Neighbors).collect(),
            Request::Bandwidths(bandwidths) => bandwidths.clone(),
        }
    }
}

impl Measured {
    pub fn record(&mut self, bandwidth: BandwidthValue, score: f64, cv: f64) {
        self.scores.insert(bandwidth.value().to_bits(), [score, cv].map(|it| it.is_finite().then_some(it)));
    }

    fn score(&self, bandwidth: BandwidthValue, criterion: Criterion) -> Option<f64> {
        let scores = self.scores.get(&bandwidth.value().to_bits())?;
        Some(scores[usize::from(criterion == Criterion::Cv)].unwrap_or(f64::INFINITY))
    }
}

impl Layout for SteppedSearch<'_> {
    type Error = Halt;

    fn rows(&self) -> usize {
        self.rows
    }

    fn distinct_places(&self) -> usize {
        self.distinct_places
    }

    fn extent(&self) -> f64 {
        self.extent
    }

    fn neighbors_to_reach(&self, places: usize, _: Kernel) -> Result<usize, Halt> {
        let known = if self.distinct_places == self.rows {
            Some(&places)
        } else {
            self.measured.neighbors_to_reach.get(&places)
        };
        known.copied().ok_or(Halt::Needs(Request::NeighborsToReach(places)))
    }

    fn least_radius(&self, places: usize) -> Result<Option<f64>, Halt> {
        self.measured.least_radii.get(&places).copied().ok_or(Halt::Needs(Request::LeastRadius(places)))
    }
}

impl SteppedSearch<'_> {
    /// Runs the search as far as the known scores allow.
    pub fn replay(&self) -> Result<Finished, Halt> {
        let range = Range::of_layout(self, self.search.weighting, FIRST_NEIGHBORS, self.terms)?;
        let Finished { curve, end } = self.minimise(range, self.search.criterion)?;
        let curve =
            descend(curve, &mut |range, criterion| self.minimise(range, criterion).map(|it| it.curve))?;
        Ok(Finished { curve, end })
    }

    fn minimise(&self, range: Range, criterion: Criterion) -> Result<Finished, Halt> {
        let weighting = self.search.weighting;
        let mut curve = Curve::new(range, criterion);
        if !range.can_scan(weighting.kernel) {
            let end = self.explore(range, &mut curve)?;
            return Ok(Finished { curve, end });
        }
        let edge = range.max.min(NARROW_NEIGHBORS as f64);
        if edge >= range.min {
            self.scan(range.min, edge, &mut curve)?;
            if edge == range.max || self.has_climbed(&curve, range.bandwidth(edge)) {
                return Ok(Finished { curve, end: (edge < range.max).then(|| range.bandwidth(edge)) });
            }
        }
        if self.rows <= ALL_SCANNED_ROWS {
            self.scan(range.min.max(edge + 1.0), range.max, &mut curve)?;
            return Ok(Finished { curve, end: None });
        }
        let end = self.explore(Range { min: edge.max(range.min), ..range }, &mut curve)?;
        if let Some([low, high]) = curve.stretch_to_scan(|bandwidth| bandwidth.value() > edge) {
            self.scan(low, high, &mut curve)?;
        }
        Ok(Finished { curve, end })
    }

    /// Whether the score has risen steeply by twice the best bandwidth, so that nothing beyond is worth
    /// its margins.
    fn has_climbed(&self, curve: &Curve, bandwidth: BandwidthValue) -> bool {
        self.search.weighting.max_bandwidth.is_none()
            && self.search.weighting.kernel.is_bounded()
            && curve.best().is_ok_and(|best| bandwidth.value() >= 2.0 * best.value())
            && curve.get(bandwidth).is_some_and(|score| score.is_finite() && curve.gap(score) >= STEEP)
    }

    /// Adds the score of every number of neighbours from `first` to `last`.
    fn scan(&self, first: f64, last: f64, curve: &mut Curve) -> Result<(), Halt> {
        let request = Request::NeighborScan(first as usize, last as usize);
        for bandwidth in request.bandwidths() {
            curve.insert(
                bandwidth,
                self.measured
                    .score(bandwidth, curve.criterion)
                    .ok_or_else(|| Halt::Needs(request.clone()))?,
            );
        }
        Ok(())
    }

    /// Adds the scores of a grid. Gives the bandwidth at which it was cut short, if it was.
    fn explore(&self, range: Range, curve: &mut Curve) -> Result<Option<BandwidthValue>, Halt> {
        let grid = Grid::for_rows(range.rows);
        let mut end = None::<BandwidthValue>;
        let mut missing = Vec::<BandwidthValue>::new();
        // The grid's own curve also gets stand-ins for the scores that are missing or out of bounds.
        let explored = grid.explore(range, &mut curve.clone(), &mut |bandwidth| {
            if let Some((first, last)) = missing.first().zip(missing.last()) {
                // On few rows a step costs less than its messages, so the next few bandwidths join the request.
                if grid.polish == 0 || !(last.value()..=3.0 * first.value()).contains(&bandwidth.value()) {
                    return Err(Halt::Needs(Request::Bandwidths(missing.clone())));
                }
            } else if end.is_some_and(|end| bandwidth.value() > end.value()) {
                return Ok(f64::INFINITY);
            } else if let Some(score) = self.measured.score(bandwidth, curve.criterion) {
                let is_broadest = curve.points().all(|point| point.0 < bandwidth.value());
                curve.insert(bandwidth, score);
                if is_broadest && bandwidth.value() < range.max && self.has_climbed(curve, bandwidth) {
                    end = Some(bandwidth);
                }
                return Ok(score);
            }
            missing.push(bandwidth);
            Ok(f64::INFINITY)
        });
        explored?;
        if missing.is_empty() { Ok(end) } else { Err(Halt::Needs(Request::Bandwidths(missing))) }
    }
}
