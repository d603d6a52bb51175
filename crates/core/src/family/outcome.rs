//! The response of a generalised model: checking it, and what is kept with it.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::distribution::{Case, Distribution};
use super::{Family, Likelihood};
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::places::Places;
use crate::regression::Model;
use crate::sample::Notes;
use crate::table::Table;
use crate::weighting::Weighting;
use crate::words::counted;

/// The family of a design, and its response as observed, in tree order. Local scoring puts working
/// values in place of the design's own response and weights.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub likelihood: Likelihood,
    /// 1/θ of the negative binomial, and otherwise 0.
    pub alpha: f64,
    pub(super) cases: Vec<Case>,
}

/// A column's name and numbers.
fn read<'a>(table: &'a Table, name: &str) -> Result<(&'a str, Cow<'a, [f64]>)> {
    let column = table.column(name)?;
    Ok((&column.name, column.numbers()?))
}

impl Likelihood {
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
    fn fault(&self, y: f64, trials: f64) -> Option<String> {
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

impl Model {
    /// As [`Model::weighted`], for any family.
    pub fn of_family(
        formula: &Formula,
        (table, places): (&Table, &Places),
        weighting: &Weighting,
        likelihood: &Likelihood,
        weights: Option<&str>,
    ) -> Result<(Self, Notes)> {
        let columns = likelihood.columns().map(|name| read(table, name)).collect::<Result<Vec<_>>>()?;
        let extra: Vec<(&str, &[f64])> = columns.iter().map(|(name, values)| (*name, &values[..])).collect();
        let (mut model, mut notes) = Model::weighted(formula, (table, places), weighting, &extra, weights)?;
        if likelihood.is_gaussian() {
            return Ok((model, notes));
        }
        let (points, design) = (&model.space.points, &mut model.design);
        let [offsets, trials] = likelihood.offsets_and_trials(table)?.map(|values| points.gather(&values));
        let fault = |i: usize| Some((points.row(i), design.y[i], likelihood.fault(design.y[i], trials[i])?));
        if let Some((row, y, problem)) = (0..design.n()).filter_map(fault).min_by_key(|fault| fault.0) {
            return Err(Error::cell(&design.response, row, y, &problem));
        }
        let broken = design.y.iter().filter(|y| y.fract() != 0.0).count();
        if broken > 0 && likelihood.family != Family::Gamma {
            notes.warnings.push(format!(
                "a {} response is a count, but `{}` is not a whole number in {}; standard errors are \
                 right only for counts, so give a rate as a count with its exposure or trials",
                likelihood.family,
                design.response,
                counted(broken, "row")
            ));
        }
        if trials.contains(&0.0) {
            let weight = |i: usize| if trials[i] > 0.0 { design.weight(i) } else { 0.0 };
            design.weights = Some((0..design.n()).map(weight).collect());
            design.check_cases()?;
        }
        let alpha = f64::from(likelihood.family == Family::NegativeBinomial);
        let case = |(row, (&trials, offset)): (usize, (&f64, f64))| Case {
            y: if trials > 0.0 { design.y[row] / trials } else { 0.0 },
            prior: trials * design.weight(row),
            offset,
            trials,
        };
        let cases = trials.iter().zip(offsets).enumerate().map(case).collect();
        design.outcome = Some(Outcome { likelihood: likelihood.clone(), alpha, cases });
        Ok((model, notes))
    }
}

impl Outcome {
    pub(super) fn distribution(&self) -> Distribution {
        Distribution { family: self.likelihood.family, alpha: self.alpha, firth: self.likelihood.firth }
    }

    /// The outcome in which place i has the row `order[i]`.
    pub fn reordered(&self, order: &[usize]) -> Outcome {
        let cases = order.iter().map(|&row| self.cases[row]).collect();
        Outcome { likelihood: self.likelihood.clone(), alpha: self.alpha, cases }
    }

    /// The number of rows that count.
    pub(super) fn counted(&self) -> usize {
        self.cases.iter().filter(|case| case.prior > 0.0).count()
    }
}
