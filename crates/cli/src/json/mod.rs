//! `geoweight json`, through which another program, such as the QGIS plug-in, drives this one.
//!
//! `json describe` prints the commands with their typed options. `json run` reads one request, as a line
//! of standard input, and answers with a line for each event. Closing standard input cancels the run,
//! which works on every platform and also when the other program dies.
//!
//! The command is hidden, and may change in any release that raises [`PROTOCOL`].

mod description;
mod events;
mod run;

use clap::{Arg, ArgMatches, Command};

pub(crate) use description::description;
pub(crate) use run::run;

use crate::commands::Action;

/// Rises with any change that an earlier reader would misread. New keys, kinds and events leave it as it is.
const PROTOCOL: u32 = 1;

pub(crate) fn subcommand() -> Command {
    let step = Arg::new("step").required(true).value_parser(["describe", "run"]);
    Command::new("json")
        .about("Describe the commands, or run one, for another program")
        .hide(true)
        .arg(step.help("Print the commands and their options, or run the request on standard input"))
}

pub(crate) fn action(found: &ArgMatches) -> Action {
    match found.get_one::<String>("step").expect("the step is required").as_str() {
        "describe" => Action::Describe,
        _ => Action::Serve,
    }
}
