//! The settings of a regression's standard errors, tests and intervals.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::data::{Table, Values};
use crate::error::{Error, Result};
use crate::family::Family;

/// The level unless another is given.
const USUAL_LEVEL: f64 = 0.95;
/// The bands of random fields come from a thousand draws, which tell nothing of a rarer event.
const HIGHEST_FIELD_LEVEL: f64 = 0.999;

/// What the standard errors of local coefficients allow for. The estimates are the same under each.
///
/// It is written `classical`, `robust`, `cluster:COLUMN` or `total`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum StandardErrors {
    /// Independent noise of one variance, as the literature has it.
    #[default]
    Classical,
    /// Independent noise of unequal variance.
    Robust,
    /// Noise that goes together among the rows that share a value of this column.
    Cluster(String),
    /// Noise, smoothing bias and the choice of scale, measured against a fit of random fields.
    Total,
}

/// How a regression states the uncertainty of its local coefficients.
///
/// ```
/// use geoweight_core::{Gwr, StandardErrors};
///
/// let mut gwr = Gwr::new("price ~ area + age".parse()?);
/// gwr.uncertainty.errors = StandardErrors::Cluster("street".into());
/// gwr.uncertainty.level = 0.9;
/// gwr.uncertainty.intervals = true;
/// gwr.check()?;
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Uncertainty {
    /// The kind of standard error.
    pub errors: StandardErrors,
    /// The confidence of tests and intervals alike; by default 0.95.
    pub level: f64,
    /// Whether each coefficient gets an interval and a p-value, and under a link its ratio.
    pub intervals: bool,
    /// Whether the intervals of predictions come from the fit's leave-one-out errors, so that they follow the
    /// size of the errors from row to row. Otherwise they assume normal errors.
    pub calibrate: bool,
}

impl Default for Uncertainty {
    fn default() -> Self {
        Uncertainty {
            errors: StandardErrors::default(),
            level: USUAL_LEVEL,
            intervals: false,
            calibrate: false,
        }
    }
}

impl StandardErrors {
    /// The column that holds the groups of clustered errors.
    pub fn column(&self) -> Option<&str> {
        match self {
            StandardErrors::Cluster(column) => Some(column),
            _ => None,
        }
    }

    /// The name of that column as the table spells it, and a number for each row's group; NaN where
    /// the cell is empty.
    pub(crate) fn groups<'a>(&self, table: &'a Table) -> Result<Option<(&'a str, Vec<f64>)>> {
        let Some(column) = self.column().map(|name| table.column(name)).transpose()? else {
            return Ok(None);
        };
        let groups = match &column.values {
            // Adding 0 makes one group of 0 and -0.
            Values::Real(cells) => {
                numbered(cells.iter().map(|it| (!it.is_nan()).then(|| (it + 0.0).to_bits())))
            }
            Values::Integer(cells) => numbered(cells.iter().copied()),
            Values::Text(cells) => numbered(cells.iter().map(Option::as_deref)),
        };
        Ok(Some((&column.name, groups)))
    }
}

/// Numbers some labels from 0, in the order in which they first appear.
pub(super) fn numbered<T: Eq + std::hash::Hash>(labels: impl Iterator<Item = Option<T>>) -> Vec<f64> {
    let mut known = std::collections::HashMap::new();
    let number = |label: Option<T>| {
        let next = known.len() as f64;
        label.map_or(f64::NAN, |label| *known.entry(label).or_insert(next))
    };
    labels.map(number).collect()
}

impl fmt::Display for StandardErrors {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            StandardErrors::Classical => out.write_str("classical"),
            StandardErrors::Robust => out.write_str("robust"),
            StandardErrors::Cluster(column) => write!(out, "cluster:{column}"),
            StandardErrors::Total => out.write_str("total"),
        }
    }
}

impl FromStr for StandardErrors {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (kind, column) = text.split_once(':').unwrap_or((text, ""));
        match (kind.trim().to_ascii_lowercase().as_str(), column.trim()) {
            ("classical", "") => Ok(StandardErrors::Classical),
            ("robust", "") => Ok(StandardErrors::Robust),
            ("total", "") => Ok(StandardErrors::Total),
            ("cluster", "") => {
                Err(Error::Setting("name the column that holds the groups, as in `cluster:county`".into()))
            }
            ("cluster", column) => Ok(StandardErrors::Cluster(column.to_owned())),
            _ => Err(Error::Setting(format!(
                "there are no `{text}` errors; choose from classical, robust, cluster:COLUMN and total"
            ))),
        }
    }
}

impl Uncertainty {
    /// The chance of a false finding that the tests allow.
    #[doc(hidden)]
    pub fn alpha(&self) -> f64 {
        // Rounding undoes the error of the subtraction, so that 0.95 gives exactly 0.05.
        ((1.0 - self.level) * 1e15).round() / 1e15
    }

    /// The same level, without the work of any other standard errors than the classical ones.
    pub(crate) fn classical(&self) -> Self {
        Uncertainty { level: self.level, calibrate: self.calibrate, ..Uncertainty::default() }
    }

    /// Refuses to calibrate the intervals of a family.
    pub(crate) fn check_family(&self, family: Family) -> Result<()> {
        if !self.calibrate || family == Family::Gaussian {
            return Ok(());
        }
        Err(Error::Setting(format!(
            "the intervals of the {family} family come from its distribution, so they cannot be calibrated; for \
             prices, fit a gaussian model of their logarithm"
        )))
    }

    /// `untested` says why the model has no standard errors.
    pub(crate) fn check(&self, untested: Option<&str>) -> Result<()> {
        let level = self.level;
        let reason = match untested {
            _ if level > 0.0 && level < 0.5 => format!(
                "the level is a confidence, from 0.5 up; for tests at {level}, give {}",
                Uncertainty { level, ..Uncertainty::default() }.alpha()
            ),
            _ if !(level > 0.0 && self.alpha() > 0.0) => {
                format!("the level lies between 0.5 and 1, such as 0.95, not {level}")
            }
            Some(reason) if *self != Uncertainty::default() => {
                format!("there are no errors, level or intervals to choose: {reason}")
            }
            _ if self.errors == StandardErrors::Total => return self.check_field_level(),
            _ => return Ok(()),
        };
        Err(Error::Setting(reason))
    }

    /// Refuses a level that the bands of random fields cannot hold.
    pub(crate) fn check_field_level(&self) -> Result<()> {
        if self.level <= HIGHEST_FIELD_LEVEL {
            return Ok(());
        }
        Err(Error::Setting(format!(
            "the significance of random fields comes from a thousand draws, so the level can be at most \
             {HIGHEST_FIELD_LEVEL}"
        )))
    }
}
