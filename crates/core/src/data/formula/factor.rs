//! The classes of a variable that is a factor.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::variable::Variable;
use crate::data::{Column, Table, Values};
use crate::error::Result;

/// The level that stands for all the rare classes.
pub(super) const POOL: &str = "other";

/// The levels of a factor.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Levels {
    /// The base first.
    pub names: Vec<String>,
    /// The rare classes, for which the level [`POOL`] stands.
    pub pooled: Vec<String>,
}

/// The class of each row, as text.
pub(super) struct Labels<'t>(Vec<Option<Cow<'t, str>>>);

fn number(label: &str) -> Option<f64> {
    label.trim().parse().ok().filter(|value: &f64| value.is_finite())
}

/// The position of a class among some levels. One file may hold as the text 07 what another holds as the
/// number 7.
pub(super) fn find_level(levels: &[String], class: &str) -> Option<usize> {
    levels.iter().position(|level| level.trim() == class.trim()).or_else(|| {
        let value = number(class).filter(|value| value.abs() < 1e15)?;
        levels.iter().position(|level| number(level) == Some(value))
    })
}

/// Distinct classes: by value if all are numbers, else by code point, so that the base level does
/// not depend on the locale.
pub(super) fn sorted<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut levels: Vec<String> = labels.collect::<BTreeSet<_>>().into_iter().map(str::to_owned).collect();
    if levels.iter().all(|level| number(level).is_some()) {
        levels.sort_by(|a, b| number(a).unwrap_or(0.0).total_cmp(&number(b).unwrap_or(0.0)));
    }
    levels
}

impl<'t> Labels<'t> {
    pub fn of(variable: &Variable, table: &'t Table) -> Result<Self> {
        match variable.bare(table)? {
            Some(column) => Labels::of_column(column),
            None => Ok(Labels::of_numbers(&variable.numbers(table)?)),
        }
    }

    pub fn of_column(column: &'t Column) -> Result<Self> {
        Ok(match &column.values {
            Values::Text(cells) => Labels(cells.iter().map(|cell| cell.as_deref().map(Cow::from)).collect()),
            Values::Integer(cells) => {
                Labels(cells.iter().map(|cell| cell.map(|v| v.to_string().into())).collect())
            }
            Values::Real(_) => Labels::of_numbers(&column.numbers()?),
        })
    }

    fn of_numbers(values: &[f64]) -> Self {
        // Adding 0 makes one class of 0 and -0.
        Labels(
            values.iter().map(|value| (!value.is_nan()).then(|| (value + 0.0).to_string().into())).collect(),
        )
    }

    pub fn is_present(&self, row: usize) -> bool {
        self.0[row].is_some()
    }

    /// The classes among the chosen rows, [`sorted`].
    pub fn levels(&self, chosen: &[bool]) -> Vec<String> {
        let labels = self.0.iter().zip(chosen).filter(|(_, chosen)| **chosen);
        sorted(labels.filter_map(|(label, _)| label.as_deref()))
    }

    /// The number of chosen rows in each class.
    pub fn counts(&self, chosen: &[bool]) -> BTreeMap<String, usize> {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        let labels = self.0.iter().zip(chosen).filter(|(_, chosen)| **chosen);
        labels
            .filter_map(|(label, _)| label.as_deref())
            .for_each(|label| *counts.entry(label).or_default() += 1);
        counts.into_iter().map(|(label, count)| (label.to_owned(), count)).collect()
    }

    /// 1 for each row of one class, 0 for the others, and NaN where the class is missing.
    pub fn matches(&self, class: &str) -> Vec<f64> {
        let rows = self.0.iter().zip(self.positions(&[class.to_owned()]));
        rows.map(|(label, code)| if label.is_some() { f64::from(code.is_some()) } else { f64::NAN }).collect()
    }

    /// Each row's position among the `levels`: NaN where its class is missing, and 0 for any other
    /// class, so that a row which is left out anyway is not also counted as missing.
    pub fn codes(&self, levels: &[String]) -> Vec<f64> {
        let positions: HashMap<&str, u32> = levels.iter().map(String::as_str).zip(0..).collect();
        let code = |label: &str| positions.get(label).copied().unwrap_or(0).into();
        self.0.iter().map(|label| label.as_deref().map_or(f64::NAN, code)).collect()
    }

    /// The position of each row's class among some levels.
    fn positions(&self, levels: &[String]) -> Vec<Option<usize>> {
        let mut known: HashMap<&str, Option<usize>> =
            levels.iter().enumerate().map(|(position, level)| (level.as_str(), Some(position))).collect();
        let mut code = |label| *known.entry(label).or_insert_with(|| find_level(levels, label));
        self.0.iter().map(|label| label.as_deref().and_then(&mut code)).collect()
    }

    /// The rows whose class the fitted data did not have, each with that class.
    pub fn strangers(&self, levels: &Levels) -> impl Iterator<Item = (usize, &str)> {
        let rows =
            self.0.iter().zip(self.positions(&[&levels.names[..], &levels.pooled].concat())).enumerate();
        rows.filter_map(|(row, (label, code))| Some((row, label.as_deref().filter(|_| code.is_none())?)))
    }

    /// A column of 0 and 1 for each level from `first` on. A class that is no level joins the pool, or
    /// without one gives NaN.
    pub fn indicators(&self, Levels { names, pooled }: &Levels, first: usize) -> Vec<Vec<f64>> {
        let pool = names.iter().position(|name| name == POOL).filter(|_| !pooled.is_empty());
        let rows = self.0.iter().zip(self.positions(names));
        let codes: Vec<Option<usize>> = rows.map(|(label, code)| label.as_ref().and(code.or(pool))).collect();
        let column = |level: usize| {
            codes.iter().map(|code| code.map_or(f64::NAN, |code| f64::from(code == level))).collect()
        };
        (first..names.len()).map(column).collect()
    }
}
