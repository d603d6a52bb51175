//! A layer to and from a caller's own memory, such as a data frame.

use geoweight_core::{Column, Values};
use rayon::prelude::*;

use crate::error::Result;
use crate::field::{Cells, Field};
use crate::layer::Layer;
use crate::options::ReadOptions;
use crate::read;

impl Layer {
    /// Applies the options that are not about a file's layout: the CRS, the decimal mark and the
    /// codes for missing values.
    pub fn with_options(self, options: &ReadOptions) -> Result<Self> {
        read::finish(self, options)
    }

    /// Every column as a format with types would store it, so that codes keep their leading zeros.
    pub fn columns(&self) -> Vec<Column> {
        self.fields.par_iter().map(column).collect()
    }

    /// Each row's geometry as well-known binary; none if the layer has no geometry.
    pub fn wkb(&self) -> Option<Vec<Option<&[u8]>>> {
        let shapes = self.shapes.as_ref()?;
        Some((0..self.rows).map(|row| shapes.wkb(row)).collect())
    }
}

fn column(field: &Field) -> Column {
    let values = match field.typed().cells {
        Cells::Real(cells) => Values::Real(cells.into_owned()),
        Cells::Integer(cells) => Values::Integer(cells.into_owned()),
        Cells::Text(texts) => {
            Values::Text((0..texts.len()).map(|row| texts.get(row).map(Into::into)).collect())
        }
    };
    Column::new(field.name.clone(), values)
}
