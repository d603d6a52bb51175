//! The whole program's arguments: the library's commands, and the few that serve only a shell.

use std::ffi::OsString;

use clap::error::{ContextKind, ErrorKind};
use clap_complete::Shell;
use geoweight::front_end::{self, Command};

use crate::flags::{self, Values};
use crate::{demo, json, manual};

const EXAMPLES: &str = "\
Examples:
  geoweight demo
  geoweight gwr houses.csv -f 'price ~ area + age' -o results.csv
  geoweight mgwr houses.csv -f 'price ~ area + age' --summary model.json

Exit status: 0 done; 1 the data or the model is at fault; 2 the command line is.";

/// What a command line comes to.
pub(crate) enum Action {
    /// Run one of the library's commands.
    Run(&'static Command, Values),
    /// Run one on the built-in data.
    Demonstrate(&'static Command, Values),
    /// Print a completion script.
    Complete(Shell),
    /// Print the man page of a command, or of the program.
    Man(Option<String>),
    /// Print the commands and their options, for another program.
    Describe,
    /// Run the request of another program.
    Serve,
}

/// Every command and its flags.
pub(crate) fn definition() -> clap::Command {
    let mut commands: Vec<clap::Command> = front_end::commands().iter().map(flags::subcommand).collect();
    // The demonstration is listed after the analyses that it can run.
    let analyses = commands.iter().take_while(|command| command.get_name() != "simulate").count();
    commands.insert(analyses, demo::subcommand());
    clap::Command::new("geoweight")
        .about("Geographically weighted regression and local statistics")
        .version(env!("CARGO_PKG_VERSION"))
        .max_term_width(100)
        .after_help(EXAMPLES)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(commands)
        .subcommands(manual::subcommands())
        .subcommand(json::subcommand())
}

/// Parses arguments that do not include the program's name.
pub(crate) fn parse(arguments: &[OsString]) -> Result<Action, clap::Error> {
    let line = std::iter::once("geoweight".into()).chain(arguments.iter().cloned());
    let matches = definition()
        .try_get_matches_from(line)
        .map_err(|error| refusal(arguments, &error).unwrap_or(error))?;
    let (name, found) = matches.subcommand().expect("a command is required");
    match front_end::command(name) {
        Some(command) => Ok(Action::Run(command, flags::values(command, found))),
        None if name == "demo" => demo::action(found),
        None if name == "json" => Ok(json::action(found)),
        None => Ok(manual::action(name, found)),
    }
}

/// The library's reason, in place of a guess at a misspelling, where a flag belongs to another command.
fn refusal(arguments: &[OsString], error: &clap::Error) -> Option<clap::Error> {
    let command = front_end::command(arguments.first()?.to_str()?)?;
    let flag = error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::UnknownArgument)?;
    let flag = flag.to_string();
    let mut options = front_end::commands().iter().flat_map(|command| &command.options);
    let option = options.find(|option| flags::is_spelled(option, &flag))?;
    Some(clap::Error::raw(ErrorKind::UnknownArgument, format!("{}\n", command.refusal(&option.name)?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_flags_are_consistent_and_documented() {
        for command in definition().get_subcommands() {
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
