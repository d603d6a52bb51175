//! One variable of a formula: a column, or arithmetic on columns.

use std::borrow::Cow;

use super::factor::Labels;
use super::{parse, token};
use crate::data::dates::{self, DateOrder};
use crate::data::{Column, Table};
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Function {
    Identity,
    Log,
    Log2,
    Log10,
    Log1p,
    Exp,
    Sqrt,
    Abs,
    Floor,
    /// From days to the year with its fraction.
    Year,
}

impl Function {
    /// The function of this name, which may have NumPy's prefix, as the users of statsmodels write it.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.strip_prefix("np.").or(name.strip_prefix("numpy.")).unwrap_or(name) {
            "I" => Function::Identity,
            "log" => Function::Log,
            "log2" => Function::Log2,
            "log10" => Function::Log10,
            "log1p" => Function::Log1p,
            "exp" => Function::Exp,
            "sqrt" => Function::Sqrt,
            "abs" => Function::Abs,
            "floor" => Function::Floor,
            _ => return None,
        })
    }

    fn apply(self, x: f64) -> Result<f64, &'static str> {
        Ok(match self {
            Function::Log | Function::Log2 | Function::Log10 if x <= 0.0 => {
                return Err("takes the log of a number that is not above 0");
            }
            Function::Log1p if x <= -1.0 => return Err("takes the log of a number that is not above 0"),
            Function::Sqrt if x < 0.0 => return Err(NEGATIVE_ROOT),
            Function::Identity => x,
            Function::Log => x.ln(),
            Function::Log2 => x.log2(),
            Function::Log10 => x.log10(),
            Function::Log1p => x.ln_1p(),
            Function::Exp => x.exp(),
            Function::Sqrt => x.sqrt(),
            Function::Abs => x.abs(),
            Function::Floor => x.floor(),
            Function::Year => dates::decimal_year(x),
        })
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Relation {
    /// The longer signs come first.
    pub const SIGNS: [(&str, Relation); 6] = [
        ("<=", Relation::AtMost),
        ("==", Relation::Equal),
        ("!=", Relation::Unequal),
        (">=", Relation::AtLeast),
        ("<", Relation::Less),
        (">", Relation::Greater),
    ];

    pub fn holds(self, a: f64, b: f64) -> bool {
        match self {
            Relation::Less => a < b,
            Relation::AtMost => a <= b,
            Relation::Equal => a == b,
            Relation::Unequal => a != b,
            Relation::AtLeast => a >= b,
            Relation::Greater => a > b,
        }
    }
}

const NEGATIVE_ROOT: &str = "takes a root of a negative number";
const ZERO_DIVISOR: &str = "divides by 0";
pub(super) const OVERFLOW: &str = "is too large to compute";

fn operate(operator: char, a: f64, b: f64) -> Result<f64, &'static str> {
    match operator {
        '+' => Ok(a + b),
        '-' => Ok(a - b),
        '*' => Ok(a * b),
        '&' => Ok(f64::from(a != 0.0 && b != 0.0)),
        '|' => Ok(f64::from(a != 0.0 || b != 0.0)),
        '/' if b == 0.0 => Err(ZERO_DIVISOR),
        '/' => Ok(a / b),
        _ if a == 0.0 && b < 0.0 => Err(ZERO_DIVISOR),
        _ if a < 0.0 && b.fract() != 0.0 => Err(NEGATIVE_ROOT),
        _ => Ok(a.powf(b)),
    }
}

/// An instruction for a stack machine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Step {
    Column(usize),
    Number(f64),
    Negate,
    Operator(char),
    Compare(Relation),
    Call(Function),
}

/// How the cells of a column become numbers.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Reading {
    Number,
    /// Dates, as days.
    Days,
    /// 1 where a cell is this class, and else 0.
    Is(String),
}

/// What `C( )` says beside its variable.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct FactorOptions {
    pub base: Option<String>,
    /// The classes with fewer rows than this are pooled.
    pub pool: usize,
}

/// A value on the stack, and the column to blame if it cannot be used.
type Operand = (f64, Option<usize>);

/// It is stored as its text, so a saved model cannot hold steps that the parser would not make.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Variable {
    /// As written, without spaces.
    pub source: String,
    /// Its name in results: the same without backticks, `C( )` or options.
    pub label: String,
    /// `None` unless it was written inside `C( )`.
    pub factor: Option<FactorOptions>,
    /// The number of functions, if it was written inside `s( )`.
    pub curve: Option<usize>,
    /// The columns that the steps refer to; never empty.
    pub columns: Vec<String>,
    /// How each of them is read.
    pub readings: Vec<Reading>,
    pub steps: Vec<Step>,
    /// The order of its dates, as the formula states it or else as the fitted data showed it.
    pub date_order: Option<DateOrder>,
}

impl Variable {
    /// Whether its columns stand for classes: it is one as a factor, or it tests them for equality.
    pub fn reads_classes(&self) -> bool {
        let is_equality = |step: &Step| matches!(step, Step::Compare(Relation::Equal | Relation::Unequal));
        self.factor.is_some() && self.steps == [Step::Column(0)]
            || self.steps.iter().any(is_equality)
            || self.readings.iter().any(|reading| matches!(reading, Reading::Is(_)))
    }

    /// A column as it stands.
    pub fn plain(name: &str) -> Self {
        Variable {
            source: token::quote(name),
            label: name.to_owned(),
            factor: None,
            curve: None,
            columns: vec![name.to_owned()],
            readings: vec![Reading::Number],
            steps: vec![Step::Column(0)],
            date_order: None,
        }
    }

    /// The label of what stands inside `s( )`.
    pub fn argument(&self) -> &str {
        self.label.strip_prefix("s(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(&self.label)
    }

    /// Whether another makes the same of its columns, however those are spelt.
    pub fn is_made_as(&self, other: &Variable) -> bool {
        self.factor == other.factor
            && self.curve == other.curve
            && self.readings == other.readings
            && self.steps == other.steps
            && self.date_order == other.date_order
    }

    /// The names of the columns that are read in one way.
    pub fn columns_read_as(&self, reading: Reading) -> impl Iterator<Item = &str> {
        self.columns.iter().zip(&self.readings).filter(move |it| *it.1 == reading).map(|it| it.0.as_str())
    }

    /// The order of its dates, if that is known or the table shows it.
    pub fn date_order_in(&self, table: &Table) -> Result<Option<DateOrder>> {
        let columns = self.columns_read_as(Reading::Days).map(|name| table.column(name));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        Ok(self.date_order.or_else(|| columns.into_iter().find_map(dates::order_shown)))
    }

    /// The table's own column, where the variable does no arithmetic.
    pub fn bare<'t>(&self, table: &'t Table) -> Result<Option<&'t Column>> {
        (self.steps.len() == 1 && self.curve.is_none() && self.readings == [Reading::Number])
            .then(|| table.column(&self.columns[0]))
            .transpose()
    }

    /// Whether it stands for classes in this table.
    pub fn is_factor(&self, table: &Table) -> Result<bool> {
        Ok(self.factor.is_some() || self.bare(table)?.is_some_and(Column::is_categorical))
    }

    /// Its value in every row; NaN where one of its columns is missing.
    pub fn numbers(&self, table: &Table) -> Result<Vec<f64>> {
        if let Some(column) = self.bare(table)? {
            return Ok(column.numbers()?.into_owned());
        }
        let columns = self.columns.iter().map(|name| table.column(name)).collect::<Result<Vec<_>>>()?;
        let inputs = columns.iter().zip(&self.readings).map(|(column, it)| self.read(column, it));
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        let mut stack = Vec::new();
        let at_row = |row: usize| {
            if inputs.iter().any(|input| input[row].is_nan()) {
                return Ok(f64::NAN);
            }
            self.run(|column| inputs[column][row], &mut stack).map_err(|(problem, blamed)| {
                let blamed = blamed.unwrap_or(0);
                let problem = format!("there `{}` {problem}", self.label);
                Error::cell(&columns[blamed].name, row, inputs[blamed][row], &problem)
            })
        };
        (0..table.rows()).map(at_row).collect()
    }

    fn read<'t>(&self, column: &'t Column, reading: &Reading) -> Result<Cow<'t, [f64]>> {
        match reading {
            Reading::Number => column.numbers().map_err(|error| match error {
                Error::Cell { column, row, value, .. } if dates::is_date(&value) => {
                    let problem =
                        format!("that is a date; write days({column}) or years({column}) for a number");
                    Error::Cell { column, row, value, problem }
                }
                error => error,
            }),
            Reading::Days => {
                let name = &column.name;
                let remedy =
                    format!("write them as 2015-04-23, or fit with days({name}, order=dmy) or order=mdy");
                Ok(dates::days(column, self.date_order, &remedy)?.into())
            }
            Reading::Is(class) => Ok(Labels::of_column(column)?.matches(class).into()),
        }
    }

    fn run(
        &self,
        cell: impl Fn(usize) -> f64,
        stack: &mut Vec<Operand>,
    ) -> Result<f64, (&'static str, Option<usize>)> {
        let pop = |stack: &mut Vec<Operand>| stack.pop().expect("the parser puts operands first");
        for &step in &self.steps {
            let (result, blamed) = match step {
                Step::Column(column) => (Ok(cell(column)), Some(column)),
                Step::Number(value) => (Ok(value), None),
                Step::Negate => {
                    let (value, blamed) = pop(stack);
                    (Ok(-value), blamed)
                }
                Step::Call(function) => {
                    let (value, blamed) = pop(stack);
                    (function.apply(value), blamed)
                }
                Step::Compare(relation) => {
                    let b = pop(stack);
                    let a = pop(stack);
                    (Ok(f64::from(relation.holds(a.0, b.0))), a.1.or(b.1))
                }
                Step::Operator(operator) => {
                    let b = pop(stack);
                    let a = pop(stack);
                    let blamed = if operator == '/' && b.0 == 0.0 { b.1.or(a.1) } else { a.1.or(b.1) };
                    (operate(operator, a.0, b.0), blamed)
                }
            };
            match result {
                Ok(value) if value.is_finite() => stack.push((value, blamed)),
                Ok(_) => return Err((OVERFLOW, blamed)),
                Err(problem) => return Err((problem, blamed)),
            }
        }
        Ok(pop(stack).0)
    }
}

impl TryFrom<String> for Variable {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        parse::variable(&text)
    }
}
