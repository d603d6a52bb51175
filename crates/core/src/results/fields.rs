//! What belongs to a regression whose coefficients are random fields.

use serde::{Deserialize, Serialize};

/// The fields of a regression.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RandomFields {
    /// By term; `None` for a global one.
    pub fields: Vec<Option<TermField>>,
    /// The effective number of parameters by term.
    pub effective_parameters: Vec<f64>,
    /// Whether the variance of the errors was modelled.
    pub heteroskedastic: bool,
}

/// How one term varies. For the intercept, this describes the response's level at the terms' means.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct TermField {
    /// The distance at which the correlation of the coefficient has fallen to 0.14.
    pub range: Bounded,
    /// The standard deviation of the coefficient about its mean.
    pub sd: Bounded,
    /// The p-value of the test that the coefficient varies.
    pub p_value: f64,
    /// The number of nodes of its mesh.
    pub nodes: usize,
}

/// An estimate with its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bounded {
    /// The estimate.
    pub value: f64,
    /// The lower and the upper end.
    pub interval: [f64; 2],
}
