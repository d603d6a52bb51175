//! Multiscale fits to data with a known truth and one awkward feature each.

use serde_json::Value;

use crate::support::{Scratch, column, has_line};

/// Seeded noise, by the SplitMix64 generator.
struct Noise(u64);

impl Noise {
    fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ z >> 31) >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.uniform()).sum::<f64>() - 6.0
    }
}

/// A folder with `data.csv`, whose places lie at random in the unit square. `row` gives `a`, `b` and `z` at a
/// place; `stack` rows share each.
fn data(rows: usize, stack: usize, row: impl Fn(f64, f64, &mut Noise) -> [f64; 3]) -> Scratch {
    let mut noise = Noise(1);
    let mut csv = "u,v,a,b,z\n".to_owned();
    for _ in 0..rows / stack {
        let u = noise.uniform();
        let v = noise.uniform();
        for _ in 0..stack {
            let [a, b, z] = row(u, v, &mut noise);
            csv += &format!("{u},{v},{a},{b},{z}\n");
        }
    }
    let scratch = Scratch::new();
    scratch.write("data.csv", &csv);
    scratch
}

/// The summary and the local results of a fit, and what it printed.
struct Fit {
    summary: Value,
    csv: String,
    listing: String,
    warnings: String,
}

impl Fit {
    #[track_caller]
    fn of(scratch: &Scratch, formula: &str, options: &str) -> Fit {
        let line = format!("mgwr data.csv --coords u,v -f {formula} {options} -o out.csv --summary out.json");
        let ran = scratch.succeed(&line);
        let summary = scratch.json("out.json");
        Fit { summary, csv: scratch.read("out.csv"), listing: ran.stdout, warnings: ran.stderr }
    }

    fn bandwidth(&self, term: &str) -> f64 {
        self.summary["bandwidth"][term].as_f64().unwrap()
    }

    #[track_caller]
    fn assert_within(&self, name: &str, low: f64, high: f64) {
        for value in column(&self.csv, name) {
            assert!(low <= value && value <= high, "{name} is {value}\n{}", self.listing);
        }
    }
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
    }
}

#[test]
fn the_order_of_terms_and_of_stacked_rows_changes_nothing() {
    // On this many rows the search groups distant ones, and the errors are estimated.
    let scratch = data(1100, 5, |u, v, noise| {
        let a = noise.normal() + 2.0 * u;
        let b = 0.8 * a + 0.6 * noise.normal();
        [a, b, v + a * u + b * (3.0 * v).sin() + noise.normal()]
    });
    let forwards = Fit::of(&scratch, "z~a+b", "--inference estimated");
    let csv = scratch.read("data.csv");
    let (header, rows) = csv.split_once('\n').unwrap();
    scratch.write("data.csv", &Vec::from_iter([header].into_iter().chain(rows.lines().rev())).join("\n"));
    let backwards = Fit::of(&scratch, "z~b+a", "--inference estimated");
    assert_eq!(forwards.summary["bandwidth"], backwards.summary["bandwidth"]);
    for name in ["beta_a", "se_b"] {
        let mut reversed = column(&backwards.csv, name);
        reversed.reverse();
        assert_same(&reversed, &column(&forwards.csv, name), 1e-6);
    }
}

#[test]
fn nearly_the_same_places_give_the_same_scales() {
    let scratch = Scratch::new();
    for coordinates in ["X,Y", "Longitud,Latitude"] {
        let line = format!("mgwr georgia.csv -f PctBach~PctFB+PctBlack+PctRural --coords {coordinates}");
        let ran = scratch.succeed(&format!("{line} --summary s.json"));
        let summary = scratch.json("s.json");
        assert!(summary["bandwidth"]["PctFB"].as_f64().unwrap() > 80.0, "{}", ran.stdout);
        assert_eq!(summary["search"]["min"], 39);
        assert_eq!(ran.stderr, "");
        assert!(ran.stdout.contains("PctRural: no sign of variation"), "{}", ran.stdout);
        if coordinates != "X,Y" {
            assert_eq!(summary["alternative"]["bandwidth"]["PctFB"], 39);
            assert!(has_line(&ran.stdout, "Runner-up"), "{}", ran.stdout);
        }
    }
}

#[test]
fn an_uncentred_year_keeps_its_slope() {
    let scratch = data(300, 1, |u, v, noise| {
        let a = noise.normal();
        let year = (2019.0 + 4.0 * noise.uniform()).floor();
        [a, year, v + a * (1.0 + u) + 0.3 * (year - 2020.0) + 0.2 * noise.normal()]
    });
    let fit = Fit::of(&scratch, "z~a+b", "--no-standardize --save model");
    fit.assert_within("beta_b", 0.22, 0.38);
    assert!(fit.warnings.contains("centres `b` at 2020.") && !fit.listing.contains("standardised"));
    let [one, a, b, slope_a, slope_b] =
        ["beta_original_Intercept", "a", "b", "beta_a", "beta_b"].map(|name| column(&fit.csv, name));
    let fitted: Vec<f64> = (0..300).map(|i| one[i] + slope_a[i] * a[i] + slope_b[i] * b[i]).collect();
    assert_same(&fitted, &column(&fit.csv, "fitted"), 1e-6);
    scratch.succeed("predict model data.csv -o predicted.csv");
    assert_same(&column(&scratch.read("predicted.csv"), "prediction"), &fitted, 1e-6);
}

/// `b` is 1 in a third of the rows of one strip, and adds 1.5. The level waves over the whole map.
fn shore() -> Scratch {
    data(400, 1, |u, v, noise| {
        let a = noise.normal();
        let b = f64::from(u < 0.15 && noise.uniform() < 0.35);
        [a, b, (6.0 * u).sin() + (5.0 * v).cos() + a + 1.5 * b + 0.2 * noise.normal()]
    })
}

#[test]
fn a_rare_dummy_does_not_act_as_a_second_intercept() {
    let fit = Fit::of(&shore(), "z~a+b", "");
    fit.assert_within("beta_original_b", 1.1, 1.9);
    assert!(fit.summary["raised_floors"]["b"].as_f64().unwrap() > 300.0);
    assert!(has_line(&fit.listing, "Own floor b"), "{}", fit.listing);
}

#[test]
fn a_term_is_held_at_its_global_coefficient_where_it_cannot_be_estimated() {
    let scratch = shore();
    let fit = Fit::of(&scratch, "z~a+b", "-b adaptive:b=60 --no-standardize --save model");
    let global = fit.summary["global"]["beta"]["b"].as_f64().unwrap();
    let [u, v, a, slope_b] = ["u", "v", "a", "beta_b"].map(|name| column(&fit.csv, name));
    assert!((0..400).all(|i| u[i] < 0.5 || slope_b[i].is_nan()) && fit.warnings.contains("`b`"));
    let places = (0..400).map(|i| format!("{},{},{},1\n", u[i], v[i], a[i]));
    scratch.write("shore.csv", &format!("u,v,a,b\n{}", String::from_iter(places)));
    scratch.succeed("predict model shore.csv -o predicted.csv");
    let predicted = column(&scratch.read("predicted.csv"), "prediction");
    let fitted = column(&fit.csv, "fitted");
    let inland = (0..400).filter(|&i| u[i] > 0.5);
    let effects: Vec<f64> = inland.map(|i| predicted[i] - fitted[i]).collect();
    assert_same(&effects, &vec![global; effects.len()], 1e-6);
    // Once standardised, the dummy is constant inland but not 0.
    let standardized = Fit::of(&scratch, "z~a+b", "-b adaptive:b=60");
    let slope_b = column(&standardized.csv, "beta_b");
    assert!((0..400).all(|i| u[i] < 0.5 || slope_b[i].is_nan()));
}

#[test]
fn a_search_goes_below_its_floor_only_where_that_predicts_better() {
    let scratch = data(400, 1, |u, v, noise| {
        let [a, b] = [noise.normal(), noise.normal()];
        [a, b, (14.0 * u).sin() * (14.0 * v).cos() + a + b + 0.1 * noise.normal()]
    });
    let [free, floored] = ["", "--min-bandwidth 40"].map(|floor| Fit::of(&scratch, "z~a+b", floor));
    assert!(free.bandwidth("Intercept") < 20.0 && free.bandwidth("a") >= 40.0, "{}", free.listing);
    assert_eq!(floored.bandwidth("Intercept"), 40.0);
    assert!(free.summary["cv"].as_f64().unwrap() < 0.5 * floored.summary["cv"].as_f64().unwrap());
}

#[test]
fn terms_on_one_bound_share_a_warning() {
    let scratch = data(200, 1, |u, v, noise| {
        let [a, b] = [noise.normal(), noise.normal()];
        [a, b, a * (9.0 * u).sin() + b * (9.0 * v).sin() + 0.1 * noise.normal()]
    });
    let fit = Fit::of(&scratch, "z~a+b", "--min-bandwidth 60 -b Intercept=global");
    assert_eq!(fit.summary["warnings"].as_array().unwrap().len(), 1, "{}", fit.warnings);
    assert!(fit.warnings.contains("`a` (adaptive:60), `b` (adaptive:60) lie on the lower bound"));
}

#[test]
fn a_robust_fit_searches_again_without_the_outliers() {
    let scratch = data(300, 1, |u, _, noise| {
        let [a, b] = [noise.normal(), noise.normal()];
        let wild = if noise.uniform() < 0.02 { 60.0 } else { 0.0 };
        [a, b, a * (2.0 + (5.0 * u).sin()) + 0.5 * b + 0.2 * noise.normal() + wild]
    });
    assert!(Fit::of(&scratch, "z~a+b", "").bandwidth("a") > 80.0);
    for method in ["filter", "iterate"] {
        let fit = Fit::of(&scratch, "z~a+b", &format!("--robust {method} --global b --save model --folds 2"));
        assert!(fit.bandwidth("a") < 50.0, "{}", fit.listing);
        fit.assert_within("beta_original_b", 0.45, 0.55);
        let [z, weights] = ["z", "weight"].map(|name| column(&fit.csv, name));
        assert!((0..300).all(|i| (z[i] > 30.0) == (weights[i] == 0.0)));
        assert_eq!(fit.summary["reweighting"], method);
        scratch.succeed("predict model data.csv -o predicted.csv");
        let predicted = column(&scratch.read("predicted.csv"), "prediction");
        assert_same(&predicted, &column(&fit.csv, "fitted_original"), 1e-6);
    }
}

#[test]
fn a_heteroskedastic_fit_widens_its_intervals_where_the_noise_is() {
    let scratch = data(300, 1, |u, v, noise| {
        let [a, b] = [noise.normal(), noise.normal()];
        [a, b, 3.0 * v + a + b + if u < 0.5 { 0.2 } else { 1.0 } * noise.normal()]
    });
    let fit = Fit::of(&scratch, "z~a+b", "--heteroskedastic -b adaptive:Intercept=60 --save model");
    assert_eq!(fit.summary["converged"], true);
    scratch.succeed("predict model data.csv -o predicted.csv");
    let [u, errors] = ["u", "prediction_se"].map(|name| column(&scratch.read("predicted.csv"), name));
    assert!(
        (0..300).all(|i| u[i] > 0.2 || errors[i] < 0.4) && (0..300).all(|i| u[i] < 0.8 || errors[i] > 0.6)
    );
}

/// `b` differs from `a` by noise of this size.
fn twins(rows: usize, difference: f64) -> Scratch {
    data(rows, 1, |u, v, noise| {
        let a = noise.normal();
        let b = a + difference * noise.normal();
        [a, b, a * u + b * v + 0.3 * noise.normal()]
    })
}

#[test]
fn estimated_errors_of_twin_terms_keep_their_bound() {
    let scratch = twins(1100, 0.03);
    let [estimated, exact] = ["estimated", "exact"]
        .map(|how| Fit::of(&scratch, "z~a+b-1", &format!("-b adaptive:200,60 --inference {how}")));
    let [estimated, exact] = [estimated, exact].map(|fit| column(&fit.csv, "se_a"));
    let within =
        estimated.iter().zip(exact).filter(|(estimated, exact)| (*estimated / exact - 1.0).abs() < 0.043);
    assert!(within.count() > 1100 * 95 / 100);
}

#[test]
fn twin_terms_are_collinear_whatever_their_bandwidths() {
    let scratch = twins(200, 0.07);
    for bandwidth in ["80,40,global", "global,100,30"] {
        let fit = Fit::of(&scratch, "z~a+b", &format!("-b adaptive:{bandwidth} --diagnostics collinearity"));
        fit.assert_within("vif_a", 50.0, f64::INFINITY);
        fit.assert_within("vif_b", 50.0, f64::INFINITY);
        fit.assert_within("pearson_a_b", 0.99, 1.0);
    }
}
