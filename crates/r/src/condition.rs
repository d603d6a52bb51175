//! Errors and warnings, as the makings of R's conditions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use geoweight::front_end::{Message, Part, Wording};
use geoweight::{Error, Result};

use crate::object::{Object, list};

/// The argument for an option.
pub fn argument(name: &str) -> String {
    name.replace('-', "_")
}

/// Names options by their arguments.
pub struct Arguments;

impl Wording for Arguments {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        if let Some(flag) = name.strip_prefix("no-") {
            return format!("`{} = FALSE`", argument(flag));
        }
        // A placeholder such as `X,Y` shows how to type a flag, which is no help here.
        match value.filter(|value| !value.starts_with(char::is_uppercase)) {
            Some(number) if number.parse::<f64>().is_ok() => format!("`{} = {number}`", argument(name)),
            Some(text) => format!("`{} = \"{text}\"`", argument(name)),
            None => format!("`{}`", argument(name)),
        }
    }
}

/// The `pieces` of a message, the `arguments` that it names, and for each piece the position of the row
/// that it names, if it does. Only R knows what the user calls that row.
pub fn worded(message: &Message) -> Object {
    let parts = message.parts();
    let row = |part: &Part| if let Part::Row(index) = part { *index as f64 + 1.0 } else { f64::NAN };
    let option = |part: &Part| if let Part::Option { name, .. } = part { Some(argument(name)) } else { None };
    list! {
        pieces: Object::strings(parts.iter().map(|part| Message::from(part.clone()).render(&Arguments))),
        rows: Object::Real(parts.iter().map(row).collect()),
        arguments: Object::strings(parts.iter().filter_map(option)),
    }
}

pub fn all_worded(messages: impl IntoIterator<Item = Message>) -> Object {
    Object::unnamed(messages.into_iter().map(|message| worded(&message)))
}

/// What is at fault, and the message.
pub fn failure(error: &Error) -> Object {
    let fault = match error {
        Error::File(geoweight_io::Error::File { .. }) | Error::System(_) => "file",
        _ if error.is_usage() => "usage",
        _ => "data",
    };
    list! { fault: fault, message: worded(&error.message()) }
}

/// A list with the `value` of some work, or with its `failure`, even if that is a panic.
pub fn reply(work: impl FnOnce() -> Result<Object>) -> Object {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => list! { value: value },
        Ok(Err(error)) => list! { failure: failure(&error) },
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            let message = format!("this is a bug in geoweight; please report it: {text}");
            list! { failure: list! { fault: "internal", message: worded(&message.into()) } }
        }
    }
}
