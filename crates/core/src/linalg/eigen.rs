//! Eigenvectors of eight symmetric matrices at once, by Jacobi's rotations.
//!
//! A library routine takes one matrix at a time, and on matrices this small it would cost several
//! times as much as all the rest of a local analysis.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use crate::engine::Lanes;
use crate::engine::lanes::{splat, vectorized};
use crate::local::least_squares::packed;

/// An eigenvalue below this share of their sum is 0.
const NULL: f64 = 1e-13;
/// Convergence is quadratic, so that this is never reached.
const MOST_SWEEPS: usize = 60;

/// Eight covariance matrices, and their eigenvectors.
#[derive(Debug, Clone)]
pub(crate) struct Eigen {
    size: usize,
    /// Lower triangles, each divided by its trace.
    matrix: Vec<Lanes>,
    traces: Lanes,
    /// One vector after another.
    vectors: Vec<Lanes>,
}

/// One matrix's eigenvalues, falling, and its unit eigenvectors.
#[derive(Debug, Clone)]
pub(crate) struct Components {
    pub values: Vec<f64>,
    vectors: Vec<f64>,
    /// The position of each vector's largest entry, which is positive.
    pub winners: Vec<usize>,
    order: Vec<usize>,
}

impl Eigen {
    pub fn new(size: usize) -> Self {
        let zeros = |count| vec![Lanes::default(); count];
        Eigen { size, matrix: zeros(packed(size, 0)), traces: Lanes::default(), vectors: zeros(size * size) }
    }

    /// Puts a lower triangle into one lane.
    pub fn load(&mut self, lane: usize, covariance: &[f64]) {
        let trace: f64 = (0..self.size).map(|a| covariance[packed(a, a)]).sum();
        let (trace, inverse) = if trace >= f64::MIN_POSITIVE { (trace, trace.recip()) } else { (0.0, 0.0) };
        self.traces[lane] = trace;
        self.matrix.iter_mut().zip(covariance).for_each(|(entry, value)| entry[lane] = value * inverse);
    }

    pub fn solve(&mut self) {
        self.vectors.fill(Lanes::default());
        self.vectors.iter_mut().step_by(self.size + 1).for_each(|entry| entry.fill(1.0));
        vectorized!(diagonalise(self.size, &mut self.matrix, &mut self.vectors));
    }

    /// Takes one lane's solution out.
    pub fn read(&self, lane: usize, out: &mut Components) {
        let m = self.size;
        let share = |a: usize| self.matrix[packed(a, a)][lane];
        out.order.sort_unstable_by(|&a, &b| share(b).total_cmp(&share(a)).then(a.cmp(&b)));
        for (k, &a) in out.order.iter().enumerate() {
            out.values[k] = if share(a) > NULL { share(a) * self.traces[lane] } else { 0.0 };
            let vector = &self.vectors[a * m..][..m];
            let largest = vector.iter().fold(0.0, |most: f64, entry| most.max(entry[lane].abs()));
            // Rounding must not break a tie, as between two standardised variables.
            out.winners[k] =
                vector.iter().position(|entry| entry[lane].abs() >= largest - 1e-12).unwrap_or(0);
            let sign = vector[out.winners[k]][lane].signum();
            out.vectors[k * m..]
                .iter_mut()
                .zip(vector)
                .for_each(|(out, entry)| *out = sign * entry[lane] + 0.0);
        }
    }
}

impl Components {
    pub fn new(size: usize) -> Self {
        let values = vec![0.0; size];
        let vectors = vec![0.0; size * size];
        Components { values, vectors, winners: vec![0; size], order: (0..size).collect() }
    }

    pub fn vector(&self, k: usize) -> &[f64] {
        &self.vectors[k * self.values.len()..][..self.values.len()]
    }

    /// Whether the data settle the first `count` vectors. One direction of no variance is fixed by
    /// the others, but two are not.
    pub fn settles(&self, count: usize) -> bool {
        self.values[(count - 1).min(self.values.len().saturating_sub(2))] > 0.0
    }

    /// How far a row lies from a centre along one vector.
    pub fn score(&self, k: usize, centre: &[f64], row: &[f64]) -> f64 {
        self.vector(k)
            .iter()
            .zip(centre)
            .zip(row)
            .map(|((loading, centre), value)| loading * (value - centre))
            .sum()
    }

    /// The squared distance of a row from the plane of the first `count` vectors through a centre.
    pub fn residual(&self, count: usize, centre: &[f64], row: &[f64]) -> f64 {
        if count < self.values.len() && !self.settles(count) {
            return f64::NAN;
        }
        (count..self.values.len()).fold(0.0, |sum, k| sum + self.score(k, centre, row).powi(2))
    }
}

#[simd]
fn diagonalise<S: Simd>(simd: S, m: usize, matrix: &mut [Lanes], vectors: &mut [Lanes]) {
    let zero = splat(simd, 0.0);
    let one = splat(simd, 1.0);
    for _ in 0..MOST_SWEEPS {
        let mut turned = false;
        // Pairs with one sum share no index, so that their square roots need not wait for each other.
        for sum in 1..(2 * m).saturating_sub(2) {
            for q in sum / 2 + 1..m.min(sum + 1) {
                let p = sum - q;
                let [pp, qq] = [packed(sum - q, sum - q), packed(q, q)];
                let first = matrix[pp].get(simd);
                let second = matrix[qq].get(simd);
                let off = matrix[packed(q, p)].get(simd);
                let matters = (off * off).simd_gt((first * second).abs().mul_add(1e-30, 1e-60));
                matrix[packed(q, p)].set(zero);
                if !matters.any_true() {
                    continue;
                }
                turned = true;
                let half = (second - first) * 0.5;
                let off = matters.select(off, zero);
                let root = half.mul_add(half, off.mul_add(off, 1e-200)).sqrt();
                let tangent = off / (half + root.copysign(half));
                let cosine = one / tangent.mul_add(tangent, 1.0).sqrt();
                let turn = (cosine, tangent * cosine);
                matrix[pp].set(first - tangent * off);
                matrix[qq].set(second + tangent * off);
                for r in 0..m {
                    if r != p && r != q {
                        rotate(simd, matrix, packed(r.max(p), r.min(p)), packed(r.max(q), r.min(q)), turn);
                    }
                    rotate(simd, vectors, p * m + r, q * m + r, turn);
                }
            }
        }
        if !turned {
            break;
        }
    }
}

#[inline(always)]
fn rotate<S: Simd>(simd: S, entries: &mut [Lanes], a: usize, b: usize, (cosine, sine): (f64x8<S>, f64x8<S>)) {
    let first = entries[a].get(simd);
    let second = entries[b].get(simd);
    entries[a].set(cosine.mul_sub(first, sine * second));
    entries[b].set(sine.mul_add(first, cosine * second));
}

#[test]
fn eigenvectors_satisfy_their_equation_at_any_rank_and_scale() {
    use crate::testing::{assert_close, normals};
    for m in [1, 2, 5, 12] {
        let mut eigen = Eigen::new(m);
        let mut found = Components::new(m);
        let entry = |lane: usize, a: usize, b: usize| {
            let factors = normals(2 * lane * m, lane as u64);
            factors.chunks(m).map(|row| row[a] * row[b]).sum::<f64>()
        };
        let scale = |lane: usize| 1e40f64.powi(lane as i32 - 4);
        for lane in 0..8 {
            let triangle = (0..m).flat_map(|a| (0..=a).map(move |b| entry(lane, a, b) * scale(lane)));
            eigen.load(lane, &triangle.collect::<Vec<_>>());
        }
        eigen.solve();
        for lane in 0..8 {
            eigen.read(lane, &mut found);
            assert!(found.values.is_sorted_by(|a, b| a >= b));
            assert_eq!(found.values.iter().filter(|&&value| value > 0.0).count(), m.min(2 * lane));
            for k in 0..m {
                let vector = found.vector(k);
                let value = found.values[k] / scale(lane);
                let product: Vec<f64> =
                    (0..m).map(|a| (0..m).map(|b| entry(lane, a, b) * vector[b]).sum()).collect();
                product.iter().zip(vector).for_each(|(entry, v)| {
                    crate::testing::assert_within(*entry, v * value, 1e-12 * value.max(1.0), "A v")
                });
                let scores: Vec<f64> = (0..m).map(|j| found.score(j, &vec![0.0; m], vector)).collect();
                assert_close(&scores, &(0..m).map(|j| f64::from(j == k)).collect::<Vec<_>>(), 1e-13, "V'v");
            }
        }
    }
}
