//! The errors of some predictions: over all of them, by tenth of predicted value, and by the classes of a column.

use std::collections::BTreeMap;

use super::ratios::{Ratios, median};
use crate::data::Column;
use crate::data::formula::ResponseScale;
use crate::local::variants::Variant;
use crate::results::{HeldOutErrors, Quantity, Strata, Stratum};
use crate::time::classes;

/// With fewer rows than this, a tenth of them tells nothing.
const FEWEST_FOR_TENTHS: usize = 100;

/// A row's response and its prediction, as the formula writes them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Case {
    pub observed: f64,
    pub prediction: f64,
    /// The ends of the interval; NaN if there is none.
    pub lower: f64,
    pub upper: f64,
    pub weight: f64,
}

impl Case {
    /// The results that give the prediction and the two ends.
    pub const QUANTITIES: [Quantity; 3] =
        [Quantity::Prediction, Quantity::PredictionLower, Quantity::PredictionUpper];
}

/// The predictions of one model.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cases {
    cases: Vec<Case>,
    scale: ResponseScale,
    /// The quantile that is predicted, unless it is the mean.
    quantile: Option<f64>,
    /// Whether every response can be a price.
    has_prices: bool,
    /// The column that sorts the cases into groups, and the positions of those in each.
    column: Option<String>,
    groups: BTreeMap<String, Vec<usize>>,
}

impl Cases {
    pub fn new(scale: ResponseScale, variant: Option<Variant>) -> Self {
        let quantile = match variant {
            Some(Variant::Quantile(quantile)) => Some(quantile),
            _ => None,
        };
        let has_prices = scale != ResponseScale::Other;
        Cases { cases: Vec::new(), scale, quantile, has_prices, column: None, groups: BTreeMap::new() }
    }

    pub fn len(&self) -> usize {
        self.cases.len()
    }

    pub fn push(&mut self, case: Case) {
        // Undoing log(y + c) may leave a 0 a little above 0.
        let rounding =
            self.scale.logarithm().map_or(0.0, |logarithm| 1e-12 * logarithm.factor(case.observed));
        self.has_prices &= self.scale.undo(case.observed) > rounding;
        self.cases.push(case);
    }

    /// Sorts the latest cases, which are these `rows` of a column, into its classes. An empty cell is in none.
    pub fn sort_latest(&mut self, column: &Column, rows: &[usize]) {
        let classes = classes(column);
        for (position, &row) in (self.cases.len() - rows.len()..).zip(rows) {
            if !classes.codes[row].is_nan() {
                let label = &classes.labels[classes.codes[row] as usize];
                self.groups.entry(label.clone()).or_default().push(position);
            }
        }
        self.column = Some(classes.column);
    }

    /// The errors over all the cases.
    pub fn errors(&self) -> HeldOutErrors {
        self.errors_of(&self.cases)
    }

    pub fn strata(&self) -> Strata {
        let count = self.cases.len();
        let mut order = Vec::from_iter(0..count);
        order.sort_by(|&a, &b| self.cases[a].prediction.total_cmp(&self.cases[b].prediction));
        let tenth = |k: usize| self.stratum(k.to_string(), &order[(k - 1) * count / 10..k * count / 10]);
        let tenths = if count < FEWEST_FOR_TENTHS { Vec::new() } else { (1..=10).map(tenth).collect() };

        let mut groups =
            Vec::from_iter(self.groups.iter().map(|(name, cases)| self.stratum(name.clone(), cases)));
        // Numbers go by size, and before text.
        let number = |group: &Stratum| group.name.parse().unwrap_or(f64::INFINITY);
        groups.sort_by(|a, b| number(a).total_cmp(&number(b)));
        Strata { tenths, column: self.column.clone(), groups }
    }

    fn stratum(&self, name: String, positions: &[usize]) -> Stratum {
        let cases = Vec::from_iter(positions.iter().map(|&position| self.cases[position]));
        let predicted = median(cases.iter().map(|case| self.scale.undo(case.prediction)).collect());
        Stratum { name, n: cases.len(), predicted, errors: self.errors_of(&cases) }
    }

    /// The sizes of the errors are under the case weights. In the coverage and the ratios each row counts once.
    fn errors_of(&self, cases: &[Case]) -> HeldOutErrors {
        let total: f64 = cases.iter().map(|case| case.weight).sum();
        let mean = |value: &dyn Fn(&Case) -> f64| {
            cases.iter().map(|case| case.weight * value(case)).sum::<f64>() / total
        };
        let error = |case: &Case| case.observed - case.prediction;
        let square = mean(&|case| error(case).powi(2));
        let centre = mean(&|case| case.observed);
        let covered = |case: &Case| match case.lower.is_nan() {
            true => f64::NAN,
            false => f64::from((case.lower..=case.upper).contains(&case.observed)),
        };
        let check_loss =
            |quantile: f64| mean(&|case| error(case) * (quantile - f64::from(error(case) < 0.0)));
        let ratios = || {
            let pair = |case: &Case| (self.scale.undo(case.prediction), self.scale.undo(case.observed));
            let (values, prices): (Vec<f64>, Vec<f64>) = cases.iter().map(pair).unzip();
            Ratios::of(&values, &prices)
        };
        HeldOutErrors {
            rmse: square.sqrt(),
            mae: mean(&|case| error(case).abs()),
            r2: 1.0 - square / mean(&|case| (case.observed - centre).powi(2)),
            coverage: cases.iter().map(covered).sum::<f64>() / cases.len() as f64,
            check_loss: self.quantile.map(check_loss),
            deviance: None,
            ratios: self.has_prices.then(ratios).flatten(),
        }
    }
}
