//! The words of a formula, and errors that point at one.

use super::variable::Relation;
use crate::error::{Error, Result};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Kind {
    Name(String),
    Number(f64),
    /// What stands between quotation marks.
    Text(String),
    Symbol(char),
    Relation(Relation),
    End,
}

#[derive(Debug, Clone)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// As written, with any backticks.
    pub text: &'a str,
    /// The byte at which it starts.
    pub start: usize,
}

/// Shows the formula around byte `at`, with a caret under that place.
pub(super) fn fault(text: &str, at: usize, problem: &str) -> Error {
    const CONTEXT: usize = 50;
    let flat = |c: char| if c.is_whitespace() || c.is_control() { ' ' } else { c };
    let hidden = text[..at].chars().count().saturating_sub(CONTEXT);
    let mut before = String::from(if hidden > 0 { "..." } else { "" });
    before.extend(text[..at].chars().skip(hidden).map(flat));
    let after: String = text[at..].chars().take(CONTEXT).map(flat).collect();
    let indent = " ".repeat(before.chars().count());
    Error::Setting(format!("in the formula, {problem}\n  {before}{after}\n  {indent}^"))
}

/// A column's name in the form that [`split`] reads back.
pub(super) fn quote(name: &str) -> String {
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.chars().all(in_word);
    if is_word { name.to_owned() } else { format!("`{}`", name.replace('`', "``")) }
}

/// Splits a formula into tokens, of which the last is [`Kind::End`].
pub(super) fn split(text: &str) -> Result<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let (kind, length) = match first {
            '`' => {
                quoted(rest, Kind::Name).ok_or_else(|| fault(text, start, "this backtick is never closed"))?
            }
            '"' | '\'' => quoted(rest, Kind::Text).ok_or_else(|| {
                fault(text, start, "this quotation mark is never closed; an awkward name needs backticks")
            })?,
            _ if let Some((sign, relation)) = Relation::SIGNS.iter().find(|it| rest.starts_with(it.0)) => {
                (Kind::Relation(*relation), sign.len())
            }
            // A power as Python writes it.
            '*' if rest.starts_with("**") => (Kind::Symbol('^'), 2),
            '~' | '+' | '-' | '*' | '/' | '^' | ':' | '(' | ')' | ',' | '=' | '&' | '|' => {
                (Kind::Symbol(first), 1)
            }
            _ if in_word(first) => word(rest).ok_or_else(|| {
                fault(text, start, "a name that starts with a digit needs backticks round it")
            })?,
            _ => {
                let problem = format!(
                    "{first:?} has no meaning; join terms with +, and put backticks round an awkward name"
                );
                return Err(fault(text, start, &problem));
            }
        };
        tokens.push(Token { kind, text: &rest[..length], start });
        rest = rest[length..].trim_start();
    }
    tokens.push(Token { kind: Kind::End, text: "", start: text.len() });
    Ok(tokens)
}

/// Beyond ASCII everything counts, since many scripts need marks that are not letters.
fn in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '.' || !(c.is_ascii() || c.is_whitespace())
}

fn word(text: &str) -> Option<(Kind, usize)> {
    let end_from = |from: usize| text[from..].find(|c| !in_word(c)).map_or(text.len(), |end| from + end);
    let mut end = end_from(0);
    if &text[..end] == "." {
        return Some((Kind::Symbol('.'), 1));
    }
    if !text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit()) {
        return Some((Kind::Name(text[..end].to_owned()), end));
    }
    if text[..end].ends_with(['e', 'E']) && text[end..].starts_with(['+', '-']) {
        end = end_from(end + 1);
    }
    Some((Kind::Number(text[..end].parse().ok()?), end))
}

/// What follows the opening mark up to the closing one. Inside, two of that mark stand for one.
fn quoted(text: &str, kind: fn(String) -> Kind) -> Option<(Kind, usize)> {
    let mark = &text[..1];
    let mut end = 1;
    loop {
        end += text[end..].find(mark)? + 1;
        if !text[end..].starts_with(mark) {
            return Some((kind(text[1..end - 1].replace(&mark.repeat(2), mark)), end));
        }
        end += 1;
    }
}
