//! Warnings from the diagnostics of a regression.

use serde::{Deserialize, Serialize};

use crate::message::Message;
use crate::words::counted;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum DiagnosticWarning {
    HighConditionNumber {
        limit: f64,
        places: usize,
    },
    NoLeaveOneOutFit {
        rows: usize,
    },
    NoCvShareElsewhere,
    NothingVaries(Test),
    FailedRuns {
        runs: usize,
    },
    /// The back-fitting of the test's own responses did not converge.
    Unconverged(Test),
    /// The model in which the term is constant leaves no residual.
    NoVariabilityTest {
        term: String,
    },
    /// The test rejects a true null hypothesis too often.
    TooLiberal {
        test: Test,
        causes: Vec<Cause>,
    },
    LagTakenAsGiven,
    NoSlopeToBend,
    /// The model with a curve in place of the term's local slope could not be fitted.
    NoCurve {
        term: String,
        cause: String,
    },
}

/// A test that a warning is about.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Test {
    Anova,
    Leung,
    MonteCarlo,
    Moran,
    Variability { term: String },
}

/// Why a test is too liberal.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Cause {
    FewDegreesOfFreedom,
    LeakBetweenTerms,
    PatternedPredictors,
    SearchedBandwidth,
    LearnedWeights,
}

impl DiagnosticWarning {
    pub(crate) fn message(&self) -> Message {
        let text = match self {
            DiagnosticWarning::HighConditionNumber { limit, places } => format!(
                "the condition number is above {limit} at {}, where the terms are hard to tell apart; see \
                 which have a `vdp_` above 0.5. If one is the intercept, standardising may be enough",
                counted(*places, "place")
            ),
            DiagnosticWarning::NoLeaveOneOutFit { rows } => format!(
                "there is no leave-one-out fit for {}, so `cv_share` divides the score among the rest",
                counted(*rows, "row")
            ),
            DiagnosticWarning::NoCvShareElsewhere => {
                "there is no `cv_share`, which belongs to the data's own rows".into()
            }
            DiagnosticWarning::NothingVaries(test) => {
                format!("every term is global, so there is nothing for {} to test", test.name())
            }
            DiagnosticWarning::FailedRuns { runs } => format!(
                "the fit failed in {} of the Monte Carlo test, whose p-values rest on the others",
                counted(*runs, "run")
            ),
            DiagnosticWarning::Unconverged(test) => format!(
                "the back-fitting for {} did not converge, so {} rough; standardise, or leave out terms that \
                 are nearly collinear",
                test.name(),
                if matches!(test, Test::Variability { .. }) { "its p-value is" } else { "the p-values are" }
            ),
            DiagnosticWarning::NoVariabilityTest { term } => format!(
                "the variability of `{term}` has no test, since the model with it constant leaves no residual"
            ),
            DiagnosticWarning::TooLiberal { test, causes } => {
                let subject = match test {
                    Test::Anova => "the ANOVA is".into(),
                    Test::Leung => "Leung's F2 and F3 can be".into(),
                    _ => format!("{} can be", test.name()),
                };
                format!(
                    "{subject} too liberal here, since {}; take a small p-value as a hint, and confirm it with \
                     the diagnostic `variability`",
                    Vec::from_iter(causes.iter().map(|cause| cause.text())).join(", and ")
                )
            }
            DiagnosticWarning::NoSlopeToBend => "no local term is a number with three values or more, so the diagnostic `curvature` has nothing to try".into(),
DiagnosticWarning::NoCurve { term, cause } => format!("a curve could not be fitted in place of the local slope of `{term}`: {cause}"),
DiagnosticWarning::LagTakenAsGiven => {
                "the tests take `lag` as given, though it is made of the response, so their p-values are rough"
                    .into()
            }
        };
        text.into()
    }
}

impl Test {
    fn name(&self) -> String {
        match self {
            Test::Anova => "the ANOVA".into(),
            Test::Leung => "Leung's tests".into(),
            Test::MonteCarlo => "the Monte Carlo test".into(),
            Test::Moran => "the test of Moran's I".into(),
            Test::Variability { term } => format!("the variability of `{term}`"),
        }
    }
}

impl Cause {
    fn text(self) -> &'static str {
        match self {
            Cause::FewDegreesOfFreedom => "it gives the local model too few degrees of freedom",
            Cause::LeakBetweenTerms => "a constant term can take up the variation of another",
            Cause::PatternedPredictors => "shuffling also undoes any spatial pattern of the predictors",
            Cause::SearchedBandwidth => "the bandwidth was chosen to fit these data",
            Cause::LearnedWeights => "the case weights were learned from the fit",
        }
    }
}
