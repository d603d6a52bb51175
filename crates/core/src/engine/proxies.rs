//! Proxy points, which stand for the rows of a node of the tree.
//!
//! Where a kernel is smooth over a node, it equals its interpolant on a small grid of Chebyshev
//! points. A weighted sum over the node's rows is then a weighted sum over that grid, once each
//! row's value has been shared among the grid's points by its Lagrange weights. The grids of larger
//! nodes are filled from those of their children (Fong and Darve 2009).

use std::f64::consts::PI;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::geometry::{Bounds, Geometry, Point};
use super::lanes::{LANES, Lanes, vectorized};
use super::points::Points;
use super::tile::Tile;

/// The degree of the interpolant along each axis.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Order {
    Quadratic,
    /// Exact for the bisquare kernel on the plane.
    Quartic,
    /// Exact for its square.
    Octic,
}

impl Order {
    fn side(self) -> usize {
        [3, 5, 9][self as usize]
    }

    /// The lowest level whose nodes have enough rows to repay their grid.
    pub fn base(self) -> usize {
        [2, 3, 5][self as usize]
    }
}

#[derive(Debug)]
pub(super) struct Node {
    /// Holds the node's rows and its proxies.
    pub bounds: Bounds,
    /// Half the node's width; infinite where the chart bends too much to interpolate.
    pub size: f64,
    chart: Bounds,
}

/// The grids of all nodes from a base level up. They are numbered after the rows, each grid padded
/// to whole blocks, so that one array of values serves rows and proxies.
#[derive(Debug)]
pub(super) struct Proxies {
    order: Order,
    /// Nodes by level, from the base.
    levels: Vec<Vec<Node>>,
    /// Where each level starts in the numbering, and the end of the last.
    starts: Vec<usize>,
    /// The rows, then the proxies.
    pub points: Vec<Point>,
    charts: Vec<[f64; 2]>,
    rows: usize,
    /// For each block of a grid: the scale of the Lagrange polynomials, and their roots in u and v.
    bases: Vec<(Lanes, Vec<[Lanes; 2]>)>,
}

impl Proxies {
    pub fn new(rows: &Points, geometry: &Geometry, order: Order) -> Self {
        let side = order.side();
        let roots: Vec<f64> = (0..side).map(|i| (PI * (i as f64 + 0.5) / side as f64).cos()).collect();
        let slots = (side * side).next_multiple_of(LANES);
        let mut points = rows.points.clone();
        points.resize(rows.blocks() * LANES, [0.0; 3]);
        let mut charts: Vec<[f64; 2]> = points.iter().map(|point| geometry.chart(point)).collect();
        let mut levels = Vec::<Vec<Node>>::new();
        let mut starts = vec![points.len()];
        for level in order.base()..=rows.top() {
            let mut nodes = Vec::new();
            for (node, &(mut bounds)) in rows.bounds[level].iter().enumerate() {
                let mut chart = Bounds::EMPTY;
                match levels.last() {
                    None => {
                        charts[rows.node(level, node)].iter().for_each(|&[u, v]| chart.include(&[u, v, 0.0]))
                    }
                    Some(below) => {
                        rows.children(level, node)
                            .for_each(|child| chart = Bounds::union(&[chart, below[child].chart]));
                    }
                }
                let sides = chart.sides();
                for slot in 0..slots {
                    let at = [roots[slot / side % side], roots[slot % side]];
                    let place =
                        std::array::from_fn(|axis| chart.low[axis] + 0.5 * sides[axis] * (1.0 + at[axis]));
                    let point = geometry.unchart(place);
                    bounds.include(&point);
                    charts.push(place);
                    points.push(point);
                }
                let [x, y, z] = bounds.sides();
                let size = match geometry.is_sphere() {
                    true if sides[0].max(sides[1]) > 0.4 => f64::INFINITY,
                    true => 0.5 * x.hypot(y).max(z),
                    false => 0.5 * x.max(y),
                };
                nodes.push(Node { bounds, size, chart });
            }
            levels.push(nodes);
            starts.push(points.len());
        }
        let bases = (0..slots / LANES).map(|block| basis(&roots, block)).collect();
        Proxies { order, levels, starts, points, charts, rows: rows.len(), bases }
    }

    /// The node of a level, if that level has proxies.
    #[inline(always)]
    pub fn node(&self, level: usize, node: usize) -> Option<&Node> {
        Some(&self.levels.get(level.checked_sub(self.order.base())?)?[node])
    }

    /// The numbers of a node's proxies.
    #[inline(always)]
    pub fn grid(&self, level: usize, node: usize) -> Range<usize> {
        let start = self.starts[level - self.order.base()] + node * self.bases.len() * LANES;
        start..start + self.order.side().pow(2)
    }

    /// The numbers of each level's proxies, in the order in which they must be filled.
    pub fn stages(&self) -> impl Iterator<Item = Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The weights by which a block of one stage's proxies is filled from the stage before.
    pub fn tile(&self, stage: usize, block: usize, tile: &mut Tile) {
        let level = stage + self.order.base();
        let node = block / self.bases.len();
        let runs = match stage {
            0 => [node * (LANES << level)..((node + 1) * (LANES << level)).min(self.rows), 0..0],
            _ => [2 * node, 2 * node + 1].map(|child| match child < self.levels[stage - 1].len() {
                true => self.grid(level - 1, child),
                false => 0..0,
            }),
        };
        let (scale, roots) = &self.bases[block % self.bases.len()];
        vectorized!(lagrange(&self.charts, &self.levels[stage][node].chart, &runs, scale, roots, tile));
    }
}

fn basis(roots: &[f64], block: usize) -> (Lanes, Vec<[Lanes; 2]>) {
    let side = roots.len();
    let own = |lane: usize, axis: usize| {
        [(block * LANES + lane) / side % side, (block * LANES + lane) % side][axis]
    };
    let other = |lane: usize, axis: usize, step: usize| roots[(own(lane, axis) + step) % side];
    let scale = Lanes::from_fn(|lane| {
        let gaps =
            (1..side).flat_map(|step| [0, 1].map(|axis| roots[own(lane, axis)] - other(lane, axis, step)));
        1.0 / gaps.product::<f64>()
    });
    (scale, (1..side).map(|step| [0, 1].map(|axis| Lanes::from_fn(|lane| other(lane, axis, step)))).collect())
}

#[simd]
fn lagrange<S: Simd>(
    simd: S,
    charts: &[[f64; 2]],
    chart: &Bounds,
    runs: &[Range<usize>; 2],
    scale: &Lanes,
    roots: &[[Lanes; 2]],
    tile: &mut Tile,
) {
    let stretch = chart.sides().map(|side| if side > 0.0 { 2.0 / side } else { 0.0 });
    tile.clear();
    for run in runs {
        let (sources, weights) = tile.spare(run.len());
        for ((source, weight), index) in sources.iter_mut().zip(weights).zip(run.clone()) {
            let u = (charts[index][0] - chart.low[0]) * stretch[0] - 1.0;
            let v = (charts[index][1] - chart.low[1]) * stretch[1] - 1.0;
            let mut product = scale.get(simd);
            for [root_u, root_v] in roots {
                product *= (root_u.get(simd) - u) * (root_v.get(simd) - v);
            }
            *source = index as u32;
            weight.set(product);
        }
        tile.grow(run.len());
    }
}
