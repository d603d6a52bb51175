//! Leung's tests and Moran's I against whole matrices, which come from fitting each unit response.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Scale};

use super::*;
use crate::data::ModelFrame;
use crate::diagnostics::leung;
use crate::engine::Window;
use crate::inference::{LinearFit, noise};
use crate::local::EstimatorKind;
use crate::mgwr::{MultiscaleOperator, Smoother, refit};
use crate::notes::Notes;
use crate::results::PerTerm;
use crate::weights::BandwidthValue;
use crate::{Kernel, Weighting};

const N: usize = 50;
const TERMS: [&str; 3] = ["Intercept", "a", "b"];

fn fits() -> Vec<Fit> {
    let weighted = |bandwidth: &str, change: fn(&mut Gwr)| {
        gwr("y ~ a + b", bandwidth, |gwr| {
            gwr.weights = Some("c".into());
            change(gwr);
        })
    };
    vec![
        weighted("adaptive:25", |_| ()),
        weighted("fixed:3", |gwr| gwr.weighting.kernel = Kernel::Gaussian),
        weighted("adaptive:25", |gwr| gwr.global = vec!["Intercept".into(), "b".into()]),
        weighted("adaptive:45", |gwr| gwr.variant = Some(Variant::LocalLinear)),
        mgwr("y ~ a + b", "adaptive:30,global,15", |mgwr| mgwr.weights = Some("c".into())),
    ]
}

/// For rows times the roots of their weights: the response, I - S, I - S₀, and each term's B.
fn matrices(fit: &Fit, data: &Data) -> (Mat<f64>, [Mat<f64>; 2], [Mat<f64>; 3]) {
    let root = Vec::from_iter(values(data, "c").iter().map(|c| c.sqrt()));
    let [y, a, b] = ["y", "a", "b"].map(|name| values(data, name));
    let unit =
        |j: usize| fit.run(&with(data, "y", (0..N).map(|i| f64::from(i == j) / root[j]).collect()), &[]);
    let units: Vec<Output> = (0..N).map(unit).collect();
    let rest = Mat::from_fn(N, N, |i, j| root[i] * numbers(&units[j], "residual")[i]);
    let x = Mat::from_fn(N, 3, |i, j| root[i] * [1.0, a[i], b[i]][j]);
    let ordinary =
        Mat::<f64>::identity(N, N) - &x * (x.transpose() * &x).partial_piv_lu().inverse() * x.transpose();
    let operators =
        TERMS.map(|term| Mat::from_fn(N, N, |i, j| numbers(&units[j], &format!("beta_{term}"))[i]));
    (Mat::from_fn(N, 1, |i, _| root[i] * y[i]), [rest, ordinary], operators)
}

fn trace(matrix: &Mat<f64>) -> f64 {
    (0..matrix.nrows()).map(|i| matrix[(i, i)]).sum()
}

#[test]
fn leung_is_that_of_the_matrices() {
    let data = data(N, 2);
    for fit in fits() {
        let output = fit.run(&data, &[Diagnostic::Leung]);
        let (y, [rest, ordinary], operators) = matrices(&fit, &data);
        let r = rest.transpose() * &rest;
        let form = |matrix: &Mat<f64>| (y.transpose() * matrix * &y)[(0, 0)];
        let a = trace(&r);
        let b = trace(&(&r * &r));
        let m = N as f64 - 3.0;
        let free = trace(&rest);
        let rss = form(&r);
        let rss0 = form(&ordinary);
        let check = |test: &str, expected: [f64; 3]| {
            let found = ["f", "df1", "df2"].map(|name| key(&output, &format!("{test}/{name}")));
            assert_close(&found, &expected, 1e-6, &format!("{test} of {fit:?}"));
        };
        check("leung/f1", [rss / a / (rss0 / m), a * a / b, m]);
        check("leung/f2", [(rss0 - rss) / (m - a) / (rss0 / m), (m - a).powi(2) / (m - 2.0 * a + b), m]);
        check("anova", [(rss0 - rss) / (m - free) / (rss / free), m - free, free]);
        let centring = Mat::from_fn(N, N, |i, j| f64::from(i == j) - 1.0 / N as f64);
        for (term, operator) in TERMS.iter().zip(operators) {
            let spread = Scale(1.0 / N as f64) * (operator.transpose() * &centring * &operator);
            let first = trace(&spread);
            let second = trace(&(&spread * &spread));
            match first > 1e-12 {
                true => check(
                    &format!("leung/f3/{term}"),
                    [form(&spread) / first / (rss / a), first * first / second, a * a / b],
                ),
                false => assert!(output.summary["leung"]["f3"].get(term).is_none()),
            }
        }
    }
}

fn model((table, places): &Data) -> ModelFrame {
    ModelFrame::new(&"y ~ a + b".parse().unwrap(), (table, places), &Weighting::default(), &[]).unwrap().0
}

#[test]
fn moran_is_that_of_the_matrices() {
    let data = data(N, 2);
    let ModelFrame { space, design, .. } = model(&data);
    let (u, v) = data.1.coordinates();
    let near = |i: usize| {
        let distance = |j: usize| if i == j { f64::MAX } else { (u[i] - u[j]).hypot(v[i] - v[j]) };
        let is_near = |&j: &usize| (0..N).filter(|&other| distance(other) < distance(j) - 1e-9).count() < 10;
        (0..N).filter(is_near).collect::<Vec<_>>()
    };
    let lists: Vec<Vec<usize>> = (0..N).map(near).collect();
    let lag = Mat::from_fn(N, N, |i, j| f64::from(lists[i].contains(&j)) / lists[i].len() as f64);
    let moran = |residuals: Mat<f64>| {
        let z = Mat::from_fn(N, 1, |i, _| residuals[(i, 0)] - residuals.sum() / N as f64);
        (z.transpose() * &lag * &z)[(0, 0)] / z.squared_norm_l2()
    };
    let ridge = gwr("y ~ a + b", "adaptive:25", |gwr| {
        (gwr.weights, gwr.variant) = (Some("c".into()), Some(Variant::Ridge(0.2)))
    });
    for fit in fits().into_iter().chain([ridge]) {
        let output = fit.run(&data, &[Diagnostic::Moran]);
        let (y, rests, _) = matrices(&fit, &data);
        for (prefix, rest) in ["moran", "global/moran"].into_iter().zip(rests) {
            let run = |run: usize| {
                let errors = noise(&design, 1, run..run + 1);
                let errors = space.points.scatter(0.0, |place| errors[(place, 0)]);
                moran(&rest * Mat::from_fn(N, 1, |i, _| errors[i]))
            };
            let observed = moran(&rest * &y);
            let runs = (0..99).map(run).collect::<Vec<_>>();
            let p = (1 + runs.iter().filter(|&&run| run >= observed).count()) as f64 / 100.0;
            let found = ["i", "expected", "p"].map(|name| key(&output, &format!("{prefix}/{name}")));
            assert_close(
                &found,
                &[observed, runs.iter().sum::<f64>() / 99.0, p],
                1e-7,
                &format!("{prefix} of {fit:?}"),
            );
        }
    }
}

#[test]
fn estimated_traces_are_near_the_exact_ones() {
    let model = model(&data(800, 5));
    let monitor = Monitor::new();
    let window =
        Window::new(&model.space, Kernel::Bisquare, BandwidthValue::Neighbors(120), &monitor).unwrap();
    let settings = &Gwr::new(model.formula.clone());
    let fits = &model.design.least_squares(&window, None, &monitor).unwrap();
    let windows = PerTerm::Shared(window);
    let subject = settings.subject(&model, fits, &windows, &EstimatorKind::LeastSquares);
    let mut notes = Notes::default();
    let [exact, estimated] =
        [true, false].map(|exact| leung::traces(&subject, exact, &mut notes, &monitor).unwrap());
    assert_eq!(notes.approximations.len(), 1);
    for (exact, estimated) in exact.iter().zip(estimated) {
        // About three standard errors.
        assert!((estimated.first / exact.first - 1.0).abs() < 0.08, "{estimated:?} against {exact:?}");
        assert!((estimated.second / exact.second - 1.0).abs() < 0.2, "{estimated:?} against {exact:?}");
    }
}

#[test]
fn many_multiscale_responses_are_those_of_back_fitting_each() {
    let model = model(&data(750, 5));
    let monitor = Monitor::new();
    let smoother = |(term, bandwidth): (usize, BandwidthValue)| {
        let window = Window::new(&model.space, Kernel::Bisquare, bandwidth, &monitor).unwrap();
        Smoother::exact(model.design.column(term).into(), window, &monitor).unwrap()
    };
    let bandwidths = [BandwidthValue::Neighbors(700), BandwidthValue::Global, BandwidthValue::Neighbors(50)];
    let smoothers: Vec<Smoother<'_>> = bandwidths.into_iter().enumerate().map(smoother).collect();

    let errors = noise(&model.design, 1, 0..35);
    let linear = MultiscaleOperator::new(&smoothers, &monitor).unwrap();
    let coefficients = linear.coefficients(errors.as_ref(), &monitor).unwrap();
    for m in [0, 34] {
        let mut design = model.design.clone();
        design.y = errors.col_as_slice(m).to_vec();
        for (many, one) in coefficients.iter().zip(refit(&design, &smoothers, &monitor).unwrap().unwrap()) {
            assert_close(many.col_as_slice(m), &one, 1e-4, "coefficients");
        }
    }
    assert!(linear.has_converged());
}
