//! Geographically weighted regression with one bandwidth.

mod estimator;
mod job;
mod select;
mod sweep;
#[cfg(test)]
mod tests;

use crate::bandwidth::{Size, Span};
use crate::criterion::{Criterion, Sigma};
use crate::diagnostics::{Diagnostics, Method, Subject};
use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::formula::Formula;
use crate::least_squares::{Regressors, Scanner};
use crate::memory;
use crate::monitor::Monitor;
use crate::output::Output;
use crate::places::Places;
use crate::prediction::{SavedModel, Source};
use crate::regression::{Model, coefficient_columns, warn_of_aliasing};
use crate::sample::{DEFAULT_SEED, Notes};
use crate::search::{Curve, FIRST_NEIGHBORS, Range};
use crate::table::Table;
use crate::variants::{self, Robust, Variant};
use crate::weighting::Weighting;
pub(crate) use estimator::Estimator;
pub(crate) use job::{Fitted, Job};

/// Geographically weighted regression: y_i = Σ_k β_k(place i) x_ik + error.
///
/// The coefficients at each place come from least squares on its neighbours, weighted by a kernel
/// (Fotheringham, Brunsdon and Charlton 2002, chapter 2). Time grows about as n log n and memory as n.
///
/// ```
/// use geoweight_core::{Column, Gwr, Monitor, Places, Table};
///
/// let east: Vec<f64> = (0..100).map(|i| f64::from(i % 10)).collect();
/// let north: Vec<f64> = (0..100).map(|i| f64::from(i / 10)).collect();
/// let rain: Vec<f64> = (0..100).map(|i| f64::from(i * i % 7)).collect();
/// let crop: Vec<f64> = rain.iter().zip(&east).map(|(rain, east)| 2.0 + rain * east).collect();
/// let table = Table::new(vec![Column::real("crop", crop), Column::real("rain", rain)])?;
///
/// let fit = Gwr::new("crop ~ rain".parse()?).fit(&table, &Places::new(east, north)?, &Monitor::new())?;
/// let summary = &fit.output().summary;
/// assert!(summary["aicc"].as_f64() < summary["global"]["aicc"].as_f64());
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gwr {
    /// The response and the terms.
    pub formula: Formula,
    /// The kernel, metric and bandwidth.
    pub weighting: Weighting,
    /// What a bandwidth search minimises.
    pub criterion: Criterion,
    /// Whether to bring the response and the predictors to mean 0 and standard deviation 1.
    pub standardize: bool,
    /// The divisor of the error variance.
    pub sigma: Sigma,
    /// The seed of anything random.
    pub seed: u64,
    /// The column of case weights, which are precisions: a row's variance is σ² over its weight.
    pub weights: Option<String>,
    /// The checks that follow the fit.
    pub diagnostics: Diagnostics,
    /// Further bandwidths to refit at, of the same type. The columns of the k-th start with `sweep_k_`.
    pub sweep: Vec<Size>,
    /// The distribution of the response.
    pub likelihood: Likelihood,
    /// The terms whose coefficients do not vary. A factor's name stands for all its terms.
    pub global: Vec<String>,
    /// What is fitted at each place, if not plain least squares.
    pub variant: Option<Variant>,
    /// How outliers are left out or weighted down.
    pub robust: Option<Robust>,
    /// Whether rows are weighted by the inverse of the local variance of the residuals.
    pub heteroskedastic: bool,
    /// The number of nearest other rows whose mean response joins as the last term, `lag`.
    pub autoregressive: Option<usize>,
}

/// A fitted [`Gwr`].
#[derive(Debug)]
pub struct GwrFit {
    model: Model,
    source: Source,
    settings: Gwr,
    estimator: Estimator,
    span: Span,
    sigma2: f64,
    critical_t: Vec<f64>,
    /// The fits of the sweep, without their columns.
    refits: Vec<GwrFit>,
    output: Output,
}

impl Gwr {
    /// The default settings: an adaptive bisquare kernel, chosen by AICc.
    pub fn new(formula: Formula) -> Self {
        Gwr {
            formula,
            weighting: Weighting::default(),
            criterion: Criterion::default(),
            standardize: false,
            sigma: Sigma::default(),
            seed: DEFAULT_SEED,
            weights: None,
            diagnostics: Diagnostics::default(),
            sweep: Vec::new(),
            likelihood: Likelihood::default(),
            global: Vec::new(),
            variant: None,
            robust: None,
            heteroskedastic: false,
            autoregressive: None,
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        self.weighting.check()?;
        self.diagnostics.check_single(self)?;
        self.check_sweep()?;
        self.likelihood.check(self.criterion)?;
        variants::check(self)
    }

    /// Searches for the bandwidth, unless it is set, and fits at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<GwrFit> {
        self.fit_terms((table, places), None, monitor)
    }

    /// Fits all terms of the formula, or on the same rows only those in the positions that are `kept`.
    fn fit_terms(
        &self,
        data: (&Table, &Places),
        kept: Option<&[usize]>,
        monitor: &Monitor,
    ) -> Result<GwrFit> {
        let mut job = self.prepare(data, kept, monitor)?;
        let mut refits = self.refits(data, kept, monitor)?;
        let source = Source::new(data.1, &job.model);
        let mut fitted = variants::fit(&mut job)?;

        fitted.columns.append(&mut job.columns);
        job.diagnose(&mut fitted)?;
        let Job { model, notes, .. } = job;
        let Fitted { estimator, span, sigma2, critical_t, .. } = fitted;
        let mut summary = model.describe("gwr", &self.weighting, span.to_json());
        summary.extend(fitted.summary);
        summary.extend(fitted.curve.map(|curve| ("search".into(), curve.to_json())));
        let mut output = Output::new(fitted.columns, notes.finish(summary));
        refits.iter_mut().enumerate().for_each(|(k, refit)| sweep::join(&mut output, k, &mut refit.output));
        Ok(GwrFit {
            model,
            source,
            settings: self.clone(),
            estimator,
            span,
            sigma2,
            critical_t,
            refits,
            output,
        })
    }

    /// Checks the settings and the data, and builds the design.
    fn prepare<'a>(
        &'a self,
        (table, places): (&Table, &Places),
        kept: Option<&[usize]>,
        monitor: &'a Monitor,
    ) -> Result<Job<'a>> {
        self.check()?;
        monitor.begin("preparing", 0);
        let (mut model, mut notes) = Model::of_family(
            &self.formula,
            (table, places),
            &self.weighting,
            &self.likelihood,
            self.weights.as_deref(),
        )?;
        kept.map(|kept| model.keep(kept)).transpose()?;
        let lag = self.autoregressive.map(|count| variants::add_lag(&mut model, count, &mut notes, monitor));
        let columns = lag.transpose()?.into_iter().collect();
        if self.standardize {
            model.design.standardize(self.likelihood.is_gaussian(), &mut notes)?;
        }
        let (n, p) = (model.design.n(), model.design.p());
        // The cross-products, with those of the proxies, and the results in two forms.
        let bytes = |rows: f64| 8.0 * rows * (p * (p + 3) + 10 * p + 30) as f64;
        memory::require(&format!("a regression with {p} terms"), n, bytes, "use fewer terms")?;
        Ok(Job { settings: self, model, notes, columns, monitor })
    }
}

/// The bandwidth that is set, or the best one for least squares with the curve of its search.
pub(crate) fn choose_bandwidth(
    space: &Space,
    regressors: &Regressors,
    weighting: &Weighting,
    criterion: Criterion,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<(Span, Option<Curve>)> {
    if let Some(span) = weighting.bandwidth.single(space.len())? {
        notes.check_reach(space, span);
        return Ok((span, None));
    }
    let range = Range::new(space, weighting, FIRST_NEIGHBORS, regressors.p, monitor)?;
    let scanner = Scanner::new(space, weighting.kernel, criterion, range, false, monitor)?;
    monitor.begin("searching bandwidths", scanner.steps());
    let mut curve = scanner.search(regressors, None, monitor)?;
    scanner.refine(regressors, &mut curve, monitor)?;
    let span = curve.best()?;
    notes.approximations.extend(scanner.approximation(regressors, &curve, monitor)?);
    notes.warnings.extend(curve.bound_warning(span, "the best bandwidth"));
    notes.check_reach(space, span);
    Ok((span, Some(curve)))
}

/// The error for a bandwidth at which every place only repeats its own row.
pub(crate) fn too_narrow(space: &Space, span: Span, terms: usize, monitor: &Monitor) -> Error {
    let least = (terms + 2).min(space.len());
    let enough = match span {
        Span::Distance(_) => match Window::new(space, crate::Kernel::Boxcar, Span::Neighbors(least), monitor)
        {
            Ok(window) => {
                Span::Distance((0..space.len()).map(|place| window.radius(place)).fold(0.0, f64::max))
            }
            Err(error) => return error,
        },
        Span::WeightSum(sum) => Span::WeightSum((least as f64).max(2.0 * sum)),
        _ => Span::Neighbors(least.max(span.value() as usize + 1).min(space.len())),
    };
    Error::Data(format!(
        "the bandwidth {span} is too small: with {terms} terms, the local fits leave no residual; \
         use at least {enough}, or search for the best"
    ))
}

impl GwrFit {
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
    /// A fit with given distances or an autoregressive term cannot predict.
    pub fn save(&self) -> Result<SavedModel> {
        let fitted = (&self.estimator, self.span, self.sigma2);
        self.source.save_single((&self.model, &self.output), &self.settings, fitted)
    }

    /// The coefficients, with their errors and significance, at other places.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        let Model { space, design, .. } = &self.model;
        let targets = space.targets(places)?;
        monitor.begin("estimating at other places", targets.len());
        let window = Window::at(space, &targets, self.settings.weighting.kernel, self.span, monitor)?;
        let fits = self.estimator.estimate(&self.model, &window, None, monitor)?;
        let tests = (!self.critical_t.is_empty()).then_some((self.sigma2, &self.critical_t[..]));
        let mut columns = coefficient_columns(design, &targets, &fits, tests);
        columns.push(targets.column("radius", |target| window.radius(target)));
        let mut notes = Notes::default();
        notes.check_targets(places, &targets);
        warn_of_aliasing(&design.terms, &fits, &mut notes);
        let method = Method::Single { settings: &self.settings, estimator: &self.estimator, window: &window };
        columns.extend(
            Subject { model: &self.model, fits: &fits, method }.diagnose_elsewhere(&mut notes, monitor)?,
        );
        let mut output = Output::new(columns, notes.append_to(self.output.summary.clone()));
        for (k, refit) in self.refits.iter().enumerate() {
            sweep::join(&mut output, k, &mut refit.at(places, monitor)?);
        }
        Ok(output)
    }
}
