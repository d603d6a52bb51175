//! The response of a generalised model: checking it, and what is kept with it.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::distribution::{Case, Distribution};
use super::{Family, Likelihood};
use crate::data::Table;
use crate::error::{Error, Result};

/// The family of a design, and its response as observed, in tree order. Local scoring puts working
/// values in place of the design's own response and weights.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct FamilyResponse {
    pub likelihood: Likelihood,
    /// 1/θ of the negative binomial, and otherwise 0.
    pub alpha: f64,
    pub cases: Vec<Case>,
}

/// A column's name and numbers.
type Named<'a> = (&'a str, Cow<'a, [f64]>);

fn read<'a>(table: &'a Table, name: &str) -> Result<Named<'a>> {
    let column = table.column(name)?;
    Ok((&column.name, column.numbers()?))
}

impl Likelihood {
    /// The names and numbers of the [`Likelihood::columns`].
    pub(crate) fn read<'a>(&self, table: &'a Table) -> Result<Vec<Named<'a>>> {
        self.columns().map(|name| read(table, name)).collect()
    }

    /// The whole offset and the trials of each row of a table; NaN where they are missing.
    pub(crate) fn offsets_and_trials(&self, table: &Table) -> Result<[Vec<f64>; 2]> {
        let checked = |name: &Option<String>, default: f64, is_wrong: &dyn Fn(f64) -> bool, problem: &str| {
            let Some((name, values)) = name.as_deref().map(|name| read(table, name)).transpose()? else {
                return Ok(vec![default; table.rows()]);
            };
            match values.iter().position(|&value| is_wrong(value)) {
                Some(row) => Err(Error::cell(name, row, values[row], problem)),
                None => Ok(values.into_owned()),
            }
        };
        let offsets = checked(
            &self.offset,
            0.0,
            &|offset| offset.abs() > 100.0,
            "an offset is on the scale of the link, where that is out of all reason; \
             give a population or an expected count as the exposure",
        )?;
        let exposures =
            checked(&self.exposure, 1.0, &|exposure| exposure <= 0.0, "an exposure must be positive")?;
        let trials = checked(&self.trials, 1.0, &|trials| trials < 0.0, "trials cannot be negative")?;
        Ok([offsets.iter().zip(exposures).map(|(offset, exposure)| offset + exposure.ln()).collect(), trials])
    }

    /// Why a response cannot be, if it cannot.
    pub(crate) fn fault(&self, y: f64, trials: f64) -> Option<String> {
        let family = self.family;
        match family {
            Family::Gamma => (y <= 0.0).then(|| "a gamma response must be positive".into()),
            Family::Binomial if self.trials.is_none() => (y != 0.0 && y != 1.0).then(|| {
                "a binomial response must be 0 or 1; for a count of successes, name the column of trials"
                    .into()
            }),
            _ if y < 0.0 => Some(format!("a {family} response cannot be negative")),
            Family::Binomial => (y > trials).then(|| format!("that is more than the row's {trials} trials")),
            _ => None,
        }
    }
}

impl FamilyResponse {
    pub fn distribution(&self) -> Distribution {
        Distribution { family: self.likelihood.family, alpha: self.alpha, firth: self.likelihood.firth }
    }

    /// The outcome in which place i has the row `order[i]`.
    pub fn reordered(&self, order: &[usize]) -> FamilyResponse {
        let cases = order.iter().map(|&row| self.cases[row]).collect();
        FamilyResponse { likelihood: self.likelihood.clone(), alpha: self.alpha, cases }
    }

    /// The number of rows that count.
    pub fn counted(&self) -> usize {
        self.cases.iter().filter(|case| case.prior > 0.0).count()
    }
}
