//! A fit under way, and the steps that the estimators share.

use serde_json::json;

use super::estimator::Estimator;
use super::{Gwr, variants};
use crate::data::sample::{Notes, extend};
use crate::data::{Column, ModelFrame, Places, Table};
use crate::engine::{Space, Window};
use crate::error::{Error, Result};
use crate::inference::{FitStatistics, coefficient_columns, global_summary, local_r2, warn_of_aliasing};
use crate::local::least_squares::{LocalFits, choose_bandwidth};
use crate::memory;
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::search::{Curve, Sigma};
use crate::weights::{BandwidthValue, Kernel};

/// The settings and the prepared data.
pub(crate) struct Job<'a> {
    pub settings: &'a Gwr,
    pub model: ModelFrame,
    pub notes: Notes,
    /// The results that preparing the data gave.
    pub columns: Vec<Column>,
    pub monitor: &'a Monitor,
}

/// What an estimator's file hands back.
#[derive(Debug)]
pub(crate) struct Fitted {
    pub estimator: Estimator,
    pub bandwidth: BandwidthValue,
    pub curve: Option<Curve>,
    /// At the rows' own places.
    pub fits: LocalFits,
    /// What the variances are multiplied by; NaN if the estimator has no standard errors.
    pub sigma2: f64,
    /// By term; empty if the estimator has no standard errors.
    pub critical_t: Vec<f64>,
    pub columns: Vec<Column>,
    /// The keys that follow those of [`ModelFrame::describe`].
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
        let (mut model, mut notes) = ModelFrame::of_family(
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
        let n = model.design.n();
        let p = model.design.p();
        // The cross-products, with those of the proxies, and the results in two forms.
        let bytes = |rows: f64| 8.0 * rows * (p * (p + 3) + 10 * p + 30) as f64;
        memory::require(&format!("a regression with {p} terms"), n, bytes, "use fewer terms")?;
        Ok(Job { settings: self, model, notes, columns, monitor })
    }
}

impl Job<'_> {
    /// The bandwidth that is set, or the best one for plain least squares.
    pub fn plain_bandwidth(&mut self) -> Result<(BandwidthValue, Option<Curve>)> {
        let Gwr { weighting, criterion, .. } = self.settings;
        let ModelFrame { space, design, .. } = &self.model;
        choose_bandwidth(space, &design.regressors(), weighting, *criterion, &mut self.notes, self.monitor)
    }

    /// The window at the rows' own places.
    pub fn window(&self, bandwidth: BandwidthValue) -> Result<Window<'_>> {
        Window::new(&self.model.space, self.settings.weighting.kernel, bandwidth, self.monitor)
    }

    /// Fits an estimator that is linear in the response, and reports what follows from its hat matrix.
    pub fn fit_linear(
        &mut self,
        estimator: Estimator,
        (bandwidth, curve): (BandwidthValue, Option<Curve>),
    ) -> Result<Fitted> {
        let ModelFrame { space, design, .. } = &self.model;
        let monitor = self.monitor;
        monitor.begin("fitting", 2 * design.n());
        let window = Window::new(space, self.settings.weighting.kernel, bandwidth, monitor)?;
        let fits = estimator.estimate(&self.model, &window, None, monitor)?;
        let statistics = FitStatistics::of(design, &fits, self.settings.sigma);
        let p = design.p();
        if statistics.is_saturated() {
            return Err(too_narrow(space, bandwidth, estimator.local_terms(design), monitor));
        }
        warn_of_aliasing(&design.terms, &fits, &mut self.notes);
        let sigma2 = statistics.sigma2;
        let critical_t = vec![statistics.critical_t(statistics.totals.trace / p as f64); p];

        let mut summary = Summary::new();
        extend(&mut summary, statistics.summary());
        let global = global_summary(design, &design.regressors(), space, monitor)?;
        extend(&mut summary, json!({"critical_t": critical_t[0], "global": global}));
        let mut columns = coefficient_columns(design, &space.points, &fits, Some((sigma2, &critical_t)));
        columns.extend(statistics.case_columns(design, &space.points, &fits));
        columns.push(local_r2(design, &fits, &window, monitor)?);
        columns.push(space.points.column("radius", |place| window.radius(place)));
        Ok(Fitted { estimator, bandwidth, curve, fits, sigma2, critical_t, columns, summary })
    }

    /// Fits an estimator that has no hat matrix, and so no standard errors. The summary is left empty.
    pub fn fit_nonlinear(
        &mut self,
        estimator: Estimator,
        (bandwidth, curve): (BandwidthValue, Option<Curve>),
    ) -> Result<Fitted> {
        let ModelFrame { space, design, .. } = &self.model;
        let monitor = self.monitor;
        monitor.begin("fitting", design.n());
        let window = Window::new(space, self.settings.weighting.kernel, bandwidth, monitor)?;
        let fits = estimator.estimate(&self.model, &window, None, monitor)?;
        let counts = window.sums(window.exact(false).as_ref(), 1, &monitor.quiet(), |_, out| out[0] = 1.0)?;
        let statistics = FitStatistics::of(design, &fits, Sigma::Trace);
        // An exact fit from windows this light only repeats each place's own row.
        if statistics.r2 > 1.0 - 1e-12 && counts.iter().sum::<f64>() <= (design.n() * design.p()) as f64 {
            return Err(too_narrow(space, bandwidth, design.p(), monitor));
        }
        warn_of_aliasing(&design.terms, &fits, &mut self.notes);
        let mut columns = coefficient_columns(design, &space.points, &fits, None);
        columns.extend(statistics.case_columns(design, &space.points, &fits));
        columns.push(space.points.column("radius", |place| window.radius(place)));
        let sigma2 = f64::NAN;
        let critical_t = Vec::new();
        let summary = Summary::new();
        Ok(Fitted { estimator, bandwidth, curve, fits, sigma2, critical_t, columns, summary })
    }
}

/// The error for a bandwidth at which every place only repeats its own row.
pub(super) fn too_narrow(space: &Space, bandwidth: BandwidthValue, terms: usize, monitor: &Monitor) -> Error {
    let least = (terms + 2).min(space.len());
    let enough = match bandwidth {
        BandwidthValue::Distance(_) => {
            match Window::new(space, Kernel::Boxcar, BandwidthValue::Neighbors(least), monitor) {
                Ok(window) => BandwidthValue::Distance(
                    (0..space.len()).map(|place| window.radius(place)).fold(0.0, f64::max),
                ),
                Err(error) => return error,
            }
        }
        BandwidthValue::WeightSum(sum) => BandwidthValue::WeightSum((least as f64).max(2.0 * sum)),
        _ => BandwidthValue::Neighbors(least.max(bandwidth.value() as usize + 1).min(space.len())),
    };
    Error::Data(format!(
        "the bandwidth {bandwidth} is too small: with {terms} terms, the local fits leave no residual; \
         use at least {enough}, or search for the best"
    ))
}
