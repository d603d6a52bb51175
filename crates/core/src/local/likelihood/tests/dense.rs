//! The estimators written out with whole matrices, in the order of the table.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use statrs::function::gamma::ln_gamma;

use super::{Data, FAMILIES, TERMS, column, data, gwr, mgwr, mixed, run, run_multiscale};
use crate::engine::Window;
use crate::testing::assert_cell;
use crate::testing::{METRICS, assert_close, key, numbers, space};
use crate::weights::BandwidthValue;
use crate::{Criterion, Family, Kernel, Metric, Monitor, Output};

/// The kernel weights, with a row for each place.
fn weights(data: &Data, metric: Metric, kernel: Kernel, bandwidth: BandwidthValue) -> Mat<f64> {
    let space = space(&data.1, metric);
    let window = Window::new(&space, kernel, bandwidth, &Monitor::new()).unwrap();
    let mut weights = Mat::zeros(space.len(), space.len());
    for place in 0..space.len() {
        for (other, weight) in window.plain_neighborhood(place).iter() {
            weights[(space.points.row(place), space.points.row(other))] = weight;
        }
    }
    weights
}

fn bisquare(data: &Data, bandwidth: BandwidthValue) -> Mat<f64> {
    weights(data, Metric::Euclidean, Kernel::Bisquare, bandwidth)
}

fn inverse(matrix: &Mat<f64>) -> Mat<f64> {
    matrix.partial_piv_lu().inverse()
}

/// (X'WX)⁻¹X'W.
fn solver(x: &Mat<f64>, weight: impl Fn(usize) -> f64) -> Mat<f64> {
    let weighted = Mat::from_fn(x.ncols(), x.nrows(), |k, j| x[(j, k)] * weight(j));
    inverse(&(&weighted * x)) * weighted
}

struct Literal {
    family: Family,
    firth: bool,
    theta: f64,
    x: Mat<f64>,
    y: Vec<f64>,
    size: Vec<f64>,
    c: Vec<f64>,
}

impl Literal {
    fn new(data: &Data, family: Family, output: &Output) -> Self {
        let [y, a, b, size, c] = ["y", "a", "b", "size", "c"].map(|name| column(data, name));
        let x = Mat::from_fn(y.len(), 3, |j, k| [1.0, a[j], b[j]][k]);
        let theta = if family == Family::NegativeBinomial { key(output, "theta") } else { f64::INFINITY };
        let c = if output.summary.contains_key("weights") { c } else { vec![1.0; y.len()] };
        Literal { family, firth: output.summary.contains_key("firth"), theta, x, y, size, c }
    }

    /// The mean of a row at this x'β, its derivative, and the variance.
    fn moments(&self, j: usize, linear: f64) -> [f64; 3] {
        let mean = self.size[j] * linear.exp();
        let share = 1.0 / (1.0 + linear.exp());
        match self.family {
            Family::Binomial => [mean * share, mean * share * share, mean * share * share],
            Family::Gamma => [mean, mean, mean * mean],
            _ => [mean, mean, mean + mean * mean / self.theta],
        }
    }

    fn weight(&self, j: usize, linear: f64) -> f64 {
        let [_, slope, variance] = self.moments(j, linear);
        self.c[j] * slope * slope / variance
    }

    /// The working response. The penalty adds `reach`, S_jj over the weight, times half the
    /// derivative of the weight's logarithm.
    fn response(&self, j: usize, linear: f64, reach: f64) -> f64 {
        let [mean, slope, _] = self.moments(j, linear);
        let bend = (self.weight(j, linear + 1e-4) / self.weight(j, linear - 1e-4)).ln() / 4e-4;
        linear + (self.y[j] - mean) / slope + if self.firth && self.c[j] > 0.0 { reach * bend } else { 0.0 }
    }

    /// One place's coefficients by iteratively reweighted least squares, with its last C and weights.
    fn maximise(&self, w: impl Fn(usize) -> f64) -> (Mat<f64>, Mat<f64>, Vec<f64>) {
        let n = self.y.len();
        let mut beta = Mat::<f64>::zeros(3, 1);
        loop {
            let linear = &self.x * &beta;
            let a: Vec<f64> = (0..n).map(|j| self.weight(j, linear[(j, 0)])).collect();
            let c = solver(&self.x, |j| w(j) * a[j]);
            let leverage = |j: usize| (0..3).map(|k| self.x[(j, k)] * c[(k, j)]).sum::<f64>();
            let reach = |j: usize| if w(j) * a[j] > 0.0 { leverage(j) / (w(j) * a[j]) } else { 0.0 };
            let step = &c * Mat::from_fn(n, 1, |j, _| self.response(j, linear[(j, 0)], reach(j))) - &beta;
            let length = step.norm_max();
            if length.is_nan() || length < 1e-9 {
                return (beta, c, a);
            }
            beta += step * (0.5 / length).min(0.8);
        }
    }

    /// The working weights at the coefficients of a fit, and its x'β.
    fn working(&self, output: &Output) -> (Vec<f64>, Vec<f64>) {
        let betas = TERMS.map(|name| numbers(output, &format!("beta_{name}")));
        let linear = |j: usize| (0..3).map(|k| self.x[(j, k)] * betas[k][j]).sum::<f64>();
        (0..self.y.len()).map(|j| (self.weight(j, linear(j)), linear(j))).unzip()
    }

    /// Compares a fit with the coefficients, C and working weights that `place` gives for each row.
    fn compare(&self, output: &Output, what: &str, place: impl Fn(usize) -> (Mat<f64>, Mat<f64>, Vec<f64>)) {
        let n = self.y.len();
        let dispersion = if self.family == Family::Gamma { key(output, "dispersion") } else { 1.0 };
        let (mut trace, mut trace_sts, mut pearson) = (0.0, 0.0, 0.0);
        for i in 0..n {
            let (beta, c, a) = place(i);
            let squares = |row: &dyn Fn(usize) -> f64| -> f64 {
                (0..n).filter(|&j| a[j] > 0.0).map(|j| row(j).powi(2) / a[j]).sum()
            };
            let hat = self.x.subrows(i, 1) * &c;
            let linear = (self.x.subrows(i, 1) * &beta)[(0, 0)];
            let [mean, _, variance] = self.moments(i, linear);
            let mut wanted = vec![("fitted".to_owned(), mean), ("influence".to_owned(), hat[(0, i)])];
            for (k, name) in TERMS.iter().enumerate() {
                wanted.push((format!("beta_{name}"), beta[(k, 0)]));
                wanted.push((format!("se_{name}"), (dispersion * squares(&|j| c[(k, j)])).sqrt()));
            }
            for (name, value) in wanted {
                assert_cell(numbers(output, &name), i, value, 2e-6, &format!("{what}: {name}"));
            }
            trace += hat[(0, i)];
            trace_sts += a[i] * squares(&|j| hat[(0, j)]);
            pearson += self.c[i] * (self.y[i] - mean).powi(2) / variance;
        }
        assert_close(&[key(output, "trace_s"), key(output, "trace_sts")], &[trace, trace_sts], 1e-6, what);
        let ratio = pearson / (key(output, "n") - 2.0 * trace + trace_sts);
        match self.family {
            Family::NegativeBinomial => self.compare_theta(output),
            Family::Gamma => assert_close(&[dispersion], &[ratio], 1e-6, what),
            _ => assert_close(&[key(output, "overdispersion")], &[ratio], 1e-6, what),
        }
    }

    /// θ is the likeliest for the fitted means, and the AIC follows from that likelihood.
    fn compare_theta(&self, output: &Output) {
        let fitted = numbers(output, "fitted");
        let misfit = |theta: f64| -> f64 {
            let of_row = |j: usize| {
                let y = self.y[j];
                let mean = fitted[j];
                let own = ln_gamma(y + theta) - ln_gamma(theta) + theta * theta.ln() + y * mean.ln();
                let saturated_poisson = y * y.max(1.0).ln() - y;
                -2.0 * self.c[j] * (own - (y + theta) * (mean + theta).ln() - saturated_poisson)
            };
            (0..self.y.len()).map(of_row).sum()
        };
        assert!(misfit(self.theta) < misfit(self.theta * 1.001).min(misfit(self.theta / 1.001)));
        let aic = misfit(self.theta) + 2.0 * (key(output, "trace_s") + 1.0);
        assert_close(&[key(output, "aic")], &[aic], 1e-8, "aic");
    }

    /// Compares a fit by local scoring with the linear `operators`, one for each term, applied to its
    /// own working response. `leverage` is what the penalty uses.
    fn compare_scored(&self, output: &Output, operators: &[Mat<f64>], leverage: impl Fn(usize) -> f64) {
        let n = self.y.len();
        let (a, linear) = self.working(output);
        let z = Mat::from_fn(n, 1, |j, _| self.response(j, linear[j], leverage(j) / a[j]));
        self.compare(output, &format!("{}, penalised: {}", self.family, self.firth), |i| {
            let c = Mat::from_fn(3, n, |k, j| operators[k][(i, j)]);
            (&c * &z, c, a.clone())
        });
    }
}

/// Each family with case weights, and with the penalty where it has one.
fn cases() -> impl Iterator<Item = (Family, bool, Data)> {
    let all = FAMILIES.into_iter().flat_map(|family| [(family, false), (family, true)]);
    all.filter(|&case| case != (Family::Gamma, true))
        .map(|(family, firth)| (family, firth, data(family, 90, 1)))
}

#[test]
fn each_place_maximises_its_own_likelihood() {
    for (family, firth, data) in cases() {
        let mut gwr = gwr(family, "adaptive:50");
        gwr.weights = Some("c".into());
        gwr.likelihood.firth = firth;
        let output = run(&gwr, &data);
        let w = bisquare(&data, BandwidthValue::Neighbors(50));
        let mut literal = Literal::new(&data, family, &output);
        literal
            .compare(&output, &format!("{family}, penalised: {firth}"), |i| literal.maximise(|j| w[(i, j)]));
        if family == Family::NegativeBinomial {
            literal.theta = key(&output, "global/theta");
        }
        assert_close(
            &[key(&output, "global/beta/a")],
            &[literal.maximise(|_| 1.0).0[(1, 0)]],
            1e-6,
            "global",
        );
    }
}

#[test]
fn every_kernel_metric_and_type_of_bandwidth_serves() {
    let data = data(Family::Poisson, 70, 2);
    for (turn, &kernel) in Kernel::ALL.iter().enumerate() {
        let metric = METRICS[turn % METRICS.len()];
        let (text, bandwidth) = match turn % 3 {
            1 if kernel != Kernel::Rank && metric != Metric::GreatCircle => {
                ("fixed:9", BandwidthValue::Distance(9.0))
            }
            2 if ![Kernel::Rank, Kernel::Boxcar].contains(&kernel) => {
                ("weight-sum:25", BandwidthValue::WeightSum(25.0))
            }
            _ => ("adaptive:40", BandwidthValue::Neighbors(40)),
        };
        let mut gwr = gwr(Family::Poisson, text);
        gwr.weighting.kernel = kernel;
        gwr.weighting.metric = Some(metric);
        let output = run(&gwr, &data);
        let w = weights(&data, metric, kernel, bandwidth);
        let literal = Literal::new(&data, Family::Poisson, &output);
        literal.compare(&output, &format!("{kernel} {text}"), |i| literal.maximise(|j| w[(i, j)]));
    }
}

#[test]
fn cross_validation_refits_without_the_row() {
    let data = data(Family::Binomial, 70, 2);
    let mut gwr = gwr(Family::Binomial, "adaptive:45");
    gwr.criterion = Criterion::Cv;
    let output = run(&gwr, &data);
    let w = bisquare(&data, BandwidthValue::Neighbors(45));
    let literal = Literal::new(&data, Family::Binomial, &output);
    let square = |i: usize| {
        let beta = literal.maximise(|j| if i == j { 0.0 } else { w[(i, j)] }).0;
        (literal.y[i] - literal.moments(i, (literal.x.subrows(i, 1) * beta)[(0, 0)])[0]).powi(2)
    };
    assert_close(&[key(&output, "cv")], &[(0..70).map(square).sum::<f64>() / 70.0], 1e-6, "cv");
}

#[test]
fn a_mixed_fit_is_the_fixed_point_of_local_scoring() {
    for (family, firth, data) in cases() {
        let mut gwr = mixed(family, "adaptive:50");
        gwr.weights = Some("c".into());
        gwr.likelihood.firth = firth;
        let output = run(&gwr, &data);
        let w = bisquare(&data, BandwidthValue::Neighbors(50));
        let n = 90;
        let literal = Literal::new(&data, family, &output);
        let a = literal.working(&output).0;
        let local = literal.x.subcols(0, 2).to_owned();
        let global = literal.x.subcols(2, 1);
        let c: Vec<Mat<f64>> = (0..n).map(|i| solver(&local, |j| w[(i, j)] * a[j])).collect();
        let rest = Mat::from_fn(n, n, |i, j| f64::from(i == j) - c[i][(0, j)] - local[(i, 1)] * c[i][(1, j)]);
        let g = solver(&(&rest * global), |j| a[j]) * &rest;
        let left = Mat::<f64>::identity(n, n) - global * &g;
        let of_local = |k: usize| Mat::from_fn(n, n, |i, j| c[i][(k, j)]) * &left;
        let operators = [of_local(0), of_local(1), Mat::from_fn(n, n, |_, j| g[(0, j)])];
        literal.compare_scored(&output, &operators, |j| numbers(&output, "influence")[j]);
    }
}

#[test]
fn a_multiscale_fit_is_the_fixed_point_of_local_scoring() {
    for (family, firth, data) in cases() {
        let mut mgwr = mgwr(family, "adaptive:30,60,global");
        mgwr.weights = Some("c".into());
        mgwr.likelihood.firth = firth;
        let output = run_multiscale(&mgwr, &data);
        let n = 90;
        let literal = Literal::new(&data, family, &output);
        let a = literal.working(&output).0;
        let x = &literal.x;
        let w = [BandwidthValue::Neighbors(30), BandwidthValue::Neighbors(60), BandwidthValue::Global]
            .map(|bandwidth| bisquare(&data, bandwidth));
        // Row k n + i smooths term k at place i.
        let smoothers = Mat::from_fn(3 * n, n, |row, j| {
            let k = row / n;
            let i = row % n;
            w[k][(i, j)] * a[j] * x[(j, k)]
                / (0..n).map(|l| w[k][(i, l)] * a[l] * x[(l, k)].powi(2)).sum::<f64>()
        });
        let system = Mat::from_fn(3 * n, 3 * n, |row, column| match row / n == column / n {
            true => f64::from(row == column),
            false => smoothers[(row, column % n)] * x[(column % n, column / n)],
        });
        let solved = inverse(&system) * &smoothers;
        let operators = [0, 1, 2].map(|k| solved.subrows(k * n, n).to_owned());
        let leverage = |j: usize| (0..3).map(|k| x[(j, k)] * smoothers[(k * n + j, j)]).sum::<f64>().min(1.0);
        literal.compare_scored(&output, &operators, leverage);
    }
}
