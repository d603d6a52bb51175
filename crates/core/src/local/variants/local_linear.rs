//! Local-linear regression (Wang, Mei and Yan 2008): near each place a coefficient is a plane.
//!
//! The terms times u - u_i and v - v_i span the same space as the terms times u and v. So this is
//! plain least squares on three times as many columns, with the planes read off at each place.

use super::Variant;
use crate::data::{Design, ModelFrame};
use crate::engine::{Points, Space, Window};
use crate::error::{Error, Result};
use crate::inference::{LinearFit, LinearForm};
use crate::local::least_squares::{Factors, LocalOperator, choose_bandwidth};
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFit, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes};
use crate::search::BandwidthSearch;
use crate::weights::Metric;

pub(super) struct LocalLinear;

impl Estimator for LocalLinear {
    fn kind(&self) -> EstimatorKind {
        EstimatorKind::Variant(Variant::LocalLinear)
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::LEAST_SQUARES
    }

    fn local_terms(&self, design: &Design) -> usize {
        3 * design.p()
    }

    fn tune(
        &mut self,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning> {
        check_data(frame, notes)?;
        let regressors = expanded(&frame.space, &frame.design).regressors();
        Ok(choose_bandwidth(&frame.space, &regressors, search, notes, monitor)?.into())
    }

    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let space = window.space;
        let p = design.p();
        let design = expanded(space, design);
        let regressors = design.regressors();
        let predictors = predictors.map(|x| expand(space, window.targets, x, p));
        // Each plane's height at the target takes the place of its constant.
        let read_planes = |factors: &mut Factors, target: usize, fit: LocalFit<'_>| {
            let [u, v] = space.coordinates(window.targets, target);
            for term in 0..p {
                let x = |j: usize| if j % p == term { [1.0, u, v][j / p] } else { 0.0 };
                let [estimate, _, variance] =
                    factors.combine(|j| (x(j) - regressors.shifts[j] * x(0)) / regressors.scales[j]);
                if !factors.is_aliased(term) {
                    fit.beta[term] = estimate + regressors.shifts[3 * p] * x(0);
                    fit.variance[term] = variance;
                }
            }
        };
        let planes =
            design.least_squares_with(&regressors, window, predictors.as_deref(), monitor, &read_planes)?;
        Ok(planes.first_terms(p))
    }

    fn linear_fit<'a>(
        &self,
        design: &'a Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<Box<dyn LinearFit + 'a>> {
        Ok(Box::new(operator(design, window, monitor)?))
    }

    fn linear_form<'a>(
        &self,
        design: &Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<LinearForm<'a>> {
        Ok(LinearForm::local(operator(design, window, monitor)?))
    }
}

/// The planes' heights at a window's targets, for any responses.
fn operator<'a>(design: &Design, window: &'a Window<'a>, monitor: &Monitor) -> Result<LocalOperator<'a>> {
    let space = window.space;
    let plane = |target: usize| {
        let [u, v] = space.coordinates(window.targets, target);
        [1.0, u, v]
    };
    LocalOperator::new(&expanded(space, design), window, plane, monitor)
}

/// Refuses the data that cannot carry planes, and warns where longitude and latitude serve badly.
fn check_data(ModelFrame { space, design, .. }: &ModelFrame, notes: &mut Notes) -> Result<()> {
    let p = 3 * design.p();
    let cases = design.cases();
    let Some(metric) = space.metric() else {
        return Err(Error::Setting("a local-linear fit needs coordinates, not given distances".into()));
    };
    if cases < p + 3 {
        return Err(Error::Data(format!(
            "too few rows: a local-linear fit has three coefficients for each term, so it needs at least {} \
             rows, and there are {cases}",
            p + 3
        )));
    }
    let mut places = (0..space.len()).map(|place| space.coordinates(&space.points, place));
    if metric == Metric::GreatCircle && places.any(|[u, v]| u.abs() > 150.0 || v.abs() > 85.0) {
        notes.warn(FitWarning::PlanesInDegrees);
    }
    Ok(())
}

/// The terms at each place, and then their products with each coordinate.
fn expand(space: &Space, points: &Points, x: &[f64], p: usize) -> Vec<f64> {
    let mut expanded = Vec::with_capacity(3 * x.len());
    for (place, row) in x.chunks(p).enumerate() {
        let [u, v] = space.coordinates(points, place);
        expanded.extend([1.0, u, v].into_iter().flat_map(|factor| row.iter().map(move |x| factor * x)));
    }
    expanded
}

/// The design whose plain fit is the local-linear one.
fn expanded(space: &Space, design: &Design) -> Design {
    let terms = design.terms.iter().cycle().take(3 * design.p()).cloned().collect();
    Design { terms, x: expand(space, &space.points, &design.x, design.p()), ..design.clone() }
}
