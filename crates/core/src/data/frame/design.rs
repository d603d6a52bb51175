//! From a formula and a table to the numbers of a regression.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::data::formula::{Encoding, Formula};
use crate::data::sample::complete_rows;
use crate::data::{Places, Table, find_name};
use crate::engine::{Neighborhood, Space};
use crate::error::{Error, Result};
use crate::family::FamilyResponse;
use crate::local::least_squares::{Factors, Regressors};
use crate::notes::{DataWarning, Notes};
use crate::results::{Model, PerTerm, Search, Setup};
use crate::time::Panel;
use crate::weights::{BandwidthValue, Weighting};
use crate::words::listed;

/// The response and the terms, in tree order and on the scale of the fit.
#[derive(Debug, Clone)]
pub(crate) struct Design {
    pub response: String,
    pub terms: Vec<String>,
    /// Whether the first term is the intercept.
    pub intercept: bool,
    /// A number for each term, row by row.
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// The case weights, which are precisions, if they are not all 1.
    pub weights: Option<Vec<f64>>,
    /// How the columns were standardised, if they were.
    pub scaling: Option<Scaling>,
    /// The family, unless it is the Gaussian.
    pub outcome: Option<FamilyResponse>,
    /// The units whose means were taken from the response and the terms.
    pub panel: Option<Arc<Panel>>,
}

/// The mean and standard deviation of each term, and then of the response; 0 and 1 for the intercept.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub means: Vec<f64>,
    pub deviations: Vec<f64>,
}

/// A regression's usable rows.
#[derive(Debug)]
pub(crate) struct ModelFrame {
    pub formula: Formula,
    pub encoding: Encoding,
    pub space: Space,
    pub design: Design,
}

impl ModelFrame {
    /// Evaluates the formula, leaves out incomplete rows and checks that the rest can carry it. A
    /// row also needs a value in each of the `extra` columns, which `.` leaves out.
    pub fn new(
        formula: &Formula,
        (table, places): (&Table, &Places),
        weighting: &Weighting,
        extra: &[(&str, &[f64])],
    ) -> Result<(Self, Notes)> {
        ModelFrame::build(formula, (table, places), weighting, extra, None)
    }

    /// As [`ModelFrame::new`]. The case `weights` only say which rows count for the knots of curves.
    pub(super) fn build(
        formula: &Formula,
        (table, places): (&Table, &Places),
        weighting: &Weighting,
        extra: &[(&str, &[f64])],
        weights: Option<&[f64]>,
    ) -> Result<(Self, Notes)> {
        if table.rows() != places.rows() {
            return Err(Error::Data(format!(
                "the table has {} rows, but there are {} places",
                table.rows(),
                places.rows()
            )));
        }
        let extra = &places.with_keys(extra);
        let usable = |row| places.has(row) && extra.iter().all(|column| !column.1[row].is_nan());
        let usable: Vec<bool> = (0..table.rows()).map(usable).collect();
        let skip: Vec<&str> =
            places.columns().into_iter().chain(extra.iter().map(|column| column.0)).collect();
        let encoding = Encoding::learn_weighted(formula, table, &skip, &usable, weights)?;
        let y = encoding.response_values(table)?;
        let x = encoding.predictors(table)?;
        let mut columns = vec![(encoding.response(), &y[..])];
        columns.extend(encoding.terms().iter().zip(&x).map(|(name, values)| (name.as_str(), &values[..])));
        columns.extend(extra);
        let (space, mut notes) = complete_rows(places, weighting, &columns, x.len() + 3)?;
        encoding.outcome_warning().into_iter().for_each(|warning| notes.warn(warning));
        let rows = (0..space.len()).map(|place| space.points.row(place));
        let design = Design {
            response: encoding.response().to_owned(),
            terms: encoding.terms().to_vec(),
            intercept: encoding.has_intercept(),
            x: rows.flat_map(|row| x.iter().map(move |column| column[row])).collect(),
            y: space.points.gather(&y),
            weights: None,
            scaling: None,
            outcome: None,
            panel: None,
        };
        design.check()?;
        Ok((ModelFrame { formula: formula.clone(), encoding, space, design }, notes))
    }

    /// The term of this name, or all the terms of a factor. The error says what it was wanted for.
    pub fn terms_named(&self, name: &str, purpose: &str) -> Result<std::ops::Range<usize>> {
        let terms = &self.design.terms;
        let mut groups = self.encoding.groups();
        groups.retain(|(name, _)| !terms.contains(name));
        groups.extend(terms.iter().enumerate().map(|(term, name)| (name.clone(), term..term + 1)));
        let names: Vec<&str> = groups.iter().map(|group| group.0.as_str()).collect();
        let bare = name.replace([' ', '`'], "");
        let factor = bare.strip_prefix("C(").and_then(|rest| rest.strip_suffix(')')).unwrap_or(&bare);
        let found = find_name(&names, name).or_else(|_| find_name(&names, factor));
        found.map(|found| groups[found].1.clone()).map_err(|_| {
            let mut terms = terms.clone();
            terms.splice(
                self.encoding.curve_terms(),
                self.encoding.curves().iter().map(|curve| curve.label().to_owned()),
            );
            let terms = listed(&terms[..terms.len().min(30)]);
            Error::Setting(format!("there is no term `{name}` {purpose}; the terms are {terms}"))
        })
    }

    /// The formula and its terms, as results report them.
    pub fn model(&self) -> Model {
        Model {
            formula: self.formula.to_string(),
            response: self.design.response.clone(),
            terms: self.design.terms.clone(),
            outcomes: self.encoding.outcomes(),
            standardized: self.design.scaling.as_ref().is_some_and(|scaling| !scaling.only_centres()),
            response_unit: self.design.response_unit(),
        }
    }
}

impl Setup {
    /// The setup of a regression, in which rows of weight 0 do not count.
    pub(crate) fn of_frame(
        frame: &ModelFrame,
        weighting: &Weighting,
        bandwidth: PerTerm<BandwidthValue>,
        search: Option<Search>,
    ) -> Self {
        let absorbed = frame.design.panel.as_ref().map(|panel| panel.absorbed());
        Setup { n: frame.design.cases(), absorbed, ..Setup::new(&frame.space, weighting, bandwidth, search) }
    }

    /// The setup of a regression that weights no row by its distance.
    pub(crate) fn without_kernel(frame: &ModelFrame) -> Self {
        let equal_weights = PerTerm::Shared(BandwidthValue::Global);
        Setup { has_kernel: false, ..Setup::of_frame(frame, &Weighting::default(), equal_weights, None) }
    }
}

impl Design {
    pub fn n(&self) -> usize {
        self.y.len()
    }

    pub fn p(&self) -> usize {
        self.terms.len()
    }

    /// One row's terms.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.x[row * self.p()..][..self.p()]
    }

    /// One term's values.
    pub fn column(&self, term: usize) -> Vec<f64> {
        self.x[term..].iter().step_by(self.p()).copied().collect()
    }

    /// What standardising divided the response by, or 1.
    pub fn response_unit(&self) -> f64 {
        self.scaling.as_ref().map_or(1.0, |scaling| scaling.deviations[self.p()])
    }

    /// A value of the response, from the scale of the fit to that on which the formula writes it.
    pub fn as_written(&self, value: f64) -> f64 {
        self.scaling.as_ref().map_or(value, |scaling| scaling.original_response(value))
    }

    /// Undoes [`Design::as_written`].
    pub fn as_fitted(&self, value: f64) -> f64 {
        (value - self.as_written(0.0)) / self.response_unit()
    }

    /// Each term's value where every predictor is 0 in the data's units; `None` unless the design has an
    /// intercept and was standardised.
    pub fn origin(&self) -> Option<Vec<f64>> {
        let scaling = self.scaling.as_ref().filter(|_| self.intercept)?;
        Some((0..self.p()).map(|term| scaling.origin(term)).collect())
    }

    /// The rows, times the roots of their case weights.
    pub fn regressors(&self) -> Regressors {
        let mut regressors = match self.weights {
            None => Regressors::new(&self.x, &self.y, self.p(), self.intercept),
            Some(_) => {
                Regressors::new(&self.whitened(&self.x), &self.whitened(&self.y), self.p(), self.intercept)
            }
        };
        regressors.weighted = self.weights.as_ref().map(|_| (self.cases(), self.log_weights()));
        regressors.absorbed_levels = self.absorbed_levels();
        regressors
    }

    /// Refuses a constant response, and terms that are collinear over all the data.
    pub fn check(&self) -> Result<()> {
        if is_constant(&self.y) {
            let name = &self.response;
            let value = self.y[0];
            return Err(Error::Data(format!(
                "the response `{name}` is constant (always {value}), so there is nothing to explain"
            )));
        }
        let everyone = Neighborhood::everyone(self.n());
        let factors = Factors::of_rows(&self.regressors(), &everyone);
        let constant = |term: usize| self.intercept && term > 0 && is_constant(&self.column(term));
        let Some(term) = (0..self.p()).find(|&term| factors.is_aliased(term) || constant(term)) else {
            return Ok(());
        };
        let name = &self.terms[term];
        let values = self.column(term);
        if term == 0 || is_constant(&values) && (self.intercept || values[0] == 0.0) {
            return Err(Error::Data(format!(
                "the term `{name}` is constant (always {}); leave it out",
                values[0]
            )));
        }
        let earlier: Vec<f64> = (0..self.n()).flat_map(|row| &self.row(row)[..term]).copied().collect();
        let regressors = Regressors::new(&earlier, &values, term, self.intercept);
        let mut factors = Factors::of_rows(&regressors, &everyone);
        let parts: Vec<f64> = (0..term)
            .map(|j| (factors.coefficient(&regressors, j)[0] * regressors.scales[j]).abs())
            .collect();
        let largest = parts.iter().copied().fold(0.0, f64::max);
        let names: Vec<&String> =
            (0..term).filter(|&j| parts[j] > 1e-6 * largest).map(|j| &self.terms[j]).collect();
        Err(Error::Data(format!(
            "the terms are collinear: over all the data, `{name}` is a linear combination of {}; leave one of them out",
            listed(&names)
        )))
    }

    /// Brings the terms, and with `response` that too, to mean 0 and standard deviation 1.
    pub fn standardize(&mut self, response: bool, notes: &mut Notes) -> Result<()> {
        let p = self.p();
        let mut scaling = Scaling { means: vec![0.0; p + 1], deviations: vec![1.0; p + 1] };
        for j in usize::from(self.intercept)..p + usize::from(response) {
            let mut values: Vec<&mut f64> = match j < p {
                true => self.x[j..].iter_mut().step_by(p).collect(),
                false => self.y.iter_mut().collect(),
            };
            let n = values.len() as f64;
            let mean = values.iter().map(|value| **value).sum::<f64>() / n;
            let deviation = (values.iter().map(|value| (**value - mean).powi(2)).sum::<f64>() / n).sqrt();
            if deviation <= 1e-14 * mean.abs() {
                let name = self.terms.get(j).unwrap_or(&self.response);
                return Err(Error::Data(format!("`{name}` is constant, so it cannot be standardised")));
            }
            values.iter_mut().for_each(|value| **value = (**value - mean) / deviation);
            scaling.means[j] = mean;
            scaling.deviations[j] = deviation;
        }
        self.scaling = Some(scaling);
        if !self.intercept {
            notes.warn(DataWarning::CentredWithoutIntercept);
            self.check()?;
        }
        Ok(())
    }
}

/// Whether the values differ by no more than rounding.
fn is_constant(values: &[f64]) -> bool {
    values.iter().all(|value| (value - values[0]).abs() <= 1e-14 * values[0].abs())
}

impl Scaling {
    /// Whether some terms were moved, and nothing changed its unit.
    fn only_centres(&self) -> bool {
        self.deviations.iter().all(|&size| size == 1.0) && self.means.iter().any(|&mean| mean != 0.0)
    }

    /// A term's coefficient in the data's units, from a place's standardised ones.
    pub fn original_beta(&self, beta: &[f64], term: usize, intercept: bool) -> f64 {
        let p = beta.len();
        let slope = |j: usize| beta[j] * self.deviations[p] / self.deviations[j];
        if !intercept || term > 0 {
            return slope(term);
        }
        let moved: f64 = (1..p).map(|j| slope(j) * self.means[j]).filter(|part| !part.is_nan()).sum();
        self.means[p] + slope(0) - moved
    }

    /// A term's value where every predictor is 0 in the data's units. The first term is the intercept.
    pub fn origin(&self, term: usize) -> f64 {
        if term == 0 { 1.0 } else { -self.means[term] / self.deviations[term] }
    }

    /// A value of the response in the data's units.
    pub fn original_response(&self, value: f64) -> f64 {
        let last = self.means.len() - 1;
        self.means[last] + self.deviations[last] * value
    }
}
