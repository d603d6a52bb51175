//! Prediction intervals from the errors that a fit makes on its own rows when each is left out.
//!
//! The size of an error is modelled, and each error over its modelled size is a score. An interval is the
//! prediction plus the modelled size times two quantiles of the scores, as in normalised conformal prediction.
//! So it is wide for the rows that are hard to predict, and assumes no normal errors.
//!
//! The model of size is a gamma regression with a log link. Its regressors are the size of the errors nearby,
//! the prediction, and the terms. Against intervals that change with the prediction alone, it lowered the
//! interval score of house prices in King County and in Los Angeles by 8% to 9%.

use serde::{Deserialize, Serialize};

use super::container::damaged;
use super::left_out::LeftOut;
use super::record::Record;
use crate::data::ModelFrame;
use crate::engine::{Points, Space, Window};
use crate::error::{Error, Result};
use crate::linalg::ldl::{Ldl, dot};
use crate::local::LocalFits;
use crate::local::least_squares::packed;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel};

/// The arrays of a saved model that hold [`Calibration::sizes`] and [`Calibration::scores`].
pub(super) const SIZES: &str = "error_size";
pub(super) const SCORES: &str = "score";

/// The bandwidth of the errors nearby. Its weights sum to about 50; for house prices, means of 60 to 120 rows
/// did equally well, and those of 30 worse.
const NEIGHBORS: usize = 150;
/// The errors nearby are pooled with so many rows of the mean size, so that few neighbours give no extreme.
const PRIOR_ROWS: f64 = 5.0;
/// About how far the log of their size varies over a map of house prices. Dividing by it gives that regressor
/// the scale of the others.
const NEARBY_SPREAD: f64 = 0.25;
/// Values are cut off at this many standard deviations, so that no interval rests on a far extrapolation.
const FARTHEST: f64 = 3.0;
/// The penalty on each slope. The slopes of house prices were about 0.1, and this is the prior of such a size.
const RIDGE: f64 = 60.0;
/// The fit ends when its objective falls by less than this for each row, or after so many steps.
const TOLERANCE: f64 = 1e-12;
const MOST_STEPS: usize = 200;

/// The expected size of an error, over its standard deviation in units of σ. It is part of the saved format.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SizeModel {
    /// The adaptive bandwidth of the bisquare kernel under which the errors nearby are averaged.
    neighbors: usize,
    /// The means and the standard deviations of the prediction, and then of each term.
    centres: Vec<f64>,
    spreads: Vec<f64>,
    /// Those of the log of the size, in the order of [`SizeModel::regressors`].
    coefficients: Vec<f64>,
    /// The root mean square of the errors over their modelled sizes.
    deviation: f64,
}

/// All that calibrated intervals need. The lists are in tree order, with NaN for a row that has no error.
#[derive(Debug)]
pub(crate) struct Calibration {
    pub(super) model: SizeModel,
    /// The size of each row's error, over the mean size.
    pub(super) sizes: Vec<f64>,
    /// Each row's error, over the size that the other rows would have modelled.
    pub(super) scores: Vec<f64>,
}

/// What the modelled size is multiplied by, to give the standard error and the two ends of an interval.
#[derive(Debug, Clone, Copy)]
pub(super) struct Multiples {
    pub error: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Calibration {
    /// Learns from the rows that have an error, and a `given` weight above 0.
    pub fn fit(frame: &ModelFrame, left_out: &LeftOut, given: impl Fn(usize) -> f64) -> Result<Self> {
        let ModelFrame { space, design, .. } = frame;
        let error = |row: usize| match given(row) {
            0.0 => f64::NAN,
            weight => left_out.residuals[row] / (weight.recip() + left_out.variances[row]).sqrt(),
        };
        let errors = Vec::from_iter((0..design.n()).map(error));
        let rows = Vec::from_iter((0..design.n()).filter(|&row| errors[row].is_finite()));
        let mean = |value: &dyn Fn(usize) -> f64| {
            rows.iter().map(|&row| value(row)).sum::<f64>() / rows.len() as f64
        };
        let mean_size = mean(&|row| errors[row].abs());
        if !mean_size.is_normal() {
            return Err(no_errors());
        }
        let sizes = Vec::from_iter(errors.iter().map(|error| error.abs() / mean_size));

        let prediction = |row: usize| design.level(row) + design.y[row] - left_out.residuals[row];
        let moments = |variable: usize| {
            let value =
                |row: usize| if variable == 0 { prediction(row) } else { design.row(row)[variable - 1] };
            let centre = mean(&value);
            (centre, mean(&|row| (value(row) - centre).powi(2)).sqrt())
        };
        let (centres, spreads) = (0..=design.p()).map(moments).unzip();
        let neighbors = NEIGHBORS.min(design.n());
        let mut model = SizeModel { neighbors, centres, spreads, coefficients: Vec::new(), deviation: 1.0 };

        let nearby = model.nearby(space, &space.points, &sizes, &Monitor::new())?;
        let of_row = |&row: &usize| model.regressors(nearby[row], prediction(row), design.row(row));
        let regression = SizeRegression::new(
            rows.iter().flat_map(of_row).collect(),
            rows.iter().map(|&row| sizes[row]).collect(),
        );
        let mut coefficients = regression.solve();
        let mut scores = vec![f64::NAN; design.n()];
        let mut squares = 0.0;
        for (&row, (fitted, without_row)) in rows.iter().zip(regression.fitted(&coefficients)) {
            scores[row] = errors[row] / (mean_size * without_row);
            squares += (sizes[row] / fitted).powi(2);
        }
        coefficients[0] += mean_size.ln();
        model.coefficients = coefficients;
        model.deviation = (squares / rows.len() as f64).sqrt();
        Ok(Calibration { model, sizes, scores })
    }

    /// The calibration of a saved model with so many `terms`, if it has one.
    pub(super) fn open(record: &Record, terms: usize, points: &Points) -> Result<Option<Self>> {
        let Some(model) = record.header.calibration.clone() else { return Ok(None) };
        let is_sound = (1..=points.len()).contains(&model.neighbors)
            && model.centres.len() == terms + 1
            && model.spreads.len() == terms + 1
            && model.coefficients.len() == 2 * (terms + 2)
            && model.deviation > 0.0
            && record.header.errors.is_some()
            && record.header.family.is_none();
        if !is_sound {
            return Err(damaged("its calibration does not fit the rest"));
        }
        let sizes = points.gather(record.array(SIZES)?);
        Ok(Some(Calibration { model, sizes, scores: points.gather(record.array(SCORES)?) }))
    }

    /// Of m scores, the ends are the k-th from each side, with k = ⌊(m + 1)(1 − level)/2⌋. A new score then lies
    /// between them with a probability of at least the level.
    pub(super) fn multiples(&self, level: f64) -> Result<Multiples> {
        let mut sorted = Vec::from_iter(self.scores.iter().copied().filter(|score| !score.is_nan()));
        sorted.sort_unstable_by(f64::total_cmp);
        let count = sorted.len();
        // Rounding must not take a whole rank down to the one below.
        let tail = 0.5 * (1.0 - level) * (1.0 + 1e-9);
        match ((count + 1) as f64 * tail) as usize {
            0 => Err(Error::Data(format!(
                "a calibrated interval at the level {level} needs the errors of {} rows, and there are {count}; \
                 lower the level, or do not calibrate",
                tail.recip().ceil() - 1.0
            ))),
            rank => Ok(Multiples {
                error: self.model.deviation,
                lower: sorted[rank - 1],
                upper: sorted[count - rank],
            }),
        }
    }

    /// The modelled size of the error at each target, on the scale of the fit, given its case weight.
    pub(super) fn sizes_at(
        &self,
        (space, targets): (&Space, &Points),
        (predictors, fits): (&[f64], &LocalFits),
        weights: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let nearby = self.model.nearby(space, targets, &self.sizes, monitor)?;
        let size = |(target, terms): (usize, &[f64])| {
            let regressors = self.model.regressors(nearby[target], fits.fitted(target), terms);
            let log_size: f64 = regressors.zip(&self.model.coefficients).map(|(x, slope)| x * slope).sum();
            log_size.exp() * (weights[target].recip() + fits.fitted_variance(target)).sqrt()
        };
        Ok(predictors.chunks(fits.terms()).enumerate().map(size).collect())
    }
}

pub(super) fn no_errors() -> Error {
    Error::Data("the fit has no leave-one-out errors, so its intervals cannot be calibrated".into())
}

impl SizeModel {
    /// The mean of the `sizes` around each target, at all times. At the rows' own places, each is left out.
    fn nearby(&self, space: &Space, targets: &Points, sizes: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        if targets.len() == 0 {
            return Ok(Vec::new());
        }
        let bandwidth = BandwidthValue::Neighbors(self.neighbors);
        let window = Window::at(space, targets, Kernel::Bisquare, bandwidth, monitor)?.timed(None);
        let is_own = std::ptr::eq(targets, &space.points);
        window.each(
            1,
            monitor,
            || (),
            |(), target, near, out| {
                let counts = |&(row, _): &(usize, f64)| !(sizes[row].is_nan() || is_own && row == target);
                let others = near.iter().filter(counts);
                let total: f64 = others.clone().map(|(_, weight)| weight).sum();
                let sum: f64 = others.map(|(row, weight)| weight * sizes[row]).sum();
                out[0] = (PRIOR_ROWS + sum) / (PRIOR_ROWS + total);
            },
        )
    }

    /// A constant and the size nearby; then for the prediction and each term, its value and how unusual that is.
    fn regressors(&self, nearby: f64, prediction: f64, terms: &[f64]) -> impl Iterator<Item = f64> {
        let values = std::iter::once(prediction).chain(terms.iter().copied());
        let standard = |(value, (centre, &spread)): (f64, (&f64, &f64))| {
            if spread > 0.0 { ((value - centre) / spread).clamp(-FARTHEST, FARTHEST) } else { 0.0 }
        };
        let values = values.zip(self.centres.iter().zip(&self.spreads)).map(standard);
        [1.0, nearby.ln() / NEARBY_SPREAD].into_iter().chain(values.flat_map(|z| [z, (z * z).ln_1p()]))
    }
}

/// A gamma regression with a log link and a ridge. Its expected information is the same at every step.
struct SizeRegression {
    /// The regressors, row by row, of which the first is constant.
    x: Vec<f64>,
    y: Vec<f64>,
    width: usize,
    information: Ldl,
}

impl SizeRegression {
    fn new(x: Vec<f64>, y: Vec<f64>) -> Self {
        let width = x.len() / y.len();
        let mut products = vec![0.0; packed(width, 0)];
        for row in x.chunks(width) {
            for (a, first) in row.iter().enumerate() {
                let sums = products[packed(a, 0)..].iter_mut();
                sums.zip(&row[..=a]).for_each(|(sum, second)| *sum += first * second);
            }
        }
        (1..width).for_each(|slope| products[packed(slope, slope)] += RIDGE);
        let mut information = Ldl::default();
        information.set(width, |a, b| products[packed(a, b)], |_| 0.0);
        SizeRegression { x, y, width, information }
    }

    fn rows(&self) -> impl Iterator<Item = (&[f64], f64)> {
        self.x.chunks(self.width).zip(self.y.iter().copied())
    }

    /// The penalised negative log-likelihood.
    fn objective(&self, coefficients: &[f64]) -> f64 {
        let loss = |(x, y): (&[f64], f64)| {
            let eta = dot(x, coefficients);
            eta + y * (-eta).exp()
        };
        self.rows().map(loss).sum::<f64>() + 0.5 * RIDGE * dot(&coefficients[1..], &coefficients[1..])
    }

    /// Fisher scoring. A wild error can make a step overshoot, and then the step is halved.
    fn solve(&self) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.width];
        let mut objective = self.objective(&coefficients);
        for _ in 0..MOST_STEPS {
            let mut step = Vec::from_iter(coefficients.iter().map(|slope| -RIDGE * slope));
            step[0] = 0.0;
            for (x, y) in self.rows() {
                let residual = y * (-dot(x, &coefficients)).exp() - 1.0;
                step.iter_mut().zip(x).for_each(|(sum, x)| *sum += residual * x);
            }
            self.information.solve(&mut step);
            let trial = |halvings: i32| {
                let moved =
                    coefficients.iter().zip(&step).map(|(old, step)| old + step * 0.5f64.powi(halvings));
                let moved = Vec::from_iter(moved);
                (self.objective(&moved), moved)
            };
            let Some((lower, moved)) = (0..30).map(trial).find(|trial| trial.0 < objective) else { break };
            coefficients = moved;
            if objective - lower < TOLERANCE * self.y.len() as f64 {
                break;
            }
            objective = lower;
        }
        coefficients
    }

    /// Each row's fitted size, and that size without the row, by one step of scoring. Scores from the first would
    /// be too small in a small sample, since a row pulls its own size towards it.
    fn fitted(&self, coefficients: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let mut work = vec![0.0; self.width];
        self.rows().map(move |(x, y)| {
            let size = dot(x, coefficients).exp();
            let leverage = self.information.inverse_form(|a| x[a], &mut work);
            // One step would overshoot for a wild error, whose score is among the largest anyway.
            let pull = (leverage / (1.0 - leverage) * (y / size - 1.0)).clamp(-2.0, 2.0);
            (size, size * (-pull).exp())
        })
    }
}
