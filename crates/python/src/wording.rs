//! Options and rows as Python's users know them.

use std::cell::Cell;

use geoweight::front_end::{Message, Wording};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Python's keywords in lower case, which cannot name an argument.
const RESERVED: &str = "and as assert async await break class continue def del elif else except finally for \
                        from global if import in is lambda nonlocal not or pass raise return try while with \
                        yield";

/// The keyword argument for an option.
pub fn keyword(name: &str) -> String {
    let is_reserved = RESERVED.split(' ').any(|word| word == name);
    name.replace('-', "_") + if is_reserved { "_" } else { "" }
}

/// Names options by their keyword arguments.
pub struct Keywords;

impl Wording for Keywords {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        // A placeholder such as `X,Y` shows how to type a flag, which is no help here.
        match value.filter(|value| !value.starts_with(char::is_uppercase)) {
            Some(value) => format!("`{}` {value}", keyword(name)),
            None => format!("`{}`", keyword(name)),
        }
    }
}

pub fn worded(messages: &[Message]) -> Vec<String> {
    messages.iter().map(|message| message.render(&Keywords)).collect()
}

/// Also gives each row's label in the user's frame, where a function knows it.
struct Labelled<F>(F);

impl<F: Fn(usize) -> Option<String>> Wording for Labelled<F> {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        Keywords.option(name, value)
    }

    fn row(&self, index: usize) -> String {
        let label = (self.0)(index).map(|label| format!(" (index {label})"));
        Keywords.row(index) + &label.unwrap_or_default()
    }
}

/// A message that names rows, in the form that [`labelled`] takes and that can be pickled.
pub fn about_rows(message: &Message) -> Option<String> {
    let names_row = Cell::new(false);
    message.render(&Labelled(|_| {
        names_row.set(true);
        None
    }));
    serde_json::to_string(message).ok().filter(|_| names_row.get())
}

/// The text of such a message, with the labels that `label` gives for the rows' positions.
#[pyfunction]
pub fn labelled(message: &str, label: Bound<PyAny>) -> PyResult<String> {
    let message: Message =
        serde_json::from_str(message).map_err(|why| PyValueError::new_err(why.to_string()))?;
    Ok(message.render(&Labelled(|index| label.call1((index,)).ok()?.extract().ok())))
}
