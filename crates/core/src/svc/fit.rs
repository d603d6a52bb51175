//! From a table to the results of a regression with random fields.

use super::Svc;
use super::algorithm::{FieldEstimate, Problem, Solution};
use super::penalty::Roughness;
use super::variation::VariationTests;
use crate::data::{Design, ModelFrame, Places, Table};
use crate::diagnostics::{Diagnostic, Diagnostics};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::family::Case;
use crate::inference::{
    CurveInference, Estimated, FitStatistics, LocalTests, case_locals, coefficient_locals, curve_locals,
    global_fit, upper_t,
};
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::notes::{Approximation, FieldWarning, Notes};
use crate::output::Output;
use crate::predict::{FittedRegression, LeftOut, Source, Surfaces, regression_methods};
use crate::results::{
    Analysis, Bounded, Checks, GlobalFit, Local, Measure, Quantity, RandomFields, Regression,
    RegressionMethod, Results, Setup, TermField,
};
use crate::screening::screen;
use crate::search::Sigma;
use crate::weights::{BandwidthValue, Kernel, Metric, Weighting};

/// The least meshes of more fields than this would take hours to solve.
const MOST_FIELDS: usize = 50;

/// A fitted [`Svc`].
#[derive(Debug)]
pub struct SvcFit {
    fitted: FittedRegression,
}

regression_methods!(without bandwidths: SvcFit);

impl Svc {
    /// Estimates each term's range and spread, and its coefficient at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<SvcFit> {
        self.fit_with(table, places, true, monitor)
    }

    /// The same, perhaps without the tests that terms vary, which a fit that only predicts can spare.
    pub(crate) fn fit_with(
        &self,
        table: &Table,
        places: &Places,
        test_variation: bool,
        monitor: &Monitor,
    ) -> Result<SvcFit> {
        self.check()?;
        let (mut frame, mut notes) = self.model_frame(table, places, monitor)?;
        let source = Source::new(places, &frame);
        let mut global = global_fit(&frame, &monitor.quiet())?;
        if frame.design.outcome.is_some() && !global.coefficients.iter().all(|beta| beta.is_finite()) {
            return Err(separated());
        }

        let variation = if test_variation { VariationTests::Run } else { VariationTests::Skip };
        let solution = self.solve(&frame, variation, monitor)?;
        let fits = self.own_fits(&mut frame, &solution, monitor)?;
        if self.heteroskedastic {
            // The two models compare only under the same weights.
            global = global_fit(&frame, &monitor.quiet())?;
        }

        let statistics = FitStatistics::of(&frame.design, &fits, Sigma::Trace);
        let surfaces = Surfaces::Fields(solution.model.clone().into());
        let tests = self.tests(&solution, &statistics);
        let (mut locals, tests) =
            self.locals((&frame, &surfaces, &fits), (&statistics, tests), &mut notes, monitor)?;
        let mut regression = self.regression(&frame, &solution, (&statistics, &tests), global);
        let everyone = Window::new(&frame.space, Kernel::Boxcar, BandwidthValue::Global, monitor)?;
        let own = Estimated { frame: &frame, surfaces: &surfaces, window: &everyone, fits: &fits };
        let inference = CurveInference {
            tests: Some(&tests),
            parameters: Some(&solution.effective_parameters),
            moments: None,
        };
        regression.curves = inference.curves(own, table, monitor)?;
        drop(everyone);
        locals.extend(curve_locals(&frame, table, &frame.space.points, &fits)?);
        if self.diagnostics.has(Diagnostic::Moran) {
            let linear = (&frame.linearized(&fits), &fits);
            regression.checks = solution.model.test_residuals(
                linear,
                &solution.curve_ridges,
                (&self.diagnostics, self.seed),
                monitor,
            )?;
        }
        if let Some(outcome) = &frame.design.outcome {
            outcome.check_fit(&regression.measures, &regression.global, &mut notes);
        }
        self.explain(&frame.design.terms, &solution, &mut notes);
        let mut results = Results::new(
            Setup::without_kernel(&frame),
            Analysis::Regression(regression.into()),
            locals,
            notes,
        );
        screen(&frame, table, places, &mut results, monitor)?;
        let mut fitted = FittedRegression {
            left_out: LeftOut::of(&frame.design, &fits),
            frame,
            source,
            surfaces,
            tests: Some(tests),
            diagnostics: Diagnostics::default(),
            exportable: results.into(),
        };
        self.try_curves(&mut fitted, (table, places), monitor)?;
        fitted.leave_out_curve_terms();
        Ok(SvcFit { fitted })
    }

    /// The tests by the solution's bands.
    pub(crate) fn tests(&self, solution: &Solution, statistics: &FitStatistics) -> LocalTests {
        let critical_t =
            (0..solution.fields.len()).map(|term| solution.critical_t(term, self.uncertainty.level));
        LocalTests::with_critical_t(
            statistics,
            solution.model.dispersion,
            critical_t.collect(),
            &self.uncertainty,
        )
    }

    /// The results at the rows' own places, and the tests under the correction that was asked for.
    pub(crate) fn locals(
        &self,
        (frame, surfaces, fits): (&ModelFrame, &Surfaces, &LocalFits),
        (statistics, tests): (&FitStatistics, LocalTests),
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<(Vec<Local>, LocalTests)> {
        let ModelFrame { space, design, .. } = frame;
        let everyone = Window::new(space, Kernel::Boxcar, BandwidthValue::Global, monitor)?;
        let own = Estimated { frame, surfaces, window: &everyone, fits };
        let errors = tests.errors(own, notes, monitor)?.corrected(self.diagnostics.correction);
        let mut locals = coefficient_locals(design, &space.points, fits, Some(&errors));
        locals.extend(case_locals(design, &space.points, fits, statistics));
        locals.extend(
            self.heteroskedastic.then(|| space.points.local(Quantity::CaseWeight, |row| design.weight(row))),
        );
        Ok((locals, errors.tests))
    }

    /// The results for the whole map.
    pub(crate) fn regression(
        &self,
        frame: &ModelFrame,
        solution: &Solution,
        (statistics, tests): (&FitStatistics, &LocalTests),
        global: GlobalFit,
    ) -> Regression {
        let field = |field: &Option<FieldEstimate>| Some(term_field(field.as_ref()?, self.uncertainty.level));
        Regression {
            model: frame.model(),
            likelihood: self.likelihood.clone(),
            weights: self.weights.clone(),
            method: RegressionMethod::Svc(RandomFields {
                fields: solution.fields.iter().map(field).collect(),
                effective_parameters: solution.effective_parameters.clone(),
                heteroskedastic: self.heteroskedastic,
            }),
            curves: Vec::new(),
            // The variances of the fitted values allow for smoothing, so their sum is not tr S'S.
            measures: statistics.measures().iter().filter(|measure| measure.0 != Measure::TraceSts).collect(),
            converged: Some(solution.converged),
            critical_t: Some(tests.critical_t.clone()),
            correction: self.diagnostics.correction,
            uncertainty: self.uncertainty.clone(),
            groups: None,
            global,
            checks: Checks::default(),
            held_out: None,
        }
    }

    /// Checks the data, and builds the design.
    fn model_frame(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<(ModelFrame, Notes)> {
        monitor.begin("preparing", 0);
        let weighting = Weighting { metric: self.metric, ..Weighting::default() };
        let weights = self.weights.as_deref();
        let (mut frame, mut notes) = ModelFrame::of_family(
            &self.formula,
            (table, places),
            &weighting,
            &self.likelihood,
            weights,
            &self.uncertainty.errors,
        )?;
        if self.standardize {
            frame.design.standardize(self.likelihood.is_gaussian(), &mut notes)?;
        }
        Ok((frame, notes))
    }

    /// Fits the fields to a model frame, on its own scale. The frame may be that of another method, as
    /// long as it has its own response and weights, and not the working ones of a family.
    pub(crate) fn solve(
        &self,
        frame: &ModelFrame,
        variation: VariationTests,
        monitor: &Monitor,
    ) -> Result<Solution> {
        let ModelFrame { space, design, .. } = frame;
        let metric = space.metric().ok_or_else(|| {
            Error::Setting(
                "a random field lies on a map, so it needs coordinates, and cannot use given distances"
                    .into(),
            )
        })?;
        let cases = match &design.outcome {
            Some(outcome) => outcome.cases.clone(),
            None => (0..design.n()).map(|row| design.gaussian_case(row)).collect(),
        };
        let problem = Problem {
            places: &space.places(&space.points),
            sphere: metric == Metric::GreatCircle,
            x: &design.x,
            intercept: design.intercept,
            global: &self.global_terms(frame)?,
            curves: &Roughness::of_curves(frame),
            cases: &cases,
            family: self.likelihood.family,
            heteroskedastic: self.heteroskedastic,
            test_variation: variation != VariationTests::Skip,
            refits_if_unequal: variation == VariationTests::IfVarianceIsEqual,
            seed: self.seed,
        };
        problem.solve(monitor)
    }

    /// Whether each term is global.
    pub(crate) fn global_terms(&self, frame: &ModelFrame) -> Result<Vec<bool>> {
        let global = frame.global_terms(&self.global, &self.local)?;
        match global.iter().filter(|&&is_global| !is_global).count() {
            0 => Err(Error::Setting(
                "every term is global, which is the ordinary regression that each fit reports; leave one local".into(),
            )),
            1..=MOST_FIELDS => Ok(global),
            fields => Err(Error::Data(format!(
                "{fields} terms would vary, and at most {MOST_FIELDS} can; make some global, such as a factor's"
            ))),
        }
    }

    /// The estimates at the rows' own places. The design takes up what the fit learned: θ, or the weights.
    fn own_fits(&self, frame: &mut ModelFrame, solution: &Solution, monitor: &Monitor) -> Result<LocalFits> {
        let ModelFrame { space, design, .. } = frame;
        monitor.begin("estimating at each place", design.n());
        let (mut fits, dispersions) =
            solution.model.estimate(space, &space.points, Some(&design.x), monitor)?;
        if self.heteroskedastic {
            let weight = |row: usize| design.weight(row) * solution.model.dispersion / dispersions[row];
            design.weights = Some((0..design.n()).map(weight).collect());
        }
        design.outcome.iter_mut().for_each(|outcome| outcome.alpha = solution.alpha);
        add_influence(design, &mut fits, &solution.leverage);
        Ok(fits)
    }

    /// Tells of the meshes, and of what speaks against the model.
    pub(crate) fn explain(&self, terms: &[String], solution: &Solution, notes: &mut Notes) {
        let fields =
            || terms.iter().zip(&solution.fields).filter_map(|(term, field)| Some((term, field.as_ref()?)));
        if let Some((term, coarsest)) =
            fields().max_by(|a, b| a.1.unresolved_share.total_cmp(&b.1.unresolved_share))
        {
            notes.approximations.push(Approximation::Meshes {
                nodes: fields().map(|(_, field)| field.nodes).sum(),
                capped: solution.capped,
                term: term.clone(),
                unresolved_share: coarsest.unresolved_share,
            });
        }
        if !solution.converged {
            notes.warn(FieldWarning::Unconverged);
        }
        if solution.has_unequal_variance() {
            notes.warn(FieldWarning::UnequalVariance);
        }
        let on_bound = fields().filter(|(_, field)| {
            field.range_at_floor && field.p_value.is_some_and(|p| p <= self.uncertainty.alpha())
        });
        let terms: Vec<String> = on_bound.map(|(term, _)| term.clone()).collect();
        if !terms.is_empty() {
            let family = self.likelihood.family;
            notes.warn(FieldWarning::RangeOnBound { terms, family, variance_modelled: self.heteroskedastic });
        }
    }
}

impl Design {
    /// A row's response, if that is Gaussian.
    pub(crate) fn gaussian_case(&self, row: usize) -> Case {
        Case { y: self.y[row], prior: self.weight(row), offset: 0.0, trials: 1.0 }
    }
}

/// Gives the fits at the rows' own places their `leverage`, and the residuals that follow from it.
pub(crate) fn add_influence(design: &Design, fits: &mut LocalFits, leverage: &[f64]) {
    for (row, fit) in fits.iter_mut().enumerate() {
        *fit.influence = leverage[row];
        *fit.left_out = design.weight(row).sqrt() * (design.y[row] - *fit.fitted) / (1.0 - leverage[row]);
    }
}

pub(super) fn term_field(field: &FieldEstimate, level: f64) -> TermField {
    let reach = upper_t(f64::INFINITY, 0.5 - 0.5 * level);
    let bounded = |value: f64, log_error: f64| Bounded {
        value,
        interval: [-reach, reach].map(|z| value * (z * log_error).exp()),
    };
    TermField {
        range: bounded(field.range, field.log_range_error),
        sd: bounded(field.sd, field.log_sd_error),
        p_value: field.p_value.unwrap_or(f64::NAN),
        nodes: field.nodes,
    }
}

fn separated() -> Error {
    Error::Data(
        "the data are separated: the terms pick out rows that are all zeros or of one class, so a mean \
         coefficient has no finite estimate; leave a term out, or merge a factor's rare levels"
            .into(),
    )
}

impl SvcFit {
    /// The distance at which the correlation of a term's coefficient has fallen to 0.14, in the unit of
    /// the coordinates or, on the sphere, in km. `None` for a term that is global or is not in the model.
    pub fn range(&self, term: &str) -> Option<f64> {
        Some(self.field(term)?.range.value)
    }

    /// The standard deviation of a term's coefficient about its mean.
    pub fn spread(&self, term: &str) -> Option<f64> {
        Some(self.field(term)?.sd.value)
    }

    /// The p-value of the test that a term's coefficient varies. It is never below 0.0001.
    pub fn variation_p_value(&self, term: &str) -> Option<f64> {
        Some(self.field(term)?.p_value)
    }

    /// The coefficients, with their errors and significance, at other places.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.results_at(places, monitor)?.into_output())
    }

    /// The typed results at other places.
    #[doc(hidden)]
    pub fn results_at(&self, places: &Places, monitor: &Monitor) -> Result<Results> {
        self.fitted.results_at(places, monitor)
    }

    fn field(&self, term: &str) -> Option<TermField> {
        let position = self.terms().iter().position(|name| name == term)?;
        self.results().regression()?.random_fields()?.fields[position]
    }
}
