//! The commands, one to a file.

mod autocorrelation;
mod demo;
mod density;
mod discriminant;
mod gwr;
mod manual;
mod mgwr;
mod pca;
mod predict;
mod select;
mod simulate;
mod stats;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::Result;
use crate::method::Method;
pub(crate) use demo::{DEMO_NOTE, DEMO_TITLE, demo_layer};
pub use simulate::simulate;

const EXAMPLES: &str = "\
Examples:
  geoweight demo
  geoweight gwr houses.csv -f 'price ~ area + age' -o results.csv
  geoweight mgwr houses.csv -f 'price ~ area + age' --summary model.json

Exit status: 0 done; 1 the data or the model is at fault; 2 the command line is.";

/// Geographically weighted regression and local statistics
#[derive(Debug, Parser)]
#[command(name = "geoweight", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Gwr(Box<gwr::GwrCommand>),
    Mgwr(Box<mgwr::MgwrCommand>),
    Predict(Box<predict::PredictCommand>),
    Select(Box<select::SelectCommand>),
    Stats(Box<stats::StatsCommand>),
    Pca(Box<pca::PcaCommand>),
    Discriminant(Box<discriminant::DiscriminantCommand>),
    Autocorrelation(Box<autocorrelation::AutocorrelationCommand>),
    Density(Box<density::DensityCommand>),
    Demo(demo::DemoCommand),
    Simulate(simulate::SimulateCommand),
    Completions(manual::CompletionsCommand),
    Man(manual::ManCommand),
}

/// What a command line comes to.
pub(crate) enum Action {
    /// Read a layer, and run a method on it.
    Analyse(Box<dyn Method>),
    /// Run a method on the embedded data.
    Demonstrate(Box<dyn Method>),
    /// Anything else.
    Perform(Box<dyn FnOnce() -> Result<Printed>>),
}

/// What a command that is not an analysis has to say.
#[derive(Debug, Default)]
pub(crate) struct Printed {
    /// For standard output.
    pub text: String,
    /// For standard error.
    pub notes: Vec<String>,
}

/// Every command and its options.
pub(crate) fn definition() -> clap::Command {
    Cli::command()
}

/// Parses arguments that do not include the program's name.
pub(crate) fn parse(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Action, clap::Error> {
    let line = std::iter::once("geoweight".into()).chain(arguments.into_iter().map(Into::<OsString>::into));
    Ok(match Cli::try_parse_from(line)?.command {
        Command::Gwr(command) => Action::Analyse(command),
        Command::Mgwr(command) => Action::Analyse(command),
        Command::Predict(command) => Action::Analyse(command),
        Command::Select(command) => Action::Analyse(Box::new(command.into_method())),
        Command::Stats(command) => Action::Analyse(command),
        Command::Pca(command) => Action::Analyse(command),
        Command::Discriminant(command) => Action::Analyse(command),
        Command::Autocorrelation(command) => Action::Analyse(command),
        Command::Density(command) => Action::Analyse(command),
        Command::Demo(command) => command.action()?,
        Command::Simulate(command) => Action::Perform(Box::new(move || command.run())),
        Command::Completions(command) => Action::Perform(Box::new(move || Ok(command.run(Cli::command())))),
        Command::Man(command) => Action::Perform(Box::new(move || command.run(Cli::command()))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_are_consistent_and_documented() {
        for command in Cli::command().get_subcommands() {
            let mut names = std::collections::HashSet::new();
            for argument in command.get_arguments() {
                assert!(argument.get_help().is_some(), "{command} {}", argument.get_id());
                // clap checks this only when it is built with debug assertions.
                assert!(names.insert(argument.get_id().to_string()), "{command} {}", argument.get_id());
                assert!(argument.get_short().is_none_or(|short| names.insert(format!("-{short}"))));
                assert!(argument.get_long().is_none_or(|long| names.insert(format!("--{long}"))));
            }
        }
    }
}
