//! The flags, columns and summary keys of every release must stay. See `tests/data/released/README.md`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::Scratch;

type Names = BTreeSet<String>;

/// A command line, and the names that it has given.
struct Pin {
    line: String,
    names: Names,
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/released").join(name)
}

fn read_pins(file: &str) -> Vec<Pin> {
    let text = fs::read_to_string(path(file)).unwrap();
    let pin = |block: &str| {
        let (line, names) = block.split_once('\n').unwrap();
        Pin { line: line.trim().to_owned(), names: names.split_whitespace().map(str::to_owned).collect() }
    };
    text.split("$ geoweight ").skip(1).map(pin).collect()
}

fn write_pins(file: &str, pins: &[Pin]) {
    let mut text = String::new();
    for Pin { line, names } in pins {
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        text += &format!("$ geoweight {line}\n");
        for row in names.chunks(6) {
            text += &format!("    {}\n", row.join(" "));
        }
    }
    fs::write(path(file), text).unwrap();
}

/// Each `--long` in a command's help, with its `-s/--long` and every `--long=choice`.
fn flags(help: &str) -> Names {
    // An entry starts in the first columns, and its description is indented further.
    let mut entries: Vec<String> = Vec::new();
    for line in help.lines() {
        match entries.last_mut() {
            Some(entry) if line.starts_with("        ") || line.is_empty() => *entry += line,
            _ => entries.push(line.to_owned()),
        }
    }
    let mut names = Names::new();
    for entry in entries.iter().filter(|entry| entry.starts_with("  ")) {
        let words: Vec<&str> = entry.split_whitespace().map(|word| word.trim_end_matches(',')).collect();
        let name = match words[..] {
            [long, ..] if long.starts_with("--") => long,
            [short, long, ..] if short.starts_with('-') && long.starts_with("--") => {
                names.insert(format!("{short}/{long}"));
                long
            }
            [positional, ..] if positional.starts_with('<') => "argument",
            _ => continue,
        };
        names.insert(name.to_owned());
        if let Some((_, rest)) = words.join(" ").split_once("[possible values: ") {
            let (choices, _) = rest.split_once(']').unwrap();
            names.extend(choices.split(' ').map(|choice| format!("{name}={choice}")));
        }
    }
    names
}

/// The path to each value in a summary, such as `.global.beta.a` or `.steps[].term`.
fn add_keys(value: &Value, path: String, names: &mut Names) {
    match value {
        Value::Object(entries) => {
            entries.iter().for_each(|(key, value)| add_keys(value, format!("{path}.{key}"), names));
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().for_each(|item| add_keys(item, format!("{path}[]"), names));
        }
        Value::Array(_) => _ = names.insert(format!("{path}[]")),
        _ => _ = names.insert(path),
    }
}

/// The flags that a request for help lists, or else the columns and keys that a command adds to its input.
fn present_names(scratch: &Scratch, line: &str) -> Names {
    let header = |file: &str| -> Names {
        scratch.read(file).lines().next().unwrap().split(',').map(str::to_owned).collect()
    };
    if line.ends_with("--help") {
        return flags(&scratch.succeed(line).stdout);
    }
    if line.starts_with("simulate") {
        scratch.succeed(&format!("{line} -o out.csv"));
        return header("out.csv");
    }
    scratch.succeed(&format!("{line} -o out.csv --summary s.json"));
    let mut names = header("out.csv");
    if !line.contains("--grid") {
        names = &names - &header("data.csv");
    }
    add_keys(&scratch.json("s.json"), String::new(), &mut names);
    names
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    for name in ["data.csv", "at.csv"] {
        fs::copy(path("data.csv"), scratch.path(name)).unwrap();
    }
    scratch
}

fn assert_nothing_is_lost(file: &str) {
    let scratch = scratch();
    let pins = read_pins(file);
    assert!(!pins.is_empty());
    let mut losses = Vec::new();
    for Pin { line, names } in pins {
        assert!(!names.is_empty(), "nothing is pinned for `{line}`");
        let lost = &names - &present_names(&scratch, &line);
        if !lost.is_empty() {
            losses.push(format!("`{line}` has lost {lost:?}"));
        }
    }
    assert!(losses.is_empty(), "{}", losses.join("\n"));
}

#[test]
fn every_released_flag_and_choice_stays() {
    assert_nothing_is_lost("flags.txt");
}

#[test]
fn every_released_column_and_summary_key_stays() {
    assert_nothing_is_lost("results.txt");
}

#[test]
#[ignore = "writes the pins, for a new release"]
fn add_the_present_names_to_the_pins() {
    let scratch = scratch();
    for file in ["flags.txt", "results.txt"] {
        let mut pins = read_pins(file);
        for pin in &mut pins {
            pin.names.extend(present_names(&scratch, &pin.line));
        }
        write_pins(file, &pins);
    }
}
