//! A column as a format with types can store it. No step here loses a digit or a letter.

use std::borrow::Cow;

use geoweight_core::Column;

use crate::codes;
use crate::field::{Cell, Cells, Field, Type};
use crate::number::is_missing_number;

impl Field<'_> {
    /// The column with one type for all its cells. Untyped text becomes numbers, unless it holds codes.
    pub(crate) fn typed(&self) -> Field<'_> {
        match (self.kind, &self.cells) {
            (Type::Untyped(notation), Cells::Text(texts)) => match codes::lossless(texts, notation) {
                Some(values) => Field::from(Column::new(self.name.clone(), values)),
                None => self.as_text(|text| Some(text).filter(|text| !text.is_empty())),
            },
            (Type::Mixed(_), _) => self.unmixed(),
            (Type::Flag, _) => {
                let mut flags = Field::new(self.name.clone(), Type::Bool);
                let flag = |cell| Cell::Integer((cell == Cell::Text("TRUE")).into());
                self.iter().for_each(|cell| flags.push(if cell == Cell::Null { cell } else { flag(cell) }));
                flags
            }
            // Python puts a space before the time, and a spreadsheet's midnight has no time.
            (Type::DateTime, Cells::Text(texts))
                if texts.iter().any(|it| it.contains(' ') || it.len() == 10) =>
            {
                let spell = |text: &str| {
                    if text.len() == 10 { format!("{text}T00:00:00") } else { text.replacen(' ', "T", 1) }
                };
                Field { kind: Type::DateTime, ..self.as_text(|text| Some(spell(&text).into())) }
            }
            _ => self.borrowed(),
        }
    }

    /// As [`Field::typed`], for a format whose numbers are real or are integers with a sign.
    pub(crate) fn plainly_typed(&self) -> Field<'_> {
        let typed = self.typed();
        if !matches!(typed.kind, Type::Unsigned | Type::Decimal) {
            return typed;
        }
        match typed.exact_numbers() {
            Some(numbers) => numbers,
            None => Field { kind: Type::Text, ..typed },
        }
    }

    /// Numbers that are stored as text, as integers or reals if those can hold every one.
    pub(crate) fn exact_numbers(&self) -> Option<Field<'static>> {
        let mut numbers = Field::new(self.name.clone(), Type::Integer);
        for cell in self.iter() {
            numbers.push(cell.text().map_or(Some(Cell::Null), |text| exact_number(&text))?);
        }
        (!matches!(numbers.kind, Type::Mixed(_))).then_some(numbers)
    }

    fn as_text(&self, spell: impl Fn(Cow<str>) -> Option<Cow<str>>) -> Field<'static> {
        let texts = self.iter().map(|cell| spell(cell.text()?)).collect();
        Field { name: self.name.clone(), kind: Type::Text, cells: Cells::Text(Cow::Owned(texts)) }
    }

    /// The one type of the cells, but for text such as `NA` that stands for none; or else text.
    fn unmixed(&self) -> Field<'static> {
        let mut column = Field::new(self.name.clone(), Type::Text);
        for (row, cell) in self.iter().enumerate() {
            match (self.kind_at(row), cell) {
                (Type::Formula, _) => column.push(Cell::Null),
                (Type::Text, Cell::Text(text)) if is_missing_number(text) => column.push(Cell::Null),
                (Type::Flag, Cell::Text(word)) => {
                    column.push_as(Type::Bool, Cell::Integer((word == "TRUE").into()))
                }
                (kind, _) => column.push_as(kind, cell),
            }
        }
        if matches!(column.kind, Type::Text | Type::Mixed(_)) {
            self.as_text(|text| Some(text))
        } else {
            column
        }
    }
}

/// The digits of a number as an integer or a real, if that keeps them all.
pub(crate) fn exact_number(text: &str) -> Option<Cell<'static>> {
    let real = || {
        let value: f64 = text.parse().ok()?;
        let digits = text.replace(['-', '.'], "");
        (digits.trim_matches('0').len() <= f64::DIGITS as usize && text.contains('.'))
            .then_some(Cell::Real(value))
    };
    text.parse().ok().map(Cell::Integer).or_else(real)
}
