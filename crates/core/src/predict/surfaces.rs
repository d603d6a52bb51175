//! The one way from a fitted regression to its estimates at other places, for `at` and for `predict`.

use std::sync::OnceLock;

use crate::data::ModelFrame;
use crate::engine::{Points, Window};
use crate::error::Result;
use crate::local::variants::Variant;
use crate::local::{Estimation, EstimatorKind, Holding, LocalFits};
use crate::mgwr::{Elsewhere, Inference, KeptProbes, Surface};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::results::PerTerm;
use crate::svc::FieldModel;
use crate::weights::{BandwidthValue, Kernel};

/// What gives a regression's coefficients anywhere, together with its model frame.
#[derive(Debug)]
pub(crate) enum Surfaces {
    /// An estimator under one window.
    Single { kind: EstimatorKind, kernel: Kernel, bandwidth: BandwidthValue, holding: Holding },
    /// Each term's partial residual under a window of its own.
    Multiscale {
        surfaces: Vec<Surface>,
        inference: Inference,
        seed: u64,
        /// Back-fitted once, when the first prediction needs its variance.
        probes: OnceLock<KeptProbes>,
    },
    /// A random field for each term that varies.
    Fields(Box<FieldModel>),
}

/// What is to be estimated beside the coefficients.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wanted<'a> {
    /// A number for each term at each target, on the design's scale, to get fitted values.
    pub predictors: Option<&'a [f64]>,
    /// Whether variances are needed: of the fitted values if there are any, or else of the coefficients.
    pub variances: bool,
}

/// The estimates at some targets, and the windows that gave them.
pub(crate) struct Estimates<'a> {
    pub fits: LocalFits,
    /// Random fields draw on every row, so theirs is the window of equal weights.
    pub windows: PerTerm<Window<'a>>,
    /// The error variance at each target, where the fit itself models it.
    pub noise: Option<Vec<f64>>,
}

impl Surfaces {
    pub fn multiscale(surfaces: Vec<Surface>, inference: Inference, seed: u64) -> Self {
        Surfaces::Multiscale { surfaces, inference, seed, probes: OnceLock::new() }
    }

    /// What a model with one bandwidth fits at each place.
    pub fn kind(&self) -> Option<&EstimatorKind> {
        match self {
            Surfaces::Single { kind, .. } => Some(kind),
            Surfaces::Multiscale { .. } | Surfaces::Fields(_) => None,
        }
    }

    /// The variant of a model with one bandwidth, if it is one.
    pub fn variant(&self) -> Option<Variant> {
        match self.kind() {
            Some(&EstimatorKind::Variant(variant)) => Some(variant),
            _ => None,
        }
    }

    /// The one window, or that of each term.
    pub fn windows(&self) -> Vec<(Kernel, BandwidthValue)> {
        match self {
            Surfaces::Single { kernel, bandwidth, .. } => vec![(*kernel, *bandwidth)],
            Surfaces::Multiscale { surfaces, .. } => {
                surfaces.iter().map(|it| (it.kernel, it.bandwidth)).collect()
            }
            Surfaces::Fields(_) => Vec::new(),
        }
    }

    /// Takes a step of progress for each target.
    pub fn estimate<'a>(
        &'a self,
        frame: &'a ModelFrame,
        targets: &'a Points,
        wanted: Wanted<'a>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Estimates<'a>> {
        let quiet = &monitor.quiet();
        match self {
            Surfaces::Single { kind, kernel, bandwidth, holding } => {
                let window = Window::at(&frame.space, targets, *kernel, *bandwidth, quiet)?;
                let estimation = Estimation {
                    kind,
                    frame,
                    design: &frame.design,
                    window: &window,
                    predictors: wanted.predictors,
                };
                let fits = holding.estimate(estimation, monitor)?;
                Ok(Estimates { fits, windows: PerTerm::Shared(window), noise: None })
            }
            Surfaces::Multiscale { surfaces, inference, seed, probes } => {
                let elsewhere = Elsewhere::new(surfaces, frame, targets, wanted.predictors, quiet)?;
                let mut fits = elsewhere.estimate(quiet)?;
                if !wanted.variances {
                    monitor.advance(targets.len())?;
                } else if wanted.predictors.is_none() {
                    elsewhere.add_variances(
                        inference.settle(frame.design.n()),
                        *seed,
                        &mut fits,
                        notes,
                        monitor,
                    )?;
                } else {
                    // Back-fitting runs on the thread pool, so it must not happen inside the lock.
                    let kept = match probes.get() {
                        Some(kept) => kept,
                        None => {
                            let found = KeptProbes::new(surfaces, frame, *seed, quiet)?;
                            probes.get_or_init(|| found)
                        }
                    };
                    kept.add_fitted_variances(&elsewhere, &mut fits, monitor)?;
                }
                elsewhere.mark_separated(&frame.design, &mut fits, quiet)?;
                let windows = PerTerm::Each(elsewhere.smoothers.into_iter().map(|it| it.window).collect());
                Ok(Estimates { fits, windows, noise: None })
            }
            Surfaces::Fields(model) => {
                let (fits, dispersions) =
                    model.estimate(&frame.space, targets, wanted.predictors, monitor)?;
                let everyone =
                    Window::at(&frame.space, targets, Kernel::Boxcar, BandwidthValue::Global, quiet)?;
                Ok(Estimates { fits, windows: PerTerm::Shared(everyone), noise: Some(dispersions) })
            }
        }
    }

    /// Adds what the user should know of the variances of the predictions so far.
    pub fn explain_predictions(&self, notes: &mut Notes) {
        if let Surfaces::Multiscale { probes, .. } = self {
            probes.get().into_iter().for_each(|kept| kept.explain(notes));
        }
    }
}
