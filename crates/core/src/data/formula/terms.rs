//! From the operators of a formula to its list of terms.

use std::collections::HashSet;

use super::variable::Variable;
use super::{Formula, MAX_TERMS};
use crate::error::{Error, Result};

/// The right-hand side as written.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Node {
    Variable(Variable),
    /// `.`
    Rest,
    /// Parts that are added (true) or taken away, from left to right.
    Sum(Vec<(bool, Node)>),
    /// `a*b`
    Cross(Vec<Node>),
    /// `a:b`
    Interact(Vec<Node>),
    /// `(a + b + c)^2`
    Power(Box<Node>, usize),
}

impl Node {
    /// Appends the variables that are named, and tells whether `.` occurs.
    pub fn collect_variables<'a>(&'a self, found: &mut Vec<&'a Variable>) -> bool {
        let children: Vec<&Node> = match self {
            Node::Rest => return true,
            Node::Variable(variable) => {
                found.push(variable);
                return false;
            }
            Node::Sum(parts) => parts.iter().map(|(_, node)| node).collect(),
            Node::Cross(nodes) | Node::Interact(nodes) => nodes.iter().collect(),
            Node::Power(node, _) => vec![node],
        };
        children.into_iter().fold(false, |rest, node| rest | node.collect_variables(found))
    }
}

/// The variables that are multiplied, as positions in [`Expansion::variables`], in written order.
pub(super) type Term = Vec<usize>;

pub(super) struct Expansion {
    /// The response first. A variable that is in no term may be among them.
    pub variables: Vec<Variable>,
    /// Main effects first, then pairs and so on, as in R, and last the curves. The intercept is not one of them.
    pub terms: Vec<Term>,
}

/// Lists the terms. `rest` is what `.` stands for; `resolve` gives a column's own spelling.
pub(super) fn expand(
    formula: &Formula,
    rest: &[&str],
    resolve: &dyn Fn(&str) -> Result<String>,
) -> Result<Expansion> {
    let mut expander = Expander { rest, resolve, variables: Vec::new(), spellings: Vec::new() };
    let response = expander.position(&formula.response)?;
    let mut terms = expander.terms(&formula.predictors)?.list;
    let curve_in = |term: &Term| term.iter().map(|&v| &expander.variables[v]).find(|it| it.curve.is_some());
    terms.sort_by_key(|term| (curve_in(term).is_some(), term.len()));
    if let Some(curve) = terms.iter().filter(|term| term.len() > 1).find_map(curve_in) {
        return Err(Error::Setting(format!(
            "`{0}` is one curve for all the rows, so it cannot be part of a product; keep `{0}` by itself, and \
             multiply `{1}` instead",
            curve.label,
            curve.argument()
        )));
    }
    if terms.iter().any(|term| term.contains(&response)) {
        let label = &formula.response.label;
        return Err(Error::Setting(format!("the formula has `{label}` as both response and predictor")));
    }
    if terms.is_empty() && !formula.intercept {
        return Err(Error::Setting("the formula leaves no term, not even the intercept".into()));
    }
    Ok(Expansion { variables: expander.variables, terms })
}

/// Terms in order of arrival, where `a:b` and `b:a` are one.
#[derive(Default, Clone)]
struct TermSet {
    list: Vec<Term>,
    keys: HashSet<Term>,
}

fn key(term: &Term) -> Term {
    let mut key = term.clone();
    key.sort_unstable();
    key
}

impl TermSet {
    /// Stops at the limit, so that a formula with 2^40 terms is refused at once.
    fn extend(&mut self, terms: impl IntoIterator<Item = Term>) -> Result<()> {
        for term in terms {
            if self.keys.insert(key(&term)) {
                self.list.push(term);
            }
            if self.list.len() > MAX_TERMS {
                return Err(Error::Setting(format!("the formula expands to over {MAX_TERMS} terms")));
            }
        }
        Ok(())
    }

    fn remove(&mut self, other: &TermSet) {
        self.list.retain(|term| !other.keys.contains(&key(term)));
        self.keys.retain(|key| !other.keys.contains(key));
    }

    fn times(&self, other: &TermSet) -> Result<TermSet> {
        let mut products = TermSet::default();
        for a in &self.list {
            let join = |b: &Term| a.iter().chain(b.iter().filter(|v| !a.contains(v))).copied().collect();
            products.extend(other.list.iter().map(join))?;
        }
        Ok(products)
    }
}

struct Expander<'a> {
    rest: &'a [&'a str],
    resolve: &'a dyn Fn(&str) -> Result<String>,
    variables: Vec<Variable>,
    /// Each variable's columns as the table spells them, so that `. - pctpov` drops `PctPov`.
    spellings: Vec<Vec<String>>,
}

impl Expander<'_> {
    fn position(&mut self, variable: &Variable) -> Result<usize> {
        let spelling =
            variable.columns.iter().map(|name| (self.resolve)(name)).collect::<Result<Vec<_>>>()?;
        let known = self
            .variables
            .iter()
            .zip(&self.spellings)
            .position(|(other, columns)| *columns == spelling && other.is_made_as(variable));
        Ok(known.unwrap_or_else(|| {
            self.variables.push(variable.clone());
            self.spellings.push(spelling);
            self.variables.len() - 1
        }))
    }

    fn terms(&mut self, node: &Node) -> Result<TermSet> {
        let mut set = TermSet::default();
        match node {
            Node::Variable(variable) => set.extend([vec![self.position(variable)?]])?,
            Node::Rest => {
                for name in self.rest {
                    set.extend([vec![self.position(&Variable::plain(name))?]])?;
                }
            }
            Node::Sum(parts) => {
                for (added, part) in parts {
                    let part = self.terms(part)?;
                    if *added { set.extend(part.list)? } else { set.remove(&part) }
                }
            }
            Node::Cross(nodes) => {
                for node in nodes {
                    let next = self.terms(node)?;
                    let products = set.times(&next)?;
                    set.extend(next.list.into_iter().chain(products.list))?;
                }
            }
            Node::Interact(nodes) => {
                set = self.terms(&nodes[0])?;
                for node in &nodes[1..] {
                    set = set.times(&self.terms(node)?)?;
                }
            }
            Node::Power(node, order) => {
                let base = self.terms(node)?;
                set = base.clone();
                for _ in 1..*order {
                    let before = set.list.len();
                    set.extend(set.times(&base)?.list)?;
                    if set.list.len() == before {
                        break;
                    }
                }
            }
        }
        Ok(set)
    }
}
