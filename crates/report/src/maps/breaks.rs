//! Where the values of a map are cut into classes.

use std::str::FromStr;

use crate::values::{finite, quantile};

/// The eye cannot match more colours than this to a legend.
const MOST_CLASSES: usize = 12;
const USUAL_CLASSES: usize = 5;

/// A rule for the values at which one class ends and the next starts.
#[derive(Debug, Clone, PartialEq)]
pub enum Breaks {
    /// These values, which rise.
    Given(Vec<f64>),
    /// So many classes with about as many places in each.
    Quantiles(usize),
    /// So many classes of one width.
    Equal(usize),
}

impl FromStr for Breaks {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let (word, count) = text.split_once(':').map_or((&*text, None), |(word, count)| (word, Some(count)));
        let classes = || {
            let classes = count.map_or(Some(USUAL_CLASSES), |count| count.trim().parse().ok());
            let classes = classes.filter(|classes| (2..=MOST_CLASSES).contains(classes));
            classes.ok_or(format!("a map can have 2 to {MOST_CLASSES} classes"))
        };
        match word {
            "quantiles" | "quantile" => return classes().map(Breaks::Quantiles),
            "equal" => return classes().map(Breaks::Equal),
            _ => {}
        }
        let values = text.split(',').map(|value| value.trim().parse().ok().and_then(finite));
        match values.collect::<Option<Vec<f64>>>() {
            None => Err("give `quantiles:N`, `equal:N`, or values such as `-0.5,0,0.5`".into()),
            Some(values) if !values.is_sorted_by(|a, b| a < b) => Err("the values must rise".into()),
            Some(values) if values.len() >= MOST_CLASSES => {
                Err(format!("a map can have {MOST_CLASSES} classes, so give fewer values than that"))
            }
            Some(values) => Ok(Breaks::Given(values)),
        }
    }
}

impl Breaks {
    /// The breaks for some values, whose range without far outliers is `bulk`. Those that are worked out
    /// are rounded, so that the legend gives them exactly, and zero is one of them where signed values span it.
    pub(crate) fn cuts(
        &self,
        values: impl Iterator<Item = f64>,
        bulk: [f64; 2],
        spans_zero: bool,
    ) -> Vec<f64> {
        let [low, high] = bulk;
        let mut cuts = match *self {
            Breaks::Given(ref cuts) => return cuts.clone(),
            _ if high - low <= 1e-9 * low.abs() => return Vec::new(),
            Breaks::Quantiles(classes) => {
                let mut present = Vec::from_iter(values.filter_map(finite));
                let mut edges =
                    Vec::from_iter((0..=classes).map(|k| quantile(&mut present, k as f64 / classes as f64)));
                edges.dedup();
                // Where most values are equal, the rest still get a class of their own.
                if let [least, greatest] = edges[..] {
                    edges.insert(1, least.midpoint(greatest));
                }
                let cut = |three: &[f64]| rounded(three[1], (three[1] - three[0]).min(three[2] - three[1]));
                Vec::from_iter(edges.windows(3).map(cut).chain(spans_zero.then_some(0.0)))
            }
            Breaks::Equal(classes) => {
                let width = (high - low) / classes as f64;
                let step = rounded(width, width);
                let start = if spans_zero { step * (low / step).round() } else { rounded(low, width) };
                let steps = (1..classes).map(|k| rounded(start + k as f64 * step, width));
                Vec::from_iter(steps.chain(spans_zero.then_some(0.0)))
            }
        };
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        cuts
    }
}

/// A value without the digits that come after the second of `width`.
fn rounded(value: f64, width: f64) -> f64 {
    let exponent = width.log10().floor() as i32 - 1;
    // By way of its digits, the result is the number that the legend's text stands for.
    let digits = format!("{}e{exponent}", (value / 10f64.powi(exponent)).round());
    digits.parse().ok().and_then(finite).unwrap_or(value) + 0.0
}
