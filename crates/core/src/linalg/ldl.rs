//! Small normal equations, in which a term that adds nothing to the earlier ones is left out.

use crate::local::least_squares::packed;

/// A pivot below this share of its column's sum of squares marks an aliased term.
pub(crate) const ALIASED: f64 = 1e-11;

/// The factors L D L' of a symmetric matrix.
#[derive(Debug, Clone, Default)]
pub(crate) struct Ldl {
    /// L below the diagonal, and on it the inverse of D, which is 0 for an aliased term.
    factors: Vec<f64>,
    work: Vec<f64>,
}

impl Ldl {
    /// Factorises the matrix whose lower triangle `entry` gives. A term is aliased unless its pivot
    /// is above its `floor`.
    pub fn set(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64, floor: impl Fn(usize) -> f64) {
        self.factors.resize(packed(size, 0), 0.0);
        self.work.resize(size, 0.0);
        for a in 0..size {
            let (earlier, row) = self.factors.split_at_mut(packed(a, 0));
            let mut pivot = entry(a, a);
            for b in 0..a {
                self.work[b] = entry(a, b) - dot(&earlier[packed(b, 0)..], &self.work[..b]);
                row[b] = self.work[b] * earlier[packed(b, b)];
                pivot -= row[b] * self.work[b];
            }
            row[a] = if pivot > floor(a).max(1e-140) { pivot.recip() } else { 0.0 };
        }
    }

    pub fn is_aliased(&self, term: usize) -> bool {
        self.factors[packed(term, term)] == 0.0
    }

    /// Turns a right-hand side into the solution, in which aliased terms are 0.
    pub fn solve(&self, values: &mut [f64]) {
        for a in 1..values.len() {
            values[a] -= dot(&self.factors[packed(a, 0)..], &values[..a]);
        }
        values.iter_mut().enumerate().for_each(|(a, value)| *value *= self.factors[packed(a, a)]);
        for a in (1..values.len()).rev() {
            let (earlier, own) = values.split_at_mut(a);
            earlier.iter_mut().zip(&self.factors[packed(a, 0)..]).for_each(|(value, l)| *value -= l * own[0]);
        }
    }
}

/// The inner product, as far as the shorter list goes.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Entry (a, b) of a symmetric matrix that is packed by rows.
#[inline]
pub(crate) fn symmetric(matrix: &[f64], a: usize, b: usize) -> f64 {
    matrix[packed(a.max(b), a.min(b))]
}
