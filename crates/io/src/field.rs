//! One column of a layer, stored compactly and with the type that its file gave it.

use std::borrow::Cow;

use geoweight_core::{Column, Values};

use crate::number::{self, Notation};
use crate::texts::Texts;

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Type {
    /// Text from a format without types, which may spell numbers.
    Untyped(Notation),
    Text,
    Real,
    Integer,
    /// Integers of at most 32 bits.
    SmallInteger,
    /// Stored as the integers 0 and 1.
    Bool,
    /// Stored as ISO 8601 text.
    Date,
    /// Stored as ISO 8601 text.
    #[cfg_attr(
        not(any(feature = "flatgeobuf", feature = "geopackage", feature = "parquet")),
        allow(dead_code)
    )]
    DateTime,
    /// A list or an object, stored as JSON text.
    Json,
    /// Stored as hexadecimal text.
    #[cfg_attr(
        not(any(feature = "flatgeobuf", feature = "geopackage", feature = "parquet")),
        allow(dead_code)
    )]
    Binary,
}

/// A column's storage. Results are borrowed for writing, since they can be most of the memory.
#[derive(Debug, Clone)]
pub(crate) enum Cells<'a> {
    Real(Cow<'a, [f64]>),
    Integer(Cow<'a, [Option<i64>]>),
    Text(Cow<'a, Texts>),
}

/// One value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Cell<'a> {
    Null,
    Real(f64),
    Integer(i64),
    Text(&'a str),
}

impl<'a> Cell<'a> {
    #[cfg(any(feature = "flatgeobuf", feature = "parquet"))]
    pub(crate) fn unsigned(value: u64) -> Self {
        value.try_into().map_or(Cell::Real(value as f64), Cell::Integer)
    }

    /// The value as text that reads back to the same value.
    pub(crate) fn text(self) -> Option<Cow<'a, str>> {
        match self {
            Cell::Null => None,
            Cell::Real(value) => Some(zmij::Buffer::new().format(value).to_owned().into()),
            Cell::Integer(value) => Some(value.to_string().into()),
            Cell::Text(text) => Some(text.into()),
        }
    }
}

/// Bytes as the text that a [`Type::Binary`] column stores.
#[cfg(any(feature = "flatgeobuf", feature = "geopackage", feature = "parquet"))]
pub(crate) fn to_hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])).collect()
}

pub(crate) fn from_hex(text: &str) -> Option<Vec<u8>> {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    text.as_bytes().chunks(2).map(|pair| Some((digit(&pair[0])? << 4 | digit(pair.get(1)?)?) as u8)).collect()
}

/// The bytes of a [`Type::Binary`] cell. SQLite lets plain text stray into such a column.
#[cfg(any(feature = "flatgeobuf", feature = "geopackage", feature = "parquet"))]
pub(crate) fn binary(text: &str) -> Vec<u8> {
    from_hex(text).unwrap_or_else(|| text.into())
}

/// A named, typed column.
#[derive(Debug, Clone)]
pub(crate) struct Field<'a> {
    pub(crate) name: String,
    pub(crate) kind: Type,
    pub(crate) cells: Cells<'a>,
}

impl<'a> Field<'a> {
    /// An empty column.
    pub(crate) fn new(name: impl Into<String>, kind: Type) -> Self {
        let cells = match kind {
            Type::Real => Cells::Real(Cow::default()),
            Type::Integer | Type::SmallInteger | Type::Bool => Cells::Integer(Cow::default()),
            _ => Cells::Text(Cow::default()),
        };
        Field { name: name.into(), kind, cells }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.cells {
            Cells::Real(cells) => cells.len(),
            Cells::Integer(cells) => cells.len(),
            Cells::Text(cells) => cells.len(),
        }
    }

    pub(crate) fn get(&self, row: usize) -> Cell<'_> {
        match &self.cells {
            Cells::Real(cells) if cells[row].is_nan() => Cell::Null,
            Cells::Real(cells) => Cell::Real(cells[row]),
            Cells::Integer(cells) => cells[row].map_or(Cell::Null, Cell::Integer),
            Cells::Text(cells) => cells.get(row).map_or(Cell::Null, Cell::Text),
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Adds a value, widening the column from integers to reals to text where the value needs it.
    pub(crate) fn push(&mut self, cell: Cell) {
        match (&mut self.cells, cell) {
            (Cells::Real(cells), Cell::Null) => cells.to_mut().push(f64::NAN),
            (Cells::Real(cells), Cell::Real(value)) => cells.to_mut().push(value),
            (Cells::Real(cells), Cell::Integer(value)) => cells.to_mut().push(value as f64),
            (Cells::Integer(cells), Cell::Null) => cells.to_mut().push(None),
            (Cells::Integer(cells), Cell::Integer(value)) => {
                cells.to_mut().push(Some(value));
                if self.kind == Type::SmallInteger && i32::try_from(value).is_err() {
                    self.kind = Type::Integer;
                }
            }
            (Cells::Text(cells), _) => cells.to_mut().push(cell.text().as_deref()),
            _ => {
                let kind = if matches!(cell, Cell::Real(_)) { Type::Real } else { Type::Text };
                let mut wider = Field::new(self.name.clone(), kind);
                self.iter().chain([cell]).for_each(|cell| wider.push(cell));
                *self = wider;
            }
        }
    }

    /// The same column without a copy of its cells.
    pub(crate) fn borrowed(&self) -> Field<'_> {
        let cells = match &self.cells {
            Cells::Real(cells) => Cells::Real(Cow::Borrowed(cells)),
            Cells::Integer(cells) => Cells::Integer(Cow::Borrowed(cells)),
            Cells::Text(cells) => Cells::Text(Cow::Borrowed(cells)),
        };
        Field { name: self.name.clone(), kind: self.kind, cells }
    }

    /// The column as a format with types should store it: untyped text becomes numbers where
    /// that loses nothing, so codes with leading zeros stay text.
    pub(crate) fn typed(&self) -> Field<'_> {
        let (Type::Untyped(notation), Cells::Text(texts)) = (self.kind, &self.cells) else {
            return self.borrowed();
        };
        let name = self.name.clone();
        match number::lossless(texts, notation) {
            Some(values) => Field::from(Column::new(name, values)),
            None => {
                let texts = texts.iter().map(|text| Some(text).filter(|text| !text.is_empty())).collect();
                Field { name, kind: Type::Text, cells: Cells::Text(Cow::Owned(texts)) }
            }
        }
    }
}

impl From<Column> for Field<'_> {
    fn from(column: Column) -> Self {
        let (kind, cells) = match column.values {
            Values::Real(cells) => (Type::Real, Cells::Real(cells.into())),
            Values::Integer(cells) => (Type::Integer, Cells::Integer(cells.into())),
            Values::Text(cells) => (Type::Text, Cells::Text(Cow::Owned(cells.into_iter().collect()))),
        };
        Field { name: column.name, kind, cells }
    }
}

impl<'a> From<&'a Column> for Field<'a> {
    fn from(column: &'a Column) -> Self {
        let (kind, cells) = match &column.values {
            Values::Real(cells) => (Type::Real, Cells::Real(cells.into())),
            Values::Integer(cells) => (Type::Integer, Cells::Integer(cells.into())),
            Values::Text(cells) => {
                (Type::Text, Cells::Text(Cow::Owned(cells.iter().map(Option::as_ref).collect())))
            }
        };
        Field { name: column.name.clone(), kind, cells }
    }
}
