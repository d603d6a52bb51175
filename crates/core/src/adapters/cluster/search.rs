//! The bandwidth search over parts: each scores what the stepped search of the core asks for.

use super::{Part, Plan, add_up};
use crate::engine::Window;
use crate::error::Result;
use crate::local::least_squares::{NeighborScan, totals};
use crate::monitor::Monitor;
use crate::search::stepped::{Finished, Halt, Request, SteppedSearch};
use crate::search::{BandwidthSearch, Criterion, Layout, Totals};
use crate::weights::BandwidthValue;

impl Plan {
    /// Whether the parts have more to score.
    pub fn is_searching(&self) -> bool {
        self.state.request.is_some() || self.state.timing.iter().any(|timing| !timing.wanted.is_empty())
    }

    /// A part's share of the next step of the search.
    pub fn score(&self, part: Part<'_>) -> Result<Vec<f64>> {
        if let Some(timing) = self.state.timing.as_ref().filter(|timing| !timing.wanted.is_empty()) {
            return Ok(numbers(self.score_pairs(timing, part)?));
        }
        let (model, own) = self.model(part)?;
        let monitor = &Monitor::new();
        let window = |kernel, bandwidth| Window::at(&model.space, &own, kernel, bandwidth, monitor);
        let regressors = model.design.regressors();
        let kernel = self.gwr.weighting.kernel;
        // The leave-one-out error also decides whether the search goes below its floor.
        let press = true;
        let at = |&bandwidth: &BandwidthValue| {
            let window = window(kernel, bandwidth)?;
            let far_field = window.exact(false);
            let channels = regressors.channels(&model.space, far_field.as_ref());
            totals(&regressors, &window, (&channels, far_field.as_ref()), press, monitor)
        };
        let found = match self.state.request {
            None => Vec::new(),
            Some(Request::LeastRadius(places)) => {
                return Ok(Vec::from_iter((&model.space, monitor).least_radius(places)?));
            }
            Some(Request::NeighborsToReach(places)) => {
                return Ok(vec![model.space.neighbors_to_reach(places, kernel, monitor)? as f64]);
            }
            Some(Request::NeighborScan(first, last)) => NeighborScan::new(
                window(kernel, BandwidthValue::Neighbors(last))?,
                first,
            )
            .run(&regressors, press, monitor)?,
            Some(Request::Bandwidths(ref bandwidths)) => bandwidths.iter().map(at).collect::<Result<_>>()?,
        };
        Ok(numbers(found))
    }

    /// Takes in the shares of all parts, and chooses the next step.
    pub fn advance(&mut self, shares: &[Vec<f64>]) -> Result<()> {
        let state = &mut self.state;
        match state.request.take() {
            None => {
                let sums = add_up(shares);
                self.record_pairs(sums.as_chunks().0.iter().map(|&[rss, trace, press]| Totals {
                    rss,
                    trace,
                    press,
                }));
            }
            Some(Request::LeastRadius(places)) => {
                state.measured.least_radii.insert(places, shares.iter().flatten().copied().reduce(f64::min));
                state.margin = None;
            }
            Some(Request::NeighborsToReach(places)) => {
                let most = shares.iter().flatten().fold(places, |most, &count| most.max(count as usize));
                state.measured.neighbors_to_reach.insert(places, most);
                state.margin = None;
            }
            Some(request) => {
                for (bandwidth, &[rss, trace, press]) in
                    request.bandwidths().into_iter().zip(add_up(shares).as_chunks().0)
                {
                    let totals = Totals { rss, trace, press };
                    let score =
                        self.gwr.criterion.weighted_score(totals, state.whole.cases, state.whole.log_weights);
                    state.measured.record(bandwidth, score, Criterion::Cv.score(totals, state.whole.cases));
                }
            }
        }
        self.plan_search()
    }

    /// Sets the next request and the margin that it needs or, at the end, the bandwidth of the fit.
    pub(super) fn plan_search(&mut self) -> Result<()> {
        match self.next_step() {
            Err(Halt::Needs(request)) => {
                let bandwidths = request.bandwidths().into_iter().chain(self.state.margin);
                self.state.margin = bandwidths.max_by(|a, b| a.value().total_cmp(&b.value()));
                self.state.request = Some(request);
                Ok(())
            }
            Err(Halt::Failed(error)) => Err(error),
            Ok(()) => Ok(()),
        }
    }

    fn next_step(&mut self) -> Result<(), Halt> {
        if self.plan_search_in_time()? {
            let set = self.gwr.weighting.bandwidth.single(self.state.whole.rows)?;
            self.state.margin = Some(match set {
                Some(set) => set,
                None => self.replay()?.curve.best()?,
            });
        }
        Ok(())
    }

    /// The search in space, as far as the known scores take it.
    pub(super) fn replay(&self) -> Result<Finished, Halt> {
        self.stepped().replay()
    }

    pub(super) fn stepped(&self) -> SteppedSearch<'_> {
        SteppedSearch {
            search: BandwidthSearch { weighting: &self.gwr.weighting, criterion: self.gwr.criterion },
            rows: self.state.whole.rows,
            distinct_places: self.state.whole.places,
            terms: self.encoding.terms().len(),
            extent: self.frame.extent_of(&self.state.patches),
            measured: &self.state.measured,
        }
    }
}

fn numbers(totals: Vec<Totals>) -> Vec<f64> {
    totals.into_iter().flat_map(|it| [it.rss, it.trace, it.press]).collect()
}
