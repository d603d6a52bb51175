//! A layer to and from a caller's own memory, such as a data frame.

use std::mem::discriminant;

use geoweight_core::{Column, Table, Values};
use rayon::prelude::*;

use crate::crs::Crs;
use crate::error::Result;
use crate::field::{Cells, Field, Type};
use crate::layer::Layer;
use crate::options::ReadOptions;
use crate::{read, wkt};

/// The types that a [`Column`] does not tell by itself, under the names that a caller knows them by.
const TYPES: [(&str, Type); 12] = [
    ("float32", Type::Single),
    ("int32", Type::SmallInteger),
    ("int16", Type::ShortInteger),
    ("bool", Type::Bool),
    ("uint64", Type::Unsigned),
    ("decimal", Type::Decimal),
    ("date", Type::Date),
    ("datetime", Type::DateTime),
    ("time", Type::Time),
    ("json", Type::Json),
    ("binary", Type::Binary),
    ("geometry", Type::Geometry),
];

/// What the cells of a column stand for.
#[derive(Debug, Clone, Default)]
pub struct Meaning {
    /// `float32` for reals; `int32`, `int16` or `bool` for integers; and for text, `uint64`, `decimal`,
    /// `date`, `datetime`, `time`, `json`, `binary` (in hexadecimal) or `geometry` (as well-known text, or
    /// on the way in as hexadecimal WKB).
    /// Text that is a `label` is never taken for numbers. Anything else adds nothing.
    pub kind: String,
    /// Whether it is no variable, as an index is not, so that `.` in a formula leaves it out.
    pub is_aside: bool,
    /// The CRS of a `geometry`.
    pub crs: Option<Crs>,
}

impl Layer {
    /// A layer of these columns, each with its meaning, without geometry.
    pub fn from_columns(table: Table, meanings: Vec<Meaning>) -> Self {
        let mut layer = Layer::from_table(table);
        for (field, meaning) in layer.fields.iter_mut().zip(meanings) {
            match TYPES.iter().find(|(name, _)| *name == meaning.kind) {
                Some(&(_, kind))
                    if discriminant(&Field::new("", kind).cells) == discriminant(&field.cells) =>
                {
                    field.kind = kind
                }
                _ if meaning.kind == "label" => layer.labels.push(field.name.clone()),
                _ => {}
            }
            if field.kind == Type::Geometry
                && let Ok((shapes, _)) = wkt::shapes(field)
            {
                *field = wkt::column(&field.name, &shapes);
            }
            layer.aside.extend(meaning.is_aside.then(|| field.name.clone()));
            layer.other_systems.extend(meaning.crs.map(|crs| (field.name.clone(), crs)));
        }
        layer
    }

    /// Applies the options that are not about a file's layout: the CRS, the decimal mark and the
    /// codes for missing values.
    pub fn with_options(self, options: &ReadOptions) -> Result<Self> {
        read::finish(self, options)
    }

    /// Every column as a format with types would store it, with its meaning.
    pub fn columns(&self) -> Vec<(Column, Meaning)> {
        self.fields.par_iter().map(|field| self.handed_over(field.typed())).collect()
    }

    fn handed_over(&self, field: Field) -> (Column, Meaning) {
        let meaning = Meaning {
            kind: TYPES.iter().find(|(_, kind)| *kind == field.kind).map_or("", |(name, _)| name).to_owned(),
            is_aside: self.aside.contains(&field.name),
            crs: self.other_system(&field.name).cloned(),
        };
        let values = match field.cells {
            Cells::Real(cells) => Values::Real(cells.into_owned()),
            Cells::Integer(cells) => Values::Integer(cells.into_owned()),
            _ => Values::Text(field.iter().map(|cell| cell.text().map(Into::into)).collect()),
        };
        (Column::new(field.name, values), meaning)
    }

    /// Each row's geometry as well-known binary; none if the layer has no geometry.
    pub fn wkb(&self) -> Option<Vec<Option<&[u8]>>> {
        let shapes = self.shapes.as_ref()?;
        Some((0..self.rows).map(|row| shapes.wkb(row)).collect())
    }
}
