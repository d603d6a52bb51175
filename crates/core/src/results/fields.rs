//! What belongs to a regression whose coefficients are random fields.

use serde::{Deserialize, Serialize};

use super::Warning;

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

/// An estimate with its interval, at the level of the fit.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bounded {
    /// The estimate.
    pub value: f64,
    /// The lower and the upper end.
    pub interval: [f64; 2],
}

/// What random fields make of the findings of a fit with kernels, or why they were not fitted.
#[derive(Debug, Clone, PartialEq)]
pub struct FieldCheck(pub Result<Confirmation, Unchecked>);

/// What random fields, fitted to the same rows, hold to be real.
#[derive(Debug, Clone, PartialEq)]
pub struct Confirmation {
    /// By term and row of the results: the coefficient's sign where it is significant, and elsewhere 0.
    pub signs: Vec<Vec<i8>>,
    /// The same for the intercept in the data's units, where the fit was standardised.
    pub original_intercept_signs: Vec<i8>,
    /// By term; `None` for a global one.
    pub fields: Vec<Option<TermField>>,
    /// Whether the residuals showed errors of unequal variance, which the fit then modelled.
    pub heteroskedastic: bool,
    /// What speaks against the fit of the fields.
    pub warnings: Vec<Warning>,
}

/// Why no random fields were fitted.
#[derive(Debug, Clone, PartialEq)]
pub enum Unchecked {
    /// With so many rows and terms they would take more than seconds.
    TooSlow,
    /// The rows lie on no map.
    GivenDistances,
    /// A lag of the response is a term.
    Lag,
    /// The model has a weight in time.
    Time,
    /// The levels of a panel's units were absorbed.
    Absorbed,
    /// The results come without the rows that were fitted.
    NoRows,
    /// Their fit failed, for this reason.
    Failed(String),
}
