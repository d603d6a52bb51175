//! The times and the units of a saved model.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::container::{damaged, newer};
use super::record::Record;
use crate::data::{Design, ModelFrame};
use crate::engine::Space;
use crate::error::Result;
use crate::results::{PerTerm, TimeAxis, TimeSetup};
use crate::time::Panel;
use crate::weights::Kernel;

/// The array of the rows' times.
pub(super) const TIMES: &str = "time";

/// The weight in time.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedTime {
    pub column: String,
    /// Whether the column holds dates, so that the times are days since the start of 1970.
    dates: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    date_order: Option<String>,
    past_only: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    period: Option<f64>,
    /// One for each window in space.
    windows: Vec<super::record::Window>,
}

/// The units of a panel. The model's two blocks hold their means, and the sums of their case weights.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SavedUnits {
    pub column: String,
    labels: Vec<String>,
}

impl SavedTime {
    pub fn of(space: &Space, windows: usize) -> Option<Self> {
        let time = space.time.as_ref()?;
        let window = |term: usize| super::record::Window {
            kernel: time.kernel.of(term).to_string(),
            bandwidth: *time.bandwidth.of(term),
        };
        Some(SavedTime {
            column: time.axis.column.clone(),
            dates: time.axis.has_dates,
            date_order: time.axis.date_order.map(|order| order.to_string()),
            past_only: time.past_only,
            period: time.period,
            windows: (0..windows).map(window).collect(),
        })
    }

    /// Gives the space of a saved model its times, if it has any.
    pub fn restore(record: &Record, is_multiscale: bool, space: &mut Space) -> Result<()> {
        let Some(saved) = &record.header.time else { return Ok(()) };
        let kernels = saved.windows.iter().map(|window| window.kernel.parse().map_err(newer));
        let kernels: Vec<Kernel> = kernels.collect::<Result<_>>()?;
        let bandwidths = Vec::from_iter(saved.windows.iter().map(|window| window.bandwidth));
        let are_lengths = bandwidths.iter().chain([&saved.period]).flatten().all(|&length| length >= 1e-100);
        if kernels.is_empty() || kernels.len() != record.header.windows.len() || !are_lengths {
            return Err(damaged("its bandwidths in time are impossible"));
        }
        let date_order = saved.date_order.as_ref().map(|order| order.parse().map_err(newer)).transpose()?;
        space.set_times(record.array(TIMES)?);
        space.time = Some(TimeSetup {
            axis: TimeAxis { column: saved.column.clone(), has_dates: saved.dates, date_order },
            span: space.timeline().span(),
            kernel: PerTerm::of_all(kernels),
            bandwidth: if is_multiscale { PerTerm::Each(bandwidths) } else { PerTerm::Shared(bandwidths[0]) },
            past_only: saved.past_only,
            period: saved.period,
            search: PerTerm::Shared(None),
            at: None,
        });
        Ok(())
    }
}

impl SavedUnits {
    pub fn of(frame: &ModelFrame, blocks: &mut Vec<Vec<f64>>) -> Option<Self> {
        let panel = frame.design.panel.as_ref()?;
        blocks.extend([panel.means.clone(), panel.weights.clone()]);
        Some(SavedUnits { column: panel.column.clone(), labels: panel.labels.clone() })
    }

    /// Gives the design of a saved model its units, if it has any.
    pub fn restore(record: &Record, design: &mut Design) -> Result<()> {
        let Some(SavedUnits { column, labels }) = record.header.units.clone() else { return Ok(()) };
        match &record.blocks[..] {
            [means, weights]
                if labels.is_sorted()
                    && !labels.is_empty()
                    && weights.len() == labels.len()
                    && means.len() == labels.len() * (design.p() + 1)
                    && weights.iter().all(|&weight| weight > 0.0) =>
            {
                let units = vec![None; design.n()];
                let panel = Panel { column, labels, means: means.clone(), weights: weights.clone(), units };
                design.panel = Some(Arc::new(panel));
                Ok(())
            }
            _ => Err(damaged("its units do not fit their means")),
        }
    }
}
