//! The library's options as flags, and the flags that were given as its values.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, StringValueParser, TypedValueParser, ValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches};
use geoweight::front_end::{Command, Count, Kind, Spec, Value};

/// The values of a command's options, by their long names.
pub(crate) type Values = Vec<(&'static str, Value)>;

/// One of the library's commands, as clap takes it.
pub(crate) fn subcommand(command: &'static Command) -> clap::Command {
    let flags = command.options.iter().flat_map(|option| [Some(flag(option)), negation(option)]).flatten();
    clap::Command::new(command.name).about(command.about).after_help(command.examples).args(flags)
}

fn flag(option: &'static Spec) -> Arg {
    let mut flag = Arg::new(option.name.as_str())
        .short(option.short)
        .help(&option.help)
        .help_heading(option.heading)
        .required(option.is_required)
        .hide(option.is_hidden)
        .hide_short_help(option.is_advanced)
        .conflicts_with_all(option.excludes)
        .groups(option.exclusive_in);
    if !option.is_positional {
        flag = flag.long(&option.name);
    }
    if let Some(other) = option.needs {
        flag = flag.requires(other);
    }
    if option.kind == Kind::Flag {
        return flag.action(ArgAction::SetTrue).overrides_with_all(option.off.map(|_| negated(option)));
    }
    let is_one_number = option.kind == Kind::Number && option.count == Count::One;
    let (action, delimiter) = match option.count {
        Count::One => (ArgAction::Set, None),
        Count::List => (ArgAction::Append, Some(',')),
        Count::OrderedList => (ArgAction::Set, Some(',')),
        Count::Repeated => (ArgAction::Append, None),
    };
    flag.action(action)
        .value_delimiter(delimiter)
        .value_name(option.placeholder.as_str())
        .default_values(option.default.as_deref())
        .allow_negative_numbers(option.is_dashed && is_one_number)
        .allow_hyphen_values(option.is_dashed && !is_one_number)
        .ignore_case(!option.listed_words().is_empty())
        .value_parser(parser(option))
}

/// `--no-NAME`, for a flag that can be on by default.
fn negation(option: &'static Spec) -> Option<Arg> {
    let help = option.off?;
    let flag = Arg::new(negated(option)).long(negated(option)).action(ArgAction::SetTrue);
    Some(flag.help(help).help_heading(option.heading))
}

fn negated(option: &Spec) -> String {
    format!("no-{}", option.name)
}

/// Whether a flag, with its dashes, is one of an option's spellings.
pub(crate) fn is_spelled(option: &Spec, flag: &str) -> bool {
    match flag.strip_prefix("--") {
        Some(long) => {
            !option.is_positional && (long == option.name || option.off.is_some() && long == negated(option))
        }
        None => option.short.is_some_and(|short| flag == format!("-{short}")),
    }
}

/// Has clap refuse a wrong value, so that the error names the flag and help lists the choices.
fn parser(option: &'static Spec) -> ValueParser {
    match option.kind {
        Kind::InputFile
        | Kind::OutputFile
        | Kind::OutputFolder
        | Kind::Rows
        | Kind::Distances
        | Kind::Model => clap::value_parser!(PathBuf),
        _ if option.listed_words().iter().any(|word| word.contains(':')) => OpenChoice(option).into(),
        _ if !option.listed_words().is_empty() => PossibleValuesParser::new(option.listed_words()).into(),
        _ => checked(option).into(),
    }
}

fn checked(option: &'static Spec) -> impl TypedValueParser<Value = ()> {
    StringValueParser::new().try_map(|text| option.check(&Value::Text(text)))
}

/// Choices of which one, such as `column:NAME`, stands for many values. Help lists them, and the option checks them.
#[derive(Clone)]
struct OpenChoice(&'static Spec);

impl TypedValueParser for OpenChoice {
    type Value = ();

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&Arg>,
        value: &OsStr,
    ) -> Result<(), clap::Error> {
        checked(self.0).parse_ref(command, arg, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.listed_words().iter().map(PossibleValue::new)))
    }
}

/// The options that the user gave.
pub(crate) fn values(command: &'static Command, found: &ArgMatches) -> Values {
    let is_given = |name: &str| found.value_source(name) == Some(ValueSource::CommandLine);
    let value = |option: &Spec| {
        if !is_given(&option.name) {
            return (option.off.is_some() && is_given(&negated(option))).then_some(Value::Flag(false));
        }
        let mut words = found.get_raw(&option.name)?.map(word);
        match (&option.kind, option.count) {
            (Kind::Flag, _) => Some(Value::Flag(true)),
            (_, Count::One) => words.next(),
            _ => Some(Value::List(words.collect())),
        }
    };
    command.options.iter().filter_map(|option| Some((option.name.as_str(), value(option)?))).collect()
}

/// Only a path gets past clap without being UTF-8.
fn word(word: &OsStr) -> Value {
    word.to_str().map_or_else(|| Value::Path(word.into()), Value::from)
}
