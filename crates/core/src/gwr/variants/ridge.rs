//! Ridge regression: a diagonal P joins X'WX, so that C_i = (X'WX + P)⁻¹ X'W.
//!
//! P is fixed on the scale of the local correlations (Wheeler 2007), or is just enough at each place
//! to bring the condition number down to a limit (Brunsdon, Charlton and Harris 2012).

use faer::{Mat, Side};
use serde::{Deserialize, Serialize};

use super::moments::{Basis, Moments, Pass};
use crate::data::{Column, Design};
use crate::engine::Window;
use crate::error::Result;
use crate::linalg::ldl::{ALIASED, Ldl, dot, symmetric};
use crate::local::least_squares::{LocalFits, packed};
use crate::monitor::Monitor;

/// How the ridge is set.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ridge {
    /// This is added to the diagonal of the local correlation matrix.
    Fixed(f64),
    /// The greatest condition number.
    MaxCondition(f64),
}

/// One place's penalised equations.
#[derive(Clone)]
struct System {
    cholesky: Ldl,
    penalties: Vec<f64>,
    solution: Vec<f64>,
    u: Vec<f64>,
    t: Vec<f64>,
}

impl Ridge {
    pub(super) fn basis(self, design: &Design) -> Basis {
        Basis::new(design, matches!(self, Ridge::Fixed(_)))
    }

    /// The estimates at every target. Only [`Pass::Variances`] gives coefficients and variances.
    pub(super) fn estimate(
        self,
        (design, basis): (&Design, &Basis),
        (window, pass): (&Window<'_>, Pass<'_>),
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let p = design.p();
        let zeros = || vec![0.0; basis.len()];
        let predictors = if window.is_own() { Some(&design.x[..]) } else { predictors };
        let system = || System {
            cholesky: Ldl::default(),
            penalties: zeros(),
            solution: zeros(),
            u: zeros(),
            t: zeros(),
        };
        let width = LocalFits::width(p);
        let values = basis.each((window, pass), width, monitor, system, |system, target, moments, out| {
            self.penalize(basis, moments, &mut system.penalties);
            system.solve(basis, moments);
            for term in (0..p).filter(|_| !moments.squared.is_empty()) {
                if !system.cholesky.is_aliased(term + basis.first) {
                    [out[term], _, out[p + term]] = system.combine(basis, moments, |j| f64::from(j == term));
                }
            }
            let Some(x) = predictors.map(|x| &x[target * p..]) else {
                return;
            };
            let [fitted, leverage, spread] = system.combine(basis, moments, |j| x[j]);
            out[2 * p] = fitted;
            out[2 * p + 2] = spread;
            if window.is_own() {
                let y = design.y[target];
                let c = design.weight(target);
                let mut left_out = (y - fitted) / (1.0 - c * leverage);
                // Near an influence of 1 that is 0/0.
                if c * leverage > 1.0 - 1e-5 {
                    basis.remove(moments, target);
                    system.solve(basis, moments);
                    let alone = moments.products[0] <= ALIASED * moments.sizes[0];
                    left_out = if alone { f64::NAN } else { y - system.combine(basis, moments, |j| x[j])[0] };
                }
                (out[2 * p + 1], out[2 * p + 3]) = ((c * leverage).min(1.0), c.sqrt() * left_out);
            }
        })?;
        Ok(LocalFits { p, values })
    }

    fn penalize(self, basis: &Basis, moments: &Moments, penalties: &mut [f64]) {
        match self {
            Ridge::Fixed(ridge) => (1..basis.len()).for_each(|j| penalties[j] = ridge * moments.variation(j)),
            Ridge::MaxCondition(limit) => {
                let [_, ridge] = compensate(basis, moments, limit);
                penalties.iter_mut().zip(&moments.sizes).for_each(|(penalty, size)| *penalty = ridge * size);
            }
        }
    }

    /// The columns `condition_number` and `ridge`, where the ridge differs by place.
    pub(super) fn columns(
        self,
        design: &Design,
        window: &Window<'_>,
        monitor: &Monitor,
    ) -> Result<Vec<Column>> {
        let Ridge::MaxCondition(limit) = self else {
            return Ok(Vec::new());
        };
        let basis = self.basis(design);
        let values = basis.each(
            (window, Pass::Fit),
            2,
            monitor,
            || (),
            |(), _, moments, out| {
                out.copy_from_slice(&compensate(&basis, moments, limit));
            },
        )?;
        let column = |(j, name): (usize, &str)| window.targets.column(name, |i| values[2 * i + j]);
        Ok(["condition_number", "ridge"].into_iter().enumerate().map(column).collect())
    }
}

/// The condition number of √W X with columns of length 1, and the ridge that brings it to `limit`.
/// A column that is 0 all around takes no part.
fn compensate(basis: &Basis, moments: &Moments, limit: f64) -> [f64; 2] {
    let present = (basis.first..basis.len()).filter(|&j| moments.sizes[j] > 1e-140);
    let columns: Vec<(usize, f64)> = present.map(|j| (j, moments.sizes[j].sqrt().recip())).collect();
    let scaled = Mat::from_fn(columns.len(), columns.len(), |a, b| {
        symmetric(&moments.products, columns[a].0, columns[b].0) * columns[a].1 * columns[b].1
    });
    let eigenvalues = scaled.self_adjoint_eigenvalues(Side::Lower).unwrap_or_default();
    let (Some(&least), Some(&most)) = (eigenvalues.first(), eigenvalues.last()) else {
        return [f64::NAN, 0.0];
    };
    let least = if least > 1e-14 * most { least } else { 0.0 };
    [(most / least).sqrt(), ((most / limit / limit - least) / (1.0 - limit.powi(-2))).max(0.0)]
}

impl System {
    fn solve(&mut self, basis: &Basis, moments: &Moments) {
        self.cholesky.set(
            basis.len(),
            |a, b| moments.products[packed(a, b)] + if a == b { self.penalties[a] } else { 0.0 },
            |a| if a < basis.first { f64::INFINITY } else { ALIASED * moments.sizes[a] },
        );
        self.solution.copy_from_slice(moments.response());
        self.cholesky.solve(&mut self.solution);
    }

    /// For a combination x of the coefficients: its estimate, x'(X'WX + P)⁻¹x, and its variance over σ².
    fn combine(&mut self, basis: &Basis, moments: &Moments, x: impl Fn(usize) -> f64) -> [f64; 3] {
        let estimate = basis.fitted(moments, &self.solution, x, &mut self.u);
        self.t.copy_from_slice(&self.u);
        self.cholesky.solve(&mut self.t);
        let t = &self.t;
        let part = |a: usize| {
            let row = &moments.squared[packed(a, 0)..];
            t[a] * (2.0 * dot(row, &t[..a]) + row[a] * t[a])
        };
        let variance = if moments.squared.is_empty() { 0.0 } else { (0..t.len()).map(part).sum::<f64>() };
        [estimate, dot(t, &self.u), variance.max(0.0)]
    }
}
