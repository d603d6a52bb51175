//! The statistics by which assessors judge values against sale prices.

use serde::{Deserialize, Serialize};

/// The ratio statistics of the International Association of Assessing Officers. Each row has a value v, a price p
/// and the ratio r = v/p.
///
/// ```
/// use geoweight_core::Ratios;
///
/// let ratios = Ratios::of(&[90.0, 200.0, 330.0], &[100.0, 200.0, 300.0]).expect("the prices are positive");
/// assert_eq!(ratios.median_ratio, 1.0);
/// assert!((ratios.cod - 20.0 / 3.0).abs() < 1e-9 && ratios.prb > 0.0);
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ratios {
    /// The median m of the ratios.
    pub median_ratio: f64,
    /// The coefficient of dispersion: 100 times the mean of |r − m|/m.
    pub cod: f64,
    /// The price-related differential: the mean ratio, over Σv/Σp. Above 1, dear rows are valued too low.
    pub prd: f64,
    /// The price-related bias: the least-squares slope of (r − m)/m on log₂((p + v/m)/2). Below 0, dear rows are
    /// valued too low. It is NaN for one row, or where a value is so negative that there is no logarithm.
    pub prb: f64,
}

impl Ratios {
    /// The statistics of the rows that have both numbers, where NaN is none. `None` unless the lists have one
    /// length, there is such a row, and every price and the median ratio are above 0.
    pub fn of(values: &[f64], prices: &[f64]) -> Option<Self> {
        let pairs = values.iter().copied().zip(prices.iter().copied());
        let pairs = Vec::from_iter(pairs.filter(|(v, p)| !v.is_nan() && !p.is_nan()));
        if values.len() != prices.len() || pairs.iter().any(|&(_, p)| p <= 0.0) {
            return None;
        }
        let m = Some(median(pairs.iter().map(|(v, p)| v / p).collect())).filter(|&m| m > 0.0)?;
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            pairs.iter().map(|&(v, p)| of(v, p)).sum::<f64>() / pairs.len() as f64
        };
        let departure = |v: f64, p: f64| (v / p - m) / m;
        let worth = |v: f64, p: f64| (0.5 * (p + v / m)).log2();
        let centre = mean(&worth);
        let variance = mean(&|v, p| (worth(v, p) - centre).powi(2));
        let covariance = mean(&|v, p| (worth(v, p) - centre) * departure(v, p));
        Some(Ratios {
            median_ratio: m,
            cod: 100.0 * mean(&|v, p| departure(v, p).abs()),
            prd: mean(&|v, p| v / p) / (mean(&|v, _| v) / mean(&|_, p| p)),
            // A smaller variance is rounding: the rows are all of one worth.
            prb: if variance > 1e-20 { covariance / variance } else { f64::NAN },
        })
    }
}

/// NaN for no values.
pub(super) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        count => values[(count - 1) / 2].midpoint(values[count / 2]),
    }
}
