//! The curves of a regression, each of which stands in the results for all its columns of the design.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{
    Analysis, EstimatorKind, Multiscale, PerTerm, Regression, RegressionMethod, Results, Scores, Setup,
};

/// A term `s(x)`, on the scale of the fit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    /// As in `s(age)`.
    pub name: String,
    /// As in `age`.
    pub variable: String,
    /// Rising, from the least value of the variable to the greatest.
    pub knots: Vec<f64>,
    /// Whether its linear part is its own, and not that of another term.
    pub has_line: bool,
    /// The effective number of parameters; `None` without inference.
    pub parameters: Option<f64>,
    /// Rising, with the knots among them.
    pub points: Vec<CurvePoint>,
    /// What turns an effect into the data's units.
    pub unit: f64,
    /// The number of rows in each of some equal bins from the first knot to the last.
    pub histogram: Vec<usize>,
}

/// A curve at one value of its variable.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct CurvePoint {
    /// In the data's units.
    pub x: f64,
    /// The curve's part of the fit.
    pub estimate: f64,
    /// NaN without standard errors.
    pub std_error: f64,
    /// At the level of the fit, for this value by itself.
    pub interval: [f64; 2],
}

impl Results {
    /// Leaves the `terms` that make up the curves out of every list by term. `names` are those of all the terms.
    pub(crate) fn leave_out_curve_terms(&mut self, names: &[String], terms: Range<usize>) {
        if terms.is_empty() {
            return;
        }
        let names = &names[terms.clone()];
        let locals = std::mem::take(&mut self.locals).into_locals();
        self.locals = locals.filter(|local| !local.is_of_any(names)).collect();
        let removal = Removal(terms);
        removal.setup(&mut self.setup);
        match &mut self.analysis {
            Analysis::Regression(regression) => removal.regression(regression, names),
            Analysis::Prediction(prediction) => {
                removal.list(&mut prediction.model.terms);
                prediction.estimator.iter_mut().for_each(|estimator| removal.estimator(estimator));
            }
            _ => {}
        }
    }
}

/// Takes the terms at some positions from the parts of the results.
struct Removal(Range<usize>);

impl Removal {
    fn list<T>(&self, by_term: &mut Vec<T>) {
        by_term.drain(self.0.clone());
    }

    fn per_term<T>(&self, values: &mut PerTerm<T>) {
        // Random fields have no windows to list.
        if let PerTerm::Each(each) = values
            && !each.is_empty()
        {
            self.list(each);
        }
    }

    fn estimator(&self, estimator: &mut EstimatorKind) {
        if let EstimatorKind::Mixed { global } = estimator {
            self.list(global);
        }
    }

    fn setup(&self, setup: &mut Setup) {
        self.per_term(&mut setup.kernel);
        self.per_term(&mut setup.bandwidth);
        match setup.search.as_mut().map(|search| &mut search.scores) {
            Some(Scores::ByTerm(scores)) => self.list(scores),
            Some(Scores::Trials(trials)) => {
                trials.iter_mut().for_each(|trial| self.list(&mut trial.bandwidths))
            }
            Some(Scores::Single(_)) | None => {}
        }
        if let Some(time) = &mut setup.time {
            self.per_term(&mut time.kernel);
            self.per_term(&mut time.bandwidth);
            self.per_term(&mut time.search);
        }
    }

    fn regression(&self, regression: &mut Regression, names: &[String]) {
        self.list(&mut regression.model.terms);
        self.list(&mut regression.global.coefficients);
        regression.critical_t.iter_mut().for_each(|critical_t| self.list(critical_t));
        if let Some(tests) = &mut regression.global.tests {
            self.list(&mut tests.std_errors);
            self.list(&mut tests.t_values);
            self.list(&mut tests.p_values);
        }
        if let Some(collinearity) = &mut regression.checks.collinearity {
            collinearity.variance_inflation.retain(|(term, _)| !names.contains(term));
        }
        match &mut regression.method {
            RegressionMethod::Gwr(single) => self.estimator(&mut single.estimator),
            RegressionMethod::Mgwr(multiscale) => self.multiscale(multiscale),
            RegressionMethod::Svc(fit) => {
                self.list(&mut fit.fields);
                self.list(&mut fit.effective_parameters);
            }
        }
    }

    /// The curves of a multiscale model are its last terms, so the others keep their positions.
    fn multiscale(&self, fit: &mut Multiscale) {
        fit.effective_parameters.iter_mut().for_each(|parameters| self.list(parameters));
        fit.backfitting.sweeps.iter_mut().for_each(|(_, bandwidths)| self.list(bandwidths));
        fit.alternative.iter_mut().for_each(|other| self.list(&mut other.bandwidths));
        if let Some(rows) = &mut fit.surface_correlation {
            self.list(rows);
            rows.iter_mut().for_each(|row| self.list(row));
        }
        if let Some(groups) = &mut fit.groups {
            groups.iter_mut().for_each(|group| group.retain(|term| !self.0.contains(term)));
            groups.retain(|group| !group.is_empty());
        }
    }
}
