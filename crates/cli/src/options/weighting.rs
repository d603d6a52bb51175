//! Kernel, metric and bandwidth.

use clap::{ArgAction, Args};
use geoweight_core::{Bandwidth, Kernel, Metric, Size, Weighting};

use super::one_of;
use crate::error::Result;

#[derive(Debug, Args)]
#[command(next_help_heading = "Weighting")]
pub(crate) struct WeightingOptions {
    /// `adaptive` (neighbours), `fixed` (a distance) or `weight-sum` searches for the best;
    /// `adaptive:93`, `adaptive:25%` or `fixed:5000` sets it
    #[arg(short, long, value_name = "B", default_value = "adaptive")]
    bandwidth: Bandwidth,

    /// Lower bound of the search, in the bandwidth's unit
    #[arg(long, value_name = "B")]
    min_bandwidth: Option<Size>,

    /// Upper bound of the search, in the bandwidth's unit
    #[arg(long, value_name = "B")]
    max_bandwidth: Option<Size>,

    /// How weight falls with distance; mgwr also takes a list, with one for each term
    #[arg(short, long, value_name = "K", default_value = Kernel::default().name(), ignore_case = true)]
    #[arg(value_parser = one_of(Kernel::ALL, Kernel::name), value_delimiter = ',', action = ArgAction::Set)]
    kernel: Vec<Kernel>,

    /// euclidean, great-circle (in km), manhattan, chebyshev or minkowski:P [default: great-circle
    /// for longitude and latitude, else euclidean]
    #[arg(long, value_name = "M")]
    metric: Option<Metric>,

    /// Turn the axes of a manhattan, chebyshev or minkowski metric anticlockwise
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    rotation: Option<f64>,
}

impl WeightingOptions {
    /// The core's settings, checked.
    pub fn weighting(&self) -> Result<Weighting> {
        if let count @ 2.. = self.kernel.len() {
            let reason = format!("this method has one kernel, not {count}; `mgwr` takes one for each term");
            return Err(geoweight_core::Error::Setting(reason).into());
        }
        Ok(self.by_term()?.0)
    }

    /// The same for a method that may have a kernel for each term, with those kernels.
    pub fn by_term(&self) -> Result<(Weighting, Vec<Kernel>)> {
        let mut weighting = Weighting::default();
        weighting.bandwidth = self.bandwidth.clone();
        weighting.min_bandwidth = self.min_bandwidth;
        weighting.max_bandwidth = self.max_bandwidth;
        weighting.kernel = self.kernel.first().copied().unwrap_or_default();
        weighting.metric = self.metric;
        weighting.rotation = self.rotation.unwrap_or(0.0);
        weighting.check()?;
        Ok((weighting, if self.kernel.len() > 1 { self.kernel.clone() } else { Vec::new() }))
    }
}
