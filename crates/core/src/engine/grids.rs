//! Eight points for each node of the tree, which stand for its rows both as sources and as targets.
//!
//! A block's eight points are its rows. A larger node's are those of the eight-point cubature of degree 5 on
//! its box. They determine one polynomial in 1, u, v, u², uv, v², u²v and uv², so a smooth function is
//! interpolated from them, and by the same weights the rows' values are shared among them.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{LazyLock, Mutex, PoisonError};

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use super::channels::{Channels, transpose};
use super::geometry::{Bounds, Point};
use super::lanes::{LANES, Lanes, splat, vectorized};
use super::points::Points;
use super::radii;
use super::space::Space;
use super::tile::Tile;
use crate::error::Result;
use crate::monitor::Monitor;

/// The points on the square from -1 to 1: the roots of 7/15 along the axes, and of 7/9 on the diagonals.
const ROOTS: [[f64; 2]; LANES] = {
    const AXIS: f64 = 0.683_130_051_063_973_2;
    const CORNER: f64 = 0.881_917_103_688_196_9;
    [
        [-CORNER, -CORNER],
        [0.0, -AXIS],
        [CORNER, -CORNER],
        [-AXIS, 0.0],
        [AXIS, 0.0],
        [-CORNER, CORNER],
        [0.0, AXIS],
        [CORNER, CORNER],
    ]
};

/// For each monomial, its coefficient in the Lagrange polynomial of each point.
static LAGRANGE: LazyLock<[Lanes; LANES]> = LazyLock::new(|| {
    let values = Mat::from_fn(LANES, LANES, |point, monomial| monomials(ROOTS[point])[monomial]);
    let inverse = values.partial_piv_lu().inverse();
    std::array::from_fn(|monomial| Lanes::from_fn(|point| inverse[(monomial, point)]))
});

#[inline(always)]
fn monomials([u, v]: [f64; 2]) -> [f64; LANES] {
    [1.0, u, v, u * u, u * v, v * v, u * u * v, u * v * v]
}

/// A node of the tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub level: usize,
    pub index: usize,
}

/// The points of one node.
#[derive(Debug)]
pub(super) struct Grid {
    pub points: [Point; LANES],
    /// Holds the node's rows and its points.
    pub bounds: Bounds,
    /// Half the node's width; infinite where the chart bends too much to interpolate.
    pub size: f64,
    /// The points on the chart, by axis.
    places: [Lanes; 2],
    chart: Bounds,
}

impl Grid {
    /// The factor and the shift, for each axis, that turn the node's box into the square from -1 to 1.
    #[inline(always)]
    fn scaling(&self) -> [(f64, f64); 2] {
        let sides = self.chart.sides();
        [0, 1].map(|axis| {
            (
                if sides[axis] > 0.0 { 2.0 / sides[axis] } else { 0.0 },
                self.chart.low[axis] + 0.5 * sides[axis],
            )
        })
    }
}

/// The grids of all nodes. They are numbered by level from the blocks up, and their points eight to a grid, so
/// that the rows keep their own numbers.
#[derive(Debug)]
pub(super) struct Grids {
    grids: Vec<Grid>,
    /// Where each level starts in the numbering, and the end of the last.
    starts: Vec<usize>,
    /// The squared distances from a node's points to their k-th nearest rows, for those met so far.
    radii: Mutex<HashMap<(usize, Node), [f64; LANES]>>,
}

impl Grids {
    pub fn new(space: &Space) -> Self {
        let rows = &space.points;
        let geometry = &space.geometry;
        let by_axis =
            |places: [[f64; 2]; LANES]| [0, 1].map(|axis| Lanes::from_fn(|lane| places[lane][axis]));
        let of_block = |block: usize| {
            let points: [Point; LANES] = std::array::from_fn(|lane| rows.points[rows.lane(block, lane)]);
            let places = points.map(|point| geometry.chart(&point));
            let chart = Bounds::around(&places.map(|[u, v]| [u, v, 0.0]));
            Grid { points, bounds: rows.bounds[0][block], size: 0.0, places: by_axis(places), chart }
        };
        let mut grids: Vec<Grid> = (0..rows.blocks()).map(of_block).collect();
        let mut starts = vec![0, grids.len()];
        for level in 1..=rows.top() {
            for index in 0..rows.bounds[level].len() {
                let children = rows.children(level, index).map(|child| &grids[starts[level - 1] + child]);
                let (chart, mut bounds) =
                    children.fold((Bounds::EMPTY, Bounds::EMPTY), |(chart, bounds), child| {
                        (Bounds::union(&[chart, child.chart]), Bounds::union(&[bounds, child.bounds]))
                    });
                let sides = chart.sides();
                let places = ROOTS
                    .map(|root| [0, 1].map(|axis| chart.low[axis] + 0.5 * sides[axis] * (1.0 + root[axis])));
                let points = places.map(|place| geometry.unchart(place));
                points.iter().for_each(|point| bounds.include(point));
                let [x, y, z] = bounds.sides();
                let size = match geometry.is_sphere() {
                    true if sides[0].max(sides[1]) > 0.4 => f64::INFINITY,
                    true => 0.5 * x.hypot(y).max(z),
                    false => 0.5 * x.max(y),
                };
                grids.push(Grid { points, bounds, size, places: by_axis(places), chart });
            }
            starts.push(grids.len());
        }
        Grids { grids, starts, radii: Mutex::default() }
    }

    /// The number of grids.
    pub fn len(&self) -> usize {
        self.grids.len()
    }

    #[inline(always)]
    pub fn number(&self, node: Node) -> usize {
        self.starts[node.level] + node.index
    }

    #[inline(always)]
    pub fn get(&self, node: Node) -> &Grid {
        &self.grids[self.number(node)]
    }

    /// The numbers of the grids at a lower `level` that make up a node.
    pub fn below(&self, node: Node, level: usize) -> Range<usize> {
        let count = 1 << (node.level - level);
        let first = self.starts[level] + node.index * count;
        first..(first + count).min(self.starts[level + 1])
    }

    /// The nodes above the blocks, from the lowest level up.
    pub fn upper_nodes(&self) -> impl DoubleEndedIterator<Item = Node> {
        (1..self.starts.len() - 1).flat_map(|level| {
            (0..self.starts[level + 1] - self.starts[level]).map(move |index| Node { level, index })
        })
    }

    /// Lists the points of the grids at a lower `level` of a node, each with its weight at the node's points.
    pub fn tile(&self, node: Node, level: usize, tile: &mut Tile) {
        vectorized!(share(self, node, level, tile));
    }

    /// Interpolates `values` from a node's points to each of its blocks.
    pub fn interpolate(&self, node: Node, values: &Lanes, take: impl FnMut(usize, Lanes)) {
        let mut take = take;
        if node.level == 0 {
            return take(0, *values);
        }
        let polynomial = LAGRANGE.map(|weights| weights.iter().zip(&values.0).map(|(a, b)| a * b).sum());
        vectorized!(evaluate(self, node, &polynomial, &mut take));
    }

    /// The `width` numbers that `fill` writes for each row, and their shares at the points of every node.
    pub fn channels(&self, rows: usize, width: usize, fill: impl Fn(usize, &mut [f64])) -> Channels {
        let mut values = vec![0.0; width * LANES * self.len()];
        values.chunks_mut(width).take(rows).enumerate().for_each(|(row, out)| fill(row, out));
        for (level, ends) in self.starts.windows(2).enumerate().skip(1) {
            let (done, own) = values[..width * LANES * ends[1]].split_at_mut(width * LANES * ends[0]);
            own.par_chunks_mut(width * LANES).with_min_len(256).enumerate().for_each_init(
                || (Tile::default(), vec![Lanes::default(); width]),
                |(tile, sums), (index, out)| {
                    self.tile(Node { level, index }, level - 1, tile);
                    tile.multiply(done, width, sums);
                    transpose(sums, out);
                },
            );
        }
        Channels { values, width, sparsity: None }
    }

    /// About the squared distances from a node's points to their `k`-th nearest rows.
    pub fn radii(&self, space: &Space, node: Node, k: usize, monitor: &Monitor) -> Result<Lanes> {
        let kept = || self.radii.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&radii) = kept().get(&(k, node)) {
            return Ok(Lanes(radii));
        }
        let targets = Points::new(self.get(node).points.into_iter().zip(0..).collect(), LANES);
        let mut radii = [0.0; LANES];
        for (place, radius) in radii::kth(space, (&targets, None), k, true, monitor)?.into_iter().enumerate()
        {
            radii[targets.row(place)] = radius;
        }
        kept().insert((k, node), radii);
        Ok(Lanes(radii))
    }
}

#[simd]
fn share<S: Simd>(simd: S, grids: &Grids, node: Node, level: usize, tile: &mut Tile) {
    let lagrange = &*LAGRANGE;
    let [(across, middle_u), (up, middle_v)] = grids.get(node).scaling();
    tile.clear();
    for number in grids.below(node, level) {
        let [u, v] = &grids.grids[number].places;
        let (sources, weights) = tile.spare(LANES);
        for lane in 0..LANES {
            let mut weight = splat(simd, 0.0);
            let at = [(u[lane] - middle_u) * across, (v[lane] - middle_v) * up];
            for (coefficients, monomial) in lagrange.iter().zip(monomials(at)) {
                weight = coefficients.get(simd).mul_add(monomial, weight);
            }
            sources[lane] = (number * LANES + lane) as u32;
            weights[lane].set(weight);
        }
        tile.grow(LANES);
    }
}

#[simd]
fn evaluate<S: Simd>(
    simd: S,
    grids: &Grids,
    node: Node,
    polynomial: &[f64; LANES],
    take: &mut impl FnMut(usize, Lanes),
) {
    let [(across, middle_u), (up, middle_v)] = grids.get(node).scaling();
    let [one, of_u, of_v, of_uu, of_uv, of_vv, of_uuv, of_uvv] = *polynomial;
    for (block, grid) in grids.grids[grids.below(node, 0)].iter().enumerate() {
        let u = (grid.places[0].get(simd) - middle_u) * across;
        let v = (grid.places[1].get(simd) - middle_v) * up;
        let constant = v.mul_add(of_vv, of_v).mul_add(v, one);
        let linear = v.mul_add(of_uvv, of_uv).mul_add(v, of_u);
        let value = v.mul_add(of_uuv, of_uu).mul_add(u, linear).mul_add(u, constant);
        take(block, Lanes(value.to_array()));
    }
}
