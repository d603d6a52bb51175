//! Puts a layer and its results into the format of a file's extension.

use std::collections::HashSet;
use std::path::Path;

use geoweight_core::Column;

use crate::error::{Error, Result, refuse};
use crate::field::Field;
use crate::formats;
use crate::layer::Layer;
use crate::staged::{self, Staged};

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Text(u8),
}

fn format(path: &Path) -> Result<Format> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    Ok(match extension.as_str() {
        "csv" | "txt" => Format::Text(b','),
        "tsv" | "tab" => Format::Text(b'\t'),
        _ if staged::is_stream(path) => Format::Text(b','),
        _ => {
            return Err(Error::Usage(format!(
                "{}: the extension names the format; use .csv or .tsv",
                path.display()
            )));
        }
    })
}

/// Refuses an unknown extension or a missing folder, so that this is known before any work.
pub fn check_destination(path: &Path) -> Result<()> {
    format(path)?;
    staged::check_folder(path)
}

/// Stages every row of a layer, with its own columns and geometry and then the results.
pub fn write(path: &Path, layer: &Layer, results: &[Column]) -> Result<Staged> {
    check_destination(path)?;
    write_format(path, layer, results).map_err(|error| error.at(path))
}

fn write_format(path: &Path, layer: &Layer, results: &[Column]) -> Result<Staged> {
    if let Some(odd) = results.iter().find(|column| column.values.len() != layer.rows) {
        refuse!("`{}` has {} rows, but the layer has {}", odd.name, odd.values.len(), layer.rows);
    }
    let own = layer.fields.iter().map(Field::borrowed);
    let mut export =
        Export { layer, fields: own.chain(results.iter().map(Field::from)).collect(), notes: Vec::new() };
    let mut staged = Staged::default();
    match format(path)? {
        Format::Text(delimiter) => {
            staged.add(path, |out| formats::csv::write(out, &mut export, delimiter))?
        }
    }
    staged.notes = export.notes;
    Ok(staged)
}

/// What a writer is given.
pub(crate) struct Export<'a> {
    pub(crate) layer: &'a Layer,
    /// The layer's own columns, then the results.
    pub(crate) fields: Vec<Field<'a>>,
    pub(crate) notes: Vec<String>,
}

impl Export<'_> {
    /// Makes the names distinct, clear of the format's `reserved` ones and at most `limit` bytes
    /// long, and notes each change. Results keep their names in preference to input columns,
    /// so that scripts find them.
    pub(crate) fn settle_names(&mut self, reserved: &[&str], ignore_case: bool, limit: usize) {
        let key = |name: &str| if ignore_case { name.to_lowercase() } else { name.to_owned() };
        let own = self.layer.fields.len();
        let mut taken: HashSet<String> = reserved.iter().map(|name| key(name)).collect();
        let order = (own..self.fields.len()).chain(0..own);
        let fits = |name: &str| name.len() <= limit && !(ignore_case && name.is_empty());
        let mut unsettled: Vec<usize> = order
            .filter(|&i| !(fits(&self.fields[i].name) && taken.insert(key(&self.fields[i].name))))
            .collect();
        unsettled.sort_unstable();
        let mut changes = Vec::new();
        for index in unsettled {
            let old = &self.fields[index].name;
            let is_ours = self.fields[own..].iter().any(|result| key(&result.name) == key(old));
            let stem = match old.as_str() {
                "" => format!("column_{}", index + 1),
                _ if index < own && is_ours => format!("input_{old}"),
                _ if old.len() > limit => abbreviate(old),
                _ => old.clone(),
            };
            let candidate = |attempt: usize| {
                let suffix = if attempt == 1 { String::new() } else { format!("_{attempt}") };
                format!("{}{suffix}", &stem[..stem.floor_char_boundary(limit - suffix.len())])
            };
            let new = (1..).map(candidate).find(|name| taken.insert(key(name))).unwrap_or_default();
            changes.push(format!("`{old}` is `{new}`"));
            self.fields[index].name = new;
        }
        if !changes.is_empty() {
            let reason =
                if limit == usize::MAX { String::new() } else { format!(" and within {limit} bytes") };
            self.notes.push(format!("to keep column names distinct{reason}, {}", changes.join(", ")));
        }
    }
}

/// Shortens the prefix of a result, to leave room for the term's name.
fn abbreviate(name: &str) -> String {
    const PREFIXES: [(&str, &str); 3] =
        [("beta_original_", "bo_"), ("beta_", "b_"), ("significant_", "sig_")];
    let short =
        PREFIXES.iter().find_map(|(long, short)| Some(format!("{short}{}", name.strip_prefix(long)?)));
    short.unwrap_or_else(|| name.to_owned())
}
