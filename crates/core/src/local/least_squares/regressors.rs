//! The columns of a regression, centred and scaled so that their cross-products keep their digits.

use crate::engine::{Channels, FarField, Space};
use crate::search::{Criterion, Totals};

/// The number of rows from which a column's middle values are judged.
const SAMPLE: usize = 200;
/// A mean that is this many times the span of the middle values away from them costs two digits.
const WILD: f64 = 10.0;
/// Skipping fewer cross-products than this saves less than a mispredicted branch costs.
const SHORTEST_RUN: usize = 8;

/// Rows of z, the conditioned predictors, each followed by the conditioned response.
#[derive(Debug, Clone)]
pub(crate) struct Regressors {
    /// The number of terms.
    pub p: usize,
    /// The multiple of the intercept's column that was taken from each column, the response last.
    pub shifts: Vec<f64>,
    /// What each predictor was then divided by.
    pub scales: Vec<f64>,
    /// Where the rows carry case weights: how many are positive, and the sum of their logarithms.
    pub weighted: Option<(usize, f64)>,
    /// Whether the errors are known to have variance 1, as those of a working response of counts do.
    pub unit_variance: bool,
    /// The number of levels that were taken out of the rows, which a score counts as parameters.
    pub absorbed_levels: usize,
    /// The mean square of the conditioned response.
    pub(super) mean_square: f64,
    /// After the n rows comes one of zeros.
    pub(super) values: Vec<f64>,
}

impl Regressors {
    /// From `x`, with `p` numbers for each row, and `y`. With `intercept`, the first column is the
    /// intercept's; it need not be 1, so rows may be multiplied by the roots of case weights.
    pub fn new(x: &[f64], y: &[f64], p: usize, intercept: bool) -> Self {
        let n = y.len();
        let column = |j: usize| (0..n).map(move |i| (x[i * p], if j < p { x[i * p + j] } else { y[i] }));
        let shift = |j: usize| {
            // A column with zeros is left alone: where it is 0 all around, its sums are then exact.
            let has_zeros = j < p && column(j).any(|(one, value)| value == 0.0 && one != 0.0);
            // So is a constant one, of which centring would leave only rounding, for scaling to magnify.
            let is_flat = || {
                let level = column(j).find(|pair| pair.0 != 0.0).map_or(0.0, |(one, value)| value / one);
                j < p && column(j).all(|(one, value)| (value - level * one).abs() <= 1e-14 * value.abs())
            };
            if !intercept || j == 0 || has_zeros || is_flat() {
                return 0.0;
            }
            let (cross, square) =
                column(j).fold((0.0, 0.0), |(a, b), (one, value)| (a + one * value, b + one * one));
            without_wild_cells(cross / square, column(j).step_by(n.div_ceil(SAMPLE).max(1)))
        };
        let shifts: Vec<f64> = (0..=p).map(shift).collect();
        let scale = |j: usize| {
            let square: f64 = column(j).map(|(one, value)| (value - shifts[j] * one).powi(2)).sum();
            if square > 0.0 { (square / n as f64).sqrt() } else { 1.0 }
        };
        let scales = (0..p).map(scale).collect();
        let mut regressors = Regressors {
            p,
            shifts,
            scales,
            weighted: None,
            unit_variance: false,
            absorbed_levels: 0,
            mean_square: 0.0,
            values: Vec::new(),
        };
        let mut values = vec![0.0; (n + 1) * (p + 1)];
        for ((row, x), y) in values.chunks_mut(p + 1).zip(x.chunks(p)).zip(y) {
            regressors.condition(x, &mut row[..p]);
            row[p] = y - regressors.shifts[p] * x[0];
        }
        regressors.mean_square = values.chunks(p + 1).map(|row| row[p] * row[p]).sum::<f64>() / n as f64;
        regressors.values = values;
        regressors
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.values.len() / (self.p + 1) - 1
    }

    /// The score of a fit to these rows.
    pub fn score(&self, criterion: Criterion, totals: Totals) -> f64 {
        let totals = Totals { trace: totals.trace + self.absorbed_levels as f64, ..totals };
        let (cases, log_weights) = self.weighted.unwrap_or((self.len(), 0.0));
        if self.unit_variance {
            return criterion.penalised(totals.rss, totals, 0.0, cases);
        }
        criterion.weighted_score(totals, cases, log_weights)
    }

    /// Turns a row of predictors into z.
    pub fn condition(&self, x: &[f64], z: &mut [f64]) {
        for j in 0..self.p {
            z[j] = (x[j] - self.shifts[j] * x[0]) / self.scales[j];
        }
    }

    /// What conditioning took from the response of a row with these z.
    pub fn level(&self, z: &[f64]) -> f64 {
        self.shifts[self.p] * z[0] * self.scales[0]
    }

    /// A row's z, and then its conditioned response.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * (self.p + 1)..][..self.p + 1]
    }

    /// The number of cross-products: the lower triangle of z z' by rows, and then z y.
    pub fn products(&self) -> usize {
        self.p * (self.p + 3) / 2
    }

    /// The cross-products of every row.
    pub fn channels(&self, space: &Space, far_field: Option<&FarField<'_>>) -> Channels {
        let channels = Channels::new(space, far_field, self.products(), |row, out| {
            let z = self.row(row);
            for a in 0..=self.p {
                let out = &mut out[packed(a, 0)..];
                out.iter_mut()
                    .zip(&z[..self.p.min(a + 1)])
                    .for_each(|(product, other)| *product = z[a] * other);
            }
        });
        channels.skipping_zeros(space.len(), self.runs())
    }

    /// The cross-products that are 0 where one term is, for the terms that have enough of them to be worth a test.
    pub fn runs(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        (SHORTEST_RUN - 1..self.p).map(|term| packed(term, 0)..packed(term + 1, 0))
    }
}

/// The mean of a column, or its median where a few wild cells have drawn the mean so far away that the
/// other rows, measured from it, would lose their digits. `sample` holds the intercept's and the column's values.
fn without_wild_cells(mean: f64, sample: impl Iterator<Item = (f64, f64)>) -> f64 {
    let mut values: Vec<f64> = sample.filter(|pair| pair.0 != 0.0).map(|(one, value)| value / one).collect();
    values.sort_unstable_by(f64::total_cmp);
    let at = |share: f64| values.get((share * values.len() as f64) as usize).copied().unwrap_or(mean);
    if (mean - at(0.5)).abs() > WILD * (at(0.9) - at(0.1)) { at(0.5) } else { mean }
}

/// The position of entry (a, b), with b ≤ a, among the cross-products.
#[inline(always)]
pub(crate) fn packed(a: usize, b: usize) -> usize {
    a * (a + 1) / 2 + b
}
