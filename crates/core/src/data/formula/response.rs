//! How a formula's response stands to the data's units, and its values in rows that need not have one.

use std::f64::consts::{LN_2, LN_10};

use super::Formula;
use super::variable::{Function, Step};
use crate::data::{Column, Table, Values};

/// The scale on which a response is written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ResponseScale {
    /// A column, or a product or quotient such as a price for each unit of area.
    Plain,
    /// A logarithm of that.
    Log(Logarithm),
    /// Anything else, from which no way leads back to a price.
    Other,
}

/// The logarithm, to some base, of a value plus a shift.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Logarithm {
    ln_base: f64,
    shift: f64,
}

impl Logarithm {
    /// The factor that a difference of logarithms stands for.
    pub fn factor(self, difference: f64) -> f64 {
        (self.ln_base * difference).exp()
    }

    /// The value that has this logarithm.
    pub fn undo(self, log: f64) -> f64 {
        self.smeared(log, 1.0)
    }

    /// The mean value, given the mean of the logarithm and the mean factor by which values depart from it.
    pub fn smeared(self, log: f64, smearing: f64) -> f64 {
        smearing * self.factor(log) - self.shift
    }
}

impl ResponseScale {
    pub fn logarithm(self) -> Option<Logarithm> {
        match self {
            ResponseScale::Log(logarithm) => Some(logarithm),
            ResponseScale::Plain | ResponseScale::Other => None,
        }
    }

    /// A value of the response in the data's units, as far as there is a way back to them.
    pub fn undo(self, value: f64) -> f64 {
        self.logarithm().map_or(value, |logarithm| logarithm.undo(value))
    }
}

fn is_plain(steps: &[Step]) -> bool {
    steps.iter().all(|step| matches!(step, Step::Column(_) | Step::Number(_) | Step::Operator('*' | '/')))
}

impl Formula {
    pub(crate) fn response_scale(&self) -> ResponseScale {
        let mut steps = self.response.steps.clone();
        steps.retain(|&step| step != Step::Call(Function::Identity));
        let (ln_base, shift) = match steps.last() {
            Some(Step::Call(Function::Log)) => (1.0, 0.0),
            Some(Step::Call(Function::Log2)) => (LN_2, 0.0),
            Some(Step::Call(Function::Log10)) => (LN_10, 0.0),
            Some(Step::Call(Function::Log1p)) => (1.0, 1.0),
            _ if is_plain(&steps) => return ResponseScale::Plain,
            _ => return ResponseScale::Other,
        };
        let added = match &steps[..steps.len() - 1] {
            inner if is_plain(inner) => 0.0,
            [inner @ .., Step::Number(number), Step::Operator('+')] if is_plain(inner) => *number,
            [inner @ .., Step::Number(number), Step::Operator('-')] if is_plain(inner) => -number,
            [Step::Number(number), Step::Column(_), Step::Operator('+')] => *number,
            _ => return ResponseScale::Other,
        };
        ResponseScale::Log(Logarithm { ln_base, shift: shift + added })
    }

    /// The columns that the response is made of.
    pub(crate) fn response_columns(&self) -> &[String] {
        &self.response.columns
    }

    /// The response in each row: NaN where it is missing, and `None` where its cells cannot give one, as a price
    /// of 0 has no logarithm. There are no rows if the table lacks one of its columns.
    pub(crate) fn given_responses(&self, table: &Table) -> Option<Vec<Option<f64>>> {
        let columns = self.response.columns.iter().map(|name| table.column(name).ok());
        let columns: Vec<&Column> = columns.collect::<Option<_>>()?;
        if let Ok(values) = self.response.numbers(table) {
            return Some(values.into_iter().map(Some).collect());
        }
        let of_row = |row: usize| {
            let alone = Table::new(columns.iter().map(|column| cell(column, row)).collect()).ok()?;
            Some(self.response.numbers(&alone).ok()?[0])
        };
        Some((0..table.rows()).map(of_row).collect())
    }
}

/// One row of a column.
fn cell(column: &Column, row: usize) -> Column {
    let values = match &column.values {
        Values::Real(cells) => Values::Real(vec![cells[row]]),
        Values::Integer(cells) => Values::Integer(vec![cells[row]]),
        Values::Text(cells) => Values::Text(vec![cells[row].clone()]),
    };
    Column::new(&column.name, values)
}
