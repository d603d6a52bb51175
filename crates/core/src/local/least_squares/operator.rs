//! Local least squares applied to many responses, with each place's equations solved once for all.

use std::sync::OnceLock;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::{Factors, Regressors, dot, fit_with};
use crate::data::Design;
use crate::engine::Window;
use crate::error::Result;
use crate::inference::{Coefficients, LinearFit, batch_for};
use crate::local::LocalFits;
use crate::memory;
use crate::monitor::Monitor;

pub(crate) struct LocalOperator<'a> {
    regressors: Regressors,
    window: &'a Window<'a>,
    terms: usize,
    /// For each place and term, the vector whose product with Σ w z y is the coefficient.
    maps: Vec<Vec<f64>>,
}

impl<'a> LocalOperator<'a> {
    /// The design has `N` sets of columns. A term's coefficient is the sum of those of its `N`
    /// columns, times the place's `mixture`.
    pub fn new<const N: usize>(
        design: &Design,
        window: &'a Window<'a>,
        mixture: impl Fn(usize) -> [f64; N] + Sync,
        monitor: &Monitor,
    ) -> Result<Self> {
        let regressors = design.regressors();
        let q = design.p();
        let bytes = |targets: f64| 8.0 * targets * (q * q / N + 3 * q) as f64;
        memory::require(
            "applying the fit to other responses",
            window.targets.len(),
            bytes,
            "use fewer terms",
        )?;
        let terms = q / N;
        let maps = vec![OnceLock::new(); window.targets.len()];
        fit_with(&regressors, window, None, monitor, &|factors: &mut Factors, place, _| {
            let mut map = vec![0.0; terms * q];
            let mut x = vec![0.0; q];
            let mut z = vec![0.0; q];
            for (term, map) in map.chunks_mut(q).enumerate() {
                x.fill(0.0);
                x[term..].iter_mut().step_by(terms).zip(mixture(place)).for_each(|(x, factor)| *x = factor);
                regressors.condition(&x, &mut z);
                factors.solve(&z, map);
            }
            maps[place].get_or_init(|| map);
        })?;
        // A target with too few neighbours has no estimates.
        let maps =
            maps.into_iter().map(|map| map.into_inner().unwrap_or_else(|| vec![0.0; terms * q])).collect();
        Ok(LocalOperator { regressors, window, terms, maps })
    }

    /// The operator of an estimator that turns a unit of each term's coefficient into that term's `fits`.
    #[must_use]
    pub fn mixed_by(mut self, fits: &[LocalFits]) -> Self {
        let q = self.regressors.p;
        self.maps.par_iter_mut().enumerate().for_each(|(target, maps)| {
            let mixed = |entry: usize| {
                let parts = fits.iter().zip(maps.chunks(q));
                let parts = parts.map(|(fits, map)| fits.beta(target)[entry / q] * map[entry % q]);
                parts.filter(|part| !part.is_nan()).sum()
            };
            *maps = (0..maps.len()).map(mixed).collect();
        });
        self
    }

    pub fn terms(&self) -> usize {
        self.terms
    }

    pub fn window(&self) -> &'a Window<'a> {
        self.window
    }

    pub(super) fn regressors(&self) -> &Regressors {
        &self.regressors
    }

    /// A target's vectors, term by term.
    pub(super) fn maps(&self, target: usize) -> &[f64] {
        &self.maps[target]
    }
}

impl LinearFit for LocalOperator<'_> {
    fn coefficients(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Coefficients> {
        let n = self.maps.len();
        let q = self.regressors.p;
        let batch = batch_for(n * q);
        let far_field = self.window.exact(false);
        let mut coefficients = vec![Mat::zeros(n, responses.ncols()); self.terms];
        for first in (0..responses.ncols()).step_by(batch) {
            let count = batch.min(responses.ncols() - first);
            let sums = self.window.sums(far_field.as_ref(), count * q, &monitor.quiet(), |row, out| {
                for (m, out) in out.chunks_mut(q).enumerate() {
                    let y = responses[(row, first + m)];
                    out.iter_mut().zip(self.regressors.row(row)).for_each(|(out, z)| *out = z * y);
                }
            })?;
            coefficients.par_iter_mut().enumerate().for_each(|(term, betas)| {
                for (place, (sums, map)) in sums.chunks(count * q).zip(&self.maps).enumerate() {
                    for (m, sums) in sums.chunks(q).enumerate() {
                        betas[(place, first + m)] = dot(sums, &map[term * q..]);
                    }
                }
            });
            monitor.advance(count)?;
        }
        Ok(coefficients)
    }
}
