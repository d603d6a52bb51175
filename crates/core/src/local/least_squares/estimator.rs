//! Plain least squares as an estimator, and the choice of its bandwidth.

use super::{LocalOperator, Regressors, Scanner};
use crate::data::{Design, ModelFrame};
use crate::engine::{Space, Window};
use crate::error::Result;
use crate::inference::{LinearFit, LinearForm};
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::{BandwidthSearch, Choice};

pub(crate) struct LeastSquares;

impl Estimator for LeastSquares {
    fn kind(&self) -> EstimatorKind {
        EstimatorKind::LeastSquares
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
        Ok(choose(&frame.space, &frame.design.regressors(), search, true, notes, monitor)?.into())
    }

    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        design.least_squares(window, predictors, monitor)
    }

    fn linear_fit<'a>(
        &self,
        design: &'a Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<Box<dyn LinearFit + 'a>> {
        Ok(Box::new(LocalOperator::new(design, window, |_| [1.0], monitor)?))
    }

    fn linear_form<'a>(
        &self,
        design: &Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<LinearForm<'a>> {
        Ok(LinearForm::local(LocalOperator::new(design, window, |_| [1.0], monitor)?))
    }
}

/// The bandwidth that is set, or the best one for least squares on these regressors.
pub(crate) fn choose_bandwidth(
    space: &Space,
    regressors: &Regressors,
    search: BandwidthSearch<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Choice> {
    choose(space, regressors, search, false, notes, monitor)
}

/// If the same regressors `will_be_fitted`, that fit shows the error of a rough score at no cost.
fn choose(
    space: &Space,
    regressors: &Regressors,
    search: BandwidthSearch<'_>,
    will_be_fitted: bool,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Choice> {
    search.choose(space, regressors.p, notes, monitor, &mut |range, criterion, notes| {
        let scanner =
            Scanner::for_terms(space, (search.weighting.kernel, criterion), range, regressors.p, monitor)?;
        monitor.begin("searching bandwidths", scanner.steps());
        let (mut curve, sampling) = scanner.race(regressors, monitor)?;
        let is_refined = scanner.refine(regressors, &mut curve, monitor)?;
        curve.unmeasured = scanner.shortcut(&curve).filter(|_| will_be_fitted && !is_refined);
        if curve.unmeasured.is_none() {
            notes.approximations.extend(scanner.approximation(regressors, &curve, monitor)?);
        }
        notes.approximations.extend(sampling);
        Ok(curve)
    })
}
