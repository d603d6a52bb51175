//! What every estimator offers to a regression with one bandwidth.

use serde::{Deserialize, Serialize};

use super::LocalFits;
use super::least_squares::LeastSquares;
use super::likelihood::LocalLikelihood;
use super::mixed::Mixed;
use super::variants::Variant;
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::inference::{FitStatistics, LinearFit, LinearForm, Refit, global_fit};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::results::{GlobalFit, Local, Measures};
use crate::search::{BandwidthSearch, Choice};

/// Which estimator a fit uses. It holds nothing by row: case weights, given or learned, are the design's.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub enum EstimatorKind {
    /// Weighted least squares.
    #[default]
    LeastSquares,
    /// The local likelihood of the design's family.
    Likelihood,
    /// Some terms are local, and the others have one coefficient for the whole map.
    Mixed {
        /// Whether each term is global.
        global: Vec<bool>,
    },
    /// A variant of least squares.
    Variant(Variant),
}

impl EstimatorKind {
    /// The word for this estimator.
    pub fn name(&self) -> &'static str {
        match self {
            EstimatorKind::LeastSquares => "least-squares",
            EstimatorKind::Likelihood => "likelihood",
            EstimatorKind::Mixed { .. } => "mixed",
            EstimatorKind::Variant(variant) => variant.name(),
        }
    }

    /// Whether the term at this position is held constant over the map.
    pub fn is_global(&self, term: usize) -> bool {
        matches!(self, EstimatorKind::Mixed { global } if global[term])
    }

    pub(crate) fn estimator(&self) -> Box<dyn Estimator> {
        match self {
            EstimatorKind::LeastSquares => Box::new(LeastSquares),
            EstimatorKind::Likelihood => Box::new(LocalLikelihood),
            EstimatorKind::Mixed { global } => Box::new(Mixed { global: global.clone() }),
            EstimatorKind::Variant(variant) => variant.estimator(),
        }
    }
}

/// What an estimator can do. There is no default, so that a new estimator passes no check unseen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Capabilities {
    /// Whether the fit is linear in the response, and so has a hat matrix and standard errors.
    pub linear: bool,
    /// What biases the estimates even where no coefficient varies, such as "a ridge".
    pub bias: Option<&'static str>,
    /// Whether it estimates the mean of the response, and so has a likelihood criterion.
    pub of_mean: bool,
    /// Whether it sets some coefficients to exactly 0.
    pub selects_terms: bool,
}

impl Capabilities {
    pub const LEAST_SQUARES: Capabilities =
        Capabilities { linear: true, bias: None, of_mean: true, selects_terms: false };
}

/// The bandwidth of a fit, and what else was learned in settling it.
#[derive(Debug)]
pub(crate) struct Tuning {
    pub choice: Choice,
    /// The cross-validation score, where it does not follow from the final fit.
    pub cv: Option<f64>,
    /// Whether local scoring converged, for an estimator that uses it.
    pub converged: Option<bool>,
}

impl From<Choice> for Tuning {
    fn from(choice: Choice) -> Self {
        Tuning { choice, cv: None, converged: None }
    }
}

/// A way to estimate the coefficients at a place from its weighted neighbours.
pub(crate) trait Estimator: Sync {
    /// The estimator as plain data, with any parameter that [`Estimator::tune`] has chosen.
    fn kind(&self) -> EstimatorKind;

    fn capabilities(&self) -> Capabilities;

    /// Refuses parameters that make no sense for any data.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The number of coefficients that each place fits.
    fn local_terms(&self, design: &Design) -> usize {
        design.p()
    }

    /// Settles the bandwidth, and whatever else the final fit takes as given: a penalty of its own,
    /// or in the design a family's θ and working response.
    fn tune(
        &mut self,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning>;

    /// The estimates at every target of a window. At other places than the rows' own, `predictors`
    /// may hold p numbers for each target, on the design's scale, to get fitted values and their variances.
    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits>;

    /// How well the estimates at the rows' own places fit.
    fn measures(&self, _design: &Design, _fits: &LocalFits, statistics: &FitStatistics) -> Measures {
        statistics.measures()
    }

    /// The model with constant coefficients that the fit is compared with.
    fn global_fit(&self, frame: &ModelFrame, monitor: &Monitor) -> Result<GlobalFit> {
        global_fit(frame, monitor)
    }

    /// Local results of the estimator's own, at the rows' places.
    fn locals(&self, _design: &Design, _window: &Window<'_>, _monitor: &Monitor) -> Result<Vec<Local>> {
        Ok(Vec::new())
    }

    /// The fit under a window at the rows' own places, to be applied to other responses. Only a linear
    /// estimator is asked. By default each response gets a whole fit.
    fn linear_fit<'a>(
        &self,
        design: &'a Design,
        window: &'a Window<'a>,
        _monitor: &Monitor,
    ) -> Result<Box<dyn LinearFit + 'a>> {
        Ok(Box::new(Refit { design, estimator: self.kind().estimator(), window }))
    }

    /// The estimates at any targets as weighted sums of the responses, for robust and clustered errors.
    /// Only a linear estimator is asked, and for a family the design has the working response.
    fn linear_form<'a>(
        &self,
        _design: &Design,
        _window: &'a Window<'a>,
        _monitor: &Monitor,
    ) -> Result<LinearForm<'a>> {
        Err(Error::Setting(format!("a {} fit has no robust or clustered errors", self.kind().name())))
    }
}
