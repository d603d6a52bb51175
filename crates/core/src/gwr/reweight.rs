//! Case weights that are learned from the residuals, for robust and heteroskedastic regression
//! (Fotheringham, Brunsdon and Charlton 2002, sections 3.4 and 3.5). They multiply any given ones.

use super::Gwr;
use super::fit::require_residuals;
use crate::data::ModelFrame;
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::inference::FitStatistics;
use crate::inference::weight_rules::{filter, inverse_variances, taper};
use crate::local::{Estimator, Tuning};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes};
use crate::results::Reweighting;
use crate::search::{BandwidthSearch, Sigma};
use crate::weights::BandwidthValue;
use crate::words::words;

words! {
    /// How a robust fit treats outliers.
    pub enum Robust("robust method") {
        /// Leaves out the rows whose externally studentised residual is beyond 3, and refits once.
        Filter = "filter",
        /// Lowers the weights of large residuals, and refits until they settle.
        Iterate = "iterate",
    }
}

/// The iterations end when no weight moves by more than this, or after so many rounds.
const TOLERANCE: f64 = 1e-8;
const ROUNDS: usize = 200;
/// The most searches of a robust fit. After the second, the bandwidth moves only by the jaggedness of its curve.
const SEARCHES: usize = 3;

/// Settles the bandwidth and, if the settings ask for them, the learned weights. Outliers must not choose
/// the bandwidth of a robust fit, so that is searched again under its weights until it repeats.
pub(super) fn tune(
    settings: &Gwr,
    estimator: &mut dyn Estimator,
    frame: &mut ModelFrame,
    search: BandwidthSearch<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<(Tuning, Option<Reweighting>)> {
    let given = frame.design.weights.clone().filter(|_| settings.learns_weights());
    let mut seen = Vec::new();
    loop {
        let mut said = Notes::default();
        let mut tuning = settings.tune_in_time(estimator, frame, search, &mut said, monitor)?;
        let bandwidth = tuning.choice.bandwidth;
        // The final fit will have other weights, so it cannot show the search's error.
        if settings.learns_weights() && tuning.choice.is_unmeasured() {
            let window = Window::new(&frame.space, settings.weighting.kernel, bandwidth, monitor)?;
            let fits = estimator.estimate(&frame.design, &window, None, &monitor.quiet())?;
            let exact = FitStatistics::of(&frame.design, &fits, Sigma::Trace).measures();
            said.approximations.extend(tuning.choice.measure_error(&exact));
        }
        if !seen.is_empty() {
            frame.design.weights.clone_from(&given);
        }
        let reweighting = learn(settings, estimator, frame, bandwidth, &mut said, monitor)?;
        let searches_again = settings.robust.is_some() && settings.searches();
        if !searches_again || seen.contains(&bandwidth) || seen.len() + 1 == SEARCHES {
            notes.append(said);
            return Ok((tuning, reweighting));
        }
        seen.push(bandwidth);
    }
}

/// Puts learned weights into the design, if the settings ask for them.
fn learn(
    settings: &Gwr,
    estimator: &dyn Estimator,
    frame: &mut ModelFrame,
    bandwidth: BandwidthValue,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Option<Reweighting>> {
    if !settings.learns_weights() {
        return Ok(None);
    }
    let robust = settings.robust;
    let n = frame.design.n();
    let window = Window::new(&frame.space, settings.weighting.kernel, bandwidth, monitor)?;
    let given: Vec<f64> = (0..n).map(|row| frame.design.weight(row)).collect();
    let mut factors = vec![1.0; n];
    let mut rounds = 0;
    let mut change = f64::INFINITY;
    while change > TOLERANCE && rounds < if robust == Some(Robust::Filter) { 1 } else { ROUNDS } {
        rounds += 1;
        monitor.begin(format!("reweighting, round {rounds}"), n);
        let fits = estimator.estimate(&frame.design, &window, None, monitor)?;
        let design = &frame.design;
        let statistics = FitStatistics::of(design, &fits, Sigma::Unbiased);
        require_residuals(estimator, frame, &window, &statistics, monitor)?;
        // A row without a fit, or without a given weight, has no residual.
        let square = |i: usize| {
            if given[i] > 0.0 { given[i] * (design.y[i] - fits.fitted(i)).powi(2) } else { f64::NAN }
        };
        let squares: Vec<f64> = (0..n).map(square).collect();
        // The residuals of a perfect fit are rounding, and tell nothing.
        let new = match robust {
            _ if statistics.totals.rss
                <= 1e-24 * design.whitened(&design.y).iter().map(|y| y * y).sum::<f64>() =>
            {
                factors.clone()
            }
            Some(Robust::Filter) => filter(design, &fits, &statistics, &squares),
            Some(Robust::Iterate) => taper(&squares),
            None => inverse_variances(&squares, &window, monitor)?,
        };
        change = new.iter().zip(&factors).map(|(new, old)| (new - old).abs()).fold(0.0, f64::max);
        factors = new;
        frame.design.weights =
            Some(given.iter().zip(&factors).map(|(given, factor)| given * factor).collect());
    }
    let cases = frame.design.cases();
    let needed = frame.design.p() + 3;
    if cases < needed {
        return Err(Error::Data(format!(
            "too few rows: without the outliers there are {cases}, and at least {needed} are needed"
        )));
    }
    let outliers = (0..n).filter(|&i| given[i] > 0.0 && factors[i] == 0.0).count();
    let converged = change <= TOLERANCE || robust == Some(Robust::Filter);
    if !converged {
        notes.warn(FitWarning::WeightsUnconverged { rounds: ROUNDS, change });
    }
    Ok(Some(Reweighting { robust, outliers, rounds, converged }))
}
