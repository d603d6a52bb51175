//! The numbers that say how well a whole regression fits.

use serde::{Deserialize, Serialize};

use crate::search::Criterion;

/// One such number. S is the hat matrix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Measure {
    /// The residual sum of squares.
    Rss,
    /// The share of the response's variation that is explained.
    R2,
    /// The deviance of a family.
    Deviance,
    /// The deviance under one intercept for the whole map.
    NullDeviance,
    /// The share of the null deviance that is explained.
    DevianceExplained,
    /// The loss that a quantile regression minimises.
    CheckLoss,
    /// tr S, the effective number of parameters.
    TraceS,
    /// tr S'S.
    TraceSts,
    /// The error variance.
    Sigma2,
    /// Akaike's criterion, corrected for small samples.
    Aicc,
    /// The same for the response in the data's units, which compares fits whether standardised or not.
    OriginalAicc,
    /// Akaike's criterion.
    Aic,
    /// The Bayesian criterion.
    Bic,
    /// The mean squared leave-one-out residual.
    Cv,
    /// Generalised cross-validation.
    Gcv,
    /// The θ of the negative binomial.
    Theta,
    /// The dispersion of the gamma family.
    Dispersion,
    /// Pearson's χ² over its degrees of freedom, where the family holds that to be 1.
    Overdispersion,
}

/// The measures that a fit has, which depend on its family and estimator.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Measures(Vec<(Measure, f64)>);

impl Measures {
    /// A measure, if the fit has it and it is finite.
    pub fn get(&self, measure: Measure) -> Option<f64> {
        self.iter().find(|entry| entry.0 == measure).map(|entry| entry.1).filter(|value| value.is_finite())
    }

    /// Every measure that the fit has, also where it came out undefined.
    pub fn iter(&self) -> impl Iterator<Item = (Measure, f64)> {
        self.0.iter().copied()
    }

    pub(crate) fn set(&mut self, measure: Measure, value: f64) {
        match self.0.iter_mut().find(|entry| entry.0 == measure) {
            Some(entry) => entry.1 = value,
            None => self.0.push((measure, value)),
        }
    }
}

impl FromIterator<(Measure, f64)> for Measures {
    fn from_iter<I: IntoIterator<Item = (Measure, f64)>>(entries: I) -> Self {
        Measures(entries.into_iter().collect())
    }
}

impl From<Criterion> for Measure {
    fn from(criterion: Criterion) -> Self {
        match criterion {
            Criterion::Aicc => Measure::Aicc,
            Criterion::Aic => Measure::Aic,
            Criterion::Bic => Measure::Bic,
            Criterion::Cv => Measure::Cv,
            Criterion::Gcv => Measure::Gcv,
        }
    }
}
