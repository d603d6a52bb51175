//! Whether the predictors of a new row lie far outside those of its neighbours.
//!
//! The reach of a term's values around a place is taken as √(m₄/m₂), from their weighted central
//! moments. No set of values lies nearer to its mean than that, and unlike the standard deviation it is
//! not small for a rare class or a long tail, whose values the neighbours do hold.

use crate::data::{Design, ModelFrame, Table};
use crate::engine::Window;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::results::PerTerm;

/// A value is far outside beyond this many reaches: 5.2 standard deviations of normal values, and 2.3
/// half-ranges of uniform ones.
const FAR: f64 = 3.0;
/// In global standard deviations: a local one below this is the error of the sums, and the term is constant.
const CONSTANT: f64 = 1e-3;
/// The sum of the weights, and those of the first four powers.
const SUMS: usize = 5;

/// For each target, whether any of its `predictors` is far outside under that term's window. Curves
/// are judged by [`beyond_knots`].
pub(super) fn far_outside(
    ModelFrame { design, encoding, .. }: &ModelFrame,
    windows: &PerTerm<Window<'_>>,
    predictors: &[f64],
    monitor: &Monitor,
) -> Result<Vec<bool>> {
    let p = design.p();
    let slopes: Vec<usize> = (usize::from(design.intercept)..encoding.curve_terms().start).collect();
    let mut far = vec![false; windows.of(0).targets.len()];
    let together = if matches!(windows, PerTerm::Shared(_)) { p } else { 1 };
    for terms in slopes.chunks(together) {
        let window = windows.of(terms[0]);
        let scales: Vec<Scale> = terms.iter().map(|&term| Scale::new(design, term)).collect();
        let sums = window.sums(window.exact(false).as_ref(), SUMS * terms.len(), monitor, |row, out| {
            for ((out, &term), scale) in out.chunks_mut(SUMS).zip(terms).zip(&scales) {
                let z = scale.standard(design.row(row)[term]);
                let counts = f64::from(design.weight(row) > 0.0);
                out.copy_from_slice(&[1.0, z, z * z, z * z * z, z * z * z * z].map(|power| counts * power));
            }
        })?;
        for (target, sums) in sums.chunks(SUMS * terms.len()).enumerate() {
            for ((sums, &term), scale) in sums.as_chunks().0.iter().zip(terms).zip(&scales) {
                far[target] |= is_far(scale.standard(predictors[target * p + term]), sums);
            }
        }
    }
    Ok(far)
}

/// For each row of a table, whether the variable of any curve lies beyond the fitted data.
pub(super) fn beyond_knots(frame: &ModelFrame, table: &Table) -> Result<Vec<bool>> {
    let mut beyond = vec![false; table.rows()];
    for curve in frame.encoding.curves() {
        let [first, last] = curve.spline.ends();
        beyond.iter_mut().zip(curve.x(table)?).for_each(|(beyond, x)| *beyond |= x < first || x > last);
    }
    Ok(beyond)
}

fn is_far(value: f64, sums: &[f64; SUMS]) -> bool {
    let [_, mean, second, third, fourth] = sums.map(|sum| sum / sums[0]);
    let m2 = second - mean * mean;
    let m4 = fourth - 4.0 * mean * third + 6.0 * mean * mean * second - 3.0 * mean.powi(4);
    let reach = if m2 > CONSTANT * CONSTANT { (m4 / m2).max(m2).sqrt() } else { CONSTANT };
    (value - mean).abs() > FAR * reach
}

/// A term's centre and spread over all the rows. Both rest on its middle values, so that one wild cell
/// does not make the rest look constant.
struct Scale {
    centre: f64,
    spread: f64,
}

impl Scale {
    fn new(design: &Design, term: usize) -> Self {
        let median = |values: &mut [f64]| *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1;
        let mut values = design.column(term);
        let centre = median(&mut values);
        let mut distances: Vec<f64> =
            values.iter().map(|value| (value - centre).abs()).filter(|&it| it > 0.0).collect();
        Scale { centre, spread: if distances.is_empty() { 1.0 } else { median(&mut distances) } }
    }

    fn standard(&self, value: f64) -> f64 {
        (value - self.centre) / self.spread
    }
}
