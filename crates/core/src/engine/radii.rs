//! The distance from each target to its k-th nearest row.
//!
//! The two trees are walked together. At each node of the targets, the distances between boxes
//! show which nodes of the rows are surely nearer than the k-th row, and which surely farther. Only
//! the band between them is passed down, so a broad bandwidth costs its rim and not its area.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::geometry::Bounds;
use super::lanes::{LANES, Lanes, splat, vectorized};
use super::points::Points;
use super::space::Space;
use crate::error::Result;
use crate::monitor::Monitor;

/// Squared distances to the `k`-th nearest row. With `rough`, nodes of up to k/256 rows count as
/// lying at their centres, and the rank may be off by as many, which moves a radius by a few tenths of a percent.
/// Blocks that are not `wanted` may get any number.
pub(super) fn kth(
    space: &Space,
    (targets, wanted): (&Points, Option<&[bool]>),
    k: usize,
    rough: bool,
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    if let Some(lists) = space.lists_of(targets) {
        return Ok(lists.iter().map(|list| list[k.min(list.len()) - 1].0).collect());
    }
    let mut radii = vec![0.0; targets.len()];
    if targets.len() > 0 {
        // Near k = n the radius hangs on the last few rows.
        let grain = if rough { k.min(4 * (space.len() - k)) / (128 * LANES) } else { 0 };
        let floor = grain.max(1).ilog2() as usize;
        let slack = if rough { k.min(space.len() - k) / 256 } else { 0 };
        let walk = Walk { space, targets, wanted, floor, slack, monitor: monitor.quiet() };
        let band = Band { level: space.points.top(), nodes: vec![0], rank: k };
        walk.descend(targets.top(), 0, &band, &mut radii, &mut Scratch::default())?;
    }
    Ok(radii)
}

struct Walk<'a> {
    space: &'a Space,
    targets: &'a Points,
    wanted: Option<&'a [bool]>,
    /// The level of the rows below which nodes are not opened.
    floor: usize,
    /// By how many rows the rank may be off.
    slack: usize,
    monitor: Monitor,
}

/// Nodes of one level, among whose rows the wanted one has this rank.
struct Band {
    level: usize,
    nodes: Vec<u32>,
    rank: usize,
}

#[derive(Default)]
struct Scratch {
    reaches: Vec<(f64, f64)>,
    keys: Vec<u64>,
    distances: Vec<Lanes>,
}

impl Walk<'_> {
    fn descend(
        &self,
        level: usize,
        node: usize,
        band: &Band,
        out: &mut [f64],
        scratch: &mut Scratch,
    ) -> Result<()> {
        let blocks = node << level..self.targets.blocks().min((node + 1) << level);
        if self.wanted.is_some_and(|wanted| !wanted[blocks].contains(&true)) {
            return Ok(());
        }
        let matching = (level + self.space.points.top()).saturating_sub(self.targets.top());
        let goal = if level == 0 { self.floor } else { matching.max(self.floor) };
        let bounds = &self.targets.bounds[level][node];
        let mut narrowed: Option<Band> = None;
        while narrowed.as_ref().unwrap_or(band).level > goal {
            let opened = self.open(narrowed.as_ref().unwrap_or(band));
            narrowed = Some(self.prune(bounds, &opened, scratch));
        }
        if narrowed.is_none() && (self.floor == 0 || level + 1 >= self.floor) {
            narrowed = Some(self.prune(bounds, band, scratch));
        }
        let band = narrowed.as_ref().unwrap_or(band);
        if level == 0 {
            let radii = vectorized!(select(self, node, band, &mut scratch.distances));
            out.copy_from_slice(&radii[..out.len()]);
            return self.monitor.advance(0);
        }
        let (left, right) = out.split_at_mut((LANES << (level - 1)).min(out.len()));
        if right.is_empty() {
            self.descend(level - 1, 2 * node, band, left, scratch)
        } else if level > 4 {
            let (first, second) = rayon::join(
                || self.descend(level - 1, 2 * node, band, left, scratch),
                || self.descend(level - 1, 2 * node + 1, band, right, &mut Scratch::default()),
            );
            first.and(second)
        } else {
            self.descend(level - 1, 2 * node, band, left, scratch)?;
            self.descend(level - 1, 2 * node + 1, band, right, scratch)
        }
    }

    fn open(&self, band: &Band) -> Band {
        let mut nodes = Vec::with_capacity(2 * band.nodes.len());
        for &node in &band.nodes {
            nodes.extend(self.space.points.children(band.level, node as usize).map(|child| child as u32));
        }
        Band { level: band.level - 1, nodes, rank: band.rank }
    }

    /// Drops the nodes that are nearer, or farther, than the wanted row from anywhere in `bounds`.
    fn prune(&self, bounds: &Bounds, band: &Band, scratch: &mut Scratch) -> Band {
        let points = &self.space.points;
        let geometry = &self.space.geometry;
        let Scratch { reaches, keys, .. } = scratch;
        let boxes = &points.bounds[band.level];
        reaches.clear();
        let gaps = band.nodes.iter().map(|&node| bounds.gaps(&boxes[node as usize]));
        match geometry.is_plane() {
            true => reaches.extend(gaps.map(|([a, b, _], [c, d, _])| (a * a + b * b, c * c + d * d))),
            false => {
                reaches.extend(gaps.map(|(least, greatest)| (geometry.key(least), geometry.key(greatest))))
            }
        }
        let size = LANES << band.level;
        let short = band.nodes.last().map_or(0, |&node| size - points.node(band.level, node as usize).len());
        // The bits of numbers that are not negative sort as the numbers do, and faster.
        let mut nth = |side: fn(&(f64, f64)) -> f64, rank: usize| {
            keys.clear();
            keys.extend(reaches.iter().map(|reach| side(reach).to_bits()));
            f64::from_bits(*keys.select_nth_unstable(rank.div_ceil(size) - 1).1)
        };
        let low = nth(|reach| reach.0, band.rank);
        let high = nth(|reach| reach.1, band.rank + short);
        let mut kept = Band { level: band.level, nodes: vec![0; reaches.len()], rank: band.rank };
        let mut count = 0;
        for (&node, &(least, greatest)) in band.nodes.iter().zip(reaches.iter()) {
            kept.rank -= usize::from(greatest < low) * points.node(band.level, node as usize).len();
            kept.nodes[count] = node;
            count += usize::from((greatest >= low) & (least <= high));
        }
        kept.nodes.truncate(count);
        kept
    }
}

/// Finds the wanted distance for each place of a block. Each pass counts the distances up to a
/// guess and closes the bracket on actual distances, so that ties end it at once.
#[simd]
fn select<S: Simd>(simd: S, walk: &Walk<'_>, block: usize, band: &Band, distances: &mut Vec<Lanes>) -> Lanes {
    let points = &walk.space.points;
    let geometry = walk.space.geometry;
    let block = walk.targets.load(simd, block);
    let zero = splat(simd, 0.0);
    let endless = splat(simd, f64::INFINITY);
    let mut low = endless;
    let mut high = zero;
    distances.clear();
    for &node in &band.nodes {
        let run = match band.level {
            0 => &points.points[points.node(0, node as usize)],
            level => std::slice::from_ref(&points.centres[level][node as usize]),
        };
        for point in run {
            let d2 = geometry.to_point(simd, &block, point);
            low = low.min(d2);
            high = high.max(d2);
            distances.push(Lanes(d2.to_array()));
        }
    }
    let rank = match band.level {
        0 => band.rank,
        level => (band.rank / (LANES << level) + 1).min(distances.len()),
    } as f64;
    let slack = if band.level == 0 { walk.slack as f64 } else { 0.0 };
    // How many distances lie below `low`, and how many up to `high`.
    let mut below = zero;
    let mut upto = splat(simd, distances.len() as f64);
    // How many have been dropped for lying below it.
    let mut dropped = zero;
    distances.push(Lanes([f64::INFINITY; LANES]));
    for pass in 0.. {
        high = below.simd_eq(rank - 1.0).select(low, high);
        low = upto.simd_eq(rank).select(high, low);
        let open = low.simd_lt(high);
        if !open.any_true() {
            break;
        }
        let bracketed: f64 = open.select(upto - below, zero).to_array().iter().sum();
        if distances.len() > 32 && bracketed < 0.6 * distances.len() as f64 {
            // Most distances lie in no place's bracket, and later passes need not see them.
            let mut kept = 0;
            for entry in 0..distances.len() {
                let d2 = distances[entry].get(simd);
                let is_below = d2.simd_lt(low);
                let is_kept = (open & !is_below & d2.simd_le(high)).any_true();
                dropped = is_below.select(dropped + f64::from(!is_kept), dropped);
                distances[kept].set(d2);
                kept += usize::from(is_kept);
            }
            distances.truncate(kept);
            distances.push(Lanes([f64::INFINITY; LANES]));
        }
        // Squared distances are nearly uniform, so interpolation does well; halving bounds the worst.
        let share = match pass > 4 && pass % 2 == 1 {
            true => splat(simd, 0.5),
            false => (splat(simd, rank - 0.5) - below) / (upto - below),
        };
        let guess = (high - low).mul_add(share, low);
        let guess = guess.simd_lt(high).select(guess, low);
        // Two tallies, so that neither waits for its last step.
        let mut tallies = [(zero, zero, endless); 2];
        for pair in distances.as_chunks::<2>().0 {
            for side in 0..2 {
                let (count, under, over) = &mut tallies[side];
                let d2 = pair[side].get(simd);
                let within = d2.simd_le(guess);
                *count = within.select(*count + 1.0, *count);
                *under = within.select(under.max(d2), *under);
                *over = within.select(*over, over.min(d2));
            }
        }
        let [first, second] = tallies;
        let count = dropped + first.0 + second.0;
        let under = first.1.max(second.1);
        let over = first.2.min(second.2);
        let lower = open & count.simd_ge(rank);
        let raise = open & count.simd_lt(rank);
        high = lower.select(under, high);
        upto = lower.select(count, upto);
        (low, below) = (raise.select(over, low), raise.select(count, below));
        let near = open & (count - rank).abs().simd_le(slack);
        low = near.select(under, low);
        high = near.select(under, high);
    }
    Lanes(high.to_array())
}
