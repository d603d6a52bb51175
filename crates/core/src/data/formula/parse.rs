//! The grammar of formulas, by recursive descent.
//!
//! Outside a function, `+ - * : ^` combine terms. Inside one, `+ - * / ^` are arithmetic, and values
//! can be compared.

use std::ops::Range;

use super::Formula;
use super::curves::{LEAST_FUNCTIONS, MOST_FUNCTIONS, USUAL_FUNCTIONS};
use super::terms::Node;
use super::token::{Kind, Token, fault, split};
use super::variable::{FactorOptions, Function, Reading, Relation, Step, Variable};
use crate::data::dates::{self, DateOrder};
use crate::error::{Error, Result};

/// Keeps the recursion here and in the expansion far from the end of the stack.
const MAX_DEPTH: usize = 32;
const MAX_TOKENS: usize = 10_000;

pub(super) fn formula(text: &str) -> Result<Formula> {
    let mut parser = Parser::new(text)?;
    let has_tilde = parser.tokens.iter().any(|token| token.kind == Kind::Symbol('~'));
    if !has_tilde || parser.at('~') {
        return Err(parser.fault("a response and a ~ must come first, as in `y ~ a + b`"));
    }
    let response = parser.variable()?;
    if response.curve.is_some() {
        return Err(fault(text, 0, "a curve is a term, so s( ) goes after the ~"));
    }
    if !parser.take('~') {
        return Err(parser.unexpected("a ~ after the one response (arithmetic goes inside I(...))"));
    }
    let predictors = parser.sum()?;
    parser.end()?;
    Ok(Formula { text: text.to_owned(), response, intercept: parser.intercept, predictors, binary: false })
}

pub(super) fn variable(text: &str) -> Result<Variable> {
    let mut parser = Parser::new(text)?;
    let variable = parser.variable()?;
    parser.end()?;
    Ok(variable)
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    next: usize,
    depth: usize,
    intercept: bool,
    draft: Draft,
}

/// The variable that is being read.
#[derive(Default)]
struct Draft {
    columns: Vec<String>,
    readings: Vec<Reading>,
    steps: Vec<Step>,
    date_order: Option<DateOrder>,
    /// The tokens of its options, which its label leaves out.
    options: Vec<Range<usize>>,
}

impl Draft {
    /// Adds the step that takes a column's value.
    fn read(&mut self, name: String, reading: Reading) {
        let known = self.columns.iter().zip(&self.readings).position(|known| known == (&name, &reading));
        self.steps.push(Step::Column(known.unwrap_or(self.columns.len())));
        if known.is_none() {
            self.columns.push(name);
            self.readings.push(reading);
        }
    }
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self> {
        let tokens = split(text)?;
        if let Some(token) = tokens.get(MAX_TOKENS) {
            return Err(fault(text, token.start, &format!("there are over {MAX_TOKENS} names and signs")));
        }
        Ok(Parser { text, tokens, next: 0, depth: 0, intercept: true, draft: Draft::default() })
    }

    fn peek(&self) -> &Kind {
        &self.tokens[self.next].kind
    }

    /// The token so many after the next one, or the end.
    fn after(&self, count: usize) -> &Kind {
        self.tokens.get(self.next + count).map_or(&Kind::End, |token| &token.kind)
    }

    fn at(&self, symbol: char) -> bool {
        *self.peek() == Kind::Symbol(symbol)
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = self.at(symbol);
        self.next += usize::from(found);
        found
    }

    fn take_any(&mut self, symbols: &[char]) -> Option<char> {
        symbols.iter().copied().find(|&symbol| self.take(symbol))
    }

    fn fault(&self, problem: &str) -> Error {
        fault(self.text, self.tokens[self.next].start, problem)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let after_name = self.next > 0 && matches!(self.tokens[self.next - 1].kind, Kind::Name(_));
        let hint = match self.peek() {
            Kind::Name(_) | Kind::Number(_) if after_name => "; a name with a space needs backticks round it",
            Kind::Symbol('/') => "; write a ratio as I(a/b)",
            Kind::Relation(_) => "; write a comparison as I(a > 8), and join two as I(a > 3 & a < 8)",
            Kind::Symbol('=') => "; a comparison needs two signs, as in I(a == 8)",
            Kind::Symbol(',') => "; join terms with +",
            Kind::Text(_) => {
                "; a name needs backticks, and text is compared with a column, as in I(f == \"barn\")"
            }
            _ => "",
        };
        self.fault(&format!("expected {wanted}{hint}"))
    }

    fn end(&self) -> Result<()> {
        match self.peek() {
            Kind::End => Ok(()),
            Kind::Symbol(')') => Err(self.fault("this bracket was never opened")),
            _ => Err(self.unexpected("+, -, * or : between terms")),
        }
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            return Err(self.fault(&format!("the nesting is over {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let inner = read(self)?;
        self.depth -= 1;
        Ok(inner)
    }

    /// What follows an opening bracket, with the closing one.
    fn bracketed<T>(&mut self, read: fn(&mut Self) -> Result<T>) -> Result<T> {
        let inner = self.nested(read)?;
        if self.take(')') { Ok(inner) } else { Err(self.unexpected("a closing bracket")) }
    }

    fn sum(&mut self) -> Result<Node> {
        let mut parts = Vec::new();
        let mut sign = Some(self.take_any(&['+', '-']).unwrap_or('+'));
        while let Some(symbol) = sign {
            // R users write `+ -1`.
            let added = symbol == '+' && !self.take('-');
            match *self.peek() {
                Kind::Number(value) if self.depth == 0 && (value == 0.0 || value == 1.0) => {
                    self.intercept = added == (value == 1.0);
                    self.next += 1;
                }
                _ => parts.push((added, self.crossing()?)),
            }
            sign = self.take_any(&['+', '-']);
        }
        Ok(Node::Sum(parts))
    }

    fn crossing(&mut self) -> Result<Node> {
        self.list('*', Self::interaction).map(Node::Cross)
    }

    fn interaction(&mut self) -> Result<Node> {
        self.list(':', Self::operand).map(Node::Interact)
    }

    fn list(&mut self, separator: char, read: fn(&mut Self) -> Result<Node>) -> Result<Vec<Node>> {
        let mut nodes = vec![read(self)?];
        while self.take(separator) {
            nodes.push(read(self)?);
        }
        Ok(nodes)
    }

    fn operand(&mut self) -> Result<Node> {
        let node = if self.take('(') {
            self.bracketed(Self::sum)?
        } else if self.take('.') {
            Node::Rest
        } else {
            Node::Variable(self.variable()?)
        };
        if !self.at('^') {
            return Ok(node);
        }
        let mut named = Vec::new();
        // R takes a^2 for a, in silence, which is never what was meant.
        if !node.collect_variables(&mut named) && named.len() < 2 {
            return Err(self.fault("^ crosses the terms of a sum; write a power as I(a^2)"));
        }
        self.next += 1;
        match *self.peek() {
            Kind::Number(order) if order >= 1.0 && order.fract() == 0.0 => {
                self.next += 1;
                Ok(Node::Power(Box::new(node), order as usize))
            }
            _ => Err(self.unexpected("a whole number, the highest order of the interactions")),
        }
    }

    fn variable(&mut self) -> Result<Variable> {
        let first = self.next;
        let is_factor = match self.peek() {
            Kind::Name(_) => self.at_call() && matches!(self.tokens[first].text, "C" | "factor"),
            Kind::Number(_) => {
                return Err(self.fault(
                    "a number is not a term: `- 1` at the top level drops the intercept, \
                     arithmetic goes inside I(...), and a column of this name needs backticks",
                ));
            }
            _ => return Err(self.unexpected("a column's name")),
        };
        let mut factor = None;
        let mut curve = None;
        if is_factor {
            self.next += 2;
            factor = Some(self.bracketed(Self::factor)?);
        } else if self.at_call() && self.tokens[first].text == "s" {
            self.next += 2;
            curve = Some(self.bracketed(Self::curve)?);
        } else {
            self.value()?;
        }
        let Draft { columns, readings, steps, date_order, options } = std::mem::take(&mut self.draft);
        if columns.is_empty() {
            return Err(fault(self.text, self.tokens[first].start, "this term uses no column"));
        }
        let shown = if is_factor { first + 2..self.next - 1 } else { first..self.next };
        let shown = shown.filter(|position| !options.iter().any(|option| option.contains(position)));
        let label = shown.map(|position| match &self.tokens[position] {
            Token { kind: Kind::Name(name), .. } => name.as_str(),
            token => token.text,
        });
        Ok(Variable {
            source: self.tokens[first..self.next].iter().map(|token| token.text).collect(),
            label: label.collect(),
            factor,
            curve,
            columns,
            readings,
            steps,
            date_order,
        })
    }

    /// What stands inside `C( )`.
    fn factor(&mut self) -> Result<FactorOptions> {
        self.expression()?;
        let mut options = FactorOptions::default();
        for (key, value, at) in self.options(&["base", "pool"], "C(f, base=\"house\", pool=30)")? {
            if key == "base" {
                options.base = Some(value);
            } else {
                let problem = "`pool` is the number of rows that a level needs to stand alone, such as 30";
                options.pool = value.parse().map_err(|_| fault(self.text, at, problem))?;
            }
        }
        Ok(options)
    }

    /// What stands inside `s( )`. Gives the number of functions.
    fn curve(&mut self) -> Result<usize> {
        self.expression()?;
        if !self.take(',') {
            return Ok(USUAL_FUNCTIONS);
        }
        match *self.peek() {
Kind::Number(count) if count.fract() == 0.0 && (LEAST_FUNCTIONS..=MOST_FUNCTIONS).contains(&(count as usize)) => {
self.draft.options.push(self.next - 1..self.next + 1);
self.next += 1;
Ok(count as usize)
}
_ => Err(self.fault(&format!(
                "a curve is of one variable, and may be given its number of functions, from {LEAST_FUNCTIONS} to \
                 {MOST_FUNCTIONS}, as in s(age, 10)"
))),
}
    }

    /// Any number of `, key=value`, each with the byte at which its value starts.
    fn options(
        &mut self,
        keys: &[&'static str],
        example: &str,
    ) -> Result<Vec<(&'static str, String, usize)>> {
        let first = self.next;
        let mut options: Vec<(&str, String, usize)> = Vec::new();
        while self.take(',') {
            let is_next = |key: &&&str| **key == self.tokens[self.next].text;
            let Some(&key) = keys.iter().find(is_next).filter(|_| self.after(1) == &Kind::Symbol('=')) else {
                return Err(self.fault(&format!("expected an option, as in {example}")));
            };
            if options.iter().any(|option| option.0 == key) {
                return Err(self.fault(&format!("`{key}` is given twice")));
            }
            self.next += 2;
            let at = self.tokens[self.next].start;
            let sign = if self.take('-') { "-" } else { "" };
            let value = match self.peek() {
                Kind::Name(text) | Kind::Text(text) => text.as_str(),
                Kind::Number(_) => self.tokens[self.next].text,
                _ => return Err(self.fault(&format!("expected the value of `{key}`, as in {example}"))),
            };
            options.push((key, format!("{sign}{value}"), at));
            self.next += 1;
        }
        self.draft.options.push(first..self.next);
        Ok(options)
    }

    /// Whether the next token, a name, is followed by an opening bracket.
    fn at_call(&self) -> bool {
        self.tokens[self.next + 1].kind == Kind::Symbol('(')
    }

    /// `&` binds tighter than `|`, and a comparison tighter than both.
    fn expression(&mut self) -> Result<()> {
        self.chain(&['|'], |parser| parser.chain(&['&'], Self::comparison))
    }

    fn comparison(&mut self) -> Result<()> {
        if let (Kind::Name(name), &Kind::Relation(relation), Kind::Text(text)) =
            (self.peek(), self.after(1), self.after(2))
        {
            return self.compare_with_text(name.clone(), relation, text.clone());
        }
        self.arithmetic()?;
        if let Kind::Relation(relation) = *self.peek() {
            self.next += 1;
            self.arithmetic()?;
            self.draft.steps.push(Step::Compare(relation));
        }
        Ok(())
    }

    /// Compares a column with a class or, by order, with a date.
    fn compare_with_text(&mut self, name: String, relation: Relation, text: String) -> Result<()> {
        self.next += 2;
        let (reading, other) = match (relation, dates::parse(&text)) {
            (Relation::Equal | Relation::Unequal, _) => (Reading::Is(text), 1.0),
            (_, Some(days)) => (Reading::Days, days),
            (_, None) => {
                return Err(
                    self.fault("classes are compared with == or !=, and a date is written as 2015-04-23")
                );
            }
        };
        self.draft.read(name, reading);
        self.draft.steps.extend([Step::Number(other), Step::Compare(relation)]);
        self.next += 1;
        Ok(())
    }

    /// What stands inside `days( )` or `years( )`.
    fn date(&mut self) -> Result<()> {
        match self.peek().clone() {
            Kind::Name(name) if !self.at_call() => self.draft.read(name, Reading::Days),
            Kind::Text(text) if let Some(days) = dates::parse(&text) => {
                self.draft.steps.push(Step::Number(days))
            }
            _ => return Err(self.fault("expected a column of dates, or a date such as \"2015-04-23\"")),
        }
        self.next += 1;
        for (_, value, at) in self.options(&["order"], "days(date, order=dmy)")? {
            let order = value.parse().map_err(|error: Error| fault(self.text, at, &error.to_string()))?;
            if self.draft.date_order.replace(order).is_some_and(|earlier| earlier != order) {
                return Err(fault(self.text, at, "the dates of one term have one order"));
            }
        }
        Ok(())
    }

    fn arithmetic(&mut self) -> Result<()> {
        self.chain(&['+', '-'], |parser| parser.chain(&['*', '/'], Self::signed))
    }

    fn chain(&mut self, operators: &[char], read: fn(&mut Self) -> Result<()>) -> Result<()> {
        read(self)?;
        while let Some(operator) = self.take_any(operators) {
            read(self)?;
            self.draft.steps.push(Step::Operator(operator));
        }
        Ok(())
    }

    /// A power binds tighter than a sign, and groups from the right.
    fn signed(&mut self) -> Result<()> {
        if let Some(sign) = self.take_any(&['+', '-']) {
            self.nested(Self::signed)?;
            self.draft.steps.extend((sign == '-').then_some(Step::Negate));
            return Ok(());
        }
        self.value()?;
        if self.take('^') {
            self.nested(Self::signed)?;
            self.draft.steps.push(Step::Operator('^'));
        }
        Ok(())
    }

    fn value(&mut self) -> Result<()> {
        if self.take('(') {
            return self.bracketed(Self::expression);
        }
        match self.peek().clone() {
            Kind::Name(name) if self.at_call() => return self.call(&name),
            Kind::Name(name) => self.draft.read(name, Reading::Number),
            Kind::Number(value) if value.is_finite() => self.draft.steps.push(Step::Number(value)),
            _ => return Err(self.unexpected("a column's name or a finite number")),
        }
        self.next += 1;
        Ok(())
    }

    fn call(&mut self, name: &str) -> Result<()> {
        if matches!(name, "days" | "years") {
            self.next += 2;
            self.bracketed(Self::date)?;
            self.draft.steps.extend((name == "years").then_some(Step::Call(Function::Year)));
            return Ok(());
        }
        let Some(function) = Function::named(name) else {
            return Err(self.fault(&format!(
                "`{name}` is not a function here; there are log, log2, log10, log1p, exp, sqrt, abs, \
                 floor, days, years and I, and C or s round a whole term"
            )));
        };
        self.next += 2;
        self.bracketed(Self::expression)?;
        self.draft.steps.push(Step::Call(function));
        Ok(())
    }
}
