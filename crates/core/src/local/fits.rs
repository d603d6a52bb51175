//! What an estimator gives at each target. Variances are over σ², and what is undefined is NaN.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::error::Result;

/// The numbers of a target beside its coefficients and their variances.
const SCALARS: usize = 4;

/// The estimates at every target of a window.
#[derive(Debug, Clone)]
pub(crate) struct LocalFits {
    terms: usize,
    /// The fields of one [`LocalFit`] after another, so that a pass of the engine can write them.
    cells: Vec<f64>,
    /// The coefficient at which each term is held where it is not estimated; empty if none is held.
    held_at: Vec<f64>,
    /// Whether each target's fitted value rests on a held term; empty if none is held.
    resting: Vec<bool>,
    /// At each target, the variance of x'β where every term is 0 in the data's units. Only a multiscale
    /// fit finds it along with the others.
    pub origin_variances: Vec<f64>,
}

/// The estimates at one target, to be written.
pub(crate) struct LocalFit<'a> {
    pub beta: &'a mut [f64],
    /// A separated coefficient is NaN, and its variance is infinite.
    pub variance: &'a mut [f64],
    /// x'β, which for a family is on the scale of the link and without the offset.
    pub fitted: &'a mut f64,
    /// The diagonal of the hat matrix, S_ii.
    pub influence: &'a mut f64,
    /// The variance of the fitted value, which without case weights is the sum of squares of a row of S.
    pub fitted_variance: &'a mut f64,
    /// The residual when the row is left out of its own fit, times the root of its case weight.
    pub left_out: &'a mut f64,
}

impl<'a> LocalFit<'a> {
    /// Names the cells that a pass of the engine hands out for one target.
    #[inline]
    pub fn new(cells: &'a mut [f64]) -> Self {
        let [by_term @ .., fitted, influence, fitted_variance, left_out] = cells else {
            unreachable!("a target has at least {SCALARS} cells");
        };
        let (beta, variance) = by_term.split_at_mut(by_term.len() / 2);
        LocalFit { beta, variance, fitted, influence, fitted_variance, left_out }
    }

    /// Whether no term has an estimate.
    pub fn lacks_coefficients(&self) -> bool {
        self.beta.iter().all(|beta| beta.is_nan())
    }

    /// Empties the fitted value and what goes with it.
    pub fn clear_fitted(&mut self) {
        [*self.fitted, *self.influence, *self.fitted_variance, *self.left_out] = [f64::NAN; SCALARS];
    }

    /// Empties everything.
    pub fn clear(&mut self) {
        self.beta.fill(f64::NAN);
        self.variance.fill(f64::NAN);
        self.clear_fitted();
    }
}

impl LocalFits {
    /// With everything undefined.
    pub fn new(terms: usize, targets: usize) -> Self {
        LocalFits::from_cells(terms, vec![f64::NAN; targets * LocalFits::width(terms)])
    }

    /// From a pass of the engine, which is told the cells of a target and fills them as a [`LocalFit`].
    pub fn from_pass(terms: usize, pass: impl FnOnce(usize) -> Result<Vec<f64>>) -> Result<Self> {
        Ok(LocalFits::from_cells(terms, pass(LocalFits::width(terms))?))
    }

    /// Takes up what [`LocalFits::cells`] gave.
    pub fn from_cells(terms: usize, cells: Vec<f64>) -> Self {
        LocalFits { terms, cells, held_at: Vec::new(), resting: Vec::new(), origin_variances: Vec::new() }
    }

    fn width(terms: usize) -> usize {
        2 * terms + SCALARS
    }

    /// All the numbers, target by target, to be sent elsewhere.
    pub fn cells(&self) -> &[f64] {
        &self.cells
    }

    /// All the numbers and how many each target has, for a pass of the engine over blocks of targets.
    pub fn cells_mut(&mut self) -> (&mut [f64], usize) {
        (&mut self.cells, LocalFits::width(self.terms))
    }

    /// The estimates at some of the targets, in the given order.
    pub fn picked(&self, targets: impl IntoIterator<Item = usize>) -> Self {
        let cells = targets.into_iter().flat_map(|target| self.of(target)).copied().collect();
        LocalFits::from_cells(self.terms, cells)
    }

    /// The same estimates without the coefficients beyond the first `terms`.
    pub fn first_terms(&self, terms: usize) -> Self {
        let kept = |target: usize| {
            let scalars = &self.of(target)[2 * self.terms..];
            self.beta(target)[..terms].iter().chain(&self.variance(target)[..terms]).chain(scalars)
        };
        LocalFits::from_cells(terms, (0..self.len()).flat_map(kept).copied().collect())
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = LocalFit<'_>> {
        self.cells.chunks_mut(LocalFits::width(self.terms)).map(LocalFit::new)
    }

    pub fn par_iter_mut(&mut self) -> impl IndexedParallelIterator<Item = LocalFit<'_>> {
        self.cells.par_chunks_mut(LocalFits::width(self.terms)).map(LocalFit::new)
    }

    pub fn terms(&self) -> usize {
        self.terms
    }

    /// The number of targets.
    pub fn len(&self) -> usize {
        self.cells.len() / LocalFits::width(self.terms)
    }

    fn of(&self, target: usize) -> &[f64] {
        let width = LocalFits::width(self.terms);
        &self.cells[target * width..][..width]
    }

    pub fn beta(&self, target: usize) -> &[f64] {
        &self.of(target)[..self.terms]
    }

    pub fn variance(&self, target: usize) -> &[f64] {
        &self.of(target)[self.terms..2 * self.terms]
    }

    pub fn fitted(&self, target: usize) -> f64 {
        self.of(target)[2 * self.terms]
    }

    pub fn influence(&self, target: usize) -> f64 {
        self.of(target)[2 * self.terms + 1]
    }

    pub fn fitted_variance(&self, target: usize) -> f64 {
        self.of(target)[2 * self.terms + 2]
    }

    pub fn left_out(&self, target: usize) -> f64 {
        self.of(target)[2 * self.terms + 3]
    }

    /// Whether a target has neither a coefficient nor a fitted value.
    pub fn is_empty_at(&self, target: usize) -> bool {
        self.beta(target).iter().all(|beta| beta.is_nan()) && self.fitted(target).is_nan()
    }

    /// Whether a target that has a fit lacks an estimate of this term, because its window cannot tell the
    /// term from the others.
    pub fn is_held(&self, target: usize, term: usize) -> bool {
        self.beta(target)[term].is_nan()
            && self.variance(target)[term] != f64::INFINITY
            && !self.is_empty_at(target)
    }

    /// Records the coefficients at which terms are held, and the targets whose fitted values rest on them.
    pub fn set_held(&mut self, held_at: Vec<f64>, resting: Vec<bool>) {
        self.held_at = held_at;
        self.resting = resting;
    }

    /// A target's coefficients, with each held term at the value that it is held at.
    pub fn beta_in_effect(&self, target: usize) -> Cow<'_, [f64]> {
        let mut beta = Cow::from(self.beta(target));
        for (term, &held) in self.held_at.iter().enumerate().filter(|term| self.is_held(target, term.0)) {
            beta.to_mut()[term] = held;
        }
        beta
    }

    /// Whether a target's fitted value depends on the coefficient at which a term is held.
    pub fn rests_on_held_term(&self, target: usize) -> bool {
        self.resting.get(target) == Some(&true)
    }

    /// Whether the likelihood at a target has no finite maximum in some term.
    pub fn is_separated_at(&self, target: usize) -> bool {
        self.variance(target).contains(&f64::INFINITY)
    }
}
