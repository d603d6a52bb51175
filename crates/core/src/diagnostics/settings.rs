//! The choice of diagnostics, and of the correction of the local tests.

use std::ops::Range;

use crate::descriptive::lag::Adjacency;
use crate::error::{Error, Result};
use crate::inference::Correction;
use crate::inference::permutation::{check_runs, wrong_runs};
use crate::words::words;

const PERMUTATIONS: usize = 99;
const NEIGHBORS: usize = 10;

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
        /// Whether one curve for the whole map fits as well as each local slope, by AICc.
        Curvature = "curvature",
    }
}

impl Diagnostic {
    /// Whether it tests what a linear fit leaves, which under a family is the fit of the working response.
    pub(crate) fn tests_residuals(self) -> bool {
        matches!(self, Diagnostic::Variability | Diagnostic::Moran)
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

    /// `untested` says why the model has no local tests, and `obstacle` why it cannot have a diagnostic.
    pub(crate) fn check(
        &self,
        untested: Option<String>,
        obstacle: impl Fn(Diagnostic) -> Option<String>,
    ) -> Result<()> {
        let refuse = |reason: String| Err(Error::Setting(reason));
        if let Some((diagnostic, reason)) = self.list.iter().find_map(|&it| Some((it, obstacle(it)?))) {
            return refuse(format!("the diagnostic `{diagnostic}` is not defined here: {reason}"));
        }
        if let Some(reason) = untested.filter(|_| self.correction != Correction::default()) {
            return refuse(format!("there are no local tests to correct: {reason}"));
        }
        if self.permutations == Some(0) {
            return Err(wrong_runs());
        }
        check_runs(self.permutations.unwrap_or(0).max(self.skip_permutations))?;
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
