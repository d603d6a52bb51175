//! The scores that a search has seen.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::range::Range;
use crate::error::{Error, Result};
use crate::search::Criterion;
use crate::weights::{BandwidthType, BandwidthValue};

/// A criterion's score by bandwidth. An infinite score rules its bandwidth out.
#[derive(Debug, Clone)]
pub(crate) struct Curve {
    pub range: Range,
    pub criterion: Criterion,
    /// The bits of positive numbers sort as the numbers do.
    scores: BTreeMap<u64, f64>,
}

impl Curve {
    pub fn new(range: Range, criterion: Criterion) -> Self {
        Curve { range, criterion, scores: BTreeMap::new() }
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

    /// What it suggests that `chosen` lies on a bound, if it does. `subject` names the bandwidth.
    pub fn bound_warning(&self, chosen: BandwidthValue, subject: &str) -> Option<String> {
        let Range { min, max, open_ended, .. } = self.range;
        let (side, advice) = match chosen.value() {
            _ if min == max => return None,
            value if value <= min => (
                "lower",
                "the data vary at a finer scale, perhaps with a variable that was left out; try a lower \
                 minimum bandwidth",
            ),
            value if value >= max && open_ended => ("upper", "there is little sign of variation over space"),
            value if value >= max => ("upper", "a broader one may be better; try a higher maximum bandwidth"),
            _ => return None,
        };
        Some(format!("{subject}, {chosen}, lies on the {side} bound of the search: {advice}"))
    }

    /// The span of the likeliest bandwidths that hold 95% of the Akaike weight (Li, Fotheringham,
    /// Oshan and Wolf 2020). On an uneven grid a point weighs for the stretch that is nearest to it.
    fn interval(&self) -> Option<[Value; 2]> {
        let (mut points, lowest): (Vec<_>, _) = (self.points().collect(), self.lowest());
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
        points = order[..=count].iter().map(|&i| points[i]).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some([points[0].0, points[count].0].map(|value| self.range.bandwidth(value).to_json()))
    }

    /// The keys of a summary's `search` that all terms share.
    pub fn settings_json(&self) -> Value {
        let bound = |value| self.range.bandwidth(value).to_json();
        json!({"criterion": self.criterion, "min": bound(self.range.min), "max": bound(self.range.max)})
    }

    /// The keys of a summary's `search` that describe the scores.
    pub fn scores_json(&self) -> Value {
        let (bandwidths, scores): (Vec<Value>, Vec<f64>) =
            self.points().map(|(value, score)| (self.range.bandwidth(value).to_json(), score)).unzip();
        json!({
            "exhaustive": self.is_exhaustive(),
            "interval": self.interval(),
            "curve": {"bandwidth": bandwidths, "score": scores},
        })
    }

    /// A summary's `search`.
    pub fn to_json(&self) -> Value {
        [self.settings_json(), self.scores_json()]
            .iter()
            .filter_map(Value::as_object)
            .flat_map(Clone::clone)
            .collect()
    }
}
