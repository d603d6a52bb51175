//! The classes of a variable that is a factor.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap};

use super::variable::Variable;
use crate::data::{Table, Values};
use crate::error::Result;

/// The class of each row, as text.
pub(super) struct Labels<'t>(Vec<Option<Cow<'t, str>>>);

fn number(label: &str) -> Option<f64> {
    label.trim().parse().ok().filter(|value: &f64| value.is_finite())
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
        Ok(Labels(match variable.bare(table)?.map(|column| &column.values) {
            Some(Values::Text(cells)) => cells.iter().map(|cell| cell.as_deref().map(Cow::from)).collect(),
            Some(Values::Integer(cells)) => {
                cells.iter().map(|cell| cell.map(|v| v.to_string().into())).collect()
            }
            _ => {
                // Adding 0 makes one class of 0 and -0.
                let label = |value: f64| (!value.is_nan()).then(|| (value + 0.0).to_string().into());
                variable.numbers(table)?.into_iter().map(label).collect()
            }
        }))
    }

    pub fn is_present(&self, row: usize) -> bool {
        self.0[row].is_some()
    }

    /// The classes among the chosen rows, [`sorted`].
    pub fn levels(&self, chosen: &[bool]) -> Vec<String> {
        let labels = self.0.iter().zip(chosen).filter(|(_, chosen)| **chosen);
        sorted(labels.filter_map(|(label, _)| label.as_deref()))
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
        let positions: HashMap<&str, usize> = levels.iter().map(String::as_str).zip(0..).collect();
        // One file may hold as the text 07 what another holds as the number 7.
        let by_value = |label: &str| {
            let value = number(label).filter(|value| value.abs() < 1e15)?;
            levels.iter().position(|level| number(level) == Some(value))
        };
        let code = |label: &str| positions.get(label).copied().or_else(|| by_value(label));
        self.0.iter().map(|label| label.as_deref().and_then(code)).collect()
    }

    /// The rows whose class is not among the levels, each with that class.
    pub fn strangers(&self, levels: &[String]) -> impl Iterator<Item = (usize, &str)> {
        let rows = self.0.iter().zip(self.positions(levels)).enumerate();
        rows.filter_map(|(row, (label, code))| Some((row, label.as_deref().filter(|_| code.is_none())?)))
    }

    /// A column of 0 and 1 for each level from `first` on; NaN where the class is not a level.
    pub fn indicators(&self, levels: &[String], first: usize) -> Vec<Vec<f64>> {
        let codes = self.positions(levels);
        let column = |level: usize| {
            codes.iter().map(|code| code.map_or(f64::NAN, |code| f64::from(code == level))).collect()
        };
        (first..levels.len()).map(column).collect()
    }
}
