//! Reading the coefficients of many responses at once, at any targets.

use std::sync::Arc;

use super::probes::{Row, suited};
use crate::engine::{FarField, PROBES, Window};
use crate::error::Result;
use crate::local::LocalFit;
use crate::local::least_squares::{Factors, fit_with};
use crate::mgwr::{Elsewhere, Smoother};
use crate::monitor::Monitor;

/// Turns what a term is fitted to into its coefficients: Σ_k m_k(target) Σ w z_k r, over some columns z_k.
pub(super) struct Reader<'a> {
    window: Window<'a>,
    far_field: Option<FarField<'a>>,
    /// Each column, with its multiplier at each target.
    parts: Vec<(Arc<[f64]>, Vec<f64>)>,
}

impl<'a> Reader<'a> {
    /// One for each term. Unless they must be `exact`, they may be rough.
    pub fn all(elsewhere: &Elsewhere<'a>, exact: bool, monitor: &Monitor) -> Result<Vec<Self>> {
        let reader = |(term, smoother): (usize, &Smoother<'a>)| -> Result<Self> {
            if elsewhere.surfaces[term].held {
                return Reader::of_gwr(elsewhere, term, monitor);
            }
            let Smoother { x, window, far_field, inverses, .. } = suited(smoother, exact, monitor)?;
            Ok(Reader { window, far_field, parts: vec![(x, inverses)] })
        };
        elsewhere.smoothers.iter().enumerate().map(reader).collect()
    }

    /// For a term that keeps the coefficient of a GWR on all the terms.
    fn of_gwr(elsewhere: &Elsewhere<'a>, term: usize, monitor: &Monitor) -> Result<Self> {
        let regressors = elsewhere.frame.design.regressors();
        let window = elsewhere.smoothers[term].window.clone();
        let p = regressors.p;
        let mut combination = vec![0.0; regressors.p];
        regressors.condition(&Vec::from_iter((0..p).map(|j| f64::from(j == term))), &mut combination);
        let solve = |factors: &mut Factors, _: usize, fit: LocalFit<'_>| match factors.is_aliased(term) {
            true => fit.beta.fill(0.0),
            false => factors.solve(&combination, fit.beta),
        };
        let solved = fit_with(&regressors, &window, None, monitor, &solve)?;
        let part = |j: usize| -> (Arc<[f64]>, Vec<f64>) {
            let column = (0..regressors.len()).map(|row| regressors.row(row)[j]);
            (column.collect(), (0..solved.len()).map(|target| solved.beta(target)[j]).collect())
        };
        Ok(Reader { far_field: window.exact(false), window, parts: (0..p).map(part).collect() })
    }

    /// Hands `add` each target with parts of its coefficients, which sum to the whole.
    pub fn read(
        &self,
        responses: &[Row],
        monitor: &Monitor,
        mut add: impl FnMut(usize, [f64; PROBES]),
    ) -> Result<()> {
        for (column, multipliers) in &self.parts {
            let sums = self.window.sums(self.far_field.as_ref(), PROBES, monitor, |row, out| {
                out.iter_mut()
                    .zip(responses[row])
                    .for_each(|(out, value)| *out = column[row] * f64::from(value));
            })?;
            for (target, sums) in sums.as_chunks::<PROBES>().0.iter().enumerate() {
                add(target, sums.map(|sum| sum * multipliers[target]));
            }
        }
        Ok(())
    }

    pub fn targets(&self) -> usize {
        self.window.targets.len()
    }
}
