//! A condition on the rows of a table, in the words of a formula.

use std::fmt;
use std::str::FromStr;

use super::token::{self, Kind, Token};
use super::variable::Relation;
use crate::data::{Column, Table, Values, dates};
use crate::error::{Error, Result};

/// Deeper brackets could exhaust the stack.
const MAX_DEPTH: usize = 50;

/// Comparisons of columns, joined by `and`, `or` and `not`, as in `year == 1990 and state != "Texas"`.
#[derive(Debug, Clone)]
pub struct Condition {
    text: String,
    root: Test,
}

#[derive(Debug, Clone)]
enum Test {
    Compare(String, Relation, Operand),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

#[derive(Debug, Clone)]
enum Operand {
    Number(f64),
    Text(String),
    Column(String),
}

/// Whether a test holds in each row; `None` where a missing value leaves that unknown, as in SQL.
type Truths = Vec<Option<bool>>;

impl Condition {
    /// The columns that it reads.
    pub fn columns(&self) -> Vec<&str> {
        self.root.columns()
    }

    /// Whether it holds in each row. It does not where it depends on a missing value.
    pub fn holds(&self, table: &Table) -> Result<Vec<bool>> {
        Ok(self.root.truths(table)?.into_iter().map(|truth| truth == Some(true)).collect())
    }
}

impl Test {
    fn columns(&self) -> Vec<&str> {
        match self {
            Test::Compare(name, _, Operand::Column(other)) => vec![name, other],
            Test::Compare(name, ..) => vec![name],
            Test::Not(test) => test.columns(),
            Test::All(tests) | Test::Any(tests) => tests.iter().flat_map(Test::columns).collect(),
        }
    }

    fn truths(&self, table: &Table) -> Result<Truths> {
        match self {
            Test::Compare(name, relation, operand) => compare(table.column(name)?, *relation, operand, table),
            Test::Not(test) => Ok(test.truths(table)?.into_iter().map(|truth| truth.map(|it| !it)).collect()),
            Test::All(tests) => joined(tests, false, table),
            Test::Any(tests) => joined(tests, true, table),
        }
    }
}

/// One test with the `decisive` answer settles a row.
fn joined(tests: &[Test], decisive: bool, table: &Table) -> Result<Truths> {
    let mut truths = vec![Some(!decisive); table.rows()];
    for test in tests {
        for (known, truth) in truths.iter_mut().zip(test.truths(table)?) {
            if *known != Some(decisive) && truth != Some(!decisive) {
                *known = truth;
            }
        }
    }
    Ok(truths)
}

fn compare(column: &Column, relation: Relation, operand: &Operand, table: &Table) -> Result<Truths> {
    let holds = |a: f64, b: f64| (!a.is_nan() && !b.is_nan()).then(|| relation.holds(a, b));
    let against = |values: &[f64], value: f64| values.iter().map(|&it| holds(it, value)).collect();
    let days = |column: &Column| dates::days(column, None, "write them as 2015-04-23");
    let is_equality = matches!(relation, Relation::Equal | Relation::Unequal);
    let same = |a: &Option<String>, b: &str| {
        a.as_ref().map(|a| (a.trim() == b.trim()) == (relation == Relation::Equal))
    };
    let unordered = || {
        Error::Data(format!(
            "`{}` holds text, which is compared by == or !=; a date is written as \"2015-04-23\"",
            column.name
        ))
    };
    match (operand, &column.values) {
        (Operand::Number(number), _) => Ok(against(&column.numbers()?, *number)),
        (Operand::Text(text), Values::Real(_) | Values::Integer(_))
            if let Ok(number) = text.trim().parse() =>
        {
            Ok(against(&column.numbers()?, number))
        }
        (Operand::Text(text), _) if let Some(moment) = dates::parse(text).filter(|_| holds_dates(column)) => {
            // A date without a time stands for its whole day.
            let rounded = |days: f64| if text.contains(':') { days } else { days.floor() };
            Ok(against(&Vec::from_iter(days(column)?.into_iter().map(rounded)), moment))
        }
        (Operand::Text(text), _) if dates::is_date(text) && holds_dates(column) => Err(Error::Data(format!(
            "\"{text}\" could have the day or the month first; write it as \"2015-04-23\""
        ))),
        (Operand::Text(text), Values::Text(cells)) if is_equality => {
            Ok(cells.iter().map(|cell| same(cell, text)).collect())
        }
        (Operand::Text(_), Values::Text(_)) => Err(unordered()),
        (Operand::Text(text), _) => {
            Err(Error::Data(format!("`{}` holds numbers, and \"{text}\" is not one", column.name)))
        }
        (Operand::Column(name), _) => {
            let other = table.column(name)?;
            let pairwise = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(&a, &b)| holds(a, b)).collect();
            match (&column.values, &other.values) {
                (Values::Text(_), Values::Text(_)) if holds_dates(column) && holds_dates(other) => {
                    Ok(pairwise(&days(column)?, &days(other)?))
                }
                (Values::Text(cells), Values::Text(others)) if is_equality => {
                    Ok(cells.iter().zip(others).map(|(cell, other)| same(cell, other.as_ref()?)).collect())
                }
                (Values::Text(_), Values::Text(_)) => Err(unordered()),
                _ => Ok(pairwise(&column.numbers()?, &other.numbers()?)),
            }
        }
    }
}

/// Whether the first value of a column is a date. Numbers such as 20150423 count.
fn holds_dates(column: &Column) -> bool {
    let first = match &column.values {
        Values::Text(cells) => cells.iter().flatten().next().cloned(),
        Values::Integer(cells) => cells.iter().flatten().next().map(i64::to_string),
        Values::Real(cells) => cells.iter().find(|cell| !cell.is_nan()).map(f64::to_string),
    };
    first.is_some_and(|text| dates::is_date(&text))
}

impl fmt::Display for Condition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl FromStr for Condition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = || {
            let mut parser = Parser { text, tokens: token::split(text)?, next: 0, depth: 0 };
            let root = parser.any()?;
            match parser.peek() {
                Kind::End => Ok(Condition { text: text.trim().to_owned(), root }),
                Kind::Symbol('-' | '/' | ':') => {
                    Err(parser.fault("there is no arithmetic, and a date needs quotes, as in \"2015-04-23\""))
                }
                _ => Err(parser.fault("expected `and` or `or`")),
            }
        };
        // The words of a formula bring their errors with them.
        parse().map_err(|error| {
            let reason = error.to_string().replacen("in the formula, ", "", 1);
            Error::Setting(reason.replacen(
                "join terms with +",
                "join comparisons with `and`, `or` and `not`",
                1,
            ))
        })
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
}

impl Parser<'_> {
    fn peek(&self) -> &Kind {
        &self.tokens[self.next].kind
    }

    fn fault(&self, problem: &str) -> Error {
        token::fault(self.text, self.tokens[self.next].start, problem)
    }

    /// Passes over the next token if it is written as one of these.
    fn take(&mut self, spellings: &[&str]) -> bool {
        let is_next = spellings.iter().any(|it| self.tokens[self.next].text.eq_ignore_ascii_case(it));
        self.next += usize::from(is_next);
        is_next
    }

    fn close(&mut self) -> Result<()> {
        if self.take(&[")"]) { Ok(()) } else { Err(self.fault("expected a closing bracket")) }
    }

    /// `and` binds tighter than `or`, and `not` tighter than both.
    fn any(&mut self) -> Result<Test> {
        self.chain(["or", "|"], |parser| parser.chain(["and", "&"], Self::single).map(Test::All))
            .map(Test::Any)
    }

    fn chain(&mut self, [word, sign]: [&str; 2], read: fn(&mut Self) -> Result<Test>) -> Result<Vec<Test>> {
        let mut tests = vec![read(self)?];
        while self.take(&[word, sign]) {
            self.take(&[sign]);
            tests.push(read(self)?);
        }
        Ok(tests)
    }

    fn single(&mut self) -> Result<Test> {
        if self.depth == MAX_DEPTH {
            return Err(self.fault(&format!("the nesting is over {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let test = if self.take(&["not"]) {
            Test::Not(self.single()?.into())
        } else if self.take(&["("]) {
            let inner = self.any()?;
            self.close()?;
            inner
        } else {
            self.comparison()?
        };
        self.depth -= 1;
        Ok(test)
    }

    fn comparison(&mut self) -> Result<Test> {
        let Kind::Name(name) = self.peek().clone() else {
            return Err(self.fault("expected a column, as in year == 1990; an awkward name needs backticks"));
        };
        self.next += 1;
        let is_negated = self.take(&["not"]);
        if self.take(&["in"]) {
            let test = self.list(&name)?;
            return Ok(if is_negated { Test::Not(test.into()) } else { test });
        }
        let relation = match *self.peek() {
            Kind::Relation(relation) if !is_negated => relation,
            Kind::Symbol('=') if !is_negated => Relation::Equal,
            _ => {
                return Err(
                    self.fault("expected ==, !=, <, <=, >, >= or `in`; a name with a space needs backticks")
                );
            }
        };
        self.next += 1;
        Ok(Test::Compare(name, relation, self.operand()?))
    }

    /// The values after `in`.
    fn list(&mut self, name: &str) -> Result<Test> {
        if !self.take(&["("]) {
            return Err(self.fault("expected values in brackets, as in year in (1980, 1990)"));
        }
        let mut tests = Vec::new();
        while tests.is_empty() || self.take(&[","]) {
            tests.push(Test::Compare(name.to_owned(), Relation::Equal, self.operand()?));
        }
        self.close()?;
        Ok(Test::Any(tests))
    }

    fn operand(&mut self) -> Result<Operand> {
        let is_negative = self.take(&["-"]);
        let operand = match self.peek().clone() {
            Kind::Number(number) => Operand::Number(if is_negative { -number } else { number }),
            Kind::Text(text) if !is_negative => Operand::Text(text),
            Kind::Name(name) if !is_negative => Operand::Column(name),
            _ => return Err(self.fault("expected a number, a column, or text in quotes")),
        };
        self.next += 1;
        Ok(operand)
    }
}
