//! The program as a process: the only code that prints, or answers signals.

mod interrupt;
mod progress;

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};

use geoweight_core::Monitor;

use crate::commands::{self, Action};
use crate::error::{Error, Result};
use crate::job::Job;
use crate::method::Streamed;
use geoweight_report::{listing, printable};

/// Runs the program on arguments that do not include its name, and returns the exit status.
///
/// From then on an interrupt removes unfinished files and ends the process.
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let action = match commands::parse(&arguments) {
        Ok(action) => action,
        Err(help_or_fault) => {
            _ = help_or_fault.print();
            return if help_or_fault.use_stderr() { 2 } else { 0 };
        }
    };
    interrupt::watch();
    perform(action, &arguments).map_or_else(
        |error| {
            tell("error", &error.to_string());
            error.status()
        },
        |()| 0,
    )
}

fn perform(action: Action, arguments: &[OsString]) -> Result<()> {
    match action {
        Action::Analyse(method) => analyse(&Job::new(method, arguments)?),
        Action::Demonstrate(method) => {
            let job = Job::demo(method, arguments)?;
            analyse(&job)?;
            if !job.common().output.quiet {
                tell("note", commands::DEMO_NOTE);
                if let Some(path) = &job.common().output.report.report {
                    let path = std::path::absolute(path).unwrap_or(path.clone());
                    tell("note", &format!("open {} in a browser to see the maps", path.display()));
                }
            }
            Ok(())
        }
        Action::Perform(task) => {
            let printed = task()?;
            print(&printed.text)?;
            printed.notes.iter().for_each(|note| tell("note", note));
            Ok(())
        }
    }
}

fn analyse(job: &Job) -> Result<()> {
    let options = &job.common().output;
    let monitor = Monitor::new();
    // Files come first, so that a pager cannot hold them up. The listing is shown even if they
    // fail, since it may be all that is left of a long fit.
    let (output, written) = match watch(job, &monitor, || job.stream(&monitor))? {
        Some(Streamed { output, staged }) => {
            let written = options.finish(&output.summary, staged);
            (output, written)
        }
        None => {
            let mut layer = job.read()?;
            let outcome = watch(job, &monitor, || job.run(&layer, &monitor));
            // A wrong guess about the file, such as its code page, is often why the run failed.
            let mut outcome =
                outcome.inspect_err(|_| layer.warnings().iter().for_each(|text| tell("warning", text)))?;
            let written = job.write(&mut layer, &mut outcome);
            (outcome.output, written)
        }
    };
    match (options.quiet, options.takes_stdout()) {
        (true, _) => {}
        (false, true) => _ = io::stderr().write_all(listing(&output).as_bytes()),
        (false, false) => print(&listing(&output))?,
    }
    output.warnings().for_each(|warning| tell("warning", warning));
    written?.iter().for_each(|note| tell("note", note));
    Ok(())
}

fn watch<T>(job: &Job, monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    if job.common().output.quiet { work() } else { progress::show(monitor, work) }
}

/// A reader that has gone away, as `head` does, is no failure.
fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::System(format!("standard output could not be written: {error}")))
        }
        _ => Ok(()),
    }
}

fn tell(kind: &str, message: &str) {
    let lines: Vec<String> = message.lines().map(printable).collect();
    _ = writeln!(io::stderr(), "{kind}: {}", lines.join("\n"));
}
