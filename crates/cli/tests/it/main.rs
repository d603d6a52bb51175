//! Tests of the binary, as a user runs it.

mod demo;
mod descriptive;
mod diagnostics;
mod errors;
mod extremes;
mod families;
mod fields;
mod help;
mod multiscale;
mod multiscale_awkward;
mod outputs;
mod outside;
mod places;
mod prediction;
mod process;
mod rasters;
mod regression;
mod released;
mod report;
mod scales;
mod screening;
mod simulate;
mod support;
mod terms;
mod uncertainty;
mod variants;
