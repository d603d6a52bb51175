//! Multiscale geographically weighted regression: a bandwidth for each term.

mod anderson;
mod backfit;
mod calibration;
mod conditional;
mod constancy;
mod dense;
mod elsewhere;
mod inference;
mod jacobi;
mod mixer;
mod probes;
mod reading;
mod respond;
mod responses;
mod scoring;
mod smoother;
mod stop;
mod strategy;
#[cfg(test)]
mod strategy_tests;
#[cfg(test)]
mod tests;

use serde_json::json;

pub(crate) use self::backfit::Backfit;
pub(crate) use self::constancy::test_constancy;
pub(crate) use self::dense::operators;
pub(crate) use self::elsewhere::{Elsewhere, Surface};
pub use self::inference::Inference;
pub(crate) use self::inference::Moments;
use self::inference::local_fits;
use self::probes::System;
pub(crate) use self::respond::{Responder, refit};
pub(crate) use self::responses::Responses;
pub(crate) use self::smoother::Smoother;
pub use self::stop::Stop;
pub use self::strategy::Strategy;
use crate::criterion::{Criterion, Sigma};
use crate::diagnostics::{Diagnostics, Findings, Method, Subject};
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::formula::Formula;
use crate::kernel::Kernel;
use crate::memory;
use crate::monitor::Monitor;
use crate::output::Output;
use crate::places::Places;
use crate::prediction::{SavedModel, Source};
use crate::regression::{Assessment, Model, coefficient_columns, global_summary, local_r2, warn_of_aliasing};
use crate::sample::{DEFAULT_SEED, Notes, by_name, extend};
use crate::table::{Column, Table};
use crate::weighting::Weighting;
use crate::words::words;

words! {
    /// The coefficients from which back-fitting starts.
    pub enum Start("start") {
        /// Those of the best single bandwidth, as both papers prefer.
        Gwr = "gwr",
        /// Those of ordinary least squares.
        Ols = "ols",
        /// Zeros.
        Zero = "zero",
    }
}

/// Multiscale geographically weighted regression, in which each term varies at a scale of its own.
///
/// The terms are smoothed in turn, each against what the others leave, until nothing changes
/// (Yang 2014; Fotheringham, Yang and Kang 2017). Inference follows Yu and others (2020).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mgwr {
    /// The response and the terms.
    pub formula: Formula,
    /// The kernel, metric and bandwidths.
    pub weighting: Weighting,
    /// A kernel for each term, in term order; none to give them all that of the weighting.
    pub kernels: Vec<Kernel>,
    /// How the bandwidths are chosen.
    pub strategy: Strategy,
    /// The names of the terms in each group of the grouped strategy, where the rest form one more, or
    /// in the one group of the two-stage strategy. By default, terms whose surfaces in a GWR agree.
    pub groups: Vec<Vec<String>>,
    /// What each term's bandwidth search minimises.
    pub criterion: Criterion,
    /// Whether to bring the response and the predictors to mean 0 and standard deviation 1, so that
    /// bandwidths compare and back-fitting converges quickly.
    pub standardize: bool,
    /// The divisor of the error variance.
    pub sigma: Sigma,
    /// The seed of estimated inference.
    pub seed: u64,
    /// The column of case weights, which are precisions: a row's variance is σ² over its weight.
    pub weights: Option<String>,
    /// The checks that follow the fit.
    pub diagnostics: Diagnostics,
    /// The distribution of the response.
    pub likelihood: Likelihood,
    /// Where back-fitting starts.
    pub start: Start,
    /// The score of change that ends back-fitting.
    pub stop: Stop,
    /// The score below which it ends: by default 1e-9, or the papers' own for their scores.
    pub tolerance: Option<f64>,
    /// The most sweeps; by default 2,000.
    pub max_sweeps: Option<usize>,
    /// How standard errors and effective parameters are found.
    pub inference: Inference,
}

/// A fitted [`Mgwr`].
#[derive(Debug)]
pub struct MgwrFit {
    model: Model,
    settings: Mgwr,
    source: Source,
    surfaces: Vec<Surface>,
    sigma2: f64,
    /// By term; empty without inference.
    critical_t: Vec<f64>,
    output: Output,
}

impl Mgwr {
    /// The default settings: standardised data, and adaptive bisquare kernels chosen by AICc.
    pub fn new(formula: Formula) -> Self {
        Mgwr {
            formula,
            weighting: Weighting::default(),
            kernels: Vec::new(),
            strategy: Strategy::default(),
            groups: Vec::new(),
            criterion: Criterion::default(),
            standardize: true,
            sigma: Sigma::default(),
            seed: DEFAULT_SEED,
            weights: None,
            diagnostics: Diagnostics::default(),
            likelihood: Likelihood::default(),
            start: Start::default(),
            stop: Stop::default(),
            tolerance: None,
            max_sweeps: None,
            inference: Inference::default(),
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        self.weighting.check()?;
        self.diagnostics.check_multiscale(self)?;
        self.check_family()?;
        self.kernels.iter().try_for_each(|&kernel| self.weighting.check_kernel(kernel))?;
        let (strategy, is_set) = (self.strategy, !self.weighting.bandwidth.is_searched());
        let reason = match self.groups.len() {
            _ if self.tolerance.is_some_and(|tolerance| !(tolerance > 0.0 && tolerance.is_finite()))
                || self.max_sweeps == Some(0) =>
            {
                "the tolerance and the most sweeps must be above 0".into()
            }
            _ if is_set && strategy != Strategy::Synchronous && !strategy.is_conditional() => {
                format!("the bandwidths are set, so the {strategy} strategy has nothing to choose")
            }
            _ if strategy != Strategy::Synchronous && !self.likelihood.is_gaussian() => {
                format!(
                    "the {strategy} strategy is defined for a gaussian response, but the family is {}",
                    self.likelihood.family
                )
            }
            1.. if !matches!(strategy, Strategy::Grouped | Strategy::TwoStage) => {
                "only the grouped and two-stage strategies have groups; choose one of them".into()
            }
            2.. if strategy == Strategy::TwoStage => {
                "a two-stage fit has one group; for several, use the grouped strategy".into()
            }
            _ if self.groups.iter().any(Vec::is_empty) => "a group needs at least one term".into(),
            _ => return Ok(()),
        };
        Err(Error::Setting(reason))
    }

    /// Searches for the bandwidths that are not set, and fits at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<MgwrFit> {
        self.check()?;
        monitor.begin("preparing", 0);
        let (mut model, mut notes) = Model::of_family(
            &self.formula,
            (table, places),
            &self.weighting,
            &self.likelihood,
            self.weights.as_deref(),
        )?;
        if self.standardize {
            model.design.standardize(self.likelihood.is_gaussian(), &mut notes)?;
        }
        require_memory(model.design.n(), model.design.p(), self.inference.settle(model.design.n()))?;
        let scored = self.score(&mut model, &mut notes, monitor)?;
        let linear = scored.as_ref().map_or(self, |scored| &scored.settings);
        let (space, design, terms) = (&model.space, &model.design, &model.design.terms);
        let (n, p, regressors) = (design.n(), design.p(), design.regressors());
        let (kernels, mut inference) = (self.kernels_by_term(terms)?, self.inference.settle(n));

        let (run, strategy) = linear.calibrate(&model, &mut notes, monitor)?;
        let held = run.held();
        if !held.is_empty() {
            inference = conditional::two_stage_inference(self.inference, n, &mut notes)?;
        }
        let (smoothers, spans) = (&run.fit.smoothers, run.spans());
        if let Some(term) = (0..p)
            .find(|&term| (0..n).map(|row| smoothers[term].influence(row)).sum::<f64>() >= n as f64 - 2.0)
        {
            return Err(too_narrow(&format!("the bandwidth {} of `{}` is", spans[term], terms[term]), p));
        }
        let moments = (inference != Inference::None).then(|| match held.is_empty() {
            true => Moments::new(smoothers, inference, self.seed, &mut notes, monitor),
            false => conditional::two_stage_moments(design, &run, monitor),
        });
        let moments = moments.transpose()?;
        let mut fits = design.unrooted(local_fits(&run.fit, moments.as_ref()));
        scoring::mark_separated(design, smoothers, &mut fits, monitor)?;
        let assessment = Assessment::of(design, &fits, self.sigma);
        if assessment.is_saturated() {
            return Err(too_narrow("the bandwidths are", p));
        }
        warn_of_aliasing(terms, &fits, &mut notes);
        notes.approximations.extend(self.strategy.approximation(smoothers, assessment.totals.trace));

        let mut summary =
            model.describe("mgwr", &self.weighting, by_name(terms, |term| spans[term].to_json()));
        summary["kernel"] = match kernels.iter().all(|&kernel| kernel == kernels[0]) {
            true => json!(kernels[0]),
            false => by_name(terms, |term| kernels[term].name()),
        };
        extend(&mut summary, assessment.summary());
        extend(&mut summary, json!({"converged": run.converged, "inference": inference}));
        summary.extend(self.weights.as_ref().map(|name| ("weights".into(), json!(name))));
        let mut critical_t = Vec::new();
        if let Some(moments) = &moments {
            let enp = moments.parameters();
            critical_t.extend(enp.iter().map(|&tests| assessment.critical_t(tests)));
            extend(
                &mut summary,
                json!({"enp": by_name(terms, |term| enp[term]), "critical_t": by_name(terms, |term| critical_t[term])}),
            );
            if inference == Inference::Estimated {
                summary.insert("inference_error".into(), moments.estimation_error(&mut notes));
            }
        }
        let global = global_summary(design, &regressors, space, monitor)?;
        extend(&mut summary, json!({"global": global, "backfitting": run.history_json(terms)}));
        summary.extend(run.search_json(terms).map(|search| ("search".into(), search)));
        summary.extend(strategy);
        scored.into_iter().for_each(|scored| scored.conclude(design, &mut summary, &mut notes));

        let tests = moments.is_some().then_some((assessment.sigma2, &critical_t[..]));
        let mut columns = coefficient_columns(design, &space.points, &fits, tests);
        columns.extend(assessment.case_columns(design, &space.points, &fits));
        // The terms have no window in common; the narrowest is the scale at which the model varies.
        let narrowest = (0..p).min_by_key(|&term| spans[term].value().to_bits()).unwrap_or(0);
        columns.push(local_r2(design, &fits, &smoothers[narrowest].window, monitor)?);
        columns.extend(radius_columns(terms, smoothers));
        let findings = Findings {
            columns: &mut columns,
            summary: &mut summary,
            notes: &mut notes,
            critical_t: &mut critical_t,
        };
        let method = Method::Multiscale { settings: self, smoothers };
        Subject { model: &model, fits: &fits, method }.diagnose(findings, monitor)?;
        let (source, surfaces) = (Source::new(places, &model), Surface::all(&run.fit, &held));
        let output = Output::new(columns, notes.finish(summary));
        Ok(MgwrFit {
            model,
            settings: self.clone(),
            source,
            surfaces,
            sigma2: assessment.sigma2,
            critical_t,
            output,
        })
    }

    fn kernels_by_term(&self, terms: &[String]) -> Result<Vec<Kernel>> {
        match self.kernels[..] {
            [] => Ok(vec![self.weighting.kernel; terms.len()]),
            [kernel] => Ok(vec![kernel; terms.len()]),
            _ if self.kernels.len() == terms.len() => Ok(self.kernels.clone()),
            _ => Err(Error::Setting(format!(
                "there are {} kernels, but the model has {} terms: {}",
                self.kernels.len(),
                terms.len(),
                terms.join(", ")
            ))),
        }
    }
}

fn require_memory(n: usize, p: usize, inference: Inference) -> Result<()> {
    // The ranked neighbours and kept radii of the search; or the stored weights and one block of responses.
    let (searching, inferring) = (5000 + 200 * p + 8 * p * p, 1400 * p + System::bytes_per_row(p));
    let (bytes, alternative) = match inference {
        Inference::None => (searching, "use fewer terms"),
        _ => (searching.max(inferring), "use fewer terms, or ask for no inference"),
    };
    memory::require(
        &format!("a multiscale regression with {p} terms"),
        n,
        |rows| rows * bytes as f64,
        alternative,
    )
}

fn too_narrow(subject: &str, terms: usize) -> Error {
    let enough = 2 * terms + 2;
    Error::Data(format!(
        "{subject} too small: the local fits leave no residual; reach at least {enough} neighbours, or search for the best"
    ))
}

fn radius_columns(terms: &[String], smoothers: &[Smoother<'_>]) -> Vec<Column> {
    let column = |(name, Smoother { window, .. }): (&String, &Smoother<'_>)| {
        window.targets.column(format!("radius_{name}"), |target| window.radius(target))
    };
    terms.iter().zip(smoothers).map(column).collect()
}

impl MgwrFit {
    /// The results at the data's own rows.
    pub fn output(&self) -> &Output {
        &self.output
    }

    /// Gives the results up.
    pub fn into_output(self) -> Output {
        self.output
    }

    /// The model by itself, to be stored or to predict with.
    ///
    /// # Errors
    /// A fit with given distances cannot predict.
    pub fn save(&self) -> Result<SavedModel> {
        self.source.save_multiscale(
            (&self.model, &self.output),
            &self.settings,
            (&self.surfaces, self.sigma2),
        )
    }

    /// The coefficients, with their errors and significance, at other places: each term's partial
    /// residual, smoothed there.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        let (Model { space, design, .. }, mut notes) = (&self.model, Notes::default());
        let targets = space.targets(places)?;
        monitor.begin("estimating at other places", 2 * design.p() * targets.len());
        let elsewhere = Elsewhere::new(&self.surfaces, &self.model, &targets, None, monitor)?;
        let mut fits = elsewhere.estimate(monitor)?;
        let tests = (!self.critical_t.is_empty()).then_some((self.sigma2, &self.critical_t[..]));
        if tests.is_some() {
            let inference = (self.settings.inference.settle(design.n()), self.settings.seed);
            elsewhere.add_variances(inference, &mut fits, &mut notes, monitor)?;
        }
        elsewhere.mark_separated(design, &mut fits, monitor)?;
        let mut columns = coefficient_columns(design, &targets, &fits, tests);
        columns.extend(radius_columns(&design.terms, &elsewhere.smoothers));
        notes.check_targets(places, &targets);
        warn_of_aliasing(&design.terms, &fits, &mut notes);
        let method = Method::Multiscale { settings: &self.settings, smoothers: &elsewhere.smoothers };
        columns.extend(
            Subject { model: &self.model, fits: &fits, method }.diagnose_elsewhere(&mut notes, monitor)?,
        );
        Ok(Output::new(columns, notes.append_to(self.output.summary.clone())))
    }
}
