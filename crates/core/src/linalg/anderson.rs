//! Anderson mixing, which speeds a fixed-point iteration x ← g(x) (Walker and Ni 2011).
//!
//! The next x is the combination of the last few g(x), with weights that sum to 1, whose changes
//! g(x) - x cancel best.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use fearless_simd::Simd;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use crate::engine::lanes::vectorized;

/// Vectors are handled in stretches that stay in the cache, and are summed in their order.
const STRETCH: usize = 2048;
const STRETCHES_PER_TASK: usize = 16;

/// The last few steps of an iteration.
#[derive(Debug)]
pub(crate) struct Anderson {
    images: Vec<Vec<f64>>,
    changes: Vec<Vec<f64>>,
    /// The inner products of the changes.
    products: Mat<f64>,
    steps: usize,
}

impl Anderson {
    /// Mixes up to `memory` vectors of `len` numbers.
    pub fn new(memory: usize, len: usize) -> Self {
        let vectors = || (0..memory).map(|_| vec![0.0; len]).collect();
        Anderson { images: vectors(), changes: vectors(), products: Mat::zeros(memory, memory), steps: 0 }
    }

    /// Forgets the steps so far.
    pub fn restart(&mut self) {
        self.steps = 0;
    }

    /// Where the caller writes g(x) before [`Anderson::record`].
    pub fn image(&mut self) -> &mut [f64] {
        let slot = self.steps % self.images.len();
        &mut self.images[slot]
    }

    /// Takes in the image of `x`, and gives the length of the change.
    pub fn record(&mut self, x: &[f64]) -> f64 {
        let slot = self.steps % self.images.len();
        self.steps += 1;
        let kept = self.steps.min(self.images.len());
        let mut change = std::mem::take(&mut self.changes[slot]);
        let image = &self.images[slot];
        let others = &self.changes[..kept];
        let stretches =
            change.par_chunks_mut(STRETCH * STRETCHES_PER_TASK).enumerate().map(|(task, change)| {
                let mut products = vec![0.0; kept];
                for (stretch, change) in change.chunks_mut(STRETCH).enumerate() {
                    let start = (task * STRETCHES_PER_TASK + stretch) * STRETCH;
                    vectorized!(compare(&image[start..], &x[start..], change, others, start, &mut products));
                }
                products
            });
        let parts: Vec<Vec<f64>> = stretches.collect();
        for other in 0..kept {
            let product = parts.iter().map(|part| part[other]).sum();
            self.products[(slot, other)] = product;
            self.products[(other, slot)] = product;
        }
        self.changes[slot] = change;
        self.products[(slot, slot)].sqrt()
    }

    /// Takes in that g has changed by a constant, so that the x that was recorded last now has this `image`. The
    /// earlier steps move with it, and stay of use.
    pub fn amend(&mut self, image: &[f64]) {
        let kept = self.steps.min(self.images.len());
        let last = (self.steps - 1) % self.images.len();
        let mut shift = vec![0.0; image.len()];
        let mut products = vec![0.0; kept + 1];
        self.changes.insert(kept, Vec::new());
        vectorized!(compare(image, &self.images[last], &mut shift, &self.changes, 0, &mut products));
        self.changes.remove(kept);
        for (i, j) in (0..kept).flat_map(|i| (0..kept).map(move |j| (i, j))) {
            self.products[(i, j)] += products[i] + products[j] + products[kept];
        }
        self.images[..kept].par_iter_mut().chain(&mut self.changes[..kept]).for_each(|vector| {
            vector.iter_mut().zip(&shift).for_each(|(value, shift)| *value += shift);
        });
    }

    /// Writes the next `x`.
    pub fn mix(&self, x: &mut [f64]) {
        let kept = self.steps.min(self.images.len());
        let last = (self.steps - 1) % self.images.len();
        let scale = |i: usize| self.products[(i, i)].sqrt().max(1e-150);
        // The changes soon point nearly the same way; the ridge keeps rounding from steering the mix.
        let ridge = |i: usize, j: usize| if i == j { 16.0 * f64::EPSILON } else { 0.0 };
        let system =
            Mat::from_fn(kept, kept, |i, j| self.products[(i, j)] / (scale(i) * scale(j)) + ridge(i, j));
        let Ok(factors) = system.llt(Side::Lower) else {
            return x.copy_from_slice(&self.images[last]);
        };
        let solved = factors.solve(Mat::from_fn(kept, 1, |i, _| 1.0 / scale(i)));
        let total: f64 = (0..kept).map(|i| solved[(i, 0)] / scale(i)).sum();
        let others = (0..kept).filter(|&i| i != last);
        let others: Vec<_> =
            others.map(|i| (solved[(i, 0)] / scale(i) / total, &self.images[i][..])).collect();
        x.par_chunks_mut(STRETCH).with_min_len(STRETCHES_PER_TASK).enumerate().for_each(|(stretch, x)| {
            vectorized!(combine(&self.images[last], &others, stretch * STRETCH, x));
        });
    }
}

/// Writes a stretch of the change, and adds its products with the `others`; the empty one is itself.
#[simd]
fn compare<S: Simd>(
    _simd: S,
    image: &[f64],
    x: &[f64],
    change: &mut [f64],
    others: &[Vec<f64>],
    start: usize,
    products: &mut [f64],
) {
    for ((change, &image), &x) in change.iter_mut().zip(image).zip(x) {
        *change = image - x;
    }
    for (product, other) in products.iter_mut().zip(others) {
        let other = if other.is_empty() { &*change } else { &other[start..start + change.len()] };
        let (a, a_rest) = change.as_chunks::<32>();
        let (b, b_rest) = other.as_chunks::<32>();
        let mut sums = [0.0; 32];
        for (a, b) in a.iter().zip(b) {
            for lane in 0..32 {
                sums[lane] += a[lane] * b[lane];
            }
        }
        let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| a * b);
        *product += sums.into_iter().chain(rest).sum::<f64>();
    }
}

#[simd]
fn combine<S: Simd>(_simd: S, last: &[f64], others: &[(f64, &[f64])], start: usize, x: &mut [f64]) {
    let last = &last[start..start + x.len()];
    x.copy_from_slice(last);
    for &(weight, other) in others {
        for ((x, &other), &last) in x.iter_mut().zip(&other[start..]).zip(last) {
            *x += weight * (other - last);
        }
    }
}
