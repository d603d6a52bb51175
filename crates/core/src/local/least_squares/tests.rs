//! The fast ways to a score or a fit, against the plain one, and that against faer.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::score::{block_totals, totals};
use super::*;
use crate::data::ModelFrame;
use crate::engine::{FarField, LANES, Window};
use crate::inference::FitStatistics;
use crate::local::least_squares::scan::NeighborScan;
use crate::notes::Notes;
use crate::search::{BandwidthSearch, Range, Totals};
use crate::testing::assert_close_with_gaps;
use crate::testing::{METRICS, assert_close, normals, surfaces};
use crate::weights::BandwidthValue;
use crate::{Column, Criterion, Kernel, Metric, Monitor, Sigma, Table, Weighting};

fn model(formula: &str, n: usize, metric: Metric) -> ModelFrame {
    let (table, places) = surfaces(n, 1);
    let weighting = Weighting { metric: Some(metric), ..Weighting::default() };
    ModelFrame::new(&formula.parse().unwrap(), (&table, &places), &weighting, &[]).unwrap().0
}

#[test]
fn fits_are_those_of_the_matrix_formula() {
    let ModelFrame { space, design, .. } = model("y ~ a + b", 150, Metric::Euclidean);
    let window =
        Window::new(&space, Kernel::Gaussian, BandwidthValue::Neighbors(25), &Monitor::new()).unwrap();
    let fits = fit(&design.regressors(), &window, None, &Monitor::new()).unwrap();
    let x = Mat::from_fn(150, 3, |i, j| design.row(i)[j]);
    for place in 0..150 {
        let mut weighted = Mat::zeros(3, 150);
        for (row, weight) in window.plain_neighborhood(place).iter() {
            (0..3).for_each(|j| weighted[(j, row)] = weight * x[(row, j)]);
        }
        let c = (&weighted * &x).partial_piv_lu().inverse() * &weighted;
        let beta: Vec<f64> = (0..3).map(|j| (0..150).map(|i| c[(j, i)] * design.y[i]).sum()).collect();
        let variance: Vec<f64> = (0..3).map(|j| c.row(j).squared_norm_l2()).collect();
        let hat = x.row(place) * &c;
        assert_close(fits.beta(place), &beta, 1e-10, "beta");
        assert_close(fits.variance(place), &variance, 1e-10, "variance");
        assert_close(
            &[fits.influence(place), fits.fitted_variance(place)],
            &[hat[place], hat.squared_norm_l2()],
            1e-10,
            "S",
        );
    }
}

#[test]
fn fits_from_sums_are_those_from_rows() {
    let small = METRICS
        .into_iter()
        .flat_map(|metric| Kernel::ALL.iter().map(move |&kernel| (200, metric, kernel, 25)));
    let large = [
        (9000, Metric::Euclidean, Kernel::Bisquare, 6000),
        (9000, Metric::GreatCircle, Kernel::Tricube, 8000),
        (4000, Metric::Euclidean, Kernel::Gaussian, 30),
    ];
    for (n, metric, kernel, k) in small.chain(large) {
        let ModelFrame { space, design, .. } = model("y ~ a + east + b", n, metric);
        let regressors = design.regressors();
        let window = Window::new(&space, kernel, BandwidthValue::Neighbors(k), &Monitor::new()).unwrap();
        let fits = fit(&regressors, &window, None, &Monitor::new()).unwrap();
        for place in (0..n).step_by(n / 100) {
            let mut factors = Factors::of_rows(&regressors, &window.plain_neighborhood(place));
            let (beta, variance): (Vec<f64>, Vec<f64>) =
                (0..4).map(|j| factors.coefficient(&regressors, j).into()).unzip();
            assert_close_with_gaps(fits.beta(place), &beta, 1e-7, &format!("beta, {metric} {kernel}"));
            assert_close_with_gaps(
                fits.variance(place),
                &variance,
                1e-7,
                &format!("variance, {metric} {kernel}"),
            );
        }
    }
}

#[test]
fn sweeps_and_tiles_score_as_the_fit_does() {
    let monitor = Monitor::new();
    let list = |totals: Totals| [totals.rss, totals.trace, totals.press];
    for (formula, metric) in [("y ~ a + east + b", Metric::Euclidean), ("y ~ b - 1", Metric::Chebyshev)] {
        let ModelFrame { space, design, .. } = model(formula, 301, metric);
        let regressors = design.regressors();
        for &kernel in &Kernel::ALL[..6] {
            let window = |k| Window::new(&space, kernel, BandwidthValue::Neighbors(k), &monitor).unwrap();
            let swept = NeighborScan::new(window(120), 20).run(&regressors, true, &monitor).unwrap();
            for k in [20, 21, 57, 120] {
                let fits = fit(&regressors, &window(k), None, &monitor).unwrap();
                let plain = list(FitStatistics::new(&design.y, &fits, Sigma::Trace).totals);
                let tiled = totals(
                    &regressors,
                    &window(k),
                    (&regressors.channels(&space, None), None),
                    true,
                    &monitor,
                );
                assert_close(&list(swept[k - 20]), &plain, 1e-6, &format!("sweep, {kernel} {k}"));
                assert_close(&list(tiled.unwrap()), &plain, 1e-6, &format!("tiles, {kernel} {k}"));
            }
        }
    }
}

#[test]
fn a_rough_search_finds_the_best_of_an_exhaustive_one() {
    let monitor = Monitor::new();
    let ModelFrame { space, design, .. } = model("y ~ a", 4000, Metric::Euclidean);
    let regressors = design.regressors();
    let range = Range::new(&space, &Weighting::default(), 20, 2, &monitor).unwrap();
    let scanner = Scanner::new(&space, Kernel::Bisquare, Criterion::Aicc, range, false, &monitor).unwrap();
    let mut curve = scanner.search(&regressors, None, &monitor).unwrap();
    scanner.refine(&regressors, &mut curve, &monitor).unwrap();
    let window = Window::new(&space, Kernel::Bisquare, BandwidthValue::Neighbors(4000), &monitor).unwrap();
    let all = NeighborScan::new(window, 20).run(&regressors, false, &monitor).unwrap();
    let exact = |k: f64| Criterion::Aicc.score(all[k as usize - 20], 4000);
    assert!(scanner.is_rough(curve.best().unwrap()));
    assert!((20..=4000).all(|k| exact(f64::from(k)) >= curve.lowest() - 1e-6));
    assert!(curve.points().all(|(k, score)| (score - exact(k)).abs() < 2.0));
}

/// A design of 21 terms, with a factor whose first levels, among them its base, are absent in most windows.
fn with_factor(n: usize) -> ModelFrame {
    let (table, places) = surfaces(n, 2);
    let level = |(u, noise): (&f64, f64)| (1.4 * u + 0.6 * noise).clamp(0.0, 13.0).round();
    let levels = places.coordinates().0.iter().zip(normals(n, 5)).map(level).collect();
    let mut columns = table.into_columns();
    columns.push(Column::real("f", levels));
    let formula = "y ~ a * b + I(a^2) + I(b^2) + I(a^3) + I(b^3) + C(f)".parse().unwrap();
    let weighting = Weighting { metric: Some(Metric::Euclidean), ..Weighting::default() };
    ModelFrame::new(&formula, (&Table::new(columns).unwrap(), &places), &weighting, &[]).unwrap().0
}

#[test]
fn a_factor_without_its_base_is_fitted_as_from_the_rows() {
    let ModelFrame { space, design, .. } = with_factor(1500);
    let regressors = design.regressors();
    let window =
        Window::new(&space, Kernel::Bisquare, BandwidthValue::Neighbors(200), &Monitor::new()).unwrap();
    let fits = fit(&regressors, &window, None, &Monitor::new()).unwrap();
    for place in (0..1500).step_by(7) {
        let mut factors = Factors::of_rows(&regressors, &window.plain_neighborhood(place));
        let (beta, variance): (Vec<f64>, Vec<f64>) =
            (0..design.p()).map(|j| factors.coefficient(&regressors, j).into()).unzip();
        assert_close_with_gaps(fits.beta(place), &beta, 1e-6, "beta");
        assert_close_with_gaps(fits.variance(place), &variance, 1e-6, "variance");
    }
}

#[test]
fn a_search_of_many_terms_ends_near_the_best_of_a_scan() {
    let monitor = Monitor::new();
    let ModelFrame { space, design, .. } = with_factor(1200);
    let regressors = design.regressors();
    let search = BandwidthSearch { weighting: &Weighting::default(), criterion: Criterion::Aicc };
    let choice = choose_bandwidth(&space, &regressors, search, &mut Notes::default(), &monitor).unwrap();
    let window = Window::new(&space, Kernel::Bisquare, BandwidthValue::Neighbors(1200), &monitor).unwrap();
    let all = NeighborScan::new(window, 40).run(&regressors, false, &monitor).unwrap();
    let scores = Vec::from_iter(all.into_iter().map(|totals| Criterion::Aicc.score(totals, 1200)));
    assert!(!choice.curve.unwrap().is_exhaustive());
    assert!(scores.iter().all(|score| score + 1.0 > scores[choice.bandwidth.value() as usize - 40]));
}

#[test]
fn a_race_ends_where_a_search_of_every_place_does() {
    let monitor = Monitor::new();
    let ModelFrame { space, design, .. } = model("y ~ a + b", 6000, Metric::Euclidean);
    let regressors = design.regressors();
    let range = Range::new(&space, &Weighting::default(), 20, 3, &monitor).unwrap();
    for (kernel, criterion) in [(Kernel::Exponential, Criterion::Aicc), (Kernel::Tricube, Criterion::Cv)] {
        let scanner = Scanner::new(&space, kernel, criterion, range, false, &monitor).unwrap();
        let (raced, sampling) = scanner.race(&regressors, &monitor).unwrap();
        let plain = scanner.search(&regressors, None, &monitor).unwrap();
        assert!(sampling.is_some());
        assert_eq!(raced.best().unwrap(), plain.best().unwrap(), "{kernel}");
    }
}

#[test]
fn a_rough_score_that_looks_wild_is_taken_from_the_rows() {
    let monitor = &Monitor::new();
    let ModelFrame { space, mut design, .. } = model("y ~ a + b", 1500, Metric::Euclidean);
    design.y[700] += 1e3;
    let regressors = design.regressors();
    let window = Window::new(&space, Kernel::Bisquare, BandwidthValue::Neighbors(900), monitor).unwrap();
    let rough = FarField::rough(&space, Kernel::Bisquare, 1.5);
    let [grouped, plain] = [rough.as_ref(), None].map(|far_field| {
        let channels = regressors.channels(&space, far_field);
        block_totals(&regressors, &window, (&channels, far_field), false, monitor).unwrap()
    });
    assert_eq!(grouped[700 / LANES], plain[700 / LANES]);
    assert_ne!(grouped, plain);
}
