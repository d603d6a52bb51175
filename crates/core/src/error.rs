//! What can go wrong, in the user's terms.

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job could not be done. Rows are counted from 1, without the header.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting, or a combination of settings, that makes no sense for any data.
    #[error("{0}")]
    Setting(String),
    /// A column that the table does not have.
    #[error("there is no column `{name}`; {hint}")]
    NoColumn {
        /// The name that was asked for.
        name: String,
        /// The nearest name, or a list of the names.
        hint: String,
    },
    /// One cell that cannot be used.
    #[error("column `{column}`, row {row}, holds `{value}`: {problem}")]
    Cell {
        /// The column's name.
        column: String,
        /// The row, from 1.
        row: usize,
        /// The cell as text.
        value: String,
        /// What is wrong with it.
        problem: String,
    },
    /// Data that cannot carry the model.
    #[error("{0}")]
    Data(String),
    /// The caller asked for the work to stop.
    #[error("interrupted")]
    Cancelled,
}

impl Error {
    /// A [`Error::Cell`] at a row index that counts from 0.
    pub(crate) fn cell(column: &str, index: usize, value: impl ToString, problem: &str) -> Self {
        Error::Cell {
            column: column.to_owned(),
            row: index + 1,
            value: value.to_string(),
            problem: problem.to_owned(),
        }
    }
}
