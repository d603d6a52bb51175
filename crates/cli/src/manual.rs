//! `geoweight completions` and `geoweight man`, made from the definitions behind `--help`.

use clap::{Arg, ArgMatches, Command};
use clap_complete::Shell;
use geoweight::{Error, Result};

use crate::commands::{Action, definition};

pub(crate) fn subcommands() -> [Command; 2] {
    let shell = Arg::new("shell").value_name("SHELL").required(true).value_parser(clap::value_parser!(Shell));
    [
        Command::new("completions")
            .about("Print a completion script for a shell")
            .after_help("Example:\n  source <(geoweight completions bash)")
            .arg(shell.help("The shell")),
        Command::new("man")
            .about("Print the man page of the program, or of one command")
            .after_help("Example:\n  geoweight man gwr | man -l -")
            .arg(Arg::new("command").value_name("COMMAND").help("The command")),
    ]
}

pub(crate) fn action(name: &str, found: &ArgMatches) -> Action {
    match name {
        "man" => Action::Man(found.get_one("command").cloned()),
        _ => Action::Complete(*found.get_one("shell").expect("the shell is required")),
    }
}

pub(crate) fn completions(shell: Shell) -> Vec<u8> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut definition(), "geoweight", &mut script);
    script
}

pub(crate) fn man_page(command: Option<&str>) -> Result<Vec<u8>> {
    let mut program = definition().disable_help_subcommand(true);
    program.build();
    let subject = match command {
        None => &program,
        Some(name) => program.find_subcommand(name).ok_or_else(|| {
            Error::Usage(format!("there is no command `{name}`; see geoweight --help").into())
        })?,
    };
    let mut page = Vec::new();
    let manual =
        clap_mangen::Man::new(subject.clone()).source(concat!("geoweight ", env!("CARGO_PKG_VERSION")));
    manual.render(&mut page).map_err(|error| Error::System(error.to_string()))?;
    Ok(page)
}
