//! The choice of diagnostics, and the models that each is defined for.

use std::ops::Range;

use super::Correction;
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::gwr::Gwr;
use crate::lag::Adjacency;
use crate::mgwr::{Inference, Mgwr, Strategy};
use crate::variants::Variant;
use crate::words::words;

const PERMUTATIONS: usize = 99;
const NEIGHBORS: usize = 10;
const MOST_RUNS: usize = 100_000_000;

words! {
    /// A check of a fitted regression.
    pub enum Diagnostic("diagnostic") {
        /// Local condition numbers, variance decomposition proportions, correlations and variance
        /// inflation factors.
        Collinearity = "collinearity",
        /// The F tests of Leung, Mei and Zhang (2000), and the analysis of variance.
        Leung = "leung",
        /// Whether each coefficient varies more than it does when the rows are shuffled.
        MonteCarlo = "monte-carlo",
        /// Whether each coefficient varies, by a bootstrap from the model in which it alone does not.
        Variability = "variability",
        /// Moran's I of the residuals.
        Moran = "moran",
        /// Each row's share of the cross-validation score.
        CvShare = "cv-share",
    }
}

/// The checks that follow a fit. The default is none.
///
/// ```
/// use geoweight_core::{Correction, Diagnostic, Gwr};
///
/// let mut gwr = Gwr::new("price ~ area + age".parse()?);
/// gwr.diagnostics.list = vec![Diagnostic::Collinearity, Diagnostic::Moran];
/// gwr.diagnostics.correction = Correction::BenjaminiHochberg;
/// gwr.check()?;
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Diagnostics {
    /// What to check.
    pub list: Vec<Diagnostic>,
    /// The number of runs of each simulated test; by default 99, and up to 199 for the variability.
    pub permutations: Option<usize>,
    /// How many runs to pass over first. A run depends only on the seed and its number, so stretches
    /// of a test can be made apart and their counts added.
    pub skip_permutations: usize,
    /// The number of nearest other rows that Moran's I takes as neighbours; by default 10.
    pub neighbors: Option<usize>,
    /// How the tests of the local coefficients allow for their number.
    pub correction: Correction,
}

impl Diagnostics {
    pub(crate) fn has(&self, diagnostic: Diagnostic) -> bool {
        self.list.contains(&diagnostic)
    }

    pub(crate) fn neighbors(&self) -> usize {
        self.neighbors.unwrap_or(NEIGHBORS)
    }

    /// The numbers of the runs of a simulated test.
    pub(crate) fn runs(&self) -> Range<usize> {
        self.skip_permutations..self.skip_permutations + self.permutations.unwrap_or(PERMUTATIONS)
    }

    /// Refuses what is not defined for a regression with one bandwidth.
    pub(crate) fn check_single(&self, gwr: &Gwr) -> Result<()> {
        let nonlinear = matches!(gwr.variant, Some(Variant::Lasso(_) | Variant::Quantile(_)));
        let name = gwr.variant.map_or("", Variant::name);
        let untested = nonlinear.then(|| format!("a {name} fit has no standard errors"));
        self.check(untested, |diagnostic| match diagnostic {
            Diagnostic::Leung | Diagnostic::Moran | Diagnostic::CvShare if nonlinear => {
                Some(format!("a {name} fit has no hat matrix"))
            }
            Diagnostic::Leung
                if matches!(gwr.variant, Some(Variant::Ridge(_) | Variant::MaxCondition(_))) =>
            {
                Some("a ridge is biased even where nothing varies, and the tests need an unbiased fit".into())
            }
            Diagnostic::MonteCarlo if gwr.autoregressive.is_some() => {
                Some("the lag of the response would not follow the shuffled rows".into())
            }
            Diagnostic::MonteCarlo if gwr.heteroskedastic => {
                Some("rows cannot change places where their variance depends on the place".into())
            }
            Diagnostic::Variability if matches!(gwr.variant, Some(Variant::Quantile(_))) => {
                Some("it tests the coefficients of the mean, not those of a quantile".into())
            }
            Diagnostic::Variability if gwr.autoregressive.is_some() => {
                Some("the lag of the response would not follow the simulated errors".into())
            }
            Diagnostic::Variability if gwr.robust.is_some() || gwr.heteroskedastic => Some(
                "weights learned from the local fit would favour it; the test allows for unequal variances \
                 without them"
                    .into(),
            ),
            _ => family_obstacle(diagnostic, &gwr.likelihood, !gwr.global.is_empty()),
        })
    }

    /// Refuses what is not defined for a multiscale regression.
    pub(crate) fn check_multiscale(&self, mgwr: &Mgwr) -> Result<()> {
        let untested = (mgwr.inference == Inference::None).then(|| "the inference is `none`".to_owned());
        self.check(untested.clone(), |diagnostic| match diagnostic {
            Diagnostic::Leung | Diagnostic::MonteCarlo | Diagnostic::Moran
                if mgwr.strategy == Strategy::TwoStage =>
            {
                Some(
                    "it refits by back-fitting, which the held terms of a two-stage fit do not follow".into(),
                )
            }
            Diagnostic::Leung | Diagnostic::CvShare if untested.is_some() => untested.clone(),
            _ => family_obstacle(diagnostic, &mgwr.likelihood, true),
        })
    }

    /// `untested` says why the model has no local tests, and `obstacle` why it cannot have a diagnostic.
    fn check(&self, untested: Option<String>, obstacle: impl Fn(Diagnostic) -> Option<String>) -> Result<()> {
        let refuse = |reason: String| Err(Error::Setting(reason));
        if let Some((diagnostic, reason)) = self.list.iter().find_map(|&it| Some((it, obstacle(it)?))) {
            return refuse(format!("the diagnostic `{diagnostic}` is not defined here: {reason}"));
        }
        if let Some(reason) = untested.filter(|_| self.correction != Correction::default()) {
            return refuse(format!("there are no local tests to correct: {reason}"));
        }
        if self.permutations.is_some_and(|runs| !(1..=MOST_RUNS).contains(&runs))
            || self.skip_permutations > MOST_RUNS
        {
            return refuse(format!("the number of permutations must be from 1 to {MOST_RUNS}"));
        }
        if self.has(Diagnostic::Variability) && self.skip_permutations > 0 {
            return refuse("the diagnostic `variability` cannot be made in parts, so skip no runs".into());
        }
        let simulates = [Diagnostic::MonteCarlo, Diagnostic::Variability, Diagnostic::Moran]
            .iter()
            .any(|&it| self.has(it));
        if !simulates && (self.permutations.is_some() || self.skip_permutations > 0) {
            return refuse(
                "permutations belong to the diagnostics `monte-carlo`, `variability` and `moran`; ask for one".into(),
            );
        }
        if self.neighbors.is_some() && !self.has(Diagnostic::Moran) {
            return refuse(
                "the neighbours belong to the diagnostic `moran`; for the kernel, set the bandwidth".into(),
            );
        }
        Adjacency::Neighbors(self.neighbors()).check()
    }
}

/// Why a family cannot have a diagnostic. A mixed or multiscale model is `scored`.
fn family_obstacle(diagnostic: Diagnostic, likelihood: &Likelihood, scored: bool) -> Option<String> {
    let family = likelihood.family;
    match diagnostic {
        _ if likelihood.is_gaussian() => None,
        Diagnostic::Collinearity => None,
        Diagnostic::MonteCarlo => scored.then(|| {
            format!("the working response of a mixed or multiscale {family} fit would not follow the shuffled rows")
        }),
        _ => Some(format!("it rests on least squares with normal errors, but the family is {family}")),
    }
}
