//! Warnings about how well a regression fits as a whole.

use serde::{Deserialize, Serialize};

use crate::family::Family;
use crate::message;
use crate::message::{Message, Part};
use crate::words::{counted, rounded};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum QualityWarning {
    /// The local fits reproduce the response; `globally` if the global regression does too.
    NoResidual {
        response: String,
        globally: bool,
    },
    /// The AICc is above that of the global regression by `excess`.
    WorseThanGlobal {
        excess: f64,
        family: Family,
        multiscale: bool,
    },
    CostlyPenalty {
        r2: f64,
        /// That of least squares at the same bandwidth.
        plain_r2: f64,
        /// That of OLS, where OLS is the better fit.
        global_r2: Option<f64>,
        /// The fit's own and that of OLS, where these show OLS to be the better.
        aicc: Option<(f64, f64)>,
        /// The mean intercept without the penalty and with it, where it has shrunk.
        intercepts: Option<[f64; 2]>,
        /// Whether the penalty is a limit on the condition number.
        limits_condition: bool,
    },
    FlatResponse {
        response: String,
        places: usize,
    },
}

impl QualityWarning {
    pub(crate) fn message(&self) -> Message {
        match self {
            QualityWarning::NoResidual { response, globally: true } => format!(
                "the fit leaves no residual: `{response}` is a combination of the terms over all the data, so the \
                 bandwidth and the tests rest on rounding; leave out any term that was computed from it"
            )
            .into(),
            QualityWarning::NoResidual { response, globally: false } => format!(
                "the fit leaves no residual: each window reproduces `{response}`, so the tests rest on rounding; \
                 unless the data have no noise, use a broader bandwidth, and look for repeated rows or a term \
                 that was computed from the response"
            )
            .into(),
            QualityWarning::WorseThanGlobal { excess, family, multiscale } => message!(
                format!(
                    "the local model is worse than {}, whose AICc is lower by {}, so the maps of its coefficients \
                     are mostly noise; use the global regression, a broader bandwidth{}, or ",
                    if *family == Family::Gaussian { "OLS" } else { "the global one" },
                    rounded(*excess, 3),
                    if *multiscale { " for some terms" } else { "" }
                ),
                Part::option("global"),
                " for the terms that need not vary"
            ),
            QualityWarning::CostlyPenalty { r2, plain_r2, global_r2, aicc, intercepts, limits_condition } => {
                let ols = match (aicc, global_r2) {
                    (Some((own, ols)), _) => format!(", and the fit is worse than OLS (AICc {own:.1} against {ols:.1})"),
                    (None, Some(ols)) => format!(", and the fit is worse than OLS (R² {ols:.3})"),
                    (None, None) => String::new(),
                };
                let shrinking = intercepts.map(|[plain, penalised]| {
                    format!(
                        ". It shrinks the mean intercept from {} to {}, and the slopes make up for that, so even \
                         their signs may be wrong",
                        rounded(plain, 3),
                        rounded(penalised, 3)
                    )
                });
                let cure = match limits_condition {
                    true => message!("add ", Part::option("standardize"), ", or use ", Part::option("compensate"), " instead"),
                    false => "weaken the penalty".into(),
                };
                message!(
                    format!(
                        "the penalty is costly: R² is {r2:.3}, against {plain_r2:.3} at this bandwidth without the \
                         penalty{ols}{}; ",
                        shrinking.unwrap_or_default()
                    ),
                    cure
                )
            }
            QualityWarning::FlatResponse { response, places } => format!(
                "the response `{response}` hardly varies among the neighbours of {}, so `local_r2` is empty \
                 there; if it is fixed in part of the map, by a limit or a filled-in value, leave that part out",
                counted(*places, "place")
            )
            .into(),
        }
    }
}
