//! What a fit asks of the rows, and its answers where they are all at hand.

use super::bands::outermost;
use super::basis::Basis;
use super::calibrate::{MESH_ROUNDS, Specification};
use super::cross_products::CrossProducts;
use super::newton::Optimum;
use super::posterior::Posterior;
use super::reml::dispersion_of;
use super::response::Response;
use super::review::{FittedRows, Review, UNEQUAL_VARIANCE_P};
use super::rows::Rows;
use super::sites::Sites;
use super::variance::LocalVariance;
use crate::error::Result;
use crate::monitor::Monitor;

/// The rows of a fit, which may lie on several machines. No answer grows with their number.
pub(crate) trait Observations {
    /// About this `share` of their places.
    fn sites(&self, share: f64) -> Result<Sites>;

    fn cross_products(&self, basis: &Basis) -> Result<CrossProducts>;

    /// The places at which a surface on the basis can have its extremes.
    fn outermost(&self, basis: &Basis) -> Result<Rows>;

    /// Gives the rows the weights that a round's fit calls for, or says that those they have will do.
    fn settle(&mut self, _round: &Round<'_>, _monitor: &Monitor) -> Result<bool> {
        Ok(true)
    }

    /// Whether the finished fit, with this posterior and dispersion, is to be replaced by another.
    fn will_be_refitted(&self, _: Posterior<'_>, _dispersion: f64, _: &Monitor) -> Result<bool> {
        Ok(false)
    }
}

/// A round's fit.
#[derive(Debug)]
pub(crate) struct Round<'a> {
    /// From 1.
    pub(super) number: usize,
    pub(super) specification: &'a Specification<'a>,
    pub(super) basis: &'a Basis,
    pub(super) optimum: &'a Optimum<'a>,
}

/// Rows in this process.
#[derive(Debug)]
pub(super) struct AtHand<'a> {
    pub rows: &'a Rows,
    pub response: Response,
    pub heteroskedastic: bool,
    /// Whether a fit is replaced if its Gaussian errors prove to have unequal variance.
    pub refits_if_unequal: bool,
    pub local_variance: Option<LocalVariance>,
    /// A family has settled once no row's linear predictor moves further than this in a round.
    pub settled_move: f64,
}

impl<'a> AtHand<'a> {
    /// Rows whose variance is not to be modelled.
    pub fn new(rows: &'a Rows, response: Response) -> Self {
        AtHand {
            rows,
            response,
            heteroskedastic: false,
            refits_if_unequal: false,
            local_variance: None,
            settled_move: 0.01,
        }
    }
}

impl Observations for AtHand<'_> {
    fn sites(&self, share: f64) -> Result<Sites> {
        Ok(Sites::of(self.rows, &self.response.weights, share))
    }

    fn cross_products(&self, basis: &Basis) -> Result<CrossProducts> {
        Ok(CrossProducts::new(basis, self.rows, &self.response.weights, &self.response.working))
    }

    fn outermost(&self, basis: &Basis) -> Result<Rows> {
        Ok(outermost(basis, self.rows))
    }

    fn will_be_refitted(&self, posterior: Posterior<'_>, dispersion: f64, monitor: &Monitor) -> Result<bool> {
        let Response { weights, cases, distribution, .. } = &self.response;
        if !self.refits_if_unequal || self.heteroskedastic || distribution.is_some() {
            return Ok(false);
        }
        let fit = FittedRows::new(posterior, dispersion, self.rows, weights, &monitor.quiet())?;
        let p = Review::new(self.rows, weights, &fit, Some(cases)).equal_variance_p();
        Ok(p.is_some_and(|p| p < UNEQUAL_VARIANCE_P))
    }

    fn settle(&mut self, round: &Round<'_>, monitor: &Monitor) -> Result<bool> {
        let models_variance = self.heteroskedastic && round.number <= MESH_ROUNDS;
        if !models_variance && self.response.distribution.is_none() {
            return Ok(true);
        }
        let Optimum { at, derivatives, .. } = round.optimum;
        let posterior = Posterior {
            basis: round.basis,
            fields: &round.optimum.fields(),
            estimate: &at.estimate,
            covariance: &derivatives.covariance,
        };
        let dispersion = dispersion_of(&at.parameters);
        let fit = FittedRows::new(posterior, dispersion, self.rows, &self.response.weights, monitor)?;
        if models_variance {
            let variance =
                LocalVariance::reweight(round.specification, self.rows, &mut self.response, &fit, monitor)?;
            self.local_variance = Some(variance);
            return Ok(false);
        }
        let mut next = self.response.clone();
        let settled = next.update(&fit.fitted, &fit.leverage) < self.settled_move;
        if !settled {
            self.response = next;
        }
        Ok(settled)
    }
}
