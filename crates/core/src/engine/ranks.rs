//! The tiles of the rank kernel, whose distance is the number of nearer rows.

use super::lanes::{LANES, Lanes};
use super::points::Points;
use super::space::Space;
use super::tile::{Reach, Tile};
use crate::weights::TIE;

impl Tile {
    /// Lists the rows whose squared rank from some place of a block is at most `limit`, with those in place
    /// of weights.
    pub(super) fn measure_ranks(&mut self, space: &Space, (targets, block): (&Points, usize), limit: f64) {
        let last = (limit.sqrt() as usize).min(space.len() - 1);
        let enclosing = Lanes([enclose(space, (targets, block), last + 1) * (1.0 + 1e-6); LANES]);
        let reach =
            Reach { targets, block, own: false, bounded: true, inverse: Lanes::default(), limit: enclosing };
        self.measure(space, &reach, None);

        // The bits of numbers that are not negative sort as the numbers do, and faster.
        let mut keys: Vec<(u64, u32)> = Vec::new();
        let distances = self.weights_mut();
        for lane in 0..LANES {
            keys.clear();
            keys.extend((0..distances.len()).map(|entry| (distances[entry][lane].to_bits(), entry as u32)));
            let edge = f64::from_bits(keys.select_nth_unstable_by_key(last, |key| key.0).1.0) * (1.0 + TIE);
            keys.retain(|key| key.0 <= edge.to_bits());
            keys.sort_unstable_by_key(|key| key.0);
            distances.iter_mut().for_each(|distance| distance[lane] = f64::MAX);
            let mut rank = 0;
            let mut tied = 0.0;
            for (nearer, &(bits, entry)) in keys.iter().enumerate() {
                if f64::from_bits(bits) > tied {
                    rank = nearer;
                    tied = f64::from_bits(bits) * (1.0 + TIE);
                }
                distances[entry as usize][lane] = (rank as f64).powi(2);
            }
        }
        self.retain(|ranks| ranks.iter().any(|&rank| rank <= limit));
    }
}

/// A squared distance within which every place of a block has `count` rows. It is that of the far side of
/// the nearest few nodes that hold so many.
fn enclose(space: &Space, (targets, block): (&Points, usize), count: usize) -> f64 {
    let rows = &space.points;
    let level = ((count / (16 * LANES)).max(1).ilog2() as usize).min(rows.top());
    let own = &targets.bounds[0][block];
    let mut nodes = vec![(0.0, 0)];
    for upper in (level + 1..=rows.top()).rev() {
        let farthest =
            |node: usize| (space.geometry.measure(own.gaps(&rows.bounds[upper - 1][node]).1), node);
        nodes = nodes.iter().flat_map(|&(_, node)| rows.children(upper, node)).map(farthest).collect();
        nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
        // One more is kept since the last node can be short, and a few since near rows can lie in a wide node.
        nodes.truncate(count.div_ceil(LANES << (upper - 1)) + if upper - 1 == level { 1 } else { 8 });
    }
    if level == rows.top() { f64::INFINITY } else { nodes[nodes.len() - 1].0 }
}
