//! A whole regression with one bandwidth.

use super::sweep;
use crate::data::sample::Notes;
use crate::data::{ModelFrame, Places, Table};
use crate::diagnostics::{Diagnostics, Findings, Method, Subject};
use crate::engine::Window;
use crate::error::Result;
use crate::gwr::{Estimator, Fitted, Gwr, Job, variants};
use crate::inference::{coefficient_columns, warn_of_aliasing};
use crate::monitor::Monitor;
use crate::output::Output;
use crate::predict::{SavedModel, Source};
use crate::weights::BandwidthValue;

/// A fitted [`Gwr`].
#[derive(Debug)]
pub struct GwrFit {
    model: ModelFrame,
    source: Source,
    settings: Gwr,
    estimator: Estimator,
    bandwidth: BandwidthValue,
    sigma2: f64,
    critical_t: Vec<f64>,
    /// The fits of the sweep, without their columns.
    refits: Vec<GwrFit>,
    pub(super) output: Output,
}

impl Gwr {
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
        self.check()?;
        self.fit_terms((table, places), None, monitor)
    }

    /// Fits all terms of the formula, or on the same rows only those in the positions that are `kept`.
    pub(super) fn fit_terms(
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
        let Fitted { estimator, bandwidth, sigma2, critical_t, .. } = fitted;
        let mut summary = model.describe("gwr", &self.weighting, bandwidth.to_json());
        summary.extend(fitted.summary);
        summary.extend(fitted.curve.map(|curve| ("search".into(), curve.to_json())));
        let mut output = Output::new(fitted.columns, notes.finish(summary));
        refits.iter_mut().enumerate().for_each(|(k, refit)| sweep::join(&mut output, k, &mut refit.output));
        Ok(GwrFit {
            model,
            source,
            settings: self.clone(),
            estimator,
            bandwidth,
            sigma2,
            critical_t,
            refits,
            output,
        })
    }
}

impl Job<'_> {
    /// Adds the diagnostics that the settings ask for.
    fn diagnose(&mut self, fitted: &mut Fitted) -> Result<()> {
        if self.settings.diagnostics == Diagnostics::default() {
            return Ok(());
        }
        let window =
            &Window::new(&self.model.space, self.settings.weighting.kernel, fitted.bandwidth, self.monitor)?;
        let Fitted { estimator, fits, critical_t, columns, summary, .. } = fitted;
        let method = Method::Single { settings: self.settings, estimator, window };
        let findings = Findings { columns, summary, notes: &mut self.notes, critical_t };
        Subject { model: &self.model, fits, method }.diagnose(findings, self.monitor)
    }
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
        let fitted = (&self.estimator, self.bandwidth, self.sigma2);
        self.source.save_single((&self.model, &self.output), &self.settings, fitted)
    }

    /// The coefficients, with their errors and significance, at other places.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        let ModelFrame { space, design, .. } = &self.model;
        let targets = space.targets(places)?;
        monitor.begin("estimating at other places", targets.len());
        let window = Window::at(space, &targets, self.settings.weighting.kernel, self.bandwidth, monitor)?;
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
