//! Dense products that threads share. Where a product is cut depends on its shape alone, so no
//! number of threads changes a digit.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

/// A product of more multiplications than this, about half a millisecond's work, is cut in two.
const SHARED: usize = 12_000_000;

/// Adds `factor` times `left` times `right` to `sum`.
pub(crate) fn add_product(sum: MatMut<'_, f64>, factor: f64, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    let (rows, columns) = sum.shape();
    if rows * columns * left.ncols() <= SHARED || rows.max(columns) < 256 {
        matmul(sum, Accum::Add, left, right, factor, Par::Seq);
    } else if rows > columns {
        let (top, bottom) = sum.split_at_row_mut(rows / 2);
        let (upper, lower) = left.split_at_row(rows / 2);
        rayon::join(|| add_product(top, factor, upper, right), || add_product(bottom, factor, lower, right));
    } else {
        let (first, second) = sum.split_at_col_mut(columns / 2);
        let (early, late) = right.split_at_col(columns / 2);
        rayon::join(|| add_product(first, factor, left, early), || add_product(second, factor, left, late));
    }
}

/// The same for the lower triangle alone of a square `sum`.
pub(super) fn add_lower_product(
    sum: MatMut<'_, f64>,
    factor: f64,
    left: MatRef<'_, f64>,
    right: MatRef<'_, f64>,
) {
    let size = sum.nrows();
    if size * size * left.ncols() <= 2 * SHARED || size < 256 {
        let lower = BlockStructure::TriangularLower;
        let whole = BlockStructure::Rectangular;
        return triangular::matmul(sum, lower, Accum::Add, left, whole, right, whole, factor, Par::Seq);
    }
    let (first, _, below, last) = sum.split_at_mut(size / 2, size / 2);
    let (upper, lower) = left.split_at_row(size / 2);
    let (early, late) = right.split_at_col(size / 2);
    let diagonal = || {
        rayon::join(
            || add_lower_product(first, factor, upper, early),
            || add_lower_product(last, factor, lower, late),
        )
    };
    rayon::join(diagonal, || add_product(below, factor, lower, early));
}
