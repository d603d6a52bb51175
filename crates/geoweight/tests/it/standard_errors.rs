//! Each kind of standard error against its definition, and the level and intervals that go with them.

use geoweight_core::{
    Column, Family, Gwr, Inference, Kernel, Mgwr, Monitor, Output, Places, StandardErrors, Svc, Values,
    Variant,
};

use crate::world::{World, gwr, key, numbers};

const TERMS: [&str; 3] = ["Intercept", "a", "zone"];

/// `zone` is 1 in the east, so most windows hold it. `street` makes groups of rows all over the map, the
/// noise grows to the north, and `c` holds case weights, some of them 0.
fn awkward(n: usize) -> World {
    let mut world = World::new(n, 3);
    world.rest = world.each(|i| world.rest[i] * (0.3 + 2.0 * world.v[i]));
    world.add("zone", world.each(|i| f64::from(world.u[i] > 0.5)), 1.5);
    world.add("street", world.each(|i| (i % 23) as f64), 0.0);
    world.add("c", world.each(|i| (i % 13) as f64), 0.0);
    world
}

fn by_street() -> StandardErrors {
    StandardErrors::Cluster("street".into())
}

fn other_places() -> Places {
    Places::new(vec![1200.0, 5100.0, 8800.0], vec![7000.0, 4900.0, 1500.0]).unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert!(found.iter().any(|value| value.is_finite()), "{what}");
    for (row, (found, expected)) in found.iter().zip(expected).enumerate() {
        let agrees =
            (found - expected).abs() <= tolerance * expected.abs() || found.is_nan() && expected.is_nan();
        assert!(agrees, "{what}, row {row}: {found} against {expected}");
    }
}

/// Finds B by moving each response in turn, and compares the errors that `fit` gives, at the rows' own
/// places and at others, with Σ_g (Σ B r)².
fn check_against_definition(tolerance: f64, fit: impl Fn(&World, StandardErrors) -> [Output; 2], what: &str) {
    let n = 60;
    let world = awkward(n);
    let y = world.y();
    let base = fit(&world, StandardErrors::Classical);
    let [residual, influence] = ["residual", "influence"].map(|name| numbers(&base[0], name));
    let moved = Vec::from_iter((0..n).map(|row| {
        let mut world = world.clone();
        world.add("y", world.each(|i| y[i] + f64::from(i == row)), 0.0);
        fit(&world, StandardErrors::Classical)
    }));
    for (errors, groups) in [(StandardErrors::Robust, n), (by_street(), 23)] {
        let outputs = fit(&world, errors.clone());
        for (site, term) in [0, 1].into_iter().flat_map(|site| TERMS.map(|term| (site, term))) {
            let beta = |outputs: &[Output; 2]| numbers(&outputs[site], &format!("beta_{term}"));
            let betas = Vec::from_iter(moved.iter().map(beta));
            let error = |(target, before): (usize, f64)| {
                let mut sums = vec![0.0; groups];
                for row in 0..n {
                    sums[row % groups] +=
                        (betas[row][target] - before) * residual[row] / (1.0 - influence[row]);
                }
                sums.iter().map(|sum| sum * sum).sum::<f64>().sqrt()
            };
            let expected = Vec::from_iter(beta(&base).into_iter().enumerate().map(error));
            if expected.iter().any(|error| error.is_finite()) {
                let found = numbers(&outputs[site], &format!("se_{term}"));
                assert_close(&found, &expected, tolerance, &format!("{what}, {errors}, {term}, site {site}"));
            }
        }
    }
}

#[test]
fn robust_and_clustered_errors_of_one_bandwidth_are_those_of_the_definition() {
    let changes: [fn(&mut Gwr); 7] = [
        |_| (),
        |gwr| gwr.weighting.kernel = Kernel::Gaussian,
        |gwr| gwr.weights = Some("c".into()),
        |gwr| gwr.variant = Some(Variant::Ridge(0.2)),
        |gwr| {
            (gwr.variant, gwr.weighting.bandwidth) =
                (Some(Variant::LocalLinear), "adaptive:59".parse().unwrap())
        },
        |gwr| (gwr.global, gwr.weights) = (vec!["a".into()], Some("c".into())),
        |gwr| gwr.weighting.bandwidth = "adaptive:global".parse().unwrap(),
    ];
    for (case, change) in changes.into_iter().enumerate() {
        let fit = |world: &World, errors: StandardErrors| {
            let mut settings = gwr("y ~ a + zone", "adaptive:24", change);
            settings.uncertainty.errors = errors;
            let fit = settings.fit(&world.table(), &world.places(), &Monitor::new()).unwrap();
            let elsewhere = fit.at(&other_places(), &Monitor::new()).unwrap();
            [fit.into_output(), elsewhere]
        };
        check_against_definition(1e-6, fit, &format!("case {case}"));
    }
}

fn mgwr(formula: &str, bandwidth: &str, change: impl FnOnce(&mut Mgwr)) -> Mgwr {
    let mut mgwr = Mgwr::new(formula.parse().unwrap());
    mgwr.weighting.bandwidth = bandwidth.parse().unwrap();
    change(&mut mgwr);
    mgwr
}

fn fit_mgwr(world: &World, settings: &Mgwr) -> Output {
    settings.fit(&world.table(), &world.places(), &Monitor::new()).unwrap().into_output()
}

#[test]
fn robust_and_clustered_errors_of_a_multiscale_fit_are_those_of_the_definition() {
    let fit = |world: &World, errors: StandardErrors| {
        let settings = mgwr("y ~ a + zone", "adaptive:40,30,global", |mgwr| {
            mgwr.standardize = false;
            mgwr.weights = Some("c".into());
            mgwr.uncertainty.errors = errors;
        });
        let fit = settings.fit(&world.table(), &world.places(), &Monitor::new()).unwrap();
        let elsewhere = fit.at(&other_places(), &Monitor::new()).unwrap();
        [fit.into_output(), elsewhere]
    };
    check_against_definition(1e-4, fit, "mgwr");
}

#[test]
fn random_signs_keep_the_bound_that_they_state() {
    let world = awkward(1300);
    let [estimated, exact] = [Inference::Auto, Inference::Exact].map(|inference| {
        let change =
            |mgwr: &mut Mgwr| (mgwr.inference, mgwr.uncertainty.errors) = (inference, StandardErrors::Robust);
        fit_mgwr(&world, &mgwr("y ~ a", "adaptive:900,150", change))
    });
    let names_signs = |output: &Output| output.summary["approximations"].to_string().contains("random signs");
    assert!(names_signs(&estimated) && !names_signs(&exact));
    for name in ["se_Intercept", "se_a", "se_original_Intercept"] {
        let pairs = numbers(&estimated, name).into_iter().zip(numbers(&exact, name));
        assert!(pairs.filter(|(rough, exact)| (rough / exact - 1.0).abs() < 0.043).count() >= 1235, "{name}");
    }
}

#[test]
fn groups_of_one_row_give_the_robust_errors_that_broad_windows_find_from_far_fields() {
    let mut world = awkward(2500);
    world.add("id", world.each(|i| i as f64), 0.0);
    let [robust, alone] = [StandardErrors::Robust, StandardErrors::Cluster("id".into())]
        .map(|errors| world.fit(&gwr("y ~ a + b", "adaptive:2200", |gwr| gwr.uncertainty.errors = errors)));
    assert_close(&numbers(&robust, "se_a"), &numbers(&alone, "se_a"), 1e-7, "se_a");
}

#[test]
fn the_global_model_has_the_same_kind_of_error_for_every_family() {
    let mut world = awkward(200);
    world.add("count", world.y().iter().map(|y| (0.3 * y).exp().round()).collect(), 0.0);
    for family in [Family::Gaussian, Family::Poisson] {
        let fit = |errors: StandardErrors| {
            let change = |gwr: &mut Gwr| (gwr.likelihood.family, gwr.uncertainty.errors) = (family, errors);
            world.fit(&gwr("count ~ a", "adaptive:global", change))
        };
        let [classical, clustered] = [StandardErrors::Classical, by_street()].map(fit);
        assert_close(
            &numbers(&clustered, "se_a"),
            &[key(&clustered, "/global/se/a"); 200],
            1e-6,
            family.name(),
        );
        assert!((key(&clustered, "/global/se/a") / key(&classical, "/global/se/a") - 1.0).abs() > 0.02);
        assert_eq!(numbers(&clustered, "beta_a"), numbers(&classical, "beta_a"));
        // With 23 groups, t has 22 degrees of freedom.
        assert!(
            (key(&clustered, "/critical_t") - 2.0739).abs() < 1e-3 && key(&clustered, "/clusters") == 23.0
        );
    }
}

#[test]
fn clustered_errors_need_groups_and_say_when_windows_hold_too_few() {
    let mut world = awkward(200);
    let label = |i: usize| (i != 7).then(|| format!("region {}", (2.0 * world.u[i]) as usize));
    world.more.push(Column::new("region", Values::Text((0..200).map(label).collect())));
    world.add("all", vec![1.0; 200], 0.0);
    let by = |column: &str| {
        let settings = gwr("y ~ a", "adaptive:60", |gwr| {
            gwr.uncertainty.errors = StandardErrors::Cluster(column.into())
        });
        settings.fit(&world.table(), &world.places(), &Monitor::new()).map(|fit| fit.into_output())
    };
    let few = by("region").unwrap();
    assert!(numbers(&few, "beta_a")[7].is_nan() && key(&few, "/n") == 199.0);
    assert!(few.warnings().any(|text| text.contains("groups of `region`")));
    assert!(by("street").unwrap().warnings().all(|text| !text.contains("groups of")));
    assert!(by("all").unwrap_err().to_string().contains("all the rows in one"));
}

#[test]
fn total_errors_are_the_distance_from_random_fields_and_take_their_marks() {
    let world = World::new(250, 5);
    let monitor = &Monitor::new();
    let fields =
        Svc::new("y ~ a + b".parse().unwrap()).fit(&world.table(), &world.places(), monitor).unwrap();
    let settings = gwr("y ~ a + b", "adaptive:150", |gwr| gwr.uncertainty.errors = StandardErrors::Total);
    let total = settings.fit(&world.table(), &world.places(), monitor).unwrap();
    let elsewhere =
        [total.at(&other_places(), monitor).unwrap(), fields.at(&other_places(), monitor).unwrap()];
    for [total, fields] in [[total.into_output(), fields.into_output()], elsewhere] {
        for term in ["Intercept", "a", "b"] {
            let of = |output: &Output, stem: &str| numbers(output, &format!("{stem}_{term}"));
            let [own, theirs, error] = [of(&total, "beta"), of(&fields, "beta"), of(&fields, "se")];
            let expected = Vec::from_iter((0..own.len()).map(|i| (own[i] - theirs[i]).hypot(error[i])));
            assert_close(&of(&total, "se"), &expected, 1e-9, term);
            let marks = of(&fields, "significant").into_iter().enumerate();
            let agreeing = Vec::from_iter(marks.map(|(i, mark)| mark * f64::from(own[i] * theirs[i] > 0.0)));
            assert_eq!(of(&total, "significant"), agreeing);
        }
    }
}

#[test]
fn intervals_p_values_and_ratios_follow_the_level() {
    let mut world = World::new(121, 2);
    world.add("count", world.y().iter().map(|y| (0.4 * y).exp().round()).collect(), 0.0);
    let output = world.fit(&gwr("count ~ a + b", "adaptive:60", |gwr| {
        gwr.likelihood.family = Family::Poisson;
        gwr.diagnostics.correction = geoweight_core::Correction::None;
        gwr.uncertainty.level = 0.9;
        gwr.uncertainty.intervals = true;
    }));
    let of = |stem: &str| numbers(&output, &format!("{stem}_b"));
    // Student's t with 120 degrees of freedom leaves 5% beyond this.
    let reach = 1.657_651;
    for (end, ratio, side) in
        [("lower", "ratio_lower", -1.0), ("beta", "ratio", 0.0), ("upper", "ratio_upper", 1.0)]
    {
        let expected = world.each(|i| (of("beta")[i] + side * reach * of("se")[i]).exp());
        assert_close(&world.each(|i| of(end)[i].exp()), &expected, 1e-6, end);
        assert_close(&of(ratio), &expected, 1e-6, ratio);
    }
    let marks = of("significant");
    assert!(marks.contains(&0.0) && marks.contains(&1.0));
    assert_eq!(marks, world.each(|i| f64::from(of("p")[i] < 0.1)));
    assert_eq!(marks, world.each(|i| f64::from(of("lower")[i] * of("upper")[i] > 0.0)));
}

#[test]
fn a_standardised_fit_gives_the_errors_of_the_datas_units() {
    let mut world = awkward(150);
    world.add("far", world.each(|i| 40.0 + 7.0 * world.b[i]), 0.0);
    world.add("count", world.y().iter().map(|y| (0.3 * y).exp().round()).collect(), 0.0);
    let changes: [fn(&mut Gwr); 5] = [
        |_| (),
        |gwr| gwr.uncertainty.errors = by_street(),
        |gwr| gwr.uncertainty.errors = StandardErrors::Total,
        |gwr| gwr.global = vec!["far".into()],
        |gwr| (gwr.likelihood.family, gwr.formula) = (Family::Poisson, "count ~ a + far".parse().unwrap()),
    ];
    for (case, change) in changes.into_iter().enumerate() {
        let [plain, scaled] = [false, true].map(|standardize| {
            let mut settings = gwr("y ~ a + far + zone", "adaptive:50", change);
            (settings.standardize, settings.uncertainty.intervals) = (standardize, true);
            world.fit(&settings)
        });
        for (stem, term) in
            [("se", "Intercept"), ("t", "Intercept"), ("lower", "Intercept"), ("se", "far"), ("upper", "a")]
        {
            let found = numbers(&scaled, &format!("{stem}_original_{term}"));
            assert_close(
                &found,
                &numbers(&plain, &format!("{stem}_{term}")),
                1e-3,
                &format!("{case}: {stem}_{term}"),
            );
        }
    }
    // Under one bandwidth of equal weights, a multiscale fit is the ordinary one; with 800 rows it iterates.
    for n in [150, 800] {
        let mut world = World::new(n, 4);
        world.add("far", world.each(|i| 40.0 + 7.0 * world.b[i]), 0.0);
        let multiscale = fit_mgwr(&world, &mgwr("y ~ a + far", "adaptive:global", |_| ()));
        let ordinary = world.fit(&gwr("y ~ a + far", "adaptive:global", |_| ()));
        assert_close(
            &numbers(&multiscale, "se_original_Intercept"),
            &numbers(&ordinary, "se_Intercept"),
            1e-3,
            "mgwr",
        );
    }
}
