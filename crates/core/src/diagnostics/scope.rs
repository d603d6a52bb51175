//! The models that each diagnostic is defined for.

use crate::diagnostics::{Diagnostic, Diagnostics};
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::gwr::{Gwr, Robust};

use crate::mgwr::{Inference, Mgwr, Strategy};

impl Diagnostics {
    /// Refuses what is not defined for a regression with one bandwidth.
    pub(crate) fn check_single(&self, gwr: &Gwr) -> Result<()> {
        let can = gwr.capabilities();
        let name = gwr.estimator_name();
        let untested = (!can.linear).then(|| format!("a {name} fit has no standard errors"));
        gwr.uncertainty.check(untested.as_deref())?;
        gwr.uncertainty.check_family(gwr.likelihood.family)?;
        self.check(untested, |diagnostic| match diagnostic {
            Diagnostic::Leung | Diagnostic::Moran | Diagnostic::CvShare if !can.linear => {
                Some(format!("a {name} fit has no hat matrix"))
            }
            Diagnostic::Curvature if gwr.variant.is_some() => {
                Some(format!("a curve is a global term, which a {name} fit cannot have"))
            }
            Diagnostic::Leung if can.bias.is_some() => can.bias.map(|cause| {
                format!("{cause} is biased even where nothing varies, and the tests need an unbiased fit")
            }),
            Diagnostic::MonteCarlo if gwr.autoregressive.is_some() => {
                Some("the lag of the response would not follow the shuffled rows".into())
            }
            Diagnostic::Variability if !can.of_mean => {
                Some(format!("it tests the coefficients of the mean, not those of a {name}"))
            }
            Diagnostic::Variability if gwr.autoregressive.is_some() => {
                Some("the lag of the response would not follow the simulated errors".into())
            }
            _ => reweighting_obstacle(diagnostic, gwr.robust, gwr.heteroskedastic)
                .or_else(|| family_obstacle(diagnostic, &gwr.likelihood, gwr.has_global_terms())),
        })
    }

    /// Refuses what is not defined for random fields.
    pub(crate) fn check_fields(&self, heteroskedastic: bool) -> Result<()> {
        if !self.has(Diagnostic::Moran) && (self.permutations.is_some() || self.skip_permutations > 0) {
            return Err(Error::Setting(
                "for random fields, permutations belong to the diagnostic `moran`; ask for it".into(),
            ));
        }
        self.check(None, |diagnostic| match diagnostic {
            Diagnostic::Curvature => reweighting_obstacle(diagnostic, None, heteroskedastic),
            _ => (!diagnostic.tests_residuals()).then(|| "it rests on a kernel".into()),
        })
    }

    /// Refuses what is not defined for a multiscale regression.
    pub(crate) fn check_multiscale(&self, mgwr: &Mgwr) -> Result<()> {
        let untested = (mgwr.inference == Inference::None).then(|| "the inference is `none`".to_owned());
        mgwr.uncertainty.check(untested.as_deref())?;
        mgwr.uncertainty.check_family(mgwr.likelihood.family)?;
        self.check(untested.clone(), |diagnostic| match diagnostic {
            Diagnostic::Leung | Diagnostic::MonteCarlo | Diagnostic::Moran
                if mgwr.strategy == Strategy::TwoStage =>
            {
                Some(
                    "it refits by back-fitting, which the held terms of a two-stage fit do not follow".into(),
                )
            }
            Diagnostic::Curvature if mgwr.strategy == Strategy::TwoStage => {
                Some("a two-stage fit cannot have a curve".into())
            }
            Diagnostic::Leung | Diagnostic::CvShare | Diagnostic::Curvature if untested.is_some() => {
                untested.clone()
            }
            _ => reweighting_obstacle(diagnostic, mgwr.robust, mgwr.heteroskedastic)
                .or_else(|| family_obstacle(diagnostic, &mgwr.likelihood, true)),
        })
    }
}

/// Why a fit that learns its case weights cannot have a diagnostic.
fn reweighting_obstacle(
    diagnostic: Diagnostic,
    robust: Option<Robust>,
    heteroskedastic: bool,
) -> Option<String> {
    match diagnostic {
        Diagnostic::MonteCarlo if heteroskedastic => {
            Some("rows cannot change places where their variance depends on the place".into())
        }
        Diagnostic::Curvature if robust.is_some() || heteroskedastic => Some(
"each model would learn other case weights, so their AICc would not compare; check the model without them".into()),
Diagnostic::Variability if robust.is_some() || heteroskedastic => Some(
            "weights learned from the local fit would favour it; the test allows for unequal variances \
             without them"
                .into(),
        ),
        _ => None,
    }
}

/// Why a family cannot have a diagnostic. A mixed or multiscale model is `scored`.
fn family_obstacle(diagnostic: Diagnostic, likelihood: &Likelihood, scored: bool) -> Option<String> {
    let family = likelihood.family;
    match diagnostic {
        _ if likelihood.is_gaussian() => None,
        Diagnostic::Collinearity | Diagnostic::Variability | Diagnostic::Moran | Diagnostic::Curvature => None,
        Diagnostic::MonteCarlo => scored.then(|| {
            format!("the working response of a mixed or multiscale {family} fit would not follow the shuffled rows")
        }),
        _ => Some(format!("it rests on least squares with normal errors, but the family is {family}")),
    }
}
