//! Geographically weighted regression and local statistics.

mod bandwidth;
mod checks;
#[doc(hidden)]
pub mod compat;
mod criterion;
mod descriptive;
mod diagnostics;
mod engine;
mod error;
mod family;
mod fitting;
mod formula;
mod gwr;
mod kernel;
mod lag;
mod least_squares;
mod memory;
mod metric;
mod mgwr;
mod monitor;
mod output;
mod partition;
mod permutation;
mod places;
mod prediction;
mod regression;
mod sample;
mod search;
mod simulate;
mod table;
#[cfg(test)]
mod testing;
mod weighting;
mod words;

pub use bandwidth::{Bandwidth, BandwidthType, Size};
pub use checks::{Correction, Diagnostic, Diagnostics};
pub use criterion::{Criterion, Sigma};
pub use descriptive::{
    Autocorrelation, AutocorrelationFit, Comparison, Density, DensityFit, Discriminant, DiscriminantFit, Pca,
    PcaFit, Priors, Stats, StatsFit,
};
pub use error::{Error, Result};
pub use family::{Family, Likelihood};
pub use fitting::{FoldBy, Folds, GwrFit, MgwrFit};
pub use formula::Formula;
pub use gwr::Gwr;
pub use gwr::variants::{Robust, Variant};
pub use kernel::Kernel;
pub use lag::Adjacency;
pub use metric::Metric;
pub use mgwr::{Inference, Mgwr, Start, Stop, Strategy};
pub use monitor::{Monitor, Progress};
pub use output::{Output, Summary};
#[doc(hidden)]
pub use partition::{Part, Plan};
pub use places::Places;
pub use prediction::{Prediction, SavedModel};
pub use simulate::{Layout, Simulation, SimulationDesign};
pub use table::{Column, Table, Values, find_name};
pub use weighting::Weighting;
