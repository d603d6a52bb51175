//! A command's table of options, and the way from named values to its typed request.

use std::collections::HashMap;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};

use super::spec::name_of;
use super::{Setting, Spec, Value};
use crate::error::{Error, Result};
use crate::options::refusal;
use crate::requests::{IntoRequest, Request};

/// One command, as every front end offers it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Command {
    /// The name, such as `mgwr`.
    pub name: &'static str,
    /// What it does, in one line.
    pub about: &'static str,
    /// Examples for the end of the command line's help.
    pub examples: &'static str,
    /// The options, in the order of the help.
    pub options: Vec<Spec>,
    build: fn(&Arguments) -> Result<Request>,
}

impl Command {
    /// The command whose options are the fields of `T`.
    pub(crate) fn new<T: Field + IntoRequest>(
        name: &'static str,
        about: &'static str,
        examples: &'static str,
    ) -> Command {
        let build = |arguments: &Arguments| T::read(arguments, "")?.into_request();
        Command { about, examples, ..Command::of_options::<T>(name, build) }
    }

    /// A command with the fields of `T` as its options, and no help of its own.
    pub(crate) fn of_options<T: Field>(
        name: &'static str,
        build: fn(&Arguments) -> Result<Request>,
    ) -> Command {
        let mut outline = Outline { options: Vec::new(), heading: None };
        T::declare(&mut outline, name, &[], |spec| spec);
        let mut options = outline.options;
        for option in &mut options {
            option.is_hidden = option.hidden_in.contains(&name);
        }
        Command { name, about: "", examples: "", options, build }
    }

    /// The option of this long name.
    pub fn option(&self, name: &str) -> Option<&Spec> {
        self.options.iter().find(|option| option.name == name)
    }

    /// Says why the command lacks an option that another command has, and what to use in its place.
    pub fn refusal(&self, name: &str) -> Option<Message> {
        let reason = refusal(self.name, name).filter(|_| self.option(name).is_none())?;
        Some(message!(self.lacks(name), ": ", reason))
    }

    fn lacks(&self, name: &str) -> Message {
        message!(format!("`{}` has no option ", self.name), Part::option(name))
    }

    /// Makes a request from values by the long names of their options, and refuses what is wrong for
    /// any data. An empty list counts as not given, and so does a flag that is off by default and left off.
    pub fn request(&self, values: impl IntoIterator<Item = (impl AsRef<str>, Value)>) -> Result<Request> {
        (self.build)(&self.arguments(values)?)
    }

    /// The same for the options `T`, of which the command was made.
    pub(crate) fn read<T: Field>(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, Value)>,
    ) -> Result<T> {
        T::read(&self.arguments(values)?, "")
    }

    fn arguments(&self, values: impl IntoIterator<Item = (impl AsRef<str>, Value)>) -> Result<Arguments<'_>> {
        let mut arguments = Arguments { command: self, values: HashMap::new() };
        for (name, value) in values {
            let name = name.as_ref();
            let option = self
                .option(name)
                .ok_or_else(|| Error::Usage(self.refusal(name).unwrap_or_else(|| self.lacks(name))))?;
            match &value {
                Value::Flag(false) if option.off.is_none() && option.check(&value).is_ok() => {}
                Value::List(entries) if entries.is_empty() => {}
                _ => _ = arguments.values.insert(&option.name, value),
            }
        }
        arguments.check_together()?;
        Ok(arguments)
    }
}

/// The options of a command so far.
pub(crate) struct Outline {
    options: Vec<Spec>,
    pub heading: Option<&'static str>,
}

/// The values that a command was given.
pub(crate) struct Arguments<'a> {
    command: &'a Command,
    values: HashMap<&'a str, Value>,
}

impl Arguments<'_> {
    /// Refuses options that exclude each other, and the absence of one that is needed.
    fn check_together(&self) -> Result<()> {
        let options = &self.command.options;
        let given: Vec<&Spec> = options.iter().filter(|it| self.values.contains_key(&*it.name)).collect();
        for (position, option) in given.iter().enumerate() {
            if let Some(other) = given[position + 1..].iter().find(|other| option.conflicts_with(other)) {
                return Err(Error::Conflict { option: option.name.clone(), other: other.name.clone() });
            }
        }
        let required = options.iter().filter(|option| option.is_required).map(|option| &*option.name);
        let mut needed = required.chain(given.iter().filter_map(|option| option.needs));
        match needed.find(|name| !self.values.contains_key(name)) {
            Some(name) => Err(Error::Missing { option: name.into() }),
            None => Ok(()),
        }
    }
}

/// A field of a struct that `options!` declares: one option, or a group of them.
pub(crate) trait Field: Sized {
    /// Adds its options to a command's.
    fn declare(outline: &mut Outline, field: &'static str, help: &[&str], rules: fn(Spec) -> Spec);

    /// Takes its value from those that were given.
    fn read(arguments: &Arguments, field: &str) -> Result<Self>;
}

impl<T: Setting> Field for T {
    fn declare(outline: &mut Outline, field: &'static str, help: &[&str], rules: fn(Spec) -> Spec) {
        outline.options.push(rules(Spec::new::<T>(field, help, outline.heading)));
    }

    fn read(arguments: &Arguments, field: &str) -> Result<Self> {
        let option = name_of(field);
        let spec = arguments.command.option(&option).expect("the command was declared from these fields");
        let default = spec.default.as_deref().map(Value::from);
        let Some(value) = arguments.values.get(&*option).or(default.as_ref()) else {
            return T::absent().ok_or(Error::Missing { option });
        };
        T::parse(value, spec).map_err(|reason| Error::Invalid {
            option,
            value: value.text().unwrap_or_default(),
            reason,
            choices: spec.listed_words().to_vec(),
        })
    }
}
