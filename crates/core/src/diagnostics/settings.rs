//! The choice of diagnostics, and the models that each is defined for.

use std::ops::Range;

use super::Correction;
use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::mgwr::{Inference, Mgwr};
use crate::variants::Variant;
use crate::words::words;

const PERMUTATIONS: usize = 99;
const MOST_RUNS: usize = 100_000_000;

words! {
    /// A check of a fitted regression.
    pub enum Diagnostic("diagnostic") {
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
/// gwr.diagnostics.list = vec![Diagnostic::CvShare];
/// gwr.diagnostics.correction = Correction::BenjaminiHochberg;
/// gwr.check()?;
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Diagnostics {
    /// What to check.
    pub list: Vec<Diagnostic>,
    /// The number of runs of each simulated test; by default 99.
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
            Diagnostic::CvShare if nonlinear => Some(format!("a {name} fit has no hat matrix")),
            _ => None,
        })
    }

    /// Refuses what is not defined for a multiscale regression.
    pub(crate) fn check_multiscale(&self, mgwr: &Mgwr) -> Result<()> {
        let untested = (mgwr.inference == Inference::None).then(|| "the inference is `none`".to_owned());
        self.check(untested.clone(), |diagnostic| match diagnostic {
            Diagnostic::CvShare => untested.clone(),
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
        Ok(())
    }
}
