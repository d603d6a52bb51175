//! The distributions of a response that is not Gaussian: counts, proportions and positive amounts.

mod distribution;
mod forecast;
mod outcome;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::search::Criterion;
use crate::words::words;

pub(crate) use distribution::{Case, Distribution, LARGEST_ETA, total};
pub(crate) use forecast::NewObservation;
pub(crate) use outcome::FamilyResponse;

words! {
    /// The distribution of the response.
    pub enum Family("family") {
        /// Any numbers, by least squares.
        Gaussian = "gaussian",
        /// Counts, with the log link.
        Poisson = "poisson",
        /// 0 or 1, or successes out of a number of trials, with the logit link.
        Binomial = "binomial",
        /// Positive amounts whose spread grows with their mean, with the log link.
        Gamma = "gamma",
        /// Counts of variance μ + μ²/θ, with the log link and one θ for the whole map.
        NegativeBinomial = "negative-binomial",
    }
}

/// The family of a regression, and the columns that go with it.
///
/// ```
/// use geoweight_core::{Family, Gwr};
///
/// let mut gwr = Gwr::new("deaths ~ poverty".parse()?);
/// gwr.likelihood.family = Family::Poisson;
/// gwr.likelihood.exposure = Some("population".into());
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Likelihood {
    /// The distribution of the response.
    pub family: Family,
    /// A column that is added to the linear predictor.
    pub offset: Option<String>,
    /// A column whose logarithm is added to the linear predictor, such as the population at risk.
    pub exposure: Option<String>,
    /// The column of the numbers of trials of a binomial response; without it each row is one trial.
    pub trials: Option<String>,
    /// Whether to apply Firth's (1993) penalty, which keeps estimates finite among neighbours that
    /// are all zeros or of one class.
    pub firth: bool,
}

impl Likelihood {
    /// Refuses settings that do not go together, or with the `criterion` of a search.
    pub(crate) fn check(&self, criterion: Criterion) -> Result<()> {
        let family = self.family;
        let reason = match family {
            Family::NegativeBinomial if criterion == Criterion::Gcv => {
                "gcv compares deviances, but those of a negative binomial model change their scale with \
                 theta; choose another criterion"
                    .into()
            }
            _ if self.trials.is_some() && family != Family::Binomial => {
                format!("trials belong to the binomial family, but the family is {family}")
            }
            Family::Gaussian if self.offset.is_some() || self.exposure.is_some() => {
                "an offset or exposure needs a family such as poisson; in a gaussian model, subtract it \
                 from the response, as in `I(y - offset) ~ x`"
                    .into()
            }
            Family::Gaussian | Family::Gamma if self.firth => format!(
                "Firth's penalty is for counts and proportions; the estimates of a {family} model are \
                 finite without it"
            ),
            _ => return Ok(()),
        };
        Err(Error::Setting(reason))
    }

    /// The columns that are named here.
    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        [&self.offset, &self.exposure, &self.trials].into_iter().flatten().map(String::as_str)
    }

    /// Whether the variance follows from the mean, with no dispersion to estimate.
    pub(crate) fn fixes_variance(&self) -> bool {
        !matches!(self.family, Family::Gaussian | Family::Gamma)
    }

    pub(crate) fn is_gaussian(&self) -> bool {
        self.family == Family::Gaussian
    }
}
