//! Folds that follow the time of the rows, or keep together the rows that share a value.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use crate::data::Column;
use crate::engine::Points;
use crate::error::{Error, Result};
use crate::time::classes;

/// Cuts the times into `count` + 1 stretches of about as many rows, and never between equal times. The rows of the
/// first are only fitted, and so are in no fold.
pub(super) fn by_time(times: &[f64], count: usize) -> Result<Vec<Option<usize>>> {
    let mut sorted = times.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let changes = Vec::from_iter((1..sorted.len()).filter(|&rank| sorted[rank] > sorted[rank - 1]));
    if changes.len() < count {
        return Err(Error::Data(format!(
            "the rows have {} distinct times, and the first is only fitted, so there can be at most {} folds by time",
            changes.len() + 1,
            changes.len()
        )));
    }
    let mut starts = Vec::new();
    let mut next = 0;
    for fold in 0..count {
        let goal = (fold + 1) * sorted.len() / (count + 1);
        // Each of the later folds needs a time of its own.
        let free = next..=changes.len() - (count - fold);
        let nearest = free.min_by_key(|&change| changes[change].abs_diff(goal)).unwrap_or(next);
        starts.push(sorted[changes[nearest]]);
        next = nearest + 1;
    }
    Ok(times.iter().map(|time| starts.partition_point(|start| start <= time).checked_sub(1)).collect())
}

/// Deals whole groups, the largest first, each to the fold that is smallest so far. A row without a value is in no fold.
pub(super) fn by_column(
    column: &Column,
    points: &Points,
    count: usize,
    seed: u64,
) -> Result<Vec<Option<usize>>> {
    let classes = classes(column);
    let groups =
        points.gather(&classes.codes).into_iter().map(|code| (!code.is_nan()).then_some(code as usize));
    let groups = Vec::from_iter(groups);
    let mut sizes = vec![0; classes.labels.len()];
    groups.iter().flatten().for_each(|&group| sizes[group] += 1);
    let mut order = Vec::from_iter((0..sizes.len()).filter(|&group| sizes[group] > 0));
    if order.len() < count {
        return Err(Error::Data(format!(
            "`{}` has {} distinct values, so there can be at most as many folds",
            column.name,
            order.len()
        )));
    }
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
    order.sort_by_key(|&group| std::cmp::Reverse(sizes[group]));

    let mut folds = vec![0; sizes.len()];
    let mut filled = vec![0; count];
    for group in order {
        folds[group] = (0..count).min_by_key(|&fold| filled[fold]).unwrap_or(0);
        filled[folds[group]] += sizes[group];
    }
    Ok(groups.into_iter().map(|group| Some(folds[group?])).collect())
}
