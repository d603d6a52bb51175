//! Text for the user that names options and rows, which each front end spells in its own way.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A sentence made of text, options and rows. It displays as the command line words it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Message {
    parts: Vec<Part>,
}

/// One piece of a [`Message`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Part {
    /// Words that are the same in every front end.
    Text(String),
    /// An option, by its long name without the leading dashes, and perhaps a value to give it.
    Option { name: String, value: Option<String> },
    /// A row of the data, counted from 0.
    Row(usize),
}

/// How a front end names options and rows.
pub trait Wording {
    /// An option as the user would write it, with its value if there is one.
    fn option(&self, name: &str, value: Option<&str>) -> String;

    /// The row at an index that counts from 0.
    fn row(&self, index: usize) -> String {
        format!("row {}", index + 1)
    }
}

/// The wording of the command line, which is also that of summaries and reports.
#[derive(Debug, Clone, Copy)]
pub struct CommandLine;

impl Wording for CommandLine {
    fn option(&self, name: &str, value: Option<&str>) -> String {
        value.map_or_else(|| format!("--{name}"), |value| format!("--{name} {value}"))
    }
}

impl Part {
    /// An option by itself.
    pub fn option(name: &str) -> Part {
        Part::Option { name: name.into(), value: None }
    }

    /// An option with the value that the message suggests or quotes.
    pub fn option_with(name: &str, value: impl ToString) -> Part {
        Part::Option { name: name.into(), value: Some(value.to_string()) }
    }
}

impl Message {
    /// The same message with more at its end.
    #[must_use]
    pub fn and(mut self, more: impl Into<Message>) -> Message {
        self.parts.extend(more.into().parts);
        self
    }

    /// The pieces, in order.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The text in the terms of one front end.
    pub fn render(&self, wording: &dyn Wording) -> String {
        let spell = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::Option { name, value } => wording.option(name, value.as_deref()),
            Part::Row(index) => wording.row(*index),
        };
        self.parts.iter().map(spell).collect()
    }
}

impl From<Part> for Message {
    fn from(part: Part) -> Self {
        Message { parts: vec![part] }
    }
}

impl From<String> for Message {
    fn from(text: String) -> Self {
        Part::Text(text).into()
    }
}

impl From<&str> for Message {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(&CommandLine))
    }
}

/// Joins texts, [`Part`]s and other messages: `message!("name it with ", Part::option("crs"))`.
#[macro_export]
#[doc(hidden)]
macro_rules! message {
    ($($part:expr),+ $(,)?) => { $crate::message::Message::default()$(.and($part))+ };
}

#[test]
fn only_the_options_follow_the_front_end() {
    struct Keywords;
    impl Wording for Keywords {
        fn option(&self, name: &str, _: Option<&str>) -> String {
            format!("{name}=")
        }
    }
    let message = message!("`--crs` in ", Part::Row(0), "; see ", Part::option_with("skip", 2));
    assert_eq!(message.to_string(), "`--crs` in row 1; see --skip 2");
    assert_eq!(message.render(&Keywords), "`--crs` in row 1; see skip=");
}
