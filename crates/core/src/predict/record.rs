//! What a saved model holds: the keys of its header. `docs/prediction.md` defines the arrays.
//!
//! Every later release must read these files. So no type of the fitting code appears here, no key
//! changes its meaning, and a new key is optional and is left out where it is not needed.

use serde::{Deserialize, Serialize};

use super::calibration::SizeModel;
use super::container::damaged;
use super::estimators::SavedEstimator;
use super::left_out::Smearing;
use super::time::{SavedTime, SavedUnits};
use crate::data::Places;
use crate::error::Result;

#[derive(Debug)]
pub(super) struct Record {
    pub header: Header,
    /// A number for each row, in the order of the header's names.
    pub arrays: Vec<Vec<f64>>,
    /// The given distances among the rows, in the model of a fold, which is never stored.
    pub distances: Option<Places>,
    /// Lists of any length, which the estimator gives a meaning.
    pub blocks: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Header {
    /// The release that wrote the file.
    pub release: String,
    pub estimator: SavedEstimator,
    pub formula: String,
    pub response: String,
    /// The classes that stand for 0 and 1, where a binomial response holds classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcomes: Option<[String; 2]>,
    /// The columns that the terms are made of.
    pub columns: Vec<String>,
    /// Each term of the formula is a product of variables, and the intercept is that of none.
    pub products: Vec<Vec<Variable>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scaling: Option<Scaling>,
    /// Absent for the Gaussian.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub family: Option<Family>,
    /// The column of case weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights: Option<String>,
    /// The columns of the coordinates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coordinates: Option<[String; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crs: Option<String>,
    pub geographic: bool,
    pub metric: String,
    pub rotation: f64,
    pub bandwidth_type: String,
    /// One, or in a multiscale model one for each term; random fields have none.
    pub windows: Vec<Window>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<SavedTime>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<SavedUnits>,
    /// Absent where there are no standard errors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<Errors>,
    /// For a response in logs, where the fit has leave-one-out residuals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smearing: Option<Smearing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub calibration: Option<SizeModel>,
    pub rows: usize,
    pub arrays: Vec<String>,
    /// The length of each block.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<usize>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Variable {
    /// As a formula writes it.
    pub variable: String,
    /// The classes of a factor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub levels: Option<Vec<String>>,
    /// Whether the first of them has no term.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub base: bool,
    /// The classes for which the level `other` stands.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pooled: Vec<String>,
    /// `dmy` or `mdy`, where the fitted dates ended with their year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_order: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curve: Option<Curve>,
}

/// The terms of `s(x)`, each a natural cubic spline.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Curve {
    pub knots: Vec<f64>,
    /// For each term, its value at each knot.
    pub values: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Family {
    pub name: String,
    /// The columns of the offset, the exposure and the trials.
    pub offset: Option<String>,
    pub exposure: Option<String>,
    pub trials: Option<String>,
    pub firth: bool,
    /// 1/θ of the negative binomial, and otherwise 0.
    pub alpha: f64,
}

/// The arrays that come with a family.
pub(super) const FAMILY_ARRAYS: [&str; 4] = ["observed", "prior", "offset", "trials"];

/// For each term, and then for the response.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Scaling {
    pub means: Vec<f64>,
    pub deviations: Vec<f64>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Window {
    pub kernel: String,
    /// Absent for equal weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bandwidth: Option<f64>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Errors {
    pub variance: f64,
    /// The residual degrees of freedom.
    pub freedom: f64,
}

impl Header {
    /// The columns without which there is no prediction.
    pub fn needs(&self) -> impl Iterator<Item = &String> {
        let offsets = self.family.iter().flat_map(|family| family.offset.iter().chain(&family.exposure));
        self.columns.iter().chain(offsets).chain(self.units.iter().map(|units| &units.column))
    }
}

impl Record {
    pub fn push(&mut self, name: impl Into<String>, values: Vec<f64>) {
        self.header.arrays.push(name.into());
        self.arrays.push(values);
    }

    pub fn find(&self, name: &str) -> Option<&[f64]> {
        Some(&self.arrays[self.header.arrays.iter().position(|other| other == name)?])
    }

    pub fn array(&self, name: &str) -> Result<&[f64]> {
        self.find(name).ok_or_else(|| damaged(format!("it has no array `{name}`")))
    }
}
