//! Groups of options that commands share, one group to a file.

mod at;
mod cross_validation;
mod diagnostics;
mod family;
mod grid;
mod input;
mod look;
mod output;
mod prediction;
mod rasters;
mod reading;
mod refusals;
mod regression;
mod report;
mod run;
mod tables;
mod time;
mod uncertainty;
mod variants;
mod weighting;

pub(crate) use at::AtOptions;
pub(crate) use cross_validation::CrossValidation;
pub(crate) use diagnostics::DiagnosticOptions;
pub(crate) use family::FamilyOptions;
pub(crate) use grid::{Cells, GridOptions};
pub(crate) use input::InputOptions;
pub(crate) use look::{Ground, LookOptions};
pub(crate) use output::{OutputOptions, surface_columns};
pub(crate) use prediction::{Dealing, PredictionOptions};
pub(crate) use refusals::refusal;
pub(crate) use regression::RegressionOptions;
pub(crate) use report::ReportOptions;
pub(crate) use run::RunOptions;
pub(crate) use time::{PanelOptions, TimeOptions, timed_places};
pub(crate) use uncertainty::UncertaintyOptions;
pub(crate) use variants::{SharedVariantOptions, VariantOptions};
pub(crate) use weighting::WeightingOptions;

use crate::interface::{Kind, Parsed, Setting, Spec, Value, entries, options};

options! {
    /// The options of every command that analyses a layer.
    pub(crate) struct Common {
        input: InputOptions,
        output: OutputOptions,
        run: RunOptions,
    }
}

/// The variable of a command that describes only one.
#[derive(Debug)]
pub(crate) struct OneColumn(pub String);

impl Setting for OneColumn {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Column)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        match <[String; 1]>::try_from(entries(&value.text()?)) {
            Ok([name]) => Ok(OneColumn(name)),
            Err(_) => Err("this command takes one column; run it once for each".into()),
        }
    }
}
