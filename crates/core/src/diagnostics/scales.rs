//! Collinearity where each term has a window of its own.
//!
//! A narrow term can take up the part of a broader one that it resembles, but not the reverse. So under
//! each window, the usual measures are taken of the terms that are at least as narrow. A place gets its
//! highest condition number with that one's proportions, each term's highest variance inflation factor,
//! and each pair's correlation under the broader of their windows.

use super::collinearity::{Measures, measure as measure_under, pairs, widths};
use crate::data::Design;
use crate::engine::Window;
use crate::error::Result;
use crate::monitor::Monitor;

pub(super) fn measure(design: &Design, windows: &[Window<'_>], monitor: &Monitor) -> Result<Measures> {
    let p = design.p();
    let first = usize::from(design.intercept);
    let [left, right] = widths(design);
    let targets = windows[0].targets.len();
    let breadths =
        windows.iter().map(|window| breadth(window, &monitor.quiet())).collect::<Result<Vec<_>>>()?;
    let mut by_breadth: Vec<usize> = (0..p).collect();
    by_breadth.sort_by(|&a, &b| breadths[a].total_cmp(&breadths[b]));
    by_breadth.dedup_by_key(|term| breadths[*term]);
    let mut conditions = vec![0.0; targets * left];
    let mut correlations = vec![0.0; targets * right];
    for broadest in by_breadth {
        let terms: Vec<usize> = (0..p).filter(|&term| breadths[term] <= breadths[broadest]).collect();
        let part = design.subset(&terms);
        let [part_left, part_right] = widths(&part);
        let [found_conditions, found_correlations] = measure_under(&part, &windows[broadest], monitor)?;
        for (all, found) in conditions.chunks_mut(left).zip(found_conditions.chunks(part_left)) {
            if is_higher(found[0], all[0]) {
                all.fill(0.0);
                all[0] = found[0];
                terms.iter().zip(&found[1..]).for_each(|(&term, &share)| all[1 + term] = share);
            }
        }
        let slopes: Vec<usize> = terms.iter().filter_map(|term| term.checked_sub(first)).collect();
        let is_new = |slope: usize| breadths[first + slope] == breadths[broadest];
        // The position of each new pair's correlation among those that were found, and among all.
        let mut moves = Vec::new();
        for (from, (a, b)) in pairs(slopes.len()).enumerate() {
            let to = pairs(p - first).position(|pair| pair == (slopes[a], slopes[b]));
            let to = to.filter(|_| is_new(slopes[a]) || is_new(slopes[b]));
            moves.extend(to.map(|to| (slopes.len() + from, p - first + to)));
        }
        for (all, found) in correlations.chunks_mut(right).zip(found_correlations.chunks(part_right)) {
            for (&slope, &inflation) in slopes.iter().zip(found) {
                if is_higher(inflation, all[slope]) {
                    all[slope] = inflation;
                }
            }
            moves.iter().for_each(|&(from, to)| all[to] = found[from]);
        }
    }
    Ok([conditions, correlations])
}

/// The total weight of the windows, by which those of unlike kernels compare.
fn breadth(window: &Window<'_>, monitor: &Monitor) -> Result<f64> {
    Ok(window.sums(window.exact(false).as_ref(), 1, monitor, |_, out| out[0] = 1.0)?.iter().sum())
}

/// An empty measure is an infinite one.
fn is_higher(measure: f64, other: f64) -> bool {
    !other.is_nan() && (measure.is_nan() || measure > other)
}
