//! Local quantile regression (Chen, Deng, Yang and Matthews 2012): at each place, the exact minimiser
//! of Σ w e (q - [e < 0]).

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Variant;
use super::simplex::Simplex;
use crate::data::{Design, ModelFrame};
use crate::engine::{LANES, Neighborhood, Space, Window};
use crate::error::{Error, Result};
use crate::inference::FitStatistics;
use crate::linalg::ldl::dot;
use crate::local::least_squares::{Factors, Regressors};
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFit, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes};
use crate::results::{GlobalFit, Measure, Measures};
use crate::search::{BandwidthSearch, Criterion, Curve, Grid, Race, Range, Totals, Trials};
use crate::weights::{BandwidthValue, Kernel};

/// A weight below this share of a place's greatest is lost in the rounding of its loss.
const NEGLIGIBLE: f64 = 1e-11;
/// A search scores at most this many blocks, which are 4,000 places, and rules a bandwidth out from no fewer than
/// that.
const SAMPLE: usize = 500;
const RACE_SAMPLE: usize = 40;
/// The time that a fit takes for each term and pair of a place and a neighbour, measured on one core.
const SECONDS_FOR_PAIR: f64 = 1.5e-8;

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
        let choice = search.choose(space, design.p(), notes, monitor, &mut |range, _, notes| {
            Problem::new(design, self.0).search(space, search.weighting.kernel, range, notes, monitor)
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
        monitor.foresee(SECONDS_FOR_PAIR * p as f64 * window.pairs());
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
        let mut everyone = Neighborhood::everyone(design.n());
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
    (0..design.n()).map(|row| row_loss(design, quantile, row, fitted(row))).sum()
}

fn row_loss(design: &Design, quantile: f64, row: usize, fitted: f64) -> f64 {
    let residual = design.y[row] - fitted;
    let weight = design.weight(row);
    if weight > 0.0 { weight * residual * (quantile - f64::from(residual < 0.0)) } else { 0.0 }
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

    /// The mean leave-one-out loss by bandwidth. On many rows it is that of a sample of the blocks.
    fn search(
        &self,
        space: &Space,
        kernel: Kernel,
        range: Range,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Curve> {
        let blocks = space.points.blocks();
        let stride = blocks.div_ceil(SAMPLE);
        let rows = (0..blocks).step_by(stride).flat_map(|block| space.points.block(block));
        let places = rows.filter(|&row| self.design.weight(row) > 0.0).count();
        let quiet = &monitor.quiet();
        let measure = |bandwidth: BandwidthValue, wanted: &[bool]| {
            let is_wanted = |block: usize| block.is_multiple_of(stride) && wanted[block / stride];
            let wanted = Vec::from_iter((0..blocks).map(is_wanted));
            let window = Window::sampled((space, &wanted), kernel, bandwidth, false, quiet)?;
            let losses = self.cross_validate(&window, quiet)?;
            let of_block = |losses: &[f64]| Totals { rss: losses.iter().sum(), ..Totals::default() };
            Ok(losses.chunks(LANES).step_by(stride).map(of_block).collect())
        };
        let race = Race::new(Criterion::Cv, places, blocks.div_ceil(stride), RACE_SAMPLE);
        let mut trials = Trials { race, measure: &measure, score: &|totals| totals.rss / places as f64 };
        // A score costs many times that of least squares, so past small data the grid is coarser.
        let grid = match self.design.n() {
            n @ ..=400 => Grid::for_rows(n),
            n if stride == 1 => Grid { polish: 2, ..Grid::for_rows(3 * n) },
            n => Grid { halvings: 3, ..Grid::for_rows(3 * n) },
        };
        let mut curve = Curve::new(range, Criterion::Cv);
        curve.has_likelihood = false;
        monitor.begin("searching bandwidths", grid.trials(range));
        trials.start(grid.posts(range), &mut curve)?;
        grid.explore(range, &mut curve, &mut |bandwidth| {
            monitor.advance(1).and_then(|()| trials.score(bandwidth))
        })?;

        notes.approximations.extend(trials.race.approximation());
        if stride > 1 {
            let losses = Vec::from_iter(trials.race.leading_totals().iter().map(|block| block.rss));
            let total: f64 = losses.iter().sum();
            let squares: f64 = losses.iter().map(|loss| (loss - total / losses.len() as f64).powi(2)).sum();
            let error = (squares * (1.0 - 1.0 / stride as f64)).sqrt();
            let percent = 100.0 * error / total.max(f64::MIN_POSITIVE);
            notes.approximations.push(Approximation::SearchOnSample { places, percent });
        }
        Ok(curve)
    }

    /// The loss of each row when it is left out of its own fit.
    fn cross_validate(&self, window: &Window<'_>, monitor: &Monitor) -> Result<Vec<f64>> {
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
        Ok(fitted
            .iter()
            .enumerate()
            .map(|(row, &fitted)| row_loss(self.design, self.quantile, row, fitted))
            .collect())
    }
}
