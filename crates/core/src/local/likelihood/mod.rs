//! Generalised linear models whose coefficients vary.
//!
//! With one bandwidth, each place maximises its own kernel-weighted likelihood (Nakaya, Fotheringham,
//! Brunsdon and Charlton 2005). Mixed and multiscale models have no such likelihood, and use local
//! scoring (Hastie and Tibshirani 1990, section 6.5): least squares on a working response, repeated.

mod anchors;
mod edge;
mod expansion;
pub(crate) mod local;
mod newton;
mod scoring;
mod search;
mod separation;
mod sums;
#[cfg(test)]
mod tests;
mod triangle;

pub(crate) use scoring::{Scoring, Smoothed};
pub(crate) use search::Skipped;

use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::family::FamilyResponse;
use crate::inference::LinearForm;
use crate::local::least_squares::LeastSquares;
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::BandwidthSearch;

/// The maximum of each place's kernel-weighted likelihood. Its inference is that of the last weighted
/// least squares, so it counts as linear.
pub(crate) struct LocalLikelihood;

impl Estimator for LocalLikelihood {
    fn kind(&self) -> EstimatorKind {
        EstimatorKind::Likelihood
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::LEAST_SQUARES
    }

    fn tune(
        &mut self,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning> {
        let (tuning, alpha) = search::tune(frame, outcome(&frame.design)?, search, notes, monitor)?;
        frame.design.outcome.iter_mut().for_each(|outcome| outcome.alpha = alpha);
        Ok(tuning)
    }

    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        local::estimate(design, outcome(design)?, window, predictors, monitor)
    }

    fn linear_form<'a>(
        &self,
        design: &Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<LinearForm<'a>> {
        LeastSquares.linear_form(design, window, monitor)
    }
}

fn outcome(design: &Design) -> Result<&FamilyResponse> {
    design.outcome.as_ref().ok_or_else(|| Error::Data("the model has no family".into()))
}
