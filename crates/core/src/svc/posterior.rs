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
pub(crate) struct Posterior<'a> {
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
    pub(super) fn at(
        &self,
        rows: &Rows,
        width: usize,
        write: Writer<'_>,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let terms = self.basis.terms;
        let unresolved: Vec<_> = self.fields.iter().map(|field| field.unresolved_by_spacing()).collect();
        let mut results = vec![0.0; rows.len() * width];
        results.par_chunks_mut(RUN * width).enumerate().try_for_each(|(run, results)| {
            let first = run * RUN;
            let mut local = Local {
                beta: vec![0.0; terms],
                covariance: vec![0.0; terms * terms],
                unresolved: vec![0.0; terms],
            };
            let size = 3 * self.fields.len() + terms;
            let mut covariance = vec![0.0; size * size];
            let mut shares = vec![[0.0; 3]; self.fields.len()];
            let mut across = vec![0.0; terms * size];
            for (cell, members) in self.basis.cells(&rows.keys, first..first + results.len() / width) {
                cell.pairs(|a, b, position| {
                    covariance[a * size + b] = self.covariance[position];
                    covariance[b * size + a] = self.covariance[position];
                });
                for row in members {
                    for (field, matern) in self.fields.iter().enumerate() {
                        shares[field] = cell.shares(field, rows.points[row]);
                        let spacing = self.basis.meshes[field].spacing(cell.triangles[field], shares[field]);
                        let mut variance = unresolved[field](spacing);
                        if rows.outside[row] > 0.0 {
                            // Beyond the square, a field forgets its value at the edge over the length of its range.
                            let kept = (-2.0 * rows.outside[row] / matern.range).exp();
                            variance = kept * kept * variance + (1.0 - kept * kept) * matern.variance;
                            shares[field] = shares[field].map(|share| kept * share);
                        }
                        local.unresolved[self.basis.varying[field]] = variance;
                    }
                    self.interpolate(&cell, &covariance, &shares, &mut across, &mut local);
                    write(row, &local, &mut results[(row - first) * width..][..width]);
                }
            }
            monitor.advance(results.len() / width)
        })?;
        Ok(results)
    }

    /// Finds a row's coefficients, from the `covariance` of its cell's unknowns and each field's `shares`.
    /// `across` is working space for the covariance of each coefficient with each of those unknowns.
    fn interpolate(
        &self,
        cell: &Cell<'_>,
        covariance: &[f64],
        shares: &[[f64; 3]],
        across: &mut [f64],
        local: &mut Local,
    ) {
        let Basis { terms, varying, .. } = self.basis;
        let size = cell.unknowns.len();
        let first_mean = size - terms;
        local.beta.copy_from_slice(&self.estimate[self.basis.means()]);
        across.copy_from_slice(&covariance[first_mean * size..]);
        for (field, (&term, &[a, b, c])) in varying.iter().zip(shares).enumerate() {
            let value = |corner: usize| self.estimate[cell.unknowns[3 * field + corner]];
            local.beta[term] += a * value(0) + b * value(1) + c * value(2);
            let [first, second, third] =
                [0, 1, 2].map(|corner| &covariance[(3 * field + corner) * size..][..size]);
            for (((sum, first), second), third) in
                across[term * size..].iter_mut().zip(first).zip(second).zip(third)
            {
                *sum += a * first + b * second + c * third;
            }
        }
        for (sums, across) in local.covariance.chunks_mut(*terms).zip(across.chunks(size)) {
            sums.copy_from_slice(&across[first_mean..]);
            for ((&term, shares), corners) in varying.iter().zip(shares).zip(across.as_chunks::<3>().0) {
                sums[term] += dot(shares, corners);
            }
        }
    }
}
