//! Robust and clustered variances for a fit with one bandwidth, exactly.
//!
//! With β_j(i) = Σ_m B_j[i,m] y_m, the variance is Σ_g (Σ_{m in g} B_j[i,m] r_m)² (White 1980; Liang and
//! Zeger 1986). B has a local part, which weighs a place's neighbours, and may have a shared part, through
//! a few coefficients that all the rows determine. Rows are times the roots of their case weights.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::{Coefficients, LinearFit, Residuals};
use crate::data::Design;
use crate::engine::{Neighborhood, Window};
use crate::error::Result;
use crate::local::LocalFits;
use crate::local::least_squares::{Factors, LocalOperator, dot};
use crate::memory;
use crate::monitor::Monitor;

/// The estimates at a window's targets, as weighted sums of the responses.
pub(crate) struct LinearForm<'a> {
    local: LocalOperator<'a>,
    /// The position in the design of each term of the local part.
    local_terms: Vec<usize>,
    shared: Vec<Shared>,
}

/// A coefficient for the whole map that enters the local ones.
struct Shared {
    /// What it weighs each row's response by.
    weights: Vec<f64>,
    /// What each term's coefficient gains for each unit of it, by target and term.
    loadings: Mat<f64>,
}

impl<'a> LinearForm<'a> {
    /// The form of a fit whose terms are all local.
    pub fn local(local: LocalOperator<'a>) -> Self {
        LinearForm { local_terms: (0..local.terms()).collect(), local, shared: Vec::new() }
    }

    /// The form of a mixed fit, given the `weights` of each global term's coefficient as a column.
    pub fn mixed(
        design: &Design,
        is_global: &[bool],
        weights: MatRef<'_, f64>,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (global, local_terms): (Vec<usize>, Vec<usize>) =
            (0..design.p()).partition(|&term| is_global[term]);
        let local = LocalOperator::new(&design.subset(&local_terms), window, |_| [1.0], monitor)?;
        let loadings = loadings(design, (&local, &local_terms), &global, monitor)?;
        let shared = |(loadings, weights): (Mat<f64>, faer::ColRef<'_, f64>)| Shared {
            weights: weights.iter().copied().collect(),
            loadings,
        };
        let shared = loadings.into_iter().zip(weights.col_iter()).map(shared).collect();
        Ok(LinearForm { local, local_terms, shared })
    }

    /// Adds the global coefficients of the terms that `fits` holds somewhere.
    pub fn hold(&mut self, design: &Design, fits: &LocalFits, monitor: &Monitor) -> Result<()> {
        let is_held = |&term: &usize| (0..fits.len()).any(|target| fits.is_held(target, term));
        let held: Vec<usize> = self.local_terms.iter().copied().filter(is_held).collect();
        if held.is_empty() {
            return Ok(());
        }
        let bytes = |targets: f64| 24.0 * targets * (design.p() * held.len()) as f64;
        memory::require("robust errors beside held terms", fits.len(), bytes, "make those terms global")?;
        let plain =
            LocalOperator::new(&design.subset(&self.local_terms), self.local.window(), |_| [1.0], monitor)?;
        let global = GlobalForm::new(design);
        for (mut loadings, &term) in
            loadings(design, (&plain, &self.local_terms), &held, monitor)?.into_iter().zip(&held)
        {
            let estimated = (0..fits.len()).filter(|&target| !fits.is_held(target, term));
            estimated.for_each(|target| loadings.row_mut(target).fill(0.0));
            self.shared.push(Shared { weights: global.weights[term].clone(), loadings });
        }
        Ok(())
    }

    /// For each target: the variance of each coefficient, and then of their sum with the factors of `origin`.
    pub fn variances(&self, residuals: &Residuals, origin: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        let p = origin.len();
        let local_origin: Vec<f64> = self.local_terms.iter().map(|&term| origin[term]).collect();
        let local = self.local.variances(residuals, &local_origin, monitor)?;
        let mut variances = vec![0.0; self.local.window().targets.len() * (p + 1)];
        for (out, local) in variances.chunks_mut(p + 1).zip(local.chunks(self.local_terms.len() + 1)) {
            self.local_terms
                .iter()
                .chain([&p])
                .zip(local)
                .for_each(|(&term, &variance)| out[term] = variance);
        }
        if !self.shared.is_empty() {
            self.add_shared(&mut variances, residuals, origin, &monitor.quiet())?;
        }
        Ok(variances)
    }

    /// With u_g a group's local sum and v_g its shared ones, Σ (u_g + a'v_g)² adds 2 a' Σ u_g v_g + a' (Σ v_g v_g') a.
    /// The middle sum is the local fit of r_m v_g(m).
    fn add_shared(
        &self,
        variances: &mut [f64],
        residuals: &Residuals,
        origin: &[f64],
        monitor: &Monitor,
    ) -> Result<()> {
        let p = origin.len();
        let count = self.shared.len();
        let sums: Vec<Vec<f64>> =
            self.shared.iter().map(|shared| residuals.group_sums(&shared.weights)).collect();
        let covariance = Mat::from_fn(count, count, |a, b| dot(&sums[a], &sums[b]));
        let responses = Mat::from_fn(residuals.values.len(), count, |row, l| {
            residuals.values[row] * sums[l][residuals.group(row)]
        });
        let crossed: Coefficients = self.local.coefficients(responses.as_ref(), monitor)?;
        let cross = |target: usize, term: usize, l: usize| {
            self.local_terms.binary_search(&term).map_or(0.0, |local| crossed[local][(target, l)])
        };
        variances.par_chunks_mut(p + 1).enumerate().for_each(|(target, out)| {
            for (output, variance) in out.iter_mut().enumerate() {
                let of_output = |of_term: &dyn Fn(usize) -> f64| match output < p {
                    true => of_term(output),
                    false => (0..p).map(|term| origin[term] * of_term(term)).sum(),
                };
                let loadings =
                    (0..count).map(|l| (l, of_output(&|term| self.shared[l].loadings[(target, term)])));
                let loadings: Vec<(usize, f64)> = loadings.filter(|loading| loading.1 != 0.0).collect();
                for &(l, loading) in &loadings {
                    let moved: f64 =
                        loadings.iter().map(|&(other, factor)| factor * covariance[(l, other)]).sum();
                    *variance += loading * (2.0 * of_output(&|term| cross(target, term, l)) + moved);
                }
                *variance = variance.max(0.0);
            }
        });
        Ok(())
    }
}

/// What every coefficient gains, by target and term, when one of the `shared` terms gets a unit from
/// elsewhere: that term has it, and the local fit gives up what it would take of that term's column.
fn loadings(
    design: &Design,
    (local, local_terms): (&LocalOperator<'_>, &[usize]),
    shared: &[usize],
    monitor: &Monitor,
) -> Result<Vec<Mat<f64>>> {
    let columns = Mat::from_fn(design.n(), shared.len(), |row, l| {
        design.weight(row).sqrt() * design.row(row)[shared[l]]
    });
    let taken = local.coefficients(columns.as_ref(), monitor)?;
    let of_term = |(l, &own): (usize, &usize)| {
        Mat::from_fn(local.window().targets.len(), design.p(), |target, term| {
            f64::from(term == own)
                - local_terms.binary_search(&term).map_or(0.0, |local| taken[local][(target, l)])
        })
    };
    Ok(shared.iter().enumerate().map(of_term).collect())
}

/// The ordinary regression, as weighted sums of the responses.
pub(crate) struct GlobalForm {
    /// By term and row.
    pub weights: Vec<Vec<f64>>,
    /// Each row's diagonal entry of the hat matrix.
    pub influence: Vec<f64>,
}

impl GlobalForm {
    pub fn new(design: &Design) -> Self {
        let regressors = design.regressors();
        let p = design.p();
        let everyone = Neighborhood::everyone(design.n());
        let mut factors = Factors::of_rows(&regressors, &everyone);
        let mut z = vec![0.0; p];
        let mut map = vec![0.0; p];
        let mut of_term = |term: usize| {
            regressors.condition(&Vec::from_iter((0..p).map(|other| f64::from(other == term))), &mut z);
            factors.solve(&z, &mut map);
            (0..design.n()).map(|row| dot(&map, regressors.row(row))).collect()
        };
        let weights = (0..p).map(&mut of_term).collect();
        let influence = (0..design.n()).map(|row| factors.combine(|j| regressors.row(row)[j])[1]).collect();
        GlobalForm { weights, influence }
    }
}
