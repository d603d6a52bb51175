//! A few rows that stand for many.
//!
//! With the mean m and the triangular factor R of the centred rows, the rows m ± c R_j have the same
//! weighted mean and cross-products as all of them, and so the same least squares. Nothing is squared,
//! so no digits are lost, and the stand-ins of several cells are condensed like any other rows.

/// The stand-ins of rows whose last number is their weight; none if no weight is positive. Without
/// `weighted`, every row counts as 1. The stand-ins have equal weights.
pub(super) fn condense<'a>(rows: impl Iterator<Item = &'a [f64]> + Clone, weighted: bool) -> Vec<Vec<f64>> {
    let weight = |row: &[f64]| if weighted { row[row.len() - 1] } else { 1.0 };
    let rows = rows.filter(|row| weight(row) > 0.0);
    let Some(first) = rows.clone().next() else { return Vec::new() };
    let size = first.len() - 1;
    let total = rows.clone().map(weight).sum::<f64>();
    // Measured from the first row, the mean of a constant is exact.
    let offset = |j: usize| rows.clone().map(|row| weight(row) * (row[j] - first[j])).sum::<f64>() / total;
    let mean = Vec::from_iter((0..size).map(|j| first[j] + offset(j)));
    let mut factor = vec![vec![0.0; size]; size];
    let mut rest = vec![0.0; size];
    for row in rows {
        let root = (weight(row) / total).sqrt();
        (0..size).for_each(|j| rest[j] = root * (row[j] - mean[j]));
        rotate_in(&mut factor, &mut rest);
    }
    let stand_in = |row: &[f64], sign: f64| {
        let values = mean.iter().zip(row).map(|(mean, entry)| mean + sign * (size as f64).sqrt() * entry);
        values.chain([total / (2 * size) as f64]).collect()
    };
    factor.iter().flat_map(|row| [stand_in(row, 1.0), stand_in(row, -1.0)]).collect()
}

/// Adds a row to a triangular factor by Givens rotations.
fn rotate_in(factor: &mut [Vec<f64>], row: &mut [f64]) {
    for (j, line) in factor.iter_mut().enumerate() {
        let length = (line[j] * line[j] + row[j] * row[j]).sqrt();
        if row[j] != 0.0 && length > 0.0 {
            let cos = line[j] / length;
            let sin = row[j] / length;
            for (a, b) in line[j..].iter_mut().zip(&mut row[j..]) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        }
    }
}

#[test]
fn stand_ins_of_stand_ins_keep_the_cross_products() {
    let noise = crate::testing::normals(300, 1);
    let rows =
        Vec::from_iter(noise.chunks(3).map(|it| vec![0.1, 50.0 + it[0], it[0] * it[1], it[2].max(0.0)]));
    let halves = [&rows[..30], &rows[30..]].map(|half| condense(half.iter().map(Vec::as_slice), true));
    let few = condense(halves.iter().flatten().map(Vec::as_slice), true);
    let products = |rows: &[Vec<f64>]| {
        Vec::from_iter((0..9).map(|k| rows.iter().map(|row| row[3] * row[k / 3] * row[k % 3]).sum::<f64>()))
    };
    crate::testing::assert_close(&products(&few), &products(&rows), 1e-12, "the cross-products");
    assert!(few.len() == 6 && few.iter().all(|row| row[0] == 0.1));
}
