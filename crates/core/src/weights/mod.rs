//! How rows are weighted around a place: the kernel, the metric and the bandwidth.

mod bandwidth;
mod kernel;
mod metric;
mod weighting;

pub(crate) use bandwidth::named_entries;
pub use bandwidth::{Bandwidth, BandwidthType, BandwidthValue, Size};
pub use kernel::Kernel;
pub(crate) use kernel::TIE;
pub use metric::Metric;
pub use weighting::Weighting;
