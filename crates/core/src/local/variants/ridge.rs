//! Ridge regression: a diagonal P joins X'WX, so that C_i = (X'WX + P)⁻¹ X'W.
//!
//! P is fixed on the scale of the local correlations (Wheeler 2007), or is just enough at each place
//! to bring the condition number down to a limit (Brunsdon, Charlton and Harris 2012). The GWmodel paper
//! (Gollini and others 2015) finds that ridge from W X rather than √W X, and adds it to predictors that are
//! divided by their global standard deviations, where it is far milder.

use faer::{Mat, Side};

use super::Variant;
use super::moments::{Basis, Moments, Pass};
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::inference::{FitStatistics, LinearForm};
use crate::linalg::ldl::{ALIASED, Ldl, dot, symmetric};
use crate::local::least_squares::{LocalOperator, packed};
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFit, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::results::{Local, Quantity};
use crate::search::{BandwidthSearch, Sigma};

/// How the ridge is set.
#[derive(Debug, Clone, Copy)]
pub(super) enum Ridge {
    /// This is added to the diagonal of the local correlation matrix.
    Fixed(f64),
    /// The greatest condition number.
    MaxCondition(f64),
    /// The greatest condition number, by the GWmodel paper's recipe.
    Compensate(f64),
}

/// One place's penalised equations.
#[derive(Clone)]
struct System {
    factors: Ldl,
    penalties: Vec<f64>,
    solution: Vec<f64>,
    u: Vec<f64>,
    t: Vec<f64>,
}

impl Estimator for Ridge {
    fn kind(&self) -> EstimatorKind {
        EstimatorKind::Variant(match *self {
            Ridge::Fixed(ridge) => Variant::Ridge(ridge),
            Ridge::MaxCondition(limit) => Variant::MaxCondition(limit),
            Ridge::Compensate(limit) => Variant::Compensate(limit),
        })
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { bias: Some("a ridge"), ..Capabilities::LEAST_SQUARES }
    }

    fn check(&self) -> Result<()> {
        let reason = match *self {
            Ridge::Fixed(ridge) => return super::check_penalty("the ridge", ridge),
            Ridge::MaxCondition(limit) | Ridge::Compensate(limit) if !(limit > 1.0 && limit.is_finite()) => {
                "the greatest condition number must be above 1; 30 is usual"
            }
            _ => return Ok(()),
        };
        Err(Error::Setting(reason.into()))
    }

    fn tune(
        &mut self,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning> {
        let design = &frame.design;
        let basis = self.basis(design);
        let choice = search.by_fits(
            &frame.space,
            design.p(),
            notes,
            monitor,
            &mut |criterion, window, far_field, monitor| {
                let fits =
                    self.fit((design, &basis), (window, self.pass(Pass::Score(far_field))), None, monitor)?;
                Ok(design.score(criterion, FitStatistics::of(design, &fits, Sigma::Trace).totals))
            },
        )?;
        Ok(choice.into())
    }

    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        self.fit((design, &self.basis(design)), (window, Pass::Variances), predictors, monitor)
    }

    /// A ridge sees only what local least squares fits, so its fits of the terms tell what it makes of any.
    fn linear_form<'a>(
        &self,
        design: &Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<LinearForm<'a>> {
        let of_column = |term: usize| {
            self.estimate(&Design { y: design.column(term), ..design.clone() }, window, None, monitor)
        };
        let shrunk = (0..design.p()).map(of_column).collect::<Result<Vec<_>>>()?;
        Ok(LinearForm::local(LocalOperator::new(design, window, |_| [1.0], monitor)?.mixed_by(&shrunk)))
    }

    /// The condition number and the ridge, where that differs by place.
    fn locals(&self, design: &Design, window: &Window<'_>, monitor: &Monitor) -> Result<Vec<Local>> {
        if let Ridge::Fixed(_) = self {
            return Ok(Vec::new());
        }
        let basis = self.basis(design);
        let measure = |(): &mut (), _: usize, moments: &mut Moments, out: &mut [f64]| {
            out.copy_from_slice(&self.local_ridge(&basis, moments));
        };
        let values = basis.each((window, self.pass(Pass::Fit)), 2, monitor, || (), measure)?;
        Ok(vec![
            window.targets.local(Quantity::ConditionNumber, |i| values[2 * i]),
            window.targets.local(Quantity::Ridge, |i| values[2 * i + 1]),
        ])
    }
}

impl Ridge {
    fn basis(self, design: &Design) -> Basis {
        Basis::new(design, matches!(self, Ridge::Fixed(_)))
    }

    /// The estimates at every target. Only [`Pass::Variances`] gives coefficients and variances.
    fn fit(
        self,
        (design, basis): (&Design, &Basis),
        (window, pass): (&Window<'_>, Pass<'_>),
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let p = design.p();
        let zeros = || vec![0.0; basis.len()];
        let predictors = if window.is_own() { Some(&design.x[..]) } else { predictors };
        let variances =
            if matches!(self, Ridge::Compensate(_)) { basis.global_variances(design) } else { Vec::new() };
        let system = || System {
            factors: Ldl::default(),
            penalties: zeros(),
            solution: zeros(),
            u: zeros(),
            t: zeros(),
        };
        let fit_place = |system: &mut System, target: usize, moments: &mut Moments, cells: &mut [f64]| {
            let fit = LocalFit::new(cells);
            self.penalize(basis, moments, &variances, &mut system.penalties);
            system.solve(basis, moments);
            for term in (0..p).filter(|_| !moments.squared.is_empty()) {
                if !system.factors.is_aliased(term + basis.first) {
                    [fit.beta[term], _, fit.variance[term]] =
                        system.combine(basis, moments, |j| f64::from(j == term));
                }
            }
            let Some(x) = predictors.map(|x| &x[target * p..]) else {
                return;
            };
            let [fitted, leverage, variance] = system.combine(basis, moments, |j| x[j]);
            *fit.fitted = fitted;
            *fit.fitted_variance = variance;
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
                *fit.influence = (c * leverage).min(1.0);
                *fit.left_out = c.sqrt() * left_out;
            }
        };
        LocalFits::from_pass(p, |width| basis.each((window, pass), width, monitor, system, fit_place))
    }

    /// The pass that is `needed`, or one that also sums under the squared weights if the ridge is found from those.
    fn pass(self, needed: Pass<'_>) -> Pass<'_> {
        match (self, needed) {
            (Ridge::Compensate(_), Pass::Score(far_field)) => Pass::ScoreWithSquares(far_field),
            (Ridge::Compensate(_), _) => Pass::Variances,
            _ => needed,
        }
    }

    /// `variances` are those of [`Basis::global_variances`], which only the GWmodel paper's recipe uses.
    fn penalize(self, basis: &Basis, moments: &Moments, variances: &[f64], penalties: &mut [f64]) {
        let [_, ridge] = self.local_ridge(basis, moments);
        for j in 0..basis.len() {
            penalties[j] = match self {
                Ridge::Fixed(_) if j == 0 => 0.0,
                Ridge::Fixed(_) => ridge * moments.variation(j),
                Ridge::MaxCondition(_) => ridge * moments.sizes[j],
                // A term that is 0 all around is not estimated, as under any other ridge.
                Ridge::Compensate(_) if moments.sizes[j] <= 1e-140 => 0.0,
                Ridge::Compensate(_) => ridge * variances[j],
            };
        }
    }

    /// A place's condition number, where the ridge depends on that, and its ridge.
    fn local_ridge(self, basis: &Basis, moments: &Moments) -> [f64; 2] {
        match self {
            Ridge::Fixed(ridge) => [f64::NAN, ridge],
            Ridge::MaxCondition(limit) => {
                extreme_eigenvalues(basis, &moments.products).map_or([f64::NAN, 0.0], |[least, most]| {
                    [
                        (most / least).sqrt(),
                        ((most / limit / limit - least) / (1.0 - limit.powi(-2))).max(0.0),
                    ]
                })
            }
            Ridge::Compensate(limit) => {
                extreme_eigenvalues(basis, &moments.squared).map_or([f64::NAN, 0.0], |eigenvalues| {
                    let [least, most] = eigenvalues.map(f64::sqrt);
                    [most / least, ((most - limit * least) / (limit - 1.0)).max(0.0)]
                })
            }
        }
    }
}

/// The least and the greatest eigenvalue of the terms' cross-products, scaled to a unit diagonal. A column
/// that is 0 all around takes no part.
fn extreme_eigenvalues(basis: &Basis, products: &[f64]) -> Option<[f64; 2]> {
    let size = |j: usize| products[packed(j, j)];
    let present = (basis.first..basis.len()).filter(|&j| size(j) > 1e-140);
    let columns: Vec<(usize, f64)> = present.map(|j| (j, size(j).sqrt().recip())).collect();
    let scaled = Mat::from_fn(columns.len(), columns.len(), |a, b| {
        symmetric(products, columns[a].0, columns[b].0) * columns[a].1 * columns[b].1
    });
    let eigenvalues = scaled.self_adjoint_eigenvalues(Side::Lower).ok()?;
    let (&least, &most) = eigenvalues.first().zip(eigenvalues.last())?;
    Some([if least > 1e-14 * most { least } else { 0.0 }, most])
}

impl System {
    fn solve(&mut self, basis: &Basis, moments: &Moments) {
        self.factors.set(
            basis.len(),
            |a, b| moments.products[packed(a, b)] + if a == b { self.penalties[a] } else { 0.0 },
            |a| if a < basis.first { f64::INFINITY } else { ALIASED * moments.sizes[a] },
        );
        self.solution.copy_from_slice(moments.response());
        self.factors.solve(&mut self.solution);
    }

    /// For a combination x of the coefficients: its estimate, x'(X'WX + P)⁻¹x, and its variance over σ².
    fn combine(&mut self, basis: &Basis, moments: &Moments, x: impl Fn(usize) -> f64) -> [f64; 3] {
        let estimate = basis.fitted(moments, &self.solution, x, &mut self.u);
        self.t.copy_from_slice(&self.u);
        self.factors.solve(&mut self.t);
        let t = &self.t;
        let part = |a: usize| {
            let row = &moments.squared[packed(a, 0)..];
            t[a] * (2.0 * dot(row, &t[..a]) + row[a] * t[a])
        };
        let variance = if moments.squared.is_empty() { 0.0 } else { (0..t.len()).map(part).sum::<f64>() };
        [estimate, dot(t, &self.u), variance.max(0.0)]
    }
}
