//! A whole multiscale regression.

use crate::data::sample::Notes;
use crate::data::{ModelFrame, Places, Table};
use crate::diagnostics::{Findings, Method, Subject};
use crate::error::Result;
use crate::inference::{coefficient_columns, warn_of_aliasing};
use crate::mgwr::{Elsewhere, Fitted, Mgwr, Surface, radius_columns};
use crate::monitor::Monitor;
use crate::output::Output;
use crate::predict::{SavedModel, Source};

/// A fitted [`Mgwr`].
#[derive(Debug)]
pub struct MgwrFit {
    model: ModelFrame,
    settings: Mgwr,
    source: Source,
    surfaces: Vec<Surface>,
    sigma2: f64,
    /// By term; empty without inference.
    critical_t: Vec<f64>,
    output: Output,
}

impl Mgwr {
    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        self.weighting.check()?;
        self.diagnostics.check_multiscale(self)?;
        self.check_fit()
    }

    /// Searches for the bandwidths that are not set, and fits at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<MgwrFit> {
        self.check()?;
        let (model, scored, mut notes) = self.prepare(table, places, monitor)?;
        let Fitted { smoothers, surfaces, fits, sigma2, mut critical_t, mut columns, mut summary } =
            self.estimate(&model, scored, &mut notes, monitor)?;
        let findings = Findings {
            columns: &mut columns,
            summary: &mut summary,
            notes: &mut notes,
            critical_t: &mut critical_t,
        };
        let method = Method::Multiscale { settings: self, smoothers: &smoothers };
        Subject { model: &model, fits: &fits, method }.diagnose(findings, monitor)?;
        drop(smoothers);
        let source = Source::new(places, &model);
        let output = Output::new(columns, notes.finish(summary));
        Ok(MgwrFit { model, settings: self.clone(), source, surfaces, sigma2, critical_t, output })
    }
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
        let ModelFrame { space, design, .. } = &self.model;
        let mut notes = Notes::default();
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
