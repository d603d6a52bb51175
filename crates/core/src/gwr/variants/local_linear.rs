//! Local-linear regression (Wang, Mei and Yan 2008): near each place a coefficient is a plane.
//!
//! The terms times u - u_i and v - v_i span the same space as the terms times u and v. So this is
//! plain least squares on three times as many columns, with the planes read off at each place.

use crate::data::sample::Notes;
use crate::data::{Design, ModelFrame};
use crate::engine::{Points, Space, Window};
use crate::error::{Error, Result};
use crate::local::least_squares::{Factors, LocalFits};
use crate::memory;
use crate::monitor::Monitor;

/// Refuses the data that cannot carry planes, and warns where longitude and latitude serve badly.
pub(super) fn check(ModelFrame { space, design, .. }: &ModelFrame, notes: &mut Notes) -> Result<()> {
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
    let bytes = |rows: f64| 8.0 * rows * (p * (p + 3) + 10 * p) as f64;
    memory::require("a local-linear fit", design.n(), bytes, "use fewer terms")?;
    let mut places = (0..space.len()).map(|place| space.coordinates(&space.points, place));
    if metric == crate::Metric::GreatCircle && places.any(|[u, v]| u.abs() > 150.0 || v.abs() > 85.0) {
        notes.warnings.push(
            "the local planes are in longitude and latitude, which serve badly near a pole and where the \
             data close round the globe; project the coordinates if you can"
                .into(),
        );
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
pub(crate) fn expanded(space: &Space, design: &Design) -> Design {
    let terms = design.terms.iter().cycle().take(3 * design.p()).cloned().collect();
    Design { terms, x: expand(space, &space.points, &design.x, design.p()), ..design.clone() }
}

pub(crate) fn estimate(
    design: &Design,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
) -> Result<LocalFits> {
    let space = window.space;
    let p = design.p();
    let design = expanded(window.space, design);
    let regressors = design.regressors();
    let predictors = predictors.map(|x| expand(space, window.targets, x, p));
    let read_planes = |factors: &mut Factors, target: usize, out: &mut [f64]| {
        let [u, v] = space.coordinates(window.targets, target);
        for term in 0..p {
            let x = |j: usize| if j % p == term { [1.0, u, v][j / p] } else { 0.0 };
            let [estimate, _, variance] =
                factors.combine(|j| (x(j) - regressors.shifts[j] * x(0)) / regressors.scales[j]);
            if !factors.is_aliased(term) {
                out[term] = estimate + regressors.shifts[3 * p] * x(0);
                out[3 * p + term] = variance;
            }
        }
    };
    let wide =
        design.least_squares_with(&regressors, window, predictors.as_deref(), monitor, &read_planes)?;
    let rows = wide.values.chunks(LocalFits::width(3 * p));
    let values = rows.flat_map(|row| row[..p].iter().chain(&row[3 * p..4 * p]).chain(&row[6 * p..]));
    Ok(LocalFits { p, values: values.copied().collect() })
}
