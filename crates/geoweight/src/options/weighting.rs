//! Kernel, metric and bandwidth.

use geoweight_core::{Bandwidth, Kernel, Metric, Size, Weighting};

use crate::error::Result;
use crate::interface::{Count, options};

options! {
    pub(crate) struct WeightingOptions under "Weighting" {
        /// `adaptive` (neighbours), `fixed` (a distance) or `weight-sum` searches for the best;
        /// `adaptive:93`, `adaptive:25%` or `fixed:5000` sets it; mgwr also takes a list, or
        /// sizes by name, as in `adaptive:area=50,age=global`
        bandwidth: Bandwidth = short('b').value("B").default("adaptive"),

        /// Lower bound of the search, in the bandwidth's unit
        min_bandwidth: Option<Size> = value("B"),

        /// Upper bound of the search, in the bandwidth's unit
        max_bandwidth: Option<Size> = value("B"),

        /// How weight falls with distance; mgwr also takes a list, with one for each term
        kernel: Vec<Kernel> = short('k').value("K").default(Kernel::default()).count(Count::OrderedList),

        /// euclidean, great-circle (in km), manhattan, chebyshev or minkowski:P [default: great-circle
        /// for longitude and latitude, else euclidean]
        metric: Option<Metric> = value("M"),

        /// Turn the axes of a manhattan, chebyshev or minkowski metric anticlockwise
        rotation: Option<f64> = value("DEGREES").dashed(),
    }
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
