//! Columns of formats in which each cell has its own type: workbooks, JSON and SQLite.

use crate::field::{Cell, Cells, Field, Type};
use crate::number::Notation;
use crate::texts::Texts;

/// Cells of several types, each spelt so that it reads back exactly.
#[derive(Debug, Clone, Default)]
pub(crate) struct Mixed {
    texts: Texts,
    kinds: Vec<Type>,
}

impl Mixed {
    pub(crate) fn len(&self) -> usize {
        self.kinds.len()
    }

    pub(crate) fn kinds(&self) -> &[Type] {
        &self.kinds
    }

    pub(crate) fn get(&self, row: usize) -> Cell<'_> {
        let Some(text) = self.texts.get(row) else { return Cell::Null };
        match self.kinds[row] {
            Type::Real | Type::Single | Type::Duration => text.parse().map_or(Cell::Null, Cell::Real),
            Type::Integer | Type::SmallInteger | Type::ShortInteger | Type::Bool => {
                text.parse().map_or(Cell::Null, Cell::Integer)
            }
            _ => Cell::Text(text),
        }
    }

    pub(crate) fn push(&mut self, kind: Type, cell: Cell) {
        self.texts.push(cell.text().as_deref());
        self.kinds.push(kind);
    }
}

/// Whether a real number can hold a cell exactly.
fn fits_real(cell: Cell) -> bool {
    !matches!(cell, Cell::Integer(value) if value.unsigned_abs() > 1 << f64::MANTISSA_DIGITS)
}

fn is_integer(kind: Type) -> bool {
    matches!(kind, Type::Integer | Type::SmallInteger | Type::ShortInteger)
}

impl Field<'_> {
    /// Adds a cell that has a type of its own. The column takes the narrowest type that loses nothing of
    /// any cell, and in the last resort becomes [`Type::Mixed`].
    pub(crate) fn push_as(&mut self, kind: Type, cell: Cell) {
        if let Cells::Mixed(cells) = &mut self.cells {
            return cells.to_mut().push(kind, cell);
        }
        match (self.kind, kind, cell) {
            _ if self.kind == kind && kind != Type::Formula => self.push(cell),
            (_, _, Cell::Null) if kind != Type::Formula => self.push(cell),
            (Type::DateTime, Type::Date, _) | (Type::Real | Type::Single, Type::Real | Type::Single, _) => {
                self.push(cell)
            }
            (Type::Unsigned, _, Cell::Integer(0..)) | (Type::Decimal, ..) if is_integer(kind) => {
                self.push(cell)
            }
            (own, ..) if is_integer(own) && is_integer(kind) => self.push(cell),
            (Type::Real | Type::Single, _, Cell::Integer(value)) if is_integer(kind) && fits_real(cell) => {
                self.push(Cell::Real(value as f64));
            }
            _ => {
                let mut wider = Field::new(self.name.clone(), self.widened_for(kind));
                for earlier in self.iter() {
                    wider.push_as(self.kind, earlier);
                }
                wider.push_as(kind, cell);
                *self = wider;
            }
        }
    }

    /// The type that holds the column's cells and one of another type.
    fn widened_for(&self, kind: Type) -> Type {
        let is_counting = |cell: Cell| matches!(cell, Cell::Null | Cell::Integer(0..));
        match (self.kind, kind) {
            (_, Type::Formula) => Type::Mixed(Notation::default()),
            _ if self.iter().all(|cell| cell == Cell::Null) => kind,
            (Type::Date, Type::DateTime) => kind,
            (own, Type::Real | Type::Single) if is_integer(own) && self.iter().all(fits_real) => Type::Real,
            (own, Type::Unsigned) if is_integer(own) && self.iter().all(is_counting) => kind,
            (own, Type::Decimal) if is_integer(own) => kind,
            _ => Type::Mixed(Notation { has_nulls: true, ..Notation::default() }),
        }
    }
}
