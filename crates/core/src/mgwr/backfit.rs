//! Back-fitting: smoothing each term in turn against what the others leave.

use super::smoother::Smoother;
use crate::data::Design;
use crate::error::Result;
use crate::monitor::Monitor;

/// The coefficients of an additive model, on their way to the fixed point.
#[derive(Debug, Clone)]
pub(crate) struct Backfit<'a> {
    pub y: Vec<f64>,
    pub smoothers: Vec<Smoother<'a>>,
    /// Each term's coefficient at each row; the one that it is held at, where it cannot be estimated.
    pub betas: Vec<Vec<f64>>,
    /// The order in which the terms take their turns.
    pub order: Vec<usize>,
}

impl<'a> Backfit<'a> {
    /// The terms take their turns as they are listed.
    pub fn new(y: Vec<f64>, smoothers: Vec<Smoother<'a>>, betas: Vec<Vec<f64>>) -> Self {
        Backfit { y, order: (0..smoothers.len()).collect(), smoothers, betas }
    }

    /// The term with the least bandwidth, which is the scale at which the model varies.
    pub fn narrowest(&self) -> usize {
        let bandwidth = |term: &usize| self.smoothers[*term].window.bandwidth.value().to_bits();
        self.order.iter().copied().min_by_key(bandwidth).unwrap_or(0)
    }

    /// A row's fitted value, without its case weight.
    pub fn fitted(&self, design: &Design, row: usize) -> f64 {
        self.order.iter().map(|&term| design.row(row)[term] * self.betas[term][row]).sum()
    }

    /// About the diagonal of the hat matrix, without inference. If the terms' errors were independent, the
    /// odds of their own influences would add up.
    pub fn rough_influence(&self, row: usize) -> f64 {
        let own = self.order.iter().map(|&term| self.smoothers[term].influence(row).min(1.0 - 1e-9));
        let odds: f64 = own.map(|influence| influence / (1.0 - influence)).sum();
        odds / (1.0 + odds)
    }

    /// The smoothers in the order of their turns.
    pub fn smoothers_in_turn(&self) -> Vec<Smoother<'a>> {
        self.order.iter().map(|&term| self.smoothers[term].clone()).collect()
    }

    /// y less all the terms but one.
    pub fn partial(&self, term: usize) -> Vec<f64> {
        let mut partial = self.residuals();
        self.add(term, 1.0, &mut partial);
        partial
    }

    /// y less all the terms.
    pub fn residuals(&self) -> Vec<f64> {
        let mut residuals = self.y.clone();
        self.order.iter().for_each(|&term| self.add(term, -1.0, &mut residuals));
        residuals
    }

    /// Adds `sign` times a term's part of the fit to `values`.
    pub fn add(&self, term: usize, sign: f64, values: &mut [f64]) {
        for ((value, x), beta) in values.iter_mut().zip(self.smoothers[term].x.iter()).zip(&self.betas[term])
        {
            *value += sign * x * beta;
        }
    }

    /// One Gauss-Seidel sweep. `prepare` sees each term's partial residual first, and may replace
    /// its smoother.
    pub fn sweep(
        &mut self,
        monitor: &Monitor,
        mut prepare: impl FnMut(&mut Self, usize, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let mut residuals = self.residuals();
        for term in self.order.clone() {
            self.add(term, 1.0, &mut residuals);
            prepare(self, term, &residuals)?;
            self.betas[term] = self.smoothers[term].smooth(&residuals, monitor)?;
            self.add(term, -1.0, &mut residuals);
        }
        Ok(())
    }

    /// Writes the coefficients of all terms in one list, each times the size of its term.
    pub(super) fn state(&self, state: &mut [f64]) {
        for ((beta, smoother), state) in
            self.betas.iter().zip(&self.smoothers).zip(state.chunks_mut(self.y.len()))
        {
            state.iter_mut().zip(beta).for_each(|(state, beta)| *state = beta * smoother.size);
        }
    }

    /// The length of the response about its mean, against which changes are measured.
    pub fn scale(&self) -> f64 {
        let mean = self.y.iter().sum::<f64>() / self.y.len() as f64;
        let length = |centre: f64| self.y.iter().map(|y| (y - centre).powi(2)).sum::<f64>().sqrt();
        // A response far from 0 cannot be fitted more closely than its rounding.
        length(mean).max(1e-4 * length(0.0))
    }

    /// Sets the coefficients from their [`Backfit::state`].
    pub(super) fn set_state(&mut self, state: &[f64]) {
        let terms = self.betas.iter_mut().zip(&self.smoothers);
        for ((beta, smoother), state) in terms.zip(state.chunks(self.y.len())) {
            let unit = smoother.size.recip();
            beta.iter_mut().zip(state).for_each(|(beta, state)| *beta = state * unit);
        }
    }
}
