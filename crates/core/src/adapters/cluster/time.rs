//! The search in space and time over parts. It is that of one process, replayed over the scores that are known.

use serde::{Deserialize, Serialize};

use super::{Part, Plan};
use crate::data::{Column, Table, Values};
use crate::engine::Space;
use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::results::{PerTerm, TimeAxis, TimeSetup};
use crate::search::stepped::Halt;
use crate::search::{BandwidthSearch, Curve, FIRST_NEIGHBORS, Range, Totals};
use crate::time::{self, Pair, Plane, Scorer, Survey, Timeline};
use crate::weights::BandwidthValue;

/// A pair of bandwidths as a message holds it, with `None` for a global one in time.
type Sent = (BandwidthValue, Option<f64>);

/// What a plan knows of the times.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Timing {
    pub setup: TimeSetup,
    timeline: Timeline,
    /// The pairs that the parts are to score next.
    pub wanted: Vec<Sent>,
    /// The pairs that have been scored; `None` where the score is not finite.
    scores: Vec<(Sent, Option<f64>)>,
    /// Whether the bandwidth in time is settled and leaves a plain search in space.
    pub is_plain: bool,
}

/// The end of a search in space and time.
pub(super) struct Found {
    pub size: BandwidthValue,
    pub curve: Option<Curve>,
    pub notes: Notes,
    setup: TimeSetup,
}

/// The column of times, if the model has one.
pub(super) fn column<'a>(gwr: &Gwr, table: &'a Table) -> Result<Option<&'a Column>> {
    gwr.time.as_ref().map(|time| table.column(&time.column)).transpose()
}

/// Whether a row of a column has a value.
pub(super) fn has_value(column: &Column, row: usize) -> bool {
    match &column.values {
        Values::Real(cells) => !cells[row].is_nan(),
        Values::Integer(cells) => cells[row].is_some(),
        Values::Text(cells) => cells[row].is_some(),
    }
}

/// How the times of two pieces read together. One piece may show the order of day and month for all.
pub(super) fn join(first: Option<TimeAxis>, second: Option<TimeAxis>) -> Option<TimeAxis> {
    first.into_iter().chain(second).reduce(|first, second| TimeAxis {
        has_dates: first.has_dates || second.has_dates,
        date_order: first.date_order.or(second.date_order),
        ..first
    })
}

impl Plan {
    /// Starts on the times, from those of each cell.
    pub(super) fn start_timing(&mut self, cells: Vec<Timeline>) -> Result<()> {
        let Some((time, axis)) = self.gwr.time.as_ref().zip(self.state.survey.axis.clone()) else {
            return Ok(());
        };
        let timeline = Timeline::joined(cells);
        let setup = time.setup(axis, &timeline, PerTerm::Shared(self.gwr.weighting.kernel))?;
        self.state.timing =
            Some(Timing { setup, timeline, wanted: Vec::new(), scores: Vec::new(), is_plain: false });
        Ok(())
    }

    /// Gives the space of a part the times of its rows, and the weight in time as far as that is settled.
    pub(super) fn set_times(&self, space: &mut Space, rows: &[f64]) {
        if let Some(timing) = &self.state.timing {
            space.points.times =
                space.points.gather(&Vec::from_iter(rows.chunks(self.width()).map(|row| row[2])));
            space.time = Some(timing.setup.clone());
        }
    }

    /// A part's totals for each of the pairs that are wanted.
    pub(super) fn score_pairs(&self, timing: &Timing, part: Part<'_>) -> Result<Vec<Totals>> {
        let (model, own) = self.model(part)?;
        let regressors = model.design.regressors();
        let weight = timing.setup.weight_under(0, f64::INFINITY);
        let scoring = (self.gwr.weighting.kernel, self.gwr.criterion);
        let pair = |&(size, time): &Sent| Pair { size, time: time.unwrap_or(f64::INFINITY) };
        let pairs = Vec::from_iter(timing.wanted.iter().map(pair));
        Scorer::new(&model.space, &regressors, scoring, weight, &Monitor::new()).totals(&pairs, &own, 1)
    }

    /// Takes in the totals, over all parts, of the pairs that were wanted.
    pub(super) fn record_pairs(&mut self, totals: impl Iterator<Item = Totals>) {
        let whole = &self.state.whole;
        let score = |totals| self.gwr.criterion.weighted_score(totals, whole.cases, whole.log_weights);
        let scores = totals.map(|totals| Some(score(totals)).filter(|score| score.is_finite()));
        if let Some(timing) = &mut self.state.timing {
            timing.scores.extend(timing.wanted.drain(..).zip(scores));
        }
    }

    /// Takes the next step of a search in space and time, and tells whether that leaves a plain search in space.
    pub(super) fn plan_search_in_time(&mut self) -> Result<bool, Halt> {
        if self.state.timing.as_ref().is_none_or(|timing| timing.is_plain) {
            return Ok(true);
        }
        let mut wanted = Vec::new();
        let found = self.replay_in_time(&mut wanted);
        let state = &mut self.state;
        let Some(timing) = &mut state.timing else { return Ok(true) };
        if let Some(broadest) =
            wanted.iter().map(|it| it.0).chain(state.margin).max_by_key(|it| it.value().to_bits())
            && !wanted.is_empty()
        {
            state.margin = Some(broadest);
            timing.wanted = wanted;
            return Ok(false);
        }
        let found = found?;
        timing.is_plain = found.setup.weight(0).is_none();
        timing.setup = found.setup;
        state.margin = Some(found.size).filter(|_| !timing.is_plain);
        Ok(timing.is_plain)
    }

    /// The search, as far as the known scores take it. It stops at the first pairs that have none, which are `wanted`.
    pub(super) fn replay_in_time(&self, wanted: &mut Vec<Sent>) -> Result<Found, Halt> {
        let Gwr { weighting, criterion, time, .. } = &self.gwr;
        let (Some(time), Some(timing)) = (time, &self.state.timing) else {
            return Err(Error::Data("the plan has no times".into()).into());
        };
        let whole = &self.state.whole;
        let mut setup = timing.setup.clone();
        let range =
            Range::of_layout(&self.stepped(), weighting, FIRST_NEIGHBORS, self.encoding.terms().len())?;
        let plane = Plane::single((&timing.timeline, whole.places), &setup, (time, weighting), range)?;
        let mut notes = Notes::default();
        if let Some(pair) = time::unsearched(&plane) {
            setup.bandwidth = PerTerm::Shared(pair.length());
            return Ok(Found { size: pair.size, curve: None, notes, setup });
        }

        let mut score = |pairs: &[Pair]| {
            let known =
                |pair: &Pair| timing.scores.iter().find(|known| known.0 == (pair.size, pair.length()));
            wanted.extend(
                pairs.iter().filter(|pair| known(pair).is_none()).map(|pair| (pair.size, pair.length())),
            );
            let score =
                |pair| known(pair).map(|known| known.1.unwrap_or(f64::INFINITY)).ok_or(Error::Cancelled);
            pairs.iter().map(score).collect()
        };
        let survey = Survey::of_scores(&plane, *criterion, 1, &mut score)?;
        let search = BandwidthSearch { weighting, criterion: *criterion };
        let walked = time::walk_from(&survey, &plane, search, 1, &mut score, true)?;
        let (pair, curve) = walked.record(&mut setup, &mut notes);
        Ok(Found { size: pair.size, curve, notes, setup })
    }
}
