//! The library's table of options for R to read, and R's values for the library.

use std::sync::Arc;

use geoweight::Result;
use geoweight::front_end::{self, Command, Count, Drawing, Kind, Monitor, Request, Spec, Value};
use geoweight_core::Formula;
use geoweight_io::Distances;

use crate::condition::{Arguments, argument, worded};
use crate::object::{Object, list};
use crate::{model, rows};

/// Up to here every whole number is a double, so R's `93` can stand for an integer.
const EXACT_INTEGERS: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

/// The options of every command, and of `report` and `plot`, by their arguments.
pub fn commands(_: Object, _: &Monitor) -> Result<Object> {
    let options = |command: &Command| command.options.iter().map(describe).collect();
    let commands = front_end::commands().iter().chain(Drawing::commands());
    Ok(commands.map(|command| (command.name, options(command))).collect())
}

fn describe(option: &Spec) -> (String, Object) {
    let kind = match &option.kind {
        Kind::Choice { name, .. } => name.to_string(),
        other => format!("{other:?}"),
    };
    let described = list! {
        help: option.help_message().render(&Arguments),
        heading: option.heading,
        kind: kind,
        choices: Object::strings(option.listed_words().iter().copied()),
        default: option.default.clone(),
        is_list: option.count != Count::One,
        is_repeated: option.count == Count::Repeated,
        is_leading: option.is_required || option.is_positional,
        is_hidden: option.is_hidden,
    };
    (argument(&option.name), described)
}

/// Why a command lacks an argument that another command has; null for any other argument.
pub fn refusal(mut given: Object, _: &Monitor) -> Result<Object> {
    let option = given.take("argument").text().replace('_', "-");
    Ok(command(&mut given).and_then(|command| command.refusal(&option)).as_ref().map(worded).into())
}

/// Whether the library can read some text as a formula.
pub fn is_formula(mut given: Object, _: &Monitor) -> Result<Object> {
    Ok(given.take("text").text().parse::<Formula>().is_ok().into())
}

fn command(given: &mut Object) -> Option<&'static Command> {
    front_end::command(&given.take("command").text())
}

/// The request for a `command` with some `values`.
pub fn request(mut given: Object) -> Result<Request> {
    command(&mut given).expect("R names one of the library's commands").request(values(&mut given)?)
}

/// The `values` that R names by their arguments, by the names of their options.
pub fn values(given: &mut Object) -> Result<Vec<(String, Value)>> {
    let named = |(name, given): (String, Object)| Ok((name.replace('_', "-"), value(given)?));
    given.take("values").entries().into_iter().map(named).collect()
}

/// A list with one name holds what that name says, and one without names is a list of values.
fn value(given: Object) -> Result<Value> {
    Ok(match given {
        Object::Logical(_) => Value::Flag(given.is_true()),
        Object::Text(_) => Value::Text(given.text()),
        Object::Real(numbers) => match numbers[0] {
            whole if whole.fract() == 0.0 && whole.abs() <= EXACT_INTEGERS => Value::Integer(whole as i64),
            number => Value::Number(number),
        },
        Object::List(mut entries) => match entries.first().map(|entry| entry.0.as_str()) {
            Some("deferred") => Value::Deferred,
            Some("rows") => Value::Rows(Arc::new(rows::layer(entries.remove(0).1)?)),
            Some("model") => Value::Model(model::held(entries.remove(0).1)),
            Some("distances") => {
                let cells = entries.remove(0).1.reals();
                Value::Distances(Arc::new(Distances::from_matrix(cells.len().isqrt(), &cells)?))
            }
            _ => Value::List(entries.into_iter().map(|entry| value(entry.1)).collect::<Result<_>>()?),
        },
        other => other.unexpected("the value of an option"),
    })
}
