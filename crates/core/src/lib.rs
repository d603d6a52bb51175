//! Geographically weighted regression and local statistics.

#[doc(hidden)]
pub mod adapters;
mod data;
mod descriptive;
mod diagnostics;
mod engine;
mod error;
mod family;
mod fitting;
mod gwr;
mod inference;
mod linalg;
mod local;
mod memory;
#[doc(hidden)]
pub mod message;
mod mgwr;
mod monitor;
mod output;
mod predict;
mod search;
mod simulate;
#[cfg(test)]
mod testing;
mod validate;
mod weights;
mod words;

pub use data::{Column, Formula, Places, Table, Values, find_name};
pub use descriptive::lag::Adjacency;
pub use descriptive::{
    Autocorrelation, AutocorrelationFit, Comparison, Density, DensityFit, Discriminant, DiscriminantFit, Pca,
    PcaFit, Priors, Stats, StatsFit,
};
pub use diagnostics::{Correction, Diagnostic, Diagnostics};
pub use error::{Error, Result};
pub use family::{Family, Likelihood};
pub use fitting::{GwrFit, MgwrFit};
pub use gwr::Gwr;
pub use gwr::variants::{Robust, Variant};
pub use mgwr::{Inference, Mgwr, Start, Stop, Strategy};
pub use monitor::{Monitor, Progress};
pub use output::{Output, Summary};
pub use predict::{Prediction, SavedModel};
pub use search::{Criterion, Sigma};
pub use simulate::{Layout, Simulation, SimulationDesign};
pub use validate::{FoldBy, Folds};
pub use weights::{Bandwidth, BandwidthType, BandwidthValue, Kernel, Metric, Size, Weighting};
