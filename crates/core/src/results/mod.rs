//! What a method found, as typed plain data.
//!
//! The columns, the summary, the listing and the report are all derived from [`Results`]. A number
//! that is undefined is NaN, and a part that does not apply is `None`. Lists "by term" follow
//! [`Model::terms`]. These types join the crates of the project, and may change in any release.

mod checks;
mod comparison;
mod curves;
mod descriptive;
mod fields;
mod locals;
mod measures;
mod prediction;
mod regression;
mod search;
mod time;

use serde::{Deserialize, Serialize};

pub use self::checks::{
    Checks, Curvature, FTest, GlobalCollinearity, LeungTests, MonteCarloTest, ResidualMoran, SimulatedTest,
};
pub use self::comparison::{
    Choice, ComparedErrors, ComparedFolds, ComparedModel, ComparedTerm, Ground, ModelComparison, Shares,
};
pub use self::curves::{Curve, CurvePoint};
pub use self::descriptive::{
    AutocorrelationResults, DensityComparison, DensityResults, DiscriminantResults, GlobalComponents, Moran,
    PcaResults, StatsResults,
};
pub use self::fields::{Bounded, Confirmation, FieldCheck, RandomFields, TermField, Unchecked};
pub use self::locals::{Label, Local, Locals, Quantity};
pub use self::measures::{Measure, Measures};
pub use self::prediction::{
    CrossValidation, HeldOut, HeldOutErrors, KnownErrors, PredictionResults, Strata, Stratum, ValueRange,
};
pub use self::regression::{
    Alternative, Backfitting, GlobalFit, GlobalTests, InferenceError, Model, Multiscale, Regression,
    RegressionMethod, Reweighting, SelectedModel, Selection, SingleScale, SweepFit,
};
pub use self::search::{ScoreCurve, Scores, Search, TrialFit};
pub use self::time::{Absorbed, ScoreSurface, TimeAxis, TimeSearch, TimeSetup, Varies};
pub use crate::inference::CoefficientStatistic;
pub use crate::local::EstimatorKind;
pub use crate::notes::*;
use crate::weights::{BandwidthType, BandwidthValue, Kernel, Metric};

/// Everything that one analysis found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Results {
    /// The rows and how they were weighted.
    pub setup: Setup,
    /// What holds for the whole map.
    pub analysis: Analysis,
    /// What differs by place.
    pub locals: Locals,
    /// Whether the local results are at other places than the data's own rows.
    pub elsewhere: bool,
    /// The x and y of those places in the system of the fit, for a regression.
    pub other_places: Option<[Vec<f64>; 2]>,
    /// The rows that were analysed, if a condition chose them. The reader of the data fills this in.
    pub subset: Option<crate::Subset>,
    /// What the user should be told beside the numbers.
    pub notes: Notes,
}

/// The rows of an analysis and how they were weighted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    /// The number of rows that count.
    pub n: usize,
    /// The columns that held the coordinates, which the reader of the data fills in.
    pub coordinates: Option<[String; 2]>,
    /// `None` where the distances were given.
    pub metric: Option<Metric>,
    /// Whether rows were weighted by their distance. Random fields have no kernel, and what follows
    /// then says nothing.
    pub has_kernel: bool,
    /// The turn of the metric's axes, in degrees.
    pub rotation: f64,
    /// How weight falls with distance.
    pub kernel: PerTerm<Kernel>,
    /// The unit of the bandwidths.
    pub bandwidth_type: BandwidthType,
    /// How far the kernel reaches.
    pub bandwidth: PerTerm<BandwidthValue>,
    /// How the bandwidths were found, unless they were set.
    pub search: Option<Search>,
    /// The weight in time, if there is one.
    pub time: Option<TimeSetup>,
    /// The units of a panel, if their levels were absorbed.
    pub absorbed: Option<Absorbed>,
}

/// A value that all terms share, or one for each term.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum PerTerm<T> {
    /// The value of every term.
    Shared(T),
    /// The values by term.
    Each(Vec<T>),
}

/// The results for the whole map, by method.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Analysis {
    /// A regression with one bandwidth or several.
    Regression(Box<Regression>),
    /// Predictions from a saved model.
    Prediction(PredictionResults),
    /// Local summary statistics.
    Stats(StatsResults),
    /// Local principal components.
    Pca(PcaResults),
    /// Local discriminant analysis.
    Discriminant(DiscriminantResults),
    /// Moran's I and its local parts.
    Autocorrelation(AutocorrelationResults),
    /// Local densities of a variable's values.
    Density(DensityResults),
    /// Several regressions of one formula.
    Comparison(Box<ModelComparison>),
}

impl<T> PerTerm<T> {
    /// The values by term, which are shared if they are all the same.
    pub(crate) fn of_all(mut values: Vec<T>) -> Self
    where
        T: PartialEq,
    {
        match values.iter().all(|value| *value == values[0]) {
            true => PerTerm::Shared(values.swap_remove(0)),
            false => PerTerm::Each(values),
        }
    }

    pub(crate) fn map<U>(&self, change: impl Fn(&T) -> U) -> PerTerm<U> {
        match self {
            PerTerm::Shared(value) => PerTerm::Shared(change(value)),
            PerTerm::Each(values) => PerTerm::Each(values.iter().map(change).collect()),
        }
    }

    /// The value of the term at this position.
    pub fn of(&self, term: usize) -> &T {
        match self {
            PerTerm::Shared(value) => value,
            PerTerm::Each(values) => &values[term],
        }
    }
}

impl Results {
    /// Results at the data's own rows.
    pub(crate) fn new(setup: Setup, analysis: Analysis, locals: Vec<Local>, notes: Notes) -> Self {
        let locals = locals.into_iter().collect();
        Results { setup, analysis, locals, elsewhere: false, other_places: None, subset: None, notes }
    }

    /// The same analysis with local results at other places, and the warnings that those raised.
    pub(crate) fn at_other_places(&self, locals: Vec<Local>, raised: Notes) -> Self {
        let mut notes = self.notes.clone();
        notes.warnings.extend(raised.warnings.into_iter().map(|it| Warning::AtOtherPlaces(it.into())));
        Results { elsewhere: true, ..Results::new(self.setup.clone(), self.analysis.clone(), locals, notes) }
    }

    /// The results of a regression, if this is one.
    pub fn regression(&self) -> Option<&Regression> {
        match &self.analysis {
            Analysis::Regression(regression) => Some(regression),
            _ => None,
        }
    }

    /// The results of a comparison of regressions, if this is one.
    pub fn comparison(&self) -> Option<&ModelComparison> {
        match &self.analysis {
            Analysis::Comparison(comparison) => Some(comparison),
            _ => None,
        }
    }

    pub(crate) fn regression_mut(&mut self) -> Option<&mut Regression> {
        match &mut self.analysis {
            Analysis::Regression(regression) => Some(regression),
            _ => None,
        }
    }

    /// The formula and its terms, for a method that has one.
    pub fn model(&self) -> Option<&Model> {
        match &self.analysis {
            Analysis::Regression(regression) => Some(&regression.model),
            Analysis::Prediction(prediction) => Some(&prediction.model),
            Analysis::Comparison(comparison) => Some(&comparison.model),
            _ => None,
        }
    }

    /// Adds a regression's held-out errors and, at the data's own rows, each row's fold and prediction.
    pub fn add_cross_validation(&mut self, validation: CrossValidation) {
        if let Some(regression) = self.regression_mut() {
            regression.held_out = Some(validation.held_out);
        }
        if !self.elsewhere {
            self.locals.extend(validation.locals);
        }
        self.notes.append(validation.notes);
    }
}
