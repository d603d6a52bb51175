//! Places in the order of a k-d tree.
//!
//! The tree needs no pointers: node `i` of level `l` is the run of `8 << l` places that starts at
//! `i * (8 << l)`. Level 0 holds the blocks, and only the last node of a level can be short.

use std::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use super::geometry::{Bounds, Point};
use super::lanes::LANES;
use super::space::Lists;
use crate::data::Values;
use crate::results::{Label, Local};

/// The places of some rows of a table.
#[derive(Debug, Clone)]
pub(crate) struct Points {
    pub(super) points: Vec<Point>,
    /// The box of each node, by level.
    pub(super) bounds: Vec<Vec<Bounds>>,
    /// The mean place of each node, by level.
    pub(super) centres: Vec<Vec<Point>>,
    rows: Vec<u32>,
    table_rows: usize,
    /// Whether these are the first places of the space that they are targets in.
    pub(super) leads: bool,
    /// For targets under given distances that are not the space's own rows, their lists of those rows.
    pub(super) lists: Option<Lists>,
    /// The time of each place; empty in a model without one.
    pub times: Vec<f64>,
}

impl Points {
    /// Orders `entries`, each a point and its row among `table_rows`.
    pub(super) fn new(mut entries: Vec<(Point, u32)>, table_rows: usize) -> Self {
        split(&mut entries);
        Points::in_order(entries, table_rows)
    }

    /// All the `entries`, ordered so that the first `own` stay first; and those by themselves.
    pub(super) fn led_by(mut entries: Vec<(Point, u32)>, own: usize) -> (Self, Self) {
        split_apart(&mut entries, own);
        let leaders = entries[..own].to_vec();
        let rows = entries.len();
        (Points::in_order(entries, rows), Points { leads: true, ..Points::in_order(leaders, own) })
    }

    pub(super) fn in_order(entries: Vec<(Point, u32)>, table_rows: usize) -> Self {
        let (points, rows): (Vec<Point>, Vec<u32>) = entries.into_iter().unzip();
        let mean = |run: &[Point]| {
            std::array::from_fn(|axis| run.iter().map(|point| point[axis]).sum::<f64>() / run.len() as f64)
        };
        let mut bounds: Vec<Vec<Bounds>> = vec![points.par_chunks(LANES).map(Bounds::around).collect()];
        let mut centres: Vec<Vec<Point>> = vec![points.par_chunks(LANES).map(mean).collect()];
        while let Some(level) = bounds.last().filter(|level| level.len() > 1) {
            bounds.push(level.chunks(2).map(Bounds::union).collect());
            centres.push(points.par_chunks(LANES << centres.len()).map(mean).collect());
        }
        Points { points, bounds, centres, rows, table_rows, leads: false, lists: None, times: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Every `stride`-th block, as targets.
    pub fn sample(&self, stride: usize) -> Points {
        let places = || (0..self.blocks()).step_by(stride).flat_map(|block| self.block(block));
        let entries = places().map(|place| (self.points[place], self.rows[place])).collect();
        let times = places().filter_map(|place| self.times.get(place).copied()).collect();
        Points { times, ..Points::in_order(entries, self.table_rows) }
    }

    /// Reorders the rows that share a place, by comparing their present positions. Gives the former position
    /// of the row that each position now has.
    pub fn order_ties(&mut self, compare: impl Fn(usize, usize) -> std::cmp::Ordering) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.len()).collect();
        let mut by_place = order.clone();
        by_place.par_sort_by(|&a, &b| {
            self.points[a].partial_cmp(&self.points[b]).unwrap_or(std::cmp::Ordering::Equal)
        });
        for stack in by_place.chunk_by(|&a, &b| self.points[a] == self.points[b]).filter(|it| it.len() > 1) {
            let mut sorted = stack.to_vec();
            sorted.sort_by(|&a, &b| compare(a, b));
            stack.iter().zip(sorted).for_each(|(&position, former)| order[position] = former);
        }
        self.rows = order.iter().map(|&former| self.rows[former]).collect();
        order
    }

    /// The same places as targets that are not the rows themselves.
    pub fn apart(&self) -> Points {
        Points { leads: false, ..self.clone() }
    }

    /// The number of blocks of eight places.
    pub fn blocks(&self) -> usize {
        self.len().div_ceil(LANES)
    }

    /// The places of a block.
    pub fn block(&self, block: usize) -> Range<usize> {
        self.node(0, block)
    }

    /// The place in one lane of a block. The spare lanes of the last block repeat its last place.
    #[inline(always)]
    pub fn lane(&self, block: usize, lane: usize) -> usize {
        (block * LANES + lane).min(self.points.len() - 1)
    }

    /// The table row, from 0, of a place.
    pub fn row(&self, place: usize) -> usize {
        self.rows[place] as usize
    }

    /// A table's column in tree order.
    pub fn gather<T: Clone>(&self, column: &[T]) -> Vec<T> {
        self.rows.iter().map(|&row| column[row as usize].clone()).collect()
    }

    /// A value for each place, in the table's order; rows without a place get `empty`.
    pub fn scatter<T: Clone>(&self, empty: T, value: impl Fn(usize) -> T) -> Vec<T> {
        let mut column = vec![empty; self.table_rows];
        for (place, &row) in self.rows.iter().enumerate() {
            column[row as usize] = value(place);
        }
        column
    }

    /// A local result of numbers. What is not finite is empty.
    pub fn local(&self, label: impl Into<Label>, value: impl Fn(usize) -> f64) -> Local {
        let finite = |place| Some(value(place)).filter(|value| value.is_finite()).unwrap_or(f64::NAN);
        Local::new(label, Values::Real(self.scatter(f64::NAN, finite)))
    }

    /// A local result of 1 and 0.
    pub fn flags(&self, label: impl Into<Label>, value: impl Fn(usize) -> Option<bool>) -> Local {
        Local::new(label, Values::Integer(self.scatter(None, |place| value(place).map(i64::from))))
    }

    /// The level of the root.
    pub(super) fn top(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    pub(super) fn node(&self, level: usize, node: usize) -> Range<usize> {
        let size = LANES << level;
        node * size..((node + 1) * size).min(self.points.len())
    }

    /// The one or two nodes below a node.
    #[inline(always)]
    pub(super) fn children(&self, level: usize, node: usize) -> Range<usize> {
        2 * node..(2 * node + 2).min(self.bounds[level - 1].len())
    }

    /// The coordinates of a block, by axis.
    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S, block: usize) -> [f64x8<S>; 3] {
        let mut axes = [[0.0; LANES]; 3];
        for lane in 0..LANES {
            [axes[0][lane], axes[1][lane], axes[2][lane]] = self.points[self.lane(block, lane)];
        }
        [f64x8::load_array(simd, axes[0]), f64x8::load_array(simd, axes[1]), f64x8::load_array(simd, axes[2])]
    }
}

/// The order along the longest side. Ties go by the other axes, so that the order of the rows
/// matters only among rows at one place.
fn lengthwise(
    entries: &[(Point, u32)],
) -> impl Fn(&(Point, u32), &(Point, u32)) -> std::cmp::Ordering + use<> {
    let sides = Bounds::around(entries.iter().map(|entry| &entry.0)).sides();
    // On a grid the sides are often equal, and rounding must not choose between them.
    let axis = (1..3).fold(0, |best, axis| if sides[axis] > sides[best] * 1.000_001 { axis } else { best });
    move |a, b| {
        let rest = || a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal);
        a.0[axis].total_cmp(&b.0[axis]).then_with(rest)
    }
}

/// As [`split`], but no entry passes the boundary after the first `own`.
fn split_apart(entries: &mut [(Point, u32)], own: usize) {
    if own == 0 || own == entries.len() {
        return split(entries);
    } else if entries.len() <= LANES {
        return;
    }
    let middle = entries.len().next_power_of_two() / 2;
    let (cut, rank) =
        if middle < own { (&mut entries[..own], middle) } else { (&mut entries[own..], middle - own) };
    cut.select_nth_unstable_by(rank, lengthwise(cut));
    let (left, right) = entries.split_at_mut(middle);
    split_apart(left, own.min(middle));
    split_apart(right, own.saturating_sub(middle));
}

/// Splits along the longest side, again and again.
fn split(entries: &mut [(Point, u32)]) {
    let order = lengthwise(entries);
    if entries.len() <= LANES {
        return entries.sort_unstable_by(order);
    }
    let middle = entries.len().next_power_of_two() / 2;
    entries.select_nth_unstable_by(middle, order);
    let (left, right) = entries.split_at_mut(middle);
    if middle >= 2048 {
        rayon::join(|| split(left), || split(right));
    } else {
        split(left);
        split(right);
    }
}
