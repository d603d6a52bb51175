//! The algorithm of a regression with one bandwidth.

use std::sync::Arc;

use super::{Gwr, autoregressive, reweight, sweep};
use crate::data::{ModelFrame, Places, Recipe, Table};
use crate::diagnostics::{Circumstances, Fitter, Subject};
use crate::engine::{Memo, Space, Window};
use crate::error::{Error, Result};
use crate::inference::{
    CurveInference, Estimated, FitStatistics, LocalTests, Testing, case_locals, coefficient_locals,
    curve_locals, equal_shares, local_fit_quality, warn_of_missing_estimates,
};
use crate::local::{Estimation, Estimator, EstimatorKind, Holding, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::output::Output;
use crate::predict::{FittedRegression, LeftOut, Source, Surfaces, regression_methods};
use crate::results::{
    Analysis, Local, Measure, PerTerm, Quantity, Regression, RegressionMethod, Results, Setup, SingleScale,
};
use crate::screening::screen;
use crate::search::BandwidthSearch;
use crate::weights::{BandwidthValue, Kernel};

/// A fitted [`Gwr`].
#[derive(Debug)]
pub struct GwrFit {
    pub(super) fitted: FittedRegression,
    /// The refits at the bandwidths of the sweep. Their local results have joined this fit's.
    refits: Vec<FittedRegression>,
}

regression_methods!(GwrFit);

impl Gwr {
    /// Searches for the bandwidth, unless it is set, and fits at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<GwrFit> {
        self.check()?;
        self.fit_terms(table, places, None, None, monitor)
    }

    /// Fits all terms of the formula, or on the same rows only those in the positions that are `kept`.
    /// A `memo` holds neighbours that other fits to these rows have found.
    pub(super) fn fit_terms(
        &self,
        table: &Table,
        places: &Places,
        kept: Option<&[usize]>,
        memo: Option<Arc<Memo>>,
        monitor: &Monitor,
    ) -> Result<GwrFit> {
        let mut prepared = self.prepare(table, places, kept, monitor)?;
        prepared.frame.space.memo = memo;
        let mut refits = self.refits(table, places, kept, monitor)?;
        let mut fitted = self.fit_frame(prepared, (table, places), monitor)?;
        fitted.frame.space.memo = None;
        screen(&fitted.frame, table, places, &mut fitted.exportable.results, monitor)?;
        self.try_curves(&mut fitted, (table, places), monitor)?;
        fitted.leave_out_curve_terms();
        sweep::join_own(&mut fitted.exportable.results, &mut refits);
        Ok(GwrFit { fitted, refits })
    }

    /// Chooses the bandwidth, learns any case weights, estimates, and then tests and diagnoses.
    pub(super) fn fit_frame(
        &self,
        prepared: Prepared,
        (table, places): (&Table, &Places),
        monitor: &Monitor,
    ) -> Result<FittedRegression> {
        let Prepared { mut frame, lag, mut notes } = prepared;
        let source = Source::new(places, &frame);
        let kernel = self.weighting.kernel;

        let mut estimator = self.estimator_kind(&frame)?.estimator();
        let search = BandwidthSearch { weighting: &self.weighting, criterion: self.criterion };
        let (Tuning { mut choice, cv, converged }, reweighting) =
            reweight::tune(self, &mut *estimator, &mut frame, search, &mut notes, monitor)?;
        let bandwidth = choice.bandwidth;
        let kind = estimator.kind();

        let ModelFrame { space, design, .. } = &frame;
        let can = estimator.capabilities();
        monitor.begin("fitting", (1 + usize::from(can.linear)) * design.n());
        let windows = PerTerm::Shared(Window::new(space, kernel, bandwidth, monitor)?);
        let window = windows.of(0);
        let holding = Holding::default();
        let fits = holding
            .estimate(Estimation { kind: &kind, frame: &frame, design, window, predictors: None }, monitor)?;
        let fits = design.count_levels(fits);
        let statistics = FitStatistics::of(design, &fits, self.sigma);
        require_residuals(&*estimator, &frame, window, &statistics, monitor)?;
        warn_of_missing_estimates(&frame, window, &fits, &mut notes, monitor)?;

        let correction = self.diagnostics.correction;
        let surfaces = Surfaces::Single { kind: kind.clone(), kernel, bandwidth, holding };
        let own = Estimated { frame: &frame, surfaces: &surfaces, window, fits: &fits };
        let testing = Testing { uncertainty: &self.uncertainty, correction, table, seed: self.seed };
        let shares = equal_shares(&statistics, design.p(), frame.encoding.curve_terms().len());
        let errors =
            can.linear.then(|| testing.run(own, (&statistics, &shares), &mut notes, monitor)).transpose()?;
        let mut measures = estimator.measures(design, &fits, &statistics);
        cv.into_iter().for_each(|cv| measures.set(Measure::Cv, cv));
        notes.approximations.extend(choice.measure_error(&measures));
        let mut global = estimator.global_fit(&frame, monitor)?;
        errors.iter().for_each(|errors| errors.tests.revise_global(design, &mut global));
        design.outcome.iter().for_each(|outcome| outcome.check_fit(&measures, &global, &mut notes));

        let mut locals = coefficient_locals(design, &space.points, &fits, errors.as_ref());
        let tests = errors.map(|errors| errors.tests);
        let inference =
            CurveInference { tests: tests.as_ref(), parameters: Some(&vec![1.0; design.p()]), moments: None };
        let curves = inference.curves(own, table, monitor)?;
        locals.extend(curve_locals(&frame, table, &space.points, &fits)?);
        locals.extend(case_locals(design, &space.points, &fits, &statistics));
        locals.extend(can.linear.then(|| local_fit_quality(design, &fits, window, monitor)).transpose()?);
        locals.push(window.radii(Quantity::Radius));
        locals.extend(estimator.locals(design, window, monitor)?);
        locals
            .extend(reweighting.map(|_| space.points.local(Quantity::CaseWeight, |row| design.weight(row))));
        locals.extend(lag);

        let checks =
            self.subject(&frame, &fits, &windows, &kind).diagnose(&mut locals, &mut notes, monitor)?;

        let regression = Regression {
            model: frame.model(),
            likelihood: self.likelihood.clone(),
            weights: self.weights.clone(),
            method: RegressionMethod::Gwr(SingleScale {
                estimator: kind.clone(),
                zeros: can.selects_terms.then(|| count_zeros(&frame, &fits)),
                reweighting,
                autoregressive: self.autoregressive,
                ..SingleScale::default()
            }),
            curves,
            measures,
            converged,
            critical_t: tests.as_ref().map(LocalTests::own_critical_t),
            correction,
            uncertainty: self.uncertainty.clone(),
            groups: tests.as_ref().and_then(LocalTests::groups),
            global,
            checks,
            held_out: None,
        };
        let setup = Setup::of_frame(&frame, &self.weighting, PerTerm::Shared(bandwidth), choice.search());
        let results = Results::new(setup, Analysis::Regression(regression.into()), locals, notes);
        drop(windows);
        Ok(FittedRegression {
            left_out: LeftOut::of(design, &fits),
            frame,
            source,
            surfaces,
            tests,
            diagnostics: self.diagnostics.clone(),
            exportable: results.into(),
        })
    }

    /// Checks the data, and builds the design.
    pub(super) fn prepare(
        &self,
        table: &Table,
        places: &Places,
        kept: Option<&[usize]>,
        monitor: &Monitor,
    ) -> Result<Prepared> {
        monitor.begin("preparing", 0);
        monitor.advise(self.quicker_ways());
        let recipe = Recipe {
            formula: &self.formula,
            weighting: &self.weighting,
            likelihood: &self.likelihood,
            weights: self.weights.as_deref(),
            errors: &self.uncertainty.errors,
            time: self.time.as_ref(),
            absorb: self.absorb.as_deref(),
        };
        let (mut frame, keys, mut notes) =
            recipe.frame((table, places), &|size| self.require_memory(size))?;
        if let Some(kept) = kept {
            frame.keep(kept)?;
        }
        let add_lag = |neighbors| autoregressive::add_lag(&mut frame, neighbors, &mut notes, monitor);
        let lag = self.autoregressive.map(add_lag).transpose()?;
        if self.standardize {
            frame.design.standardize(self.likelihood.is_gaussian(), &mut notes)?;
        }
        keys.absorb(&mut frame, places)?;
        keys.set_times(&mut frame.space, PerTerm::Shared(self.weighting.kernel))?;
        Ok(Prepared { frame, lag, notes })
    }

    /// The estimator that the settings ask for.
    fn estimator_kind(&self, frame: &ModelFrame) -> Result<EstimatorKind> {
        let global = frame.global_terms(&self.global, &self.local)?;
        match self.variant {
            Some(variant) => Ok(EstimatorKind::Variant(variant)),
            None if !global.contains(&false) => Err(Error::Setting(
                "every term is global, which is the ordinary regression that each fit reports; leave one local"
                    .into(),
            )),
            None if global.contains(&true) => Ok(EstimatorKind::Mixed { global }),
            None if self.likelihood.is_gaussian() => Ok(EstimatorKind::LeastSquares),
            None => Ok(EstimatorKind::Likelihood),
        }
    }

    /// A fit under these settings, as the diagnostics see it.
    pub(crate) fn subject<'a>(
        &'a self,
        frame: &'a ModelFrame,
        fits: &'a LocalFits,
        windows: &'a PerTerm<Window<'a>>,
        kind: &'a EstimatorKind,
    ) -> Subject<'a> {
        let circumstances = Circumstances {
            searched: self.searches(),
            reweighted: self.learns_weights(),
            lagged: self.autoregressive.is_some(),
        };
        let fitter = Fitter::Single(kind);
        Subject { frame, fits, windows, fitter, settings: &self.diagnostics, seed: self.seed, circumstances }
    }
}

/// The data of a fit.
pub(super) struct Prepared {
    pub frame: ModelFrame,
    /// The lag of the response in the data's units, if that is a term.
    lag: Option<Local>,
    notes: Notes,
}

impl GwrFit {
    /// The coefficients, with their errors and significance, at other places.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.results_at(places, monitor)?.into_output())
    }

    /// The typed results at other places.
    #[doc(hidden)]
    pub fn results_at(&self, places: &Places, monitor: &Monitor) -> Result<Results> {
        let mut results = self.fitted.results_at(places, monitor)?;
        for (position, refit) in self.refits.iter().enumerate() {
            sweep::join(&mut results, position, &mut refit.results_at(places, monitor)?);
        }
        Ok(results)
    }
}

/// Each slope, and the number of places where its coefficient is 0.
fn count_zeros(ModelFrame { design, .. }: &ModelFrame, fits: &LocalFits) -> Vec<(String, usize)> {
    let zeros = |term: usize| (0..fits.len()).filter(|&place| fits.beta(place)[term] == 0.0).count();
    (usize::from(design.intercept)..design.p())
        .map(|term| (design.terms[term].clone(), zeros(term)))
        .collect()
}

/// Refuses a bandwidth at which every place only repeats its own row.
pub(super) fn require_residuals(
    estimator: &dyn Estimator,
    ModelFrame { space, design, .. }: &ModelFrame,
    window: &Window<'_>,
    statistics: &FitStatistics,
    monitor: &Monitor,
) -> Result<()> {
    let is_saturated = if estimator.capabilities().linear {
        statistics.is_saturated()
    } else {
        // Without a hat matrix, the sign is an exact fit from windows that weigh no more than their terms.
        let weights =
            window.sums(window.exact(false).as_ref(), 1, &monitor.quiet(), |_, out| out[0] = 1.0)?;
        statistics.r2 > 1.0 - 1e-12 && weights.iter().sum::<f64>() <= (design.n() * design.p()) as f64
    };
    if !is_saturated {
        return Ok(());
    }
    let bandwidth = window.bandwidth;
    let terms = estimator.local_terms(design);
    if window.time.is_some() {
        return Err(Error::Data(format!(
            "the bandwidths in space and time are too small: with {terms} terms, the local fits leave no residual; \
             use broader ones, or search for the best"
        )));
    }
    let enough = broad_enough(space, bandwidth, terms, monitor)?;
    Err(Error::Data(format!(
        "the bandwidth {bandwidth} is too small: with {terms} terms, the local fits leave no residual; \
         use at least {enough}, or search for the best"
    )))
}

/// A bandwidth of the same type as one that was too narrow, under which local fits leave residuals.
fn broad_enough(
    space: &Space,
    narrow: BandwidthValue,
    terms: usize,
    monitor: &Monitor,
) -> Result<BandwidthValue> {
    let least = (terms + 2).min(space.len());
    Ok(match narrow {
        BandwidthValue::Distance(_) => {
            let window = Window::new(space, Kernel::Boxcar, BandwidthValue::Neighbors(least), monitor)?;
            BandwidthValue::Distance((0..space.len()).map(|place| window.radius(place)).fold(0.0, f64::max))
        }
        BandwidthValue::WeightSum(sum) => BandwidthValue::WeightSum((least as f64).max(2.0 * sum)),
        _ => {
            BandwidthValue::Neighbors(least.max((narrow.value() as usize).saturating_add(1)).min(space.len()))
        }
    })
}
