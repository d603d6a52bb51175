//! Rows as the fit takes them: in the order of their keys, with their terms on a common scale.

use rayon::prelude::*;

use super::mesh::{Key, Point, Projection, key_of};
use crate::linalg::ldl::{ALIASED, Ldl};

/// What is taken from each term, and what it is then divided by. Centring parts the level of the
/// response from the slopes, so that their fields can be independent.
#[derive(Debug, Clone)]
pub(crate) struct Centring {
    /// All 0, unless the first term is an intercept, which makes up for them.
    pub centres: Vec<f64>,
    pub scales: Vec<f64>,
}

impl Centring {
    /// Brings each of the `terms` of `x` to a mean square of 1 and, if `centred`, all but the first to
    /// a mean of 0.
    pub fn new(x: &[f64], terms: usize, centred: bool) -> Self {
        let mean = |term: usize, of: &dyn Fn(f64) -> f64| {
            x.chunks(terms).map(|row| of(row[term])).sum::<f64>() / (x.len() / terms) as f64
        };
        let centre = |term: usize| if centred && term > 0 { mean(term, &|x| x) } else { 0.0 };
        let centres: Vec<f64> = (0..terms).map(centre).collect();
        let scales = (0..terms).map(|term| mean(term, &|x| (x - centres[term]).powi(2)).sqrt()).collect();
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
        order.sort_unstable();
        let (keys, given): (Vec<Key>, Vec<usize>) = order.into_iter().unzip();
        let (points, outside) = given.iter().map(|&row| located[row]).unzip();
        let centred = |row: usize| {
            (0..terms)
                .map(move |term| (x[row * terms + term] - centring.centres[term]) / centring.scales[term])
        };
        let x = given.iter().flat_map(|&row| centred(row)).collect();
        Rows { given, keys, points, outside, terms, x }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// One row's centred terms.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.x[row * self.terms..][..self.terms]
    }

    /// The number of different places.
    pub fn places(&self) -> usize {
        self.keys.chunk_by(|a, b| a == b).count()
    }

    /// The constant coefficients that fit `y` best, and how many of them are not aliased.
    pub fn least_squares(&self, weights: &[f64], y: &[f64]) -> (Vec<f64>, usize) {
        let terms = self.terms;
        let mut xx = vec![0.0; terms * terms];
        let mut xy = vec![0.0; terms];
        for (row, x) in self.x.chunks(terms).enumerate() {
            for a in 0..terms {
                xy[a] += weights[row] * x[a] * y[row];
                (0..=a).for_each(|b| xx[a * terms + b] += weights[row] * x[a] * x[b]);
            }
        }
        let mut factor = Ldl::default();
        factor.set(terms, |a, b| xx[a * terms + b], |a| ALIASED * xx[a * terms + a]);
        factor.solve(&mut xy);
        (xy, (0..terms).filter(|&term| !factor.is_aliased(term)).count())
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
