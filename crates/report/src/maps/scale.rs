//! From values to colours.

use super::palette::Palette;
use crate::svg::MUTED;
use crate::values::{QUARTILES, finite, quantile};

/// The fill of a place with no value, which is also outlined.
pub(crate) const EMPTY: &str = "#ffffff";

/// Odd, so that zero has a colour of its own.
const STEPS: usize = 65;

/// How strong the palest colour of one sign is, from 0 for that of zero to 1 for the palette's end.
/// A paler one would be taken for the grey of places that are not significant.
const PALEST: f64 = 0.32;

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

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scale {
    /// Colours at even steps over the `domain`, of which the legend shows the `range`.
    Smooth { range: [f64; 2], domain: [f64; 2], colours: Vec<String> },
    /// A colour below the first of the `cuts`, and one from each of them up to the next.
    Stepped { cuts: Vec<f64>, colours: Vec<String> },
    /// A value is a position in this list of names and colours.
    Classes(Vec<(String, &'static str)>),
}

impl Scale {
    /// Under a diverging palette, values of both signs are equally strong at equal sizes. Values of one
    /// sign spread over that sign's half of it, so that their variation shows however far they are from zero.
    pub(crate) fn smooth(range: [f64; 2], is_signed: bool, palette: Palette) -> Scale {
        let range @ [low, high] = widen(range);
        let (domain, [from, to]) = match () {
            _ if !palette.diverges => (range, [0.0, 1.0]),
            _ if !is_signed || low > 0.0 => (range, [0.5 + PALEST / 2.0, 1.0]),
            _ if high < 0.0 => (range, [0.0, 0.5 - PALEST / 2.0]),
            _ => ([low.min(-high), high.max(-low)], [0.0, 1.0]),
        };
        let colour = |step: usize| palette.at(from + (to - from) * step as f64 / (STEPS - 1) as f64);
        Scale::Smooth { range, domain, colours: (0..STEPS).map(colour).collect() }
    }

    /// Under a diverging palette, a class has the colour of its sign, and is stronger the more classes lie
    /// between it and zero.
    pub(crate) fn stepped(cuts: Vec<f64>, is_signed: bool, palette: Palette) -> Scale {
        let classes = cuts.len() + 1;
        let [negative, positive] = match cuts[..] {
            // The open class at an end goes with its neighbours, unless zero parts them.
            _ if !is_signed || cuts[0] > 0.0 => [0, classes],
            [.., last] if last < 0.0 => [classes, 0],
            _ => [cuts.partition_point(|&cut| cut <= 0.0), cuts.iter().filter(|&&cut| cut >= 0.0).count()],
        };
        let strength = |rank: usize| match negative.max(positive) {
            1 => 0.7,
            most => PALEST + (1.0 - PALEST) * rank as f64 / (most - 1) as f64,
        };
        let share = |class: usize| match () {
            _ if !palette.diverges => class as f64 / cuts.len() as f64,
            _ if class < negative => 0.5 - strength(negative - 1 - class) / 2.0,
            _ if class + positive >= classes => 0.5 + strength(class + positive - classes) / 2.0,
            _ => 0.5,
        };
        Scale::Stepped { colours: (0..classes).map(|class| palette.at(share(class))).collect(), cuts }
    }

    /// The values at the two ends of the palette, or the first and the last break.
    pub(crate) fn domain(&self) -> [f64; 2] {
        match self {
            Scale::Smooth { domain, .. } => *domain,
            Scale::Stepped { cuts, .. } => widen([cuts[0], cuts[cuts.len() - 1]]),
            Scale::Classes(classes) => [0.0, (classes.len().max(2) - 1) as f64],
        }
    }

    pub(crate) fn cuts(&self) -> Option<&[f64]> {
        match self {
            Scale::Stepped { cuts, .. } => Some(cuts),
            _ => None,
        }
    }

    pub(crate) fn palette(&self) -> Vec<&str> {
        match self {
            Scale::Smooth { colours, .. } | Scale::Stepped { colours, .. } => {
                colours.iter().map(String::as_str).collect()
            }
            Scale::Classes(classes) => classes.iter().map(|class| class.1).collect(),
        }
    }

    pub(crate) fn colour(&self, value: f64, muted: bool) -> &str {
        match self {
            _ if value.is_nan() => EMPTY,
            _ if muted => MUTED,
            Scale::Classes(classes) => classes.get(value as usize).map_or(EMPTY, |class| class.1),
            Scale::Stepped { cuts, colours } => &colours[cuts.partition_point(|&cut| cut <= value)],
            Scale::Smooth { domain: [low, high], colours, .. } => {
                &colours
                    [(((value - low) / (high - low)).clamp(0.0, 1.0) * (STEPS - 1) as f64).round() as usize]
            }
        }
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
        let palette = Palette::usual(true);
        let scale = Scale::smooth([-1.0, 4.0], true, palette);
        assert_eq!(scale.domain(), [-4.0, 4.0]);
        assert_eq!(scale.colour(0.0, false), palette.at(0.5));
        assert_eq!(scale.colour(99.0, false), palette.at(1.0));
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
