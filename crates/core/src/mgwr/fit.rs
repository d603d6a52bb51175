//! The algorithm of a multiscale regression.

use super::calibration::{Calibration, Course};
use super::inference::local_fits;
use super::{Inference, Mgwr, Moments, Surface, conditional, scoring};
use crate::data::{Design, ModelFrame, Places, Table};
use crate::diagnostics::{Circumstances, Fitter, Subject};
use crate::error::{Error, Result};
use crate::inference::{
    CurveInference, Estimated, FitStatistics, LocalTests, Testing, case_locals, coefficient_locals,
    curve_locals, global_fit, local_fit_quality, radius_locals, warn_of_missing_estimates,
};

use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::output::Output;
use crate::predict::{FittedRegression, LeftOut, Source, Surfaces, regression_methods};
use crate::results::{Analysis, Multiscale, PerTerm, Quantity, Regression, RegressionMethod, Results, Setup};
use crate::screening::screen;

/// A fitted [`Mgwr`].
#[derive(Debug)]
pub struct MgwrFit {
    fitted: FittedRegression,
}

regression_methods!(MgwrFit);

impl Mgwr {
    /// Searches for the bandwidths that are not set, and fits at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<MgwrFit> {
        self.check()?;
        let (mut frame, mut notes) = self.model_frame(table, places, monitor)?;
        let resolved = self.with_global_terms(&frame)?;
        let (settings, search) = resolved.by_position(&frame)?.settle_in_time(
            &mut frame,
            &resolved.global,
            &mut notes,
            monitor,
        )?;
        let mut fit = settings.fit_frame(frame, notes, (table, places), monitor)?;
        let setup = &mut fit.fitted.exportable.results.setup;
        setup.search = search.or(setup.search.take());
        self.try_curves(&mut fit.fitted, (table, places), monitor)?;
        fit.fitted.leave_out_curve_terms();
        Ok(fit)
    }

    /// Chooses the bandwidths, learns any case weights, estimates, and then tests and diagnoses.
    fn fit_frame(
        &self,
        mut frame: ModelFrame,
        mut notes: Notes,
        (table, places): (&Table, &Places),
        monitor: &Monitor,
    ) -> Result<MgwrFit> {
        let source = Source::new(places, &frame);
        let kernels = self.kernels_by_term(&frame.design.terms)?;
        // Local scoring and reweighting each leave a weighted linear fit at known bandwidths.
        let settled = match self.local_scoring(&mut frame, &mut notes, monitor)? {
            None => self.learn_weights(&mut frame, &mut notes, monitor)?,
            scored => scored,
        };
        let linear = settled.as_ref().map_or(self, |settled| &settled.settings);
        let (mut run, arrangement) = linear.calibrate(&frame, &mut notes, monitor)?;
        let ModelFrame { space, design, .. } = &frame;
        run.fit
            .smoothers
            .iter_mut()
            .zip(design.origin().unwrap_or_default())
            .for_each(|(it, origin)| it.origin = origin);
        let smoothers = &run.fit.smoothers;
        require_residuals(design, &run)?;

        let (inference, moments) = self.infer(design, &run, &mut notes, monitor)?;
        let mut fits = design.count_levels(local_fits(design, &run.fit, moments.as_ref()));
        scoring::mark_separated(design, smoothers, &mut fits, monitor)?;
        let statistics = FitStatistics::of(design, &fits, self.sigma);
        if statistics.is_saturated() {
            return Err(too_narrow("the bandwidths are", design));
        }
        warn_of_missing_estimates(&frame, &smoothers[0].window, &fits, &mut notes, monitor)?;
        notes.approximations.extend(self.strategy.approximation(smoothers, statistics.totals.trace));
        let estimated = moments.as_ref().filter(|_| inference == Inference::Estimated);
        let inference_error = estimated.map(|moments| moments.estimation_error(&mut notes));

        let correction = self.diagnostics.correction;
        let parameters = moments.as_ref().map(Moments::parameters);
        let elsewhere = if inference == Inference::Estimated { inference } else { self.inference };
        let surfaces = Surfaces::multiscale(Surface::all(&run.fit, &run.held()), elsewhere, self.seed);
        let window = &smoothers[run.fit.narrowest()].window;
        let own = Estimated { frame: &frame, surfaces: &surfaces, window, fits: &fits };
        let testing = Testing { uncertainty: &self.uncertainty, correction, table, seed: self.seed };
        let errors = parameters
            .as_ref()
            .map(|it| testing.run(own, (&statistics, it), &mut notes, monitor))
            .transpose()?;
        let measures = statistics.measures();
        let mut global = global_fit(&frame, monitor)?;
        errors.iter().for_each(|errors| errors.tests.revise_global(design, &mut global));
        design.outcome.iter().for_each(|outcome| outcome.check_fit(&measures, &global, &mut notes));

        let bandwidths = run.bandwidths();
        let windows = PerTerm::Each(smoothers.iter().map(|smoother| smoother.window.clone()).collect());

        let mut locals = coefficient_locals(design, &space.points, &fits, errors.as_ref());
        let tests = errors.map(|errors| errors.tests);
        let curves = CurveInference {
            tests: tests.as_ref(),
            parameters: parameters.as_deref(),
            moments: moments.as_ref(),
        }
        .curves(own, table, monitor)?;
        locals.extend(curve_locals(&frame, table, &space.points, &fits)?);
        locals.extend(case_locals(design, &space.points, &fits, &statistics));
        locals.push(local_fit_quality(design, &fits, windows.of(run.fit.narrowest()), monitor)?);
        locals.extend(radius_locals(&design.terms, &windows));
        let reweighting = settled.as_ref().and_then(|settled| settled.reweighting);
        locals
            .extend(reweighting.map(|_| space.points.local(Quantity::CaseWeight, |row| design.weight(row))));

        let subject = Subject {
            frame: &frame,
            fits: &fits,
            windows: &windows,
            fitter: Fitter::Multiscale(smoothers),
            settings: &self.diagnostics,
            seed: self.seed,
            circumstances: Circumstances {
                searched: self.weighting.bandwidth.is_searched()
                    || self.time.iter().any(|time| time.bandwidth.is_searched()),
                reweighted: self.learns_weights(),
                lagged: false,
            },
        };
        let checks = subject.diagnose(&mut locals, &mut notes, monitor)?;

        let converged = run.converged && settled.as_ref().is_none_or(|settled| settled.converged);
        let searched = settled.map(|settled| settled.course).filter(|course| course.search.is_some());
        let Course { search, backfitting, raised_floors, alternative } =
            searched.unwrap_or_else(|| run.course());
        let search = arrangement.search.or(search);
        let regression = Regression {
            model: frame.model(),
            likelihood: self.likelihood.clone(),
            weights: self.weights.clone(),
            method: RegressionMethod::Mgwr(Multiscale {
                strategy: self.strategy,
                groups: arrangement.groups,
                surface_correlation: arrangement.surface_correlation,
                backfitting,
                raised_floors,
                alternative,
                reweighting,
                inference,
                effective_parameters: parameters,
                inference_error,
            }),
            curves,
            measures,
            converged: Some(converged),
            critical_t: tests.as_ref().map(LocalTests::own_critical_t),
            correction,
            uncertainty: self.uncertainty.clone(),
            groups: tests.as_ref().and_then(LocalTests::groups),
            global,
            checks,
            held_out: None,
        };
        let mut setup = Setup::of_frame(&frame, &self.weighting, PerTerm::Each(bandwidths), search);
        let is_shared = kernels.iter().all(|&kernel| kernel == kernels[0]);
        setup.kernel = if is_shared { PerTerm::Shared(kernels[0]) } else { PerTerm::Each(kernels) };
        let mut results = Results::new(setup, Analysis::Regression(regression.into()), locals, notes);
        screen(&frame, table, places, &mut results, monitor)?;

        drop((run, windows));
        let diagnostics = self.diagnostics.clone();
        Ok(MgwrFit {
            fitted: FittedRegression {
                left_out: LeftOut::of(design, &fits),
                frame,
                source,
                surfaces,
                tests,
                diagnostics,
                exportable: results.into(),
            },
        })
    }

    /// The way of inference that suits this fit and, unless that is none, the moments that it finds.
    fn infer(
        &self,
        design: &Design,
        run: &Calibration<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<(Inference, Option<Moments>)> {
        let is_two_stage = !run.held().is_empty();
        let mut inference = match is_two_stage {
            true => conditional::two_stage_inference(self.inference, design.n(), notes)?,
            false => self.inference.for_fit(&run.fit.smoothers, run.pace),
        };
        let moments = |inference: Inference, notes: &mut Notes| {
            Moments::of_fit(&run.fit, inference, self.seed, notes, monitor)
        };
        let moments = match inference {
            Inference::None => None,
            _ if is_two_stage => Some(conditional::two_stage_moments(design, run, monitor)?),
            _ if inference == self.inference.settle(design.n()) => moments(inference, notes)?,
            // Estimates were chosen for their speed alone, so the exact way remains if they fail.
            _ => match moments(inference, &mut Notes::default())? {
                None => {
                    inference = Inference::Exact;
                    moments(inference, notes)?
                }
                found => found,
            },
        };
        Ok((if moments.is_some() { inference } else { Inference::None }, moments))
    }
}

impl MgwrFit {
    /// The coefficients, with their errors and significance, at other places: each term's partial
    /// residual, smoothed there.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.results_at(places, monitor)?.into_output())
    }

    /// The typed results at other places.
    #[doc(hidden)]
    pub fn results_at(&self, places: &Places, monitor: &Monitor) -> Result<Results> {
        self.fitted.results_at(places, monitor)
    }
}

/// Refuses a bandwidth at which one term's smoother, by itself, only repeats each row.
fn require_residuals(design: &Design, run: &Calibration<'_>) -> Result<()> {
    let n = design.n();
    for (name, smoother) in design.terms.iter().zip(&run.fit.smoothers) {
        if smoother.trace() >= n as f64 - 2.0 {
            return Err(too_narrow(
                &format!("the bandwidth {} of `{name}` is", smoother.window.bandwidth),
                design,
            ));
        }
    }
    Ok(())
}

fn too_narrow(subject: &str, design: &Design) -> Error {
    let enough = 2 * design.p() + 2;
    Error::Data(format!(
        "{subject} too small: the local fits leave no residual; reach at least {enough} neighbours, or search for the best"
    ))
}
