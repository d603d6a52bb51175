//! The columns of a layer as a model takes them.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Column, Table, Values};
use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;

use crate::codes;
use crate::error::{Error, Result, excerpt};
use crate::field::{Cell, Cells, Field, Type};
use crate::layer::Layer;
use crate::number::{self, Decimal, Notation, trim};
use crate::texts::Texts;

impl Layer {
    /// The columns whose names are `wanted`, as a model takes them. The others are not looked at.
    ///
    /// # Errors
    /// A number such as `1,234` that the rest of the file does not explain, or a formula without its value.
    pub fn table(&self, wanted: impl Fn(&str) -> bool) -> Result<Table> {
        self.table_for(&[], wanted)
    }

    /// As [`Layer::table`], for a model that has these `classes` already. A code such as `1.10` stays text if
    /// it is one of them, though no `1.1` stands beside it here.
    pub fn table_for(&self, classes: &[String], wanted: impl Fn(&str) -> bool) -> Result<Table> {
        let is_code = |class: &&str| class.parse::<f64>().is_ok_and(|value| value.to_string() != *class);
        let codes: BTreeSet<&str> = classes.iter().map(String::as_str).filter(is_code).collect();
        let fields: Vec<&Field> = self.fields.iter().filter(|field| wanted(&field.name)).collect();
        let columns: Vec<Result<Column>> =
            fields.par_iter().map(|field| self.column(field, &codes)).collect();
        let aside =
            fields.iter().filter(|field| !field.kind.is_variable() || self.aside.contains(&field.name));
        let table = Table::new(columns.into_iter().collect::<Result<_>>()?)?;
        Ok(table.with_orders(self.orders.clone()).with_aside(aside.map(|field| field.name.clone()).collect()))
    }

    fn column(&self, field: &Field, codes: &BTreeSet<&str>) -> Result<Column> {
        let typed = Notation { stated: self.decimal, has_nulls: true, ..Notation::default() };
        let mut values = match (&field.cells, field.kind) {
            (Cells::Real(cells), _) => Values::Real(cells.to_vec()),
            (Cells::Integer(cells), _) => Values::Integer(cells.to_vec()),
            (Cells::Text(texts), _) if self.labels.contains(&field.name) => {
                number::labels(&self.present(texts), typed)
            }
            (Cells::Text(texts), Type::Untyped(notation)) => {
                number::values(&field.name, &self.present(texts), notation)?
            }
            (Cells::Text(texts), Type::Text) => number::values(&field.name, &self.present(texts), typed)?,
            (Cells::Text(texts), Type::Unsigned | Type::Decimal) => {
                let notation = Notation { stated: Some(Decimal::Point), ..typed };
                number::values(&field.name, &self.present(texts), notation)?
            }
            (Cells::Text(texts), _) => number::labels(&self.present(texts), typed),
            (Cells::Mixed(_), Type::Mixed(notation)) => {
                self.mixed_values(field, Notation { stated: self.decimal, ..notation })?
            }
            (Cells::Mixed(_), _) => self.mixed_values(field, typed)?,
        };
        if let (Cells::Text(texts), Values::Real(numbers)) = (&field.cells, &mut values)
            && !codes.is_empty()
            && texts.iter().any(|text| codes.contains(trim(text)))
        {
            values = number::respelt(&self.present(texts), std::mem::take(numbers));
        }
        for code in self.missing.iter().filter_map(|code| code.parse::<f64>().ok()) {
            // A file in single precision holds the nearest number that it can.
            let is_code = |value: f64| value == code || value == f64::from(code as f32);
            match &mut values {
                Values::Real(cells) => cells.iter_mut().filter(|v| is_code(**v)).for_each(|v| *v = f64::NAN),
                Values::Integer(cells) => {
                    cells.iter_mut().for_each(|cell| _ = cell.take_if(|v| *v as f64 == code))
                }
                Values::Text(cells) => {
                    cells
                        .iter_mut()
                        .for_each(|cell| _ = cell.take_if(|text| text.parse().is_ok_and(is_code)));
                }
            }
        }
        Ok(Column::new(field.name.clone(), values))
    }

    /// The texts without the user's codes for a missing value.
    fn present<'a>(&self, texts: &'a Texts) -> Cow<'a, Texts> {
        if self.missing.is_empty() {
            return Cow::Borrowed(texts);
        }
        let is_present = |text: &&str| !self.missing.iter().any(|code| code == trim(text));
        Cow::Owned(texts.iter().map(|text| Some(text).filter(is_present)).collect())
    }

    fn mixed_values(&self, field: &Field, notation: Notation) -> Result<Values> {
        if let Some(row) = (0..field.len()).find(|&row| field.kind_at(row) == Type::Formula) {
            return Err(Error::data(message!(
                format!("column `{}`, ", field.name),
                Part::Row(row),
                ", holds a formula that was saved without its value; open the workbook in a spreadsheet \
                 program and save it again"
            )));
        }
        // Only numbers typed as text have a notation. True numbers are spelt to match it.
        let has_notation =
            field.iter().any(|cell| matches!(cell, Cell::Text(text) if number::is_number(text)));
        let mark = if has_notation { notation.mark() } else { Decimal::Point };
        let spell = |cell| match cell {
            Cell::Real(value) if mark == Decimal::Comma => Some(value.to_string().replace('.', ",").into()),
            Cell::Real(value) => Some(value.to_string().into()),
            _ => Cell::text(cell),
        };
        let notation = if has_notation { notation } else { Notation { stated: Some(mark), ..notation } };
        number::values(&field.name, &self.present(&field.iter().map(spell).collect()), notation)
    }

    /// What seems amiss in the way that a model has used the columns of a [`Layer::table`]. `is_slope` says
    /// whether a column is a term as a number, and `is_factor` whether its classes are terms.
    pub fn doubts(
        &self,
        table: &Table,
        is_slope: impl Fn(&str) -> bool,
        is_factor: impl Fn(&str) -> bool,
    ) -> Vec<Message> {
        let doubt = |column: &Column| {
            let name = &column.name;
            if is_slope(name) {
                let field = self.fields.iter().find(|field| field.name == *name)?;
                // Codes are whole numbers, so the search ends at once in a column of measurements.
                let texts = field
                    .iter()
                    .filter_map(|cell| if let Cell::Text(text) = cell { Some(text) } else { None });
                let mut whole = texts.take_while(|text| !text.contains('.')).map(trim);
                let code = whole.find(|text| codes::is_padded(text))?;
                return Some(format!(
                    "`{name}` was used as a number, but `{}` looks like a code; write C({name}) for a factor",
                    excerpt(code)
                ));
            }
            let [first, second] = near_twins(&column.values).filter(|_| is_factor(name))?.map(excerpt);
            Some(format!(
                "`{name}` has both `{first}` and `{second}`, which were taken for different levels; if they are \
                 one, spell them alike"
            ))
        };
        table.columns().iter().filter_map(doubt).map(Into::into).collect()
    }
}

/// Two labels that differ only in letter case, in spaces, in the width of their letters or by a full stop.
fn near_twins(values: &Values) -> Option<[&str; 2]> {
    let Values::Text(cells) = values else { return None };
    let labels: BTreeSet<&str> = cells.iter().flatten().map(String::as_str).collect();
    let mut seen = HashMap::new();
    let folded = |label: &str| -> String {
        label
            .trim_end_matches('.')
            .nfkc()
            .filter(|c| !c.is_whitespace())
            .flat_map(char::to_lowercase)
            .collect()
    };
    labels.into_iter().find_map(|label| Some([seen.insert(folded(label), label)?, label]))
}
