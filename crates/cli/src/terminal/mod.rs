//! The program as a process: the only code that prints for people, or answers signals.

mod interrupt;
mod progress;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use geoweight::front_end::{Job, Request, listing, printable};
use geoweight::{Error, Result};
use geoweight_core::Monitor;

pub(crate) use self::progress::ticking;
use crate::call::{command_line, quoting_hint};
use crate::commands::{self, Action};
use crate::{demo, json, manual};

/// Runs the program on arguments that do not include its name, and returns the exit status.
///
/// From then on an interrupt removes unfinished files and ends the process.
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let action = match commands::parse(&arguments) {
        Ok(action) => action,
        Err(help_or_fault) => {
            _ = help_or_fault.print();
            quoting_hint(&arguments).inspect(|hint| tell("note", hint));
            return if help_or_fault.use_stderr() { 2 } else { 0 };
        }
    };
    interrupt::watch();
    perform(action, &command_line(&arguments)).unwrap_or_else(|error| {
        tell("error", &error);
        exit_status(&error)
    })
}

pub(crate) fn exit_status(error: &Error) -> u8 {
    if error.is_usage() { 2 } else { 1 }
}

/// Returns the exit status, or an error that the user has yet to be told.
fn perform(action: Action, call: &str) -> Result<u8> {
    let is_demo = matches!(action, Action::Demonstrate(..));
    let request = match action {
        Action::Run(command, values) | Action::Demonstrate(command, values) => command.request(values)?,
        Action::Complete(shell) => return print(manual::completions(shell)).map(|()| 0),
        Action::Man(command) => return print(manual::man_page(command.as_deref())?).map(|()| 0),
        Action::Describe => return print(json::description()).map(|()| 0),
        Action::Serve => return Ok(json::run()),
    };
    match request {
        Request::Job(job) => {
            analyse(&job, call)?;
            if is_demo && !job.is_quiet() {
                explain_demo(&job);
            }
        }
        Request::Simulation(simulation) => {
            simulation.write(simulation.run()?)?.iter().for_each(|note| tell("note", note));
        }
    }
    Ok(0)
}

fn analyse(job: &Job, call: &str) -> Result<()> {
    let monitor = Monitor::new();
    // Files come first, so that a pager cannot hold them up. The listing is shown even if they
    // fail, since it may be all that is left of a long fit.
    let (outcome, written) = match watch(job, &monitor, || job.stream(&monitor))? {
        Some(streamed) => job.finish(streamed, call),
        None => {
            let mut layer = job.read()?;
            let outcome = watch(job, &monitor, || job.run(&layer, &monitor));
            // A wrong guess about the file, such as its code page, is often why the run failed.
            let mut outcome =
                outcome.inspect_err(|_| layer.warnings().iter().for_each(|text| tell("warning", text)))?;
            let written = job.write(&mut layer, &mut outcome, call);
            (outcome, written)
        }
    };
    match (job.is_quiet(), job.takes_stdout()) {
        (true, _) => {}
        (false, true) => _ = io::stderr().write_all(listing(&outcome.results).as_bytes()),
        (false, false) => print(listing(&outcome.results))?,
    }
    outcome.results.notes.warnings.iter().for_each(|warning| tell("warning", warning));
    written?.iter().for_each(|note| tell("note", note));
    Ok(())
}

fn explain_demo(job: &Job) {
    tell("note", demo::NOTE);
    if let Some(path) = job.report_path() {
        let path = std::path::absolute(path).unwrap_or(path.to_owned());
        tell("note", format!("open {} in a browser to see the maps", path.display()));
    }
}

fn watch<T>(job: &Job, monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if job.is_quiet() { work() } else { progress::show(monitor, work) }
}

/// A reader that has gone away, as `head` does, is no failure.
fn print(text: impl AsRef<[u8]>) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_ref()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::System(format!("standard output could not be written: {error}")))
        }
        _ => Ok(()),
    }
}

fn tell(kind: &str, message: impl Display) {
    let lines: Vec<String> = message.to_string().lines().map(printable).collect();
    _ = writeln!(io::stderr(), "{kind}: {}", lines.join("\n"));
}
