//! One request, from the line that makes it to its last event.

use std::io;
use std::thread;

use geoweight::front_end::{self, Job, Kind, Monitor, Request, Styling, Value, listing};
use geoweight::{Error, Result};
use serde_json::Value as Json;

use super::events;
use crate::call::command_line;
use crate::terminal::{exit_status, ticking};

/// A surface of more cells goes to its file in strips, and is styled from the report's sample of them.
/// The Python package draws the same line.
const MOST_CELLS_HELD: usize = 4_000_000;
/// What a shell reports for a program that was interrupted.
const CANCELLED: i32 = 130;

/// Runs `{"command": "gwr", "options": {"data": "a.gpkg", ...}, "call": ["gwr", ...]}`, and returns the exit
/// status. The report quotes `call` as the command line. With `"styles": true`, the last event says how to
/// colour the results.
pub(crate) fn run() -> u8 {
    let served = read_request().and_then(|request| {
        cancel_when_input_ends();
        let words = request["call"].as_array().into_iter().flatten().filter_map(Json::as_str);
        let call = command_line(&words.map(Into::into).collect::<Vec<_>>());
        analyse(&job(&request)?, &call, request["styles"] == true)
    });
    served
        .inspect_err(|error| events::tell("error", &error.message()))
        .map_or_else(|it| exit_status(&it), |()| 0)
}

fn wrong(problem: String) -> Error {
    Error::Usage(problem.into())
}

fn read_request() -> Result<Json> {
    let mut line = String::new();
    io::stdin().read_line(&mut line).map_err(|why| wrong(format!("the request could not be read: {why}")))?;
    serde_json::from_str(&line).map_err(|why| wrong(format!("the request is not one line of JSON: {why}")))
}

fn cancel_when_input_ends() {
    thread::spawn(|| {
        _ = io::copy(&mut io::stdin(), &mut io::sink());
        let _held = front_end::abandon_files();
        std::process::exit(CANCELLED);
    });
}

fn job(request: &Json) -> Result<Job> {
    let name = &request["command"];
    let no_analysis = || wrong(format!("there is no analysis {name}"));
    let command = name.as_str().and_then(front_end::command).ok_or_else(no_analysis)?;
    let options = request["options"].as_object().ok_or_else(|| wrong("the request has no options".into()))?;
    let mut values = Vec::new();
    for (name, given) in options {
        let is_file = command.option(name).is_some_and(|option| {
            matches!(option.kind, Kind::Rows | Kind::Distances | Kind::InputFile | Kind::OutputFile)
        });
        if is_file && given == "-" {
            return Err(wrong(format!("`{name}` needs a file, since the standard streams are in use")));
        }
        values.push((name, value(given).ok_or_else(|| wrong(format!("`{name}` cannot be {given}")))?));
    }
    match command.request(values)? {
        Request::Job(job) => Ok(job),
        Request::Simulation(_) => Err(no_analysis()),
    }
}

fn value(given: &Json) -> Option<Value> {
    Some(match given {
        Json::Bool(is_on) => Value::Flag(*is_on),
        Json::Number(number) => Value::Text(number.to_string()),
        Json::String(text) => Value::Text(text.clone()),
        Json::Array(entries) => Value::List(entries.iter().map(value).collect::<Option<_>>()?),
        Json::Null | Json::Object(_) => return None,
    })
}

fn analyse(job: &Job, call: &str, is_styled: bool) -> Result<()> {
    let monitor = &Monitor::new();
    let work = || -> Result<_> {
        if (!is_styled || job.cells().is_some_and(|cells| cells > MOST_CELLS_HELD))
            && let Some(streamed) = job.stream(monitor)?
        {
            let styling = if is_styled { job.style_streamed(&streamed)? } else { Styling::default() };
            return Ok((styling, job.finish(streamed, call)));
        }
        let mut layer = job.read()?;
        let warn = |_: &Error| layer.warnings().iter().for_each(|it| events::tell("warning", it));
        let mut outcome = job.run(&layer, monitor).inspect_err(warn)?;
        let styling = if is_styled { job.style(&layer, &mut outcome, monitor)? } else { Styling::default() };
        let written = job.write(&mut layer, &mut outcome, call);
        Ok((styling, (outcome, written)))
    };
    let (styling, (outcome, written)) = ticking(|| events::progress(monitor), work)?;
    events::listing(&listing(&outcome.results));
    outcome.results.notes.warnings.iter().for_each(|warning| events::tell("warning", &warning.message()));
    written?.iter().chain(&styling.note()).for_each(|note| events::tell("note", note));
    events::done(&styling);
    Ok(())
}
