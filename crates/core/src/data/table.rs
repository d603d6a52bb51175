//! Named columns of equal length: the form in which data come in and results go out.

use std::borrow::Cow;

use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};

/// The cells of one column.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Values {
    /// Numbers; NaN is a missing value.
    Real(Vec<f64>),
    /// Whole numbers, such as counts and flags.
    Integer(Vec<Option<i64>>),
    /// Labels.
    Text(Vec<Option<String>>),
}

impl Values {
    /// The number of cells.
    pub fn len(&self) -> usize {
        match self {
            Values::Real(cells) => cells.len(),
            Values::Integer(cells) => cells.len(),
            Values::Text(cells) => cells.len(),
        }
    }

    /// Whether there are no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// A name and its cells.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Column {
    /// The name, as the user wrote it.
    pub name: String,
    /// One cell for each row.
    pub values: Values,
}

impl Column {
    /// A column of any type.
    pub fn new(name: impl Into<String>, values: Values) -> Self {
        Column { name: name.into(), values }
    }

    /// A column of numbers.
    pub fn real(name: impl Into<String>, cells: Vec<f64>) -> Self {
        Column::new(name, Values::Real(cells))
    }

    /// The cells as finite numbers, with NaN for the missing ones.
    ///
    /// # Errors
    /// Names the first cell that is infinite or is not a number.
    pub fn numbers(&self) -> Result<Cow<'_, [f64]>> {
        let numbers: Cow<[f64]> = match &self.values {
            Values::Real(cells) => cells.into(),
            Values::Integer(cells) => cells.iter().map(|cell| cell.map_or(f64::NAN, |v| v as f64)).collect(),
            Values::Text(cells) => {
                let parse = |(row, cell): (usize, &Option<String>)| match cell {
                    None => Ok(f64::NAN),
                    Some(text) => text.trim().parse().map_err(|_| {
                        Error::cell(
                            &self.name,
                            row,
                            text,
                            "that is not a number; correct it or leave the cell empty",
                        )
                    }),
                };
                cells.iter().enumerate().map(parse).collect::<Result<_>>()?
            }
        };
        match numbers.iter().position(|value| value.is_infinite()) {
            Some(row) => Err(Error::cell(&self.name, row, numbers[row], "a value must be finite")),
            None => Ok(numbers),
        }
    }

    /// Whether the column holds labels. Text that is mostly numbers is taken for numbers with
    /// typing errors, so that one slip does not turn a measurement into a factor.
    pub(crate) fn is_categorical(&self) -> bool {
        let Values::Text(cells) = &self.values else {
            return false;
        };
        let present = cells.iter().flatten();
        let numeric = present.clone().filter(|text| text.trim().parse::<f64>().is_ok());
        2 * numeric.count() <= present.count()
    }
}

/// Columns of equal length.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Table {
    columns: Vec<Column>,
    /// The names of the columns whose classes have a stated order, each with that order.
    orders: Vec<(String, Vec<String>)>,
    /// The names of the columns that `.` in a formula leaves out.
    aside: Vec<String>,
}

impl Table {
    /// Checks that the columns have one length.
    pub fn new(columns: Vec<Column>) -> Result<Self> {
        let table = Table { columns, ..Table::default() };
        match table.columns.iter().find(|column| column.values.len() != table.rows()) {
            Some(odd) => Err(Error::Data(format!(
                "column `{}` has {} rows, but `{}` has {}",
                odd.name,
                odd.values.len(),
                table.columns[0].name,
                table.rows()
            ))),
            None => Ok(table),
        }
    }

    /// States the order of the classes of some columns, by name. A factor's first level is its base.
    #[doc(hidden)]
    #[must_use]
    pub fn with_orders(self, orders: Vec<(String, Vec<String>)>) -> Self {
        Table { orders, ..self }
    }

    /// Names columns that are no variables, such as a file's own row index, so that `.` leaves them out.
    #[doc(hidden)]
    #[must_use]
    pub fn with_aside(self, aside: Vec<String>) -> Self {
        Table { aside, ..self }
    }

    /// A copy with one more column, which must have as many rows.
    pub(crate) fn with_column(&self, column: Column) -> Self {
        let mut table = self.clone();
        table.columns.push(column);
        table
    }

    /// The same columns with other cells, of which each must get as many.
    pub(crate) fn map_values(self, change: impl Fn(Values) -> Values) -> Self {
        let columns = self.columns.into_iter().map(|column| Column::new(column.name, change(column.values)));
        Table { columns: columns.collect(), ..self }
    }

    /// The columns that `.` may stand for. One without a name is the row numbers that R and pandas write.
    pub(crate) fn variables(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|column| !column.name.is_empty() && !self.aside.contains(&column.name))
    }

    /// The stated order of the classes of the column with exactly this name.
    pub(crate) fn order_of(&self, name: &str) -> Option<&[String]> {
        self.orders.iter().find(|order| order.0 == name).map(|order| &order.1[..])
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }

    /// The columns, in order.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// Gives the columns back.
    pub fn into_columns(self) -> Vec<Column> {
        self.columns
    }

    /// The column that a user means by `name`; see [`find_name`].
    pub fn column(&self, name: &str) -> Result<&Column> {
        let names: Vec<&str> = self.columns.iter().map(|column| column.name.as_str()).collect();
        Ok(&self.columns[find_name(&names, name)?])
    }
}

/// The position of `wanted` among column names. Letter case matters only where it tells two apart.
///
/// # Errors
/// A name that fits two columns, or none; the second suggests the nearest.
pub fn find_name(names: &[&str], wanted: &str) -> Result<usize> {
    let fold = |name: &str| name.trim().to_lowercase();
    let folded = fold(wanted);
    let positions = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..names.len()).filter(|&i| fits(names[i])).collect()
    };
    let mut found = positions(&|name| name == wanted);
    if found.is_empty() {
        found = positions(&|name| fold(name) == folded);
    }
    match found[..] {
        [only] => return Ok(only),
        [first, second, ..] => {
            return Err(Error::Data(format!(
                "`{wanted}` could be column {} (`{}`) or column {} (`{}`); rename one of them",
                first + 1,
                names[first],
                second + 1,
                names[second]
            )));
        }
        [] => {}
    }
    let likeness = |name: &&str| (strsim::jaro_winkler(&fold(name), &folded), name.to_string());
    let hint = match names.iter().map(likeness).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((score, name)) if score > 0.8 => format!("did you mean `{name}`?"),
        _ if names.len() > 30 => format!("the first columns are {}", names[..30].join(", ")),
        _ => format!("the columns are {}", names.join(", ")),
    };
    Err(Error::NoColumn { name: wanted.to_owned(), hint })
}
