//! Finds how a file separates and quotes its cells.

use std::borrow::Cow;

use crate::options::ReadOptions;
use crate::sheet;

pub(crate) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

pub(super) fn preview(text: &str, delimiter: u8) -> Vec<Vec<String>> {
    let start = &text[..text.floor_char_boundary(4 << 20)];
    let records = reader(start, delimiter).into_records().take(sheet::PREVIEW).flatten();
    records.map(|record| record.iter().map(str::to_owned).collect()).collect()
}

/// The separator that gives the most rows one width. The comma comes last among equals, because
/// it also turns up inside numbers.
fn sniff(text: &str) -> Option<u8> {
    let score = |&delimiter: &u8| {
        let rows = preview(text, delimiter);
        let width = sheet::mode(rows.iter().map(Vec::len).filter(|&width| width > 1))?;
        let agreeing = rows.iter().filter(|row| row.len() == width).count();
        Some((agreeing, delimiter))
    };
    b",|;\t".iter().filter_map(score).max_by_key(|&(agreeing, _)| agreeing).map(|(_, delimiter)| delimiter)
}

/// Rewrites text so that the CSV rules apply to it: spaces before an opening quote go, and where
/// spaces are the separator, each run of them becomes one.
pub(super) fn tighten(text: &str, delimiter: u8) -> Cow<'_, str> {
    if delimiter != b' ' && !text.contains(&format!("{} \"", char::from(delimiter))) {
        return text.into();
    }
    let mut tight = String::with_capacity(text.len());
    let (mut quoted, mut at_start, mut just_closed) = (false, true, false);
    for c in text.chars() {
        if at_start && c == ' ' {
            continue;
        }
        let toggles = c == '"' && (quoted || at_start || just_closed);
        just_closed = toggles && quoted;
        quoted ^= toggles;
        at_start = !quoted && (c == char::from(delimiter) || c == '\n' || c == '\r');
        tight.push(c);
    }
    tight.into()
}

/// The offset after some lines, whichever way they end.
fn after_lines(text: &str, lines: usize) -> usize {
    (0..lines.min(text.len())).fold(0, |at, _| match text[at..].find(['\n', '\r']) {
        Some(end) => at + end + if text[at + end..].starts_with("\r\n") { 2 } else { 1 },
        None => text.len(),
    })
}

/// The text from where the table starts, its separator, and the number of lines left behind.
pub(crate) fn prepare<'a>(text: &'a str, options: &ReadOptions) -> (Cow<'a, str>, u8, usize) {
    let mut skipped = options.skip.unwrap_or(0);
    let mut text = &text[after_lines(text, skipped)..];
    let mut delimiter = options.delimiter;
    // Excel's way to declare the separator.
    if let [b's', b'e', b'p', b'=', declared, b'\r' | b'\n', ..] = text.as_bytes() {
        delimiter = delimiter.or(Some(*declared).filter(u8::is_ascii));
        text = &text[after_lines(text, 1)..];
        skipped += 1;
    }
    let spaced = || text.lines().take(5).all(|line| line.trim().contains(' ')).then_some(b' ');
    let delimiter = delimiter.or_else(|| sniff(text)).or_else(spaced).unwrap_or(b',');
    (tighten(text, delimiter), delimiter, skipped)
}

/// The offset after the last line end that is outside quotes, whichever the separator is.
pub(crate) fn last_record_end(bytes: &[u8]) -> Option<usize> {
    let (mut quoted, mut may_open, mut end) = (false, true, None);
    for (at, pair) in bytes.windows(2).enumerate() {
        let toggles = pair[0] == b'"' && (quoted || may_open);
        quoted ^= toggles;
        may_open = toggles || b",;|\t\r\n".contains(&pair[0]) || may_open && pair[0] == b' ';
        if !quoted && (pair[0] == b'\n' || pair[0] == b'\r' && pair[1] != b'\n') {
            end = Some(at + 1);
        }
    }
    end
}
