//! The [`Factors`] of eight places at once, from their normal equations.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::factors::Factors;
use super::regressors::{Regressors, packed};
use crate::engine::lanes::{splat, vectorized};
use crate::engine::{LANES, Lanes};

/// Normal equations that lose more than this share to cancellation are not trusted.
const TRUSTED: f64 = 1e-7;
/// A pivot below this share of its column's sum of squares is rounding.
const ROUNDING: f64 = 1e-13;

/// How far a place's factors can be relied on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Trust {
    Full,
    /// They hold if the terms that they call aliased really are, which only the rows can show.
    IfAliased,
    None,
}

/// The pieces of [`Factors`], with one place in each lane. The triangles are packed by rows.
pub(super) struct BlockFactors {
    p: usize,
    /// The cross-products under the weights, and under their squares. The second is empty if no variances are
    /// wanted.
    pub sums: Vec<Lanes>,
    pub squared: Vec<Lanes>,
    /// The transpose of R⁻¹.
    inverse: Vec<Lanes>,
    projection: Vec<Lanes>,
    sandwich: Vec<Lanes>,
    dependencies: Vec<Lanes>,
    /// Each term's coefficient in the caller's units, and its variance over σ².
    coefficients: Vec<[Lanes; 2]>,
    work: Vec<Lanes>,
    /// 1 where a pivot was too small to keep and too large to be rounding.
    unclear: Lanes,
    /// 1 where a variance has lost its digits.
    cancelled: Lanes,
}

impl BlockFactors {
    pub fn new(regressors: &Regressors, variances: bool) -> Self {
        let p = regressors.p;
        let lanes = |count| vec![Lanes::default(); count];
        BlockFactors {
            p,
            sums: lanes(regressors.products()),
            squared: lanes(if variances { packed(p, 0) } else { 0 }),
            inverse: lanes(packed(p, 0)),
            projection: lanes(p),
            sandwich: lanes(packed(p, 0)),
            dependencies: lanes(packed(p, 0)),
            coefficients: vec![Default::default(); p],
            work: lanes(p),
            unclear: Lanes::default(),
            cancelled: Lanes::default(),
        }
    }

    /// Factorises the sums. Where the kernel has `tails`, a term can rest on weights so small that the sums
    /// left them out.
    pub fn factorise(&mut self, regressors: &Regressors, tails: bool) -> [Trust; LANES] {
        vectorized!(invert(self, tails));
        if !self.squared.is_empty() {
            vectorized!(find_variances(self, regressors));
        }
        std::array::from_fn(|lane| match (self.unclear[lane] > 0.0, self.cancelled[lane] > 0.0) {
            (false, false) => Trust::Full,
            (true, false) if !tails => Trust::IfAliased,
            _ => Trust::None,
        })
    }

    /// Makes `factors` those of one place.
    pub fn copy_to(&self, lane: usize, factors: &mut Factors) {
        let p = self.p;
        for a in 0..p {
            factors.projection[a] = self.projection[a][lane];
            let start = packed(a, 0);
            for b in 0..a + 1 {
                factors.inverse[b * p + a] = self.inverse[start + b][lane];
                factors.dependencies[a * p + b] = self.dependencies[start + b][lane];
                factors.sandwich[a * p + b] = self.sandwich[start + b][lane];
                factors.sandwich[b * p + a] = self.sandwich[start + b][lane];
            }
        }
    }

    /// As [`Factors::coefficient`].
    pub fn coefficient(&self, lane: usize, term: usize) -> [f64; 2] {
        let [estimate, variance] = &self.coefficients[term];
        if self.inverse[packed(term, term)][lane] == 0.0 {
            [f64::NAN; 2]
        } else {
            [estimate[lane], variance[lane]]
        }
    }
}

/// The scalar product at each place, over the length of `a`.
#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[Lanes], b: &[Lanes]) -> f64x8<S> {
    let b = &b[..a.len()];
    let mut sum = splat(simd, 0.0);
    for i in 0..a.len() {
        sum = a[i].get(simd).mul_add(b[i].get(simd), sum);
    }
    sum
}

/// Adds a multiple of `a` to the start of `sum`.
#[inline(always)]
fn add_multiple<S: Simd>(simd: S, sum: &mut [Lanes], factor: f64x8<S>, a: &[Lanes]) {
    let sum = &mut sum[..a.len()];
    for i in 0..a.len() {
        let total = a[i].get(simd).mul_add(factor, sum[i].get(simd));
        sum[i].set(total);
    }
}

/// One row of a packed triangle, with its diagonal entry.
#[inline(always)]
fn row(triangle: &[Lanes], a: usize) -> &[Lanes] {
    &triangle[packed(a, 0)..][..a + 1]
}

/// Finds R⁻¹ column by column, as Gram-Schmidt would from the rows.
#[simd]
fn invert<S: Simd>(simd: S, block: &mut BlockFactors, tails: bool) {
    let BlockFactors { p, sums, inverse, projection: column, dependencies, .. } = block;
    let zero = splat(simd, 0.0);
    let one = splat(simd, 1.0);
    let mut largest = one;
    for j in 0..*p {
        largest = largest.max(sums[packed(j, j)].get(simd));
    }
    let mut unclear = zero;
    for j in 0..*p + 1 {
        // Column j of R, of which the response's is the projection.
        for c in 0..j {
            column[c].set(dot(simd, row(inverse, c), &sums[packed(j, 0)..]));
        }
        if j == *p {
            break;
        }
        let dependency = &mut dependencies[packed(j, 0)..][..j];
        dependency.fill(Lanes::default());
        for c in 0..j {
            add_multiple(simd, dependency, column[c].get(simd), row(inverse, c));
        }
        // A column of tiny weight can be a difference of heavy ones, whose rounding then lies in its pivot.
        let mut parts = zero;
        for i in 0..j {
            let factor = dependency[i].get(simd);
            parts = (factor * factor).mul_add(sums[packed(i, i)].get(simd), parts);
        }
        let diagonal = sums[packed(j, j)].get(simd);
        let pivot = diagonal - dot(simd, &column[..j], column);
        let doubt = if tails { largest * 1e-5 } else { diagonal * TRUSTED };
        let is_kept = pivot.simd_gt(doubt.max(parts * (0.01 * TRUSTED)));
        let is_rounding = pivot.abs().simd_le(if tails { -one } else { diagonal * ROUNDING });
        unclear = (is_kept | is_rounding).select(unclear, one);
        let scale = is_kept.select(one / pivot.sqrt(), zero);
        for i in 0..j {
            inverse[packed(j, i)].set(-scale * dependency[i].get(simd));
        }
        inverse[packed(j, j)].set(scale);
    }
    block.unclear.set(unclear);
}

#[simd]
fn find_variances<S: Simd>(simd: S, block: &mut BlockFactors, regressors: &Regressors) {
    let BlockFactors { p, squared, inverse, projection, sandwich, coefficients, work, .. } = block;
    let zero = splat(simd, 0.0);
    let mut cancelled = zero;
    for a in 0..*p {
        let column = row(inverse, a);
        let mut bound = zero;
        for b in 0..a + 1 {
            let factor = column[b].get(simd);
            work[b].set(dot(simd, row(squared, b), column));
            add_multiple(simd, work, factor, &row(squared, b)[..b]);
            bound = (factor * factor).mul_add(squared[packed(b, b)].get(simd), bound);
        }
        for b in 0..a + 1 {
            sandwich[packed(a, b)].set(dot(simd, row(inverse, b), work));
        }
        let is_lost = sandwich[packed(a, a)].get(simd).simd_lt(bound * (0.1 * TRUSTED));
        cancelled = is_lost.select(splat(simd, 1.0), cancelled);
    }
    block.cancelled.set(cancelled);

    let Regressors { shifts, scales, .. } = regressors;
    for term in 0..*p {
        // The coefficient is t'Q'√W y, and t is 0 before the term. The first takes back the centring of the others.
        for c in term..*p {
            let mut entry = inverse[packed(c, term)].get(simd) * scales[term].recip();
            for j in 1..if term == 0 { c + 1 } else { 0 } {
                entry = inverse[packed(c, j)].get(simd).mul_add(-shifts[j] / scales[j], entry);
            }
            work[c].set(entry);
        }
        let mut variance = zero;
        for c in term..*p {
            let own = work[c].get(simd);
            let others = dot(simd, &work[term..c], &sandwich[packed(c, term)..]);
            variance = own.mul_add(sandwich[packed(c, c)].get(simd).mul_add(own, others + others), variance);
        }
        let level = if term == 0 { shifts[*p] } else { 0.0 };
        coefficients[term][0].set(dot(simd, &work[term..], &projection[term..]) + level);
        coefficients[term][1].set(variance.max(0.0));
    }
}

#[test]
fn a_level_on_the_rim_is_aliased_where_the_base_is_absent() {
    // An intercept and two dummies that sum to it. The second is on in one row, of a tiny weight.
    let x = Vec::from_iter((0..40).flat_map(|row| [1.0, f64::from(row > 0), f64::from(row == 0)]));
    let regressors = Regressors::new(&x, &[0.0; 40], 3, true);
    let mut block = BlockFactors::new(&regressors, false);
    for power in 2..=10 {
        for (a, b) in (0..3).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            block.sums[packed(a, b)] = Lanes::from_fn(|lane| {
                let weight = |row: usize| {
                    if row == 0 { 0.1_f64.powi(power) } else { ((row * lane) as f64).cos().abs() }
                };
                (0..40).map(|row| weight(row) * regressors.row(row)[a] * regressors.row(row)[b]).sum()
            });
        }
        // Where the sums cannot tell, they must say so.
        let trust = block.factorise(&regressors, false);
        for lane in 0..LANES {
            let is_aliased = [1, 2].map(|term| block.inverse[packed(term, term)][lane] == 0.0);
            assert!(is_aliased == [false, true] || (power > 4 && trust[lane] != Trust::Full), "1e-{power}");
        }
    }
}
