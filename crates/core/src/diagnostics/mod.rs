//! Checks of a fitted regression. Each has a file whose `run` takes a [`Subject`] and adds to the
//! [`Findings`], and a line in `settings.rs` that says which models it is defined for.

mod correction;
mod cv_share;
mod settings;

use crate::bandwidth::Span;
use crate::error::Result;
use crate::gwr::{Estimator, Gwr};
use crate::least_squares::LocalFits;
use crate::mgwr::{Mgwr, Smoother};
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::regression::Model;
use crate::sample::Notes;
use crate::table::Column;
pub use correction::Correction;
pub use settings::{Diagnostic, Diagnostics};

/// A fitted regression.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub model: &'a Model,
    /// At the rows' own places.
    pub fits: &'a LocalFits,
    pub method: Method<'a>,
}

/// How a [`Subject`] was fitted.
#[derive(Clone, Copy)]
pub(crate) enum Method<'a> {
    Single { settings: &'a Gwr, estimator: &'a Estimator, span: Span },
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

impl Subject<'_> {
    /// Runs what the settings ask for.
    pub fn diagnose(&self, mut findings: Findings<'_>, monitor: &Monitor) -> Result<()> {
        correction::apply(self, &mut findings);
        for diagnostic in Diagnostic::ALL.iter().filter(|it| self.settings().list.contains(it)) {
            let run = match diagnostic {
                Diagnostic::CvShare => cv_share::run,
            };
            run(self, &mut findings, monitor)?;
        }
        Ok(())
    }

    fn settings(&self) -> &Diagnostics {
        match self.method {
            Method::Single { settings, .. } => &settings.diagnostics,
            Method::Multiscale { settings, .. } => &settings.diagnostics,
        }
    }
}
