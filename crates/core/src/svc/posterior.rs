//! The coefficients at any place, with their covariance, from those of the unknowns.

use rayon::prelude::*;

use super::basis::{Basis, Cell};
use super::matern::Matern;
use super::rows::Rows;
use crate::error::Result;
use crate::linalg::ldl::dot;
use crate::monitor::Monitor;

/// The rows that a thread takes at a time.
const RUN: usize = 1024;

/// The distribution of the unknowns, given the data.
#[derive(Debug, Clone, Copy)]
pub(super) struct Posterior<'a> {
    pub basis: &'a Basis,
    pub fields: &'a [Matern],
    pub estimate: &'a [f64],
    /// On the basis's pattern.
    pub covariance: &'a [f64],
}

/// The coefficients of the centred terms at one place.
#[derive(Debug)]
pub(super) struct Local {
    pub beta: Vec<f64>,
    /// That of the surfaces on the meshes, row by row.
    covariance: Vec<f64>,
    /// The variance of each term's field that its mesh does not show.
    pub unresolved: Vec<f64>,
}

impl Local {
    /// The variance of x'β on the meshes.
    pub fn variance_of(&self, x: &[f64]) -> f64 {
        self.covariance.chunks(x.len()).zip(x).map(|(row, factor)| factor * dot(row, x)).sum::<f64>().max(0.0)
    }

    /// The variance of x'β that the meshes do not show.
    pub fn unresolved_of(&self, x: &[f64]) -> f64 {
        self.unresolved.iter().zip(x).map(|(variance, x)| variance * x * x).sum()
    }

    /// For a sum of some coefficients, each with a factor: its value, its variance on the meshes, and
    /// that which they do not show.
    pub fn contrast(&self, parts: &[(usize, f64)]) -> [f64; 3] {
        let mut sums = [0.0; 3];
        for &(term, factor) in parts {
            let row = &self.covariance[term * self.beta.len()..];
            sums[0] += factor * self.beta[term];
            sums[1] += factor * parts.iter().map(|&(other, factor)| factor * row[other]).sum::<f64>();
            sums[2] += factor * factor * self.unresolved[term];
        }
        sums
    }
}

/// Writes one row's results from its coefficients.
type Writer<'a> = &'a (dyn Fn(usize, &Local, &mut [f64]) + Sync);

impl Posterior<'_> {
    /// The `width` numbers that `write` gives for each row.
    pub fn at(&self, rows: &Rows, width: usize, write: Writer<'_>, monitor: &Monitor) -> Result<Vec<f64>> {
        let terms = self.basis.terms;
        let mut results = vec![0.0; rows.len() * width];
        results.par_chunks_mut(RUN * width).enumerate().try_for_each(|(run, results)| {
            let first = run * RUN;
            let mut local = Local {
                beta: vec![0.0; terms],
                covariance: vec![0.0; terms * terms],
                unresolved: vec![0.0; terms],
            };
            for (cell, members) in self.basis.cells(&rows.keys, first..first + results.len() / width) {
                let size = cell.unknowns.len();
                let mut covariance = vec![0.0; size * size];
                cell.pairs(|a, b, position| {
                    covariance[a * size + b] = self.covariance[position];
                    covariance[b * size + a] = self.covariance[position];
                });
                for row in members {
                    self.interpolate(&cell, &covariance, rows, row, &mut local);
                    write(row, &local, &mut results[(row - first) * width..][..width]);
                }
            }
            monitor.advance(results.len() / width)
        })?;
        Ok(results)
    }

    /// Finds a row's coefficients, from the `covariance` of its cell's unknowns.
    fn interpolate(&self, cell: &Cell<'_>, covariance: &[f64], rows: &Rows, row: usize, local: &mut Local) {
        let Basis { terms, varying, meshes, .. } = self.basis;
        // For each of the cell's unknowns: the term that it is a part of, and its weight there.
        let mut parts = Vec::with_capacity(cell.unknowns.len());
        for (field, matern) in self.fields.iter().enumerate() {
            let shares = cell.shares(field, rows.points[row]);
            let unresolved = matern.unresolved(meshes[field].spacing(cell.triangles[field], shares));
            // Beyond the square, a field forgets its value at the edge over the length of its range.
            let kept = (-2.0 * rows.outside[row] / matern.range).exp();
            local.unresolved[varying[field]] =
                kept * kept * unresolved + (1.0 - kept * kept) * matern.variance;
            parts.extend(shares.map(|share| (varying[field], kept * share)));
        }
        parts.extend((0..*terms).map(|term| (term, 1.0)));

        local.beta.fill(0.0);
        local.covariance.fill(0.0);
        for (index, &(term, weight)) in parts.iter().enumerate() {
            local.beta[term] += weight * self.estimate[cell.unknowns[index]];
            let sums = &mut local.covariance[term * terms..][..*terms];
            for (&(other, other_weight), entry) in parts.iter().zip(&covariance[index * parts.len()..]) {
                sums[other] += weight * other_weight * entry;
            }
        }
    }
}
