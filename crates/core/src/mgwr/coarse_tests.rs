//! Coarse smoothers, and what is solved with their aid, against the definition.

use std::sync::Arc;

use super::scorer::Scorer;
use super::smoother::COARSENESS;
use super::{Backfit, Inference, Moments, Smoother};
use crate::engine::{Space, Window};
use crate::local::least_squares::{Regressors, Scanner, dot};
use crate::search::{Criterion, Range};
use crate::testing::{METRICS, assert_close, assert_within, normals, scatter, space};
use crate::weights::BandwidthValue::{self, Distance, Global, Neighbors};
use crate::{Kernel, Metric, Monitor, Weighting};

const ROWS: usize = 1531;

fn exact<'a>(space: &'a Space, x: &[f64], kernel: Kernel, bandwidth: BandwidthValue) -> Smoother<'a> {
    let window = Window::new(space, kernel, bandwidth, &Monitor::new()).unwrap();
    Smoother::exact(Arc::from(x), window, &Monitor::new()).unwrap()
}

/// Σ w x r / Σ w x² at every seventh row.
fn plain(smoother: &Smoother<'_>, response: &[f64]) -> Vec<f64> {
    let x = &smoother.x;
    let at = |place: usize| {
        let near = smoother.window.plain_neighborhood(place);
        let sum = |other: &[f64]| near.iter().map(|(row, weight)| weight * x[row] * other[row]).sum::<f64>();
        sum(response) / sum(x)
    };
    (0..x.len()).step_by(7).map(at).collect()
}

fn sevenths(values: &[f64]) -> Vec<f64> {
    values.iter().copied().step_by(7).collect()
}

/// A wave across the map, from -1 to 1.
fn wave(space: &Space) -> Vec<f64> {
    (0..space.len()).map(|row| (8.0 * space.coordinates(&space.points, row)[0] / 20.0).sin()).collect()
}

/// Terms that are plain, that carry case weights which span five powers of ten, and that are 0 in a region.
fn columns(space: &Space) -> [Vec<f64>; 3] {
    let heavy = normals(space.len(), 2).iter().map(|it| it.exp()).collect();
    let regional = wave(space).iter().map(|&wave| if wave > 0.9 { 0.0 } else { 1.0 }).collect();
    [normals(space.len(), 1), heavy, regional]
}

#[test]
fn a_coarse_smoother_is_near_the_plain_one_and_reproduces_a_constant() {
    let monitor = &Monitor::new();
    let by_kernel = Kernel::ALL.iter().filter(|&&it| it != Kernel::Rank).map(|&it| (it, Metric::Euclidean));
    for (kernel, metric) in by_kernel.chain(METRICS.map(|metric| (Kernel::Bisquare, metric))) {
        let space = space(&scatter(ROWS, 1), metric);
        let bandwidths = [Neighbors(300), Distance(0.3 * space.extent()), Neighbors(ROWS)];
        for (x, bandwidth) in columns(&space).iter().flat_map(|x| bandwidths.map(|it| (x, it))) {
            let exact = exact(&space, x, kernel, bandwidth);
            let coarse = exact.coarsened(COARSENESS, monitor).unwrap().unwrap();
            let parts = x.iter().zip(wave(&space)).zip(normals(ROWS, 3));
            let response: Vec<f64> = parts.map(|((x, wave), noise)| x * (1.0 + wave) + noise).collect();
            let wanted = plain(&exact, &response);
            let found = sevenths(&coarse.smooth(&response, monitor).unwrap());
            let errors: Vec<f64> = found.iter().zip(&wanted).map(|(found, wanted)| found - wanted).collect();
            let error = (dot(&errors, &errors) / dot(&wanted, &wanted)).sqrt();
            assert!(error < 0.04, "{kernel} {metric} {bandwidth}: {error}");
            assert_close(&coarse.smooth(x, monitor).unwrap(), &[1.0; ROWS], 1e-5, "a constant");
        }
    }
}

#[test]
fn coarse_scores_are_near_those_of_a_scan() {
    let monitor = &Monitor::new();
    let space = space(&scatter(ROWS, 2), Metric::Euclidean);
    let range = Range::new(&space, &Weighting::default(), 40, 1, monitor).unwrap();
    for (x, criterion) in columns(&space).iter().zip([Criterion::Cv, Criterion::Aicc, Criterion::Bic]) {
        let parts = x.iter().zip(wave(&space)).zip(normals(ROWS, 3));
        let response: Vec<f64> = parts.map(|((x, wave), noise)| 0.1 * x * wave + noise).collect();
        let regressors = Regressors::new(x, &response, 1, false);
        let scanner = Scanner::new(&space, Kernel::Bisquare, criterion, range, false, monitor).unwrap();
        let scanned = scanner.search(&regressors, None, monitor).unwrap();
        let curve =
            Scorer::new(&space, Kernel::Bisquare, criterion, range, false).search(&regressors, None, monitor);
        let curve = curve.unwrap();
        assert!(curve.points().filter(|point| point.0 > 256.0).count() >= 5);
        for (value, score) in curve.points() {
            if let Some(exact) = scanned.get(range.bandwidth(value)) {
                let error = if value > 256.0 { 2.0 } else { 1e-6 };
                assert_within(criterion.gap(score, exact, ROWS), 0.0, error, "a score");
            }
        }
    }
}

/// Four terms, of which the last two correlate at about 0.95.
fn collinear(space: &Space, kernel: Kernel, bandwidths: [BandwidthValue; 4]) -> Vec<Smoother<'_>> {
    let patterned =
        |seed: u64| Vec::from_iter(wave(space).iter().zip(normals(ROWS, seed)).map(|(a, b)| a + 0.15 * b));
    let columns = [vec![1.0; ROWS], normals(ROWS, 4), patterned(5), patterned(6)];
    columns.iter().zip(bandwidths).map(|(x, bandwidth)| exact(space, x, kernel, bandwidth)).collect()
}

#[test]
fn corrected_sweeps_solve_the_exact_equations() {
    for (kernel, metric) in [(Kernel::Tricube, Metric::Euclidean), (Kernel::Gaussian, Metric::GreatCircle)] {
        let space = space(&scatter(ROWS, 3), metric);
        let smoothers = collinear(&space, kernel, [Neighbors(400), Global, Neighbors(60), Neighbors(1200)]);
        let mut fit = Backfit::new(normals(ROWS, 7), smoothers, vec![vec![0.0; ROWS]; 4]);
        let changes = fit.solve(1e-10, 500, &Monitor::new()).unwrap();
        assert!(changes[changes.len() - 1] <= 1e-10);
        for term in 0..4 {
            let wanted = plain(&fit.smoothers[term], &fit.partial(term));
            assert_close(&sevenths(&fit.betas[term]), &wanted, 1e-7, "beta");
        }
    }
}

#[test]
fn moments_keep_their_bounds_between_collinear_terms() {
    let monitor = &Monitor::new();
    let space = space(&scatter(ROWS, 4), Metric::Euclidean);
    let smoothers =
        collinear(&space, Kernel::Bisquare, [Neighbors(500), Neighbors(80), Neighbors(700), Neighbors(900)]);
    let dense = Moments::dense(&smoothers, monitor).unwrap();
    for (estimated, bound) in [(false, 2e-4), (true, 0.044)] {
        let (probed, converged) = Moments::probed(&smoothers, estimated, 1, monitor).unwrap();
        assert!(converged);
        for (probed, dense) in probed.squares.iter().zip(&dense.squares) {
            let within = probed.iter().zip(dense).filter(|(a, b)| ((*a / *b).sqrt() - 1.0).abs() < bound);
            assert!(within.count() * 100 >= 95 * ROWS);
        }
    }
}

#[test]
fn heavy_case_weights_do_not_stall_the_moments() {
    let monitor = &Monitor::new();
    let space = space(&scatter(1100, 5), Metric::Euclidean);
    let roots: Vec<f64> = normals(1100, 8).iter().map(|it| (0.9 * it).exp()).collect();
    let term = |(seed, k): (u64, usize)| {
        let x = roots.iter().zip(normals(1100, seed)).map(|(root, x)| root * (1.0 + 0.5 * x));
        exact(&space, &Vec::from_iter(x), Kernel::Bisquare, Neighbors(k))
    };
    let smoothers = [(9, 60), (10, 50), (11, 90), (12, 700)].map(term);
    let (probed, converged) = Moments::probed(&smoothers, false, 1, monitor).unwrap();
    assert!(converged);
    let dense = Moments::dense(&smoothers, monitor).unwrap();
    assert_close(&probed.squares.concat(), &dense.squares.concat(), 5e-3, "variances");
}

#[test]
fn slow_sweeps_turn_auto_to_estimates() {
    let space = space(&scatter(ROWS, 4), Metric::Euclidean);
    let smoothers = collinear(&space, Kernel::Bisquare, [Neighbors(300); 4]);
    assert_eq!(Inference::Auto.for_fit(&smoothers, 5.0), Inference::Exact);
    assert_eq!(Inference::Auto.for_fit(&smoothers, 100.0), Inference::Estimated);
    assert_eq!(Inference::Exact.for_fit(&smoothers, 100.0), Inference::Exact);
}
