//! `geoweight completions` and `geoweight man`, made from the definitions behind `--help`.

use clap::{Args, Command};
use clap_complete::Shell;

use super::Printed;
use crate::error::{Error, Result};

/// Print a completion script for a shell
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  source <(geoweight completions bash)")]
pub(super) struct CompletionsCommand {
    /// The shell
    shell: Shell,
}

impl CompletionsCommand {
    pub fn run(&self, mut program: Command) -> Printed {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut program, "geoweight", &mut script);
        printed(&script)
    }
}

/// Print the man page of the program, or of one command
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  geoweight man gwr | man -l -")]
pub(super) struct ManCommand {
    /// The command
    command: Option<String>,
}

impl ManCommand {
    pub fn run(&self, program: Command) -> Result<Printed> {
        let mut program = program.disable_help_subcommand(true);
        program.build();
        let subject = match &self.command {
            None => &program,
            Some(name) => program
                .find_subcommand(name)
                .ok_or_else(|| Error::Usage(format!("there is no command `{name}`; see geoweight --help")))?,
        };
        let mut page = Vec::new();
        let manual =
            clap_mangen::Man::new(subject.clone()).source(concat!("geoweight ", env!("CARGO_PKG_VERSION")));
        manual.render(&mut page).map_err(|error| Error::System(error.to_string()))?;
        Ok(printed(&page))
    }
}

fn printed(bytes: &[u8]) -> Printed {
    Printed { text: String::from_utf8_lossy(bytes).into_owned(), ..Printed::default() }
}
