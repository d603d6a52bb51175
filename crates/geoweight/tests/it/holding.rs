//! Terms that a window cannot estimate are held at their global coefficients.

use geoweight_core::{Column, Family, Gwr, Kernel, Monitor, SavedModel, Table, Values, Variant};

use crate::world::{World, gwr, key, numbers};

/// `zone` is 1 in the east, and adds 1.5.
fn zoned(n: usize) -> World {
    let mut world = World::new(n, 1);
    world.add("zone", world.each(|i| f64::from(world.u[i] > 0.5)), 1.5);
    world
}

#[test]
fn the_other_terms_are_those_of_a_fit_with_the_held_effect_taken_out() {
    let world = zoned(200);
    let changes: [fn(&mut Gwr); 6] = [
        |_| (),
        |gwr| gwr.weighting.kernel = Kernel::Boxcar,
        |gwr| gwr.variant = Some(Variant::Ridge(0.1)),
        |gwr| gwr.variant = Some(Variant::LocalLinear),
        |gwr| gwr.variant = Some(Variant::Quantile(0.4)),
        |gwr| gwr.weights = Some("c".into()),
    ];
    for (case, change) in changes.into_iter().enumerate() {
        let mut world = world.clone();
        world.add("c", world.each(|i| 1.0 + (i % 4) as f64), 0.0);
        let held = world.fit(&gwr("y ~ a + b + zone", "adaptive:40", change));
        let formula = format!("I(y - {} * zone) ~ a + b", key(&held, "/global/beta/zone"));
        let plain = numbers(&world.fit(&gwr(&formula, "adaptive:40", change)), "beta_Intercept");
        let [zone, intercept] = ["beta_zone", "beta_Intercept"].map(|name| numbers(&held, name));
        let rows = Vec::from_iter((0..200).filter(|&i| zone[i].is_nan()));
        assert!(rows.iter().any(|&i| world.u[i] > 0.5) && rows.iter().any(|&i| world.u[i] < 0.5));
        rows.iter().for_each(|&i| assert!((intercept[i] - plain[i]).abs() < 1e-7, "case {case}, row {i}"));
    }
}

#[test]
fn standard_errors_are_those_of_fitting_each_unit_response() {
    let n = 60;
    let world = zoned(n);
    let settings = gwr("y ~ a + zone", "adaptive:18", |_| ());
    let fit = world.fit(&settings);
    let mut squares = vec![0.0; n];
    for row in 0..n {
        let mut unit = world.clone();
        unit.add("y", world.each(|i| f64::from(i == row)), 0.0);
        squares
            .iter_mut()
            .zip(numbers(&unit.fit(&settings), "beta_Intercept"))
            .for_each(|(sum, beta)| *sum += beta * beta);
    }
    assert!(numbers(&fit, "beta_zone").iter().any(|beta| beta.is_nan()));
    for (square, error) in squares.iter().zip(numbers(&fit, "se_Intercept")) {
        assert!(((key(&fit, "/sigma2") * square).sqrt() / error - 1.0).abs() < 1e-8);
    }
}

#[test]
fn standardising_and_a_family_keep_the_intercepts_meaning() {
    let mut world = zoned(300);
    let [plain, standardized] =
        [false, true].map(|on| world.fit(&gwr("y ~ a + zone", "adaptive:50", |it| it.standardize = on)));
    for (a, b) in
        numbers(&plain, "beta_Intercept").iter().zip(numbers(&standardized, "beta_original_Intercept"))
    {
        assert!((a - b).abs() < 1e-8);
    }
    world.add("count", world.each(|i| (3.0 + 0.2 * world.rest[i]).exp().round()), 0.0);
    let counts = world.fit(&gwr("count ~ zone", "adaptive:50", |it| it.likelihood.family = Family::Poisson));
    assert!(numbers(&counts, "beta_zone").iter().filter(|beta| beta.is_nan()).count() > 100);
    // Without holding, the intercept in the east would be 3.3.
    assert!(numbers(&counts, "beta_Intercept").iter().all(|beta| (beta - 3.0).abs() < 0.15));
}

#[test]
fn an_absent_base_level_is_named_and_still_valued_as_itself() {
    let mut world = World::new(400, 2);
    world.add_kinds();
    let monitor = Monitor::new();
    let fit = gwr("y ~ a + b + kind", "adaptive:60", |_| ())
        .fit(&world.table(), &world.places(), &monitor)
        .unwrap();
    let warnings = Vec::from_iter(fit.output().warnings());
    assert!(
        matches!(warnings[..], [text] if text.contains("`kind[barn]`") && text.contains("--global")),
        "{warnings:?}"
    );
    let flat = fit.coefficients("kind[flat]").unwrap();
    assert!((0..400).filter(|&i| world.u[i] > 0.7).all(|i| (flat[i] - 1.0).abs() < 0.8));

    let model = SavedModel::from_bytes(&fit.save().unwrap().to_bytes()).unwrap();
    let value = |kind: &str| {
        let kinds = Column::new("kind", Values::Text(vec![Some(kind.to_owned()); 400]));
        let table =
            Table::new(vec![Column::real("a", vec![0.0; 400]), Column::real("b", vec![0.0; 400]), kinds]);
        model.predict(&table.unwrap(), &world.places(), &monitor).unwrap()
    };
    let [barn, house] = ["barn", "house"].map(value);
    let columns =
        [(&barn, "prediction"), (&barn, "extrapolated"), (&house, "prediction"), (&house, "extrapolated")];
    let [barn, barn_flag, house, house_flag] = columns.map(|(output, name)| numbers(output, name));
    for i in (0..400).filter(|&i| world.u[i] > 0.7) {
        assert!((house[i] - barn[i] - key(fit.output(), "/global/beta/kind[house]")).abs() < 1e-8);
        assert_eq!([barn_flag[i], house_flag[i]], [1.0, 0.0]);
    }
}

#[test]
fn only_predictors_far_outside_the_neighbours_are_extrapolated() {
    let mut world = World::new(300, 3);
    world.add("rare", world.each(|i| f64::from(i % 25 == 0)), 1.0);
    let monitor = Monitor::new();
    let single = gwr("y ~ a + rare", "adaptive:200", |_| ()).fit(&world.table(), &world.places(), &monitor);
    let multiscale = geoweight_core::Mgwr::new("y ~ a + rare".parse().unwrap()).fit(
        &world.table(),
        &world.places(),
        &monitor,
    );
    for model in [single.unwrap().save().unwrap(), multiscale.unwrap().save().unwrap()] {
        for (a, rare, flag) in [(2.0, 1.0, 0.0), (12.0, 0.0, 1.0), (0.0, 5.0, 1.0)] {
            let table =
                Table::new(vec![Column::real("a", vec![a; 300]), Column::real("rare", vec![rare; 300])]);
            let output = model.predict(&table.unwrap(), &world.places(), &monitor).unwrap();
            assert!(numbers(&output, "extrapolated").iter().all(|&it| it == flag), "{a} {rare}");
            assert_eq!(
                output.warnings().any(|text| text.contains("extrapolated at 300 places")),
                flag == 1.0
            );
        }
    }
}
