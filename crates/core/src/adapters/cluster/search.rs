//! The bandwidth search over parts.
//!
//! It looks where the search of one process does, but every score is exact, and unless the user has
//! set an upper bound it ends where the scores have climbed steeply, since margins grow with the
//! bandwidth. It is replayed from the start over the known scores until it meets one that is not.

use serde::{Deserialize, Serialize};

use super::{Part, Plan, add_up};
use crate::bandwidth::{BandwidthType, Span};
use crate::criterion::{Criterion, Totals};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::least_squares::{Sweep, totals};
use crate::monitor::Monitor;
use crate::search::{Curve, FIRST_NEIGHBORS, Grid, Range};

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
    Sweep(usize, usize),
    /// The totals at each of some rising bandwidths.
    Spans(Vec<Span>),
}

impl Request {
    fn spans(&self) -> Vec<Span> {
        match self {
            &Request::Closest(count) => vec![Span::Neighbors(count)],
            &Request::Sweep(first, last) => (first..=last).map(Span::Neighbors).collect(),
            Request::Spans(spans) => spans.clone(),
        }
    }
}

/// The end of a search: its scores, and the bandwidth beyond which it did not look.
pub(super) type Found = (Curve, Option<Span>);

impl Plan {
    /// Whether the parts have more to score.
    pub fn is_searching(&self) -> bool {
        self.state.request.is_some()
    }

    /// A part's share of the next step of the search.
    pub fn score(&self, part: Part<'_>) -> Result<Vec<f64>> {
        let ((model, own), monitor) = (self.model(part)?, &Monitor::new());
        let window = |kernel, span| Window::at(&model.space, &own, kernel, span, monitor);
        let (regressors, kernel) = (model.design.regressors(), self.gwr.weighting.kernel);
        let press = self.gwr.criterion == Criterion::Cv;
        let at = |&span: &Span| {
            let window = window(kernel, span)?;
            let grouping = window.exact(false);
            let channels = regressors.channels(&model.space, grouping.as_ref());
            totals(&regressors, &window, (&channels, grouping.as_ref()), press, monitor)
        };
        let found = match self.state.request {
            None => Vec::new(),
            Some(Request::Closest(count)) => {
                return Ok(Vec::from_iter(Range::least_radius(&window(
                    Kernel::Boxcar,
                    Span::Neighbors(count),
                )?)));
            }
            Some(Request::Sweep(first, last)) => {
                Sweep::new(window(kernel, Span::Neighbors(last))?, first).run(&regressors, press, monitor)?
            }
            Some(Request::Spans(ref spans)) => spans.iter().map(at).collect::<Result<_>>()?,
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
                for (span, &[rss, trace, press]) in
                    request.spans().into_iter().zip(add_up(shares).as_chunks().0)
                {
                    let (totals, census) = (Totals { rss, trace, press }, &state.census);
                    let score = self.gwr.criterion.weighted_score(totals, census.cases, census.log_weights);
                    state.scores.insert(span.value().to_bits(), score.is_finite().then_some(score));
                }
            }
        }
        self.plan_search()
    }

    pub(super) fn plan_search(&mut self) -> Result<()> {
        let mut request = None;
        let chosen = match self.gwr.weighting.bandwidth.single(self.state.census.rows)? {
            Some(span) => Ok(span),
            None => self.replay(&mut request).and_then(|found| found.0.best()),
        };
        self.state.margin = match &request {
            Some(request) => {
                let spans = request.spans().into_iter().chain(self.state.margin);
                spans.max_by(|a, b| a.value().total_cmp(&b.value()))
            }
            None => Some(chosen?),
        };
        self.state.request = request;
        Ok(())
    }

    fn known(&self, span: Span) -> Option<f64> {
        self.state.scores.get(&span.value().to_bits()).map(|score| score.unwrap_or(f64::INFINITY))
    }

    /// The search over the known scores. If it sets `wanted`, what it returns means nothing.
    pub(super) fn replay(&self, wanted: &mut Option<Request>) -> Result<Found> {
        let (weighting, n) = (&self.gwr.weighting, self.state.census.rows);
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
            if edge == range.max || self.has_climbed(&curve, range.span(edge)) {
                return Ok((curve, (edge < range.max).then(|| range.span(edge))));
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
            let (low, high) = (points[first.saturating_sub(1)].0, points[(last + 1).min(points.len() - 1)].0);
            if high * n as f64 <= REFINED_PAIRS {
                self.sweep(low, high, &mut curve, wanted)?;
            }
        }
        Ok((curve, end))
    }

    /// Whether nothing beyond a bandwidth is worth its margins.
    fn has_climbed(&self, curve: &Curve, span: Span) -> bool {
        self.gwr.weighting.max_bandwidth.is_none()
            && self.gwr.weighting.kernel.is_bounded()
            && curve.best().is_ok_and(|best| span.value() >= 2.0 * best.value())
            && curve.get(span).is_some_and(|score| score.is_finite() && curve.gap(score) >= STEEP)
    }

    fn sweep(&self, first: f64, last: f64, curve: &mut Curve, wanted: &mut Option<Request>) -> Result<()> {
        let request = Request::Sweep(first as usize, last as usize);
        for span in request.spans() {
            let Some(score) = self.known(span) else {
                *wanted = Some(request);
                return Err(Error::Cancelled);
            };
            curve.insert(span, score);
        }
        Ok(())
    }

    /// Scores a grid. Gives the bandwidth at which it was cut short, if it was.
    fn explore(&self, range: Range, curve: &mut Curve, wanted: &mut Option<Request>) -> Result<Option<Span>> {
        let grid = Grid::for_rows(range.rows);
        let (mut seen, mut end, mut missing) = (curve.clone(), None::<Span>, Vec::<Span>::new());
        let explored = grid.explore(range, &mut curve.clone(), &mut |span| {
            if let Some((first, last)) = missing.first().zip(missing.last()) {
                // On few rows a step costs less than its messages, so the next few are guessed.
                if grid.polish == 0 || span.value() < last.value() || span.value() > 3.0 * first.value() {
                    return Err(Error::Cancelled);
                }
            } else if end.is_some_and(|end| span.value() > end.value()) {
                return Ok(f64::INFINITY);
            } else if let Some(score) = self.known(span) {
                let is_broadest = seen.points().all(|point| point.0 < span.value());
                seen.insert(span, score);
                if is_broadest && span.value() < range.max && self.has_climbed(&seen, span) {
                    end = Some(span);
                }
                return Ok(score);
            }
            missing.push(span);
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
