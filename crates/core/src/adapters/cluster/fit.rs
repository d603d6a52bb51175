//! The fit of each part, the summary of all, and then each part's columns.

use super::{Part, Plan, add_up};
use crate::data::{Column, Design, ModelFrame};
use crate::engine::Neighborhood;
use crate::error::{Error, Result};
use crate::inference::{
    Correction, Estimated, FitStatistics, LocalTests, case_locals, coefficient_locals, count_gaps,
    describe_global, equal_shares, local_fit_quality, warn_of_gaps,
};
use crate::local::least_squares::{Factors, Regressors};
use crate::local::{Estimation, EstimatorKind, GlobalCoefficients, Holding, LocalFits};
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes, Searched};
use crate::predict::Surfaces;
use crate::results::{
    Analysis, Checks, GlobalFit, Locals, PerTerm, Quantity, Regression, RegressionMethod, Results, Search,
    Setup, SingleScale,
};
use crate::search::stepped::Finished;
use crate::search::{Sigma, Totals};

impl Plan {
    /// Fits at a part's own rows. Gives a few numbers for each, in their order, and the part's sums.
    pub fn fit(&self, part: Part<'_>) -> Result<(Vec<f64>, Vec<f64>)> {
        let (frame, own) = self.model(part)?;
        let monitor = &Monitor::new();
        let window = self.window(&frame.space, &own)?;
        let estimation = Estimation {
            kind: &EstimatorKind::LeastSquares,
            frame: &frame,
            design: &frame.design,
            window: &window,
            predictors: None,
        };
        let fits = Holding::from(self.global_coefficients()).estimate(estimation, monitor)?;
        let gaps = count_gaps(&frame, &window, &fits, monitor)?;
        let mut design = frame.design;
        design.y.truncate(own.len());
        let FitStatistics { totals, trace_sts, .. } = FitStatistics::of(&design, &fits, self.gwr.sigma);
        let mut sums = vec![totals.rss, totals.trace, totals.press, trace_sts];
        sums.extend(self.global_sums(&design));
        sums.extend(gaps.into_iter().map(|count| count as f64));
        Ok((fits.picked(own.scatter(0, |place| place)).cells().to_vec(), sums))
    }

    fn global_factors(&self) -> (Regressors, Factors) {
        let regressors = self.stand_ins().regressors();
        let count = regressors.len();
        let factors = Factors::of_rows(&regressors, &Neighborhood::everyone(count));
        (regressors, factors)
    }

    /// The coefficients at which every part holds the terms that a window cannot estimate.
    pub(super) fn global_coefficients(&self) -> GlobalCoefficients {
        GlobalCoefficients::new(&self.stand_ins(), &self.global_beta())
    }

    fn global_beta(&self) -> Vec<f64> {
        let (regressors, mut factors) = self.global_factors();
        (0..regressors.p).map(|term| factors.coefficient(&regressors, term)[0]).collect()
    }

    /// Some rows' sums of squared residuals, and of leave-one-out ones, under the global fit.
    pub(super) fn global_sums(&self, design: &Design) -> [f64; 2] {
        let (regressors, mut factors) = self.global_factors();
        let mut z = vec![0.0; design.p()];
        (0..design.n()).fold([0.0; 2], |[rss, press], row| {
            regressors.condition(design.row(row), &mut z);
            let [fitted, leverage, _] = factors.combine(|j| z[j]);
            let weight = design.weight(row);
            let square = weight * (design.y[row] - fitted - regressors.level(&z)).powi(2);
            // A row that alone carries a term has no such residual.
            let room = Some(1.0 - weight * leverage).filter(|&room| room > 1e-9).unwrap_or(f64::NAN);
            [rss + square, press + square / (room * room)]
        })
    }

    pub(super) fn assess(&self, totals: Totals, trace_sts: f64, sigma: Sigma) -> FitStatistics {
        let few = self.stand_ins();
        let whole = &self.state.whole;
        let mean = few.y.iter().sum::<f64>() / few.n() as f64;
        let variation = few.weight(0) * few.y.iter().map(|y| (y - mean).powi(2)).sum::<f64>();
        FitStatistics {
            log_weights: whole.log_weights,
            response_unit: few.response_unit(),
            ..FitStatistics::of_sums(whole.cases, totals, trace_sts, variation, sigma)
        }
    }

    /// The statistics of the finished fit, but for its leave-one-out residuals, and its tests.
    pub(super) fn inference(&self) -> (FitStatistics, LocalTests) {
        let [rss, trace, trace_sts] = self.state.totals;
        let statistics = self.assess(Totals { rss, trace, press: f64::NAN }, trace_sts, self.gwr.sigma);
        let shares = equal_shares(&statistics, self.encoding.terms().len(), 0);
        (statistics, LocalTests::new(&statistics, &shares, &self.gwr.uncertainty))
    }

    /// A model frame of a few rows that stand for all, and the setup of the whole.
    pub(super) fn whole_frame(&self, search: Option<Search>) -> Result<(ModelFrame, Setup)> {
        let mut space = self.state.survey.frame(&self.gwr)?.0;
        space.time = self.state.timing.as_ref().map(|timing| timing.setup.clone());
        let setup = Setup {
            n: self.state.whole.cases,
            ..Setup::new(&space, &self.gwr.weighting, PerTerm::Shared(self.bandwidth()), search)
        };
        let formula = self.gwr.formula.clone();
        Ok((ModelFrame { formula, encoding: self.encoding.clone(), space, design: self.stand_ins() }, setup))
    }

    /// The ordinary regression, given its sums of squared residuals and of leave-one-out ones.
    pub(super) fn global_fit(&self, design: &Design, rss: f64, press: f64) -> GlobalFit {
        let p = design.p();
        let (regressors, mut factors) = self.global_factors();
        let mut fits = LocalFits::new(p, 1);
        for fit in fits.iter_mut() {
            (0..p).for_each(|term| {
                [fit.beta[term], fit.variance[term]] = factors.coefficient(&regressors, term)
            });
        }
        let statistics = self.assess(Totals { rss, trace: p as f64, press }, p as f64, Sigma::Trace);
        describe_global(design, &statistics, &fits, 0)
    }

    /// The finished search, with what there is to say of it; `None` if the bandwidth was set.
    fn search(&self, notes: &mut Notes) -> Option<Search> {
        if self.state.timing.as_ref().is_some_and(|timing| !timing.is_plain) {
            let found = self.replay_in_time(&mut Vec::new()).ok()?;
            notes.append(found.notes);
            return found.curve.map(|curve| curve.search());
        }
        let Finished { curve, end } =
            self.gwr.weighting.bandwidth.is_searched().then(|| self.replay())?.ok()?;
        curve.check_bounds(self.bandwidth(), Searched::AllTerms, notes);
        let rise = |end| curve.get(end).map_or(f64::NAN, |score| curve.gap(score));
        notes.approximations.extend(end.map(|end| Approximation::SearchCutShort { end, rise: rise(end) }));
        Some(curve.search())
    }

    /// The results for the whole map, from the sums of all parts.
    pub fn conclude(&mut self, sums: &[Vec<f64>]) -> Result<Results> {
        let sums = add_up(sums);
        let bandwidth = self.bandwidth();
        let p = self.encoding.terms().len();
        let &[rss, trace, press, trace_sts, global_rss, global_press, ref gaps @ ..] = &sums[..] else {
            return Err(Error::Data("no partition has been fitted".into()));
        };
        self.state.totals = [rss, trace, trace_sts];
        let statistics = self.assess(Totals { rss, trace, press }, trace_sts, self.gwr.sigma);
        if statistics.is_saturated() {
            return Err(Error::Data(format!(
                "the bandwidth {bandwidth} is too small: with {p} terms, the local fits leave no residual; \
                 use a broader one, or search for the best"
            )));
        }
        let mut notes = self.state.notes.clone();
        let (frame, mut setup) = self.whole_frame(self.search(&mut notes))?;
        setup.coordinates = self.state.survey.coordinates().cloned();
        warn_of_gaps(&frame, &Vec::from_iter(gaps.iter().map(|&count| count as usize)), &mut notes);
        let regression = Regression {
            model: frame.model(),
            likelihood: self.gwr.likelihood.clone(),
            weights: self.gwr.weights.clone(),
            method: RegressionMethod::Gwr(SingleScale::default()),
            curves: Vec::new(),
            measures: statistics.measures(),
            converged: None,
            critical_t: Some(self.inference().1.critical_t),
            correction: Correction::default(),
            uncertainty: self.gwr.uncertainty.clone(),
            groups: None,
            global: self.global_fit(&frame.design, global_rss, global_press),
            checks: Checks::default(),
            held_out: None,
        };
        let mut results = Results::new(setup, Analysis::Regression(regression.into()), Vec::new(), notes);
        self.screen(&mut results);
        Ok(results)
    }

    /// Adds the warning of so many `places`, over all parts, whose columns have no local R².
    pub fn add_flat_places(results: &mut Results, places: usize) {
        crate::screening::warn_of_flat_places(results, places);
    }

    /// The results at a part's own rows. `fits` holds what [`Plan::fit`] gave for each of its rows,
    /// those of the margin too.
    pub fn columns(&self, part: Part<'_>, fits: &[f64]) -> Result<Vec<Column>> {
        let (frame, own) = self.model(part)?;
        let ModelFrame { space, design, .. } = &frame;
        let monitor = &Monitor::new();
        let in_tree_order = (0..space.len()).map(|place| space.points.row(place));
        let mut fits = LocalFits::from_cells(design.p(), fits.to_vec()).picked(in_tree_order);
        fits.set_held(self.global_beta(), Vec::new());
        let (statistics, tests) = self.inference();
        let kernel = self.gwr.weighting.kernel;
        let window = self.window(space, &own)?;
        let bandwidth = window.bandwidth;
        let holding = Holding::from(self.global_coefficients());
        let surfaces = Surfaces::Single { kind: EstimatorKind::LeastSquares, kernel, bandwidth, holding };
        let estimated = Estimated { frame: &frame, surfaces: &surfaces, window: &window, fits: &fits };
        let errors = tests.errors(estimated, &mut Notes::default(), monitor)?;
        let mut locals = Locals::from_iter(coefficient_locals(design, &own, &fits, Some(&errors)));
        locals.extend(case_locals(design, &own, &fits, &statistics));
        locals.extend([local_fit_quality(design, &fits, &window, monitor)?, window.radii(Quantity::Radius)]);
        Ok(locals.into_columns())
    }
}
