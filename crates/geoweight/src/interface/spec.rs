//! All that a front end knows of an option.

use std::ops::RangeInclusive;

use geoweight_core::message::{Message, Part};

use super::{Parsed, Setting, Value};

/// What sort of value an option takes, from which a form picks its widget and Python its type.
#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    /// On or off.
    Flag,
    /// A whole number.
    Integer,
    /// Any number.
    Number,
    /// A number, or text such as `25%`.
    NumberOrText,
    /// Several numbers that make one value.
    Numbers,
    /// Free text.
    Text,
    /// A date, or a number in the unit of some times.
    Time,
    /// One of some words.
    Choice {
        /// The name of their type, such as `Kernel`.
        name: &'static str,
        /// The words.
        words: Vec<&'static str>,
    },
    /// The name of a column of the data.
    Column,
    /// The names of the columns that hold x and y.
    Coordinates,
    /// A model formula.
    Formula,
    /// A coordinate reference system.
    Crs,
    /// A file that is read.
    InputFile,
    /// A file that is written.
    OutputFile,
    /// A folder that is written to.
    OutputFolder,
    /// A table or GIS layer, as a file or in memory.
    Rows,
    /// Distances between the rows, as a file or in memory.
    Distances,
    /// The side of a grid's cells, or a raster that has them, as a file or in memory.
    Grid,
    /// A name and a raster: the text `NAME=FILE`, or a list of the name and a file or a raster in memory.
    Rasters,
    /// A saved model, as a file or in memory.
    Model,
}

/// How many values an option takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Count {
    /// One.
    One,
    /// A list, which text separates by commas. The command line may give it in several parts.
    List,
    /// A list whose order matters, which the command line must give in one part.
    OrderedList,
    /// Any number of values, each of which may hold commas.
    Repeated,
}

/// One option of one command.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Spec {
    /// The long name, such as `max-bandwidth`.
    pub name: String,
    /// The letter of the short flag.
    pub short: Option<char>,
    /// What it does, as the command line words it; see [`Spec::help_message`].
    pub help: String,
    /// The heading that it is listed under.
    pub heading: Option<&'static str>,
    /// What sort of value it takes.
    pub kind: Kind,
    /// How many values it takes.
    pub count: Count,
    /// What stands for the value in help, such as `FILE`.
    pub placeholder: String,
    /// The value that it has unless another is given, as text.
    pub default: Option<String>,
    /// The bounds of an integer.
    pub range: Option<RangeInclusive<i64>>,
    /// The help for turning a flag off, if the flag can be on by default.
    pub off: Option<&'static str>,
    /// The option without which this one means nothing.
    pub needs: Option<&'static str>,
    /// The options that cannot be given with this one.
    pub excludes: &'static [&'static str],
    /// The name of a set of options, of which at most one may be given.
    pub exclusive_in: Option<&'static str>,
    /// Whether it must be given.
    pub is_required: bool,
    /// Whether the command line takes it without a name.
    pub is_positional: bool,
    /// Whether its value may start with `-`.
    pub is_dashed: bool,
    /// Whether it is too seldom needed for the short help.
    pub is_advanced: bool,
    /// Whether it is there only to be refused with a reason.
    pub is_hidden: bool,
    /// Whether the help already tells the choices, and a wrong one gets a reason in place of a list.
    pub is_explained: bool,
    pub(super) hidden_in: &'static [&'static str],
    validate: fn(&Value, &Spec) -> Parsed<()>,
}

/// The name of the option that a field holds.
pub(super) fn name_of(field: &str) -> String {
    field.trim_matches('_').replace('_', "-")
}

/// A text that names options as the command line does, with those left for a front end to spell.
pub(crate) fn with_options(text: &str) -> Message {
    let mut pieces = text.split("--");
    let start = Message::from(pieces.next().unwrap_or_default());
    pieces.fold(start, |message, piece| {
        let end = piece.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(piece.len());
        message.and(Part::option(&piece[..end])).and(&piece[end..])
    })
}

impl Spec {
    pub(super) fn new<T: Setting>(field: &str, help: &[&str], heading: Option<&'static str>) -> Spec {
        T::describe(Spec {
            name: name_of(field),
            short: None,
            help: help.iter().map(|line| line.trim()).collect::<Vec<_>>().join(" "),
            heading,
            kind: Kind::Text,
            count: Count::One,
            placeholder: field.to_uppercase(),
            default: None,
            range: None,
            off: None,
            needs: None,
            excludes: &[],
            exclusive_in: None,
            is_required: T::absent().is_none(),
            is_positional: false,
            is_dashed: false,
            is_advanced: false,
            is_hidden: false,
            is_explained: false,
            hidden_in: &[],
            validate: |value, spec| T::parse(value, spec).map(drop),
        })
    }

    /// Says why the option cannot take a value, whatever the other options are.
    pub fn check(&self, value: &Value) -> Result<(), String> {
        (self.validate)(value, self)
    }

    /// The words that are listed in help and in the error for a wrong one.
    pub fn listed_words(&self) -> &[&'static str] {
        match &self.kind {
            Kind::Choice { words, .. } if !self.is_explained => words,
            _ => &[],
        }
    }

    /// The help, with the options that it names left for a front end to spell.
    pub fn help_message(&self) -> Message {
        with_options(&self.help)
    }

    /// Whether one of two options forbids the other.
    pub(super) fn conflicts_with(&self, other: &Spec) -> bool {
        self.excludes.contains(&other.name.as_str())
            || other.excludes.contains(&self.name.as_str())
            || self.exclusive_in.is_some() && self.exclusive_in == other.exclusive_in
    }
}

/// The rules that may follow a field of `options!`. Each sets the field above that it is named for.
impl Spec {
    /// Sets the placeholder.
    pub(crate) fn value(self, placeholder: &str) -> Spec {
        Spec { placeholder: placeholder.into(), ..self }
    }

    pub(crate) fn short(self, letter: char) -> Spec {
        Spec { short: Some(letter), ..self }
    }

    pub(crate) fn kind(self, kind: Kind) -> Spec {
        Spec { kind, ..self }
    }

    pub(crate) fn count(self, count: Count) -> Spec {
        Spec { count, ..self }
    }

    pub(crate) fn default(self, value: impl ToString) -> Spec {
        Spec { default: Some(value.to_string()), is_required: false, ..self }
    }

    pub(crate) fn range(self, least: i64, most: impl Into<i64>) -> Spec {
        Spec { range: Some(least..=most.into()), ..self }
    }

    pub(crate) fn off(self, help: &'static str) -> Spec {
        Spec { off: Some(help), ..self }
    }

    pub(crate) fn needs(self, option: &'static str) -> Spec {
        Spec { needs: Some(option), ..self }
    }

    pub(crate) fn excludes(self, options: &'static [&'static str]) -> Spec {
        Spec { excludes: options, ..self }
    }

    pub(crate) fn exclusive_in(self, set: &'static str) -> Spec {
        Spec { exclusive_in: Some(set), ..self }
    }

    pub(crate) fn required(self) -> Spec {
        Spec { is_required: true, default: None, ..self }
    }

    pub(crate) fn positional(self) -> Spec {
        Spec { is_positional: true, heading: None, ..self.required() }
    }

    pub(crate) fn dashed(self) -> Spec {
        Spec { is_dashed: true, ..self }
    }

    pub(crate) fn advanced(self) -> Spec {
        Spec { is_advanced: true, ..self }
    }

    pub(crate) fn explained(self) -> Spec {
        Spec { is_explained: true, ..self }
    }

    /// Hides the option in the commands that share its group but refuse it.
    pub(crate) fn hidden_in(self, commands: &'static [&'static str]) -> Spec {
        Spec { hidden_in: commands, ..self }
    }
}
