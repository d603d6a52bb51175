//! The rows that meet a condition: taking them out of the data, and putting their results back.

use serde::{Deserialize, Serialize};

use super::{Places, Table, Values};
use crate::error::Error;
use crate::notes::{DataWarning, Warning};
use crate::results::{Local, Results};

/// Some of the rows of a table.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Subset {
    /// The condition that they meet, as the user wrote it.
    pub condition: String,
    /// Whether each row of the table is among them.
    pub kept: Vec<bool>,
}

impl Subset {
    /// The number of rows that are kept.
    pub fn count(&self) -> usize {
        self.rows().count()
    }

    fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.kept.len()).filter(|&row| self.kept[row])
    }

    /// The position in the whole table of the row at this one among those that are kept.
    fn row(&self, position: usize) -> usize {
        self.rows().nth(position).unwrap_or(position)
    }

    fn gather<T: Clone>(&self, cells: &[T]) -> Vec<T> {
        self.rows().map(|row| cells[row].clone()).collect()
    }

    fn scatter<T: Clone>(&self, cells: Vec<T>, empty: T) -> Vec<T> {
        let mut all = vec![empty; self.kept.len()];
        self.rows().zip(cells).for_each(|(row, cell)| all[row] = cell);
        all
    }

    /// The cells of the rows that are kept.
    fn values(&self, values: &Values) -> Values {
        match values {
            Values::Real(cells) => Values::Real(self.gather(cells)),
            Values::Integer(cells) => Values::Integer(self.gather(cells)),
            Values::Text(cells) => Values::Text(self.gather(cells)),
        }
    }

    /// The rows that are kept, as a table of their own.
    pub fn table(&self, table: Table) -> Table {
        table.map_values(|values| self.values(&values))
    }

    /// The whole table, with the cells of the other rows empty.
    pub fn emptying_others(&self, table: Table) -> Table {
        table.map_values(|values| self.restore_values(self.values(&values)))
    }

    /// The places of the rows that are kept.
    pub fn places(&self, places: &Places) -> Places {
        places.distances_among(&self.kept).unwrap_or_else(|| Places {
            x: self.gather(&places.x),
            y: self.gather(&places.y),
            times: places.times.as_ref().map(|times| self.gather(times).into()),
            ..places.clone()
        })
    }

    /// The cells of the kept rows at their positions in the whole table, with the others empty.
    fn restore_values(&self, values: Values) -> Values {
        match values {
            Values::Real(cells) => Values::Real(self.scatter(cells, f64::NAN)),
            Values::Integer(cells) => Values::Integer(self.scatter(cells, None)),
            Values::Text(cells) => Values::Text(self.scatter(cells, None)),
        }
    }

    /// The same for their coordinates.
    pub fn restore_places(&self, places: &Places) -> Places {
        let [x, y] = [&places.x, &places.y].map(|values| self.scatter(values.clone(), f64::NAN));
        Places { x, y, distances: None, times: None, ..places.clone() }
    }

    /// Gives local results an entry for each row of the whole table.
    pub fn restore_locals(&self, results: &mut Results) {
        let restore = |Local { label, values }| Local::new(label, self.restore_values(values));
        results.locals = std::mem::take(&mut results.locals).into_locals().map(restore).collect();
        let restore = |values: Vec<f64>| self.scatter(values, f64::NAN);
        results.other_places = results.other_places.take().map(|axes| axes.map(restore));
    }

    /// Makes the warnings number their rows as the whole table does.
    pub fn renumber_warnings(&self, results: &mut Results) {
        for warning in &mut results.notes.warnings {
            if let Warning::Data(DataWarning::WildValues { values }) = warning {
                values.iter_mut().for_each(|value| value.first_row = self.row(value.first_row));
            }
        }
    }

    /// The same for an error. One that has its row in its text says how that is counted.
    pub fn renumber(&self, error: Error) -> Error {
        let explained = |text: String| {
            let names_a_row =
                text.split("row ").skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
            if names_a_row {
                format!("{text} (counting only the rows where {})", self.condition)
            } else {
                text
            }
        };
        match error {
            Error::Cell { column, row, value, problem } => {
                Error::Cell { column, row: self.row(row - 1) + 1, value, problem: explained(problem) }
            }
            Error::Data(text) => Error::Data(explained(text)),
            other => other,
        }
    }
}
