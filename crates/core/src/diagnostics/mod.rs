//! Checks of a fitted regression. Each has a file whose `run` takes a [`Subject`] and adds to the
//! [`Findings`], and a line in `scope.rs` that says which models it is defined for.

mod collinearity;
mod curvature;
mod cv_share;
mod leung;
mod monte_carlo;
pub(crate) mod moran;
mod scales;
mod scope;
mod settings;
#[cfg(test)]
mod tests;
mod variability;

pub(crate) use self::collinearity::{correlate, decompose};
pub use self::settings::{Diagnostic, Diagnostics};
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::Result;
use crate::inference::LinearFit;
use crate::local::{EstimatorKind, LocalFits};
use crate::mgwr::{MultiscaleOperator, Smoother};
use crate::monitor::Monitor;
use crate::notes::{Cause, DiagnosticWarning, Notes, Test};
use crate::results::{Checks, Local, PerTerm};
use crate::weights::BandwidthValue;

/// A regression that was fitted at its rows' own places.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub frame: &'a ModelFrame,
    pub fits: &'a LocalFits,
    pub windows: &'a PerTerm<Window<'a>>,
    pub fitter: Fitter<'a>,
    pub settings: &'a Diagnostics,
    pub seed: u64,
    pub circumstances: Circumstances,
}

/// What fits other data in the same way as a [`Subject`].
#[derive(Clone, Copy)]
pub(crate) enum Fitter<'a> {
    Single(&'a EstimatorKind),
    Multiscale(&'a [Smoother<'a>]),
}

/// What a fit took from its own response, which the textbook tests do not allow for.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Circumstances {
    /// The bandwidth was searched.
    pub searched: bool,
    /// The case weights were learned.
    pub reweighted: bool,
    /// A lag of the response is a term.
    pub lagged: bool,
}

/// The results that the diagnostics add to.
struct Findings<'a> {
    checks: Checks,
    locals: &'a mut Vec<Local>,
    notes: &'a mut Notes,
}

impl Diagnostics {
    /// The local results of the diagnostics that are defined at other places than the rows' own.
    pub(crate) fn elsewhere(
        &self,
        design: &Design,
        kind: Option<&EstimatorKind>,
        windows: &PerTerm<Window<'_>>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Vec<Local>> {
        if self.has(Diagnostic::CvShare) {
            notes.warn(DiagnosticWarning::NoCvShareElsewhere);
        }
        match self.has(Diagnostic::Collinearity) {
            true => collinearity::locals(design, kind, windows, monitor),
            false => Ok(Vec::new()),
        }
    }
}

impl<'a> Subject<'a> {
    /// Runs what the settings ask for, and adds its local results to the fit's.
    pub fn diagnose(&self, locals: &mut Vec<Local>, notes: &mut Notes, monitor: &Monitor) -> Result<Checks> {
        let mut findings = Findings { checks: Checks::default(), locals, notes };
        let working = self.working_frame();
        let linear = match &working {
            Some(frame) => Subject { frame, fitter: Fitter::Single(&EstimatorKind::LeastSquares), ..*self },
            None => *self,
        };
        for diagnostic in Diagnostic::ALL.iter().filter(|&&it| self.settings.has(it)) {
            let run = match diagnostic {
                Diagnostic::Collinearity => collinearity::run,
                Diagnostic::Leung => leung::run,
                Diagnostic::MonteCarlo => monte_carlo::run,
                Diagnostic::Variability => variability::run,
                Diagnostic::Moran => moran::run,
                Diagnostic::CvShare => cv_share::run,
                // It fits other formulas, so each method runs it on the finished fit.
                Diagnostic::Curvature => continue,
            };
            run(if diagnostic.tests_residuals() { &linear } else { self }, &mut findings, monitor)?;
        }
        self.caution(findings.notes);
        Ok(findings.checks)
    }

    /// The weighted linear model that stands for a local likelihood, if a test needs one. A mixed or
    /// multiscale fit of a family has its working response already.
    fn working_frame(&self) -> Option<ModelFrame> {
        let is_needed = self.settings.list.iter().any(|diagnostic| diagnostic.tests_residuals());
        (is_needed && self.kind() == Some(&EstimatorKind::Likelihood))
            .then(|| self.frame.linearized(self.fits))
    }

    /// Warns where the textbook tests reject a true null hypothesis too often.
    fn caution(&self, notes: &mut Notes) {
        let Circumstances { searched, reweighted, lagged } = self.circumstances;
        let design = &self.frame.design;
        let varying = self.varying().len();
        let has_slopes = design.p() > usize::from(design.intercept);
        let causes = |own: Option<Cause>| {
            let shared =
                [searched.then_some(Cause::SearchedBandwidth), reweighted.then_some(Cause::LearnedWeights)];
            Vec::from_iter(own.into_iter().chain(shared.into_iter().flatten()))
        };
        let doubts = [
            (Diagnostic::Leung, Test::Anova, vec![Cause::FewDegreesOfFreedom]),
            (Diagnostic::Leung, Test::Leung, causes((varying > 1).then_some(Cause::LeakBetweenTerms))),
            (
                Diagnostic::MonteCarlo,
                Test::MonteCarlo,
                causes(has_slopes.then_some(Cause::PatternedPredictors)),
            ),
        ];
        for (diagnostic, test, causes) in doubts {
            if self.settings.has(diagnostic) && varying > 0 && !causes.is_empty() {
                notes.warn(DiagnosticWarning::TooLiberal { test, causes });
            }
        }
        if lagged && (self.settings.has(Diagnostic::Leung) || self.settings.has(Diagnostic::Moran)) {
            notes.warn(DiagnosticWarning::LagTakenAsGiven);
        }
    }

    /// The fit, to be applied to other responses. The scope of each diagnostic ensures that it is linear.
    fn linear_fit(&self, monitor: &Monitor) -> Result<Box<dyn LinearFit + 'a>> {
        match self.fitter {
            Fitter::Single(kind) => {
                kind.estimator().linear_fit(&self.frame.design, self.windows.of(0), monitor)
            }
            Fitter::Multiscale(smoothers) => Ok(Box::new(MultiscaleOperator::new(smoothers, monitor)?)),
        }
    }

    /// The estimator of a model with one bandwidth.
    fn kind(&self) -> Option<&'a EstimatorKind> {
        match self.fitter {
            Fitter::Single(kind) => Some(kind),
            Fitter::Multiscale(_) => None,
        }
    }

    /// The terms that are not held constant over the map.
    fn varying(&self) -> Vec<usize> {
        let is_constant = |term: usize| {
            self.kind().is_some_and(|kind| kind.is_global(term))
                || self.windows.of(term).bandwidth == BandwidthValue::Global
        };
        (0..self.frame.design.p()).filter(|&term| !is_constant(term)).collect()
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
