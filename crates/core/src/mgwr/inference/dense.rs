//! The operators B_j, with β_j = B_j y, as whole matrices. This takes n³ steps for each term, and
//! does not care how slowly back-fitting converges.

use faer::Mat;
use faer::linalg::solvers::Solve;

use crate::error::Result;
use crate::mgwr::Smoother;
use crate::monitor::Monitor;

/// Eliminates term by term. If A is the hat matrix of the earlier terms, a new term with the
/// smoother C has (I - C A X) B = C (I - A), and the earlier terms see y less its part.
pub(crate) fn operators(smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<Vec<Mat<f64>>> {
    let n = smoothers[0].x.len();
    let scaled = |x: &[f64], matrix: &Mat<f64>| Mat::from_fn(n, n, |i, j| x[i] * matrix[(i, j)]);
    // I - A.
    let mut rest = Mat::<f64>::identity(n, n);
    let mut operators: Vec<Mat<f64>> = Vec::new();
    for (term, smoother) in smoothers.iter().enumerate() {
        let x = &smoother.x;
        let quiet = monitor.quiet();
        let rows = smoother.window.each(
            n,
            &quiet,
            || (),
            |(), target, near, out| {
                out.fill(0.0);
                // Far tails would become subnormal numbers in the products, which are very slow.
                near.iter()
                    .filter(|near| near.1 * x[near.0].powi(2) * smoother.inverses[target] > 1e-40)
                    .for_each(|(row, weight)| {
                        out[row] = weight * x[row] * smoother.inverses[target];
                    });
            },
        )?;
        let mut operator = Mat::from_fn(n, n, |i, j| rows[i * n + j]);
        if term > 0 {
            let right = &operator * &rest;
            let system =
                Mat::from_fn(n, n, |i, j| f64::from(i == j) - (operator[(i, j)] - right[(i, j)]) * x[j]);
            monitor.advance(0)?;
            let factors = system.partial_piv_lu();
            monitor.advance(0)?;
            operator = factors.solve(right);
        }
        monitor.advance(1)?;
        if term + 1 < smoothers.len() {
            rest -= if term == 0 { scaled(x, &operator) } else { &rest * scaled(x, &operator) };
        }
        operators.push(operator);
    }
    // What the later terms leave of y.
    let mut left = Mat::<f64>::identity(n, n);
    for (later, (operator, smoother)) in operators.iter_mut().zip(smoothers).rev().enumerate() {
        if later > 0 {
            *operator = &*operator * &left;
        }
        left -= scaled(&smoother.x, operator);
        monitor.advance(1)?;
    }
    Ok(operators)
}
