//! Checks of a fitted regression. Each has a file whose `run` takes a [`Subject`] and adds to the
//! [`Findings`], and a line in `scope.rs` that says which models it is defined for.

mod collinearity;
mod correction;
mod cv_share;
mod leung;
mod linear;
mod monte_carlo;
mod moran;
mod scales;
mod scope;
mod settings;
#[cfg(test)]
mod tests;
mod variability;

use serde_json::Value;

use crate::data::sample::Notes;
use crate::data::{Column, ModelFrame};
use crate::engine::Window;
use crate::error::Result;
use crate::gwr::{Estimator, Gwr};
use crate::local::least_squares::LocalFits;
use crate::mgwr::{Mgwr, Smoother};
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::weights::BandwidthValue;
pub(crate) use collinearity::{correlate, decompose};
use linear::Linear;
pub use settings::{Correction, Diagnostic, Diagnostics};

/// A fitted regression, at the targets of its windows.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub model: &'a ModelFrame,
    pub fits: &'a LocalFits,
    pub method: Method<'a>,
}

/// How a [`Subject`] was fitted.
#[derive(Clone, Copy)]
pub(crate) enum Method<'a> {
    Single { settings: &'a Gwr, estimator: &'a Estimator, window: &'a Window<'a> },
    Multiscale { settings: &'a Mgwr, smoothers: &'a [Smoother<'a>] },
}

/// The results of the fit, which the diagnostics add to.
pub(crate) struct Findings<'a> {
    pub columns: &'a mut Vec<Column>,
    pub summary: &'a mut Summary,
    pub notes: &'a mut Notes,
    /// By term; empty if the fit has no standard errors.
    pub critical_t: &'a mut [f64],
}

impl Findings<'_> {
    /// The summary's keys for the ordinary regression.
    fn global(&mut self) -> &mut Value {
        self.summary.entry("global").or_insert(Value::Null)
    }
}

impl<'a> Subject<'a> {
    /// Runs what the settings ask for, at the rows' own places.
    pub fn diagnose(&self, mut findings: Findings<'_>, monitor: &Monitor) -> Result<()> {
        correction::apply(self, &mut findings);
        for diagnostic in Diagnostic::ALL.iter().filter(|&&it| self.settings().has(it)) {
            let run = match diagnostic {
                Diagnostic::Collinearity => collinearity::run,
                Diagnostic::Leung => leung::run,
                Diagnostic::MonteCarlo => monte_carlo::run,
                Diagnostic::Variability => variability::run,
                Diagnostic::Moran => moran::run,
                Diagnostic::CvShare => cv_share::run,
            };
            run(self, &mut findings, monitor)?;
        }
        findings.notes.warnings.extend(self.cautions());
        Ok(())
    }

    /// The columns of the diagnostics that are defined at other places.
    pub fn diagnose_elsewhere(&self, notes: &mut Notes, monitor: &Monitor) -> Result<Vec<Column>> {
        if self.settings().has(Diagnostic::CvShare) {
            notes.warnings.push("there is no `cv_share`, which belongs to the data's own rows".into());
        }
        match self.settings().has(Diagnostic::Collinearity) {
            true => collinearity::columns(self, monitor),
            false => Ok(Vec::new()),
        }
    }

    /// Where the textbook tests reject a true null too often.
    fn cautions(&self) -> Vec<String> {
        let (weighting, single) = match self.method {
            Method::Single { settings, .. } => (&settings.weighting, Some(settings)),
            Method::Multiscale { settings, .. } => (&settings.weighting, None),
        };
        let has = |diagnostic| self.settings().has(diagnostic);
        let mut cautions = Vec::new();
        let design = &self.model.design;
        let varying = self.varying().len();
        let shared = [
            (weighting.bandwidth.is_searched(), "the bandwidth was chosen to fit these data"),
            (
                single.is_some_and(|it| it.robust.is_some() || it.heteroskedastic),
                "the case weights were learned from the fit",
            ),
        ];
        let causes = |own: (bool, &'static str)| -> Vec<&'static str> {
            [own].into_iter().chain(shared).filter(|cause| cause.0).map(|cause| cause.1).collect()
        };
        let leaks = (varying > 1, "a constant term can take up the variation of another");
        let patterned = (
            design.p() > usize::from(design.intercept),
            "shuffling also undoes any spatial pattern of the predictors",
        );
        let doubts = [
            (Diagnostic::Leung, "the ANOVA is", vec!["it gives the local model too few degrees of freedom"]),
            (Diagnostic::Leung, "Leung's F2 and F3 can be", causes(leaks)),
            (Diagnostic::MonteCarlo, "the Monte Carlo test can be", causes(patterned)),
        ];
        for (_, tests, causes) in doubts.iter().filter(|it| has(it.0) && varying > 0 && !it.2.is_empty()) {
            cautions.push(format!(
                "{tests} too liberal here, since {}; take a small p-value as a hint, and confirm it with the diagnostic `variability`",
                causes.join(", and ")
            ));
        }
        if single.is_some_and(|it| it.autoregressive.is_some())
            && (has(Diagnostic::Leung) || has(Diagnostic::Moran))
        {
            cautions.push("the tests take `lag` as given, though it is made of the response, so their p-values are rough".into());
        }
        cautions
    }

    fn check_convergence(&self, linear: &Linear<'_>, test: &str, notes: &mut Notes) {
        if !linear.has_converged() {
            notes.warnings.push(format!(
                "the back-fitting for {test} did not converge, so the p-values are rough; standardise, or \
                 leave out terms that are nearly collinear"
            ));
        }
    }

    fn settings(&self) -> &'a Diagnostics {
        match self.method {
            Method::Single { settings, .. } => &settings.diagnostics,
            Method::Multiscale { settings, .. } => &settings.diagnostics,
        }
    }

    fn seed(&self) -> u64 {
        match self.method {
            Method::Single { settings, .. } => settings.seed,
            Method::Multiscale { settings, .. } => settings.seed,
        }
    }

    fn window(&self, term: usize) -> &'a Window<'a> {
        match self.method {
            Method::Single { window, .. } => window,
            Method::Multiscale { smoothers, .. } => &smoothers[term].window,
        }
    }

    /// The terms that are not held constant over the map.
    fn varying(&self) -> Vec<usize> {
        let terms = 0..self.model.design.p();
        terms
            .filter(|&term| !self.is_held(term) && self.window(term).bandwidth != BandwidthValue::Global)
            .collect()
    }

    /// Whether a term is among the global ones of a mixed model.
    fn is_held(&self, term: usize) -> bool {
        matches!(self.method, Method::Single { estimator: Estimator::Mixed { global }, .. } if global[term])
    }

    /// A term's estimates; NaN where it is left out.
    fn betas(&self, term: usize) -> impl Iterator<Item = f64> + Clone {
        (0..self.fits.len()).map(move |place| self.fits.beta(place)[term])
    }
}

/// The variance, with divisor n, of the values that are not NaN.
fn variance(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let count = known.clone().count() as f64;
    let mean = known.clone().sum::<f64>() / count;
    known.map(|value| (value - mean).powi(2)).sum::<f64>() / count
}
