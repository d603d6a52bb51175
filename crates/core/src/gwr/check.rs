//! Which settings of a regression with one bandwidth go together. That follows from what its estimator
//! declares it can do.

use super::Gwr;
use crate::error::{Error, Result};
use crate::local::Capabilities;
use crate::local::variants::Variant;
use crate::search::{Criterion, Sigma};
use crate::weights::Size;

impl Gwr {
    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        self.weighting.check()?;
        self.diagnostics.check_single(self)?;
        self.check_sweep()?;
        self.likelihood.check(self.criterion)?;
        self.check_additions()?;
        self.check_time()?;
        self.variant.map_or(Ok(()), |variant| self.check_variant(variant))
    }

    /// Refuses the settings that make no sense for [`Gwr::select`] on any data.
    pub fn check_selection(&self) -> Result<()> {
        let can = self.capabilities();
        let name = self.estimator_name();
        let reason = if can.selects_terms {
            format!("the {name} chooses its own terms; use it in `gwr`")
        } else if !can.linear {
            format!("a {name} fit has no criterion by which to compare models")
        } else if self.learns_weights() {
            "each model would learn other case weights, so their scores would not compare; select first, and \
             then reweight in `gwr`"
                .into()
        } else if self.absorb.is_some() {
            "selection starts from the intercept, which absorbed units replace; compare the models in `gwr`"
                .into()
        } else if !self.global.is_empty() || !self.local.is_empty() {
            "selection treats every term as local; select first, and then make terms global in `gwr`".into()
        } else {
            return self.check();
        };
        Err(Error::Setting(reason))
    }

    /// Refuses the settings whose fit can be neither saved nor cross-validated.
    pub fn check_predicts(&self) -> Result<()> {
        self.autoregressive.map_or(Ok(()), |_| Err(crate::predict::autoregressive_fit()))
    }

    pub(crate) fn capabilities(&self) -> Capabilities {
        self.variant.map_or(Capabilities::LEAST_SQUARES, |variant| variant.estimator().capabilities())
    }

    pub(crate) fn estimator_name(&self) -> &'static str {
        self.variant.map_or("least-squares", Variant::name)
    }

    /// Whether the settings or the formula hold some term constant over the map.
    pub(crate) fn has_global_terms(&self) -> bool {
        !self.global.is_empty() || !self.local.is_empty() || self.formula.has_curves()
    }

    pub(crate) fn learns_weights(&self) -> bool {
        self.robust.is_some() || self.heteroskedastic
    }

    fn check_sweep(&self) -> Result<()> {
        if self.sweep.contains(&Size::Auto) {
            return Err(Error::Setting(
                "a sweep lists bandwidths to refit at, so `auto` has no place in it".into(),
            ));
        }
        self.sweep.iter().try_for_each(|size| size.check(self.weighting.bandwidth.kind))
    }

    /// Refuses a variant, learned weights or a lag that does not go with the family, or with each other.
    fn check_additions(&self) -> Result<()> {
        let family = self.likelihood.family;
        let has_family = !self.likelihood.is_gaussian();
        let reason = if has_family && self.variant.is_some() {
            let name = self.estimator_name();
            format!("a {name} fit is defined for a gaussian response only, but the family is {family}")
        } else if has_family && self.learns_weights() {
            format!(
                "robust and heteroskedastic weights rest on normal errors, but the {family} family ties the \
                 variance to the mean"
            )
        } else if has_family && self.autoregressive.is_some() {
            format!(
                "the autoregressive term is on the scale of the response, but the terms of a {family} model \
                 act on that of its link; add a lag of your own as a column"
            )
        } else if self.autoregressive == Some(0) {
            "the autoregressive lag needs at least 1 neighbour".into()
        } else if self.robust.is_some() && self.heteroskedastic {
            "a robust fit takes a large residual for an outlier, and a heteroskedastic fit for a sign of high \
             variance; choose one"
                .into()
        } else {
            return Ok(());
        };
        Err(Error::Setting(reason))
    }

    fn check_variant(&self, variant: Variant) -> Result<()> {
        variant.estimator().check()?;
        let can = self.capabilities();
        let name = variant.name();
        let reason = if self.formula.has_curves() {
            format!(
                "a curve is a global term, which a {name} fit cannot have; fit by least squares, or bend the effect \
                 with a term such as I(x^2)"
            )
        } else if self.has_global_terms() {
            format!("global terms are defined for local least squares, so a {name} fit cannot have them")
        } else if !can.linear && self.learns_weights() {
            format!(
                "robust and heteroskedastic weights rest on a hat matrix, which a {name} fit does not have"
            )
        } else if !can.linear && self.sigma != Sigma::default() {
            format!("a {name} fit has no error variance, so there is no divisor to choose")
        } else if !can.of_mean && ![Criterion::default(), Criterion::Cv].contains(&self.criterion) {
            format!("a {name} fit has no {}; its search cross-validates the check loss", self.criterion)
        } else {
            return Ok(());
        };
        Err(Error::Setting(reason))
    }
}
