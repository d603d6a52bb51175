//! A fit as a linear function of its response, applied to many responses at once.
//!
//! Rows are times the roots of their case weights, so that the errors have one variance.

use std::sync::OnceLock;

use faer::linalg::solvers::{Qr, SolveLstsq};
use faer::{Mat, MatRef};
use rand::RngExt;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::{Method, Subject};
use crate::data::Design;
use crate::engine::Window;
use crate::error::Result;
use crate::gwr::{Estimator, variants};
use crate::inference::permutation::stream;
use crate::local::least_squares::{Factors, Regressors, dot, fit_with};
use crate::mgwr::Responder;
use crate::monitor::Monitor;

/// For each term, its coefficient by place and response; 0 where the term is left out.
pub(super) type Coefficients = Vec<Mat<f64>>;

/// The map from responses to coefficients.
pub(super) struct Linear<'a> {
    design: &'a Design,
    way: Way<'a>,
}

enum Way<'a> {
    Local(Local<'a>),
    Mixed(Box<Mixed<'a>>),
    /// A whole fit for each response.
    Refit(&'a Estimator, &'a Window<'a>),
    Multiscale(Responder),
}

impl<'a> Linear<'a> {
    /// The subject's estimator must be linear in the response.
    pub fn new(subject: &Subject<'a>, monitor: &Monitor) -> Result<Self> {
        let design = &subject.model.design;
        let space = &subject.model.space;
        let way = match subject.method {
            Method::Multiscale { smoothers, .. } => Way::Multiscale(Responder::new(smoothers, monitor)?),
            Method::Single { estimator, window, .. } => match estimator {
                Estimator::LeastSquares => Way::Local(Local::new(design, window, |_| [1.0], monitor)?),
                Estimator::LocalLinear => {
                    let plane = |place: usize| {
                        let [u, v] = space.coordinates(&space.points, place);
                        [1.0, u, v]
                    };
                    Way::Local(Local::new(&variants::expanded(space, design), window, plane, monitor)?)
                }
                Estimator::Mixed { global } => {
                    Way::Mixed(Mixed::new(design, global, window, monitor)?.into())
                }
                _ => Way::Refit(estimator, window),
            },
        };
        Ok(Linear { design, way })
    }

    /// How many responses are best taken together.
    pub fn batch(&self) -> usize {
        match self.way {
            Way::Multiscale(_) => Responder::BATCH,
            _ => batch(self.design.x.len()),
        }
    }

    /// The coefficients of each response, and its residuals. Each response is one step of progress.
    pub fn apply(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<(Coefficients, Mat<f64>)> {
        let coefficients = match &self.way {
            Way::Local(local) => local.apply(responses, monitor)?,
            Way::Mixed(mixed) => mixed.apply(responses, monitor)?,
            Way::Refit(estimator, window) => refit(self.design, estimator, window, responses, monitor)?,
            Way::Multiscale(responder) => responder.apply(responses, monitor)?,
        };
        let residuals = residuals(self.design, responses, &coefficients);
        Ok((coefficients, residuals))
    }

    /// Whether every response so far was solved to its tolerance.
    pub fn has_converged(&self) -> bool {
        !matches!(&self.way, Way::Multiscale(responder) if !responder.has_converged())
    }
}

/// Up to 32 responses, and fewer where a design has so many `cells` that memory matters.
fn batch(cells: usize) -> usize {
    ((1 << 24) / cells).clamp(8, 32)
}

fn residuals(design: &Design, responses: MatRef<'_, f64>, coefficients: &[Mat<f64>]) -> Mat<f64> {
    let mut residuals = responses.to_owned();
    for (term, betas) in coefficients.iter().enumerate() {
        let x = design.whitened(&design.column(term));
        for m in 0..residuals.ncols() {
            let parts = x.iter().zip(betas.col_as_slice(m)).map(|(x, beta)| x * beta);
            residuals.col_as_slice_mut(m).iter_mut().zip(parts).for_each(|(rest, part)| *rest -= part);
        }
    }
    residuals
}

fn refit(
    design: &Design,
    estimator: &Estimator,
    window: &Window<'_>,
    responses: MatRef<'_, f64>,
    monitor: &Monitor,
) -> Result<Coefficients> {
    let (mut design, n) = (design.clone(), design.n());
    let mut coefficients = vec![Mat::zeros(n, responses.ncols()); design.p()];
    for m in 0..responses.ncols() {
        let unwhitened = |i: usize| responses[(i, m)] / design.weight(i).sqrt().max(f64::MIN_POSITIVE);
        design.y = (0..n).map(unwhitened).collect();
        let fits = estimator.estimate_from(&design, window, None, &monitor.quiet())?;
        for (term, betas) in coefficients.iter_mut().enumerate() {
            (0..n).filter(|&i| !fits.beta(i)[term].is_nan()).for_each(|i| betas[(i, m)] = fits.beta(i)[term]);
        }
        monitor.advance(1)?;
    }
    Ok(coefficients)
}

/// Local least squares, with each place's equations solved once for all responses.
struct Local<'a> {
    regressors: Regressors,
    window: &'a Window<'a>,
    terms: usize,
    /// For each place and term, the vector whose product with Σ w z y is the coefficient.
    maps: Vec<Vec<f64>>,
}

impl<'a> Local<'a> {
    /// The design has `N` sets of columns. A term's coefficient is the sum of those of its `N`
    /// columns, times the place's `mixture`.
    fn new<const N: usize>(
        design: &Design,
        window: &'a Window<'a>,
        mixture: impl Fn(usize) -> [f64; N] + Sync,
        monitor: &Monitor,
    ) -> Result<Self> {
        let regressors = design.regressors();
        let q = design.p();
        let terms = design.p() / N;
        let maps = vec![OnceLock::new(); design.n()];
        fit_with(&regressors, window, None, monitor, &|factors: &mut Factors, place, _: &mut [f64]| {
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
        let maps = maps.into_iter().map(|map| map.into_inner().unwrap_or_default()).collect();
        Ok(Local { regressors, window, terms, maps })
    }

    fn apply(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Coefficients> {
        let n = responses.nrows();
        let q = self.regressors.p;
        let far_field = self.window.exact(false);
        let mut coefficients = vec![Mat::zeros(n, responses.ncols()); self.terms];
        for first in (0..responses.ncols()).step_by(batch(n * q)) {
            let count = batch(n * q).min(responses.ncols() - first);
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

/// A mixed model: the global coefficients are least squares between the local residuals of the
/// response and of the global terms.
struct Mixed<'a> {
    is_global: &'a [bool],
    local_design: Design,
    local: Local<'a>,
    /// The local coefficients of each global term, and the factors of their residuals.
    of_global: Coefficients,
    factors: Qr<f64>,
}

impl<'a> Mixed<'a> {
    fn new(
        design: &Design,
        is_global: &'a [bool],
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (global, local): (Vec<usize>, Vec<usize>) = (0..design.p()).partition(|&term| is_global[term]);
        let local_design = design.subset(&local);
        let local = Local::new(&local_design, window, |_| [1.0], monitor)?;
        let columns =
            Mat::from_fn(design.n(), global.len(), |i, g| design.weight(i).sqrt() * design.row(i)[global[g]]);
        let of_global = local.apply(columns.as_ref(), monitor)?;
        let factors = residuals(&local_design, columns.as_ref(), &of_global).qr();
        Ok(Mixed { is_global, local_design, local, of_global, factors })
    }

    fn apply(&self, responses: MatRef<'_, f64>, monitor: &Monitor) -> Result<Coefficients> {
        let mut coefficients = self.local.apply(responses, monitor)?;
        let global = self.factors.solve_lstsq(residuals(&self.local_design, responses, &coefficients));
        coefficients.iter_mut().zip(&self.of_global).for_each(|(betas, moved)| *betas -= moved * &global);
        for (g, term) in (0..self.is_global.len()).filter(|&term| self.is_global[term]).enumerate() {
            coefficients
                .insert(term, Mat::from_fn(responses.nrows(), responses.ncols(), |_, m| global[(g, m)]));
        }
        Ok(coefficients)
    }
}

/// Ordinary least squares, as an orthonormal basis of the terms.
pub(super) struct Ordinary(Mat<f64>);

impl Ordinary {
    pub fn new(design: &Design) -> Self {
        let regressors = design.regressors();
        Ordinary(Mat::from_fn(design.n(), design.p(), |i, j| regressors.row(i)[j]).qr().compute_thin_Q())
    }

    pub fn residuals(&self, responses: MatRef<'_, f64>) -> Mat<f64> {
        responses - &self.0 * (self.0.transpose() * responses)
    }

    /// The residuals of the design's own response.
    pub fn own_residuals(&self, design: &Design) -> Vec<f64> {
        let regressors = design.regressors();
        let y = Mat::from_fn(design.n(), 1, |i, _| regressors.row(i)[design.p()]);
        self.residuals(y.as_ref()).col_as_slice(0).to_vec()
    }
}

/// A column of standard normal errors for each run; 0 in the rows of weight 0.
pub(super) fn noise(design: &Design, seed: u64, runs: std::ops::Range<usize>) -> Mat<f64> {
    let mut noise = Mat::zeros(design.n(), runs.len());
    for (m, run) in runs.enumerate() {
        let draws = stream(seed, run).sample_iter::<f64, _>(StandardNormal);
        for (row, (value, draw)) in noise.col_as_slice_mut(m).iter_mut().zip(draws).enumerate() {
            *value = if design.weight(row) > 0.0 { draw } else { 0.0 };
        }
    }
    noise
}
