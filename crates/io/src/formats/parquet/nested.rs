//! Lists, which Parquet stores flat with two levels for each entry (Melnik and others 2010, "Dremel").

use std::ops::Range;

use parquet::basic::Repetition;
use serde_json::{Value, json};

use super::source::{Leaf, Source};
use crate::error::{Error, Result};
use crate::field::{Cell, Field, Type};
use crate::limits;

/// The way in which the entries of a column are gathered into lists.
pub(super) struct Lists<'a> {
    levels: &'a [(i16, i16)],
    /// For each depth, the level of definition from which a list is not empty.
    filled: Vec<i16>,
    /// The path of the column, without the steps that only wrap a list.
    name: String,
}

impl<'a> Lists<'a> {
    pub(super) fn of(source: &Source, index: usize, leaf: &'a Leaf) -> Result<Self> {
        let mut node = source.about().schema();
        let mut level = 0;
        let mut filled = Vec::new();
        let mut steps = Vec::new();
        let mut wraps = false;
        for step in source.columns()[index].path().parts() {
            let Some(child) = node.get_fields().iter().find(|child| child.name() == step) else { break };
            let repetition = child.get_basic_info().repetition();
            level += i16::from(repetition != Repetition::REQUIRED);
            let repeats = repetition == Repetition::REPEATED;
            filled.extend(repeats.then_some(level));
            steps.extend((steps.is_empty() || !repeats && !wraps).then_some(step.as_str()));
            wraps = repeats && child.is_group() && child.get_fields().len() == 1;
            node = child;
            if !node.is_group() {
                break;
            }
        }
        let lists = Lists { levels: &leaf.levels, filled, name: steps.join(".") };
        if lists.filled.len() > limits::NESTING || lists.rows().count() != source.rows {
            return Err(Error::damaged("its lists do not fit its rows"));
        }
        Ok(lists)
    }

    pub(super) fn depth(&self) -> usize {
        self.filled.len()
    }

    /// Cuts some entries wherever one starts a new item at a depth.
    fn split(&self, entries: Range<usize>, depth: usize) -> impl Iterator<Item = Range<usize>> {
        let mut end = entries.start;
        self.levels[entries].chunk_by(move |_, next| next.1 as usize > depth).map(move |item| {
            end += item.len();
            end - item.len()..end
        })
    }

    /// The entries of each row.
    pub(super) fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.split(0..self.levels.len(), 0)
    }

    /// The entries of each item of the list that some entries make up at a depth; none if it is null.
    pub(super) fn items(
        &self,
        entries: Range<usize>,
        depth: usize,
    ) -> Option<impl Iterator<Item = Range<usize>>> {
        let defined = self.levels[entries.start].0;
        let entries = if defined < self.filled[depth] { 0..0 } else { entries };
        (defined + 1 >= self.filled[depth]).then(|| self.split(entries, depth + 1))
    }

    fn value(&self, cells: &Field, entries: Range<usize>, depth: usize) -> Value {
        if depth < self.depth() {
            let items = self.items(entries, depth);
            return items
                .map_or(Value::Null, |items| items.map(|item| self.value(cells, item, depth + 1)).collect());
        }
        match cells.get(entries.start) {
            Cell::Null => Value::Null,
            Cell::Integer(value) if cells.kind == Type::Bool => json!(value != 0),
            Cell::Integer(value) => json!(value),
            Cell::Real(value) => json!(value),
            Cell::Text(text) => json!(text),
        }
    }

    /// The list of each row as JSON.
    pub(super) fn as_json(&self, cells: &Field) -> Field<'static> {
        let mut field = Field::new(&self.name, Type::Json);
        for row in self.rows() {
            match self.value(cells, row, 0) {
                Value::Null => field.push(Cell::Null),
                list => field.push(Cell::Text(&list.to_string())),
            }
        }
        field
    }
}
