//! A least-squares search whose scores are found elsewhere, a step at a time, as on a cluster.
//!
//! It looks where the search of one process does, but every score is exact. Unless the user has set an
//! upper bound it ends where the scores have climbed steeply, since each machine's margins grow with the
//! bandwidth. Each step replays the search over the known scores, until it meets one that is not known.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    ALL_SCANNED_ROWS, BandwidthSearch, Curve, FIRST_NEIGHBORS, Grid, NARROW_NEIGHBORS, Range, STEEP,
};
use crate::error::Error;
use crate::weights::BandwidthValue;

/// What the search needs measured before it can go on.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) enum Request {
    /// The least radius at a number of neighbours.
    LeastRadius(usize),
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
    /// The answer to [`Request::LeastRadius`], once it is known; 0 if no radius is above 0.
    pub least_radius: Option<f64>,
    /// The finite scores, by the bits of their bandwidths.
    scores: BTreeMap<u64, Option<f64>>,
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
    pub terms: usize,
    /// The extent of the rows on the map.
    pub extent: f64,
    pub measured: &'a Measured,
}

impl Request {
    pub fn bandwidths(&self) -> Vec<BandwidthValue> {
        match self {
            &Request::LeastRadius(count) => vec![BandwidthValue::Neighbors(count)],
            &Request::NeighborScan(first, last) => (first..=last).map(BandwidthValue::Neighbors).collect(),
            Request::Bandwidths(bandwidths) => bandwidths.clone(),
        }
    }
}

impl Measured {
    pub fn record(&mut self, bandwidth: BandwidthValue, score: f64) {
        self.scores.insert(bandwidth.value().to_bits(), score.is_finite().then_some(score));
    }

    fn score(&self, bandwidth: BandwidthValue) -> Option<f64> {
        self.scores.get(&bandwidth.value().to_bits()).map(|score| score.unwrap_or(f64::INFINITY))
    }
}

impl SteppedSearch<'_> {
    /// Runs the search as far as the known scores allow.
    pub fn replay(&self) -> Result<Finished, Halt> {
        let weighting = self.search.weighting;
        let range = Range::for_rows(self.rows, weighting, FIRST_NEIGHBORS, self.terms, |first| {
            let least = self.measured.least_radius.ok_or(Halt::Needs(Request::LeastRadius(first)))?;
            Ok::<_, Halt>(((least > 0.0).then_some(least), self.extent))
        })?;
        let mut curve = Curve::new(range, self.search.criterion);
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
                self.measured.score(bandwidth).ok_or_else(|| Halt::Needs(request.clone()))?,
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
            } else if let Some(score) = self.measured.score(bandwidth) {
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
