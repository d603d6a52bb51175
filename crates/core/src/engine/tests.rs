//! Every fast path of the engine against the definition.

use super::*;
use crate::testing::{METRICS, scatter, space};
use crate::weights::BandwidthValue;
use crate::{Kernel, Metric, Monitor, Places};

fn kth_by_sorting(space: &Space, targets: &Points, target: usize, k: usize) -> f64 {
    let mut all = space.all_distances(targets, target);
    all.select_nth_unstable_by(k - 1, |a, b| a.0.total_cmp(&b.0)).1.0.sqrt()
}

#[test]
fn radii_are_those_of_a_full_sort() {
    let others = scatter(203, 9);
    for (metric, n) in METRICS.into_iter().zip([1029, 700, 5, 333, 260]) {
        let space = space(&scatter(n, 1), metric);
        let elsewhere = space.targets(&others).unwrap();
        for targets in [&space.points, &elsewhere] {
            for k in [1, 2, 5, n / 3 + 1, n - 1, n] {
                let window = Window::at(
                    &space,
                    targets,
                    Kernel::Bisquare,
                    BandwidthValue::Neighbors(k),
                    &Monitor::new(),
                )
                .unwrap();
                for target in 0..targets.len() {
                    let plain = kth_by_sorting(&space, targets, target, k);
                    assert!((window.radius(target) - plain).abs() <= 1e-11 * plain, "{metric} k={k}");
                }
            }
        }
    }
}

#[test]
fn great_circles_are_haversines_over_the_whole_globe() {
    let lon = vec![179.5, -179.5, 0.0, 33.0, -90.0, 10.0];
    let lat = vec![10.0, 12.0, 90.0, -89.0, 0.0, -11.0];
    let space = space(&Places::new(lon.clone(), lat.clone()).unwrap(), Metric::GreatCircle);
    for k in 2..=6 {
        let window =
            Window::new(&space, Kernel::Boxcar, BandwidthValue::Neighbors(k), &Monitor::new()).unwrap();
        for place in 0..6 {
            let i = space.points.row(place);
            let half = |angle: f64| (angle.to_radians() / 2.0).sin().powi(2);
            let cos = |row: usize| lat[row].to_radians().cos();
            let haversine = |j: usize| half(lat[i] - lat[j]) + cos(i) * cos(j) * half(lon[i] - lon[j]);
            let mut all: Vec<f64> = (0..6).map(|j| 2.0 * 6371.0 * haversine(j).sqrt().asin()).collect();
            all.sort_by(f64::total_cmp);
            assert!((window.radius(place) / all[k - 1] - 1.0).abs() < 1e-12);
        }
    }
}

/// The largest error of the sums of 1 and of a wavy value, as a share of the sum of the weights.
fn error_of_sums(window: &Window<'_>, far_field: Option<&FarField<'_>>, squared: bool) -> f64 {
    let value = |row: usize| (row as f64 * 1.7).sin();
    let channels =
        Channels::new(window.space, far_field, 2, |row, out| out.copy_from_slice(&[1.0, value(row)]));
    let mut tile = Tile::default();
    let mut sums = [Lanes::default(); 2];
    let mut worst = 0.0_f64;
    for block in (0..window.targets.blocks()).step_by(window.targets.blocks() / 25 + 1) {
        window.tile(block, far_field, &mut tile);
        if squared {
            tile.square();
        }
        tile.sums(&channels, &mut sums);
        let near = window.plain_neighborhood(window.targets.lane(block, block % LANES));
        let weights = near.iter().map(|(row, weight)| (row, if squared { weight * weight } else { weight }));
        let (total, wavy) = weights.fold((0.0, 0.0), |(a, b), (row, w)| (a + w, b + w * value(row)));
        let errors = [sums[0][block % LANES] - total, sums[1][block % LANES] - wavy];
        assert!(errors.iter().all(|error| error.is_finite()));
        worst = worst.max(errors[0].abs().max(errors[1].abs()) / total);
    }
    worst
}

#[test]
fn tiles_hold_the_weights_of_the_definition() {
    for metric in METRICS {
        let space = space(&scatter(301, 2), metric);
        let bandwidths = [
            BandwidthValue::Neighbors(2),
            BandwidthValue::Neighbors(60),
            BandwidthValue::Distance(space.extent() / 5.0),
            BandwidthValue::Global,
        ];
        for (&kernel, bandwidth) in
            Kernel::ALL.iter().flat_map(|kernel| bandwidths.map(|bandwidth| (kernel, bandwidth)))
        {
            let window = Window::new(&space, kernel, bandwidth, &Monitor::new()).unwrap();
            assert!(error_of_sums(&window, None, false) < 1e-11, "{metric} {kernel} {bandwidth}");
        }
    }
}

#[test]
fn grouped_sums_keep_their_promises() {
    for metric in [Metric::Euclidean, Metric::GreatCircle] {
        let space = space(&scatter(40_000, 3), metric);
        for &kernel in &Kernel::ALL[..8] {
            let bandwidth =
                BandwidthValue::Distance(space.extent() * if kernel.is_bounded() { 0.6 } else { 0.1 });
            let window = Window::new(&space, kernel, bandwidth, &Monitor::new()).unwrap();
            for squared in [false, true] {
                let error = error_of_sums(&window, Some(&window.exact(squared).unwrap()), squared);
                assert!(error < 2e-9, "{metric} {kernel}: {error:e}");
            }
            let error = error_of_sums(&window, FarField::rough(&space, kernel, 1.0).as_ref(), false);
            assert!(error < 0.03, "{metric} {kernel}: {error}");
        }
    }
}

#[test]
fn weights_sum_to_a_given_total() {
    let space = space(&scatter(300, 4), Metric::Euclidean);
    for (kernel, goal) in [(Kernel::Gaussian, 4.5), (Kernel::Bisquare, 30.0), (Kernel::Tricube, 299.0)] {
        let window = Window::new(&space, kernel, BandwidthValue::WeightSum(goal), &Monitor::new()).unwrap();
        for place in 0..300 {
            let sum: f64 = window.plain_neighborhood(place).weights.iter().sum();
            assert!((sum / goal - 1.0).abs() < 1e-8, "{kernel}: {sum}");
        }
    }
}

#[test]
fn given_distances_serve_as_coordinates_do() {
    let places = scatter(90, 5);
    let (x, y) = places.coordinates();
    let pairs = (0..90 * 90).map(|k| (k / 90, k % 90, (x[k / 90] - x[k % 90]).hypot(y[k / 90] - y[k % 90])));
    let spaces =
        [&places, &Places::from_distances(90, pairs).unwrap()].map(|it| space(it, Metric::Euclidean));
    for &kernel in Kernel::ALL {
        let [a, b] = spaces.each_ref().map(|space| {
            let window = Window::new(space, kernel, BandwidthValue::Neighbors(17), &Monitor::new()).unwrap();
            let sums =
                window.sums(None, 1, &Monitor::new(), |place, out| out[0] = space.points.row(place) as f64);
            let sums = sums.unwrap();
            space.points.scatter(0.0, |place| sums[place])
        });
        assert!(a.iter().zip(&b).all(|(a, b)| (a - b).abs() < 1e-9), "{kernel}");
    }
}

#[test]
fn a_sample_of_the_blocks_has_the_sums_of_them_all() {
    let monitor = Monitor::new();
    let space = space(&scatter(3001, 6), Metric::Euclidean);
    let wanted = Vec::from_iter((0..space.points.blocks()).map(|block| block % 15 == 0 || block == 77));
    for bandwidth in
        [BandwidthValue::Neighbors(900), BandwidthValue::WeightSum(40.0), BandwidthValue::Distance(1.0)]
    {
        let sums =
            |window: Window<'_>| window.sums(None, 1, &monitor, |row, out| out[0] = row as f64).unwrap();
        let all = sums(Window::new(&space, Kernel::Bisquare, bandwidth, &monitor).unwrap());
        let some =
            sums(Window::sampled((&space, &wanted), Kernel::Bisquare, bandwidth, false, &monitor).unwrap());
        let kept =
            Vec::from_iter((0..3001).map(|place| if wanted[place / LANES] { all[place] } else { 0.0 }));
        crate::testing::assert_close(&some, &kept, 1e-8, &bandwidth.to_string());
    }
}

#[test]
fn ranks_from_the_tree_are_those_of_the_definition() {
    for metric in [Metric::Euclidean, Metric::GreatCircle, Metric::Manhattan] {
        let space = space(&scatter(3001, 7), metric);
        for neighbors in [2, 11, 70, 2000] {
            let bandwidth = BandwidthValue::Neighbors(neighbors);
            let window = Window::new(&space, Kernel::Rank, bandwidth, &Monitor::new()).unwrap();
            assert!(error_of_sums(&window, None, false) < 1e-9, "{metric} {bandwidth}");
        }
    }
}
