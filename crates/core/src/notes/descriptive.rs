//! Warnings from the descriptive methods.

use serde::{Deserialize, Serialize};

use crate::message::Message;
use crate::words::counted;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum DescriptiveWarning {
    /// Results are missing, or differ from the rule, at some places.
    At {
        places: usize,
        gap: Gap,
    },
    /// The variables span no more directions than there are components.
    TooFewDirections {
        directions: usize,
        components: usize,
    },
    GlobalCovarianceSingular,
    RedundantPredictor {
        term: String,
    },
}

/// What is amiss at some places.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Gap {
    NoNeighbors,
    NoOtherRow,
    ConstantWithoutAutocorrelation { variable: String },
    ConstantWithoutDensity { variable: String },
    ConstantWithoutLoadings { variable: String },
    LocallyConstant { variable: String },
    EqualQuartiles { variable: String },
    ZeroMean { variable: String },
    AbsentCombination { first: String, second: String },
    UndefinedInEveryShuffle,
    FixedLocalMoran,
    ConstantLag,
    UnsettledComponents,
    RobustCovarianceSingular,
    FewLocalDirections,
    VariableWithoutVariance,
    MissingPredictor,
    CovarianceSingular,
    PooledCovariance,
    AbsentClass { class: String },
}

impl DescriptiveWarning {
    pub(crate) fn message(&self) -> Message {
        let text = match self {
            DescriptiveWarning::At { places, gap } => gap.text(&counted(*places, "place")),
            DescriptiveWarning::TooFewDirections { directions, components } => format!(
                "the variables span only {}, so cross-validation cannot choose a bandwidth for {}; set the \
                 bandwidth, or keep fewer components",
                counted(*directions, "direction"),
                counted(*components, "component")
            ),
            DescriptiveWarning::GlobalCovarianceSingular => {
                "the robust covariance of all the rows is singular, so `global` is empty".into()
            }
            DescriptiveWarning::RedundantPredictor { term } => {
                format!(
                    "within the classes, `{term}` is constant or a combination of earlier terms; leave it out"
                )
            }
        };
        text.into()
    }
}

impl Gap {
    /// `places` is a phrase such as "3 places".
    fn text(&self, places: &str) -> String {
        match self {
            Gap::NoNeighbors => {
                format!("there are no neighbours within reach of {places}, whose results are empty")
            }
            Gap::NoOtherRow => {
                format!(
                    "no other row is within reach of {places}, which `cv` leaves out; try a larger bandwidth"
                )
            }
            Gap::ConstantWithoutAutocorrelation { variable } => format!(
                "`{variable}` is constant over all {places}, so its autocorrelation is undefined, and the \
                 results are empty"
            ),
            Gap::ConstantWithoutDensity { variable } => {
                format!(
                    "`{variable}` is constant over all {places}, so it has no density, and the results are empty"
                )
            }
            Gap::ConstantWithoutLoadings { variable } => {
                format!("`{variable}` is constant over all {places}, so it has no loadings; leave it out")
            }
            Gap::LocallyConstant { variable } => format!(
                "`{variable}` is constant among the neighbours of {places}; its skewness, imbalance and \
                 correlations are empty there"
            ),
            Gap::EqualQuartiles { variable } => {
                format!("the quartiles of `{variable}` are equal at {places}; its imbalance is empty there")
            }
            Gap::ZeroMean { variable } => {
                format!(
                    "the mean of `{variable}` is 0 at {places}; its coefficient of variation is empty there"
                )
            }
            Gap::AbsentCombination { first, second } => format!(
                "a combination of `{first}` and `{second}` is absent among the neighbours of {places}; \
                 the odds ratio is empty there"
            ),
            Gap::UndefinedInEveryShuffle => {
                format!("at {places} a statistic was undefined in every shuffle, so its p-value is empty")
            }
            Gap::FixedLocalMoran => format!(
                "no order of the other values would change the local Moran's I of {places}, so `z_moran` is \
                 empty there"
            ),
            Gap::ConstantLag => {
                format!("the lag does not vary among the rows within reach of {places}; `rho` is empty there")
            }
            Gap::UnsettledComponents => {
                format!(
                    "the other rows near {places} do not settle the components, so `cv_error` is empty there"
                )
            }
            Gap::RobustCovarianceSingular => format!(
                "the robust covariance is singular at {places}, whose results are empty: there a variable is \
                 constant, or a combination of others, over three quarters of the weight"
            ),
            Gap::FewLocalDirections => format!(
                "the neighbours of {places} vary in too few directions; the components beyond those are empty"
            ),
            Gap::VariableWithoutVariance => {
                format!("a variable is constant among the neighbours of {places}, and adds no variance there")
            }
            Gap::MissingPredictor => format!(
                "a predictor is missing, or has a level that the data lack, at {places}, whose results are empty"
            ),
            Gap::CovarianceSingular => format!(
                "the covariance is singular at {places}, whose results are empty: there are too few neighbours, \
                 or a term is constant among them; try a larger bandwidth"
            ),
            Gap::PooledCovariance => format!(
                "at {places} a class has too few neighbours, or too little variety, for a covariance of its own, \
                 and uses the pooled one"
            ),
            Gap::AbsentClass { class } => format!(
                "the class `{class}` is absent among the neighbours of {places}; its probability is 0 there"
            ),
        }
    }
}
