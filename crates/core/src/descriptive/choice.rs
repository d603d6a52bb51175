//! The bandwidth of a descriptive method: as set, or the one that cross-validates best.

use serde_json::json;

use super::sums::Pass;
use super::variables::{Rows, Variables, mean_and_sd, warn_of};
use crate::data::sample::{Notes, describe, extend};
use crate::engine::{FarField, Space, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::search::{Criterion, Curve, FIRST_NEIGHBORS, Grid, Range};
use crate::weights::{BandwidthValue, Weighting};
use crate::words::rounded;

/// Up to this many rows, a search scores each bandwidth exactly.
const EXACT_ROWS: usize = 2500;

/// A settled bandwidth, and how it was found.
#[derive(Debug)]
pub(super) struct Choice {
    pub bandwidth: BandwidthValue,
    curve: Option<Curve>,
    rough: bool,
}

impl Choice {
    /// `losses` gives each row's loss, in its first column, from a pass that leaves the row out. A
    /// bandwidth at which any of them is undefined is ruled out.
    pub fn new(
        space: &Space,
        weighting: &Weighting,
        terms: usize,
        (notes, monitor): (&mut Notes, &Monitor),
        losses: &dyn Fn(Pass<'_>, &Monitor) -> Result<Rows>,
    ) -> Result<Self> {
        let n = space.len();
        let kernel = weighting.kernel;
        let quiet = &monitor.quiet();
        if let Some(bandwidth) = weighting.bandwidth.single(n)? {
            notes.check_reach(space, bandwidth);
            return Ok(Choice { bandwidth, curve: None, rough: false });
        }
        let range = Range::new(space, weighting, FIRST_NEIGHBORS, terms, quiet)?;
        let far_field = (n > EXACT_ROWS).then(|| FarField::rough(space, kernel, 1.0)).flatten();
        let curve = Grid::for_rows(n).minimise(range, Criterion::Cv, monitor, |bandwidth| {
            let build = if far_field.is_some() { Window::rough } else { Window::new };
            let window = build(space, kernel, bandwidth, quiet)?;
            let pass = far_field.map_or_else(|| Pass::exact(&window), |rough| Pass::rough(&window, rough));
            Ok(losses(pass.left_out(), quiet)?.column(0).sum::<f64>() / n as f64)
        })?;
        let bandwidth = curve.best()?;
        if curve.lowest() > 0.0 {
            notes.warnings.extend(curve.bound_warning(bandwidth, "the best bandwidth"));
        }
        notes.check_reach(space, bandwidth);
        Ok(Choice { bandwidth, curve: Some(curve), rough: far_field.is_some() })
    }

    /// The bandwidth whose local means best predict the rows that are left out.
    pub fn for_means(
        data: &Variables,
        weighting: &Weighting,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Self> {
        Choice::new(&data.space, weighting, 1, (notes, monitor), &|pass, monitor| {
            mean_losses(data, pass, monitor)
        })
    }

    /// The start of the summary, with `cv`: the mean of the exact `losses` that are defined.
    pub fn describe(
        &self,
        method: &str,
        (space, weighting): (&Space, &Weighting),
        losses: &Rows,
        notes: &mut Notes,
    ) -> Summary {
        let mut summary = describe(method, space, weighting, self.bandwidth.to_json());
        let cv = mean_and_sd(losses.column(0)).0;
        extend(&mut summary, json!({"cv": cv}));
        let Some(curve) = &self.curve else {
            return summary;
        };
        let mut search = curve.to_json();
        // These scores are no likelihoods, so Akaike weights would mean nothing.
        search.as_object_mut().map(|search| search.shift_remove("interval"));
        summary.insert("search".into(), search);
        if self.rough && cv > 0.0 {
            notes.approximations.push(format!(
                "the search scored bandwidths on a grid, with distant rows grouped; at {} that moves the \
                 score by {}%. The results at the chosen bandwidth, and `cv`, are exact",
                self.bandwidth,
                rounded(((curve.lowest() / cv - 1.0).abs() * 1e6).round() / 1e4, 2)
            ));
        }
        summary
    }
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
    warn_of(losses.count(|loss| loss[0].is_nan()), notes, |places| {
        format!("no other row is within reach of {places}, which `cv` leaves out; try a larger bandwidth")
    });
    Ok(losses)
}
