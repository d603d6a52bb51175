//! The scores of least squares at many pairs of bandwidths in space and time, in one pass over the places.

use rayon::prelude::*;

use super::regressors::Regressors;
use super::score::{Equations, solve, total};
use crate::engine::lanes::vectorized;
use crate::engine::{Channels, Crossing, CrossingScratch, LANES, Lanes};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::search::Totals;

/// The totals of each pair of a crossing. Its targets are every `stride`-th block of the rows.
pub(crate) fn totals_of_pairs(
    (regressors, channels): (&Regressors, &Channels),
    crossing: &Crossing<'_>,
    stride: usize,
    press: bool,
    monitor: &Monitor,
) -> Result<Vec<Totals>> {
    let rows = &crossing.windows[0].space.points;
    let targets = crossing.windows[0].targets;
    let width = regressors.products();
    let looks_back = crossing.times.iter().any(|time| time.past_only);
    let scratch = || {
        let sums = vec![Lanes::default(); width * crossing.pairs.len()];
        (CrossingScratch::default(), Equations::new(regressors), sums)
    };

    let blocks = (0..targets.blocks()).into_par_iter().with_min_len(4);
    let blocks = blocks.map_init(scratch, |(scratch, equations, sums), block| {
        crossing.sum(block, channels, scratch, sums);
        equations.move_to(regressors, rows, block * stride);
        let of_pair = |sums: &[Lanes]| {
            equations.products.copy_from_slice(sums);
            let mut scores = vectorized!(solve(equations, press));
            // The earliest rows have no others at any bandwidth, so the response's mean predicts them.
            for lane in 0..if looks_back { LANES } else { 0 } {
                if scores[2][lane].is_nan() {
                    scores[2][lane] = regressors.row(rows.lane(block * stride, lane))[regressors.p].powi(2);
                }
            }
            total(&scores, targets.block(block).len())
        };
        let totals = Vec::from_iter(sums.chunks(width).map(of_pair));
        monitor.advance(0).map(|()| totals)
    });

    let mut totals = vec![Totals::default(); crossing.pairs.len()];
    for block in blocks.collect::<Result<Vec<_>>>()? {
        totals.iter_mut().zip(block).for_each(|(total, part)| *total += part);
    }
    Ok(totals)
}
