//! The bandwidth of a descriptive method: as set, or the one that cross-validates best.

use super::sums::Pass;
use super::variables::{Rows, Variables, mean_and_sd, warn_of};
use crate::engine::{Space, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::notes::{Approximation, Gap, Notes};
use crate::results::{PerTerm, Setup};
use crate::search::{BandwidthSearch, Choice, Criterion};
use crate::weights::Weighting;

pub(super) fn by_cross_validation(weighting: &Weighting) -> BandwidthSearch<'_> {
    BandwidthSearch { weighting, criterion: Criterion::Cv }
}

/// The bandwidth that is set, or the one with the least mean loss. `losses` gives each row's loss, in its
/// first column, from a pass that leaves the row out. A bandwidth with an undefined loss is ruled out.
pub(super) fn choose(
    space: &Space,
    weighting: &Weighting,
    terms: usize,
    notes: &mut Notes,
    monitor: &Monitor,
    losses: &dyn Fn(Pass<'_>, &Monitor) -> Result<Rows>,
) -> Result<Choice> {
    let search = by_cross_validation(weighting);
    let rough = search.far_field(space);
    search.choose_above_floor(space, terms, notes, &monitor.quiet(), |range, _| {
        let mut curve = search.score_grid(space, range, monitor, &mut |_, window, _, monitor| {
            let pass = rough.map_or_else(|| Pass::exact(window), |rough| Pass::rough(window, rough));
            // The earliest rows have no others at any bandwidth, so they take the loss of the global mean.
            let looks_back = window.time.is_some_and(|time| time.past_only);
            let known = |loss: f64| if looks_back && loss.is_nan() { 1.0 } else { loss };
            Ok(losses(pass.left_out(), monitor)?.column(0).map(known).sum::<f64>() / space.len() as f64)
        })?;
        curve.has_likelihood = false;
        Ok(curve)
    })
}

/// The bandwidth whose local means best predict the rows that are left out.
pub(super) fn choose_for_means(
    data: &Variables,
    weighting: &Weighting,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Choice> {
    choose(&data.space, weighting, 1, notes, monitor, &|pass, monitor| mean_losses(data, pass, monitor))
}

/// The setup of the analysis, and the mean of the exact `losses` that are defined. That shows the error
/// of a search with a far-field approximation, which joins the notes.
pub(super) fn conclude(
    choice: &Choice,
    space: &Space,
    weighting: &Weighting,
    losses: &Rows,
    notes: &mut Notes,
) -> (Setup, f64) {
    let cv = mean_and_sd(losses.column(0)).0;
    let bandwidth = choice.bandwidth;
    if let Some(curve) = &choice.curve
        && by_cross_validation(weighting).far_field(space).is_some()
        && cv > 0.0
    {
        let percent = ((curve.lowest() / cv - 1.0).abs() * 1e6).round() / 1e4;
        notes.approximations.push(Approximation::FarFieldCrossValidation { bandwidth, percent });
    }
    (Setup::new(space, weighting, PerTerm::Shared(bandwidth), choice.search()), cv)
}

/// Each row's mean, over the variables that vary, of (x - local mean)² / global variance.
pub(super) fn mean_losses(data: &Variables, pass: Pass<'_>, monitor: &Monitor) -> Result<Rows> {
    let m = data.names.len();
    let varying = data.deviations.iter().filter(|&&deviation| deviation > 0.0).count().max(1) as f64;
    let fill = |row: usize, out: &mut [f64]| {
        out[0] = 1.0;
        (0..m).for_each(|j| out[1 + j] = data.standard(j, data.rows.row(row)[j]));
    };
    pass.run(
        (m + 1, &fill),
        1,
        monitor,
        || vec![0.0; m],
        |means, block, out| {
            for (lane, loss) in out.iter_mut().enumerate() {
                block.means(lane, &fill, means);
                let own = data.rows.row(block.target(lane));
                *loss = (0..m).map(|j| (data.standard(j, own[j]) - means[j]).powi(2)).sum::<f64>() / varying;
            }
        },
    )
}

/// [`mean_losses`] at the chosen bandwidth, with a warning of the rows that have none.
pub(super) fn final_mean_losses(
    data: &Variables,
    window: &Window<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Rows> {
    let losses = mean_losses(data, Pass::exact(window).left_out(), monitor)?;
    warn_of(losses.count(|loss| loss[0].is_nan()), Gap::NoOtherRow, notes);
    Ok(losses)
}
