//! The library's commands and options, as JSON.

use geoweight::front_end::{self, Command, Kind, Spec};
use serde_json::{Value, json};

pub(crate) fn description() -> String {
    let commands: Value = front_end::commands().iter().map(command).collect();
    let version = env!("CARGO_PKG_VERSION");
    format!("{}\n", json!({ "protocol": super::PROTOCOL, "version": version, "commands": commands }))
}

fn command(command: &Command) -> Value {
    let options: Value = command.options.iter().filter(|option| !option.is_hidden).map(option).collect();
    json!({ "name": command.name, "about": command.about, "options": options })
}

fn option(option: &Spec) -> Value {
    let (kind, choices) = match &option.kind {
        Kind::Choice { words, .. } => ("Choice".to_owned(), &words[..]),
        other => (format!("{other:?}"), &[][..]),
    };
    json!({
        "name": option.name,
        "heading": option.heading,
        "help": option.help_message(),
        "kind": kind,
        "count": format!("{:?}", option.count),
        "choices": choices,
        "default": option.default,
        "range": option.range.as_ref().map(|range| [range.start(), range.end()]),
        "can_be_off": option.off.is_some(),
        "is_required": option.is_required,
    })
}
