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
    /// is above its `floor`, and large enough for its inverse to be squared.
    pub fn set(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64, floor: impl Fn(usize) -> f64) {
        self.factorise(size, entry, |a| floor(a).max(1e-140));
    }

    /// As [`Ldl::set`], with no floor but the given one.
    pub fn factorise(
        &mut self,
        size: usize,
        entry: impl Fn(usize, usize) -> f64,
        floor: impl Fn(usize) -> f64,
    ) {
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
            row[a] = if pivot > floor(a) { pivot.recip() } else { 0.0 };
        }
    }

    pub fn is_aliased(&self, term: usize) -> bool {
        self.factors[packed(term, term)] == 0.0
    }

    /// The logarithm of the determinant of a matrix with no aliased term.
    pub fn log_determinant(&self) -> f64 {
        -(0..self.work.len()).map(|a| self.factors[packed(a, a)].ln()).sum::<f64>()
    }

    /// x'A⁻¹x, for the vector whose entries `x` gives. `work` has room for them.
    #[inline]
    pub fn inverse_form(&self, x: impl Fn(usize) -> f64, work: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for a in 0..work.len() {
            work[a] = x(a) - dot(&self.factors[packed(a, 0)..], &work[..a]);
            total += work[a] * work[a] * self.factors[packed(a, a)];
        }
        total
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
