//! The strategies and the kernels by term, against whole matrices built from the definitions.

use faer::linalg::solvers::Solve;
use faer::{Col, Mat};

use super::*;
use crate::testing::{assert_close, key, numbers, surfaces};
use crate::{Gwr, Monitor, Output, Places, Simulation, SimulationDesign, Table};

const TERMS: [&str; 3] = ["Intercept", "a", "b"];
const N: usize = 60;

fn settings(formula: &str, bandwidth: &str, strategy: Strategy) -> Mgwr {
    let mut mgwr = Mgwr { strategy, standardize: false, ..Mgwr::new(formula.parse().unwrap()) };
    mgwr.weighting.bandwidth = bandwidth.parse().unwrap();
    mgwr
}

fn fit(mgwr: &Mgwr, (table, places): &(Table, Places)) -> Output {
    mgwr.fit(table, places, &Monitor::new()).unwrap().into_output()
}

fn group(names: &[&str]) -> Vec<String> {
    names.iter().map(|name| name.to_string()).collect()
}

/// The data of `y ~ a + b`, in the order of the table.
struct Plain {
    data: (Table, Places),
    x: Mat<f64>,
    y: Col<f64>,
}

impl Plain {
    fn new() -> Self {
        let data = surfaces(N, 7);
        let value = |name: &str, row: usize| data.0.column(name).unwrap().numbers().unwrap()[row];
        let x = Mat::from_fn(N, 3, |row, term| if term == 0 { 1.0 } else { value(TERMS[term], row) });
        let y = Col::from_fn(N, |row| value("y", row));
        Plain { data, x, y }
    }

    fn weight(&self, kernel: Kernel, distance: f64, i: usize, k: usize) -> f64 {
        let (u, v) = self.data.1.coordinates();
        kernel.weight((u[i] - u[k]).powi(2) + (v[i] - v[k]).powi(2), distance * distance)
    }

    /// From a partial residual to the term's coefficients.
    fn smoother(&self, term: usize, kernel: Kernel, distance: f64) -> Mat<f64> {
        let part = |i: usize, k: usize| self.weight(kernel, distance, i, k) * self.x[(k, term)];
        Mat::from_fn(N, N, |i, k| part(i, k) / (0..N).map(|k| part(i, k) * self.x[(k, term)]).sum::<f64>())
    }

    fn times_x(&self, term: usize, matrix: &Mat<f64>) -> Mat<f64> {
        Mat::from_fn(N, matrix.ncols(), |i, k| self.x[(i, term)] * matrix[(i, k)])
    }

    /// Each operator from y to coefficients after Jacobi `sweeps` of the terms that have a smoother.
    fn jacobi(
        &self,
        smoothers: &[Option<Mat<f64>>],
        mut operators: Vec<Mat<f64>>,
        sweeps: usize,
    ) -> Vec<Mat<f64>> {
        for _ in 0..sweeps {
            let next = |term: usize| {
                let others = (0..3).filter(|&other| other != term);
                let left = others.fold(Mat::identity(N, N), |left, j| left - self.times_x(j, &operators[j]));
                smoothers[term].as_ref().map_or_else(|| operators[term].clone(), |smoother| smoother * left)
            };
            operators = (0..3).map(next).collect();
        }
        operators
    }

    #[track_caller]
    fn assert_fit(&self, output: &Output, operators: &[Mat<f64>], inference: bool) {
        for (term, (name, operator)) in TERMS.iter().zip(operators).enumerate() {
            let beta: Vec<f64> = (operator * &self.y).iter().copied().collect();
            assert_close(numbers(output, &format!("beta_{name}")), &beta, 1e-7, name);
            if inference {
                let sigma = key(output, "sigma2").sqrt();
                let errors: Vec<f64> = operator.row_iter().map(|row| sigma * row.norm_l2()).collect();
                assert_close(numbers(output, &format!("se_{name}")), &errors, 1e-7, name);
                let trace = self.times_x(term, operator).diagonal().column_vector().sum();
                assert_close(&[key(output, &format!("enp/{name}"))], &[trace], 1e-7, name);
            }
        }
    }

    #[track_caller]
    fn assert_repeated_at_own_places(&self, mgwr: &Mgwr) {
        let fit = mgwr.fit(&self.data.0, &self.data.1, &Monitor::new()).unwrap();
        let again = fit.at(&self.data.1, &Monitor::new()).unwrap();
        for name in TERMS.map(|name| format!("beta_{name}")) {
            assert_close(numbers(&again, &name), numbers(fit.output(), &name), 1e-7, &name);
        }
    }
}

#[test]
fn jacobi_sweeps_with_a_kernel_for_each_term_follow_the_definition() {
    let plain = Plain::new();
    let kernels = [Kernel::Gaussian, Kernel::Tricube, Kernel::Exponential];
    let smoothers: Vec<_> = (0..3).map(|j| Some(plain.smoother(j, kernels[j], [4.0, 7.0, 2.0][j]))).collect();
    let after = |sweeps| plain.jacobi(&smoothers, vec![Mat::zeros(N, N); 3], sweeps);
    let mut mgwr =
        Mgwr { kernels: kernels.to_vec(), ..settings("y ~ a + b", "fixed:4,7,2", Strategy::Conditional) };
    let cut = Mgwr { start: Start::Zero, stop: Stop::MeanBeta, max_sweeps: Some(3), ..mgwr.clone() };
    let output = fit(&cut, &plain.data);
    plain.assert_fit(&output, &after(3), false);
    let moved = after(3).into_iter().zip(after(2)).map(|(new, old)| ((new - old) * &plain.y).norm_l1());
    assert_close(&[key(&output, "backfitting/change/2")], &[moved.sum::<f64>() / 180.0], 1e-9, "change");
    assert_eq!(output.summary["kernel"]["a"], "tricube");

    let limit = after(150);
    mgwr.stop = Stop::SocF;
    mgwr.tolerance = Some(1e-12);
    for strategy in [Strategy::Synchronous, Strategy::Conditional, Strategy::Grouped] {
        mgwr.groups = Vec::from_iter((strategy == Strategy::Grouped).then(|| group(&["b", "Intercept"])));
        mgwr.strategy = strategy;
        plain.assert_fit(&fit(&mgwr, &plain.data), &limit, true);
    }
    plain.assert_repeated_at_own_places(&mgwr);

    // In one turn the first group settles with `a` at 0, and then `a` is smoothed once.
    let turn = fit(&Mgwr { start: Start::Zero, max_sweeps: Some(1), ..mgwr }, &plain.data);
    let first = plain.jacobi(&[smoothers[0].clone(), None, smoothers[2].clone()], after(0), 100);
    let second = plain.jacobi(&[None, smoothers[1].clone(), None], first, 1);
    for (name, operator) in TERMS.iter().zip(second) {
        let beta: Vec<f64> = (operator * &plain.y).iter().copied().collect();
        assert_close(numbers(&turn, &format!("beta_{name}")), &beta, 1e-2, name);
    }
}

#[test]
fn a_two_stage_fit_holds_the_other_terms_at_their_gwr() {
    let plain = Plain::new();
    let kernel = Kernel::Gaussian;
    let local = |i: usize| {
        let weighted = Mat::from_fn(3, N, |j, k| plain.x[(k, j)] * plain.weight(kernel, 3.0, i, k));
        (&weighted * &plain.x).partial_piv_lu().solve(&weighted)
    };
    let local: Vec<Mat<f64>> = (0..N).map(local).collect();
    let gwr: Vec<_> = (0..3).map(|term| Mat::from_fn(N, N, |i, k| local[i][(term, k)])).collect();
    let smoothers = [None, Some(plain.smoother(1, kernel, 6.0)), Some(plain.smoother(2, kernel, 2.0))];
    let mut mgwr = settings("y ~ a + b", "fixed:3,6,2", Strategy::TwoStage);
    mgwr.kernels = vec![kernel];
    mgwr.groups = vec![group(&["a", "b"])];
    let limit = plain.jacobi(&smoothers, gwr, 100);
    plain.assert_fit(&fit(&mgwr, &plain.data), &limit, true);
    plain.assert_repeated_at_own_places(&mgwr);
    mgwr.stop = Stop::MeanBeta;
    mgwr.tolerance = Some(1e-11);
    plain.assert_fit(&fit(&mgwr, &plain.data), &limit, true);
}

#[test]
fn jacobi_sweeps_that_would_diverge_are_damped() {
    let table = Simulation { rows: Some(100), ..Simulation::new(SimulationDesign::LowLow) }.table().unwrap();
    let data = (table.clone(), Places::from_columns(&table, "u", "v").unwrap());
    let mut mgwr = settings("y ~ x1 + x2", "adaptive:global", Strategy::Conditional);
    mgwr.start = Start::Zero;
    mgwr.stop = Stop::MeanBeta;
    mgwr.tolerance = Some(1e-9);
    let output = fit(&mgwr, &data);
    assert_eq!(key(&output, "backfitting/step"), 0.5);
    assert_close(numbers(&output, "beta_x1"), &[key(&output, "global/beta/x1"); 100], 1e-6, "beta");
}

#[test]
fn groups_join_only_terms_that_all_agree() {
    let r = [[1.0, -0.1, 0.3, 0.1], [-0.1, 1.0, 0.8, 0.2], [0.3, 0.8, 1.0, 0.4], [0.1, 0.2, 0.4, 1.0]];
    assert_eq!(conditional::agreeing_groups(&r.map(Vec::from)), [vec![1, 2, 3], vec![0]]);
}

#[test]
fn preset_bandwidths_are_those_of_separate_regressions() {
    let data = surfaces(200, 8);
    let output = fit(&settings("y ~ a + b", "adaptive", Strategy::Preset), &data);
    for (term, formula) in TERMS.iter().zip(["y ~ a + b", "y ~ a", "y ~ b"]) {
        let gwr = Gwr::new(formula.parse().unwrap()).fit(&data.0, &data.1, &Monitor::new()).unwrap();
        assert_eq!(output.summary["bandwidth"][term], gwr.output().summary["bandwidth"]);
    }
}

#[test]
fn the_grid_and_the_marginal_strategy_choose_their_lowest_score() {
    let plain = Plain::new();
    for (strategy, fits) in [(Strategy::Grid, 36), (Strategy::Marginal, 12)] {
        let mut mgwr = settings("y ~ a + b", "fixed:20,auto,auto", strategy);
        mgwr.weighting.kernel = Kernel::Gaussian;
        mgwr.weighting.min_bandwidth = "1".parse().ok();
        mgwr.weighting.max_bandwidth = "32".parse().ok();
        let output = fit(&mgwr, &plain.data);
        let trials = output.summary["search"]["trials"].as_array().unwrap();
        let number = |trial: usize, path: &str| key(&output, &format!("search/trials/{trial}/{path}"));
        assert_eq!(trials.len(), fits);
        let held: Vec<f64> = (0..6).map(|step| number(fits - 6 + step, "bandwidth/b")).collect();
        assert_close(&held, &[32.0, 16.0, 8.0, 4.0, 2.0, 1.0], 1e-12, "grid");
        let best = (0..fits).min_by(|&a, &b| number(a, "score").total_cmp(&number(b, "score"))).unwrap();
        assert_eq!(output.summary["bandwidth"], trials[best]["bandwidth"]);
        for trial in [0, 7, best] {
            let distance = |term: usize| number(trial, &format!("bandwidth/{}", TERMS[term]));
            let smoothers: Vec<_> =
                (0..3).map(|j| Some(plain.smoother(j, Kernel::Gaussian, distance(j)))).collect();
            let operators = plain.jacobi(&smoothers, vec![Mat::zeros(N, N); 3], 60);
            let left =
                (0..3).fold(plain.y.clone(), |left, j| left - plain.times_x(j, &operators[j]) * &plain.y);
            let own =
                |j: usize| plain.times_x(j, smoothers[j].as_ref().unwrap()).diagonal().column_vector().sum();
            let trace = (0..3).map(own).sum::<f64>();
            let n = N as f64;
            let misfit = n * (std::f64::consts::TAU * left.squared_norm_l2() / n).ln();
            assert_close(
                &[number(trial, "score")],
                &[misfit + n * (n + trace) / (n - 2.0 - trace)],
                1e-5,
                "AICc",
            );
        }
    }
}

#[test]
fn every_strategy_recovers_known_surfaces() {
    let table =
        Simulation { rows: Some(324), ..Simulation::new(SimulationDesign::ThreeScale) }.table().unwrap();
    let data = (table.clone(), Places::from_columns(&table, "u", "v").unwrap());
    for &strategy in Strategy::ALL {
        let mut mgwr = settings("y ~ x1 + x2", "adaptive", strategy);
        mgwr.weighting.min_bandwidth = "20".parse().ok();
        mgwr.kernels = vec![Kernel::Bisquare, Kernel::Bisquare, Kernel::Tricube];
        mgwr.groups = Vec::from_iter((strategy == Strategy::TwoStage).then(|| group(&["Intercept", "x2"])));
        let output = fit(&mgwr, &data);
        assert_eq!(output.summary["converged"], true, "{strategy}");
        // The plane and the dome have standard deviations of 0.86 and 1.3.
        for (term, most) in [("Intercept", 0.2), ("x1", 0.25), ("x2", 0.45)] {
            let truth = table.column(&format!("true_{term}")).unwrap().numbers().unwrap();
            let errors =
                truth.iter().zip(numbers(&output, &format!("beta_{term}"))).map(|(a, b)| (a - b).powi(2));
            let error = (errors.sum::<f64>() / 324.0).sqrt();
            // A term alone has the other for noise, so its preset bandwidth is far too broad.
            let most = if strategy == Strategy::Preset { 0.65 } else { most };
            assert!(error < most, "{strategy} {term}: {error}");
        }
    }
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let (table, places) = surfaces(N, 9);
    let refused = |formula, bandwidth, strategy, groups: &[&[&str]], kernels: usize, reason: &str| {
        let groups = groups.iter().map(|names| group(names)).collect();
        let mgwr = Mgwr {
            groups,
            kernels: vec![Kernel::Tricube; kernels],
            ..settings(formula, bandwidth, strategy)
        };
        let error = mgwr.fit(&table, &places, &Monitor::new()).unwrap_err().to_string();
        assert!(error.contains(reason), "{error}");
    };
    refused("y ~ a", "adaptive:30", Strategy::Grid, &[], 0, "nothing to choose");
    refused("y ~ a", "adaptive", Strategy::Conditional, &[&["a"]], 0, "only the grouped");
    refused("y ~ a + b", "adaptive", Strategy::TwoStage, &[&["a"], &["b"]], 0, "has one group");
    refused("y ~ a + b", "adaptive", Strategy::Grouped, &[&["a"], &["a"]], 0, "`a` twice");
    refused("y ~ a + b", "adaptive", Strategy::Grouped, &[&["c"]], 0, "no term `c`");
    refused(
        "y ~ a + b",
        "adaptive:30,40,50",
        Strategy::TwoStage,
        &[&["b"]],
        0,
        "the same kernel and bandwidth",
    );
    refused("y ~ a + b", "adaptive", Strategy::Synchronous, &[], 2, "2 kernels");
    refused("y ~ a * b + I(a^2) + I(b^2)", "adaptive", Strategy::Grid, &[], 0, "6^6 fits");
}
