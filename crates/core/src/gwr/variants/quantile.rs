//! Local quantile regression (Chen, Deng, Yang and Matthews 2012): at each place, the exact minimiser
//! of Σ w e (q - [e < 0]).

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use super::simplex::Simplex;
use crate::data::sample::{by_name, extend};
use crate::data::{Design, ModelFrame};
use crate::engine::{LANES, Neighborhood, Window};
use crate::error::Result;
use crate::gwr::{Estimator, Fitted, Job};
use crate::linalg::ldl::dot;
use crate::local::least_squares::{Factors, LocalFits, Regressors};
use crate::monitor::Monitor;
use crate::search::{Criterion, FIRST_NEIGHBORS, Grid, Range};

/// A weight below this share of a place's greatest is lost in the rounding of its loss.
const NEGLIGIBLE: f64 = 1e-11;

pub(super) fn fit(job: &mut Job<'_>, quantile: f64) -> Result<Fitted> {
    let ModelFrame { space, design, .. } = &job.model;
    let weighting = &job.settings.weighting;
    let monitor = job.monitor;
    let problem = Problem::new(design, quantile);
    let (bandwidth, curve) = match weighting.bandwidth.single(space.len())? {
        Some(bandwidth) => (bandwidth, None),
        None => {
            let range = Range::new(space, weighting, FIRST_NEIGHBORS, design.p(), monitor)?;
            // A score costs many times that of least squares, so past small data the grid is coarser.
            let grid = match design.n() {
                n @ ..=400 => Grid::for_rows(n),
                n => Grid { polish: 2, ..Grid::for_rows(3 * n) },
            };
            let curve = grid.minimise(range, Criterion::Cv, monitor, |bandwidth| {
                problem.cross_validate(
                    &Window::new(space, weighting.kernel, bandwidth, &monitor.quiet())?,
                    &monitor.quiet(),
                )
            })?;
            let bandwidth = curve.best()?;
            job.notes.warnings.extend(curve.bound_warning(bandwidth, "the best bandwidth"));
            (bandwidth, Some(curve))
        }
    };
    job.notes.check_reach(space, bandwidth);
    let mut solver = problem.solver();
    let mut everyone =
        Neighborhood { rows: (0..design.n() as u32).collect(), weights: vec![1.0; design.n()] };
    let b = problem.solve(&mut solver, &mut everyone).unwrap_or_else(|| vec![f64::NAN; design.p()]);
    let global = json!({
        "n": design.cases(),
        "check_loss": check_loss(design, quantile, |row| problem.fitted(&b, |j| design.row(row)[j])),
        "beta": by_name(&design.terms, |term| problem.fitted(&b, |j| f64::from(j == term))),
    });
    let mut fitted = job.fit_nonlinear(Estimator::Quantile { quantile }, (bandwidth, None))?;
    let loss = check_loss(&job.model.design, quantile, |row| fitted.fits.fitted(row));
    extend(&mut fitted.summary, json!({"quantile": quantile, "check_loss": loss, "global": global}));
    if let Some(mut search) = curve.map(|curve| curve.to_json()) {
        // Akaike weights belong to squared errors.
        search["interval"] = json!(null);
        extend(&mut fitted.summary, json!({"search": search}));
    }
    Ok(fitted)
}

pub(crate) fn estimate(
    design: &Design,
    quantile: f64,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
) -> Result<LocalFits> {
    let problem = Problem::new(design, quantile);
    let p = design.p();
    let predictors = if window.is_own() { Some(&design.x[..]) } else { predictors };
    let values = window.each(
        LocalFits::width(p),
        monitor,
        || problem.solver(),
        |solver, target, near, out| {
            // Where the minimiser is not unique, the one found must not depend on the places before.
            solver.simplex.reset();
            let enough = window.is_own() || near.rows.len() >= p;
            let Some(b) = problem.solve(solver, near).filter(|_| enough) else {
                return;
            };
            for term in (0..p).filter(|&term| !solver.factors.is_aliased(term)) {
                out[term] = problem.fitted(&b, |j| f64::from(j == term));
            }
            if let Some(x) = predictors {
                out[2 * p] = problem.fitted(&b, |j| x[target * p + j]);
            }
        },
    )?;
    Ok(LocalFits { p, values })
}

/// The loss of some fitted values, times the case weights.
fn check_loss(design: &Design, quantile: f64, fitted: impl Fn(usize) -> f64) -> f64 {
    let loss = |row: usize| {
        let residual = design.y[row] - fitted(row);
        design.weight(row) * residual * (quantile - f64::from(residual < 0.0))
    };
    (0..design.n()).filter(|&row| design.weight(row) > 0.0).map(loss).sum()
}

struct Problem<'a> {
    design: &'a Design,
    quantile: f64,
    regressors: Regressors,
    /// What was taken from the response: its median, if an intercept makes up for that.
    level: f64,
    y: Vec<f64>,
    /// The response, moved in its tenth digit to break ties. It only chooses the rows that the fit
    /// passes through.
    shaken: Vec<f64>,
}

struct Solver {
    simplex: Simplex,
    /// Tells which terms are aliased.
    factors: Factors,
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

impl<'a> Problem<'a> {
    fn new(design: &'a Design, quantile: f64) -> Self {
        let level = if design.intercept { median(design.y.clone()) } else { 0.0 };
        let y: Vec<f64> = design.y.iter().map(|y| y - level).collect();
        let typical = median(y.iter().map(|y| y.abs()).filter(|&size| size > 0.0).collect());
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let shaken = y.iter().map(|y| y + 1e-9 * (typical + y.abs()) * (rng.random::<f64>() - 0.5)).collect();
        let regressors = Regressors::new(&design.x, &vec![0.0; design.n()], design.p(), design.intercept);
        Problem { design, quantile, regressors, level, y, shaken }
    }

    fn solver(&self) -> Solver {
        Solver { simplex: Simplex::default(), factors: Factors::new(self.design.p()) }
    }

    /// The conditioned coefficients, if there is any neighbour.
    fn solve(&self, solver: &mut Solver, near: &mut Neighborhood) -> Option<Vec<f64>> {
        let weight = |(row, weight): (usize, f64)| weight * self.design.weight(row);
        let greatest = near.iter().map(weight).fold(0.0, f64::max);
        let mut kept = 0;
        for i in 0..near.rows.len() {
            let share = weight((near.rows[i] as usize, near.weights[i])) / greatest;
            near.rows[kept] = near.rows[i];
            near.weights[kept] = share;
            kept += usize::from(share > NEGLIGIBLE);
        }
        near.rows.truncate(kept);
        near.weights.truncate(kept);
        if kept == 0 {
            return None;
        }
        let Solver { simplex, factors } = solver;
        factors.set_from_rows(&self.regressors, near);
        simplex.minimise(
            (&self.regressors, &self.shaken),
            near,
            |term| factors.is_aliased(term),
            self.quantile,
        );
        Some(simplex.through(&self.regressors, &self.y))
    }

    fn fitted(&self, b: &[f64], x: impl Fn(usize) -> f64) -> f64 {
        let Regressors { shifts, scales, .. } = &self.regressors;
        self.level * x(0) + (0..b.len()).map(|j| b[j] * (x(j) - shifts[j] * x(0)) / scales[j]).sum::<f64>()
    }

    /// The mean loss of the rows when each is left out of its own fit.
    fn cross_validate(&self, window: &Window<'_>, monitor: &Monitor) -> Result<f64> {
        let fitted = window.each(
            1,
            monitor,
            || self.solver(),
            |solver, row, near, out| {
                // A block's places lie together and run on one thread, so each starts from the one before.
                if row % LANES == 0 {
                    solver.simplex.reset();
                }
                near.remove(row);
                if let Some(b) = self.solve(solver, near) {
                    out[0] = self.level + dot(&b, self.regressors.row(row));
                }
            },
        )?;
        Ok(check_loss(self.design, self.quantile, |row| fitted[row]) / self.design.cases() as f64)
    }
}
