//! The lasso and quantile regression, against the conditions for a minimum.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::dense::{deviation, model, weights};
use super::*;
use crate::Metric;
use crate::data::ModelFrame;
use crate::engine::Window;
use crate::local::least_squares::dot;
use crate::weights::BandwidthValue;

/// The residuals of all rows under one place's coefficients, of which the aliased count as 0.
fn residuals(model: &ModelFrame, beta: &[f64]) -> Vec<f64> {
    let beta: Vec<f64> = beta.iter().map(|beta| if beta.is_nan() { 0.0 } else { *beta }).collect();
    (0..model.design.n()).map(|i| model.design.y[i] - dot(model.design.row(i), &beta)).collect()
}

#[test]
fn the_lasso_meets_the_conditions_for_a_minimum() {
    let data = data(120, 11);
    let monitor = Monitor::new();
    let twin =
        column(&data, "a").iter().zip(normals(120, 12)).map(|(a, noise)| 5.0 + a + 0.01 * noise).collect();
    let data = with(data, "twin", twin);
    for (formula, kernel, k, penalty) in [
        ("y ~ a + b + twin + east", Kernel::Bisquare, 30, 0.05),
        ("y ~ a + b + twin + east", Kernel::Boxcar, 4, 0.001),
        ("y ~ a + b + twin + east", Kernel::Exponential, 10, 0.001),
        ("y ~ a + b + twin - 1", Kernel::Tricube, 40, 0.1),
    ] {
        let model = model(formula, &data, Metric::Euclidean, (k > 4).then_some("c"));
        let design = &model.design;
        let window = Window::new(&model.space, kernel, BandwidthValue::Neighbors(k), &monitor).unwrap();
        let fits = Variant::Lasso(Some(penalty))
            .estimator()
            .estimate(&model.design, &window, None, &monitor)
            .unwrap();
        let scale = penalty * deviation(&design.y, &(0..120).map(|i| design.weight(i)).collect::<Vec<_>>());
        for place in 0..120 {
            let w = weights(design, &window, place);
            let e = residuals(&model, fits.beta(place));
            assert_close(&[design.y[place] - fits.fitted(place)], &[e[place]], 1e-8, "residual");
            for (j, &beta) in fits.beta(place).iter().enumerate() {
                let x = design.column(j);
                let pull = (0..120).map(|i| w[i] * x[i] * e[i]).sum::<f64>() / w.iter().sum::<f64>();
                let bound = scale * deviation(&x, &w);
                let miss = if beta == 0.0 || beta.is_nan() {
                    pull.abs() - bound
                } else {
                    (pull - bound.copysign(beta)).abs()
                };
                assert!(miss < 1e-7, "{formula}, {kernel}, term {j}: {miss}");
            }
        }
    }
}

#[test]
fn cross_validation_is_that_of_refits_without_each_row() {
    let data = data(50, 13);
    let monitor = Monitor::new();
    let mut model = model("y ~ a + b", &data, Metric::Euclidean, None);
    let window =
        Window::new(&model.space, Kernel::Bisquare, BandwidthValue::Neighbors(25), &monitor).unwrap();
    let spread = deviation(&model.design.y, &[1.0; 50]);
    let mut squares = 0.0;
    let mut loss = 0.0;
    for row in 0..50 {
        let others: Vec<f64> = (0..50).map(|i| f64::from(i != row)).collect();
        let penalty = 0.1 * spread / deviation(&model.design.y, &others);
        model.design.weights = Some(others);
        let [lasso, quantile] =
            [Variant::Lasso(Some(penalty)).estimator(), Variant::Quantile(0.7).estimator()].map(
                |estimator| {
                    model.design.y[row]
                        - estimator.estimate(&model.design, &window, None, &monitor).unwrap().fitted(row)
                },
            );
        squares += lasso * lasso / 50.0;
        loss += quantile * (0.7 - f64::from(quantile < 0.0)) / 50.0;
    }
    let lasso = |penalty| {
        run(&settings("y ~ a + b", "adaptive:25", |gwr| gwr.variant = Some(Variant::Lasso(penalty))), &data)
    };
    assert_close(&[key(&lasso(Some(0.1)), "cv")], &[squares], 1e-8, "lasso");
    let lowest = (0..=30)
        .map(|m| key(&lasso(Some(10_f64.powf(-0.1 * f64::from(m)))), "cv"))
        .fold(f64::INFINITY, f64::min);
    assert_close(&[key(&lasso(None), "cv")], &[lowest], 1e-8, "the chosen penalty");
    let mut gwr = settings("y ~ a + b", "adaptive", |gwr| gwr.variant = Some(Variant::Quantile(0.7)));
    gwr.weighting.min_bandwidth = "25".parse().ok();
    assert_close(&[key(&run(&gwr, &data), "search/curve/score/0")], &[loss], 1e-8, "quantile");
}

#[test]
fn no_vertex_has_a_lower_check_loss() {
    let smooth = data(60, 14);
    let monitor = Monitor::new();
    let round =
        |data: Data, name| with(data.clone(), name, column(&data, name).iter().map(|x| x.round()).collect());
    let tied = ["y", "a", "b"].into_iter().fold(smooth.clone(), round);
    for (data, kernel, quantile, cases) in [
        (&smooth, Kernel::Bisquare, 0.8, Some("c")),
        (&tied, Kernel::Boxcar, 0.5, None),
        (&tied, Kernel::Triangular, 0.1, None),
    ] {
        let model = model("y ~ a + b", data, Metric::Manhattan, cases);
        let design = &model.design;
        let window = Window::new(&model.space, kernel, BandwidthValue::Neighbors(16), &monitor).unwrap();
        let fits =
            Variant::Quantile(quantile).estimator().estimate(&model.design, &window, None, &monitor).unwrap();
        for place in 0..60 {
            let w = weights(design, &window, place);
            let loss = |beta: &[f64]| -> f64 {
                residuals(&model, beta)
                    .iter()
                    .zip(&w)
                    .map(|(e, w)| w * e * (quantile - f64::from(*e < 0.0)))
                    .sum()
            };
            let (rows, found): (Vec<usize>, _) =
                ((0..60).filter(|&i| w[i] > 0.0).collect(), loss(fits.beta(place)));
            for triple in
                (0..rows.len()).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])))
            {
                let x = Mat::from_fn(3, 3, |i, j| design.row(rows[triple[i]])[j]);
                let beta = x.partial_piv_lu().solve(Mat::from_fn(3, 1, |i, _| design.y[rows[triple[i]]]));
                let other = loss(beta.col_as_slice(0));
                assert!(other.is_nan() || found <= other + 1e-7, "{kernel}: {found} against {other}");
            }
        }
    }
}
