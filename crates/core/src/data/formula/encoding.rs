//! A formula bound to the columns and factor levels of the data that it was fitted to.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use super::factor::{Labels, Levels};
use super::levels::Census;
use super::spline::Spline;
use super::terms::{Expansion, Term, expand};
use super::variable::{FactorOptions, OVERFLOW, Reading, Variable};
use super::{Formula, MAX_TERMS};
use crate::data::dates::DateOrder;
use crate::data::{Table, find_name};
use crate::error::{Error, Result};
use crate::notes::DataWarning;

const INTERCEPT: &str = "Intercept";

/// One variable within one term of the formula.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Part {
    pub variable: Variable,
    /// `None` for a number.
    pub levels: Option<Levels>,
    /// Whether the first level goes without a column.
    has_base: bool,
    /// The functions of a curve, once the data have settled them.
    pub spline: Option<Spline>,
}

impl Part {
    fn names(&self) -> Vec<String> {
        let label = &self.variable.label;
        match &self.levels {
            None if self.variable.curve.is_some() => {
                (1..=self.width()).map(|function| format!("{label}[{function}]")).collect()
            }
            None => vec![label.clone()],
            Some(levels) => levels
                .names
                .iter()
                .skip(self.has_base.into())
                .map(|level| format!("{label}[{level}]"))
                .collect(),
        }
    }

    fn width(&self) -> usize {
        match (&self.levels, &self.spline) {
            (Some(levels), _) => levels.names.len().saturating_sub(self.has_base.into()),
            (None, Some(spline)) => spline.len(),
            (None, None) => self.variable.curve.unwrap_or(1),
        }
    }

    fn columns(&self, table: &Table) -> Result<Vec<Vec<f64>>> {
        Ok(match &self.levels {
            None if self.variable.curve.is_some() => self.curve_columns(table)?,
            None => vec![self.variable.numbers(table)?],
            Some(levels) => Labels::of(&self.variable, table)?.indicators(levels, self.has_base.into()),
        })
    }
}

/// A variable within a term, as text that outlives this release's way of evaluating it.
#[derive(Debug)]
pub(crate) struct Coding {
    pub variable: String,
    pub levels: Option<Vec<String>>,
    pub base: bool,
    /// The classes that the level `other` stands for.
    pub pooled: Vec<String>,
    pub date_order: Option<DateOrder>,
    pub spline: Option<Spline>,
}

/// A term of the formula that is one variable.
#[derive(Debug)]
pub(crate) struct MainEffect<'a> {
    pub label: &'a str,
    /// The table's columns that it is made of, in lower case.
    pub columns: Vec<String>,
    /// Its columns of the design.
    pub terms: Range<usize>,
    /// Whether it is a factor with a term for every level.
    pub spans_constant: bool,
}

/// All that makes the terms. Their names follow from it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Recipe {
    response: Variable,
    /// The levels that stand for 0 and 1, where a binomial response holds classes.
    outcomes: Option<Levels>,
    /// The table's columns that the predictors use.
    variables: Vec<String>,
    /// The parts of each term of the formula. The intercept is the product of no parts.
    pub products: Vec<Vec<Part>>,
}

/// Makes the same terms of any table, so that new places are coded as the fitted ones were.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Encoding {
    pub(super) recipe: Recipe,
    terms: Vec<String>,
    /// Whether nothing but their spelling put the outcomes in order.
    guessed_outcomes: bool,
}

impl Encoding {
    /// Binds a formula to a table.
    ///
    /// `.` leaves out the columns in `skip`. Factor levels come from the rows that are `usable` and
    /// have no missing value. The response may be a class.
    pub fn learn(formula: &Formula, table: &Table, skip: &[&str], usable: &[bool]) -> Result<Self> {
        Encoding::learn_weighted(formula, table, skip, usable, None)
    }

    /// As [`Encoding::learn`], where the rows whose case weight is 0 have no say in the curves' knots.
    pub fn learn_weighted(
        formula: &Formula,
        table: &Table,
        skip: &[&str],
        usable: &[bool],
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        let (census, mut counted) = Encoding::census(formula, table, skip, usable)?;
        counted
            .iter_mut()
            .zip(weights.unwrap_or_default())
            .for_each(|(counts, &weight)| *counts &= weight > 0.0);
        Encoding::of_pieces(formula, table, skip, &census)?.with_splines(table, &counted)
    }

    /// What [`Encoding::learn`] finds in one piece of a table, and which of its rows are complete.
    pub fn census(
        formula: &Formula,
        table: &Table,
        skip: &[&str],
        usable: &[bool],
    ) -> Result<(Census, Vec<bool>)> {
        Census::take(&expand_for(formula, table, skip)?, table, usable)
    }

    /// As [`Encoding::learn`], from the census of all pieces. Only the names of `table` are read,
    /// so curves get no splines.
    pub fn of_pieces(formula: &Formula, table: &Table, skip: &[&str], census: &Census) -> Result<Self> {
        let resolve = |name: &str| table.column(name).map(|column| column.name.clone());
        let mut expansion = expand_for(formula, table, skip)?;
        census.settle_dates(&mut expansion.variables);
        let levels_of = |(v, variable)| if v == 0 { Ok(None) } else { census.levels(v, variable) };
        let levels = expansion.variables.iter().enumerate().map(levels_of).collect::<Result<Vec<_>>>()?;
        let response = expansion.variables[0].clone();
        let (outcomes, is_sure) =
            if formula.binary { census.outcomes(&response)?.unzip() } else { (None, None) };

        let mut terms = expansion.terms;
        if formula.intercept {
            terms.insert(0, Term::new());
        }
        let mut products = Vec::new();
        let mut variables = Vec::new();
        for (position, term) in terms.iter().enumerate() {
            let part = |&v: &usize| Part {
                variable: expansion.variables[v].clone(),
                levels: levels[v].clone(),
                has_base: levels[v].is_some() && spans_margin(&terms[..position], term, v, &levels),
                spline: None,
            };
            products.push(term.iter().map(part).collect());
            for name in term.iter().flat_map(|&v| &expansion.variables[v].columns) {
                let name = resolve(name)?;
                if !variables.contains(&name) {
                    variables.push(name);
                }
            }
        }
        let encoding = Recipe { response, outcomes, variables, products }.try_into()?;
        Ok(Encoding { guessed_outcomes: is_sure == Some(false), ..encoding })
    }

    /// The response, and the parts of each term of the formula.
    pub fn codings(&self) -> (String, Vec<Vec<Coding>>) {
        let coding = |part: &Part| Coding {
            variable: part.variable.source.clone(),
            levels: part.levels.as_ref().map(|levels| levels.names.clone()),
            base: part.has_base,
            pooled: part.levels.as_ref().map(|levels| levels.pooled.clone()).unwrap_or_default(),
            date_order: part.variable.date_order,
            spline: part.spline.clone(),
        };
        let products = self.recipe.products.iter().map(|parts| parts.iter().map(coding).collect());
        (self.recipe.response.source.clone(), products.collect())
    }

    /// Undoes [`Encoding::codings`], given the [`Encoding::variables`].
    pub fn from_codings(response: &str, variables: Vec<String>, products: Vec<Vec<Coding>>) -> Result<Self> {
        let part = |Coding { variable, levels, base, pooled, date_order, spline }| {
            let variable = Variable { date_order, ..variable.try_into()? };
            if variable.curve.is_some() != spline.is_some() {
                return Err(Error::Data(format!("`{}` does not go with its knots", variable.label)));
            }
            Ok(Part {
                variable,
                levels: levels.map(|names| Levels { names, pooled }),
                has_base: base,
                spline,
            })
        };
        let products =
            products.into_iter().map(|parts| parts.into_iter().map(part).collect()).collect::<Result<_>>()?;
        Recipe { response: response.to_owned().try_into()?, outcomes: None, variables, products }.try_into()
    }

    /// The encoding of another recipe for the same response.
    pub(super) fn with_recipe(self, recipe: Recipe) -> Result<Self> {
        Ok(Encoding { guessed_outcomes: self.guessed_outcomes, ..recipe.try_into()? })
    }

    /// The same encoding of a response whose two levels stand for 0 and 1.
    pub fn with_outcomes(mut self, outcomes: Option<[String; 2]>) -> Self {
        self.recipe.outcomes = outcomes.map(|names| Levels { names: names.into(), pooled: Vec::new() });
        self
    }

    /// The levels that stand for 0 and 1, where a binomial response holds classes.
    pub fn outcomes(&self) -> Option<[String; 2]> {
        self.recipe.outcomes.as_ref()?.names.clone().try_into().ok()
    }

    /// Says which outcome counts as 1, where the user may have meant the other.
    pub fn outcome_warning(&self) -> Option<DataWarning> {
        let [failure, success] = self.outcomes().filter(|_| self.guessed_outcomes)?;
        Some(DataWarning::GuessedSuccess { response: self.response().to_owned(), failure, success })
    }

    /// The columns whose cells a formula takes as numbers in a table, or in a piece of one.
    pub fn measured_in(formula: &Formula, table: &Table, skip: &[&str]) -> Result<Vec<String>> {
        let Expansion { variables, terms } = expand_for(formula, table, skip)?;
        let used: BTreeSet<usize> = terms.into_iter().flatten().chain([0]).collect();
        let mut columns = Vec::new();
        for variable in used.into_iter().map(|v| &variables[v]) {
            if !variable.is_factor(table)? {
                columns.extend(variable.columns_read_as(Reading::Number).map(str::to_owned));
            }
        }
        Ok(columns)
    }

    /// The terms of the formula that are one variable.
    pub fn main_effects(&self) -> Vec<MainEffect<'_>> {
        let products = self.recipe.products.iter().zip(self.groups());
        let singles =
            products.filter(|(parts, _)| parts.len() == 1).map(|(parts, group)| (&parts[0], group.1));
        singles
            .map(|(Part { variable, levels, has_base, .. }, terms)| MainEffect {
                label: &variable.label,
                columns: variable.columns.iter().map(|name| name.to_lowercase()).collect(),
                terms,
                spans_constant: levels.is_some() && !has_base,
            })
            .collect()
    }

    /// For each row, a factor's class there that the fitted data did not have, written as a term is.
    pub fn unseen_levels(&self, table: &Table) -> Result<Vec<Option<String>>> {
        let mut unseen = vec![None; table.rows()];
        for Part { variable, levels, .. } in self.recipe.products.iter().flatten() {
            let Some(levels) = levels else { continue };
            for (row, class) in Labels::of(variable, table)?.strangers(levels) {
                unseen[row] = Some(format!("{}[{class}]", variable.label));
            }
        }
        Ok(unseen)
    }

    /// The response as written, without spaces or backticks.
    pub fn response(&self) -> &str {
        &self.recipe.response.label
    }

    /// The name of each column of the design, `Intercept` first.
    pub fn terms(&self) -> &[String] {
        &self.terms
    }

    pub fn has_intercept(&self) -> bool {
        self.recipe.products.first().is_some_and(Vec::is_empty)
    }

    /// The table's columns that the predictors are made of.
    pub fn variables(&self) -> Vec<String> {
        self.recipe.variables.clone()
    }

    /// Each term of the formula, `Intercept` too, and its columns of the design. A factor is one group,
    /// and so is a curve.
    pub fn groups(&self) -> Vec<(String, Range<usize>)> {
        let mut end = 0;
        let group = |parts: &Vec<Part>| {
            let start = end;
            end += width(parts);
            (label(parts), start..end)
        };
        self.recipe.products.iter().map(group).collect()
    }

    /// Whether a group may join those that are `entered`. A product with a factor is coded against the
    /// terms that it is made of, so it must wait for them, as a curve does for its straight line.
    pub fn may_enter(&self, group: usize, entered: &[usize]) -> bool {
        let products = &self.recipe.products;
        let parts = &self.recipe.products[group];
        let is_part = |part: &Part| parts.iter().any(|own| own.variable == part.variable);
        let mut margins = (0..group).filter(|&other| products[other].iter().all(is_part));
        let is_line = |other: &usize| matches!((&parts[..], &products[*other][..]), ([own], [line]) if own.bends_about(line));
        !entered.contains(&group)
            && (0..group).filter(is_line).all(|line| entered.contains(&line))
            && (parts.iter().all(|part| !part.has_base) || margins.all(|margin| entered.contains(&margin)))
    }

    /// The formula and the encoding of some groups, among them the intercept and in their first order.
    pub fn keep(&self, groups: &[usize]) -> Result<(Formula, Encoding)> {
        let Recipe { response, outcomes, variables, products } = &self.recipe;
        let kept = products.iter().enumerate().filter(|product| groups.contains(&product.0));
        let products: Vec<Vec<Part>> = kept.map(|product| product.1.clone()).collect();
        let source =
            |parts: &Vec<Part>| Vec::from_iter(parts.iter().map(|part| &part.variable.source[..])).join(":");
        let terms = Vec::from_iter(products.iter().skip(1).map(source)).join(" + ");
        let formula = format!("{} ~ {}", response.source, if terms.is_empty() { "1" } else { &terms });
        let names: Vec<&str> = variables.iter().map(String::as_str).collect();
        let columns = products.iter().flatten().flat_map(|part| &part.variable.columns);
        let used = columns.map(|name| find_name(&names, name)).collect::<Result<BTreeSet<usize>>>()?;
        let variables = used.into_iter().map(|position| variables[position].clone()).collect();
        Ok((
            formula.parse()?,
            Recipe { response: response.clone(), outcomes: outcomes.clone(), variables, products }
                .try_into()?,
        ))
    }

    /// The response in every row; NaN where it is missing.
    pub fn response_values(&self, table: &Table) -> Result<Vec<f64>> {
        if let Some(outcomes) = &self.recipe.outcomes {
            let labels = Labels::of(&self.recipe.response, table)?;
            let codes = labels.indicators(outcomes, 1).remove(0);
            // A third class lies in a row that is left out anyway, which is not also counted as missing.
            let code = |(row, code): (usize, f64)| if labels.is_present(row) { code.max(0.0) } else { code };
            return Ok(codes.into_iter().enumerate().map(code).collect());
        }
        if self.recipe.response.is_factor(table)? {
            let name = self.response();
            return Err(Error::Data(format!(
                "the response `{name}` holds classes, and this model needs numbers; for two classes use the \
                 binomial family without trials, and for more use discriminant analysis"
            )));
        }
        self.recipe.response.numbers(table)
    }

    /// The response's sorted classes among the `chosen` rows, and each row's position among them;
    /// NaN where it is missing.
    pub fn response_classes(&self, table: &Table, chosen: &[bool]) -> Result<(Vec<String>, Vec<f64>)> {
        if self.recipe.response.factor.as_ref().is_some_and(|options| *options != FactorOptions::default()) {
            return Err(Error::Setting(
                "discriminant analysis treats all classes alike, so its response takes no `base` or `pool`"
                    .into(),
            ));
        }
        let labels = Labels::of(&self.recipe.response, table)?;
        let classes = labels.levels(chosen);
        let codes = labels.codes(&classes);
        Ok((classes, codes))
    }

    /// A column over all rows for each term; NaN where a value is missing or a level is new.
    pub fn predictors(&self, table: &Table) -> Result<Vec<Vec<f64>>> {
        let mut design = Vec::with_capacity(self.terms.len());
        for parts in &self.recipe.products {
            let Some((first, others)) = parts.split_first() else {
                design.push(vec![1.0; table.rows()]);
                continue;
            };
            let mut columns = first.columns(table)?;
            for part in others {
                columns = pairs(&columns, &part.columns(table)?, |a, b| {
                    a.iter().zip(b).map(|(a, b)| a * b).collect()
                });
                if let Some(row) =
                    columns.iter().find_map(|column| column.iter().position(|v| v.is_infinite()))
                {
                    let value = part.columns(table)?.iter().map(|column| column[row]).sum::<f64>();
                    let problem = format!("there `{}` {OVERFLOW}", label(parts));
                    return Err(Error::cell(&part.variable.label, row, format!("{:e}", value), &problem));
                }
            }
            design.extend(columns);
        }
        Ok(design)
    }
}

fn expand_for(formula: &Formula, table: &Table, skip: &[&str]) -> Result<Expansion> {
    let resolve = |name: &str| table.column(name).map(|column| column.name.clone());
    let mut taken = formula.response.columns.iter().map(|name| resolve(name)).collect::<Result<Vec<_>>>()?;
    taken.extend(skip.iter().filter_map(|name| resolve(name).ok()));
    let free = table.variables().filter(|column| !taken.contains(&column.name));
    let rest: Vec<&str> = free.map(|column| column.name.as_str()).collect();
    expand(formula, &rest, &resolve)
}

/// Whether earlier terms span `term` without `factor`, which then needs a base level.
///
/// This is the rule of Chambers and Hastie (1992) that R follows, except that a numeric variable
/// does not span a constant: R drops a column from `x:f` in `x:z + x:f`, and so fits another model.
fn spans_margin(earlier: &[Term], term: &Term, factor: usize, levels: &[Option<Levels>]) -> bool {
    earlier.iter().any(|other| {
        term.iter().all(|v| *v == factor || other.contains(v))
            && other.iter().all(|v| levels[*v].is_some() || term.contains(v))
    })
}

/// Every pair, with the first member varying fastest, as in R.
fn pairs<T>(first: &[T], second: &[T], join: impl Fn(&T, &T) -> T) -> Vec<T> {
    let join = &join;
    second.iter().flat_map(|b| first.iter().map(move |a| join(a, b))).collect()
}

fn width(parts: &[Part]) -> usize {
    parts.iter().map(Part::width).fold(1, usize::saturating_mul)
}

fn label(parts: &[Part]) -> String {
    let labels: Vec<&str> = parts.iter().map(|part| part.variable.label.as_str()).collect();
    if labels.is_empty() { INTERCEPT.to_owned() } else { labels.join(":") }
}

impl TryFrom<Recipe> for Encoding {
    type Error = Error;

    fn try_from(recipe: Recipe) -> Result<Self> {
        let total = recipe.products.iter().map(|parts| width(parts)).fold(0, usize::saturating_add);
        let widest = recipe.products.iter().max_by_key(|parts| width(parts));
        if let Some(widest) = widest.filter(|_| total > MAX_TERMS) {
            return Err(Error::Data(format!(
                "the model would have {total} terms, and {MAX_TERMS} is the most; `{}` alone makes {}: \
                 pool its rare classes, or leave it out if it is an identifier",
                label(widest),
                width(widest)
            )));
        }
        let names = |parts: &Vec<Part>| {
            let all = parts.iter().map(Part::names).reduce(|a, b| pairs(&a, &b, |a, b| format!("{a}:{b}")));
            all.unwrap_or_else(|| vec![INTERCEPT.to_owned()])
        };
        let terms: Vec<String> = recipe.products.iter().flat_map(names).collect();
        let mut seen = HashSet::new();
        if let Some(name) = terms.iter().find(|name| !seen.insert(*name)) {
            return Err(Error::Data(format!(
                "two terms would be named `{name}`; drop one or rename its column"
            )));
        }
        Ok(Encoding { recipe, terms, guessed_outcomes: false })
    }
}
