//! The grammar of formulas, by recursive descent.
//!
//! Outside a function, `+ - * : ^` combine terms. Inside one, `+ - * / ^` are arithmetic.

use super::Formula;
use super::terms::Node;
use super::token::{Kind, Token, fault, split};
use super::variable::{Function, Step, Variable};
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
    if !parser.take('~') {
        return Err(parser.unexpected("a ~ after the one response (arithmetic goes inside I(...))"));
    }
    let predictors = parser.sum()?;
    parser.end()?;
    Ok(Formula { text: text.to_owned(), response, intercept: parser.intercept, predictors })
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
    /// The columns and the steps of the variable that is being read.
    columns: Vec<String>,
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Result<Self> {
        let tokens = split(text)?;
        if let Some(token) = tokens.get(MAX_TOKENS) {
            return Err(fault(text, token.start, &format!("there are over {MAX_TOKENS} names and signs")));
        }
        Ok(Parser { text, tokens, next: 0, depth: 0, intercept: true, columns: vec![], steps: vec![] })
    }

    fn peek(&self) -> &Kind {
        &self.tokens[self.next].kind
    }

    fn at(&self, symbol: char) -> bool {
        *self.peek() == Kind::Symbol(symbol)
    }

    fn take(&mut self, symbol: char) -> bool {
        let found = self.at(symbol);
        self.next += usize::from(found);
        found
    }

    fn take_any(&mut self, symbols: [char; 2]) -> Option<char> {
        symbols.into_iter().find(|&symbol| self.take(symbol))
    }

    fn fault(&self, problem: &str) -> Error {
        fault(self.text, self.tokens[self.next].start, problem)
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let after_name = self.next > 0 && matches!(self.tokens[self.next - 1].kind, Kind::Name(_));
        let hint = match self.peek() {
            Kind::Name(_) | Kind::Number(_) if after_name => "; a name with a space needs backticks round it",
            Kind::Symbol('/') => "; write a ratio as I(a/b)",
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
        let mut sign = Some(self.take_any(['+', '-']).unwrap_or('+'));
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
            sign = self.take_any(['+', '-']);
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
        let factor = match self.peek() {
            Kind::Name(_) => self.at_call() && matches!(self.tokens[first].text, "C" | "factor"),
            Kind::Number(_) => {
                return Err(self.fault(
                    "a number is not a term: `- 1` at the top level drops the intercept, \
                     arithmetic goes inside I(...), and a column of this name needs backticks",
                ));
            }
            _ => return Err(self.unexpected("a column's name")),
        };
        if factor {
            self.next += 2;
            self.bracketed(Self::arithmetic)?;
        } else {
            self.value()?;
        }
        if self.columns.is_empty() {
            return Err(fault(self.text, self.tokens[first].start, "this term uses no column"));
        }
        let tokens = &self.tokens[first..self.next];
        let shown = if factor { &tokens[2..tokens.len() - 1] } else { tokens };
        let label = shown.iter().map(|token| match &token.kind {
            Kind::Name(name) => name.as_str(),
            _ => token.text,
        });
        Ok(Variable {
            source: tokens.iter().map(|token| token.text).collect(),
            label: label.collect(),
            factor,
            columns: std::mem::take(&mut self.columns),
            steps: std::mem::take(&mut self.steps),
        })
    }

    /// Whether the next token, a name, is followed by an opening bracket.
    fn at_call(&self) -> bool {
        self.tokens[self.next + 1].kind == Kind::Symbol('(')
    }

    fn arithmetic(&mut self) -> Result<()> {
        self.chain(['+', '-'], |parser| parser.chain(['*', '/'], Self::signed))
    }

    fn chain(&mut self, operators: [char; 2], read: fn(&mut Self) -> Result<()>) -> Result<()> {
        read(self)?;
        while let Some(operator) = self.take_any(operators) {
            read(self)?;
            self.steps.push(Step::Operator(operator));
        }
        Ok(())
    }

    /// A power binds tighter than a sign, and groups from the right.
    fn signed(&mut self) -> Result<()> {
        if let Some(sign) = self.take_any(['+', '-']) {
            self.nested(Self::signed)?;
            self.steps.extend((sign == '-').then_some(Step::Negate));
            return Ok(());
        }
        self.value()?;
        if self.take('^') {
            self.nested(Self::signed)?;
            self.steps.push(Step::Operator('^'));
        }
        Ok(())
    }

    fn value(&mut self) -> Result<()> {
        if self.take('(') {
            return self.bracketed(Self::arithmetic);
        }
        match self.peek().clone() {
            Kind::Name(name) if self.at_call() => return self.call(&name),
            Kind::Name(name) => {
                let known = self.columns.iter().position(|column| *column == name);
                self.steps.push(Step::Column(known.unwrap_or(self.columns.len())));
                self.columns.extend(known.is_none().then_some(name));
            }
            Kind::Number(value) if value.is_finite() => self.steps.push(Step::Number(value)),
            _ => return Err(self.unexpected("a column's name or a finite number")),
        }
        self.next += 1;
        Ok(())
    }

    fn call(&mut self, name: &str) -> Result<()> {
        let Some(function) = Function::named(name) else {
            return Err(self.fault(&format!(
                "`{name}` is not a function here; there are log, log2, log10, log1p, exp, sqrt, abs \
                 and I, and C round a whole term"
            )));
        };
        self.next += 2;
        self.bracketed(Self::arithmetic)?;
        self.steps.push(Step::Call(function));
        Ok(())
    }
}
