//! Warnings about the estimates of a regression and their standard errors.

use serde::{Deserialize, Serialize};

use crate::family::Family;
use crate::message;
use crate::message::{Message, Part};
use crate::weights::BandwidthValue;
use crate::words::{counted, rounded};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum FitWarning {
    TooFewNeighbors {
        places: usize,
    },
    /// At `places` some term is held at its global coefficient. Each of the `terms` has its own count, as
    /// has each factor whose base level, named as `kind[barn]`, is absent somewhere.
    Held {
        places: usize,
        terms: Vec<(String, usize)>,
        absent_bases: Vec<(String, usize)>,
    },
    Separated {
        places: usize,
    },
    GlobalModelSeparated,
    /// The response's variance is `ratio` times what the family allows.
    Overdispersed {
        family: Family,
        ratio: f64,
    },
    ThetaOnBound,
    LaggedResponse,
    PlanesInDegrees,
    WeightsUnconverged {
        rounds: usize,
        change: f64,
    },
    /// The bandwidth is that of a mixed model; a multiscale one has no single bandwidth.
    ScoringUnconverged {
        bandwidth: Option<BandwidthValue>,
    },
    BackfittingUnconverged {
        sweeps: usize,
        change: f64,
        tolerance: f64,
    },
    /// The terms that a multiscale fit centred, each with its mean.
    Centred {
        centres: Vec<(String, f64)>,
    },
    ErrorsUnconverged,
    EstimatedErrorsLeftOut,
    ErrorsElsewhereUnconverged,
    TwoStageErrorsLeftOut {
        above_rows: usize,
    },
}

/// A warning names at most this many terms.
const NAMED_TERMS: usize = 8;

impl FitWarning {
    /// `counts` are the places where each of the model's `terms` is held.
    pub(crate) fn held(
        places: usize,
        terms: &[String],
        counts: &[usize],
        absent_bases: Vec<(String, usize)>,
    ) -> Self {
        let terms = terms.iter().cloned().zip(counts.iter().copied()).filter(|term| term.1 > 0).collect();
        FitWarning::Held { places, terms, absent_bases }
    }

    pub(crate) fn message(&self) -> Message {
        const UNSETTLED: &str =
            "the back-fitting for the standard errors did not converge, so they may be too small";
        let text = match self {
            FitWarning::TooFewNeighbors { places } => format!(
                "there are too few neighbours within reach of {}, whose results are empty",
                counted(*places, "place")
            ),
            FitWarning::Held { places, terms, absent_bases } => return held(*places, terms, absent_bases),
            FitWarning::Separated { places } => format!(
                "the neighbours of {} are separated (all zeros, of one class, or split perfectly by the terms), \
                 so estimates there are empty and the column `separated` is 1; use a broader bandwidth, or \
                 Firth's penalty",
                counted(*places, "place")
            ),
            FitWarning::GlobalModelSeparated => {
                "the global model is separated: over all the data, the terms pick out rows that are all zeros \
                 or of one class, so it has no finite estimates; leave a term out, or use Firth's penalty"
                    .into()
            }
            FitWarning::Overdispersed { family, ratio } => {
                let remedy = match family {
                    Family::Poisson => "try the negative-binomial family",
                    _ => "look for a missing predictor, or fit the rows' proportions as a gaussian response",
                };
                format!(
                    "the response is overdispersed: its variance is {ratio:.2} times what the {family} family \
                     allows, so the standard errors should be about {:.2} times as large, and a search chooses \
                     too narrow a bandwidth; {remedy}",
                    ratio.sqrt()
                )
            }
            FitWarning::ThetaOnBound => {
                "theta lies on its upper bound: the counts vary no more than Poisson's, so use the poisson family"
                    .into()
            }
            FitWarning::LaggedResponse => {
                "least squares is biased where a lag of the response is a term, and its standard errors are too \
                 small; take the autoregressive fit as a description"
                    .into()
            }
            FitWarning::PlanesInDegrees => {
                "the local planes are in longitude and latitude, which serve badly near a pole and where the \
                 data close round the globe; project the coordinates if you can"
                    .into()
            }
            FitWarning::WeightsUnconverged { rounds, change } => format!(
                "the case weights did not converge in {rounds} rounds (one still moved by {change:.1e}); \
                 a broader bandwidth may settle them"
            ),
            FitWarning::ScoringUnconverged { bandwidth: Some(bandwidth) } => format!(
                "local scoring did not converge at the bandwidth {bandwidth}, so the results are those of its \
                 last round; use a broader bandwidth, or fewer local terms"
            ),
            FitWarning::ScoringUnconverged { bandwidth: None } => {
                "local scoring did not converge, so the results are those of its last round; use broader \
                 bandwidths, or fewer terms"
                    .into()
            }
            FitWarning::BackfittingUnconverged { sweeps, change, tolerance } => format!(
                "back-fitting did not converge in {}: the last change was {}, against a tolerance of \
                 {tolerance:e}; allow more sweeps, standardise, or leave out terms that are nearly collinear",
                counted(*sweeps, "sweep"),
                rounded(*change, 2)
            ),
            FitWarning::ErrorsUnconverged => {
                format!("{UNSETTLED}; standardise, or leave out terms that are nearly collinear")
            }
            FitWarning::Centred { centres } => {
                let each = centres.iter().map(|(term, mean)| format!("`{term}` at {}", rounded(*mean, 6)));
                format!(
                    "a term far from 0 would act as a second intercept, so the fit centres {}; the slopes keep \
                     their units, `beta_Intercept` is the intercept there, and `beta_original_Intercept` that at 0",
                    Vec::from_iter(each).join(" and ")
                )
            }
            FitWarning::EstimatedErrorsLeftOut => {
                "there are no standard errors, since the terms are too nearly collinear for estimated inference to \
                 keep its bound; leave out one of the collinear terms"
                    .into()
            }
            FitWarning::ErrorsElsewhereUnconverged => UNSETTLED.into(),
            FitWarning::TwoStageErrorsLeftOut { above_rows } => format!(
                "the standard errors of a two-stage fit take time that grows as n³, so they are left out \
                 above {above_rows} rows; ask for exact inference to have them"
            ),
        };
        text.into()
    }
}

fn held(places: usize, terms: &[(String, usize)], absent_bases: &[(String, usize)]) -> Message {
    let with_counts = |entries: &[(String, usize)]| {
        let named = entries.iter().take(NAMED_TERMS).map(|(name, count)| format!("`{name}` at {count}"));
        let rest = (entries.len() > NAMED_TERMS).then(|| format!("and {} more", entries.len() - NAMED_TERMS));
        Vec::from_iter(named.chain(rest)).join(", ")
    };
    let places = counted(places, "place");
    let what = match terms {
        [(term, _)] => format!(
            "`{term}` is constant, or a combination of earlier terms, among the neighbours of {places}"
        ),
        _ => format!(
            "some terms are constant, or a combination of earlier terms, among the neighbours of {places} ({})",
            with_counts(terms)
        ),
    };
    let cause = match absent_bases {
        [] => String::new(),
        _ => format!(", which happens where a factor's base level is absent ({})", with_counts(absent_bases)),
    };
    message!(
        format!(
            "{what}{cause}; there such a term is held at its global coefficient, and its results are empty. "
        ),
        "To estimate it once for the whole map, name it in ",
        Part::option("global")
    )
}
