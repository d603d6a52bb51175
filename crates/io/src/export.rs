//! What every writer is given: the layer's columns and the results, under names that the format allows.

use std::collections::HashSet;
use std::io::Write;

use geoweight_core::Column;
use geoweight_core::message::Message;
use rayon::prelude::*;

use crate::error::{Result, refuse};
use crate::field::{Cell, Field, Type};
use crate::layer::Layer;
use crate::shapes::Shapes;

pub(crate) struct Export<'a> {
    pub(crate) layer: &'a Layer,
    /// The layer's own columns, then the results.
    pub(crate) fields: Vec<Field<'a>>,
    pub(crate) notes: Vec<Message>,
}

impl<'a> Export<'a> {
    pub(crate) fn new(layer: &'a Layer, results: &'a [Column]) -> Result<Self> {
        if let Some(odd) = results.iter().find(|column| column.values.len() != layer.rows) {
            refuse!("`{}` has {} rows, but the layer has {}", odd.name, odd.values.len(), layer.rows);
        }
        let own = layer.fields.iter().map(Field::borrowed);
        Ok(Export { layer, fields: own.chain(results.iter().map(Field::from)).collect(), notes: Vec::new() })
    }

    /// The columns as a format with types stores them, if its numbers are reals and integers with a sign.
    pub(crate) fn typed(&self) -> Vec<Field<'_>> {
        self.fields.par_iter().map(Field::plainly_typed).collect()
    }

    /// Says which columns a format stores as text, having no type for them. `stored` gives the columns as
    /// it does store them, and `holds` whether it has a type.
    pub(crate) fn note_on_text(&self, stored: &[Field], holds: impl Fn(Type) -> bool) -> Option<Message> {
        let is_changed = |(own, stored): &(&Field, &Field)| match stored.kind {
            Type::Text => (0..own.len()).any(|row| {
                !matches!(own.kind_at(row), Type::Text | Type::Untyped(_)) && own.get(row) != Cell::Null
            }),
            Type::Date | Type::DateTime | Type::Time | Type::Json | Type::Binary | Type::Geometry => {
                !holds(stored.kind)
            }
            _ => false,
        };
        let own = self.fields[..self.layer.fields.len()].iter().zip(stored);
        let names: Vec<String> = own.filter(is_changed).map(|(own, _)| format!("`{}`", own.name)).collect();
        let note = format!(
            "the format has no type for the values of {}, so they are stored as text",
            names.join(", ")
        );
        (!names.is_empty()).then(|| note.into())
    }

    /// Says which of the input's columns lose infinite values, in a format that has none.
    pub(crate) fn note_on_infinity(&self) -> Option<Message> {
        let is_infinite = |cell| matches!(cell, Cell::Real(value) if value.is_infinite());
        let own = self.fields[..self.layer.fields.len()].iter();
        let names: Vec<String> =
            own.filter(|it| it.iter().any(is_infinite)).map(|it| format!("`{}`", it.name)).collect();
        let note = format!("the format has no infinity, so such cells of {} are empty", names.join(", "));
        (!names.is_empty()).then(|| note.into())
    }

    /// The geometry with a name for its column in a plain table, unless two of the columns already hold it.
    pub(crate) fn shapes_as_text(&self) -> Option<(String, &'a Shapes)> {
        let shapes = self.layer.shapes.as_ref().filter(|_| !self.layer.located)?;
        // GDAL finds geometry in a column called WKT.
        Some((self.free_name(self.layer.geometry_name.as_deref().unwrap_or("WKT")), shapes))
    }

    /// A name for a column of the format's own, which gives way to the user's.
    pub(crate) fn free_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.fields.iter().any(|field| field.name.eq_ignore_ascii_case(&name)) {
            name.push('_');
        }
        name
    }

    /// Makes the names distinct and at most `limit` bytes long, and
    /// notes each change. Results keep their names in preference to input columns,
    /// so that scripts find them.
    pub(crate) fn settle_names(&mut self, ignore_case: bool, limit: usize) {
        let key = |name: &str| if ignore_case { name.to_lowercase() } else { name.to_owned() };
        let own = self.layer.fields.len();
        let mut taken: HashSet<String> = HashSet::new();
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
            self.notes.push(format!("to keep column names distinct{reason}, {}", changes.join(", ")).into());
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

/// Formats rows in parallel and writes them in order, holding only a few blocks at a time.
pub(crate) fn write_rows(
    out: &mut (impl Write + Send),
    rows: usize,
    format: impl Fn(usize, &mut Vec<u8>) + Sync,
) -> Result<()> {
    const BLOCK: usize = 512;
    let batch = BLOCK * 4 * rayon::current_num_threads();
    let mut ready: Vec<Vec<u8>> = Vec::new();
    for first in (0..rows + batch).step_by(batch) {
        let size = ready.first().map_or(0, |block| block.len() + block.len() / 8);
        let block = |start: usize| {
            let mut bytes = Vec::with_capacity(size);
            (start..rows.min(start + BLOCK)).for_each(|row| format(row, &mut bytes));
            bytes
        };
        let (written, next) = rayon::join(
            || ready.iter().try_for_each(|block| out.write_all(block)),
            || (first..rows.min(first + batch)).into_par_iter().step_by(BLOCK).map(block).collect(),
        );
        written?;
        ready = next;
    }
    Ok(())
}
