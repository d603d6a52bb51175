//! The estimators that have a hat matrix, against their matrix formulas.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Scale};

use super::*;
use crate::data::{Design, ModelFrame};
use crate::engine::{FarField, Window};
use crate::testing::{METRICS, scatter, space};
use crate::weights::BandwidthValue;
use crate::{Metric, Mgwr, Weighting};

pub(super) fn model(
    formula: &str,
    (table, places): &Data,
    metric: Metric,
    weights: Option<&str>,
) -> ModelFrame {
    let weighting = Weighting { metric: Some(metric), ..Weighting::default() };
    ModelFrame::weighted(&formula.parse().unwrap(), (table, places), &weighting, &[], weights).unwrap().0
}

/// The kernel weight times the case weight of every row.
pub(super) fn weights(design: &Design, window: &Window<'_>, target: usize) -> Vec<f64> {
    let mut all = vec![0.0; design.n()];
    window.plain_neighborhood(target).iter().for_each(|(row, weight)| all[row] = weight * design.weight(row));
    all
}

/// The weighted standard deviation.
pub(super) fn deviation(values: &[f64], w: &[f64]) -> f64 {
    let mean = |value: &dyn Fn(f64) -> f64| {
        values.iter().zip(w).map(|(x, w)| w * value(*x)).sum::<f64>() / w.iter().sum::<f64>()
    };
    let centre = mean(&|x| x);
    mean(&|x| (x - centre).powi(2)).sqrt()
}

/// (X'WX + P)⁻¹ X'W.
fn solver(x: &Mat<f64>, w: &[f64], penalty: impl Fn(usize) -> f64) -> Mat<f64> {
    let weighted = Mat::from_fn(x.ncols(), x.nrows(), |j, i| w[i] * x[(i, j)]);
    let mut gram = &weighted * x;
    (0..x.ncols()).for_each(|j| gram[(j, j)] += penalty(j));
    gram.partial_piv_lu().inverse() * weighted
}

/// The matrix C_i of each target, given the coordinates of the rows and of the targets.
fn matrices(
    model: &ModelFrame,
    estimator: &EstimatorKind,
    window: &Window<'_>,
    places: [&Places; 2],
) -> Vec<Mat<f64>> {
    let design = &model.design;
    let n = model.design.n();
    let p = model.design.p();
    let terms = |kept: &[usize]| Mat::from_fn(n, kept.len(), |i, j| design.row(i)[kept[j]]);
    let x = terms(&(0..p).collect::<Vec<_>>());
    let each = |solve: &dyn Fn(usize, &[f64]) -> Mat<f64>| {
        (0..window.targets.len()).map(|target| solve(target, &weights(design, window, target))).collect()
    };
    match estimator {
        EstimatorKind::Variant(Variant::Ridge(ridge)) => each(&|_, w| {
            solver(&x, w, |j| ridge * w.iter().sum::<f64>() * deviation(&design.column(j), w).powi(2))
        }),
        EstimatorKind::Variant(Variant::MaxCondition(limit)) => each(&|_, w| {
            let sizes: Vec<f64> = (0..p).map(|j| (0..n).map(|i| w[i] * x[(i, j)].powi(2)).sum()).collect();
            let d =
                Mat::from_fn(n, p, |i, j| x[(i, j)] * (w[i] / sizes[j]).sqrt()).singular_values().unwrap();
            let ridge = (d[0].powi(2) - (limit * d[p - 1]).powi(2)) / (limit * limit - 1.0);
            solver(&x, w, |j| ridge.max(0.0) * sizes[j])
        }),
        EstimatorKind::Variant(Variant::LocalLinear) => each(&|target, w| {
            let row = |i| model.space.points.row(i);
            let own = window.targets.row(target);
            let factors =
                |i| [1.0, places[0].x[row(i)] - places[1].x[own], places[0].y[row(i)] - places[1].y[own]];
            solver(&Mat::from_fn(n, 3 * p, |i, j| x[(i, j % p)] * factors(i)[j / p]), w, |_| 0.0)
                .subrows(0, p)
                .to_owned()
        }),
        EstimatorKind::Mixed { global } => {
            let (a, b): (Vec<usize>, Vec<usize>) = (0..p).partition(|&j| global[j]);
            let xa = terms(&a);
            let xb = terms(&b);
            let identity = Mat::<f64>::identity(n, n);
            let own = Window::new(&model.space, window.kernel, window.bandwidth, &Monitor::new()).unwrap();
            let mut rest = identity.clone();
            for i in 0..n {
                let hat = xb.row(i) * solver(&xb, &weights(design, &own, i), |_| 0.0);
                (0..n).for_each(|j| rest[(i, j)] -= hat[j]);
            }
            let c: Vec<f64> = (0..n).map(|i| design.weight(i)).collect();
            let g = solver(&(&rest * &xa), &c, |_| 0.0) * &rest;
            let moved = identity + Scale(-1.0) * (&xa * &g);
            each(&|_, w| {
                let local = solver(&xb, w, |_| 0.0) * &moved;
                let entry = |j: usize, i: usize| match a.binary_search(&j) {
                    Ok(m) => g[(m, i)],
                    Err(before) => local[(j - before, i)],
                };
                Mat::from_fn(p, n, entry)
            })
        }
        _ => each(&|_, w| solver(&x, w, |_| 0.0)),
    }
}

#[test]
fn linear_estimators_are_those_of_their_matrices() {
    let data = data(75, 7);
    let others = scatter(11, 8);
    let monitor = Monitor::new();
    let data = with(data.clone(), "b", column(&data, "b").iter().map(|b| 40.0 + 9.0 * b).collect());
    let estimators = [
        EstimatorKind::LeastSquares,
        EstimatorKind::Mixed { global: vec![false, true, false] },
        EstimatorKind::Mixed { global: vec![true, false, true] },
        EstimatorKind::Variant(Variant::Ridge(0.3)),
        EstimatorKind::Variant(Variant::MaxCondition(8.0)),
        EstimatorKind::Variant(Variant::LocalLinear),
    ];
    for (case, &kernel) in Kernel::ALL.iter().enumerate() {
        let formula = if case % 4 == 3 { "y ~ a + b + I(a^2) - 1" } else { "y ~ a + b" };
        let model = model(formula, &data, METRICS[case % 5], (case % 2 == 0).then_some("c"));
        let bandwidth = [
            BandwidthValue::Neighbors(55),
            BandwidthValue::Distance(if case % 5 == 1 { 1e3 } else { 9.0 }),
            BandwidthValue::WeightSum(30.0),
        ];
        let bandwidth =
            if [Kernel::Rank, Kernel::Boxcar].contains(&kernel) { bandwidth[0] } else { bandwidth[case % 3] };
        let ModelFrame { space, design, .. } = &model;
        let targets = model.space.targets(&others).unwrap();
        for (estimator, own) in estimators.iter().flat_map(|it| [(it, true), (it, false)]) {
            let (points, places) = if own { (&space.points, &data.1) } else { (&targets, &others) };
            let window = Window::at(space, points, kernel, bandwidth, &monitor).unwrap();
            let fits = estimator
                .estimator()
                .estimate(&model.design, &window, (!own).then(|| &design.x[..33]), &monitor)
                .unwrap();
            let what = format!("{estimator:?}, {kernel}, {bandwidth}, at the rows: {own}");
            let moments = |row: faer::RowRef<'_, f64>| {
                let cases = || (0..75).filter(|&i| design.weight(i) > 0.0);
                let variance: f64 = cases().map(|i| row[i].powi(2) / design.weight(i)).sum();
                [cases().map(|i| row[i] * design.y[i]).sum(), variance]
            };
            for (i, c) in matrices(&model, estimator, &window, [&data.1, places]).iter().enumerate() {
                for j in 0..3 {
                    assert_close(&[fits.beta(i)[j], fits.variance(i)[j]], &moments(c.row(j)), 1e-6, &what);
                }
                let hat = faer::RowRef::from_slice(design.row(i)) * c;
                assert_close(&[fits.fitted(i), fits.fitted_variance(i)], &moments(hat.as_ref()), 1e-6, &what);
                if own {
                    assert_close(&[fits.influence(i)], &[hat[i]], 1e-6, &what);
                }
            }
        }
    }
}

#[test]
fn a_ridge_of_0_is_least_squares_where_terms_are_aliased_too() {
    let data = data(150, 9);
    for (kernel, bandwidth) in [(Kernel::Bisquare, "adaptive:12"), (Kernel::Gaussian, "fixed:1.2")] {
        let [plain, ridge] = [None, Some(Variant::Ridge(0.0))].map(|variant| {
            let change = |gwr: &mut Gwr| (gwr.weighting.kernel, gwr.variant) = (kernel, variant);
            run(&settings("y ~ a + east + b", bandwidth, change), &data)
        });
        for name in ["beta_Intercept", "beta_east", "se_east", "se_b", "influence"] {
            assert_close_with_gaps(numbers(&ridge, name), numbers(&plain, name), 1e-6, name);
        }
        assert_close(&[key(&ridge, "cv")], &[key(&plain, "cv")], 1e-6, "cv");
    }
}

#[test]
fn a_row_of_weight_0_counts_as_absent() {
    let weighted = data(90, 10);
    let y = column(&weighted, "y");
    let c = column(&weighted, "c");
    let absent =
        with(weighted.clone(), "y", (0..90).map(|i| if c[i] > 0.0 { y[i] } else { f64::NAN }).collect());
    for change in VARIANTS.iter().filter(|change| settings("y ~ a", "fixed", change).autoregressive.is_none())
    {
        let mut gwr = settings("y ~ a + b", "fixed:7", change);
        gwr.weights = Some("c".into());
        let [kept, dropped] = [&weighted, &absent].map(|data| run(&gwr, data));
        let mut beta = numbers(&kept, "beta_b").to_vec();
        assert!(beta.iter().chain(numbers(&kept, "fitted")).all(|value| value.is_finite()));
        (0..90).filter(|&i| c[i] == 0.0).for_each(|i| beta[i] = f64::NAN);
        assert_close_with_gaps(&beta, numbers(&dropped, "beta_b"), 1e-6, &format!("{gwr:?}"));
        for name in ["n", "aicc", "cv", "r2", "sigma2", "check_loss"]
            .into_iter()
            .filter(|&name| kept.summary.contains_key(name))
        {
            assert_close(&[key(&kept, name)], &[key(&dropped, name)], 1e-6, name);
        }
    }
}

#[test]
fn a_multiscale_fit_takes_case_weights_as_rows_times_their_roots() {
    let fit = |formula: &str, bandwidth: &str, (table, places): &Data, weights: Option<&str>| {
        let mut mgwr = Mgwr::new(formula.parse().unwrap());
        mgwr.weighting.bandwidth = bandwidth.parse().unwrap();
        mgwr.standardize = false;
        mgwr.weights = weights.map(String::from);
        mgwr.fit(table, places, &Monitor::new()).unwrap()
    };
    let weighted = data(100, 15);
    let y = column(&weighted, "y");
    let c = column(&weighted, "c");
    let whitened =
        with(weighted.clone(), "y", (0..100).map(|i| if c[i] > 0.0 { y[i] } else { f64::NAN }).collect());
    let bandwidth = "fixed:8,6,4";
    let ours = fit("y ~ a + b", bandwidth, &weighted, Some("c"));
    let theirs =
        fit("I(y * sqrt(c)) ~ sqrt(c) + I(a * sqrt(c)) + I(b * sqrt(c)) - 1", bandwidth, &whitened, None);
    for name in ["n", "rss", "trace_s", "trace_sts", "sigma2", "cv"] {
        assert_close(&[key(ours.output(), name)], &[key(theirs.output(), name)], 1e-4, name);
    }
    let errors =
        numbers(ours.output(), "se_b").iter().zip(&c).map(|(se, &c)| if c > 0.0 { *se } else { f64::NAN });
    assert_close_with_gaps(
        &errors.collect::<Vec<_>>(),
        numbers(theirs.output(), "se_I(b*sqrt(c))"),
        1e-4,
        "se",
    );
    assert!(numbers(ours.output(), "fitted").iter().all(|fitted| fitted.is_finite()));
    let again = ours.at(&weighted.1, &Monitor::new()).unwrap();
    assert_close(numbers(&again, "beta_b"), numbers(ours.output(), "beta_b"), 1e-6, "at");

    let global = fit("y ~ a + b", "adaptive:global", &weighted, Some("c")).into_output();
    assert_close(&[key(&global, "aicc")], &[key(&global, "global/aicc")], 1e-5, "aicc");
}

#[test]
fn transposed_sums_are_the_adjoint_of_sums() {
    let n = 6003;
    let monitor = Monitor::new();
    let space = space(&scatter(n, 1), Metric::Euclidean);
    let a = normals(9 * n, 2);
    let b = normals(9 * n, 3);
    let window = Window::new(&space, Kernel::Bisquare, BandwidthValue::Neighbors(5000), &monitor).unwrap();
    let groupings = [None, window.exact(false), FarField::rough(&space, Kernel::Bisquare, 1.0)];
    assert!(groupings[1].is_some());
    for far_field in groupings.iter().map(Option::as_ref) {
        let sums = window.sums(far_field, 9, &monitor, |i, out| out.copy_from_slice(&a[9 * i..][..9]));
        let back =
            window.transposed_sums(far_field, 9, &monitor, |i, out| out.copy_from_slice(&b[9 * i..][..9]));
        let dot = crate::local::least_squares::dot;
        assert_close(&[dot(&sums.unwrap(), &b)], &[dot(&back.unwrap(), &a)], 1e-9, "b'Wa");
    }
}
