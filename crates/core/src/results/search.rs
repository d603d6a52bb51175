//! What a bandwidth search saw.

use serde::{Deserialize, Serialize};

use crate::search::Criterion;
use crate::weights::BandwidthValue;

/// A finished search.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Search {
    /// What was minimised.
    pub criterion: Criterion,
    /// The lower bound.
    pub min: BandwidthValue,
    /// The upper bound.
    pub max: BandwidthValue,
    /// The bandwidths that were tried, and how they did.
    pub scores: Scores,
}

/// The scores of a search.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Scores {
    /// The curve of the one bandwidth.
    Single(ScoreCurve),
    /// A curve by term; `None` where the term's bandwidth was set.
    ByTerm(Vec<Option<ScoreCurve>>),
    /// Whole multiscale fits that were compared.
    Trials(Vec<TrialFit>),
}

/// The criterion over the bandwidths.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScoreCurve {
    /// The finite scores, by rising bandwidth.
    pub points: Vec<(BandwidthValue, f64)>,
    /// Whether every bandwidth of the range was scored.
    pub exhaustive: bool,
    /// The bandwidths that hold 95% of the Akaike weight, where the scores rest on a likelihood.
    pub interval: Option<[BandwidthValue; 2]>,
}

/// One multiscale fit that a search compared with others.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct TrialFit {
    /// The bandwidths by term.
    pub bandwidths: Vec<BandwidthValue>,
    /// The criterion; infinite if the fit did not converge.
    pub score: f64,
}
