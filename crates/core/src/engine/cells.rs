//! Nodes of the tree as patches of the map, over which a smooth result is a plane through eight anchors.

use std::ops::Range;

use super::geometry::Point;
use super::lanes::{LANES, Lanes};
use super::points::Points;
use crate::linalg::ldl::{Ldl, dot};

/// A node of the tree, which holds up to 2^`level` blocks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cell {
    pub level: usize,
    node: usize,
}

impl Points {
    /// All the cells of a level, or the root if the tree is lower.
    pub fn cells(&self, level: usize) -> Vec<Cell> {
        let level = level.min(self.top());
        (0..self.bounds[level].len()).map(|node| Cell { level, node }).collect()
    }

    /// The anchors of some cells as targets, a block for each cell.
    pub fn anchors(&self, cells: &[Cell]) -> Points {
        let places = cells.iter().flat_map(|cell| cell.anchors(self));
        let entries = Vec::from_iter(places.map(|place| self.points[place]).zip(0..));
        Points::in_order(entries, LANES * cells.len())
    }
}

impl Cell {
    pub fn places(self, points: &Points) -> Range<usize> {
        points.node(self.level, self.node)
    }

    pub fn halves(self, points: &Points) -> impl Iterator<Item = Cell> {
        points.children(self.level, self.node).map(move |node| Cell { level: self.level - 1, node })
    }

    /// The diagonal of the cell's box.
    pub fn width(self, points: &Points) -> f64 {
        let sides = points.bounds[self.level][self.node].sides();
        dot(&sides, &sides).sqrt()
    }

    /// A place from each eighth of the cell.
    pub fn anchors(self, points: &Points) -> [usize; LANES] {
        let places = self.places(points);
        std::array::from_fn(|lane| places.start + (2 * lane + 1) * places.len() / (2 * LANES))
    }

    /// For each place of the cell, the share of each anchor's value in the least-squares plane through them.
    pub fn shares(self, points: &Points) -> Vec<Lanes> {
        let anchors = self.anchors(points).map(|place| points.points[place]);
        let centre: Point =
            std::array::from_fn(|axis| anchors.iter().map(|anchor| anchor[axis]).sum::<f64>() / LANES as f64);
        let centred = |point: &Point| -> Point { std::array::from_fn(|axis| point[axis] - centre[axis]) };
        let anchors = anchors.each_ref().map(centred);
        // A small ridge keeps the plane level in any direction in which the anchors are not spread.
        let ridge = 1e-3 * self.width(points).powi(2);
        let spread = |a: usize, b: usize| {
            anchors.iter().map(|anchor| anchor[a] * anchor[b]).sum::<f64>() + if a == b { ridge } else { 0.0 }
        };
        let mut factors = Ldl::default();
        factors.set(3, spread, |_| 0.0);
        let slopes = anchors.map(|mut anchor| {
            factors.solve(&mut anchor);
            anchor
        });
        let share = |point: &Point| {
            let [x, y, z] = centred(point);
            Lanes::from_fn(|lane| {
                1.0 / LANES as f64 + slopes[lane][0] * x + slopes[lane][1] * y + slopes[lane][2] * z
            })
        };
        points.points[self.places(points)].iter().map(share).collect()
    }
}
