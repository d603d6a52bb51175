//! What the diagnostics of a regression found for the whole map.

use serde::{Deserialize, Serialize};

/// The diagnostics; `None` where one was not asked for, or had nothing to test.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Checks {
    /// The collinearity of the terms over all the rows.
    pub collinearity: Option<GlobalCollinearity>,
    /// The F tests of the local model.
    pub leung: Option<LeungTests>,
    /// Each varying term, and whether it varies more than under shuffled rows.
    pub monte_carlo: Option<Vec<(String, MonteCarloTest)>>,
    /// Each varying term, and the test that it is constant.
    pub variability: Option<Vec<(String, SimulatedTest)>>,
    /// Each local numeric term, and how well a curve fits in its place.
    pub curvature: Option<Vec<(String, Curvature)>>,
    /// The autocorrelation of the local model's residuals.
    pub moran: Option<ResidualMoran>,
    /// The autocorrelation of the global model's residuals.
    pub global_moran: Option<ResidualMoran>,
}

/// The collinearity of the terms over all the rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GlobalCollinearity {
    /// The condition number of the design, with columns of length 1.
    pub condition_number: f64,
    /// Each slope, and its variance inflation factor.
    pub variance_inflation: Vec<(String, f64)>,
}

/// The tests of Leung, Mei and Zhang (2000), and the analysis of variance.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LeungTests {
    /// The analysis of variance of the local model against the global one.
    pub anova: FTest,
    /// The ratio of the two models' error variances.
    pub f1: FTest,
    /// The gain of the local model.
    pub f2: FTest,
    /// Each varying term, and the test of its variance over the places.
    pub f3: Vec<(String, FTest)>,
}

/// An F statistic and its distribution.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FTest {
    /// The statistic.
    pub f: f64,
    /// The degrees of freedom of the numerator.
    pub df1: f64,
    /// The degrees of freedom of the denominator.
    pub df2: f64,
    /// The p-value.
    pub p: f64,
}

/// How a statistic compares with its values in simulated runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct SimulatedTest {
    /// The number of runs that gave a value.
    pub runs: u32,
    /// The number of those that were at least as large as the observed one.
    pub as_large: u32,
}

/// The Monte Carlo test of one term.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct MonteCarloTest {
    /// The variance of the term's coefficients over the places, if it has any.
    pub variance: Option<f64>,
    /// How shuffled rows compare.
    pub test: SimulatedTest,
}

/// Moran's I of a model's residuals.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ResidualMoran {
    /// The observed statistic.
    pub i: f64,
    /// Its mean where the errors are independent.
    pub expected: f64,
    /// The number of nearest other rows that count as neighbours.
    pub neighbors: usize,
    /// How independent errors compare.
    pub test: SimulatedTest,
}

/// A term's local slope, against one curve of that term for the whole map.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Curvature {
    /// The AICc of the model as it is.
    pub local_aicc: f64,
    /// The AICc with the term global and a curve of it; `None` if that model could not be fitted.
    pub curve_aicc: Option<f64>,
}

impl Curvature {
    /// Whether the curve fits at least as well as the local slope.
    pub fn fits_as_well(self) -> Option<bool> {
        Some(self.curve_aicc? <= self.local_aicc)
    }
}

impl SimulatedTest {
    /// (1 + runs at least as large)/(1 + runs); NaN if no run gave a value.
    pub fn p(self) -> f64 {
        if self.runs == 0 {
            f64::NAN
        } else {
            (1.0 + f64::from(self.as_large)) / (1.0 + f64::from(self.runs))
        }
    }
}
