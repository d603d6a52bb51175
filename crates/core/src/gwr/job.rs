//! A fit under way, and the steps that the estimators share.

use serde_json::json;

use super::estimator::Estimator;
use super::{Gwr, variants};
use crate::bandwidth::Span;
use crate::criterion::Sigma;
use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::kernel::Kernel;
use crate::least_squares::{LocalFits, choose_bandwidth};
use crate::memory;
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::places::Places;
use crate::regression::{Assessment, Model, coefficient_columns, global_summary, local_r2, warn_of_aliasing};
use crate::sample::{Notes, extend};
use crate::search::Curve;
use crate::table::{Column, Table};

/// The settings and the prepared data.
pub(crate) struct Job<'a> {
    pub settings: &'a Gwr,
    pub model: Model,
    pub notes: Notes,
    /// The results that preparing the data gave.
    pub columns: Vec<Column>,
    pub monitor: &'a Monitor,
}

/// What an estimator's file hands back.
#[derive(Debug)]
pub(crate) struct Fitted {
    pub estimator: Estimator,
    pub span: Span,
    pub curve: Option<Curve>,
    /// At the rows' own places.
    pub fits: LocalFits,
    /// What the variances are multiplied by; NaN if the estimator has no standard errors.
    pub sigma2: f64,
    /// By term; empty if the estimator has no standard errors.
    pub critical_t: Vec<f64>,
    pub columns: Vec<Column>,
    /// The keys that follow those of [`Model::describe`].
    pub summary: Summary,
}

impl Gwr {
    /// Checks the data, and builds the design.
    pub(crate) fn prepare<'a>(
        &'a self,
        (table, places): (&Table, &Places),
        kept: Option<&[usize]>,
        monitor: &'a Monitor,
    ) -> Result<Job<'a>> {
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

impl Job<'_> {
    /// The bandwidth that is set, or the best one for plain least squares.
    pub fn plain_bandwidth(&mut self) -> Result<(Span, Option<Curve>)> {
        let (Gwr { weighting, criterion, .. }, Model { space, design, .. }) = (self.settings, &self.model);
        choose_bandwidth(space, &design.regressors(), weighting, *criterion, &mut self.notes, self.monitor)
    }

    /// The window at the rows' own places.
    pub fn window(&self, span: Span) -> Result<Window<'_>> {
        Window::new(&self.model.space, self.settings.weighting.kernel, span, self.monitor)
    }

    /// Fits an estimator that is linear in the response, and reports what follows from its hat matrix.
    pub fn fit_linear(
        &mut self,
        estimator: Estimator,
        (span, curve): (Span, Option<Curve>),
    ) -> Result<Fitted> {
        let (Model { space, design, .. }, monitor) = (&self.model, self.monitor);
        monitor.begin("fitting", 2 * design.n());
        let window = Window::new(space, self.settings.weighting.kernel, span, monitor)?;
        let fits = estimator.estimate(&self.model, &window, None, monitor)?;
        let (assessment, p) = (Assessment::of(design, &fits, self.settings.sigma), design.p());
        if assessment.is_saturated() {
            return Err(too_narrow(space, span, estimator.local_terms(design), monitor));
        }
        warn_of_aliasing(&design.terms, &fits, &mut self.notes);
        let (sigma2, critical_t) =
            (assessment.sigma2, vec![assessment.critical_t(assessment.totals.trace / p as f64); p]);

        let mut summary = Summary::new();
        extend(&mut summary, assessment.summary());
        let global = global_summary(design, &design.regressors(), space, monitor)?;
        extend(&mut summary, json!({"critical_t": critical_t[0], "global": global}));
        let mut columns = coefficient_columns(design, &space.points, &fits, Some((sigma2, &critical_t)));
        columns.extend(assessment.case_columns(design, &space.points, &fits));
        columns.push(local_r2(design, &fits, &window, monitor)?);
        columns.push(space.points.column("radius", |place| window.radius(place)));
        Ok(Fitted { estimator, span, curve, fits, sigma2, critical_t, columns, summary })
    }

    /// Fits an estimator that has no hat matrix, and so no standard errors. The summary is left empty.
    pub fn fit_nonlinear(
        &mut self,
        estimator: Estimator,
        (span, curve): (Span, Option<Curve>),
    ) -> Result<Fitted> {
        let (Model { space, design, .. }, monitor) = (&self.model, self.monitor);
        monitor.begin("fitting", design.n());
        let window = Window::new(space, self.settings.weighting.kernel, span, monitor)?;
        let fits = estimator.estimate(&self.model, &window, None, monitor)?;
        let counts = window.sums(window.exact(false).as_ref(), 1, &monitor.quiet(), |_, out| out[0] = 1.0)?;
        let assessment = Assessment::of(design, &fits, Sigma::Trace);
        // An exact fit from windows this light only repeats each place's own row.
        if assessment.r2 > 1.0 - 1e-12 && counts.iter().sum::<f64>() <= (design.n() * design.p()) as f64 {
            return Err(too_narrow(space, span, design.p(), monitor));
        }
        warn_of_aliasing(&design.terms, &fits, &mut self.notes);
        let mut columns = coefficient_columns(design, &space.points, &fits, None);
        columns.extend(assessment.case_columns(design, &space.points, &fits));
        columns.push(space.points.column("radius", |place| window.radius(place)));
        let (sigma2, critical_t, summary) = (f64::NAN, Vec::new(), Summary::new());
        Ok(Fitted { estimator, span, curve, fits, sigma2, critical_t, columns, summary })
    }
}

/// The error for a bandwidth at which every place only repeats its own row.
pub(super) fn too_narrow(space: &Space, span: Span, terms: usize, monitor: &Monitor) -> Error {
    let least = (terms + 2).min(space.len());
    let enough = match span {
        Span::Distance(_) => match Window::new(space, Kernel::Boxcar, Span::Neighbors(least), monitor) {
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
