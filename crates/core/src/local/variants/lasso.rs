//! The lasso (Tibshirani 1996) at each place, which minimises
//! (local mean of e²)/2 + L sd(y) Σ sd_k |β_k|, with local sd_k and a free intercept.

use super::Variant;
use super::moments::{Basis, Moments, Pass};
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::inference::FitStatistics;
use crate::linalg::ldl::{Ldl, dot};
use crate::local::least_squares::{choose_bandwidth, packed};
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFit, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::results::{Measure, Measures};
use crate::search::BandwidthSearch;

/// Cross-validation tries 10^(-m/10) for m below this.
const PENALTIES: usize = 31;

pub(super) struct Lasso {
    /// `None` until cross-validation has chosen it.
    pub penalty: Option<f64>,
}

impl Estimator for Lasso {
    fn kind(&self) -> EstimatorKind {
        EstimatorKind::Variant(Variant::Lasso(self.penalty))
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { linear: false, bias: Some("a penalty"), of_mean: true, selects_terms: true }
    }

    fn check(&self) -> Result<()> {
        self.penalty.map_or(Ok(()), |penalty| super::check_penalty("the lasso's penalty", penalty))
    }

    /// The bandwidth is that of plain least squares, and the penalty is cross-validated under it.
    fn tune(
        &mut self,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning> {
        let ModelFrame { space, design, .. } = frame;
        let choice = choose_bandwidth(space, &design.regressors(), search, notes, monitor)?;
        monitor.begin("cross-validating the lasso", design.n());
        let tried: Vec<f64> = match self.penalty {
            Some(penalty) => vec![penalty],
            None => (0..PENALTIES).map(|m| 10_f64.powf(-(m as f64) / 10.0)).collect(),
        };
        let window = Window::new(space, search.weighting.kernel, choice.bandwidth, monitor)?;
        let scores = cross_validate(design, &window, &tried, monitor)?;
        let best = (0..tried.len()).fold(0, |best, m| if scores[m] < scores[best] { m } else { best });
        if self.penalty.is_none() && !scores[best].is_finite() {
            return Err(Error::Data(format!(
                "at the bandwidth {} some rows have no neighbour, so the lasso's penalty cannot be \
                 cross-validated; use a broader or an adaptive bandwidth, or set the penalty",
                choice.bandwidth
            )));
        }
        self.penalty = Some(tried[best]);
        Ok(Tuning { choice, cv: Some(scores[best]), converged: None })
    }

    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let penalty = self.penalty.ok_or_else(|| Error::Setting("the lasso has no penalty yet".into()))?;
        let basis = Basis::new(design, true);
        let p = design.p();
        let deviation = deviation(design);
        let predictors = if window.is_own() { Some(&design.x[..]) } else { predictors };
        let fit_place = |descent: &mut Descent, target: usize, moments: &mut Moments, cells: &mut [f64]| {
            let fit = LocalFit::new(cells);
            descent.start(&basis, moments, deviation);
            descent.minimise(&basis, moments, penalty);
            let Descent { b, step: u, gram, .. } = descent;
            for term in 0..p {
                let j = term + basis.first;
                if j == 0 || gram[j * (basis.len() + 1)] > 0.0 {
                    // Adding 0 turns -0 into 0.
                    fit.beta[term] = basis.fitted(moments, b, |j| f64::from(j == term), u) + 0.0;
                }
            }
            if let Some(x) = predictors {
                *fit.fitted = basis.fitted(moments, b, |j| x[target * p + j], u);
            }
        };
        let descent = || Descent::new(basis.len());
        LocalFits::from_pass(p, |width| basis.each((window, Pass::Fit), width, monitor, descent, fit_place))
    }

    fn measures(&self, _: &Design, _: &LocalFits, statistics: &FitStatistics) -> Measures {
        Measures::from_iter([(Measure::Rss, statistics.totals.rss), (Measure::R2, statistics.r2)])
    }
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
    factors: Ldl,
}

impl Descent {
    fn new(q: usize) -> Self {
        let [moment, thresholds, b, step] = std::array::from_fn(|_| vec![0.0; q]);
        Descent { gram: vec![0.0; q * q], moment, thresholds, size: 0.0, b, step, factors: Ldl::default() }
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
    /// Newton steps come between the cycles. Starts from the last solution.
    fn minimise(&mut self, basis: &Basis, moments: &Moments, penalty: f64) {
        for _ in 0..1000 {
            while self.leap(penalty) {}
            if self.cycle(penalty) <= 1e-11 * self.size {
                break;
            }
        }
        if basis.first == 0 {
            let explained: f64 = (1..basis.len()).map(|j| moments.products[packed(j, 0)] * self.b[j]).sum();
            self.b[0] = (moments.response()[0] - explained) / moments.products[0];
        }
    }

    /// Minimises over each coefficient in turn, and gives the greatest change of the fit.
    fn cycle(&mut self, penalty: f64) -> f64 {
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
        let Descent { gram, moment, thresholds, b, step, factors, .. } = self;
        let q = b.len();
        // With a trace of ridge, the step along a dependency among the terms runs until one leaves.
        factors.set(
            q,
            |i, j| gram[i * q + j] * if i == j { 1.0 + 1e-10 } else { 1.0 },
            |j| if j > 0 && b[j] != 0.0 { 0.0 } else { f64::INFINITY },
        );
        for j in 0..q {
            step[j] = moment[j] - dot(&gram[j * q..], b) - (penalty * thresholds[j]).copysign(b[j]);
        }
        factors.solve(step);
        let crossing = |j: usize| if b[j] * step[j] < 0.0 { -b[j] / step[j] } else { f64::INFINITY };
        let share = (1..q).map(crossing).fold(1.0, f64::min);
        for j in 1..q {
            b[j] = if -b[j] / step[j] == share { 0.0 } else { b[j] + share * step[j] };
        }
        share < 1.0
    }
}
