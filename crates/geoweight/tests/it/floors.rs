//! Where a search with one bandwidth starts, and what may not choose its end.

use geoweight_core::{Gwr, Kernel, Robust};

use crate::world::{World, gwr, key};

fn floor(world: &World, change: impl FnOnce(&mut Gwr)) -> f64 {
    key(&world.fit(&gwr("y ~ a + b", "adaptive", change)), "/search/min")
}

#[test]
fn the_floor_has_the_same_weight_under_every_kernel() {
    let world = World::new(150, 1);
    for (kernel, neighbors) in
        [(Kernel::Bisquare, 20.0), (Kernel::Triweight, 27.0), (Kernel::Boxcar, 7.0), (Kernel::Gaussian, 5.0)]
    {
        assert_eq!(floor(&world, |gwr| gwr.weighting.kernel = kernel), neighbors, "{kernel}");
    }
}

#[test]
fn rows_at_one_place_count_once_unless_the_user_sets_the_floor() {
    let mut sites = World::new(400, 2);
    sites.place(|world, i| (world.u[i / 10], world.v[i / 10]));
    assert_eq!(floor(&sites, |_| ()), 91.0);
    assert_eq!(floor(&sites, |gwr| gwr.weighting.min_bandwidth = "30".parse().ok()), 30.0);
    let mut stack = World::new(300, 3);
    stack.place(|world, i| (world.u[i.max(69)], world.v[i.max(69)]));
    assert_eq!(floor(&stack, |_| ()), 89.0);
}

#[test]
fn a_search_goes_below_its_floor_for_fine_detail_in_clean_data() {
    let mut world = World::new(400, 4);
    world.rest =
        world.each(|i| 0.1 * world.rest[i] + 2.0 * (12.0 * world.u[i]).sin() * (12.0 * world.v[i]).cos());
    let free = world.fit(&gwr("I(y - 0.5 * b) ~ a", "adaptive", |_| ()));
    let bound = world
        .fit(&gwr("I(y - 0.5 * b) ~ a", "adaptive", |gwr| gwr.weighting.min_bandwidth = "20".parse().ok()));
    assert!(key(&free, "/bandwidth") < 20.0 && key(&bound, "/bandwidth") == 20.0);
    assert!(key(&free, "/aicc") < key(&bound, "/aicc") - 10.0 && key(&free, "/cv") < key(&bound, "/cv"));
}

#[test]
fn outliers_and_wild_cells_do_not_choose_the_bandwidth() {
    let clean = World::new(400, 5);
    let best = key(&clean.fit(&gwr("y ~ a + b", "adaptive", |_| ())), "/bandwidth");
    let mut outliers = clean.clone();
    [10, 150, 300].into_iter().for_each(|row| outliers.rest[row] += 60.0);
    assert!(key(&outliers.fit(&gwr("y ~ a + b", "adaptive", |_| ())), "/bandwidth") > 2.0 * best);
    for robust in [Robust::Filter, Robust::Iterate] {
        let found =
            key(&outliers.fit(&gwr("y ~ a + b", "adaptive", |gwr| gwr.robust = Some(robust))), "/bandwidth");
        assert!((found / best).ln().abs() < 0.4, "{robust}: {found} against {best}");
    }

    let mut coded = clean.clone();
    coded.add("a", clean.each(|i| if i == 7 { 99_999_999.0 } else { clean.a[i] }), 0.0);
    let searched = coded.fit(&gwr("y ~ a + b", "adaptive", |_| ()));
    assert!(searched.warnings().all(|text| !text.contains("constant")));
    for size in [30, 60, 120] {
        assert!(
            key(&searched, "/aicc")
                <= key(&coded.fit(&gwr("y ~ a + b", &format!("adaptive:{size}"), |_| ())), "/aicc") + 1e-6
        );
    }
}
