//! Deflation of a linear iteration x ← g(x), for blocks of responses that share its slow modes.
//!
//! Some vectors u that span the slow modes are kept with their images G u and their changes G u - u, where G is
//! the linear part of g. After each step, the part of its change that those changes explain is solved for at
//! once. The fixed point stays where it is, and a step's change comes close to its error.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::block_anderson::{Row, add, sum_of_squares};
use crate::engine::PROBES;

/// A change below this share of its vector is mostly the rounding of single precision.
const ROUNDING: f64 = 2e-5;

/// The kept vectors, one in each row.
#[derive(Debug)]
pub(crate) struct Deflation {
    /// They are orthonormal.
    changes: Mat<f32>,
    images: Mat<f32>,
}

impl Deflation {
    /// Keeps no vector yet; they will have `len` numbers.
    pub fn new(len: usize) -> Self {
        Deflation { changes: Mat::zeros(0, len), images: Mat::zeros(0, len) }
    }

    /// Improves the `image` of `x`, and gives the length of the change before that; 0 if it keeps no vector.
    pub fn apply(&self, x: &[Row], image: &mut [Row]) -> f64 {
        if self.changes.nrows() == 0 {
            return 0.0;
        }
        let change = difference(image, x);
        let shares = product(matrix(&change), self.changes.transpose());
        matmul(matrix_mut(image), Accum::Add, shares, &self.images, -1.0, Par::Seq);
        length(&change)
    }

    /// Keeps a block of vectors `u`, given their `images` under the linear part.
    pub fn extend(&mut self, u: &[Row], images: &[Row]) {
        let mut changes = matrix(&difference(images, u)).to_owned();
        let mut images = matrix(images).to_owned();
        // Gram-Schmidt needs a second pass in single precision.
        for _ in 0..2 {
            let shares = product(changes.as_ref(), self.changes.transpose());
            matmul(&mut changes, Accum::Add, &shares, &self.changes, -1.0, Par::Seq);
            matmul(&mut images, Accum::Add, &shares, &self.images, -1.0, Par::Seq);
        }
        let combinations = orthonormalising(changes.as_ref(), ROUNDING * length(u) / (PROBES as f64).sqrt());
        for (kept, new) in [(&mut self.changes, changes), (&mut self.images, images)] {
            let new = product(combinations.as_ref(), new.as_ref());
            let count = kept.nrows();
            let entry = |i: usize, j: usize| if i < count { kept[(i, j)] } else { new[(i - count, j)] };
            *kept = Mat::from_fn(count + new.nrows(), new.ncols(), entry);
        }
    }
}

/// The combinations of some rows that are orthonormal. A row that adds less than `least` to the others is left out.
fn orthonormalising(rows: MatRef<'_, f32>, least: f64) -> Mat<f32> {
    let precise = Mat::from_fn(rows.nrows(), rows.ncols(), |i, j| f64::from(rows[(i, j)]));
    let products = &precise * precise.transpose();
    let inner = |a: &[f64; PROBES], b: &[f64; PROBES]| -> f64 {
        (0..PROBES).map(|i| a[i] * (0..PROBES).map(|j| products[(i, j)] * b[j]).sum::<f64>()).sum()
    };
    let mut kept: Vec<[f64; PROBES]> = Vec::new();
    for row in 0..PROBES {
        let mut new = std::array::from_fn(|other| f64::from(other == row));
        for old in &kept {
            let share = inner(old, &new);
            new.iter_mut().zip(old).for_each(|(new, old)| *new -= share * old);
        }
        let rest = inner(&new, &new).sqrt();
        if rest > least {
            kept.push(new.map(|weight| weight / rest));
        }
    }
    Mat::from_fn(kept.len(), PROBES, |i, j| kept[i][j] as f32)
}

/// The root of the sum of all the squares.
pub(crate) fn length(rows: &[Row]) -> f64 {
    rows.iter().map(|row| f64::from(sum_of_squares(row))).sum::<f64>().sqrt()
}

fn difference(these: &[Row], those: &[Row]) -> Vec<Row> {
    let mut difference = these.to_vec();
    difference.iter_mut().zip(those).for_each(|(this, that)| add(this, -1.0, that));
    difference
}

fn product(left: MatRef<'_, f32>, right: MatRef<'_, f32>) -> Mat<f32> {
    let mut product = Mat::zeros(left.nrows(), right.ncols());
    matmul(&mut product, Accum::Replace, left, right, 1.0, Par::Seq);
    product
}

fn matrix(rows: &[Row]) -> MatRef<'_, f32> {
    MatRef::from_column_major_slice(rows.as_flattened(), PROBES, rows.len())
}

fn matrix_mut(rows: &mut [Row]) -> MatMut<'_, f32> {
    let len = rows.len();
    MatMut::from_column_major_slice_mut(rows.as_flattened_mut(), PROBES, len)
}
