//! The checks that follow every regression.

use crate::support::{GWR, Scratch, column, draw};

const ROWS: usize = 200;
const METHODS: [&str; 2] = ["gwr -b adaptive:70", "mgwr -b adaptive:70"];

/// A row of sound data, in which the slope of `a` grows to the east.
#[derive(Clone, Copy)]
struct Row {
    east: f64,
    north: f64,
    a: f64,
    b: f64,
    z: f64,
}

fn sound(i: usize) -> Row {
    let [east, north, a, b, noise] = [0, 1, 2, 3, 4].map(|stream| draw(i, stream));
    Row { east: 1e4 * east, north: 1e4 * north, a, b, z: a * (2.0 + 2.0 * east) + b + 0.3 * noise }
}

fn write(row: impl Fn(usize) -> Row) -> Scratch {
    let scratch = Scratch::new();
    let line = |Row { east, north, a, b, z }| format!("{east},{north},{a},{b},{z}\n");
    scratch.write(
        "data.csv",
        &format!("east,north,a,b,z\n{}", (0..ROWS).map(row).map(line).collect::<String>()),
    );
    scratch
}

fn warnings(scratch: &Scratch, method: &str, formula: &str) -> Vec<String> {
    scratch.succeed(&format!("{method} data.csv -f {formula} --summary s.json -o out.csv"));
    serde_json::from_value(scratch.json("s.json")["warnings"].take()).unwrap()
}

/// Checks that both methods give one warning, which says all these things.
#[track_caller]
fn assert_warns_once(scratch: &Scratch, says: &[&str]) {
    for method in METHODS {
        let found = warnings(scratch, method, "z~a+b");
        assert!(found.len() == 1 && says.iter().all(|text| found[0].contains(text)), "{method}: {found:?}");
    }
}

#[test]
fn sound_data_get_no_warning() {
    let scratch = write(sound);
    // Powers, products and the levels beside a rare base overlap by design.
    for formula in ["z~a+b", "z~a*I(b+50)+I((b+50)^2)", "z~a+b+C(floor(1.02*a))-1"] {
        let found = warnings(&scratch, "gwr -b adaptive:70 --diagnostics moran", formula);
        assert!(
            found.iter().all(|text| text.contains("floor")) && !found.concat().contains("collinear"),
            "{found:?}"
        );
    }
    assert_eq!(scratch.succeed(GWR).stderr, "");
    let panel = write(|i| Row { east: sound(i / 4).east, north: sound(i / 4).north, ..sound(i) });
    assert_eq!(warnings(&panel, "gwr -b adaptive:100%", "z~a+b"), [""; 0]);
}

#[test]
fn codes_are_named_with_their_rows_and_hide_what_they_cause() {
    let scratch = write(|i| match i % 90 {
        6 => Row { a: -9999.0, ..sound(i) },
        50 => Row { b: -9999.0, ..sound(i) },
        _ => sound(i),
    });
    assert_warns_once(&scratch, &["`a` holds -9999 in row 7 and 2 more", "`b` holds -9999", "--na -9999"]);
    let found = warnings(&scratch, "gwr -b adaptive:70 --na -9999", "z~a+b");
    assert!(found.len() == 1 && found[0].starts_with("left out 5 rows"), "{found:?}");

    for (value, scale, is_wild) in
        [(99.0, 1.0, true), (99.0, 40.0, false), (-9.0, 1e3, true), (5e3, 1.0, true), (50.0, 1.0, false)]
    {
        let scratch =
            write(|i| Row { b: if i == 0 { value } else { scale * (1.0 + sound(i).b) }, ..sound(i) });
        let found = warnings(&scratch, METHODS[0], "z~a+b").concat();
        assert_eq!(found.contains(&format!("`b` holds {value} in row 1,")), is_wild, "{value}: {found}");
    }
}

#[test]
fn repeated_rows_and_places_are_counted() {
    assert_warns_once(&write(|i| sound(i % 150)), &["50 of the 200 rows repeat"]);
    let stack = write(|i| if i < 30 { Row { east: 5.0, north: 7.5, ..sound(i) } } else { sound(i) });
    assert_warns_once(&stack, &["30 rows lie at one place, (5, 7.5)"]);
    let at_site = |i: usize| Row { east: sound(i / 10).east, north: sound(i / 10).north, ..sound(i) };
    let sites = write(|i| Row { z: at_site(i).a * at_site(i).east / 3e3 + 0.3 * draw(i, 4), ..at_site(i) });
    assert_warns_once(&sites, &["only 20 places", "--global"]);

    // Outcomes at one site agree by chance.
    let outcomes = write(|i| Row { z: f64::from(draw(i, 4) > 0.0), ..sound(i / 5) });
    assert!(!warnings(&outcomes, "gwr -b adaptive:150 --family binomial", "z~a").concat().contains("repeat"));
}

#[test]
fn near_twins_are_named_with_their_inflation() {
    let twin = |i: usize| sound(i).a + 0.05 * sound(i).b;
    let scratch = write(|i| Row { b: twin(i), ..sound(i) });
    let found = warnings(&scratch, "gwr -b adaptive:70 --diagnostics collinearity", "z~a+b");
    let vif = scratch.json("s.json")["global"]["vif"]["a"].as_f64().unwrap();
    let says = format!("`a` and `b` are nearly collinear over all the data (a VIF of {vif:.0})");
    assert!(found.len() == 1 && found[0].contains(&says), "{found:?}");
    assert!(warnings(&scratch, METHODS[1], "z~a+b")[0].contains(&says));
    assert!(!warnings(&scratch, "gwr -b adaptive:70 --ridge 0.01", "z~a+b").concat().contains("collinear"));
}

#[test]
fn fits_that_are_too_good_or_too_bad_are_told() {
    let exact = write(|i| Row { z: sound(i).a + 2.0 * sound(i).b + 1e-5 * draw(i, 4), ..sound(i) });
    assert_warns_once(&exact, &["no residual", "`z` is a combination of the terms"]);

    let stationary = write(|i| Row { z: sound(i).a + draw(i, 4), ..sound(i) });
    for method in ["gwr -b adaptive:15", "mgwr -b adaptive:15"] {
        let found = warnings(&stationary, method, "z~a+b");
        assert!(
            found.len() == 1 && found[0].contains("worse than OLS") && found[0].contains("--global"),
            "{found:?}"
        );
    }
}

#[test]
fn a_penalty_that_does_harm_states_its_cost() {
    let scratch =
        write(|i| Row { a: sound(i).a + 12.0, b: sound(i).b + 12.0, z: 90.0 - sound(i).z, ..sound(i) });
    warnings(&scratch, METHODS[0], "z~a+b");
    let plain = format!(
        "{:.3} at this bandwidth without the penalty",
        scratch.json("s.json")["r2"].as_f64().unwrap()
    );
    let found = warnings(&scratch, "gwr -b adaptive:70 --max-condition 30", "z~a+b").concat();
    assert!(
        found.contains(&plain) && found.contains("mean intercept") && found.contains("--compensate"),
        "{found}"
    );
    assert_eq!(warnings(&scratch, "gwr -b adaptive:70 --max-condition 30 --standardize", "z~a+b"), [""; 0]);
    for penalty in ["--ridge 20", "--lasso --penalty 0.9"] {
        let found = warnings(&scratch, &format!("gwr -b adaptive:70 {penalty}"), "z~a+b").concat();
        assert!(found.contains(&plain), "{found}");
    }
}

#[test]
fn a_flat_patch_has_no_local_r2() {
    let scratch = write(|i| Row { z: if sound(i).east < 0.0 { 0.0 } else { sound(i).z }, ..sound(i) });
    let found = warnings(&scratch, "gwr -b adaptive:30", "z~a+b");
    let values = column(&scratch.read("out.csv"), "local_r2");
    let empty = Vec::from_iter((0..ROWS).filter(|&i| values[i].is_nan()));
    assert!(empty.len() > 30 && empty.iter().all(|&i| sound(i).east < 0.0));
    assert!(values.iter().all(|value| value.is_nan() || value.abs() <= 1.0));
    let says = format!("`z` hardly varies among the neighbours of {} places", empty.len());
    assert!(found.len() == 1 && found[0].contains(&says), "{found:?}");
}
