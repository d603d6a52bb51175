//! The lasso (Tibshirani 1996) at each place, which minimises
//! (local mean of e²)/2 + L sd(y) Σ sd_k |β_k|, with local sd_k and a free intercept.

use serde_json::json;

use super::moments::{Basis, Moments, Pass};
use crate::Sigma;
use crate::data::Design;
use crate::data::sample::{by_name, extend};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::gwr::{Estimator, Fitted, Job};
use crate::inference::{FitStatistics, global_summary};
use crate::linalg::ldl::{Ldl, dot};
use crate::local::least_squares::{LocalFits, packed};
use crate::monitor::Monitor;

/// Cross-validation tries 10^(-m/10) for m below this.
const PENALTIES: usize = 31;

pub(super) fn fit(job: &mut Job<'_>, penalty: Option<f64>) -> Result<Fitted> {
    let (bandwidth, curve) = job.plain_bandwidth()?;
    let design = &job.model.design;
    let monitor = job.monitor;
    monitor.begin("cross-validating the lasso", design.n());
    let tried: Vec<f64> = match penalty {
        Some(penalty) => vec![penalty],
        None => (0..PENALTIES).map(|m| 10_f64.powf(-(m as f64) / 10.0)).collect(),
    };
    let scores = cross_validate(design, &job.window(bandwidth)?, &tried, monitor)?;
    let best = (0..tried.len()).fold(0, |best, m| if scores[m] < scores[best] { m } else { best });
    if penalty.is_none() && !scores[best].is_finite() {
        return Err(Error::Data(format!(
            "at the bandwidth {bandwidth} some rows have no neighbour, so the lasso's penalty cannot be \
             cross-validated; use a broader or an adaptive bandwidth, or set the penalty"
        )));
    }
    let mut fitted = job.fit_nonlinear(Estimator::Lasso { penalty: tried[best] }, (bandwidth, curve))?;
    let design = &job.model.design;
    let fits = &fitted.fits;
    let statistics = FitStatistics::of(design, fits, Sigma::Trace);
    let first = usize::from(design.intercept);
    let zeros = by_name(&design.terms[first..], |term| {
        (0..fits.len()).filter(|&place| fits.beta(place)[first + term] == 0.0).count()
    });
    let global = global_summary(design, &design.regressors(), &job.model.space, monitor)?;
    extend(
        &mut fitted.summary,
        json!({"rss": statistics.totals.rss, "r2": statistics.r2, "cv": scores[best],
               "penalty": tried[best], "zeros": zeros, "global": global}),
    );
    Ok(fitted)
}

pub(crate) fn estimate(
    design: &Design,
    penalty: f64,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
) -> Result<LocalFits> {
    let basis = Basis::new(design, true);
    let p = design.p();
    let deviation = deviation(design);
    let predictors = if window.is_own() { Some(&design.x[..]) } else { predictors };
    let width = LocalFits::width(p);
    let descent = || Descent::new(basis.len());
    let values =
        basis.each((window, Pass::Fit), width, monitor, descent, |descent, target, moments, out| {
            descent.start(&basis, moments, deviation);
            descent.minimise(&basis, moments, penalty);
            let Descent { b, step: u, gram, .. } = descent;
            for term in 0..p {
                let j = term + basis.first;
                if j == 0 || gram[j * (basis.len() + 1)] > 0.0 {
                    // Adding 0 turns -0 into 0.
                    out[term] = basis.fitted(moments, b, |j| f64::from(j == term), u) + 0.0;
                }
            }
            if let Some(x) = predictors {
                out[2 * p] = basis.fitted(moments, b, |j| x[target * p + j], u);
            }
        })?;
    Ok(LocalFits { p, values })
}

/// The mean squared leave-one-out residual at each of some falling penalties.
fn cross_validate(
    design: &Design,
    window: &Window<'_>,
    penalties: &[f64],
    monitor: &Monitor,
) -> Result<Vec<f64>> {
    let basis = Basis::new(design, true);
    let width = penalties.len();
    let deviation = deviation(design);
    let descent = || Descent::new(basis.len());
    let squares =
        basis.each((window, Pass::LeaveOut), width, monitor, descent, |descent, row, moments, out| {
            descent.start(&basis, moments, deviation);
            for (square, &penalty) in out.iter_mut().zip(penalties) {
                descent.minimise(&basis, moments, penalty);
                let fitted = basis.fitted(moments, &descent.b, |j| design.row(row)[j], &mut descent.step);
                *square = design.weight(row) * (design.y[row] - fitted).powi(2);
            }
        })?;
    let cases: Vec<usize> = (0..design.n()).filter(|&row| design.weight(row) > 0.0).collect();
    let mean = |m: usize| cases.iter().map(|row| squares[row * width + m]).sum::<f64>() / cases.len() as f64;
    Ok((0..width).map(mean).collect())
}

/// The response's standard deviation under the case weights.
fn deviation(design: &Design) -> f64 {
    let sum =
        |value: &dyn Fn(f64) -> f64| (0..design.n()).map(|i| design.weight(i) * value(design.y[i])).sum();
    let total: f64 = sum(&|_| 1.0);
    let mean = sum(&|y| y) / total;
    (sum(&|y| (y - mean).powi(2)) / total).sqrt()
}

/// Minimises b'Gb/2 - g'b + L Σ t_j |b_j| over all columns but the constant.
struct Descent {
    /// G, by rows. A column that takes no part has zeros.
    gram: Vec<f64>,
    /// g.
    moment: Vec<f64>,
    /// t.
    thresholds: Vec<f64>,
    /// The weighted length that the response would have at its global standard deviation.
    size: f64,
    b: Vec<f64>,
    step: Vec<f64>,
    cholesky: Ldl,
}

impl Descent {
    fn new(q: usize) -> Self {
        let [moment, thresholds, b, step] = std::array::from_fn(|_| vec![0.0; q]);
        Descent { gram: vec![0.0; q * q], moment, thresholds, size: 0.0, b, step, cholesky: Ldl::default() }
    }

    fn start(&mut self, basis: &Basis, moments: &Moments, deviation: f64) {
        let q = basis.len();
        let intercept = basis.first == 0;
        let entry = |a, b| if intercept { moments.centred(a, b) } else { moments.products[packed(a, b)] };
        let varies = |j: usize| entry(j, j) > (1e-13 * moments.sizes[j]).max(1e-140);
        self.size = deviation * basis.weight(moments).sqrt();
        self.b.fill(0.0);
        for a in 1..q {
            (self.moment[a], self.thresholds[a]) = (entry(q, a), self.size * moments.variation(a).sqrt());
            for b in 1..=a {
                let entry = if varies(a) && varies(b) { entry(a, b) } else { 0.0 };
                self.gram[a * q + b] = entry;
                self.gram[b * q + a] = entry;
            }
        }
    }

    /// Coordinate descent finds the terms that are in; on correlated ones it is slow to settle, so
    /// Newton steps come between the sweeps. Starts from the last solution.
    fn minimise(&mut self, basis: &Basis, moments: &Moments, penalty: f64) {
        for _ in 0..1000 {
            while self.leap(penalty) {}
            if self.sweep(penalty) <= 1e-11 * self.size {
                break;
            }
        }
        if basis.first == 0 {
            let explained: f64 = (1..basis.len()).map(|j| moments.products[packed(j, 0)] * self.b[j]).sum();
            self.b[0] = (moments.response()[0] - explained) / moments.products[0];
        }
    }

    /// Minimises over each coefficient in turn, and gives the greatest change of the fit.
    fn sweep(&mut self, penalty: f64) -> f64 {
        let mut change: f64 = 0.0;
        for (j, row) in self.gram.chunks(self.b.len()).enumerate().filter(|(j, row)| row[*j] > 0.0) {
            let pull = self.moment[j] - dot(row, &self.b) + row[j] * self.b[j];
            let new = (pull.abs() - penalty * self.thresholds[j]).max(0.0).copysign(pull) / row[j];
            change = change.max((new - self.b[j]).abs() * row[j].sqrt());
            self.b[j] = new;
        }
        change
    }

    /// Goes to the minimum over the terms that are in, or as far towards it as their signs hold.
    /// Tells whether a term left.
    fn leap(&mut self, penalty: f64) -> bool {
        let Descent { gram, moment, thresholds, b, step, cholesky, .. } = self;
        let q = b.len();
        // With a trace of ridge, the step along a dependency among the terms runs until one leaves.
        cholesky.set(
            q,
            |i, j| gram[i * q + j] * if i == j { 1.0 + 1e-10 } else { 1.0 },
            |j| if j > 0 && b[j] != 0.0 { 0.0 } else { f64::INFINITY },
        );
        for j in 0..q {
            step[j] = moment[j] - dot(&gram[j * q..], b) - (penalty * thresholds[j]).copysign(b[j]);
        }
        cholesky.solve(step);
        let crossing = |j: usize| if b[j] * step[j] < 0.0 { -b[j] / step[j] } else { f64::INFINITY };
        let share = (1..q).map(crossing).fold(1.0, f64::min);
        for j in 1..q {
            b[j] = if -b[j] / step[j] == share { 0.0 } else { b[j] + share * step[j] };
        }
        share < 1.0
    }
}
