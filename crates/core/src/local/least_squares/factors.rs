//! One place's least-squares problem, solved.

use super::regressors::Regressors;
use crate::engine::Neighborhood;

/// A column that loses all but this share of its length to the earlier ones is aliased, as in R's `lm`.
const TOLERANCE: f64 = 1e-7;

/// With the QR factorisation √W Z = Q R, the pieces from which every result follows. Matrices are
/// p x p, by rows; an aliased term has a row and a column of zeros.
#[derive(Debug, Clone, Default)]
pub(crate) struct Factors {
    p: usize,
    /// R⁻¹.
    pub(super) inverse: Vec<f64>,
    /// Q'√W y.
    pub(super) projection: Vec<f64>,
    /// Q'W Q, the middle of the coefficients' variance.
    pub(super) sandwich: Vec<f64>,
    /// In the row of an aliased term: the combination of earlier terms that it equals.
    pub(super) dependencies: Vec<f64>,
    /// Q, by columns, where the factors come from rows.
    basis: Vec<f64>,
    work: Vec<f64>,
}

/// The inner product, over the length of `a`.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    let (a8, a_rest) = a.as_chunks::<8>();
    let (b8, b_rest) = b[..a.len()].as_chunks::<8>();
    for chunk in 0..a8.len() {
        for lane in 0..8 {
            sums[lane] += a8[chunk][lane] * b8[chunk][lane];
        }
    }
    let mut rest = 0.0;
    for i in 0..a_rest.len() {
        rest += a_rest[i] * b_rest[i];
    }
    ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7])) + rest
}

/// Adds a multiple of `a` to the start of `sum`.
#[inline]
fn add_multiple(sum: &mut [f64], factor: f64, a: &[f64]) {
    let sum = &mut sum[..a.len()];
    for i in 0..a.len() {
        sum[i] += factor * a[i];
    }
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
                add_multiple(column, -overlap, other);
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

    /// Whether the rows bear out that every aliased term is the combination that these factors make it.
    pub fn aliases_hold(&self, regressors: &Regressors, near: &Neighborhood) -> bool {
        (0..self.p).filter(|&term| self.is_aliased(term)).all(|term| {
            let size: f64 = near.iter().map(|(row, weight)| weight * regressors.row(row)[term].powi(2)).sum();
            let left =
                near.iter().map(|(row, weight)| weight * self.departure(term, regressors.row(row)).powi(2));
            size == 0.0 || left.sum::<f64>() <= TOLERANCE * TOLERANCE * size
        })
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
                add_multiple(&mut t[i..], factor, &self.inverse[i * p..][i..p]);
            }
        }
        let variance: f64 = (0..p).map(|i| t[i] * dot(t, &self.sandwich[i * p..])).sum();
        [dot(t, &self.projection), dot(t, t), variance.max(0.0)]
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
