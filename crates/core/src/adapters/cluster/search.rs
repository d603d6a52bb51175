//! The bandwidth search over parts.
//!
//! It looks where the search of one process does, but every score is exact, and unless the user has
//! set an upper bound it ends where the scores have climbed steeply, since margins grow with the
//! bandwidth. It is replayed from the start over the known scores until it meets one that is not.

use serde::{Deserialize, Serialize};

use super::{Part, Plan, add_up};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::local::least_squares::{NeighborScan, totals};
use crate::monitor::Monitor;
use crate::search::{Criterion, Curve, FIRST_NEIGHBORS, Grid, Range, Totals};
use crate::weights::{BandwidthType, BandwidthValue, Kernel};

/// Every number of neighbours up to this is scored.
const NARROW: f64 = 384.0;
/// So are the others, on up to this many rows.
const FEW_ROWS: usize = 3000;
/// And those around the best of a grid, if that visits at most this many pairs of rows.
const REFINED_PAIRS: f64 = 6e7;
/// A score this far above the lowest, on the scale of an AIC, at twice its bandwidth, ends the search.
const STEEP: f64 = 100.0;

/// What every part is to measure.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Request {
    /// The least radius at a number of neighbours.
    Closest(usize),
    /// The totals at every number of neighbours from the first to the last.
    NeighborScan(usize, usize),
    /// The totals at each of some rising bandwidths.
    Spans(Vec<BandwidthValue>),
}

impl Request {
    fn bandwidths(&self) -> Vec<BandwidthValue> {
        match self {
            &Request::Closest(count) => vec![BandwidthValue::Neighbors(count)],
            &Request::NeighborScan(first, last) => (first..=last).map(BandwidthValue::Neighbors).collect(),
            Request::Spans(bandwidths) => bandwidths.clone(),
        }
    }
}

/// The end of a search: its scores, and the bandwidth beyond which it did not look.
pub(super) type Found = (Curve, Option<BandwidthValue>);

impl Plan {
    /// Whether the parts have more to score.
    pub fn is_searching(&self) -> bool {
        self.state.request.is_some()
    }

    /// A part's share of the next step of the search.
    pub fn score(&self, part: Part<'_>) -> Result<Vec<f64>> {
        let (model, own) = self.model(part)?;
        let monitor = &Monitor::new();
        let window = |kernel, bandwidth| Window::at(&model.space, &own, kernel, bandwidth, monitor);
        let regressors = model.design.regressors();
        let kernel = self.gwr.weighting.kernel;
        let press = self.gwr.criterion == Criterion::Cv;
        let at = |&bandwidth: &BandwidthValue| {
            let window = window(kernel, bandwidth)?;
            let far_field = window.exact(false);
            let channels = regressors.channels(&model.space, far_field.as_ref());
            totals(&regressors, &window, (&channels, far_field.as_ref()), press, monitor)
        };
        let found = match self.state.request {
            None => Vec::new(),
            Some(Request::Closest(count)) => {
                return Ok(Vec::from_iter(Range::least_radius(&window(
                    Kernel::Boxcar,
                    BandwidthValue::Neighbors(count),
                )?)));
            }
            Some(Request::NeighborScan(first, last)) => NeighborScan::new(
                window(kernel, BandwidthValue::Neighbors(last))?,
                first,
            )
            .run(&regressors, press, monitor)?,
            Some(Request::Spans(ref bandwidths)) => bandwidths.iter().map(at).collect::<Result<_>>()?,
        };
        Ok(found.into_iter().flat_map(|it| [it.rss, it.trace, it.press]).collect())
    }

    /// Takes in the shares of all parts, and chooses the next step.
    pub fn advance(&mut self, shares: &[Vec<f64>]) -> Result<()> {
        let state = &mut self.state;
        match state.request.take() {
            None => {}
            Some(Request::Closest(_)) => {
                state.closest = Some(shares.iter().flatten().copied().reduce(f64::min).unwrap_or(0.0));
                state.margin = None;
            }
            Some(request) => {
                for (bandwidth, &[rss, trace, press]) in
                    request.bandwidths().into_iter().zip(add_up(shares).as_chunks().0)
                {
                    let totals = Totals { rss, trace, press };
                    let census = &state.census;
                    let score = self.gwr.criterion.weighted_score(totals, census.cases, census.log_weights);
                    state.scores.insert(bandwidth.value().to_bits(), score.is_finite().then_some(score));
                }
            }
        }
        self.plan_search()
    }

    pub(super) fn plan_search(&mut self) -> Result<()> {
        let mut request = None;
        let chosen = match self.gwr.weighting.bandwidth.single(self.state.census.rows)? {
            Some(bandwidth) => Ok(bandwidth),
            None => self.replay(&mut request).and_then(|found| found.0.best()),
        };
        self.state.margin = match &request {
            Some(request) => {
                let bandwidths = request.bandwidths().into_iter().chain(self.state.margin);
                bandwidths.max_by(|a, b| a.value().total_cmp(&b.value()))
            }
            None => Some(chosen?),
        };
        self.state.request = request;
        Ok(())
    }

    fn known(&self, bandwidth: BandwidthValue) -> Option<f64> {
        self.state.scores.get(&bandwidth.value().to_bits()).map(|score| score.unwrap_or(f64::INFINITY))
    }

    /// The search over the known scores. If it sets `wanted`, what it returns means nothing.
    pub(super) fn replay(&self, wanted: &mut Option<Request>) -> Result<Found> {
        let weighting = &self.gwr.weighting;
        let n = self.state.census.rows;
        let range = Range::for_rows(n, weighting, FIRST_NEIGHBORS, self.encoding.terms().len(), |first| {
            *wanted = self.state.closest.is_none().then_some(Request::Closest(first));
            let least = self.state.closest.ok_or(Error::Cancelled)?;
            Ok(((least > 0.0).then_some(least), self.frame.extent_of(&self.state.patches)))
        })?;
        let mut curve = Curve::new(range, self.gwr.criterion);
        if !(range.kind == BandwidthType::Adaptive && weighting.kernel.is_bounded()) {
            let end = self.explore(range, &mut curve, wanted)?;
            return Ok((curve, end));
        }
        let edge = range.max.min(NARROW);
        if edge >= range.min {
            self.sweep(range.min, edge, &mut curve, wanted)?;
            if edge == range.max || self.has_climbed(&curve, range.bandwidth(edge)) {
                return Ok((curve, (edge < range.max).then(|| range.bandwidth(edge))));
            }
        }
        if n <= FEW_ROWS {
            self.sweep(range.min.max(edge + 1.0), range.max, &mut curve, wanted)?;
            return Ok((curve, None));
        }
        let end = self.explore(Range { min: edge.max(range.min), ..range }, &mut curve, wanted)?;
        let points = Vec::from_iter(curve.points());
        let is_close = |&(value, score): &(f64, f64)| value > edge && curve.gap(score) < 2.0;
        if let Some((first, last)) = points.iter().position(is_close).zip(points.iter().rposition(is_close)) {
            let low = points[first.saturating_sub(1)].0;
            let high = points[(last + 1).min(points.len() - 1)].0;
            if high * n as f64 <= REFINED_PAIRS {
                self.sweep(low, high, &mut curve, wanted)?;
            }
        }
        Ok((curve, end))
    }

    /// Whether nothing beyond a bandwidth is worth its margins.
    fn has_climbed(&self, curve: &Curve, bandwidth: BandwidthValue) -> bool {
        self.gwr.weighting.max_bandwidth.is_none()
            && self.gwr.weighting.kernel.is_bounded()
            && curve.best().is_ok_and(|best| bandwidth.value() >= 2.0 * best.value())
            && curve.get(bandwidth).is_some_and(|score| score.is_finite() && curve.gap(score) >= STEEP)
    }

    fn sweep(&self, first: f64, last: f64, curve: &mut Curve, wanted: &mut Option<Request>) -> Result<()> {
        let request = Request::NeighborScan(first as usize, last as usize);
        for bandwidth in request.bandwidths() {
            let Some(score) = self.known(bandwidth) else {
                *wanted = Some(request);
                return Err(Error::Cancelled);
            };
            curve.insert(bandwidth, score);
        }
        Ok(())
    }

    /// Scores a grid. Gives the bandwidth at which it was cut short, if it was.
    fn explore(
        &self,
        range: Range,
        curve: &mut Curve,
        wanted: &mut Option<Request>,
    ) -> Result<Option<BandwidthValue>> {
        let grid = Grid::for_rows(range.rows);
        let mut seen = curve.clone();
        let mut end = None::<BandwidthValue>;
        let mut missing = Vec::<BandwidthValue>::new();
        let explored = grid.explore(range, &mut curve.clone(), &mut |bandwidth| {
            if let Some((first, last)) = missing.first().zip(missing.last()) {
                // On few rows a step costs less than its messages, so the next few are guessed.
                if grid.polish == 0
                    || bandwidth.value() < last.value()
                    || bandwidth.value() > 3.0 * first.value()
                {
                    return Err(Error::Cancelled);
                }
            } else if end.is_some_and(|end| bandwidth.value() > end.value()) {
                return Ok(f64::INFINITY);
            } else if let Some(score) = self.known(bandwidth) {
                let is_broadest = seen.points().all(|point| point.0 < bandwidth.value());
                seen.insert(bandwidth, score);
                if is_broadest && bandwidth.value() < range.max && self.has_climbed(&seen, bandwidth) {
                    end = Some(bandwidth);
                }
                return Ok(score);
            }
            missing.push(bandwidth);
            Ok(f64::INFINITY)
        });
        if !missing.is_empty() {
            *wanted = Some(Request::Spans(missing));
            return Err(Error::Cancelled);
        }
        *curve = seen;
        explored.map(|()| end)
    }
}
