//! How distance is measured.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A way to measure the distance between two places.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Metric {
    /// A straight line on the plane.
    Euclidean,
    /// Kilometres over a sphere of radius 6371 km, from longitude and latitude in degrees.
    GreatCircle,
    /// The sum of the distances along the two axes.
    Manhattan,
    /// The larger of the distances along the two axes.
    Chebyshev,
    /// (|dx|^P + |dy|^P)^(1/P), for a power P above 0.
    Minkowski(f64),
}

impl Metric {
    pub(crate) fn checked(self) -> Result<Self> {
        match self {
            Metric::Minkowski(power) if !(0.05..=f64::MAX).contains(&power) => Err(Error::Setting(format!(
                "the Minkowski power must be a number of at least 0.05, not {power}; \
                 `chebyshev` is the limit of large powers"
            ))),
            _ => Ok(self),
        }
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_lowercase().as_str() {
            "euclidean" => Ok(Metric::Euclidean),
            "great-circle" => Ok(Metric::GreatCircle),
            "manhattan" => Ok(Metric::Manhattan),
            "chebyshev" => Ok(Metric::Chebyshev),
            other => match other.strip_prefix("minkowski:").and_then(|power| power.parse().ok()) {
                Some(power) => Metric::Minkowski(power).checked(),
                None => Err(Error::Setting(format!(
                    "there is no metric `{text}`; choose from euclidean, great-circle, manhattan, \
                     chebyshev, minkowski:P (such as minkowski:1.5)"
                ))),
            },
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Metric::Euclidean => out.write_str("euclidean"),
            Metric::GreatCircle => out.write_str("great-circle"),
            Metric::Manhattan => out.write_str("manhattan"),
            Metric::Chebyshev => out.write_str("chebyshev"),
            Metric::Minkowski(power) => write!(out, "minkowski:{power}"),
        }
    }
}

impl From<Metric> for String {
    fn from(metric: Metric) -> String {
        metric.to_string()
    }
}

impl TryFrom<String> for Metric {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}
