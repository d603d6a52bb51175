//! Warnings about the choice of bandwidths, or of terms.

use serde::{Deserialize, Serialize};

use crate::message::Message;
use crate::weights::BandwidthValue;
use crate::words::listed;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum SearchWarning {
    OnBound {
        searched: Searched,
        bandwidth: BandwidthValue,
        bound: Bound,
    },
    /// The terms of a multiscale fit that lie on one bound, each with its bandwidth.
    TermsOnBound {
        terms: Vec<(String, BandwidthValue)>,
        bound: Bound,
    },
    SeparatedAtEveryBandwidth,
    /// Bandwidths near the chosen one were passed over, since they leave some place separated.
    SkippedSeparated {
        broadest: BandwidthValue,
        chosen: BandwidthValue,
    },
    CyclingBandwidths {
        terms: Vec<String>,
    },
    BandwidthsMovedWithWeights {
        rounds: usize,
    },
    /// A forward selection could not score some models; `cause` is the error of the first.
    UnscoredModels {
        count: usize,
        tried: usize,
        cause: Option<String>,
    },
    InterceptAloneIsBest,
}

/// Whose bandwidth was searched.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Searched {
    AllTerms,

    /// The GWR that starts a two-stage fit.
    FirstStage,
}

/// An end of a search.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Bound {
    Lower,
    /// The lower end, where many rows share so many distinct places.
    FewPlaces {
        places: usize,
    },
    /// The upper end that the user set.
    Upper,
    /// The default upper end, beyond which little would change.
    Broadest,
}

impl SearchWarning {
    pub(crate) fn message(&self) -> Message {
        let text = match self {
            SearchWarning::OnBound { searched, bandwidth, bound } => {
                let whose = match searched {
                    Searched::AllTerms => String::new(),

                    Searched::FirstStage => " of the first stage".into(),
                };
                let side = if matches!(bound, Bound::Lower | Bound::FewPlaces { .. }) { "lower" } else { "upper" };
                let advice: &str = match bound {
Bound::FewPlaces { places } => &format!("the rows lie at only {places} distinct places, and narrower windows would hold too few of them to be trusted"),
                    Bound::Lower => {
                        "the data vary at a finer scale, perhaps with a variable that was left out; try a lower \
                         minimum bandwidth"
                    }
                    Bound::Upper => "a broader one may be better; try a higher maximum bandwidth",
                    Bound::Broadest => "there is little sign of variation over space",
                };
                format!("the best bandwidth{whose}, {bandwidth}, lies on the {side} bound of the search: {advice}")
            }
            SearchWarning::TermsOnBound { terms, bound } => {
                let each = Vec::from_iter(terms.iter().map(|(term, size)| format!("`{term}` ({size})")));
                let (noun, verb) = if terms.len() == 1 { ("bandwidth", "lies") } else { ("bandwidths", "lie") };
                let (side, advice) = match bound {
                    Bound::Lower => (
                        "lower",
                        "the data may vary at a finer scale, perhaps with a variable that was left out; judge a \
                         lower minimum bandwidth by its held-out error",
                    ),
                    _ => ("upper", "a broader one may be better; try a higher maximum bandwidth"),
                };
                format!("the best {noun} of {} {verb} on the {side} bound of the search: {advice}", each.join(", "))
            }
            SearchWarning::SeparatedAtEveryBandwidth => {
                "some place is separated at every bandwidth, so the search scored such places by their last round"
                    .into()
            }
            SearchWarning::SkippedSeparated { broadest, chosen } => format!(
                "the search skipped bandwidths as broad as {broadest}, which leave some place separated; \
                 with Firth's penalty a narrower one than {chosen} may be best"
            ),
            SearchWarning::CyclingBandwidths { terms } => format!(
                "the bandwidths of {} kept cycling, so they were frozen at the best combination seen",
                listed(terms)
            ),
            SearchWarning::BandwidthsMovedWithWeights { rounds } => {
                format!("the bandwidths still moved after {rounds} rounds of reweighting; these are the last")
            }
            SearchWarning::UnscoredModels { count, tried, cause } => {
                let cause = cause.as_ref().map(|cause| format!("; for the first, {cause}")).unwrap_or_default();
                format!("passed over {count} of the {tried} models for want of a score{cause}")
            }
            SearchWarning::InterceptAloneIsBest => {
                "the intercept alone scores better than the selected model, so no term earns its place".into()
            }
        };
        text.into()
    }
}
