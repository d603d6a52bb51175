//! The residuals that a fit of random fields leaves of data from its own model.
//!
//! Each run draws the fields anew, adds noise, and fits the sum at the estimated ranges and spreads.

use faer::{Mat, MatRef};
use rand::RngExt;
use rand_distr::StandardNormal;

use super::FieldModel;
use super::cross_products::CrossProducts;
use super::matern::FiniteElements;
use super::rows::Rows;
use super::sparse::{Cholesky, Dissection};
use crate::data::ModelFrame;
use crate::diagnostics::{Diagnostics, moran};
use crate::error::{Error, Result};
use crate::inference::permutation::stream;
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::results::Checks;

/// The draws of the fields get this share of the data's precision. That only tames the broadest shapes,
/// which any fit removes whole, and whose own precision is too small to factor.
const TAMING: f64 = 1e-6;
/// So many runs are solved together.
const BATCH: usize = 16;

/// A model with the rows that it was fitted to.
struct Refitting<'a> {
    model: &'a FieldModel,
    rows: Rows,
    /// The root of each row's weight over the dispersion, in the order of the `rows`.
    roots: Vec<f64>,
}

impl FieldModel {
    /// Tests Moran's I of the residuals. The frame must have a family's working response and weights.
    pub(super) fn test_residuals(
        &self,
        (frame, fits): (&ModelFrame, &LocalFits),
        curve_ridges: &[(usize, f64)],
        (settings, seed): (&Diagnostics, u64),
        monitor: &Monitor,
    ) -> Result<Checks> {
        let ModelFrame { space, design, .. } = frame;
        let basis = &self.surfaces.basis;
        let rows = self.surfaces.rows(&space.places(&space.points), &design.x);
        let weights = Vec::from_iter(rows.given.iter().map(|&row| design.weight(row) / self.dispersion));
        let of_data = CrossProducts::new(basis, &rows, &weights, &vec![0.0; rows.len()]).zz;
        let mut of_fields = self.precision().ok_or_else(too_coarse)?;
        curve_ridges.iter().for_each(|&(term, ridge)| {
            of_fields[basis.pattern.diagonal(basis.means().start + term)] += ridge
        });
        let dissection = Dissection::new(&basis.pattern, &basis.supports, 0..0);
        let factor = |share: f64| {
            let matrix =
                Vec::from_iter(of_fields.iter().zip(&of_data).map(|(fields, data)| fields + share * data));
            Cholesky::new(&dissection, &matrix).ok_or_else(too_coarse)
        };
        let prior = factor(TAMING)?;
        let posterior = factor(1.0)?;
        let refitting = Refitting { model: self, rows, roots: weights.iter().map(|it| it.sqrt()).collect() };

        let leave = |noise: MatRef<'_, f64>, first_run: usize| {
            let mut normals = Mat::zeros(noise.ncols(), basis.size());
            for run in 0..noise.ncols() {
                // The complement of the seed keeps these draws apart from those of the noise.
                let draws = stream(!seed, first_run + run).sample_iter::<f64, _>(StandardNormal);
                normals.row_mut(run).iter_mut().zip(draws).for_each(|(normal, draw)| *normal = draw);
            }
            let responses = refitting.fitted(&prior.correlate(normals)) + noise;
            let estimates = posterior.solve_rows(refitting.sums(&responses).as_ref());
            monitor.advance(noise.ncols())?;
            Ok(responses - refitting.fitted(&estimates))
        };
        moran::test((frame, fits), (settings, seed), (BATCH, &leave), monitor)
    }

    /// The prior precision of the unknowns, on the basis's pattern.
    fn precision(&self) -> Option<Vec<f64>> {
        let basis = &self.surfaces.basis;
        let mut matrix = vec![0.0; basis.pattern.entries()];
        for (field, &matern) in self.surfaces.fields.iter().enumerate() {
            let elements =
                FiniteElements::new(&basis.meshes[field], &basis.pattern, basis.nodes_of(field).start);
            elements.precision(matern)?.add_to(&mut matrix);
        }
        Some(matrix)
    }
}

impl Refitting<'_> {
    /// Visits each entry of the whitened design: its row as that was given, its unknown, and its value.
    fn each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let basis = &self.model.surfaces.basis;
        for (cell, members) in basis.cells(&self.rows.keys, 0..self.rows.len()) {
            for row in members {
                let x = self.rows.row(row);
                let of_field = |(field, &term): (usize, &usize)| {
                    cell.shares(field, self.rows.points[row]).map(|it| it * x[term])
                };
                let values = basis.varying.iter().enumerate().flat_map(of_field).chain(x.iter().copied());
                for (&unknown, value) in cell.unknowns.iter().zip(values) {
                    visit(self.rows.given[row], unknown, self.roots[row] * value);
                }
            }
        }
    }

    /// The whitened x'β of each row, in a column for each row of `unknowns`.
    fn fitted(&self, unknowns: &Mat<f64>) -> Mat<f64> {
        let mut fitted = Mat::zeros(unknowns.nrows(), self.rows.len());
        self.each_entry(|row, unknown, value| {
            add(fitted.col_as_slice_mut(row), value, unknowns.col_as_slice(unknown))
        });
        fitted.transpose().to_owned()
    }

    /// The right-hand sides of some whitened `responses`, in a row for each.
    fn sums(&self, responses: &Mat<f64>) -> Mat<f64> {
        let by_row = responses.transpose().to_owned();
        let mut sums = Mat::zeros(by_row.nrows(), self.model.surfaces.basis.size());
        self.each_entry(|row, unknown, value| {
            add(sums.col_as_slice_mut(unknown), value, by_row.col_as_slice(row))
        });
        sums
    }
}

fn add(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

fn too_coarse() -> Error {
    Error::Data("the fitted fields are too near to singular to be simulated, so Moran's I has no test".into())
}
