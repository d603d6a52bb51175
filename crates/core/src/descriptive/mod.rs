//! Local statistics other than regression.

mod autocorrelation;
mod choice;
mod density;
mod discriminant;
pub(crate) mod lag;
mod moments;
mod pca;
mod stats;
mod sums;
#[cfg(test)]
mod tests;
mod time;
mod variables;

pub use autocorrelation::{Autocorrelation, AutocorrelationFit};
pub use density::{Comparison, Density, DensityFit};
pub use discriminant::{Discriminant, DiscriminantFit, Priors};
pub use pca::{Pca, PcaFit};
pub use stats::{Stats, StatsFit};
