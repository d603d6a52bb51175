//! Refitting at a list of bandwidths, to see how the picture changes with scale (Fotheringham, Brunsdon
//! and Charlton 2002, chapter 6).

use super::Gwr;
use crate::data::{Places, Table};
use crate::diagnostics::Diagnostics;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::notes::Warning;
use crate::predict::FittedRegression;
use crate::results::{Label, Local, Measure, Quantity, Results, SweepFit};
use crate::weights::{Bandwidth, Size};

/// The measures of each refit that are kept, where it has them.
const MEASURES: [Measure; 6] = [
    Measure::Aicc,
    Measure::Cv,
    Measure::R2,
    Measure::DevianceExplained,
    Measure::CheckLoss,
    Measure::TraceS,
];
/// The local results of each refit that are kept.
const QUANTITIES: [Quantity; 12] = [
    Quantity::Coefficient,
    Quantity::OriginalCoefficient,
    Quantity::StandardError,
    Quantity::TValue,
    Quantity::Significant,
    Quantity::Lower,
    Quantity::Upper,
    Quantity::PValue,
    Quantity::Ratio,
    Quantity::RatioLower,
    Quantity::RatioUpper,
    Quantity::Radius,
];

impl Gwr {
    /// The fit at each bandwidth of the sweep, of the terms that are `kept`.
    pub(super) fn refits(
        &self,
        table: &Table,
        places: &Places,
        kept: Option<&[usize]>,
        monitor: &Monitor,
    ) -> Result<Vec<FittedRegression>> {
        if self.sweep.is_empty() {
            return Ok(Vec::new());
        }
        let mut settings = Gwr { sweep: Vec::new(), diagnostics: Diagnostics::default(), ..self.clone() };
        settings.diagnostics.correction = self.diagnostics.correction;
        settings.weighting.min_bandwidth = None;
        settings.weighting.max_bandwidth = None;
        monitor.begin("sweeping bandwidths", self.sweep.len());
        let refit = |&size: &Size| {
            settings.weighting.bandwidth = Bandwidth::new(self.weighting.bandwidth.kind, vec![size]);
            settings.check()?;
            let fit = settings.fit_terms(table, places, kept, None, &monitor.quiet())?;
            monitor.advance(1).map(|()| fit.fitted)
        };
        self.sweep.iter().map(refit).collect()
    }
}

/// Moves the results of all refits, at the data's own rows, into those of the reported fit.
pub(super) fn join_own(results: &mut Results, refits: &mut [FittedRegression]) {
    for (position, refit) in refits.iter_mut().enumerate() {
        let refit = &mut refit.exportable.results;
        join(results, position, refit);
        let measures = refit.regression().into_iter().flat_map(|regression| {
            MEASURES.iter().filter_map(|&kept| regression.measures.iter().find(|entry| entry.0 == kept))
        });
        let summary = SweepFit { bandwidth: *refit.setup.bandwidth.of(0), measures: measures.collect() };
        if let Some(single) = results.regression_mut().and_then(|it| it.single_scale_mut()) {
            single.sweep.push(summary);
        }
    }
}

/// Moves the local results of the refit in some `position`, from 0, into the reported `results`, with
/// the warnings that those do not have yet.
pub(super) fn join(results: &mut Results, position: usize, refit: &mut Results) {
    let locals = std::mem::take(&mut refit.locals).into_locals();
    let kept = locals.filter(|local| QUANTITIES.contains(&local.label.quantity));
    let numbered = |Local { label, values }| Local::new(Label { sweep: Some(position + 1), ..label }, values);
    results.locals.extend(kept.map(numbered));
    for warning in &refit.notes.warnings {
        let in_sweep = Warning::InSweep(*refit.setup.bandwidth.of(0), warning.clone().into());
        // Warnings are alike if they read alike, whatever digits their wording leaves out.
        let texts = [warning.to_string(), in_sweep.to_string()];
        if !results.notes.warnings.iter().any(|known| texts.contains(&known.to_string())) {
            results.notes.warn(in_sweep);
        }
    }
}
