//! Panels: y = α(unit) + Σ β(place) x + e.
//!
//! The rows of a unit share a place, and so have one weight in every window. Taking the unit's means from the
//! response and the terms then removes α exactly. The hat matrix is that of the rest, plus that of the means.

use std::sync::Arc;

use super::keys::{Classes, classes};
use crate::data::{Design, ModelFrame, Places, Table};
use crate::diagnostics::{Diagnostic, Diagnostics};
use crate::engine::Points;
use crate::error::{Error, Result};
use crate::family::Likelihood;
use crate::local::LocalFits;
use crate::results::{Absorbed, Local, Quantity};
use crate::search::Criterion;
use crate::words::listed;

/// A column is constant within the units if its deviations from their means are this share of its values.
const ROUNDING: f64 = 1e-12;

/// The units of a panel, and what was taken from their rows.
#[derive(Debug)]
pub(crate) struct Panel {
    pub column: String,
    /// The name of each unit that has a row of positive weight, sorted.
    pub labels: Vec<String>,
    /// For each of those, the mean of each term and then of the response.
    pub means: Vec<f64>,
    /// For each of those, the sum of its case weights.
    pub weights: Vec<f64>,
    /// The unit of each row, in tree order; empty in a saved model.
    pub units: Vec<Option<u32>>,
}

impl Panel {
    /// Refuses the settings under which taking out the means would not remove the levels. `other` is a reason
    /// of the method's own.
    pub fn check(
        likelihood: &Likelihood,
        has_time: bool,
        learns_weights: bool,
        other: Option<String>,
    ) -> Result<()> {
        let reason = if has_time {
            Some(
                "under a weight in time the rows of a unit count unequally, so taking out its means does not \
                 remove its level; leave out one of the two, and let slopes differ by period with a term such as \
                 `x:C(year)`"
                    .into(),
            )
        } else if !likelihood.is_gaussian() {
            Some(format!(
                "the levels of a {} model act through its link, so taking out the means does not remove them; \
                 fit a gaussian model of a rate or a logarithm",
                likelihood.family
            ))
        } else if learns_weights {
            Some("robust and heteroskedastic weights would change the means that were taken out".into())
        } else {
            other
        };
        reason
            .map_or(Ok(()), |reason| Err(Error::Setting(format!("units cannot be absorbed here: {reason}"))))
    }

    /// Drops the intercept, and takes each unit's means from the response and the other terms.
    pub(super) fn absorb(frame: &mut ModelFrame, classes: &Classes, places: &Places) -> Result<()> {
        drop_intercept(frame)?;
        let ModelFrame { space, design, .. } = frame;
        let codes = Vec::from_iter(space.points.gather(&classes.codes).into_iter().map(|code| code as usize));
        require_one_place(classes, &codes, &space.points, places)?;
        let panel = Panel::of(design, classes, &codes);

        let p = design.p();
        let before = design.clone();
        for row in 0..design.n() {
            let own = [before.row(row), &[before.y[row]]].concat();
            let means = panel.units[row].map_or(&own[..], |unit| panel.means_of(unit as usize));
            design.x[row * p..][..p].iter_mut().zip(means).for_each(|(x, mean)| *x -= mean);
            design.y[row] -= means[p];
        }
        panel.require_variation(&before, design)?;
        if design.weights.is_some() { design.check_cases() } else { design.check() }
            .map_err(|error| Error::Data(format!("within the units, {error}")))?;
        design.panel = Some(Arc::new(panel));
        Ok(())
    }

    fn of(design: &Design, classes: &Classes, codes: &[usize]) -> Panel {
        let width = design.p() + 1;
        let mut weights = vec![0.0; classes.labels.len()];
        let mut sums = vec![0.0; width * weights.len()];
        for (row, &code) in codes.iter().enumerate() {
            weights[code] += design.weight(row);
            let values = design.row(row).iter().chain([&design.y[row]]);
            sums[code * width..].iter_mut().zip(values).for_each(|(sum, it)| *sum += design.weight(row) * it);
        }
        let kept = Vec::from_iter((0..weights.len()).filter(|&code| weights[code] > 0.0));
        let mean = |code: usize, j: usize| sums[code * width + j] / weights[code];
        Panel {
            column: classes.column.clone(),
            labels: kept.iter().map(|&code| classes.labels[code].clone()).collect(),
            means: kept.iter().flat_map(|&code| (0..width).map(move |j| mean(code, j))).collect(),
            weights: kept.iter().map(|&code| weights[code]).collect(),
            units: codes.iter().map(|code| kept.binary_search(code).ok().map(|unit| unit as u32)).collect(),
        }
    }

    /// Refuses a design of which the levels explain some column wholly.
    fn require_variation(&self, before: &Design, after: &Design) -> Result<()> {
        let column = &self.column;
        let needed = self.labels.len() + after.p() + 3;
        if after.cases() < needed {
            return Err(Error::Data(format!(
                "`{column}` has {} units in {} rows, which leaves too few to compare within a unit; at least \
                 {needed} rows are needed",
                self.labels.len(),
                after.cases()
            )));
        }
        let is_lost = |before: &[f64], after: &[f64]| {
            let size = before.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
            after.iter().all(|value| value.abs() <= ROUNDING * size)
        };
        if is_lost(&before.y, &after.y) {
            return Err(Error::Data(format!(
                "the response `{}` is constant within every unit of `{column}`, so there is nothing to explain",
                after.response
            )));
        }
        let lost = (0..after.p()).filter(|&term| is_lost(&before.column(term), &after.column(term)));
        match &Vec::from_iter(lost.map(|term| &after.terms[term]))[..] {
            [] => Ok(()),
            lost => Err(Error::Data(format!(
                "a term that is constant within every unit of `{column}` cannot be told from the units' levels; \
                 leave out {}",
                listed(lost)
            ))),
        }
    }

    fn means_of(&self, unit: usize) -> &[f64] {
        let width = self.means.len() / self.labels.len();
        &self.means[unit * width..][..width]
    }

    /// The mean response of a unit.
    fn level_of(&self, unit: usize) -> f64 {
        self.means_of(unit).last().copied().unwrap_or(f64::NAN)
    }

    /// The units, as results report them.
    pub fn absorbed(&self) -> Absorbed {
        Absorbed { column: self.column.clone(), units: self.labels.len() }
    }

    /// Each unit's α, at its rows.
    pub fn effects(&self, points: &Points, fits: &LocalFits) -> Local {
        let effect = |row: usize| {
            let unit = self.units[row]? as usize;
            let beta = fits.beta_in_effect(row);
            Some(self.level_of(unit) - beta.iter().zip(self.means_of(unit)).map(|(b, x)| b * x).sum::<f64>())
        };
        points.local(Quantity::Effect, |row| effect(row).unwrap_or(f64::NAN))
    }

    /// Takes each new row's unit's means from its `terms`, and gives its unit, or else what is said of it. The
    /// terms of a row without a known unit become NaN.
    pub fn centre(
        &self,
        table: &Table,
        terms: &mut [Vec<f64>],
    ) -> Result<Vec<Result<usize, Option<String>>>> {
        let Classes { labels, codes, .. } = classes(table.column(&self.column)?);
        let find = |code: &f64| {
            let label = labels.get(*code as usize).filter(|_| !code.is_nan()).ok_or(None)?;
            self.labels.binary_search(label).map_err(|_| Some(format!("{}[{label}]", self.column)))
        };
        let units = Vec::from_iter(codes.iter().map(find));
        for (term, values) in terms.iter_mut().enumerate() {
            for (value, unit) in values.iter_mut().zip(&units) {
                *value -= unit.as_ref().map_or(f64::NAN, |&unit| self.means_of(unit)[term]);
            }
        }
        Ok(units)
    }

    /// Adds to the prediction for each target the mean of its unit, and that mean's variance.
    pub fn add_levels(&self, units: impl Iterator<Item = usize>, fits: &mut LocalFits) {
        for (fit, unit) in fits.iter_mut().zip(units) {
            *fit.fitted += self.level_of(unit);
            *fit.fitted_variance += self.weights[unit].recip();
        }
    }
}

impl Design {
    /// The number of levels that were absorbed, each of which is a parameter.
    pub fn absorbed_levels(&self) -> usize {
        self.panel.as_ref().map_or(0, |panel| panel.labels.len())
    }

    /// What absorbing took from a row's response.
    pub fn level(&self, row: usize) -> f64 {
        let of_panel =
            |panel: &Arc<Panel>| panel.units[row].map_or(f64::NAN, |unit| panel.level_of(unit as usize));
        self.panel.as_ref().map_or(0.0, of_panel)
    }

    /// The part of a row's influence that comes from its unit's means.
    pub fn influence_of_level(&self, row: usize) -> f64 {
        let of_panel =
            |panel: &Arc<Panel>| Some(self.weight(row) / panel.weights[panel.units[row]? as usize]);
        self.panel.as_ref().and_then(of_panel).unwrap_or(0.0)
    }

    /// Adds the part of the units' means to the hat matrix of a fit at the rows' own places.
    pub fn count_levels(&self, mut fits: LocalFits) -> LocalFits {
        let Some(panel) = &self.panel else { return fits };
        for (row, (fit, unit)) in fits.iter_mut().zip(&panel.units).enumerate() {
            let variance = unit.map_or(0.0, |unit| panel.weights[unit as usize].recip());
            *fit.influence += self.weight(row) * variance;
            *fit.fitted_variance += variance;
            // The only row of a unit is fitted by its level, and nothing else could predict it.
            let room = 1.0 - *fit.influence;
            let residual = self.weight(row).sqrt() * (self.y[row] - *fit.fitted);
            *fit.left_out = if room < 1e-10 { 0.0 } else { residual / room };
        }
        fits
    }
}

/// The levels take the place of the intercept. Factors keep their base levels.
fn drop_intercept(frame: &mut ModelFrame) -> Result<()> {
    if !frame.design.intercept {
        return Ok(());
    } else if frame.design.p() == 1 {
        return Err(Error::Setting(
            "the units' levels replace the intercept, so the formula needs a term".into(),
        ));
    }
    let formula = frame.formula.clone();
    let mut scaling = frame.design.scaling.take();
    frame.keep(&Vec::from_iter(1..frame.encoding.groups().len()))?;
    if let Some(scaling) = &mut scaling {
        scaling.means.remove(0);
        scaling.deviations.remove(0);
    }
    frame.formula = formula;
    frame.design.scaling = scaling;
    Ok(())
}

fn require_one_place(classes: &Classes, codes: &[usize], points: &Points, places: &Places) -> Result<()> {
    let mut firsts = vec![None; classes.labels.len()];
    let by_row = points.scatter(None, |place| Some(codes[place]));
    for (row, code) in by_row.into_iter().enumerate().filter_map(|(row, code)| Some((row, code?))) {
        let first = *firsts[code].get_or_insert(row);
        if places.site(first) != places.site(row) {
            let problem =
                format!("row {} has that unit at another place, and a unit must have one", first + 1);
            return Err(Error::cell(&classes.column, row, &classes.labels[code], &problem));
        }
    }
    Ok(())
}

/// Why a search or a diagnostic does not go with absorbed units, if one does not.
pub(crate) fn panel_obstacle(criterion: Criterion, diagnostics: &Diagnostics) -> Option<String> {
    if criterion == Criterion::Cv {
        return Some(
            "a row that is left out would still count in its unit's means; search by `aicc` or `gcv`".into(),
        );
    }
    let diagnostic =
        diagnostics.list.iter().find(|it| !matches!(it, Diagnostic::Collinearity | Diagnostic::Curvature))?;
    Some(format!(
        "the diagnostic `{diagnostic}` takes the rows for independent, and those of a unit share its level"
    ))
}
