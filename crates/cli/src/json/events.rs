//! What a run tells the program that drives it: one JSON object on each line of standard output.

use std::io::{self, Write};

use geoweight::front_end::{ClassValues, MarkBasis, Message, Monitor, Style, StyleClass, Styling};
use serde_json::{Value, json};

/// A reader that has gone away has closed standard input too, which ends the run.
fn send(event: Value) {
    _ = writeln!(io::stdout(), "{event}");
}

/// A `note`, a `warning`, or the `error` that ends a run. Its options and rows are parts of their own.
pub(super) fn tell(kind: &str, message: &Message) {
    send(json!({ "event": kind, "message": message }));
}

pub(super) fn progress(monitor: &Monitor) {
    if let Some(notice) = monitor.notice() {
        tell("note", &notice);
    }
    let progress = monitor.progress();
    send(json!({ "event": "progress", "stage": progress.stage, "share": progress.share }));
}

pub(super) fn listing(text: &str) {
    send(json!({ "event": "listing", "text": text }));
}

/// The last event of a run whose files are all in place.
pub(super) fn done(styling: &Styling) {
    let styles: Value = styling.styles.iter().map(style).collect();
    send(json!({ "event": "done", "columns": styling.columns, "styles": styles }));
}

fn style(style: &Style) -> Value {
    let test = style.test.as_ref().map(|test| {
        let is_unchecked = test.basis == MarkBasis::Unchecked;
        json!({ "column": test.marks.name, "colour": test.colour, "is_unchecked": is_unchecked })
    });
    let classes: Value = style.classes.iter().map(class).collect();
    json!({ "column": style.column, "title": style.title, "classes": classes, "test": test })
}

/// JSON has no infinity, so the last range goes up to null.
fn class(StyleClass { values, label, colour }: &StyleClass) -> Value {
    match values {
        ClassValues::UpTo(end) => json!({ "up_to": end, "label": label, "colour": colour }),
        ClassValues::Equal(text) => json!({ "equal": text, "label": label, "colour": colour }),
    }
}
