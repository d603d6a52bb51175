//! One column of a layer, stored compactly and with the type that its file gave it.

use std::borrow::Cow;

use geoweight_core::{Column, Values};

use crate::mixed::Mixed;
use crate::number::Notation;
use crate::texts::Texts;

/// What a column or a cell holds. Those that no comment says otherwise of are stored as text.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Type {
    /// Text from a format without types, which may spell numbers.
    Untyped(Notation),
    /// Cells that each have a type of their own. Any text among them may spell numbers.
    Mixed(Notation),
    Text,
    /// Stored as real numbers, as are the next two.
    Real,
    /// Real numbers of single precision.
    Single,
    /// A length of time, in days.
    Duration,
    /// Stored as integers, as are the next three.
    Integer,
    /// Integers of at most 32 bits.
    SmallInteger,
    /// Integers of at most 16 bits.
    ShortInteger,
    /// 0 and 1.
    Bool,
    /// A spreadsheet's `TRUE` and `FALSE`, which a model takes for labels.
    Flag,
    /// Integers of 64 bits without a sign.
    Unsigned,
    /// Numbers whose every digit counts.
    Decimal,
    /// As ISO 8601 spells it, like the next two.
    Date,
    DateTime,
    Time,
    /// A list or an object.
    Json,
    /// In hexadecimal.
    Binary,
    /// A further geometry of the row, as well-known text.
    Geometry,
    /// A spreadsheet's formula that was saved without its value. The cell is null.
    Formula,
}

impl Type {
    /// Whether a model could have a use for it.
    pub(crate) fn is_variable(self) -> bool {
        !matches!(self, Type::Json | Type::Binary | Type::Geometry)
    }
}

/// A column's storage. Results are borrowed for writing, since they can be most of the memory.
#[derive(Debug, Clone)]
pub(crate) enum Cells<'a> {
    Real(Cow<'a, [f64]>),
    Integer(Cow<'a, [Option<i64>]>),
    Text(Cow<'a, Texts>),
    Mixed(Cow<'a, Mixed>),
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

/// The bytes of a [`Type::Binary`] cell.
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
            Type::Real | Type::Single | Type::Duration => Cells::Real(Cow::default()),
            Type::Integer | Type::SmallInteger | Type::ShortInteger | Type::Bool => {
                Cells::Integer(Cow::default())
            }
            Type::Mixed(_) => Cells::Mixed(Cow::default()),
            _ => Cells::Text(Cow::default()),
        };
        Field { name: name.into(), kind, cells }
    }

    pub(crate) fn len(&self) -> usize {
        match &self.cells {
            Cells::Real(cells) => cells.len(),
            Cells::Integer(cells) => cells.len(),
            Cells::Text(cells) => cells.len(),
            Cells::Mixed(cells) => cells.len(),
        }
    }

    pub(crate) fn get(&self, row: usize) -> Cell<'_> {
        match &self.cells {
            Cells::Real(cells) if cells[row].is_nan() => Cell::Null,
            Cells::Real(cells) => Cell::Real(cells[row]),
            Cells::Integer(cells) => cells[row].map_or(Cell::Null, Cell::Integer),
            Cells::Text(cells) => cells.get(row).map_or(Cell::Null, Cell::Text),
            Cells::Mixed(cells) => cells.get(row),
        }
    }

    /// The type of one cell.
    pub(crate) fn kind_at(&self, row: usize) -> Type {
        if let Cells::Mixed(cells) = &self.cells { cells.kinds()[row] } else { self.kind }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        (0..self.len()).map(|row| self.get(row))
    }

    /// Adds a value. One that the column's type cannot hold exactly widens that type.
    pub(crate) fn push(&mut self, cell: Cell) {
        match (&mut self.cells, cell) {
            (Cells::Real(cells), Cell::Null) => cells.to_mut().push(f64::NAN),
            (Cells::Real(cells), Cell::Real(value)) => {
                cells.to_mut().push(value);
                if self.kind == Type::Single && f64::from(value as f32) != value && !value.is_nan() {
                    self.kind = Type::Real;
                }
            }
            (Cells::Integer(cells), Cell::Null) => cells.to_mut().push(None),
            (Cells::Integer(cells), Cell::Integer(value)) => {
                cells.to_mut().push(Some(value));
                let fits = match self.kind {
                    Type::SmallInteger => i32::try_from(value).is_ok(),
                    Type::ShortInteger => i16::try_from(value).is_ok(),
                    Type::Bool => value == 0 || value == 1,
                    _ => true,
                };
                if !fits {
                    self.kind = Type::Integer;
                }
            }
            (Cells::Text(cells), _) => cells.to_mut().push(cell.text().as_deref()),
            (Cells::Mixed(cells), Cell::Null) => cells.to_mut().push(Type::Text, cell),
            (_, Cell::Real(_)) => self.push_as(Type::Real, cell),
            (_, Cell::Integer(_)) => self.push_as(Type::Integer, cell),
            (_, Cell::Text(_)) => self.push_as(Type::Text, cell),
        }
    }

    /// Some rows of the column, with a null for each that is not named.
    pub(crate) fn select(&self, rows: impl Iterator<Item = Option<usize>>) -> Field<'static> {
        let mut selected = Field::new(self.name.clone(), self.kind);
        for row in rows {
            match row {
                Some(row) => selected.push_as(self.kind_at(row), self.get(row)),
                None => selected.push(Cell::Null),
            }
        }
        selected
    }

    /// The same column without a copy of its cells.
    pub(crate) fn borrowed(&self) -> Field<'_> {
        let cells = match &self.cells {
            Cells::Real(cells) => Cells::Real(Cow::Borrowed(cells)),
            Cells::Integer(cells) => Cells::Integer(Cow::Borrowed(cells)),
            Cells::Text(cells) => Cells::Text(Cow::Borrowed(cells)),
            Cells::Mixed(cells) => Cells::Mixed(Cow::Borrowed(cells)),
        };
        Field { name: self.name.clone(), kind: self.kind, cells }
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
