//! Local quantile regression (Chen, Deng, Yang and Matthews 2012): at each place, the exact minimiser
//! of Σ w e (q - [e < 0]).

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Variant;
use super::simplex::Simplex;
use crate::data::{Design, ModelFrame};
use crate::engine::{LANES, Neighborhood, Window};
use crate::error::{Error, Result};
use crate::inference::FitStatistics;
use crate::linalg::ldl::dot;
use crate::local::least_squares::{Factors, Regressors};
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFit, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::results::{GlobalFit, Measure, Measures};
use crate::search::{BandwidthSearch, Criterion, Grid};

/// A weight below this share of a place's greatest is lost in the rounding of its loss.
const NEGLIGIBLE: f64 = 1e-11;

/// The regression for this quantile, which lies between 0 and 1.
pub(super) struct Quantile(pub f64);

impl Estimator for Quantile {
    fn kind(&self) -> EstimatorKind {
        EstimatorKind::Variant(Variant::Quantile(self.0))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { linear: false, bias: None, of_mean: false, selects_terms: false }
    }

    fn check(&self) -> Result<()> {
        match self.0 > 0.0 && self.0 < 1.0 {
            true => Ok(()),
            false => Err(Error::Setting("the quantile must lie between 0 and 1; the median is 0.5".into())),
        }
    }

    /// The search minimises the leave-one-out check loss.
    fn tune(
        &mut self,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning> {
        let ModelFrame { space, design, .. } = &*frame;
        let choice = search.choose(space, design.p(), notes, monitor, &mut |range, _, _| {
            let problem = Problem::new(design, self.0);
            let quiet = &monitor.quiet();
            // A score costs many times that of least squares, so past small data the grid is coarser.
            let grid = match design.n() {
                n @ ..=400 => Grid::for_rows(n),
                n => Grid { polish: 2, ..Grid::for_rows(3 * n) },
            };
            let mut curve = grid.minimise(range, Criterion::Cv, monitor, |bandwidth| {
                problem.cross_validate(&Window::new(space, search.weighting.kernel, bandwidth, quiet)?, quiet)
            })?;
            curve.has_likelihood = false;
            Ok(curve)
        })?;
        Ok(choice.into())
    }

    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let problem = Problem::new(design, self.0);
        let p = design.p();
        let predictors = if window.is_own() { Some(&design.x[..]) } else { predictors };
        let fit_place = |solver: &mut Solver, target: usize, near: &mut Neighborhood, cells: &mut [f64]| {
            // Where the minimiser is not unique, the one found must not depend on the places before.
            solver.simplex.reset();
            let enough = window.is_own() || near.rows.len() >= p;
            let Some(b) = problem.solve(solver, near).filter(|_| enough) else {
                return;
            };
            let fit = LocalFit::new(cells);
            for term in (0..p).filter(|&term| !solver.factors.is_aliased(term)) {
                fit.beta[term] = problem.fitted(&b, |j| f64::from(j == term));
            }
            if let Some(x) = predictors {
                *fit.fitted = problem.fitted(&b, |j| x[target * p + j]);
            }
        };
        LocalFits::from_pass(p, |width| window.each(width, monitor, || problem.solver(), fit_place))
    }

    fn measures(&self, design: &Design, fits: &LocalFits, _: &FitStatistics) -> Measures {
        Measures::from_iter([(Measure::CheckLoss, check_loss(design, self.0, |row| fits.fitted(row)))])
    }

    fn global_fit(&self, ModelFrame { design, .. }: &ModelFrame, _: &Monitor) -> Result<GlobalFit> {
        let problem = Problem::new(design, self.0);
        let mut everyone =
            Neighborhood { rows: (0..design.n() as u32).collect(), weights: vec![1.0; design.n()] };
        let b =
            problem.solve(&mut problem.solver(), &mut everyone).unwrap_or_else(|| vec![f64::NAN; design.p()]);
        let loss = check_loss(design, self.0, |row| problem.fitted(&b, |j| design.row(row)[j]));
        Ok(GlobalFit {
            n: design.cases(),
            measures: Measures::from_iter([(Measure::CheckLoss, loss)]),
            coefficients: (0..design.p()).map(|term| problem.fitted(&b, |j| f64::from(j == term))).collect(),
            tests: None,
        })
    }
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
