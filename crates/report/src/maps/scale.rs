//! From values to colours. Every palette can be read with the common colour blindnesses.

use std::sync::LazyLock;

use crate::svg::MUTED;
use crate::values::{QUARTILES, finite, quantile};

/// The fill of a place with no value, which is also outlined.
pub(crate) const EMPTY: &str = "#ffffff";

/// Odd, so that zero has a colour of its own.
const STEPS: usize = 65;

fn sample(gradient: colorous::Gradient, from: f64, to: f64) -> Vec<String> {
    let at = |step| from + (to - from) * step as f64 / (STEPS - 1) as f64;
    (0..STEPS).map(|step| format!("#{:x}", gradient.eval_continuous(at(step)))).collect()
}

static DIVERGING: LazyLock<Vec<String>> = LazyLock::new(|| sample(colorous::RED_BLUE, 0.95, 0.05));
static SEQUENTIAL: LazyLock<Vec<String>> = LazyLock::new(|| sample(colorous::YELLOW_GREEN_BLUE, 0.08, 0.95));

/// Okabe and Ito's colours, then some of Tol's.
const CLASSES: [&str; 11] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#332288", "#882255",
    "#999933", "#44aa99",
];

/// The colour of a class or a series. Those past the palette's end share a grey.
pub(crate) fn class_colour(class: usize) -> &'static str {
    CLASSES.get(class).unwrap_or(&"#6b7280")
}

/// Order statistics of the values that are present.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Spread {
    pub(crate) count: usize,
    /// The least, the quartiles and the greatest.
    pub(crate) five: [f64; 5],
    /// The range without far outliers, which would leave the other places one colour.
    pub(crate) bulk: [f64; 2],
}

impl Spread {
    pub(crate) fn of(values: &[f64]) -> Option<Spread> {
        let mut present: Vec<f64> = values.iter().copied().filter_map(finite).collect();
        if present.is_empty() {
            return None;
        }
        let five = QUARTILES.map(|share| quantile(&mut present, share));
        let [low, high] = [0.02, 0.98].map(|share| quantile(&mut present, share));
        let end = |inner: f64, outer: f64| {
            if low == high || (outer - inner).abs() <= 0.2 * (high - low) { outer } else { inner }
        };
        Some(Spread { count: present.len(), five, bulk: [end(low, five[0]), end(high, five[4])] })
    }

    pub(crate) fn median(&self) -> f64 {
        self.five[2]
    }

    pub(crate) fn range(&self) -> [f64; 2] {
        [self.five[0], self.five[4]]
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.five[4] - self.five[0] <= 1e-9 * self.median().abs()
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Scale {
    /// Blue below zero and red above, equally strong at equal sizes. Holds the range on show.
    Diverging([f64; 2]),
    Sequential([f64; 2]),
    /// A value is a position in this list of names and colours.
    Classes(Vec<(String, &'static str)>),
}

impl Scale {
    pub(crate) fn continuous([low, high]: [f64; 2], centred: bool) -> Scale {
        if centred {
            let is_zero = low == 0.0 && high == 0.0;
            Scale::Diverging(if is_zero { [-1.0, 1.0] } else { [low.min(0.0), high.max(0.0)] })
        } else {
            Scale::Sequential(widen([low, high]))
        }
    }

    /// The values at the two ends of the palette.
    pub(crate) fn domain(&self) -> [f64; 2] {
        match self {
            Scale::Diverging([low, high]) => [low.min(-high), high.max(-low)],
            Scale::Sequential(range) => *range,
            Scale::Classes(classes) => [0.0, (classes.len().max(2) - 1) as f64],
        }
    }

    pub(crate) fn palette(&self) -> Vec<&'static str> {
        match self {
            Scale::Diverging(_) => DIVERGING.iter().map(String::as_str).collect(),
            Scale::Sequential(_) => SEQUENTIAL.iter().map(String::as_str).collect(),
            Scale::Classes(classes) => classes.iter().map(|class| class.1).collect(),
        }
    }

    pub(crate) fn colour(&self, value: f64, muted: bool) -> &'static str {
        let ramp: &'static [String] = match self {
            _ if value.is_nan() => return EMPTY,
            _ if muted => return MUTED,
            Scale::Classes(classes) => return classes.get(value as usize).map_or(EMPTY, |class| class.1),
            Scale::Diverging(_) => &DIVERGING,
            Scale::Sequential(_) => &SEQUENTIAL,
        };
        let [low, high] = self.domain();
        &ramp[(((value - low) / (high - low)).clamp(0.0, 1.0) * (STEPS - 1) as f64).round() as usize]
    }
}

/// The range, given some width if it has none.
pub(crate) fn widen([low, high]: [f64; 2]) -> [f64; 2] {
    if high - low > 1e-9 * low.abs() {
        return [low, high];
    }
    let margin = if low == 0.0 { 1.0 } else { 0.1 * low.abs() };
    [low - margin, high + margin]
}

/// The least and greatest finite values.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}

/// Counts in equal bins. Values outside the range are left out.
pub(crate) fn histogram(values: impl Iterator<Item = f64>, [low, high]: [f64; 2], bins: usize) -> Vec<f64> {
    let mut counts = vec![0.0; bins];
    for value in values.filter(|value| (low..=high).contains(value)) {
        counts[(((value - low) / (high - low) * bins as f64) as usize).min(bins - 1)] += 1.0;
    }
    counts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zero_is_the_centre_of_a_lopsided_range() {
        let scale = Scale::continuous([-1.0, 4.0], true);
        assert_eq!(scale.domain(), [-4.0, 4.0]);
        assert_eq!(scale.colour(0.0, false), DIVERGING[STEPS / 2]);
        assert_eq!(scale.colour(99.0, false), DIVERGING[STEPS - 1]);
        assert_eq!([scale.colour(1.0, true), scale.colour(f64::NAN, true)], [MUTED, EMPTY]);
    }

    #[test]
    fn an_outlier_does_not_set_the_scale() {
        let values: Vec<f64> = (0..100).map(f64::from).chain([1e9, f64::NAN]).collect();
        let spread = Spread::of(&values).unwrap();
        assert_eq!(
            (spread.count, spread.five, spread.bulk),
            (101, [0.0, 25.0, 50.0, 75.0, 1e9], [0.0, 98.0])
        );
    }
}
