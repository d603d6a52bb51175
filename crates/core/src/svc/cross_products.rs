//! All that the estimation needs of the rows. These are sums, so blocks of rows can be taken apart.

use std::ops::Range;

use rayon::prelude::*;

use super::basis::Basis;
use super::rows::{NormalEquations, Rows};
use crate::linalg::ldl::dot;

/// Each block holds a whole matrix, so there are few, and their number depends on the rows alone.
const MOST_BLOCKS: usize = 8;
const LEAST_BLOCK: usize = 1500;

/// With Z the rows' values of the unknowns, W their weights and y their response:
#[derive(Debug, Clone)]
pub(crate) struct CrossProducts {
    /// Z'WZ, on the basis's pattern.
    pub zz: Vec<f64>,
    /// Z'Wy.
    pub zy: Vec<f64>,
    /// y'Wy.
    pub yy: f64,
    pub rows: usize,
}

impl CrossProducts {
    /// The sums over all rows.
    pub fn new(basis: &Basis, rows: &Rows, weights: &[f64], y: &[f64]) -> Self {
        let blocks = (rows.len() / LEAST_BLOCK).clamp(1, MOST_BLOCKS);
        let start = |block: usize| rows.len() * block / blocks;
        let of_block = |block: usize| Self::of_block(basis, rows, start(block)..start(block + 1), weights, y);
        let mut parts: Vec<Self> = (0..blocks).into_par_iter().map(of_block).collect();
        let mut total = parts.remove(0);
        parts.iter().for_each(|part| total.add(part));
        total
    }

    pub fn of_no_rows(basis: &Basis) -> Self {
        CrossProducts {
            zz: vec![0.0; basis.pattern.entries()],
            zy: vec![0.0; basis.size()],
            yy: 0.0,
            rows: 0,
        }
    }

    /// The sums over one block of rows.
    pub fn of_block(basis: &Basis, rows: &Rows, block: Range<usize>, weights: &[f64], y: &[f64]) -> Self {
        let mut sums = CrossProducts { rows: block.len(), ..CrossProducts::of_no_rows(basis) };
        let width = 3 * basis.varying.len() + basis.terms;
        let mut z = Vec::new();
        for (cell, members) in basis.cells(&rows.keys, block) {
            let mut in_cell = NormalEquations::new(width);
            for row in members {
                let x = rows.row(row);
                z.clear();
                for (field, &term) in basis.varying.iter().enumerate() {
                    z.extend(cell.shares(field, rows.points[row]).map(|share| share * x[term]));
                }
                z.extend(x);
                in_cell.push(&z, y[row], weights[row]);
            }
            cell.pairs(|a, b, position| sums.zz[position] += in_cell.product(a, b));
            cell.unknowns.iter().zip(&in_cell.xy).for_each(|(&unknown, sum)| sums.zy[unknown] += sum);
            sums.yy += in_cell.yy;
        }
        sums
    }

    /// Takes in the sums over other rows.
    pub fn add(&mut self, other: &CrossProducts) {
        self.zz.iter_mut().zip(&other.zz).for_each(|(sum, part)| *sum += part);
        self.zy.iter_mut().zip(&other.zy).for_each(|(sum, part)| *sum += part);
        self.yy += other.yy;
        self.rows += other.rows;
    }

    /// The weighted sum of squared residuals, for these values of the unknowns.
    pub fn rss(&self, basis: &Basis, values: &[f64]) -> f64 {
        self.yy - 2.0 * dot(&self.zy, values) + dot(values, &basis.pattern.multiply(&self.zz, values))
    }
}
