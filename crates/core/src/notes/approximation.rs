//! The shortcuts that bear on a result, each with its error.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::results::InferenceError;
use crate::weights::BandwidthValue;
use crate::words::{counted, rounded};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Approximation {
    /// The search used a far-field approximation, perhaps only `above` some number of neighbours. At
    /// `bandwidth` that moved the score by `error`, on the scale of an AIC.
    FarFieldSearch {
        above: Option<f64>,
        bandwidth: BandwidthValue,
        error: f64,
    },
    /// A search of a cross-validation score used a far-field approximation, with an error in percent.
    FarFieldCrossValidation {
        bandwidth: BandwidthValue,
        percent: f64,
    },
    /// A sample of the places showed some bandwidths to trail by `margin` and so many `errors`.
    SampledSearch {
        bandwidths: usize,
        margin: f64,
        errors: f64,
    },
    /// A search in space and time fitted one place in so many: for its first grid, and then to close in. The
    /// first grid may be that of least squares, and not of the method's own criterion.
    SearchInTime {
        strides: [usize; 2],
        by_least_squares: bool,
    },
    /// A search grouped distant rows only above some `neighbors`, where the scores `trail` the best by so much.
    GroupedAbove {
        neighbors: f64,
        trail: f64,
    },
    /// A search of a family interpolated between anchors. At `bandwidth` that moved the score by `error`.
    InterpolatedSearch {
        bandwidth: BandwidthValue,
        error: f64,
    },
    /// A search scored only some of the `places`. The standard error of a score is `percent` of it.
    SearchOnSample {
        places: usize,
        percent: f64,
    },
    /// The search ended where the score had risen by `rise`.
    SearchCutShort {
        end: BandwidthValue,
        rise: f64,
    },
    /// Fits were compared by the `sum` of their terms' traces; `trace` is the chosen one's true trace.
    SummedTraces {
        sum: f64,
        trace: Option<f64>,
    },
    EstimatedInference {
        responses: usize,
        error: InferenceError,
    },
    EstimatedPredictionVariance {
        responses: usize,
    },
    /// Robust or clustered errors come from back-fitting the residuals under random signs.
    EstimatedSandwich {
        responses: usize,
    },
    /// The errors are relative standard errors.
    EstimatedLeungTraces {
        responses: usize,
        statistic_error: f64,
        freedom_error: f64,
    },
    RandomStarts,
    /// Random fields lie on meshes. Of all the terms, `term` has the greatest share of its variance from
    /// what its mesh cannot show.
    Meshes {
        nodes: usize,
        capped: bool,
        term: String,
        unresolved_share: f64,
    },
    /// An approximation in the search of one term's bandwidth.
    ForTerm(String, Box<Approximation>),
    /// An approximation in one model of a comparison.
    InModel(crate::ModelKind, Box<Approximation>),
}

impl fmt::Display for Approximation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Approximation::FarFieldSearch { above, bandwidth, error } => {
                let scope = above.map(|count| format!("above {count} neighbours ")).unwrap_or_default();
                write!(
                    out,
                    "the search scored bandwidths {scope}on a grid, with distant rows grouped; at {bandwidth} that \
                     moves the score by {error:.2} on the scale of an AIC. The fit at the chosen bandwidth is exact"
                )
            }
            Approximation::FarFieldCrossValidation { bandwidth, percent } => write!(
                out,
                "the search scored bandwidths on a grid, with distant rows grouped; at {bandwidth} that moves the \
                 score by {}%. The results at the chosen bandwidth, and `cv`, are exact",
                rounded(*percent, 2)
            ),
            Approximation::SampledSearch { bandwidths, margin, errors } => write!(
                out,
                "the search ruled out {} from a sample of the places, each worse than the best by more than \
                 {margin} on the scale of an AIC plus {errors} standard errors; their scores on the curve are \
                 estimates. The fit at the chosen bandwidth is exact",
                counted(*bandwidths, "bandwidth")
            ),
            Approximation::SearchInTime { strides: [first, last], by_least_squares } => {
let places = |stride: usize| if stride > 1 { format!("one place in {stride}") } else { "every place".into() };
write!(out, "the search in space and time scored its first grid{} at {}, and closed in at {}{}. The fit at the chosen \
                     bandwidths is exact",
if *by_least_squares { " by least squares" } else { "" }, places(*first), places(*last),
if *last > 1 { ", which the intervals allow for" } else { "" })
}
            Approximation::GroupedAbove { neighbors, trail } => write!(
                out,
                "the search scored bandwidths on a grid, and above {neighbors} neighbours with distant rows grouped; \
                 those scores trail the best by at least {trail:.0} on the scale of an AIC. The fit at the chosen \
                 bandwidth is exact"
            ),
            Approximation::InterpolatedSearch { bandwidth, error } => write!(
                out,
                "the search scored broad bandwidths by fitting some places and interpolating between them; at \
                 {bandwidth} that moves the score by {error:.2} on the scale of an AIC. The fit at the chosen \
                 bandwidth is exact"
            ),
            Approximation::SearchOnSample { places, percent } => write!(
                out,
                "the search scored bandwidths at a sample of {places} places; a score's standard error is {}%, \
                 most of which near bandwidths share. The fit at the chosen bandwidth is exact",
                rounded(*percent, 2)
            ),
            Approximation::SearchCutShort { end, rise } => write!(
                out,
                "the search ended at {end}, where the score lies {rise:.0} above the best on the scale of an AIC; \
                 to score broader bandwidths, set a maximum. Every score is exact"
            ),
            Approximation::SummedTraces { sum, trace } => write!(
                out,
                "the fits were compared by the sum of their terms' own effective parameters; for the chosen one \
                 that is {sum:.2}{}",
                trace.map(|trace| format!(", against the model's {trace:.2}")).unwrap_or_default()
            ),
            Approximation::EstimatedInference { responses, error } => write!(
                out,
                "standard errors and effective parameters are estimated from {responses} random responses: 95% of \
                 the standard errors are within {}% of the exact ones, the total of the effective parameters is \
                 within {}, and so the AICc is within {}",
                rounded(100.0 * error.standard_error, 2),
                rounded(error.trace, 2),
                rounded(2.0 * error.trace, 2)
            ),
            Approximation::EstimatedSandwich { responses } => write!(
                out,
                "the robust or clustered standard errors are estimated from the residuals under {responses} sets of \
                 random signs: 95% of them are within {}% of the exact ones",
                rounded(100.0 * 1.96 / (2.0 * *responses as f64).sqrt(), 2)
            ),
            Approximation::EstimatedPredictionVariance { responses } => write!(
                out,
                "the coefficients' share of each prediction's variance is estimated from {responses} random \
                 responses; where that share is a tenth, 95% of the standard errors are within {}% of the exact ones",
                rounded(10.0 * 1.96 / (2.0 * *responses as f64).sqrt(), 1)
            ),
            Approximation::EstimatedLeungTraces { responses, statistic_error, freedom_error } => write!(
                out,
                "the traces of Leung's tests are estimated from {responses} random responses: the standard error is \
                 at most about {}% for an F3 statistic, and {}% for the first degrees of freedom of F2 and F3",
                rounded(100.0 * statistic_error, 2),
                rounded(100.0 * freedom_error, 2)
            ),
            Approximation::RandomStarts => out.write_str(
                "the least covariance determinant is sought from random starts, which can miss it; another seed \
                 shows how much that matters",
            ),
            Approximation::Meshes { nodes, capped, term, unresolved_share } => write!(
                out,
                "the surfaces lie on meshes of {nodes} nodes in all{}. The standard errors allow for finer \
                 variation, which makes up at most {:.0}% of a term's mean variance (`{term}`)",
                if *capped { ", fewer than the data could use, to bound the time" } else { "" },
                (100.0 * unresolved_share).ceil()
            ),
            Approximation::InModel(model, approximation) => write!(out, "in `{model}`, {approximation}"),
            Approximation::ForTerm(term, approximation) => write!(out, "for `{term}`, {approximation}"),
        }
    }
}
