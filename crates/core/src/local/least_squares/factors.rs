//! One place's least-squares problem, solved.

use super::regressors::{Regressors, packed};
use crate::engine::Neighborhood;

/// A column that loses all but this share of its length to the earlier ones is aliased, as in R's `lm`.
const TOLERANCE: f64 = 1e-7;
/// Normal equations that lose more than this share to cancellation are not trusted.
const TRUSTED: f64 = 1e-7;

/// With the QR factorisation √W Z = Q R, the pieces from which every result follows. Matrices are
/// p x p, by rows; an aliased term has a row and a column of zeros.
#[derive(Debug, Clone, Default)]
pub(crate) struct Factors {
    p: usize,
    /// R⁻¹.
    inverse: Vec<f64>,
    /// Q'√W y.
    projection: Vec<f64>,
    /// Q'W Q, the middle of the coefficients' variance.
    sandwich: Vec<f64>,
    /// In the row of an aliased term: the combination of earlier terms that it equals.
    dependencies: Vec<f64>,
    /// Q, by columns, where the factors come from rows.
    basis: Vec<f64>,
    work: Vec<f64>,
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    let (a8, a_rest) = a.as_chunks::<8>();
    let (b8, b_rest) = b[..a.len()].as_chunks::<8>();
    for (a, b) in a8.iter().zip(b8) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Factors {
    pub fn new(p: usize) -> Self {
        let square = vec![0.0; p * p];
        Factors {
            p,
            inverse: square.clone(),
            projection: vec![0.0; p],
            dependencies: square.clone(),
            sandwich: square,
            work: vec![0.0; 2 * p],
            basis: Vec::new(),
        }
    }

    /// The factors of one neighbourhood, the plain way.
    pub fn of_rows(regressors: &Regressors, near: &Neighborhood) -> Self {
        let mut factors = Factors::new(regressors.p);
        factors.set_from_rows(regressors, near);
        Factors { basis: Vec::new(), ..factors }
    }

    pub fn is_aliased(&self, term: usize) -> bool {
        self.inverse[term * self.p + term] == 0.0
    }

    /// How far an aliased term of the row `z` is from the combination that it equals among the neighbours.
    pub fn departure(&self, term: usize, z: &[f64]) -> f64 {
        z[term] - dot(&self.dependencies[term * self.p..][..term], z)
    }

    /// Fills column `j` of R⁻¹ from column `j` of R, which is in `work`.
    fn invert_column(&mut self, j: usize, diagonal: Option<f64>) {
        let p = self.p;
        let scale = diagonal.map_or(0.0, f64::recip);
        for i in 0..j {
            let coefficient = (i..j).map(|c| self.inverse[i * p + c] * self.work[c]).sum::<f64>();
            self.inverse[i * p + j] = -scale * coefficient;
            self.dependencies[j * p + i] = coefficient;
        }
        self.inverse[j * p + j] = scale;
    }

    /// The plain way: Gram-Schmidt on the weighted rows, twice over, which is as exact as Householder.
    pub fn set_from_rows(&mut self, regressors: &Regressors, near: &Neighborhood) {
        let p = self.p;
        let k = near.rows.len();
        let mut basis = std::mem::take(&mut self.basis);
        basis.resize((p + 1) * k, 0.0);
        for (i, (row, weight)) in near.iter().enumerate() {
            let root = weight.sqrt();
            regressors.row(row).iter().enumerate().for_each(|(j, value)| basis[j * k + i] = root * value);
        }
        for j in 0..p {
            let (earlier, column) = basis[..(j + 1) * k].split_at_mut(j * k);
            let before = dot(column, column).sqrt();
            self.work.fill(0.0);
            for c in (0..j).chain(0..j) {
                let other = &earlier[c * k..][..k];
                let overlap = dot(other, column);
                column.iter_mut().zip(other).for_each(|(value, other)| *value -= overlap * other);
                self.work[c] += overlap;
            }
            let after = Some(dot(column, column).sqrt()).filter(|&after| after > TOLERANCE * before);
            column.iter_mut().for_each(|value| *value *= after.map_or(0.0, f64::recip));
            self.invert_column(j, after);
        }
        let (columns, last) = basis.split_at_mut(p * k);
        (0..p).for_each(|a| self.projection[a] = dot(&columns[a * k..][..k], last));
        for a in 0..p {
            last.iter_mut().zip(&columns[a * k..]).zip(&near.weights).for_each(|((out, q), w)| *out = q * w);
            for b in 0..=a {
                let entry = dot(last, &columns[b * k..]);
                self.sandwich[a * p + b] = entry;
                self.sandwich[b * p + a] = entry;
            }
        }
        self.basis = basis;
    }

    /// The fast way, from the cross-products under the weights and under their squares. Tells
    /// whether the result can be trusted. Where the kernel has `tails`, a term can rest on weights so
    /// small that the sums left them out.
    pub fn set_from_sums(&mut self, sums: &[f64], squared: &[f64], tails: bool) -> bool {
        let p = self.p;
        let largest = (0..p).map(|j| sums[packed(j, j)]).fold(0.0, f64::max);
        for j in 0..=p {
            for c in 0..j {
                self.work[c] = (0..=c).map(|i| self.inverse[i * p + c] * sums[packed(j, i)]).sum();
            }
            if j == p {
                break;
            }
            let diagonal = sums[packed(j, j)];
            let pivot = diagonal - self.work[..j].iter().map(|entry| entry * entry).sum::<f64>();
            let doubt = if tails { 1e-5 * largest.max(1.0) } else { TRUSTED * diagonal };
            match pivot > doubt {
                true => self.invert_column(j, Some(pivot.sqrt())),
                // What is left is rounding.
                false if !tails && pivot.abs() <= 1e-13 * diagonal => self.invert_column(j, None),
                false => return false,
            }
        }
        self.projection.copy_from_slice(&self.work[..p]);
        for a in 0..p {
            let column = |i: usize| self.inverse[i * p + a];
            for b in 0..=a {
                self.work[b] = (0..=a).map(|i| column(i) * squared[packed(b.max(i), b.min(i))]).sum();
            }
            for b in 0..=a {
                let entry = (0..=b).map(|i| self.inverse[i * p + b] * self.work[i]).sum();
                self.sandwich[a * p + b] = entry;
                self.sandwich[b * p + a] = entry;
            }
            let bound: f64 = (0..=a).map(|i| column(i).powi(2) * squared[packed(i, i)]).sum();
            if self.sandwich[a * p + a] < 0.1 * TRUSTED * bound {
                return false;
            }
        }
        true
    }

    /// For the combination a of the conditioned coefficients: its estimate, a'(Z'WZ)⁻¹a, and its
    /// variance over σ².
    pub fn combine(&mut self, a: impl Fn(usize) -> f64) -> [f64; 3] {
        let p = self.p;
        let t = &mut self.work[..p];
        t.fill(0.0);
        for i in 0..p {
            let factor = a(i);
            if factor != 0.0 {
                t.iter_mut().zip(&self.inverse[i * p..][..p]).for_each(|(t, entry)| *t += factor * entry);
            }
        }
        let times = |row: &[f64]| row.iter().zip(&*t).map(|(a, b)| a * b).sum::<f64>();
        let variance: f64 = self.sandwich.chunks(p).zip(&*t).map(|(row, t)| t * times(row)).sum();
        [times(&self.projection), times(t), variance.max(0.0)]
    }

    /// Writes (Z'WZ)⁻¹a.
    pub fn solve(&mut self, a: &[f64], out: &mut [f64]) {
        self.combine(|j| a[j]);
        out.iter_mut().zip(self.inverse.chunks(self.p)).for_each(|(out, row)| *out = dot(row, &self.work));
    }

    /// A term's coefficient in the caller's units, and its variance over σ²; NaN if it is aliased.
    pub fn coefficient(&mut self, regressors: &Regressors, term: usize) -> [f64; 2] {
        if self.is_aliased(term) {
            return [f64::NAN; 2];
        }
        let Regressors { shifts, scales, p, .. } = regressors;
        let [estimate, _, variance] = self.combine(|j| match (j == term, term) {
            (true, _) => 1.0 / scales[j],
            (false, 0) => -shifts[j] / scales[j],
            _ => 0.0,
        });
        [estimate + if term == 0 { shifts[*p] } else { 0.0 }, variance]
    }
}
