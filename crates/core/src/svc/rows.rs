//! Rows as the fit takes them: in the order of their keys, with their terms on a common scale.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::mesh::{Key, Point, Projection, key_of};
use crate::linalg::ldl::{ALIASED, Ldl};

/// What is taken from each term, and what it is then divided by. Centring parts the level of the
/// response from the slopes, so that their fields can be independent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Centring {
    /// All 0, unless the first term is an intercept, which makes up for them.
    pub centres: Vec<f64>,
    pub scales: Vec<f64>,
}

impl Centring {
    /// Brings each term of `x` to a weighted mean square of 1 and, if `centred`, all but the first to a
    /// weighted mean of 0.
    pub fn new(x: &[f64], weights: &[f64], centred: bool) -> Self {
        let terms = x.len() / weights.len();
        let total: f64 = weights.iter().sum();
        let means = |of: &dyn Fn(usize, f64) -> f64| {
            let mut sums = vec![0.0; terms];
            for (row, weight) in x.chunks(terms).zip(weights) {
                (0..terms).for_each(|term| sums[term] += weight * of(term, row[term]));
            }
            sums.into_iter().map(|sum| sum / total).collect::<Vec<f64>>()
        };
        let centres = means(&|term, x| if centred && term > 0 { x } else { 0.0 });
        let scales = means(&|term, x| (x - centres[term]).powi(2)).into_iter().map(f64::sqrt).collect();
        Centring { centres, scales }
    }

    /// Leaves the terms as they are.
    pub fn none(terms: usize) -> Self {
        Centring { centres: vec![0.0; terms], scales: vec![1.0; terms] }
    }

    /// A term's coefficient in the given units, as a sum of centred coefficients, each with its factor.
    pub fn contrast(&self, term: usize) -> Vec<(usize, f64)> {
        let mut parts = vec![(term, self.scales[term].recip())];
        if term == 0 {
            let centred = (1..self.scales.len()).filter(|&other| self.centres[other] != 0.0);
            parts.extend(centred.map(|other| (other, -self.centres[other] / self.scales[other])));
        }
        parts
    }
}

/// Places with their terms.
#[derive(Debug, Clone)]
pub(crate) struct Rows {
    /// The position that each row had when it was given.
    pub given: Vec<usize>,
    pub keys: Vec<Key>,
    pub points: Vec<Point>,
    /// How far each place lies outside the square, in extents.
    pub outside: Vec<f64>,
    pub terms: usize,
    /// The centred terms, row by row.
    pub x: Vec<f64>,
}

impl Rows {
    /// Sorts `places`, with a row of `x` for each.
    pub fn new(projection: &Projection, centring: &Centring, places: &[[f64; 2]], x: &[f64]) -> Self {
        let terms = centring.scales.len();
        let located: Vec<(Point, f64)> = places.par_iter().map(|&place| projection.locate(place)).collect();
        let mut order: Vec<(Key, usize)> =
            located.par_iter().map(|it| key_of(it.0)).zip(0..places.len()).collect();
        order.par_sort_unstable();
        let (keys, given): (Vec<Key>, Vec<usize>) = order.into_iter().unzip();
        let (points, outside) = given.par_iter().map(|&row| located[row]).unzip();
        let mut centred = vec![0.0; x.len()];
        centred.par_chunks_mut(terms).zip(&given).with_min_len(1024).for_each(|(centred, &row)| {
            for term in 0..terms {
                centred[term] = (x[row * terms + term] - centring.centres[term]) / centring.scales[term];
            }
        });
        Rows { given, keys, points, outside, terms, x: centred }
    }

    /// Points of the square, without terms, whose `keys` rise.
    pub fn bare(keys: Vec<Key>, points: Vec<Point>) -> Self {
        let count = keys.len();
        Rows { given: (0..count).collect(), keys, points, outside: vec![0.0; count], terms: 0, x: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// One row's centred terms.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.x[row * self.terms..][..self.terms]
    }

    /// The constant coefficients that fit `y` best.
    pub fn least_squares(&self, weights: &[f64], y: &[f64]) -> Vec<f64> {
        let mut sums = NormalEquations::new(self.terms);
        (0..self.len()).for_each(|row| sums.push(self.row(row), y[row], weights[row]));
        sums.solve().0
    }

    /// A value for each of so many rows in `all`, from the `values` of these, which were the `counted` ones.
    /// The others get 0.
    pub fn scatter(&self, values: &[f64], counted: &[usize], all: usize) -> Vec<f64> {
        let mut scattered = vec![0.0; all];
        self.given.iter().zip(values).for_each(|(&row, &value)| scattered[counted[row]] = value);
        scattered
    }

    /// Puts `width` values for each row back in the order in which the rows were given.
    pub fn in_given_order(&self, values: &[f64], width: usize) -> Vec<f64> {
        let mut restored = vec![0.0; values.len()];
        for (&given, values) in self.given.iter().zip(values.chunks(width)) {
            restored[given * width..][..width].copy_from_slice(values);
        }
        restored
    }
}

/// The weighted sums of a linear regression.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct NormalEquations {
    /// The lower triangle of X'WX, in a square.
    xx: Vec<f64>,
    pub xy: Vec<f64>,
    pub yy: f64,
}

impl NormalEquations {
    /// The sums over no rows.
    pub fn new(terms: usize) -> Self {
        NormalEquations { xx: vec![0.0; terms * terms], xy: vec![0.0; terms], yy: 0.0 }
    }

    /// Takes in a row.
    pub fn push(&mut self, x: &[f64], y: f64, weight: f64) {
        for (a, sums) in self.xx.chunks_mut(x.len()).enumerate() {
            let weighted = weight * x[a];
            sums.iter_mut().zip(&x[..=a]).for_each(|(sum, x)| *sum += weighted * x);
            self.xy[a] += weighted * y;
        }
        self.yy += weight * y * y;
    }

    /// Takes in the sums over other rows.
    pub fn add(&mut self, other: &NormalEquations) {
        let sums = self.xx.iter_mut().chain(&mut self.xy);
        sums.zip(other.xx.iter().chain(&other.xy)).for_each(|(sum, part)| *sum += part);
        self.yy += other.yy;
    }

    /// Entry (a, b) of X'WX, for a ≥ b.
    pub fn product(&self, a: usize, b: usize) -> f64 {
        self.xx[a * self.xy.len() + b]
    }

    /// The coefficients, and how many of them are not aliased.
    pub fn solve(&self) -> (Vec<f64>, usize) {
        let terms = self.xy.len();
        let mut factor = Ldl::default();
        factor.set(terms, |a, b| self.product(a, b), |a| ALIASED * self.product(a, a));
        let mut coefficients = self.xy.clone();
        factor.solve(&mut coefficients);
        (coefficients, (0..terms).filter(|&term| !factor.is_aliased(term)).count())
    }
}
