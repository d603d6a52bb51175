//! Groups of options that commands share, one group to a file.

mod at;
mod cross_validation;
mod diagnostics;
mod family;
mod input;
mod output;
mod prediction;
mod reading;
mod regression;
mod report;
mod run;
mod site;
mod variants;
mod weighting;

use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

pub(crate) use at::AtOptions;
pub(crate) use cross_validation::CrossValidation;
pub(crate) use diagnostics::DiagnosticOptions;
pub(crate) use input::{Data, InputOptions};
pub(crate) use output::{OutputOptions, commit, hold_commits};
pub(crate) use prediction::PredictionOptions;
pub(crate) use regression::RegressionOptions;
pub(crate) use report::command_line;
pub(crate) use run::RunOptions;
pub(crate) use site::{FAR_AWAY, Site};
pub(crate) use variants::VariantOptions;
pub(crate) use weighting::WeightingOptions;

/// The options of every command that analyses a layer.
#[derive(Debug, Args)]
pub(crate) struct Common {
    #[command(flatten)]
    pub input: InputOptions,
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    pub run: RunOptions,
}

/// Parses one of the core's word settings so that help and completions list the choices:
/// `value_parser = one_of(Kernel::ALL, Kernel::name)`.
pub(crate) fn one_of<T>(all: &[T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T> + use<T>
where
    T: FromStr<Err = geoweight_core::Error> + Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().map(|&choice| name(choice))).try_map(|word| word.parse::<T>())
}

/// Parses the `--vars` of a command that describes one column.
pub(crate) fn one_column(text: &str) -> Result<String, &'static str> {
    if text.contains(',') {
        Err("this command takes one column; run it once for each")
    } else {
        Ok(text.to_owned())
    }
}
