//! The scores that a search has seen.

use std::collections::BTreeMap;

use super::range::Range;
use crate::error::{Error, Result};
use crate::notes::{Bound, Notes, SearchWarning, Searched};
use crate::results::{ScoreCurve, Scores, Search};
use crate::search::Criterion;
use crate::weights::{BandwidthType, BandwidthValue};

/// A grid score within this of the lowest, on the scale of an AIC, could hide the best bandwidth.
const CLOSE: f64 = 2.0;
/// The most pairs of rows that a scan may visit to settle which of those is the best.
const REFINED_PAIRS: f64 = 6e7;

/// How the scores around the best were approximated.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Shortcut {
    /// Distant rows were grouped, perhaps only `above` some number of neighbours.
    FarField { above: Option<f64> },
    /// Most places took their fits from anchors around them.
    Interpolation,
}

/// A criterion's score by bandwidth. An infinite score rules its bandwidth out.
#[derive(Debug, Clone)]
pub(crate) struct Curve {
    pub range: Range,
    pub criterion: Criterion,
    /// A shortcut whose error is left for the final fit to show, which spares the search an exact score.
    pub unmeasured: Option<Shortcut>,
    /// Whether the scores rest on a likelihood of the response, so that Akaike weights mean something.
    pub has_likelihood: bool,
    /// The interval, where the search has found it from more than these scores.
    pub known_interval: Option<[BandwidthValue; 2]>,
    /// The bits of positive numbers sort as the numbers do.
    scores: BTreeMap<u64, f64>,
}

impl Curve {
    pub fn new(range: Range, criterion: Criterion) -> Self {
        Curve {
            range,
            criterion,
            unmeasured: None,
            has_likelihood: true,
            known_interval: None,
            scores: BTreeMap::new(),
        }
    }

    pub fn insert(&mut self, bandwidth: BandwidthValue, score: f64) {
        self.scores.insert(bandwidth.value().to_bits(), if score.is_nan() { f64::INFINITY } else { score });
    }

    pub fn get(&self, bandwidth: BandwidthValue) -> Option<f64> {
        self.scores.get(&bandwidth.value().to_bits()).copied()
    }

    /// The finite scores, by rising bandwidth.
    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.scores
            .iter()
            .map(|(&bits, &score)| (f64::from_bits(bits), score))
            .filter(|point| point.1.is_finite())
    }

    /// The lowest score; infinite if there is none.
    pub fn lowest(&self) -> f64 {
        self.points().fold(f64::INFINITY, |lowest, point| lowest.min(point.1))
    }

    /// How far a score lies above the lowest, on the scale of an AIC.
    pub fn gap(&self, score: f64) -> f64 {
        self.criterion.gap(score, self.lowest(), self.range.rows)
    }

    /// The bandwidth of the lowest score. Tied distances give equal scores; the narrowest wins.
    pub fn best(&self) -> Result<BandwidthValue> {
        let lowest = self.lowest();
        let best = self.points().find(|point| point.1 <= lowest + 1e-12 * lowest.abs());
        best.map(|point| self.range.bandwidth(point.0)).ok_or_else(|| {
            let remedy =
                if self.range.open_ended { "use more rows or fewer terms" } else { "raise the upper bound" };
            Error::Data(format!(
                "no bandwidth from {} to {} gives a usable fit to these {} rows; {remedy}",
                self.range.bandwidth(self.range.min),
                self.range.bandwidth(self.range.max),
                self.range.rows
            ))
        })
    }

    /// Whether every bandwidth of the range has been scored.
    pub fn is_exhaustive(&self) -> bool {
        self.range.kind == BandwidthType::Adaptive
            && self.scores.len() as f64 > self.range.max - self.range.min
    }

    /// The numbers of neighbours around every uncertain score that could be the lowest, if scanning all of
    /// them is affordable.
    pub fn stretch_to_scan(&self, is_uncertain: impl Fn(BandwidthValue) -> bool) -> Option<[f64; 2]> {
        let points: Vec<(f64, f64)> = self.points().collect();
        let lowest = self.lowest();
        let could_win = |&(value, score): &(f64, f64)| {
            is_uncertain(self.range.bandwidth(value))
                && self.criterion.gap(score, lowest, self.range.rows) < CLOSE
        };
        let low = points[points.iter().position(could_win)?.saturating_sub(1)].0;
        let high = points[(points.iter().rposition(could_win)? + 1).min(points.len() - 1)].0;
        (high * self.range.rows as f64 <= REFINED_PAIRS).then_some([low, high])
    }

    /// Warns if the `chosen` bandwidth lies on a bound of the search.
    pub fn check_bounds(&self, chosen: BandwidthValue, searched: Searched, notes: &mut Notes) {
        let Range { min, max, open_ended, .. } = self.range;
        // A loss of 0 is as low as any bandwidth could give.
        let is_perfect = !self.has_likelihood && self.lowest() <= 0.0;
        let bound = match chosen.value() {
            _ if min == max || is_perfect => return,
            value if value <= min => {
                self.range.crowded.map_or(Bound::Lower, |places| Bound::FewPlaces { places })
            }
            value if value >= max && open_ended => Bound::Broadest,
            value if value >= max => Bound::Upper,
            _ => return,
        };
        notes.warn(SearchWarning::OnBound { searched, bandwidth: chosen, bound });
    }

    /// The span of the likeliest bandwidths that hold 95% of the Akaike weight (Li, Fotheringham,
    /// Oshan and Wolf 2020). On an uneven grid a point weighs for the stretch that is nearest to it.
    fn interval(&self) -> Option<[BandwidthValue; 2]> {
        let mut points: Vec<(f64, f64)> = self.points().collect();
        let lowest = self.lowest();
        let whole = f64::from(self.range.kind == BandwidthType::Adaptive);
        let edge =
            |i: Option<usize>, outside: f64| i.and_then(|i| points.get(i)).map_or(outside, |point| point.0);
        let weigh = |(i, &(value, score)): (usize, &(f64, f64))| {
            let width = edge(Some(i + 1), value + whole) - edge(i.checked_sub(1), value - whole);
            width * (-0.5 * self.criterion.gap(score, lowest, self.range.rows)).exp()
        };
        let weights: Vec<f64> = points.iter().enumerate().map(weigh).collect();
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| points[a].1.total_cmp(&points[b].1));
        let mut wanted = 0.95 * weights.iter().sum::<f64>();
        let count = order.iter().position(|&i| {
            wanted -= weights[i];
            wanted <= 0.0
        })?;
        // Tied distances give equal scores, of which rounding must not choose some.
        let last = points[order[count]].1;
        points.retain(|point| point.1 <= last + 1e-12 * last.abs());
        Some([points.first()?.0, points.last()?.0].map(|value| self.range.bandwidth(value)))
    }

    /// The scores, as results report them.
    pub fn scores(&self) -> ScoreCurve {
        ScoreCurve {
            points: self.points().map(|(value, score)| (self.range.bandwidth(value), score)).collect(),
            exhaustive: self.is_exhaustive(),
            interval: self.known_interval.or_else(|| self.interval()).filter(|_| self.has_likelihood),
        }
    }

    /// A search of this curve's range and criterion that found these scores.
    pub fn search_with(&self, scores: Scores) -> Search {
        let [min, max] = [self.range.min, self.range.max].map(|bound| self.range.bandwidth(bound));
        Search { criterion: self.criterion, min, max, scores }
    }

    /// The search of the one bandwidth.
    pub fn search(&self) -> Search {
        self.search_with(Scores::Single(self.scores()))
    }

    /// The search of the terms that have a curve, if any has.
    pub fn search_by_term(curves: &[Option<Curve>]) -> Option<Search> {
        let scores = curves.iter().map(|curve| curve.as_ref().map(Curve::scores)).collect();
        Some(curves.iter().flatten().next()?.search_with(Scores::ByTerm(scores)))
    }
}
