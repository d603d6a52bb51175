//! Some cells of a grid, as places and as the rows of a layer.

use std::ops::Range;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Column, Values};

use super::{Grid, Mask};
use crate::error::{Error, Result};
use crate::field::Field;
use crate::layer::Layer;
use crate::limits;

/// Cells of a grid, in order, with the values that rasters have there.
#[derive(Debug, Clone, Default)]
pub struct GridCells {
    /// The number of each cell in its grid.
    pub numbers: Vec<usize>,
    /// The centre of each cell.
    pub centres: Vec<[f64; 2]>,
    /// A value for each cell.
    pub columns: Vec<Column>,
}

/// The cells that the rows of a layer stand for.
#[derive(Debug, Clone)]
pub struct Lattice {
    /// The whole grid.
    pub grid: Grid,
    /// The number of each row's cell, in rising order.
    pub numbers: Vec<usize>,
}

impl Grid {
    /// The cells in some rows, or those of them whose centres lie in a mask.
    pub fn cells(&self, rows: Range<usize>, mask: Option<&Mask>) -> GridCells {
        let inside = mask.map(|mask| mask.covered(self, rows.clone()));
        let mut cells = GridCells::default();
        for row in rows.clone() {
            for column in 0..self.columns {
                let is_inside =
                    inside.as_ref().is_none_or(|inside| inside[(row - rows.start) * self.columns + column]);
                if is_inside && let Some(centre) = self.centre(column, row) {
                    cells.numbers.push(row * self.columns + column);
                    cells.centres.push(centre);
                }
            }
        }
        cells
    }

    /// Refuses more cells than one layer may hold.
    pub fn check_held(&self) -> Result<()> {
        if self.len() <= limits::GRID_CELLS {
            return Ok(());
        }
        Err(Error::data(message!(
            format!(
                "the grid has {} by {} cells, and the limit is {} in memory; choose larger cells with ",
                self.columns,
                self.rows,
                limits::GRID_CELLS
            ),
            Part::option("grid"),
            ", or have `predict` write them to a .tif or a .csv"
        )))
    }
}

fn retain<T>(values: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    values.retain(|_| kept.next() == Some(&true));
}

fn chosen(values: &mut Values, kept: &[bool]) {
    match values {
        Values::Real(cells) => retain(cells, kept),
        Values::Integer(cells) => retain(cells, kept),
        Values::Text(cells) => retain(cells, kept),
    }
}

impl GridCells {
    /// Adds a column, and leaves out the cells that have no value in it.
    pub fn require(&mut self, column: Column) {
        let present: Vec<bool> = match &column.values {
            Values::Real(cells) => cells.iter().map(|cell| !cell.is_nan()).collect(),
            Values::Integer(cells) => cells.iter().map(Option::is_some).collect(),
            Values::Text(cells) => cells.iter().map(Option::is_some).collect(),
        };
        self.columns.push(column);
        self.keep(&present);
    }

    fn keep(&mut self, kept: &[bool]) {
        if kept.contains(&false) {
            retain(&mut self.numbers, kept);
            retain(&mut self.centres, kept);
            self.columns.iter_mut().for_each(|column| chosen(&mut column.values, kept));
        }
    }

    /// Keeps the cells in every `step`-th column of every `step`-th row.
    pub fn thin(&mut self, grid: &Grid, step: usize) {
        let is_kept = |number: &usize| {
            (number % grid.columns).is_multiple_of(step) && (number / grid.columns).is_multiple_of(step)
        };
        self.keep(&self.numbers.iter().map(is_kept).collect::<Vec<_>>());
    }

    /// Adds later cells, which have the same columns.
    pub fn append(&mut self, more: GridCells) {
        if self.numbers.is_empty() {
            *self = more;
            return;
        }
        self.numbers.extend(more.numbers);
        self.centres.extend(more.centres);
        for (column, more) in self.columns.iter_mut().zip(more.columns) {
            match (&mut column.values, more.values) {
                (Values::Real(cells), Values::Real(more)) => cells.extend(more),
                (Values::Integer(cells), Values::Integer(more)) => cells.extend(more),
                (Values::Text(cells), Values::Text(more)) => cells.extend(more),
                _ => unreachable!("a column has one type in every strip"),
            }
        }
    }

    /// A row for each cell, with the columns `x` and `y` and then its values. Only such a layer can be
    /// written as GeoTIFF.
    pub fn into_layer(self, grid: &Grid) -> Layer {
        let axis = |name, axis: usize| {
            Field::from(Column::real(name, self.centres.iter().map(|centre| centre[axis]).collect()))
        };
        let mut layer = Layer::new(self.numbers.len(), vec![axis("x", 0), axis("y", 1)]);
        layer.locate(&self.centres);
        self.columns.into_iter().for_each(|column| _ = layer.add_column(column));
        layer.crs.clone_from(&grid.crs);
        layer.grid = Some(Lattice { grid: grid.clone(), numbers: self.numbers });
        layer
    }
}

impl Layer {
    /// The cells that the rows are, if they are those of a grid.
    pub fn lattice(&self) -> Option<&Lattice> {
        self.grid.as_ref()
    }

    /// Adds a column with a value for each row. One that has its name gives way, and its new name is
    /// returned.
    pub fn add_column(&mut self, column: Column) -> Option<String> {
        let is_taken = |name: &str| self.names().iter().any(|own| own.eq_ignore_ascii_case(name));
        let mut free = format!("input_{}", column.name);
        while is_taken(&free) {
            free.push('_');
        }
        let namesake = geoweight_core::find_name(&self.names(), &column.name).ok();
        let renamed = namesake.map(|position| {
            self.fields[position].name.clone_from(&free);
            free
        });
        self.fields.push(Field::from(column));
        renamed
    }

    /// Adds to what the user should know about these rows.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = Message>) {
        self.warnings.extend(warnings);
    }
}
