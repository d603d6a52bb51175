//! The curves of a formula: what the data settle of them, and their columns of the design.

use std::ops::Range;

use super::Formula;
use super::encoding::{Encoding, Part};
use super::spline::{Spline, different_values};
use super::variable::Variable;
use crate::data::Table;
use crate::error::{Error, Result};
use crate::words::counted;

/// The functions of `s(x)`.
pub(super) const USUAL_FUNCTIONS: usize = 6;
/// With one function a curve would be a straight line.
pub(super) const LEAST_FUNCTIONS: usize = 2;
pub(super) const MOST_FUNCTIONS: usize = 50;
/// A term is a curve's straight line if it leaves less than this share of that line's variance.
const SAME_LINE: f64 = 1e-10;

/// A term `s(x)` of a formula.
#[derive(Debug)]
pub(crate) struct CurveTerm<'a> {
    /// Its columns of the design.
    pub terms: Range<usize>,
    pub spline: &'a Spline,
    variable: &'a Variable,
}

impl CurveTerm<'_> {
    pub fn label(&self) -> &str {
        &self.variable.label
    }

    /// The label of x.
    pub fn argument(&self) -> &str {
        self.variable.argument()
    }

    /// The value of x in every row; NaN where it is missing.
    pub fn x(&self, table: &Table) -> Result<Vec<f64>> {
        self.variable.numbers(table)
    }
}

impl Formula {
    /// The same formula with a curve of a variable, as that is written.
    fn with_curve(&self, source: &str, functions: usize) -> Result<Formula> {
        format!("{self} + s({source}, {functions})").parse()
    }

    /// Whether it names a curve.
    pub(crate) fn has_curves(&self) -> bool {
        let mut variables = Vec::new();
        self.predictors.collect_variables(&mut variables);
        variables.iter().any(|variable| variable.curve.is_some())
    }
}

impl Encoding {
    /// The curves, which follow the other terms of the formula.
    pub fn curves(&self) -> Vec<CurveTerm<'_>> {
        let products = self.recipe.products.iter().zip(self.groups());
        let curves = products.filter_map(|(parts, (_, terms))| match &parts[..] {
            [Part { variable, spline: Some(spline), .. }] => Some(CurveTerm { terms, spline, variable }),
            _ => None,
        });
        curves.collect()
    }

    /// The columns of the design that belong to any curve.
    pub fn curve_terms(&self) -> Range<usize> {
        let curves = self.curves();
        let end = self.terms().len();
        curves.first().zip(curves.last()).map_or(end..end, |(first, last)| first.terms.start..last.terms.end)
    }

    /// Gives each curve its spline, from the `counted` rows.
    pub(super) fn with_splines(self, table: &Table, counted: &[bool]) -> Result<Self> {
        let mut recipe = self.recipe.clone();
        for Part { variable, spline, .. } in recipe.products.iter_mut().flatten() {
            let Some(functions) = variable.curve else { continue };
            let mut x = values(variable, table, counted)?;
            let has_line = !self.has_line_of(&x, table, counted)?;
            x.sort_unstable_by(f64::total_cmp);
            let whole =
                Spline::learn(&x, functions).ok_or_else(|| too_few_values(variable, functions, &x))?;
            *spline = Some(if has_line { whole } else { whole.without_line() });
        }
        self.with_recipe(recipe)
    }

    /// Whether some term is `x`, in any unit and from any origin.
    fn has_line_of(&self, x: &[f64], table: &Table, counted: &[bool]) -> Result<bool> {
        for (_, variable) in self.numeric_terms() {
            if is_same_line(x, &values(variable, table, counted)?) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The terms that are one number, each with its column of the design.
    fn numeric_terms(&self) -> impl Iterator<Item = (usize, &Variable)> {
        self.recipe.products.iter().zip(self.groups()).filter_map(|(parts, (_, terms))| match &parts[..] {
            [Part { variable, levels: None, .. }] if variable.curve.is_none() => {
                Some((terms.start, variable))
            }
            _ => None,
        })
    }

    /// Each term that is one number with enough different values to bend, as its column of the design, and
    /// the `formula` of this encoding with a curve of that term.
    pub fn bent_formulas(
        &self,
        formula: &Formula,
        table: &Table,
        counted: &[bool],
    ) -> Result<Vec<(usize, Formula)>> {
        let curves = self.curves().into_iter().map(|curve| values(curve.variable, table, counted));
        let curves = curves.collect::<Result<Vec<_>>>()?;
        let mut formulas = Vec::new();
        for (term, variable) in self.numeric_terms() {
            let mut x = values(variable, table, counted)?;
            if curves.iter().any(|other| is_same_line(&x, other)) {
                formulas.push((term, formula.clone()));
                continue;
            }
            x.sort_unstable_by(f64::total_cmp);
            let functions = USUAL_FUNCTIONS.min(different_values(&x).len().saturating_sub(1));
            if functions >= LEAST_FUNCTIONS {
                formulas.push((term, formula.with_curve(&variable.source, functions)?));
            }
        }
        Ok(formulas)
    }
}

impl Part {
    /// Whether this is a curve without its straight line, and `other` may be the term that stands for that.
    pub(super) fn bends_about(&self, other: &Part) -> bool {
        let is_shared = |column: &String| {
            self.variable.columns.iter().any(|own| own.to_lowercase() == column.to_lowercase())
        };
        self.spline.as_ref().is_some_and(|spline| !spline.has_line())
            && other.levels.is_none()
            && other.spline.is_none()
            && other.variable.columns.iter().any(is_shared)
    }

    /// A column for each function of a curve.
    pub(super) fn curve_columns(&self, table: &Table) -> Result<Vec<Vec<f64>>> {
        let Some(spline) = &self.spline else {
            return Err(Error::Setting(format!(
                "`{}` needs all the rows at hand for its knots",
                self.variable.label
            )));
        };
        let mut columns = vec![Vec::new(); spline.len()];
        for x in self.variable.numbers(table)? {
            columns.iter_mut().zip(spline.at(x)).for_each(|(column, value)| column.push(value));
        }
        Ok(columns)
    }
}

fn values(variable: &Variable, table: &Table, counted: &[bool]) -> Result<Vec<f64>> {
    Ok(variable.numbers(table)?.into_iter().zip(counted).filter(|row| *row.1).map(|row| row.0).collect())
}

fn is_same_line(a: &[f64], b: &[f64]) -> bool {
    let [mean_a, mean_b] = [a, b].map(|values| values.iter().sum::<f64>() / values.len() as f64);
    let length = |values: &[f64], mean: f64| values.iter().map(|it| (it - mean).powi(2)).sum::<f64>().sqrt();
    let product: f64 = a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum();
    (product / length(a, mean_a) / length(b, mean_b)).powi(2) > 1.0 - SAME_LINE
}

fn too_few_values(variable: &Variable, functions: usize, sorted: &[f64]) -> Error {
    let label = &variable.label;
    let x = variable.argument();
    let different = different_values(sorted).len();
    let found = format!("`{x}` has {} in the rows that are used", counted(different, "different value"));
    Error::Data(match different {
        0 => format!("no rows have a value for `{x}` and for every other column of the model"),
        1 => format!("`{x}` is constant (always {}); leave `{label}` out", sorted[0]),
        2 => format!("{found}, so `{label}` cannot bend; write {x} as a plain term"),
        _ if different <= functions => format!(
            "{found}, and a curve of {functions} functions needs {}; write s({x}, {}), or C({x}) for a factor",
            functions + 1,
            different - 1
        ),
        _ => format!(
            "the values of `{x}` are too unevenly spread to tell the functions of `{label}` apart; take their \
             logarithm, correct any wild one, or ask for fewer than {functions}, as in s({x}, {LEAST_FUNCTIONS})"
        ),
    })
}
