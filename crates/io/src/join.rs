//! Attaches a table to a layer by a key.

use std::collections::{HashMap, HashSet};

use geoweight_core::find_name;
use geoweight_core::message;

use crate::encoding::composed;
use crate::error::{Error, Result, count, excerpt, refuse};
use crate::field::{Cell, Field};
use crate::layer::Layer;
use crate::number;

/// Each row's key as text, so that `01001` stays what it is.
pub(crate) fn keys(field: &Field) -> Vec<Option<String>> {
    let key = |cell: Cell| match cell {
        Cell::Real(value) if value.fract() == 0.0 && value.abs() < 1e18 => Some((value as i64).to_string()),
        Cell::Text(text) => Some(key_text(text)).filter(|key| !key.is_empty()),
        _ => cell.text().map(Into::into),
    };
    field.iter().map(key).collect()
}

/// A key without stray spaces, or the `.0` that a whole number gains among real ones.
pub(crate) fn key_text(text: &str) -> String {
    let text = number::trim(text);
    composed(
        text.strip_suffix(".0").filter(|whole| !whole.is_empty() && number::is_digits(whole)).unwrap_or(text),
    )
}

fn unpadded(key: &str) -> &str {
    match key.trim_start_matches('0') {
        _ if !number::is_digits(key) => key,
        "" => "0",
        digits => digits,
    }
}

/// Takes the leading zeros off `padded` if the `other` side has lost its own, and no keys merge.
fn drop_zeros(padded: &mut [Option<String>], other: &[Option<String>]) -> bool {
    let has_zeros = |keys: &[Option<String>]| keys.iter().flatten().any(|key| unpadded(key) != key);
    if !has_zeros(padded) || has_zeros(other) {
        return false;
    }
    let whole: HashSet<&str> = padded.iter().flatten().map(String::as_str).collect();
    if whole.iter().map(|key| unpadded(key)).collect::<HashSet<_>>().len() < whole.len() {
        return false;
    }
    padded.iter_mut().flatten().for_each(|key| *key = unpadded(key).to_owned());
    true
}

/// The first few keys, to show in a message.
fn examples<'a>(keys: impl Iterator<Item = &'a Option<String>>) -> String {
    let show = |key: &Option<String>| {
        key.as_ref().map_or("an empty key".into(), |key| format!("`{}`", excerpt(key)))
    };
    let mut shown: Vec<String> = keys.take(6).map(show).collect();
    shown.iter_mut().skip(5).for_each(|last| *last = "...".into());
    shown.join(", ")
}

impl Layer {
    /// Adds the columns of `table` to the rows whose `key` equals its `table_key`.
    ///
    /// Every row of this layer stays, in order. [`Layer::warnings`] counts the rows of either
    /// side that found no match.
    ///
    /// # Errors
    /// A key that the table repeats, or no match at all.
    pub fn join(&mut self, table: &Layer, key: &str, table_key: &str) -> Result<()> {
        let ours = find_name(&self.names(), key)?;
        let theirs = find_name(&table.names(), table_key)
            .map_err(|e| Error::data(format!("in the joined table, {e}")))?;
        let shown_left = keys(&self.fields[ours]);
        let shown_right = keys(&table.fields[theirs]);
        let mut left = shown_left.clone();
        let mut right = shown_right.clone();
        let lost_zeros = drop_zeros(&mut left, &right) || drop_zeros(&mut right, &left);
        let mut rows: HashMap<&str, usize> = HashMap::new();
        for (row, key) in right.iter().enumerate() {
            if let Some(first) = key.as_ref().and_then(|key| rows.insert(key, row)) {
                let key = examples(shown_right[row..=row].iter());
                refuse!(
                    "rows {} and {} of the joined table both have the key {key}; keep one",
                    first + 1,
                    row + 1
                );
            }
        }
        let matches: Vec<Option<usize>> = left.iter().map(|key| rows.get(key.as_deref()?).copied()).collect();
        let used: HashSet<usize> = matches.iter().flatten().copied().collect();
        if used.is_empty() {
            let left = examples(shown_left.iter());
            let right = examples(shown_right.iter());
            refuse!("no key matches: the data have {left}, and the joined table has {right}");
        }

        self.warnings
            .extend(table.warnings.iter().map(|warning| message!("in the joined table, ", warning.clone())));
        if lost_zeros {
            self.warnings
                .push("only one side's keys have leading zeros, so they were matched as numbers".into());
        }
        let mut report = |keys: Vec<&Option<String>>, what: &str| {
            if !keys.is_empty() {
                self.warnings.push(
                    format!("{} of {what}: {}", count(keys.len(), "row"), examples(keys.into_iter())).into(),
                );
            }
        };
        let alone = shown_left.iter().zip(&matches).filter(|(_, found)| found.is_none());
        report(alone.map(|(key, _)| key).collect(), "the data found no match in the joined table");
        let unused = shown_right.iter().enumerate().filter(|(row, _)| !used.contains(row));
        report(unused.map(|(_, key)| key).collect(), "the joined table found no match in the data");

        let mut taken: HashSet<String> = self.fields.iter().map(|field| field.name.to_lowercase()).collect();
        for (_, field) in table.fields.iter().enumerate().filter(|(index, _)| *index != theirs) {
            let mut joined = field.select(matches.iter().copied());
            while !taken.insert(joined.name.to_lowercase()) {
                joined.name.insert_str(0, "joined_");
            }
            if joined.name != field.name {
                self.warnings.push(
                    format!("both files have `{}`; the joined table's is `{}`", field.name, joined.name)
                        .into(),
                );
            }
            self.aside.extend(table.aside.contains(&field.name).then(|| joined.name.clone()));
            self.fields.push(joined);
        }
        Ok(())
    }
}
