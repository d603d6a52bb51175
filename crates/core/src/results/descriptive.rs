//! What the descriptive methods found for the whole map.

use serde::{Deserialize, Serialize};

use crate::descriptive::lag::Adjacency;
use crate::descriptive::{Comparison, Priors};

/// Local summary statistics.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StatsResults {
    /// The columns that are described.
    pub variables: Vec<String>,
    /// The mean leave-one-out error of the local means, in global variances.
    pub cv: f64,
    /// The share of the weight that the trimmed mean cuts from each end.
    pub trim: f64,
    /// The number of shuffles behind the p-values; 0 without a test.
    pub permutations: usize,
    /// Each variable's mean over all the rows.
    pub means: Vec<f64>,
    /// Each variable's standard deviation over all the rows.
    pub deviations: Vec<f64>,
}

/// Local principal components.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PcaResults {
    /// The columns that are analysed.
    pub variables: Vec<String>,
    /// The mean squared distance of a left-out row from the components.
    pub cv: f64,
    /// The number of components that are kept.
    pub components: usize,
    /// Whether the variables were brought to a standard deviation of 1.
    pub standardized: bool,
    /// Whether the covariances are robust ones.
    pub robust: bool,
    /// The components of all the rows, unless their robust covariance is singular.
    pub global: Option<GlobalComponents>,
    /// The standard deviation of each kept eigenvalue over the places.
    pub eigenvalue_sd: Vec<f64>,
    /// The number of shuffles behind the p-values; 0 without a test.
    pub permutations: usize,
    /// The p-value of each of those standard deviations.
    pub eigenvalue_p: Option<Vec<f64>>,
}

/// The principal components of all the rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct GlobalComponents {
    /// Every eigenvalue, the largest first.
    pub eigenvalues: Vec<f64>,
    /// Each as a percentage of their sum.
    pub shares: Vec<f64>,
    /// For each kept component, the loading of each variable.
    pub loadings: Vec<Vec<f64>>,
}

/// Local discriminant analysis.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DiscriminantResults {
    /// The formula as text.
    pub formula: String,
    /// The column of classes.
    pub response: String,
    /// The predictors.
    pub terms: Vec<String>,
    /// The names of the classes.
    pub classes: Vec<String>,
    /// The mean leave-one-out Brier score.
    pub cv: f64,
    /// Whether each class has a covariance of its own.
    pub quadratic: bool,
    /// How likely each class is beforehand.
    pub priors: Priors,
    /// The share of the classified rows that got their own class.
    pub accuracy: f64,
    /// The number of rows, by actual and then by predicted class.
    pub confusion: Vec<Vec<usize>>,
}

/// The autocorrelation of one variable.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AutocorrelationResults {
    /// The column that is described.
    pub variable: String,
    /// Which other rows the lag averages.
    pub adjacency: Adjacency,
    /// Moran's I over the whole map.
    pub moran: Moran,
    /// The number of shuffles behind the p-values; 0 for the normal approximation.
    pub permutations: usize,
}

/// Moran's I, with its moments under random shuffling of the values.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Moran {
    /// The statistic.
    pub i: f64,
    /// Its mean under shuffling.
    pub expected: f64,
    /// Its variance under shuffling.
    pub variance: f64,
    /// Its distance from that mean, in standard deviations.
    pub z: f64,
    /// The two-sided p-value.
    pub p: f64,
}

/// Local densities of one variable.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DensityResults {
    /// The column that is described.
    pub variable: String,
    /// The mean leave-one-out error of the local means, in global variances.
    pub cv: f64,
    /// The values at which densities are given.
    pub values: Vec<f64>,
    /// The standard deviation of the kernel over the values.
    pub value_bandwidth: f64,
    /// The comparison of two places, if one was asked for.
    pub comparison: Option<DensityComparison>,
}

/// The densities at two places. Each list has an entry for each of [`DensityResults::values`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct DensityComparison {
    /// The two places.
    pub places: Comparison,
    /// The number of shuffles behind the envelope.
    pub permutations: usize,
    /// The density at the first place.
    pub first: Vec<f64>,
    /// The density at the second place.
    pub second: Vec<f64>,
    /// The logarithm of the first over the second.
    pub log_ratio: Vec<f64>,
    /// The 5th percentile of that under shuffling.
    pub lower: Vec<f64>,
    /// The 95th percentile of that under shuffling.
    pub upper: Vec<f64>,
}
