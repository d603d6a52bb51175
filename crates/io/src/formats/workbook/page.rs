//! From the cells of a sheet to a table.

use std::borrow::Cow;
use std::ops::Range;

use crate::error::{Result, excerpt};
use crate::field::{Cell, Field, Type};
use crate::layer::Layer;
use crate::limits;
use crate::number::{Notation, is_digits, trim};
use crate::options::ReadOptions;
use crate::sheet::{self, Sheet};

/// What a cell holds.
#[derive(Clone)]
pub(super) enum Content {
    Number(f64),
    /// In days.
    Duration(f64),
    /// Text, or a value of another type that is stored as text.
    Spelt(Type, String),
    /// A formula that was saved without its value.
    Formula,
}

impl Content {
    pub(super) fn text(text: impl Into<String>) -> Self {
        Content::Spelt(Type::Text, text.into())
    }

    pub(super) fn flag(value: bool) -> Self {
        Content::Spelt(Type::Flag, if value { "TRUE" } else { "FALSE" }.to_owned())
    }

    /// A number, or the code that it stands for if it is `shown` with zeros in front.
    pub(super) fn number(value: f64, shown: &str) -> Self {
        let is_code =
            shown.len() > 1 && shown.starts_with('0') && is_digits(shown) && shown.parse() == Ok(value);
        if is_code { Content::text(shown) } else { Content::Number(value) }
    }

    fn typed(&self) -> (Type, Cell<'_>) {
        match self {
            Content::Number(value) if value.fract() == 0.0 && value.abs() < 1e15 => {
                (Type::Integer, Cell::Integer(*value as i64))
            }
            Content::Number(value) => (Type::Real, Cell::Real(*value)),
            Content::Duration(days) => (Type::Duration, Cell::Real(*days)),
            Content::Spelt(kind, text) => (*kind, Cell::Text(text)),
            Content::Formula => (Type::Formula, Cell::Null),
        }
    }
}

/// A row and a column, each from 0.
pub(super) type Position = (u32, u32);

/// One sheet.
#[derive(Default)]
pub(super) struct Page {
    /// The cells that hold something. A stray cell far away then costs nothing.
    pub(super) cells: Vec<(Position, Content)>,
    /// The first cell of each merged range, and the rows below it that the range covers.
    pub(super) merged: Vec<(Position, Range<u32>)>,
    text_bytes: u64,
}

impl Page {
    pub(super) fn push(&mut self, at: Position, content: Content, file_bytes: usize) -> Result<()> {
        if let Content::Spelt(_, text) = &content {
            self.text_bytes += text.len() as u64;
            limits::check_unpacked(self.text_bytes, file_bytes)?;
        }
        limits::check_unpacked((self.cells.len() * size_of::<Position>()) as u64, file_bytes)?;
        self.cells.push((at, content));
        Ok(())
    }

    fn find(&self, at: Position) -> Option<&Content> {
        self.cells.binary_search_by_key(&at, |(position, _)| *position).ok().map(|index| &self.cells[index].1)
    }

    /// The rows that hold something, each with its number and the text of its cell in each of the `columns`.
    fn lines<'a>(&'a self, columns: &'a [u32]) -> impl Iterator<Item = (usize, Vec<String>)> {
        self.cells.chunk_by(|a, b| a.0.0 == b.0.0).map(|line| {
            let mut row = vec![String::new(); columns.len()];
            for ((_, column), content) in line {
                let text = content.typed().1.text().map(Cow::into_owned);
                row[columns.partition_point(|other| other < column)] = text.unwrap_or_default();
            }
            (line[0].0.0 as usize + 1, row)
        })
    }

    /// Gives the value of each merged cell below the header to all the rows of the table that it covers.
    fn spread_merged(&mut self, rows: &[u32], file_bytes: usize) -> Result<()> {
        let mut spread = Page::default();
        for (first, below) in self.merged.iter().filter(|(first, _)| rows.binary_search(&first.0).is_ok()) {
            let Some(content) = self.find(*first) else { continue };
            let covered = rows[rows.partition_point(|row| *row < below.start)..].iter();
            for &row in covered.take_while(|row| below.contains(row)) {
                spread.push((row, first.1), content.clone(), file_bytes)?;
            }
        }
        // The value that the sheet shows comes first, and so outlasts any that it hides.
        self.cells.splice(0..0, spread.cells);
        self.sort();
        Ok(())
    }

    fn sort(&mut self) {
        self.cells.sort_by_key(|(position, _)| *position);
        self.cells.dedup_by_key(|(position, _)| *position);
    }

    pub(super) fn table(mut self, file_bytes: usize, options: &ReadOptions) -> Result<Layer> {
        self.cells.retain(|((row, _), _)| *row as usize >= options.skip.unwrap_or(0));
        self.sort();
        let mut columns: Vec<u32> = self.cells.iter().map(|((_, column), _)| *column).collect();
        columns.sort_unstable();
        columns.dedup();
        limits::check_columns(columns.len())?;
        limits::check_cells(self.cells.chunk_by(|a, b| a.0.0 == b.0.0).count(), columns.len(), file_bytes)?;
        let top: Vec<Vec<String>> = self.lines(&columns).take(sheet::PREVIEW).map(|(_, row)| row).collect();
        let header = sheet::header(&top, options)?;
        let sheet = Sheet::new(&top[..=header], file_bytes, options)?;
        let (names, lines, mut warnings) = sheet.survey(self.lines(&columns).skip(header + 1))?;
        let rows: Vec<u32> = lines.iter().map(|line| *line as u32 - 1).collect();
        self.spread_merged(&rows, file_bytes)?;

        let mut fields = self.fields(&names, &columns, &rows, options);
        let is_filled = |cell: Cell| cell.text().is_some_and(|text| !trim(&text).is_empty());
        fields.retain(|field| !field.name.is_empty() || field.iter().any(is_filled));
        for field in
            fields.iter().filter(|field| (0..rows.len()).any(|row| field.kind_at(row) == Type::Formula))
        {
            let name = excerpt(&field.name);
            warnings.push(
                format!("the formulas in `{name}` were saved without their values, and are empty").into(),
            );
        }
        sheet::finish(Layer { warnings, ..Layer::new(rows.len(), fields) }, true)
    }

    fn fields(
        &self,
        names: &[String],
        columns: &[u32],
        rows: &[u32],
        options: &ReadOptions,
    ) -> Vec<Field<'static>> {
        let body = self.cells.iter().filter_map(|((row, column), content)| {
            Some((rows.binary_search(row).ok()?, columns.binary_search(column).ok()?, content))
        });
        let texts = body.clone().filter_map(|(_, column, content)| match content {
            Content::Spelt(Type::Text, text) => Some((column, text.as_str())),
            _ => None,
        });
        // People type numbers as text, and `NA` among true numbers.
        let mixed = Type::Mixed(Notation::of(texts.clone().map(|(_, text)| text), options.decimal, false));
        let mut kinds = vec![Type::Text; names.len()];
        texts.for_each(|(column, _)| kinds[column] = mixed);
        let mut fields: Vec<Field> =
            names.iter().zip(kinds).map(|(name, kind)| Field::new(name, kind)).collect();
        let fill = |field: &mut Field, rows: usize| (field.len()..rows).for_each(|_| field.push(Cell::Null));
        for (row, column, content) in body {
            let (kind, cell) = content.typed();
            fill(&mut fields[column], row);
            fields[column].push_as(kind, cell);
        }
        fields.iter_mut().for_each(|field| fill(field, rows.len()));
        fields
    }
}
