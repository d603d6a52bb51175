//! Geographically weighted regression and local statistics.

// Some items of the crate serve only the adapters.
#![cfg_attr(not(feature = "adapters"), allow(dead_code, unused_imports))]

#[cfg(feature = "adapters")]
#[doc(hidden)]
pub mod adapters;
mod compare;
mod data;
mod descriptive;
mod diagnostics;
mod engine;
mod error;
mod family;

mod gwr;
mod inference;
mod linalg;
mod local;
mod memory;
#[doc(hidden)]
pub mod message;
mod mgwr;
mod monitor;
mod notes;
mod outlook;
mod output;
mod predict;
#[doc(hidden)]
pub mod results;
mod screening;
mod search;
mod simulate;
mod svc;
#[cfg(test)]
mod testing;
mod time;
mod validate;
mod weights;
mod words;

pub use compare::{Compare, CompareFit, ModelKind};
pub use data::{Column, Formula, Places, Table, Values, find_name};
#[doc(hidden)]
pub use data::{Condition, Subset};
pub use descriptive::lag::Adjacency;
pub use descriptive::{
    Autocorrelation, AutocorrelationFit, Comparison, Density, DensityFit, Discriminant, DiscriminantFit, Pca,
    PcaFit, Priors, Stats, StatsFit,
};
pub use diagnostics::{Diagnostic, Diagnostics};
pub use error::{Error, Result};
pub use family::{Family, Likelihood};

pub use data::dates::DateOrder;
pub use gwr::{Gwr, GwrFit, Robust};
#[doc(hidden)]
pub use inference::permutation::MOST_PERMUTATIONS;
pub use inference::{Correction, StandardErrors, Uncertainty};
pub use local::variants::Variant;
pub use mgwr::{Inference, Mgwr, MgwrFit, Start, Stop, Strategy};
pub use monitor::{Monitor, Progress};
pub use output::{Output, Summary};
pub use predict::{Prediction, Predictions, SavedModel};
pub use search::{Criterion, Sigma};
pub use simulate::{Layout, Simulation, SimulationDesign};
pub use svc::{Svc, SvcFit};
pub use time::{Time, TimeBandwidth, TimeLength};
pub use validate::{FoldBy, Folds, Ratios};
pub use weights::{Bandwidth, BandwidthType, BandwidthValue, Kernel, Metric, Size, Weighting};
